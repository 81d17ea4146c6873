"""`mkdraft alpha`."""

from pathlib import Path
from typing import Annotated

import typer

from mkdraft._cli.alpha_options import Fold, Mating, MinCount, SizeRatio, TrueCounts, ratio_or_range
from mkdraft._cli.data_options import Columns, Genes, Neutral, SampleSize, Sites, Sites0, restricted
from mkdraft._cli.next_step import on_same_input, typed
from mkdraft._cli.options import D0, D, Divergence, Force, Input, Jobs, Json, Plot, Scheduler, Seed
from mkdraft._cli.output import show


def alpha(
    context: typer.Context,
    source: Input,
    true_counts: TrueCounts = False,
    size_ratio: SizeRatio = None,
    mating: Mating = None,
    fold: Fold = False,
    min_count: MinCount = 1,
    model: Annotated[
        Path | None,
        typer.Option(metavar="MODEL.toml", help="Calibrate on this model: all of it but the DFE."),
    ] = None,
    calibration_folder: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep the model's runs here, and not in ~/.cache/mkdraft."),
    ] = None,
    scheduler: Scheduler = None,
    d: D = None,
    d0: D0 = None,
    divergence: Divergence = None,
    sites: Sites = None,
    sites0: Sites0 = None,
    sample_size: SampleSize = None,
    columns: Columns = None,
    neutral: Neutral = None,
    genes: Genes = None,
    seed: Seed = None,
    jobs: Jobs = None,
    as_json: Json = False,
    plot: Plot = None,
    force: Force = False,
) -> None:
    """The estimate of α to report, with its interval and a verdict.

    Example:
        mkdraft alpha counts.mkdata --seed 1
    """
    from mkdraft._calibration.estimate import estimate_alpha
    from mkdraft._display.figures import check_plot_path, save_figure
    from mkdraft._reading import read_mk_data

    if plot:
        check_plot_path(plot, force=force)
    data = read_mk_data(
        source,
        d=d,
        d0=d0,
        divergence=divergence,
        sites=sites,
        sites0=sites0,
        sample_size=sample_size,
        columns=columns,
        neutral=neutral,
    )
    data = restricted(data, genes)
    result = estimate_alpha(
        data.fold() if fold else data,
        true_counts=true_counts or None,
        size_ratio=ratio_or_range(size_ratio),
        min_count=min_count,
        mating=mating,
        model=model,
        calibration_folder=calibration_folder,
        scheduler=scheduler,
        seed=seed,
        jobs=jobs,
    )
    if plot:
        save_figure(result.plot(), plot, force=force)
    # With these the page has the same estimate. It cannot calibrate on a model.
    same = [
        *typed(context, "true_counts", "size_ratio", "mating", "fold", "min_count"),
        "--seed",
        result.seed,
    ]
    purpose = "see the checks and the other methods on one page"
    next_step = None if model else on_same_input(context, purpose, "report", *same, "--out", "report.html")
    show(result, as_json=as_json, next_step=next_step)
