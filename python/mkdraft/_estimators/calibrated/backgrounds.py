"""Backgrounds: what mutations of each strength give in one population. Any DFE is a weighted sum."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache

import numpy as np

from mkdraft._arrays import Floats, Integers
from mkdraft._estimators.calibrated import diffusion, priors
from mkdraft._estimators.calibrated.cells import Cells
from mkdraft._estimators.calibrated.diffusion import NEUTRAL, STRENGTHS, Histories, Solution
from mkdraft._estimators.calibrated.linkage import (
    TERMS,
    Linkage,
    linked_density,
    linked_extra_fixations,
    linked_fixation,
    neutral_factor,
    shipped_bank,
)

BACKGROUNDS = 1_500
SMALLER_SIZES = np.array([1 / 1.5, 1 / 2, 1 / 4, 1 / 16, 1 / 100])
"""The long-term sizes at which each draw's harmful fixations are also counted."""
_HISTORIES = 600
_UNLINKED_SHARE = 0.35
_OWN_HISTORY_SHARE = 0.1
# For the runs with dominance or selfing: their share of the backgrounds, and the histories of each.
_OWN_DOMINANCE_SHARE, _OWN_DOMINANCE_HISTORIES = 0.2, 4


@dataclass(frozen=True)
class Populations:
    """Each is one row of a solution of the diffusion, under some linkage."""

    solution: Solution
    rows: Integers
    terms: Floats
    past_terms: Floats
    """Those before its history, under which it diverged."""
    diversity: Floats
    """The share that linkage leaves, of the variation that a change of size fixes."""
    switch_ages: Floats
    """How long ago its rate of selfing changed, as neutral substitutions on two branches for θ = 1; or 0."""

    @classmethod
    def of_steady_mating(cls, solution: Solution, rows: Integers, terms: Floats) -> "Populations":
        return cls(solution, rows, terms, terms, neutral_factor(terms).mean(axis=1), np.zeros(len(rows)))

    def half_replaced_by(self, others: "Populations") -> "Populations":
        others = replace(others, rows=others.rows + len(self.solution.fixation))
        halves = (
            np.concatenate([getattr(self, field.name)[::2], getattr(others, field.name)[: BACKGROUNDS // 2]])
            for field in fields(self)[1:]
        )
        return Populations(Solution.joined([self.solution, others.solution]), *halves)

    @cached_property
    def density(self) -> Floats:
        return self._linked(self.solution.density, self.terms)

    @cached_property
    def steady_density(self) -> Floats:
        return self._linked(self.solution.steady_density, self.past_terms)

    def _linked(self, density: Floats, terms: Floats) -> Floats:
        parts = diffusion.in_parts(len(self.rows), 16)
        return np.concatenate([linked_density(density[self.rows[part]], terms[part]) for part in parts])


@dataclass(frozen=True)
class Backgrounds:
    """By background and strength. All but the rates of fixation are for θ = 1."""

    spectra: Floats
    """In the data's cells."""
    mirrored: Floats
    """The same, were every site polarised wrongly."""
    fixation: Floats
    fixation_if_smaller: Floats
    """Of the strengths up to 0, at each of `SMALLER_SIZES`."""
    extra_fixations: Floats
    fixed_in_sample: Floats
    fixed_in_outgroup: Floats
    switch_ages: Floats


@lru_cache(maxsize=2)
def any_population(*, linkage: bool) -> Populations:
    """Random histories, most of them under some part of the linkage of a run of the bank."""
    rng = np.random.default_rng(1)
    histories = priors.draw_histories(rng, _HISTORIES)
    rows = np.arange(BACKGROUNDS) % _HISTORIES
    if not linkage:
        return Populations.of_steady_mating(diffusion.solve(histories), rows, np.zeros((BACKGROUNDS, TERMS)))
    changing = [run for run in shipped_bank() if run.setting.has_history]
    steady = [run for run in shipped_bank() if not run.setting.has_history]
    plain = [run for run in steady if not run.setting.has_dominance_or_selfing]
    # The bank's runs are short, dense chromosomes. A whole genome is often less tightly linked.
    part = priors.sometimes(rng, 1 - _UNLINKED_SHARE, rng.uniform(0.1, 1.1, BACKGROUNDS), 0)
    terms = part[:, None] * rng.choice(_terms(plain), BACKGROUNDS)

    picked = rng.integers(len(changing), size=round(_OWN_HISTORY_SHARE * BACKGROUNDS))
    rows[-len(picked) :] = len(histories) + picked
    terms[-len(picked) :] = _terms(changing)[picked]
    histories = histories.followed_by(_histories(changing))

    # What linkage does to recessive mutations depends on their h, so these runs keep their own.
    others = _OWN_DOMINANCE_HISTORIES * [run for run in steady if run.setting.has_dominance_or_selfing]
    picked = np.arange(round(_OWN_DOMINANCE_SHARE * BACKGROUNDS)) % len(others)
    rows[: len(picked)] = len(histories) + picked
    terms[: len(picked)] = rng.uniform(0.3, 1.1, (len(picked), 1)) * _terms(others)[picked]
    drawn = replace(priors.draw_histories(rng, len(others)), dominance=_histories(others).dominance)
    return Populations.of_steady_mating(diffusion.solve(histories.followed_by(drawn)), rows, terms)


def like_model(runs: Sequence[Linkage]) -> Populations:
    """The history of these runs of one model, a little uncertain, under mixtures of their linkage."""
    rng, count, setting = np.random.default_rng(1), _HISTORIES // 4, runs[0].setting
    durations = setting.durations * rng.lognormal(0, priors.MODEL_DOUBT, (count, 1))
    sizes = setting.sizes ** rng.normal(1, priors.MODEL_DOUBT, (count, 1))
    h = priors.draw_dominance(rng, count, setting.dominance)
    dominance = diffusion.as_if_outcrossing(h, setting.inbreeding)
    mixtures = rng.dirichlet(np.full(len(runs), 0.3), BACKGROUNDS)
    terms = rng.uniform(0.2, 1.3, (BACKGROUNDS, 1)) * (mixtures @ _terms(runs))
    solution = diffusion.solve(Histories(durations, sizes, dominance))
    return Populations.of_steady_mating(solution, np.arange(BACKGROUNDS) % count, terms)


def _terms(runs: Sequence[Linkage]) -> Floats:
    return np.array([run.terms for run in runs])


def _histories(runs: Sequence[Linkage]) -> Histories:
    rows = [(run.setting.durations, run.setting.sizes, run.setting.acting_dominance) for run in runs]
    return Histories(*map(np.array, zip(*rows, strict=True)))


def sampled(
    populations: Populations, cells: Cells, *, group_sizes: tuple[int, int], size_ratio: tuple[float, float]
) -> Backgrounds:
    """`group_sizes` are the chromosomes of the ingroup and outgroup that divergence was counted on."""
    solution, rows, terms = populations.solution, populations.rows, populations.past_terms
    n = cells.sample_size
    density = populations.density
    all_ingroup, all_outgroup = (
        diffusion.sampling(size, *np.full((2, 1), size))[:, 0] for size in group_sizes
    )
    direct = diffusion.sampling(n, cells.lowest, cells.highest)
    mirrored = diffusion.sampling(n, n - cells.highest, n - cells.lowest)
    if cells.folded:
        middle = diffusion.sampling(n, np.array([n // 2]), np.array([n // 2]))
        direct = mirrored = direct + mirrored - middle * (2 * cells.highest == n)
    ratios = np.geomspace(*size_ratio, len(rows))
    np.random.default_rng(2).shuffle(ratios)
    fixation, harmful = solution.fixation[rows], STRENGTHS[: NEUTRAL + 1]
    smaller = [linked_fixation(fixation, terms, harmful, ratios * ratio) for ratio in SMALLER_SIZES]
    return Backgrounds(
        spectra=density @ direct,
        mirrored=density @ mirrored,
        fixation=linked_fixation(fixation, terms, STRENGTHS, ratios),
        fixation_if_smaller=np.stack(smaller, axis=-1),
        extra_fixations=linked_extra_fixations(
            solution.extra_fixations[rows], populations.terms, populations.diversity
        ),
        fixed_in_sample=density @ all_ingroup,
        fixed_in_outgroup=populations.steady_density @ all_outgroup,
        switch_ages=populations.switch_ages,
    )
