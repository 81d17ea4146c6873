"""The calibrated estimate, from the data to the verdict."""

import math
from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from mkdraft._data.checks import MAX_SAMPLE_SIZE, checked_integer
from mkdraft._data.frequency_classes import looks_folded
from mkdraft._data.mk_data import MKData
from mkdraft._display.progress import ProgressCallback, progress_bar
from mkdraft._errors import MkdraftError
from mkdraft._estimators.calibrated import backgrounds, candidates, check, observation
from mkdraft._estimators.calibrated.backgrounds import SMALLER_SIZES, Populations
from mkdraft._estimators.calibrated.candidates import MatingSystem, check_mating
from mkdraft._estimators.calibrated.cells import FEWEST_BLOCKS, Cells, into_cells
from mkdraft._estimators.calibrated.check import Misfit
from mkdraft._estimators.calibrated.draws import Draws, Study
from mkdraft._estimators.calibrated.linkage import Linkage
from mkdraft._estimators.calibrated.posterior import Posterior, nearest, posterior
from mkdraft._estimators.calibrated.result import AlphaResult
from mkdraft._estimators.calibrated.switches import Switch
from mkdraft._reading import Source, as_mk_data
from mkdraft._seeds import resolve_seed
from mkdraft._threads import ordered_map, resolve_jobs

_BATCHES, _DRAWS_A_BACKGROUND = 16, 8
# For the progress bar, in units of the time that a batch of draws takes.
_BACKGROUND_WORK, _LEARNING_WORK = 30, 20
_WORK = _BACKGROUND_WORK + _BATCHES + _LEARNING_WORK
# The largest standard error of ln(1 − α), from counting alone, at which there is a verdict.
MOST_NOISE = 0.2
_SIZE_RATIOS = (0.01, 100)
_UNPOLARISED_MISFIT = 4.0
_FARTHEST = 1.0  # Real changes at a synonymous site.


def calibrated_alpha(
    data: Source,
    *,
    true_counts: bool | None = None,
    size_ratio: float | Sequence[float] | None = None,
    min_count: int = 1,
    mating: MatingSystem | None = None,
    linkage: bool = True,
    own_linkage: Callable[[], Sequence[Linkage]] | None = None,
    own_switches: Sequence[Switch] = (),
    own_notes: Sequence[str] = (),
    seed: int | None = None,
    jobs: int | None = None,
    progress: bool | ProgressCallback = True,
) -> AlphaResult:
    """See `estimate_alpha`. `own_linkage` is slow, and is called only once the data have been accepted."""
    data, seed, jobs = as_mk_data(data), resolve_seed(seed), resolve_jobs(jobs)
    true_counts = _checked_kind(data, true_counts)
    ratios = _checked_ratios(size_ratio)
    check_mating(mating)
    cells = into_cells(data, checked_integer("the least number of copies", min_count, 1, MAX_SAMPLE_SIZE))
    notes = [*data._remarks(), *cells.notes]
    if cells.by_block is None:
        notes.append(
            f"The data are not split into {FEWEST_BLOCKS} or more genes or blocks, so the interval assumes "
            "the variation between genes that is usual."
        )
    notes += own_notes

    def result(verdict: str, **values: Any) -> AlphaResult:
        values |= {"d": data.d, "d0": data.d0, "p": data.p, "p0": data.p0}
        values |= {"true_counts": true_counts, "size_ratio": ratios, "seed": seed}
        return AlphaResult._of(verdict, **values, notes=tuple(notes), _cells=cells)

    def unlike(misfit: Misfit, **values: Any) -> AlphaResult:
        return result("unlike_calibration", misfit=misfit.feature, misfit_causes=misfit.causes, **values)

    if shortage := _shortage(cells):
        return result("too_few", shortage=shortage)
    if check.is_jagged(data):
        return unlike(check.JAGGED)
    # One thread of linear algebra each: the matrices are small, and the sums keep one order.
    with threadpool_limits(1):
        errors_rng, learning_rng, *rngs = np.random.default_rng(seed).spawn(2 + _BATCHES)
        errors = observation.no_errors() if true_counts else observation.draw_errors(errors_rng, data)
        if errors is None or errors.chances @ (errors.distance > _FARTHEST) > 0.5:
            return unlike(check.TOO_FAR)
        if errors.misfit > _UNPOLARISED_MISFIT:
            return unlike(check.UNPOLARISED)
        notes += errors.notes
        runs = own_linkage() if own_linkage else None
        with progress_bar("Estimating α", progress) as report:
            report(0, _WORK)
            for populations, their_notes in (
                candidates.of_model(runs, own_switches)
                if runs
                else [candidates.shipped(data, mating, linkage=linkage)]
            ):
                study = _study(data, cells, populations, errors, true_counts, ratios)
                draws = _draws(study, rngs, jobs, report)
                # Draws are dropped where their population could not have the data's divergence.
                if len(draws) >= _BATCHES * _DRAWS_A_BACKGROUND * backgrounds.BACKGROUNDS / 4:
                    notes += their_notes
                    break
            else:
                return unlike(check.TOO_NEAR)
            draws = nearest(draws, cells.counts)
            fitted, misfit = check.compare(draws, cells)
            if misfit:
                if runs or mating == "selfing":
                    given = "a model" if runs else "a --mating"
                    misfit = Misfit(misfit.feature, f"{given} that is unlike the species, {misfit.causes}")
                return unlike(misfit, _fitted=fitted)
            found = posterior(learning_rng, draws, cells.counts)
            report(_WORK, _WORK)
    values = _estimates(found, data, ratios)
    return result("adaptation" if values["ci_low"] > 0 else "none_detected", **values, _fitted=fitted)


def _checked_kind(data: MKData, true_counts: bool | None) -> bool:
    if looks_folded(data):
        raise MkdraftError(
            "the spectra have nothing above a frequency of one half, so they look folded, but are not marked "
            "so; if they are, give --fold (MKData.fold)"
        )
    if (method := data._method) is not None:
        if true_counts:
            raise MkdraftError(
                "these data were counted from sequences with an outgroup, so are not true counts"
            )
        if method.unusual and data.d is not None:
            raise MkdraftError(
                f"the estimate of α is not calibrated on counts with {' and '.join(method.unusual)}; count "
                "again without those options"
            )
        if method.mixed_codons != "keep":
            raise MkdraftError(
                "the estimate of α needs the divergence of codons that also vary; count again without "
                "--mixed-codons drop"
            )
    return data.simulated if true_counts is None else bool(true_counts)


def _checked_ratios(size_ratio: float | Sequence[float] | None) -> tuple[float, float]:
    if size_ratio is None:
        return 1.0, 1.0
    ends: list[Any] = list(size_ratio) if isinstance(size_ratio, list | tuple) else [size_ratio] * 2
    lowest, highest = _SIZE_RATIOS
    if len(ends) != 2 or not all(isinstance(end, Real) and lowest <= float(end) <= highest for end in ends):
        raise MkdraftError(
            f"the size ratio must be from {lowest} to {highest}, or a range of two, not {size_ratio!r}"
        )
    return float(min(ends)), float(max(ends))


def scarce_counts(cells: Cells) -> dict[str, float]:
    """The counts whose noise limits the estimate. Rare alleles say little about fixation."""
    common = cells.highest / cells.sample_size >= 0.1
    return {
        "functional polymorphisms at a frequency of 0.1 or more": cells.spectrum[common].sum(),
        "synonymous polymorphisms at a frequency of 0.1 or more": cells.spectrum0[common].sum(),
        "functional substitutions": cells.counts[-2],
        "synonymous substitutions": cells.counts[-1],
    }


def _shortage(cells: Cells) -> str | None:
    """Which count is too small, if the data are too few."""
    counts = scarce_counts(cells)
    if min(counts.values()) > 0 and sum(1 / number for number in counts.values()) <= MOST_NOISE**2:
        return None
    name = min(counts, key=counts.__getitem__)
    return f"the count of {name} is only {counts[name]:,.0f}"


def _study(
    data: MKData,
    cells: Cells,
    populations: Populations,
    errors: observation.Errors,
    true_counts: bool,
    ratios: tuple[float, float],
) -> Study:
    method = data._method
    sizes = (method.ingroup_size, method.outgroup_size) if method else (cells.sample_size, 1)
    sampled = backgrounds.sampled(populations, cells, group_sizes=sizes, size_ratio=ratios)
    return Study(data, cells, sampled, errors, true_counts)


def _draws(study: Study, rngs: Sequence[np.random.Generator], jobs: int, report: ProgressCallback) -> Draws:
    batches: list[Draws] = []
    for batch in ordered_map(lambda rng: study.draw(rng, _DRAWS_A_BACKGROUND), rngs, jobs):
        batches.append(batch)
        report(_BACKGROUND_WORK + len(batches), _WORK)
    return Draws.joined(batches)


def _estimates(found: Posterior, data: MKData, ratios: tuple[float, float]) -> dict[str, Any]:
    draws, values = found.draws, dict[str, Any]()

    def add(name: str, point: float, sample: Any) -> None:
        low, high = map(float, np.quantile(sample, [0.025, 0.975]))
        prefix = "" if name == "alpha" else f"{name}_"
        values.update({name: point, f"{prefix}ci_low": min(low, point), f"{prefix}ci_high": max(high, point)})

    alpha = float(np.median(found.alphas))
    weak = alpha * float(found.weak_alphas.sum() / max(found.alphas.sum(), 1e-9))
    add("alpha", alpha, found.alphas)
    add("alpha_strong", alpha - weak, found.alphas - found.weak_alphas)
    add("alpha_weak", weak, found.weak_alphas)
    counted = draws.means[0, -2] / draws.means[0, -1]
    real = draws.substitutions[:, 0] / draws.substitutions[:, 1]
    if data.divergence_sites and data.divergence_sites0:
        # The data's d/d0 is taken to be as far from its mean as each draw's is from its own.
        luck = (draws.counts[:, -2] + 0.5) / (draws.counts[:, -1] + 0.5) / counted
        omegas = real / luck * data.divergence_sites0 / data.divergence_sites
        values["omega"] = omega = float(omegas.mean())
        add("omega_a", omega * alpha, omegas * found.alphas)
        add("omega_na", omega * (1 - alpha), omegas * (1 - found.alphas))
    if values["ci_low"] > 0:
        values["erasing_size_ratio"] = _erasing_ratio(alpha, draws, math.sqrt(ratios[0] * ratios[1]))
    neutrality = data.p / data.p0
    values["_steps"] = (
        1 - neutrality / float(np.mean(draws.changes[:, 0] / draws.changes[:, 1])),
        1 - neutrality / float(real.mean()),
    )
    return values


def _erasing_ratio(alpha: float, draws: Draws, assumed: float) -> float | None:
    """The long-term size at which harmful mutations would, in the median draw, explain all substitutions."""
    harm = np.append(1, np.median(draws.harm_if_smaller, axis=0))
    if (1 - alpha) * harm[-1] < 1:
        return None
    sizes = np.log(np.append(1, SMALLER_SIZES))
    return assumed * math.exp(np.interp(-math.log1p(-alpha), np.log(harm), sizes))
