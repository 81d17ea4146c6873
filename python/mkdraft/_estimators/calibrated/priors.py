"""The populations that the estimate is calibrated on: their histories, dominance and DFEs."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import gammainc, ndtr

from mkdraft._arrays import Floats
from mkdraft._estimators.calibrated.diffusion import NEUTRAL, STEPS, STRENGTHS, Histories, where_harmful

WEAK_LIMIT = 30
"""Beneficial mutations with 4Ns below this are weak."""
LARGEST_ALPHA = 0.98
MODEL_DOUBT = 0.15
"""The σ with which a model's times and sizes are varied."""

_DFES_A_FAMILY = 3_000
_FAMILY_SHARES = (0.45, 0.15, 0.4)
# Between the grid's harmful strengths, from strong to weak. What is stronger still never segregates.
_EDGES = np.array([20_000, *np.sqrt(STRENGTHS[: NEUTRAL - 1] * STRENGTHS[1:NEUTRAL]), 0.1, 0])


def log_uniform(rng: np.random.Generator, low: float, high: float, count: int) -> Floats:
    return np.exp(rng.uniform(np.log(low), np.log(high), count))


def sometimes(rng: np.random.Generator, chance: float, values: Floats, otherwise: float) -> Floats:
    return np.where(rng.random(len(values)) < chance, values, otherwise)


def draw_dominance(rng: np.random.Generator, count: int, of_model: Floats | None = None) -> Floats:
    dominance = where_harmful(sometimes(rng, 0.45, rng.uniform(0.05, 0.5, count), 0.5))
    if of_model is not None:
        # Nobody knows h well, so half of the populations do not take the model's word for it.
        dominance[::2] = of_model
    return dominance


def draw_histories(rng: np.random.Generator, count: int) -> Histories:
    """An old size change or a bottleneck, a recent change, and growth that may go on; each there or not."""
    steps = STEPS // 3
    older = sometimes(rng, 0.5, rng.lognormal(0, 1.1, count), 1)
    newer = np.where(rng.random(count) < 0.55, rng.lognormal(0, 1.1, count), older)
    is_bottleneck = rng.random(count) < 0.15
    older = np.where(is_bottleneck, log_uniform(rng, 0.04, 0.5, count), older)
    newer = np.where(is_bottleneck, rng.lognormal(0.2, 0.6, count), newer)
    growth = sometimes(rng, 0.25, log_uniform(rng, 2, 300, count), 1)
    growing = np.where(growth > 1, log_uniform(rng, 0.003, 0.3, count), 1e-6)
    # Steps lengthen after a change, as the population settles, and shorten toward the end of growth.
    settling = np.diff(np.linspace(0, 1, steps + 1) ** 2)
    grown = np.cumsum(settling[::-1]) - settling[::-1] / 2
    # A small size is kept short of erasing the older one. Past that it would be the size that polymorphism
    # remembers, and the older one a matter for `size_ratio`.
    lasting = np.where(is_bottleneck, rng.uniform(0.1, 1.1, count), log_uniform(rng, 0.02, 1, count))
    durations = [
        (lasting * np.minimum(older, 1))[:, None] * settling,
        (log_uniform(rng, 0.01, 0.5, count) * np.minimum(newer, 1))[:, None] * settling,
        growing[:, None] * settling[::-1],
    ]
    level = np.ones(steps)
    sizes = [older[:, None] * level, newer[:, None] * level, newer[:, None] * growth[:, None] ** grown]
    return Histories(np.hstack(durations), np.hstack(sizes), draw_dominance(rng, count))


@dataclass(frozen=True)
class _Family:
    weights: Floats
    rates: Floats
    """Each DFE's rate of fixation at unlinked sites, in rising order."""


@cache
def _families() -> tuple[_Family, ...]:
    rng, count = np.random.default_rng(0), _DFES_A_FAMILY
    shape = log_uniform(rng, 0.08, 1, count)[:, None]
    gamma = gammainc(shape, shape * _EDGES / log_uniform(rng, 3, 1e6, count)[:, None])
    spread = rng.uniform(1.2, 6, count)[:, None]
    lognormal = ndtr(np.log((_EDGES + 1e-300) / log_uniform(rng, 1, 1e5, count)[:, None]) / spread)

    classes = np.zeros((count, NEUTRAL + 1))
    classes[:, NEUTRAL] = log_uniform(rng, 0.004, 0.6, count)
    for chance, weakest, strongest in (0.9, 1.5, 40), (0.7, 10, 1000):
        place = np.searchsorted(STRENGTHS, -log_uniform(rng, weakest, strongest, count))
        share = classes[:, NEUTRAL] * log_uniform(rng, 0.25, 8, count)
        classes[np.arange(count), place] += sometimes(rng, chance, share, 0)
    classes /= np.maximum(1, classes.sum(axis=1, keepdims=True))

    harm = np.minimum(-STRENGTHS[:NEUTRAL], 500)
    fixation = np.append(harm / np.expm1(harm), 1)
    families = []
    for weights in -np.diff(gamma), -np.diff(lognormal), classes:
        rates = weights @ fixation
        order = np.argsort(rates)
        families.append(_Family(weights[order], rates[order]))
    return tuple(families)


def draw_harmful(rng: np.random.Generator, omega_na: Floats) -> Floats:
    """DFEs over the grid's strengths up to 0, of about this rate if some more sites never vary."""
    count = len(omega_na)
    variable = sometimes(rng, 0.4, rng.uniform(0.25, 1, count), 1)
    wanted = np.minimum(omega_na / variable, 0.7) * rng.lognormal(0, 0.3, count)
    family_of = rng.choice(len(_FAMILY_SHARES), count, p=_FAMILY_SHARES)
    weights = np.empty((count, NEUTRAL + 1))
    for number, family in enumerate(_families()):
        rows = family_of == number
        places = np.searchsorted(family.rates, wanted[rows]) + rng.integers(-40, 41, rows.sum())
        weights[rows] = family.weights[np.clip(places, 0, _DFES_A_FAMILY - 1)]
    return weights


def draw_adaptive(rng: np.random.Generator, count: int) -> Floats:
    """The share of all substitutions that each beneficial strength of the grid gives."""
    alpha = sometimes(rng, 0.86, rng.uniform(0, LARGEST_ALPHA, count), 0)
    weak_share = sometimes(rng, 0.3, np.minimum(rng.uniform(0, 1.1, count), 1), 0)
    strengths = STRENGTHS[NEUTRAL + 1 :]
    weak = rng.choice(np.flatnonzero((strengths >= 5) & (strengths < WEAK_LIMIT)), count)
    strong = rng.choice(np.flatnonzero(strengths >= WEAK_LIMIT), count)
    shares = np.zeros((count, len(strengths)))
    shares[np.arange(count), weak] = alpha * weak_share
    shares[np.arange(count), strong] = alpha * (1 - weak_share)
    return shares


def draw_synonymous(rng: np.random.Generator, count: int, *, selected: bool) -> Floats:
    """The DFE of synonymous mutations. Codon use, or gene conversion that favours GC, pushes some of them
    both ways, in the proportions of an equilibrium."""
    share = sometimes(rng, 0.15 * selected, rng.uniform(0.1, 0.7, count), 0)
    strength = rng.choice([1.5, 3.0], count, p=[0.7, 0.3])
    weights = np.zeros((count, len(STRENGTHS)))
    weights[:, NEUTRAL] = 1 - share
    for signed in strength, -strength:
        weights[np.arange(count), np.searchsorted(STRENGTHS, signed)] = share / (1 + np.exp(signed))
    return weights
