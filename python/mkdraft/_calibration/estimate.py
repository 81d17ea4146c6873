"""`estimate_alpha`: the calibrated estimate, on the shipped backgrounds or on those of the user's model."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from mkdraft._display.progress import ProgressCallback, progress_bar
from mkdraft._errors import MkdraftError
from mkdraft._estimators.calibrated.candidates import MatingSystem
from mkdraft._estimators.calibrated.estimate import calibrated_alpha
from mkdraft._estimators.calibrated.linkage import Linkage
from mkdraft._estimators.calibrated.result import AlphaResult
from mkdraft._io.cache import cache_folder
from mkdraft._io.text import PathLike
from mkdraft._model.model import Model
from mkdraft._reading import Source, as_mk_data
from mkdraft._threads import resolve_jobs


def estimate_alpha(
    data: Source,
    *,
    true_counts: bool | None = None,
    size_ratio: float | Sequence[float] | None = None,
    min_count: int = 1,
    mating: MatingSystem | None = None,
    model: Model | PathLike | None = None,
    calibration_folder: PathLike | None = None,
    scheduler: Any = None,
    linkage: bool = True,
    seed: int | None = None,
    jobs: int | None = None,
    progress: bool | ProgressCallback = True,
) -> AlphaResult:
    """α with its interval and a verdict, allowing for an outgroup's errors, history and linkage.

    Args:
        true_counts: Derived alleles and substitutions were known and not inferred. A run's are.
        size_ratio: The population's size while the species diverged, over the size that its polymorphism
            remembers: a number, or the two ends of a range. 1 by default.
        min_count: Leaves out polymorphisms whose rarer allele has fewer copies; 2 leaves out singletons.
        mating: "selfing", which allows for ancestors that outcrossed, or "outcrossing". By default it may be
            either for data counted with `one_allele`, and others are not taken to have turned to selfing.
        model: A model or its file. All of it but the DFE takes the place of the shipped backgrounds.
        calibration_folder: Where the runs on `model` are kept for the next call; ~/.cache/mkdraft by default.
        scheduler: A Dask address or client, for the runs on `model`.
        linkage: False takes all sites as unlinked, to show what allowing for linkage changes.
        seed: Drawn if not given, and recorded in the result.
        jobs: Threads; all cores by default. It changes no result.
        progress: A bar on a terminal, or a function to call with the work done and in all.

    Example:
        >>> mkdraft.estimate_alpha("examples/data/genes.mkdata", seed=1).verdict
        'adaptation'
    """
    data, jobs = as_mk_data(data), resolve_jobs(jobs)
    own_linkage, own_switches, own_notes = None, [], []
    if mating == "selfing" and not linkage:
        raise MkdraftError("a selfer's sites are linked, so it cannot go with linkage=False")
    if model is None:
        if calibration_folder is not None or scheduler is not None:
            raise MkdraftError(
                "a calibration folder or a scheduler is for the runs on a model; give --model too"
            )
    elif not linkage:
        raise MkdraftError("a model says how sites are linked, so it cannot go with linkage=False")
    elif mating is not None:
        raise MkdraftError("a model says how the species mates, so it cannot go with --mating")
    else:
        # Imported here, so that an estimate with no model does not wait for the simulator.
        from mkdraft._calibration.own_model import model_notes, model_switches

        model = model if isinstance(model, Model) else Model.from_toml(model)
        own_linkage = partial(_measured, model, calibration_folder, jobs, scheduler, progress)
        own_switches, own_notes = model_switches(model), model_notes(model)
    return calibrated_alpha(
        data,
        true_counts=true_counts,
        size_ratio=size_ratio,
        min_count=min_count,
        mating=mating,
        linkage=linkage,
        own_linkage=own_linkage,
        own_switches=own_switches,
        own_notes=own_notes,
        seed=seed,
        jobs=jobs,
        progress=progress,
    )


def _measured(
    model: Model, folder: PathLike | None, jobs: int, scheduler: Any, progress: bool | ProgressCallback
) -> list[Linkage]:
    from mkdraft._calibration.measuring import measure
    from mkdraft._calibration.own_model import model_runs

    try:
        kept_in = cache_folder() / "calibration" if folder is None else Path(folder)
    except RuntimeError:
        raise MkdraftError("there is no home folder to keep the runs in; give --calibration-folder") from None
    runs = model_runs(model)
    with progress_bar("Calibrating on the model", progress) as report:
        return measure(runs, kept_in, jobs=jobs, scheduler=scheduler, progress=report)
