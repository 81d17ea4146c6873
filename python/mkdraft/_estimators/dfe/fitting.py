"""Fitting the gamma distribution: with the demography held, or jointly with it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares, minimize_scalar

from mkdraft._arrays import Floats
from mkdraft._estimators.dfe.counts import Counts, Observed
from mkdraft._estimators.dfe.demography import LARGEST_SEGREGATING_SHARE, Demography, time_limits
from mkdraft._estimators.dfe.gamma import MEAN_LIMITS, SHAPE_LIMITS, Gamma
from mkdraft._estimators.dfe.spectra import CLASSES, SEGREGATING, Sampling

_SHAPES = np.geomspace(*SHAPE_LIMITS, 24)
_MEANS = np.concatenate([np.geomspace(MEAN_LIMITS[0], 100, 41), np.geomspace(200, MEAN_LIMITS[1], 30)])


class Fit(NamedTuple):
    demography: Demography
    gamma: Gamma
    log_likelihood: float
    log_likelihood0: float
    converged: bool

    @property
    def total(self) -> float:
        return self.log_likelihood + self.log_likelihood0


class GammaSearch:
    """The functional spectrum's likelihood under one demography."""

    def __init__(self, sampling: Sampling, counts: Counts, demography: Demography) -> None:
        self._counts = counts
        expected = sampling.selected(demography.size, demography.t)
        self._probabilities = _per_site(sampling, demography) * expected[:, CLASSES]
        self._grid: Floats = counts.log_likelihood(_grid_masses() @ self._probabilities).reshape(
            len(_SHAPES), len(_MEANS)
        )

    def log_likelihood(self, gamma: Gamma) -> float:
        return float(self._counts.log_likelihood(gamma.masses() @ self._probabilities))

    def best(self, starts: int) -> tuple[Gamma, bool]:
        """Climbs from the best grid point in each of several bands of shape."""
        climbs = []
        for rows in np.array_split(np.arange(len(_SHAPES)), starts):
            row, column = np.unravel_index(self._grid[rows].argmax(), (len(rows), len(_MEANS)))
            found, converged = _maximise(
                lambda values: self._counts.residuals(Gamma(*values).masses() @ self._probabilities),
                start=(_SHAPES[rows[row]], _MEANS[column]),
                limits=(SHAPE_LIMITS, MEAN_LIMITS),
            )
            climbs.append((Gamma(*found), converged))
        return max(climbs, key=lambda climb: self.log_likelihood(climb[0]))

    def edges(self) -> list[Gamma]:
        """The best distribution on each of the four limits."""

        def along(gamma: Callable[[float], Gamma], values: Floats, heights: Floats) -> Gamma:
            top = int(heights.argmax())
            low, high = np.log(values[[max(top - 1, 0), min(top + 1, len(values) - 1)]])
            found = minimize_scalar(lambda x: -self.log_likelihood(gamma(math.exp(x))), bounds=(low, high))
            return gamma(math.exp(found.x))

        def both(end: int) -> list[Gamma]:
            return [
                along(lambda mean: Gamma(SHAPE_LIMITS[end], mean), _MEANS, self._grid[end]),
                along(lambda shape: Gamma(shape, MEAN_LIMITS[end]), _SHAPES, self._grid[:, end]),
            ]

        return both(0) + both(-1)


def fit_gamma(sampling: Sampling, observed: Observed, demography: Demography, *, starts: int) -> Fit:
    gamma, converged = GammaSearch(sampling, observed.functional, demography).best(starts)
    return evaluate(sampling, observed, demography, gamma, converged=converged)


def fit_jointly(sampling: Sampling, observed: Observed, start: Fit) -> Fit:
    """Climbs in everything but the size, which is a whole number."""
    size, t, segregating = start.demography
    free = 3 if size == sampling.ancestral_size else 4
    latest: dict[float, tuple[Floats, Floats]] = {}

    def per_segregating_site(t: float) -> tuple[Floats, Floats]:
        # Most calls differ from the one before in another parameter.
        if t not in latest:
            neutral = sampling.neutral(size, t)
            selected = sampling.selected(size, t)[:, CLASSES]
            latest.clear()
            latest[t] = selected / neutral[SEGREGATING], neutral[CLASSES] / neutral[SEGREGATING]
        return latest[t]

    def unpack(values: Sequence[float]) -> tuple[Demography, Gamma]:
        return Demography(size, values[3] if free == 4 else t, values[2]), Gamma(values[0], values[1])

    def residuals(values: Sequence[float]) -> Floats:
        demography, gamma = unpack(values)
        selected, neutral = per_segregating_site(demography.t)
        return np.append(
            observed.functional.residuals(demography.segregating * gamma.masses() @ selected),
            observed.synonymous.residuals(demography.segregating * neutral),
        )

    limits = (SHAPE_LIMITS, MEAN_LIMITS, (segregating / 1000, LARGEST_SEGREGATING_SHARE), time_limits(size))
    found, converged = _maximise(residuals, start=(*start.gamma, segregating, t)[:free], limits=limits[:free])
    return evaluate(sampling, observed, *unpack(found), converged=converged)


def evaluate(
    sampling: Sampling, observed: Observed, demography: Demography, gamma: Gamma, *, converged: bool = True
) -> Fit:
    functional, synonymous = expectations(sampling, demography, gamma)
    return Fit(
        demography,
        gamma,
        float(observed.functional.log_likelihood(functional[CLASSES])),
        float(observed.synonymous.log_likelihood(synonymous[CLASSES])),
        converged,
    )


def expectations(sampling: Sampling, demography: Demography, gamma: Gamma) -> tuple[Floats, Floats]:
    """Per functional and per synonymous site."""
    size, t, _ = demography
    scale = _per_site(sampling, demography)
    return scale * gamma.masses() @ sampling.selected(size, t), scale * sampling.neutral(size, t)


def _per_site(sampling: Sampling, demography: Demography) -> float:
    """Turns the model's numbers of mutations into probabilities."""
    return demography.segregating / float(sampling.neutral(demography.size, demography.t)[SEGREGATING])


def _maximise(
    residuals: Callable[[list[float]], Floats], *, start: ArrayLike, limits: Sequence[tuple[float, float]]
) -> tuple[list[float], bool]:
    """Least squares on deviance residuals is maximum likelihood, and copes with its narrow ridges."""

    def of_logs(logs: Floats) -> Floats:
        return residuals(np.exp(logs).tolist())

    low, high = np.array(limits).T
    found = least_squares(
        of_logs,
        np.log(np.clip(start, low, high)),
        bounds=(np.log(low), np.log(high)),
        ftol=1e-9,
        gtol=1e-5,
    )
    values = np.exp(found.x)
    # The optimiser only ever nears a limit.
    for limit in (low, high):
        values = np.where(np.isclose(values, limit, rtol=1e-5, atol=0), limit, values)
    return values.tolist(), bool(found.success)


@cache
def _grid_masses() -> Floats:
    return np.array([Gamma(shape, mean).masses() for shape in _SHAPES for mean in _MEANS])
