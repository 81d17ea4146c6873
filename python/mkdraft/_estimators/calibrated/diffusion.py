"""Allele frequencies and fixations at unlinked sites, under any size history and dominance.

Strengths are S = 4Ns, sizes are relative to the long-term N, and time is in 2N generations. Densities are
g(x) = x(1 − x)·f(x) for θ = 1, which is 1 − x for neutral mutations at a constant size.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields

import numpy as np
from scipy.special import betainc, expit, logit

from mkdraft._arrays import Floats, Integers

STEPS = 24
_HARMFUL = (10_000, 4_000, 1_600, 700, 320, 160, 90, 52, 32, 20, 13, 9, 6.3, 4.4, 3, 2.1, 1.5, 1, 0.6, 0.25)
_BENEFICIAL = (1.5, 3, 5, 8, 12, 18, 26, 40, 80, 200, 600, 2_000)
STRENGTHS = np.array([*(-strength for strength in _HARMFUL), 0, *_BENEFICIAL])
NEUTRAL = len(_HARMFUL)
LOGITS = np.linspace(-10, 8, 64)
FREQUENCIES = expit(LOGITS)

_NODES = np.array([0, *FREQUENCIES, 1])
_GAPS = np.diff(_NODES)
_MIDDLES = (_NODES[1:] + _NODES[:-1]) / 2
_MASSES = np.diff(_MIDDLES) / (FREQUENCIES * (1 - FREQUENCIES))
_FINE_POINTS = 1_500


@dataclass(frozen=True)
class Histories:
    """One row a population: `STEPS` durations and sizes, oldest first, and h at each of `STRENGTHS`."""

    durations: Floats
    sizes: Floats
    dominance: Floats

    def __len__(self) -> int:
        return len(self.sizes)

    def followed_by(self, others: "Histories") -> "Histories":
        return Histories(*map(np.vstack, zip(astuple(self), astuple(others), strict=True)))


@dataclass(frozen=True)
class Mating:
    """One row a population: the time before its history, and then each step."""

    inbreeding: Floats
    other_sizes: Floats
    """A factor on the size, for what goes with that inbreeding but 1 + F itself. Today's is 1."""


@dataclass(frozen=True)
class Solution:
    """Indexed by population, strength and, for densities, frequency."""

    density: Floats
    steady_density: Floats
    """At the long-term size, before the history began."""
    fixation: Floats
    """The rate at the long-term size, against that of neutral mutations."""
    extra_fixations: Floats
    """What the history added to that rate's, for θ = 1."""

    @classmethod
    def joined(cls, parts: Sequence["Solution"]) -> "Solution":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


def where_harmful(h: Floats | float) -> Floats:
    """h at each of `STRENGTHS`, if beneficial mutations have ½."""
    return np.where(STRENGTHS < 0, np.asarray(h)[..., None], 0.5)


def as_if_outcrossing(h: Floats, inbreeding: Floats | float) -> Floats:
    """At an unlinked site, inbreeding F is random mating among N/(1 + F) with this h and the same S."""
    return (h + inbreeding * (1 - h)) / (1 + inbreeding)


def solve(histories: Histories, mating: Mating | None = None) -> Solution:
    """With `mating`, sizes and times are relative to the N/(1 + F) of today's inbreeding."""
    sizes = np.column_stack([np.ones(len(histories)), histories.sizes])
    inbreeding = np.zeros_like(sizes) if mating is None else mating.inbreeding
    if mating is not None:
        sizes *= mating.other_sizes
    return Solution.joined(
        [
            _solved(histories.durations[rows], sizes[rows], histories.dominance[rows], inbreeding[rows])
            for rows in in_parts(len(histories), 64)
        ]
    )


def in_parts(populations: int, each: int) -> list[slice]:
    """A few populations at a time keep the arrays in the processor's cache."""
    return [slice(start, start + each) for start in range(0, populations, each)]


def _solved(durations: Floats, sizes: Floats, dominance: Floats, inbreeding: Floats) -> Solution:
    """`sizes` and `inbreeding` begin with those before the history."""

    def pull_in(step: int) -> Floats:
        h = as_if_outcrossing(dominance, inbreeding[:, step, None])
        strengths = STRENGTHS * drift[:, step, None]
        return np.asarray(strengths * 2 * (h + (1 - 2 * h) * _MIDDLES[:, None, None]) * _GAPS[:, None, None])

    # Inbreeding speeds drift and selection alike.
    drift = (1 + inbreeding) / (1 + inbreeding[:, -1:])
    sizes, pull = sizes / drift, pull_in(0)
    epoch = _Epoch(pull, sizes[:, 0])
    steady, steady_flux = epoch.step(np.zeros_like(pull[1:]), np.zeros(len(dominance)))
    density, extra = steady, np.zeros_like(steady_flux)
    for step, duration in enumerate(durations.T, start=1):
        if is_switch := (inbreeding[:, step] != inbreeding[:, step - 1]).any():
            pull = pull_in(step)
        if is_switch or (sizes[:, step] != epoch.sizes).any():
            epoch = _Epoch(pull, sizes[:, step])
        density, flux = epoch.step(density, 1 / duration)
        extra += (flux - steady_flux) * duration[:, None]
    return Solution(np.moveaxis(density, 0, -1), np.moveaxis(steady, 0, -1), 2 * steady_flux, extra)


class _Epoch:
    """Each population at one size; arrays are by frequency, population and strength.

    The fluxes are Scharfetter and Gummel's, which are exact in a steady state however strong selection is.
    """

    def __init__(self, pull: Floats, sizes: Floats) -> None:
        self.sizes, scaled = sizes, pull * sizes[:, None]
        # With |x|, neither flux is a small difference of large numbers.
        uphill = np.clip(np.abs(scaled), 1e-300, 600)
        uphill /= np.expm1(uphill)
        drift = 2 * sizes[:, None] * _GAPS[:, None, None]
        self._up = (uphill + np.maximum(scaled, 0)) / drift
        self._down = (uphill - np.minimum(scaled, 0)) / drift

    def step(self, before: Floats, speeds: Floats) -> tuple[Floats, Floats]:
        """One implicit step, and the flux into fixation.

        Thomas's elimination of all the systems at once takes a third of LAPACK's time for each in turn.
        """
        up, down = self._up, self._down
        inertia = _MASSES[:, None, None] * speeds[:, None]
        diagonal, density = inertia + up[1:] + down[:-1], inertia * before
        density[0] += up[0] * self.sizes[:, None]
        for node in range(1, len(density)):
            factor = up[node] / diagonal[node - 1]
            diagonal[node] -= factor * down[node]
            density[node] += factor * density[node - 1]
        density[-1] /= diagonal[-1]
        for node in reversed(range(1, len(density))):
            density[node - 1] += down[node] * density[node]
            density[node - 1] /= diagonal[node - 1]
        return density, up[-1] * density[-1]


def sampling(sample_size: int, lowest: Integers, highest: Integers) -> Floats:
    """The matrix from a density to the sites with `lowest` to `highest` derived copies, a column a range."""
    fine = np.linspace(LOGITS[0] - 6, LOGITS[-1] + 6, _FINE_POINTS)
    x = expit(fine)[:, None]

    def at_least(copies: Integers) -> Floats:
        tail = betainc(copies, np.maximum(sample_size - copies + 1, 1), x)
        return np.where(copies > sample_size, 0, tail)

    chances = at_least(lowest) - at_least(highest + 1)
    # Linear in the logit between nodes. Past the last node the density falls to 0 as 1 − x does.
    hats = np.array([np.interp(fine, LOGITS, unit) for unit in np.eye(len(LOGITS))])
    hats[-1] *= np.minimum(1, expit(-fine) / (1 - FREQUENCIES[-1]))
    return np.asarray(hats @ chances * (fine[1] - fine[0]))


def coarse_history(generations: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Any epochs, oldest first, as `STEPS` steps that shorten toward the present and keep their drift."""
    if not len(generations):
        return np.ones(STEPS), np.ones(STEPS)
    ages = np.append(0, np.cumsum(generations[::-1]))
    drift = np.append(0, np.cumsum((generations / sizes)[::-1]))
    edges = ages[-1] * np.linspace(0, 1, STEPS + 1) ** 2.5
    durations = np.diff(edges)
    return durations[::-1], (durations / np.diff(np.interp(edges, ages, drift)))[::-1]


def spline_basis(knots: Floats) -> Floats:
    """Piecewise linear curves over `FREQUENCIES`, one a knot, flat past the ends."""
    return np.array([np.interp(LOGITS, logit(knots), unit) for unit in np.eye(len(knots))])
