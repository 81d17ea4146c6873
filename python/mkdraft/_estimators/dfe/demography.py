"""The search for the step change in size that best explains the synonymous spectrum."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.optimize import minimize_scalar
from scipy.signal import find_peaks

from mkdraft._arrays import Floats
from mkdraft._estimators.dfe.cache import cached
from mkdraft._estimators.dfe.chain import LONGEST_TIME_PER_SIZE
from mkdraft._estimators.dfe.counts import SMALLEST_PROBABILITY, Counts
from mkdraft._estimators.dfe.spectra import CLASSES, SEGREGATING, Sampling

SHORTEST_TIME = 5.0
# Beyond this share of segregating sites, the model would leave no monomorphic ones.
LARGEST_SEGREGATING_SHARE = 1 - 1e-6

_COARSE, _FINE = np.linspace(0, 1, 64), np.linspace(0, 1, 1024)
_POLISHED_SIZES = 3


class Demography(NamedTuple):
    size: int
    t: float
    segregating: float
    """1 − f0: the share of neutral sites that segregate in the population."""


class Peak(NamedTuple):
    demography: Demography
    log_likelihood: float


@cache
def candidate_sizes(ancestral_size: int) -> tuple[int, ...]:
    """DFE-alpha's sizes, scaled to the ancestral size; and that size too, so that constancy is among them."""
    sizes = [2]
    while sizes[-1] < 799:
        sizes.append(max(sizes[-1] + 1, (11 * sizes[-1] + 5) // 10))
    return tuple(sorted({max(2, round(size * ancestral_size / 100)) for size in (*sizes, 100, 1000)}))


def time_limits(size: int) -> tuple[float, float]:
    return SHORTEST_TIME, float(LONGEST_TIME_PER_SIZE * size)


def fit_at(sampling: Sampling, counts: Counts, size: int, t: float) -> Peak:
    """The best f0 for one size and time."""
    shares = _shares(sampling.neutral(size, t))
    segregating = float(_best_segregating(counts, shares.sum()))
    return Peak(Demography(size, t, segregating), float(counts.log_likelihood(segregating * shares)))


def fit_constant(sampling: Sampling, counts: Counts) -> Peak:
    return fit_at(sampling, counts, sampling.ancestral_size, SHORTEST_TIME)


class Surface:
    """The log-likelihood at every candidate size (row) and, finely, at every time (column)."""

    def __init__(self, sampling: Sampling, counts: Counts) -> None:
        self._sampling, self._counts = sampling, counts
        self.sizes = candidate_sizes(sampling.ancestral_size)
        log_shares, seen = _neutral_grid(sampling)
        segregating = _best_segregating(counts, seen)
        coarse = (
            log_shares @ counts.spectrum
            + counts.spectrum.sum() * np.log(segregating)
            + counts.monomorphic * np.log1p(-segregating * seen)
        )
        self.heights: Floats = coarse @ _refinement()

    def best(self) -> Peak:
        rows = np.argsort(-self.heights.max(axis=1), kind="stable")[:_POLISHED_SIZES]
        return highest([self._polish(row, int(self.heights[row].argmax())) for row in rows])

    def peaks(self, depth: float) -> list[Peak]:
        """Each size's local optima in time that are within `depth` of the best of all; the highest first."""
        floor = self.heights.max() - depth
        peaks = []
        for row in np.flatnonzero(self.heights.max(axis=1) >= floor):
            heights = self.heights[row]
            padded = np.pad(heights, 1, constant_values=heights.min() - 1)
            columns = find_peaks(padded, height=floor, prominence=0.05)[0] - 1
            for column in [0] if self.sizes[row] == self._sampling.ancestral_size else columns:
                size = self.sizes[row]
                peaks.append(fit_at(self._sampling, self._counts, size, float(_times(size, _FINE)[column])))
        return sorted(peaks, key=lambda peak: -peak.log_likelihood)

    def edges(self) -> list[Peak]:
        """The best fits at the shortest and at the longest time."""
        sizes = (self.sizes[self.heights[:, column].argmax()] for column in (0, -1))
        return [
            fit_at(self._sampling, self._counts, size, time_limits(size)[end])
            for end, size in enumerate(sizes)
        ]

    def _polish(self, row: int, column: int) -> Peak:
        size = self.sizes[row]
        if size == self._sampling.ancestral_size:
            return fit_constant(self._sampling, self._counts)

        def at(t: float) -> Peak:
            return fit_at(self._sampling, self._counts, size, float(t))

        low, high = _times(size, _FINE)[[max(column - 4, 0), min(column + 4, len(_FINE) - 1)]]
        found = minimize_scalar(
            lambda t: -at(t).log_likelihood, bounds=(low, high), options={"xatol": 1e-4 * low}
        ).x
        # An optimum may sit on a limit, or on the kink at a whole generation.
        return highest([at(t) for t in (low, high, round(found), found)])


def highest(peaks: Sequence[Peak]) -> Peak:
    return max(peaks, key=lambda peak: peak.log_likelihood)


def weighted_size(ancestral_size: int, demography: Demography, weighting: str) -> float:
    size, t = demography.size, demography.t
    recent = -math.expm1(-t / (2 * size))
    if weighting == "recent":
        return ancestral_size + (size - ancestral_size) * recent
    old, new = ancestral_size * math.pow(1 - 1 / (2 * size), t), size * recent
    return ancestral_size + (size - ancestral_size) * new / (old + new)


def _shares(expected: Floats) -> Floats:
    return np.maximum(expected[..., CLASSES] / expected[..., [SEGREGATING]], SMALLEST_PROBABILITY)


def _best_segregating(counts: Counts, seen: Any) -> Any:
    return np.minimum(counts.spectrum.sum() / counts.sites / seen, LARGEST_SEGREGATING_SHARE)


def _times(size: int, positions: Floats) -> Floats:
    shortest, longest = time_limits(size)
    return shortest * (longest / shortest) ** positions


@cache
def _refinement() -> Floats:
    return make_interp_spline(_COARSE, np.eye(len(_COARSE)), k=5)(_FINE).T


@cached
def _neutral_grid(sampling: Sampling) -> tuple[Floats, Floats]:
    """By size and coarse time: ln of each class's share of segregating sites, and the sum of the shares."""
    sizes = candidate_sizes(sampling.ancestral_size)
    shares = np.array([_shares(sampling.smooth_neutral(size, _times(size, _COARSE))) for size in sizes])
    seen = shares.sum(axis=-1)
    return np.log(shares, out=shares), seen
