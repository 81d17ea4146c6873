"""A distribution of effects as a weighted list of values."""

import numpy as np
from scipy.special import gammainc, gammainccinv, gammaincinv, ndtr

from mkdraft._arrays import Floats
from mkdraft._model.effects import Distribution, Gamma, Lognormal

_POINTS = 2000
_TAIL = 1e-12
# Effects this far below their mean are neutral in any population, and share one point.
_SMALLEST = 1e-13


def effect_points(s: float | Distribution) -> tuple[Floats, Floats]:
    """Values of s, evenly spaced in their logarithm, and the probability around each."""
    if not isinstance(s, Distribution):
        return np.array([s], dtype=float), np.ones(1)
    if isinstance(s, Lognormal):
        deviates = np.linspace(-7, 7 + s.sigma, _POINTS + 1)
        edges, below = np.exp(s.sigma * deviates - s.sigma**2 / 2), ndtr(deviates)
    else:
        shape = s.shape if isinstance(s, Gamma) else 1.0
        lowest = max(gammaincinv(shape, _TAIL) / shape, _SMALLEST)
        edges = np.geomspace(lowest, gammainccinv(shape, _TAIL) / shape, _POINTS + 1)
        below = np.asarray(gammainc(shape, shape * edges), dtype=np.float64)
    below[0], below[-1] = 0, 1
    return s.mean * np.sqrt(edges[:-1] * edges[1:]), np.diff(below)
