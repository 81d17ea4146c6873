"""The global search, in two stages or jointly, and its shorter form for bootstrap replicates."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from mkdraft._estimators.dfe.counts import Observed
from mkdraft._estimators.dfe.demography import Peak, Surface, candidate_sizes, fit_constant
from mkdraft._estimators.dfe.fitting import Fit, evaluate, fit_gamma, fit_jointly
from mkdraft._estimators.dfe.spectra import Sampling

# Half of the 95% point of χ² with two degrees of freedom, for the size and the time.
_ABOUT_EQUAL = 3.0

_VALLEY = 0.5
_STARTS = 3
_MOST_RIVALS = 3
_JOINT_DEPTH = 20.0


class Found(NamedTuple):
    best: Fit
    rivals: list[Fit]
    explored: list[Peak]
    """Good demographies, with the log-likelihood that chose among them; the best first."""
    starts: list[Fit]
    """The joint optima that a replicate may start from."""


@dataclass(frozen=True)
class Search:
    sampling: Sampling
    epochs: int
    joint: bool

    def run(self, observed: Observed) -> Found:
        if self.epochs == 1:
            best = self._constant(observed, _STARTS)
            return Found(best, [], [], [])
        surface = Surface(self.sampling, observed.synonymous)
        return self._jointly(observed, surface) if self.joint else self._in_stages(observed, surface)

    def repeat(self, observed: Observed, found: Found) -> Fit:
        """The fit to a replicate of the data that gave `found`."""
        if self.epochs == 1:
            return self._constant(observed, 1)
        if self.joint:
            return self._climb(observed, found.starts)
        peak = Surface(self.sampling, observed.synonymous).best()
        return fit_gamma(self.sampling, observed, peak.demography, starts=1)

    def objective(self, fit: Fit) -> float:
        """The log-likelihood that chooses the demography."""
        return fit.total if self.joint else fit.log_likelihood0

    def constant_objective(self, observed: Observed) -> float:
        if self.joint:
            return self._constant(observed, _STARTS).total
        return fit_constant(self.sampling, observed.synonymous).log_likelihood

    def _constant(self, observed: Observed, starts: int) -> Fit:
        peak = fit_constant(self.sampling, observed.synonymous)
        fit = fit_gamma(self.sampling, observed, peak.demography, starts=starts)
        return fit_jointly(self.sampling, observed, fit) if self.joint else fit

    def _in_stages(self, observed: Observed, surface: Surface) -> Found:
        peaks = [surface.best(), *surface.peaks(_ABOUT_EQUAL + 2 * _VALLEY)]
        best, *rivals = (
            fit_gamma(self.sampling, observed, peaks[index].demography, starts=1 if index else _STARTS)
            for index in _distinct(peaks, self.sampling.ancestral_size)
        )
        return Found(best, rivals, peaks + surface.edges(), [])

    def _jointly(self, observed: Observed, surface: Surface) -> Found:
        ceiling = observed.functional.saturated_log_likelihood()
        fits: list[Fit] = []
        record = -math.inf
        for peak in surface.peaks(math.inf):
            # From here on, not even a perfect fit to the functional spectrum would come near the record.
            if peak.log_likelihood + ceiling < record - _JOINT_DEPTH:
                break
            start = fit_gamma(self.sampling, observed, peak.demography, starts=1 if fits else _STARTS)
            fits.append(fit_jointly(self.sampling, observed, start))
            record = max(record, fits[-1].total)
        fits.sort(key=lambda fit: -fit.total)
        peaks = [Peak(fit.demography, fit.total) for fit in fits]
        best, *rivals = (fits[index] for index in _distinct(peaks, self.sampling.ancestral_size))
        return Found(best, rivals, peaks, fits)

    def _climb(self, observed: Observed, starts: list[Fit]) -> Fit:
        """Refits the most promising joint optima, then moves from size to size for as long as that gains."""
        scored = (evaluate(self.sampling, observed, start.demography, start.gamma) for start in starts)
        promising = sorted(scored, key=lambda fit: -fit.total)[:_STARTS]
        fits = [fit_jointly(self.sampling, observed, start) for start in promising]
        sizes = candidate_sizes(self.sampling.ancestral_size)
        while True:
            best = max(fits, key=lambda fit: fit.total)
            place = sizes.index(best.demography.size)
            untried = set(sizes[max(place - 1, 0) : place + 2]) - {fit.demography.size for fit in fits}
            if not untried:
                return best
            for size in sorted(untried):
                start = best._replace(demography=best.demography._replace(size=size))
                fits.append(fit_jointly(self.sampling, observed, start))


def _distinct(peaks: list[Peak], ancestral_size: int) -> list[int]:
    """The best peak, and those about as high from which every way to a better one crosses a valley."""

    def neighbours(one: Peak, other: Peak) -> bool:
        sizes = sorted(peak.demography.size for peak in (one, other))
        times = sorted(peak.demography.t for peak in (one, other))
        close_in_time = times[1] <= 3 * times[0] or ancestral_size in sizes
        return close_in_time and sizes[1] <= max(1.3 * sizes[0], sizes[0] + ancestral_size / 100 + 1)

    def joins_a_better(index: int) -> bool:
        floor = peaks[index].log_likelihood - _VALLEY
        unseen = {other for other, peak in enumerate(peaks) if peak.log_likelihood >= floor} - {index}
        reached = [index]
        for current in reached:
            beside = {other for other in unseen if neighbours(peaks[current], peaks[other])}
            if min(beside, default=index) < index:
                return True
            unseen -= beside
            reached += beside
        return False

    floor = peaks[0].log_likelihood - _ABOUT_EQUAL
    high = (index for index, peak in enumerate(peaks) if peak.log_likelihood >= floor)
    return [index for index in high if not joins_a_better(index)][: 1 + _MOST_RIVALS]
