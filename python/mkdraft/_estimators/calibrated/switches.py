"""Populations whose rate of selfing changed, so that they diverged otherwise than they live today.

Selfing lowers the effective size by 1 + F, and by far more through linkage. So a change in it is solved as
a change of size and of dominance. Sizes and times are in units of today's steady state.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from mkdraft._arrays import Floats
from mkdraft._estimators.calibrated import diffusion, priors
from mkdraft._estimators.calibrated.backgrounds import BACKGROUNDS, Populations
from mkdraft._estimators.calibrated.diffusion import STEPS, Histories, Mating
from mkdraft._estimators.calibrated.linkage import Linkage, log_size, resized, shipped_bank

_POPULATIONS = BACKGROUNDS // 3
_SWITCHED_SHARE = 0.75


@dataclass(frozen=True)
class Switch:
    """A model's history in `STEPS` steps, oldest first. Durations are in 2N generations."""

    durations: Floats
    sizes: Floats
    inbreeding: Floats
    """Before the history, and in each step."""
    age: float
    """Of the first change in selfing; 0 if there is none."""


@cache
def any_selfer() -> Populations:
    """The bank's selfers. Most have ancestors that selfed less, and half of those were also more numerous."""
    rng, count, steps = np.random.default_rng(3), _POPULATIONS, STEPS // 3
    bank = [run for run in shipped_bank() if run.setting.inbreeding]
    runs = [bank[number % len(bank)] for number in range(count)]
    terms = rng.uniform(0.3, 1.2, (count, 1)) * [run.terms for run in runs]
    is_switched = rng.random(count) < _SWITCHED_SHARE
    past_share = np.where(is_switched, priors.sometimes(rng, 0.25, rng.uniform(0, 0.7, count), 0), 1)
    past_linkage = np.maximum(past_share, rng.uniform(0, 0.5, count))
    past_size = np.where(is_switched, priors.sometimes(rng, 0.5, priors.log_uniform(rng, 1, 4, count), 1), 1)

    # The time since the switch takes the place of the usual history's oldest epoch.
    usual = priors.draw_histories(rng, count)
    settling = priors.log_uniform(rng, 0.05, 20, count)[:, None] * np.diff(np.linspace(0, 1, steps + 1) ** 3)
    durations, sizes = usual.durations.copy(), usual.sizes.copy()
    durations[is_switched, :steps], sizes[is_switched, :steps] = settling[is_switched], 1
    inbreeding = np.outer([run.setting.inbreeding for run in runs], np.ones(STEPS + 1))
    inbreeding[:, 0] *= past_share
    past_terms, other_sizes = past_linkage[:, None] * terms, np.ones((count, STEPS + 1))
    other_sizes[:, 0] = past_size * np.exp(log_size(past_terms) - log_size(terms))
    histories = Histories(durations, sizes, np.array([run.setting.dominance for run in runs]))
    ages = is_switched * durations.sum(axis=1)
    return _populations(histories, Mating(inbreeding, other_sizes), terms, past_terms, ages)


def like_model(runs: Sequence[Linkage], switch: Switch) -> Populations:
    """The first half of `runs` have the model's lowest rate of selfing, and the others its highest, under
    the same selection."""
    rng, count, half = np.random.default_rng(1), _POPULATIONS, len(runs) // 2
    mixtures = rng.uniform(0.3, 1.3, (count, 1)) * rng.dirichlet(np.full(half, 0.5), count)
    lowest, highest = (mixtures @ [run.terms for run in part] for part in (runs[:half], runs[half:]))
    # Between the two, linkage is taken to go with the logarithm of the recombination that selfing leaves.
    ends = [_tightness(run.setting.inbreeding) for run in (runs[0], runs[-1])]
    shares = np.interp(_tightness(switch.inbreeding), ends, [0, 1])
    terms, past_terms = (lowest + share * (highest - lowest) for share in shares[[-1, 0]])
    other_sizes = np.exp(np.outer(log_size(highest - lowest), shares - shares[-1]))

    pace = rng.lognormal(0, priors.MODEL_DOUBT, count) * (1 + switch.inbreeding[-1]) / np.exp(log_size(terms))
    dominance = priors.draw_dominance(rng, count, runs[0].setting.dominance)
    sizes = switch.sizes ** rng.normal(1, priors.MODEL_DOUBT, (count, 1))
    histories = Histories(np.outer(pace, switch.durations), sizes, dominance)
    mating = Mating(np.tile(switch.inbreeding, (count, 1)), other_sizes)
    return _populations(histories, mating, terms, past_terms, pace * switch.age)


def _tightness(inbreeding: Floats | float) -> Floats:
    return np.asarray(-np.log(np.maximum(1 - inbreeding, 1e-3)))


def _populations(
    histories: Histories, mating: Mating, terms: Floats, past_terms: Floats, ages: Floats
) -> Populations:
    rows, today = np.arange(BACKGROUNDS) % len(histories), np.exp(log_size(terms))
    return Populations(
        solution=diffusion.solve(histories, mating),
        rows=rows,
        terms=terms[rows],
        # The solution's steady state already has the size that the past's linkage left.
        past_terms=resized(past_terms, log_size(terms) - log_size(past_terms))[rows],
        diversity=today[rows],
        switch_ages=(ages * today)[rows],
    )
