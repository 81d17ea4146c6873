"""The Wright-Fisher chain through a step change in size, on far fewer points than it has states.

A generation's offspring are binomial around their parents' frequency after selection. That binomial is so
smooth in the frequency that interpolating it between about 3.5·sqrt(2N) Chebyshev nodes loses nothing that a
likelihood could notice. So a population is held as weights on those nodes, a generation is a small matrix,
and repeated squaring reaches any time.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline
from scipy.special import gammaln

from mkdraft._arrays import Floats
from mkdraft._estimators.dfe.cache import cached

# After this many times N2 generations, the trace of the old size has shrunk to e^-16.
LONGEST_TIME_PER_SIZE = 32
_STEPS_PER_DOUBLING = 4
_STATES_AT_ONCE = 1024
# Selection has a pole at a frequency of 1/s. While that is far from 1, it can act on the nodes themselves.
_LARGEST_SMOOTH_EFFECT = 0.6
_NEGLIGIBLE = 1e-13


def binomial(trials: int, successes: Floats, frequencies: Floats) -> Floats:
    """The probability of each number of successes (columns) at each frequency inside (0, 1) (rows)."""
    failures = trials - successes
    logs = np.outer(np.log(frequencies), successes) + np.outer(np.log1p(-frequencies), failures)
    logs += gammaln(trials + 1) - gammaln(successes + 1) - gammaln(failures + 1)
    # The floor keeps products clear of subnormal numbers, which are slow.
    return np.exp(np.maximum(logs, -200.0, out=logs), out=logs)


def chebyshev_points(intervals: int) -> Floats:
    """From 0 to 1, with both ends."""
    return np.sin(np.linspace(0, np.pi / 2, intervals + 1)) ** 2


def chebyshev_weights(intervals: int, points: Floats) -> Floats:
    """For each point (row), the weights that interpolate a function from `chebyshev_points`."""
    signs = (-1.0) ** np.arange(intervals + 1)
    signs[[0, -1]] /= 2
    distances = points[:, None] - chebyshev_points(intervals)
    distances[distances == 0] = 1e-100
    weights: Floats = np.divide(signs, distances, out=distances)
    weights /= weights.sum(axis=1, keepdims=True)
    return weights


def _intervals(size: int) -> int:
    return math.ceil(3.5 * math.sqrt(2 * size)) + 8


def _nodes(size: int) -> Floats:
    """Without 0 and 1, where no offspring segregate."""
    return chebyshev_points(_intervals(size))[1:-1]


def _onto_nodes(size: int, frequencies: Floats) -> Floats:
    return chebyshev_weights(_intervals(size), frequencies)[:, 1:-1]


def _states(size: int) -> Floats:
    return np.arange(1, 2 * size) / (2 * size)


def _after_selection(q: Floats, s: float) -> Floats:
    return q - s * q * (1 - q) / (2 * (1 - s * q))


def offspring(size: int) -> Iterator[tuple[Floats, Floats]]:
    """Piece by piece: frequencies that segregate, and their probabilities (columns) from each node."""
    for first in range(1, 2 * size, _STATES_AT_ONCE):
        copies = np.arange(first, min(first + _STATES_AT_ONCE, 2 * size), dtype=np.float64)
        yield copies / (2 * size), binomial(2 * size, copies, _nodes(size))


def _state_by_state(size: int, s: float) -> Floats:
    pieces = (drawn @ _onto_nodes(size, _after_selection(q, s)) for q, drawn in offspring(size))
    return sum(pieces, start=next(pieces))


@cached
def _drift(size: int) -> Floats:
    return _state_by_state(size, 0.0)


def _generation(size: int, s: float) -> tuple[Floats, Floats]:
    """The matrix of one generation, and the weights that it and new mutations hold in balance."""
    if s <= _LARGEST_SMOOTH_EFFECT:
        step = _drift(size) @ _onto_nodes(size, _after_selection(_nodes(size), s))
    else:
        step = _state_by_state(size, s)
    influx = size * _onto_nodes(size, _after_selection(_states(size)[:1], s))[0]
    return step, np.linalg.solve(np.eye(len(step)) - step.T, influx).astype(np.float64)


@cached
def _ancestors(size: int, effects: tuple[float, ...]) -> Floats:
    """Mutations at equilibrium, by effect (row) and number of copies."""
    balance = np.array([_generation(size, s)[1] for s in effects])
    mutations = np.hstack([balance @ drawn for _, drawn in offspring(size)])
    mutations[:, 0] += size
    return mutations


@cached
def history(ancestral_size: int, size: int, effects: tuple[float, ...]) -> BSpline:
    """The parents' weights, by effect and node, as a function of ln(generations since the change)."""
    strides = [1] * _STEPS_PER_DOUBLING
    while sum(strides) < LONGEST_TIME_PER_SIZE * size:
        strides += [sum(strides) // _STEPS_PER_DOUBLING] * _STEPS_PER_DOUBLING
    weights = np.empty((len(strides) + 1, len(effects), len(_nodes(size))))
    for column, (s, ancestors) in enumerate(zip(effects, _ancestors(ancestral_size, effects), strict=True)):
        step, balance = _generation(size, s)
        weights[:, column] = balance
        excess = ancestors @ _onto_nodes(size, _after_selection(_states(ancestral_size), s)) - balance
        weights[0, column] += excess
        generations = 1
        for row, stride in enumerate(strides, start=1):
            if stride > generations:
                if np.abs(excess).max() < _NEGLIGIBLE * size:
                    break
                step, generations = step @ step, stride
            excess = excess @ step
            weights[row, column] += excess
    return make_interp_spline(np.log(np.cumsum([1, *strides])), weights, k=7, check_finite=False)
