"""What the model expects in a sample."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline

from mkdraft._arrays import Floats
from mkdraft._estimators.dfe import chain
from mkdraft._estimators.dfe.cache import cached
from mkdraft._estimators.dfe.gamma import LETHAL_EFFECTS, VIABLE_EFFECTS

# The columns of an expectation: the polymorphic classes, then three sums over all segregating mutations.
CLASSES = slice(0, -3)
IN_WHOLE_SAMPLE, FREQUENCY, SEGREGATING = -3, -2, -1

_EFFECT_INTERVALS = 35


def _fold(spectra: Floats) -> Floats:
    """Classes 1 … n − 1 along the last axis, as 1 … n // 2."""
    classes = spectra.shape[-1]
    folded = spectra[..., : (classes + 1) // 2].copy()
    folded[..., : classes // 2] += spectra[..., ::-1][..., : classes // 2]
    return folded


@dataclass(frozen=True)
class Sampling:
    """Expectations for one ancestral size and kind of sample, with N2 new mutations a generation."""

    ancestral_size: int
    sample_size: int
    folded: bool

    def neutral(self, size: int, t: float) -> Floats:
        return self._observe(size, _at(self._neutral_history(size), t)[0])

    def smooth_neutral(self, size: int, times: Floats) -> Floats:
        """A row for each time, without the kinks that `neutral` has at whole generations."""
        return self._observe(size, self._neutral_history(size)(np.log(times))[:, 0])

    def selected(self, size: int, t: float) -> Floats:
        """A row for each of the viable and lethal effects."""
        effects, onto_viable = _computed_effects(self.ancestral_size)
        viable = onto_viable @ self._observe(size, _at(chain.history(self.ancestral_size, size, effects), t))
        lethal = np.outer(2 / LETHAL_EFFECTS, _observation(size, self.sample_size, self.folded)[1])
        return np.vstack([np.maximum(viable, 0), lethal])

    def _neutral_history(self, size: int) -> BSpline:
        return chain.history(self.ancestral_size, size, (0.0,))

    def _observe(self, size: int, parents: Floats) -> Floats:
        of_nodes, of_new_mutations = _observation(size, self.sample_size, self.folded)
        expected: Floats = parents @ of_nodes + of_new_mutations
        return expected


def _at(history: BSpline, t: float) -> Floats:
    whole = math.floor(t)
    before, after = history([math.log(whole), math.log(whole + 1)])
    weights: Floats = before + (t - whole) * (after - before)
    return weights


@cached
def _computed_effects(ancestral_size: int) -> tuple[tuple[float, ...], Floats]:
    """The few effects that the chain is run for, and the weights that give all viable effects from them.

    Expectations are smooth in s where selection is weak, and in ln(s) where it is strong.
    """
    weak = 1 / (20 * ancestral_size)
    span = math.log1p(1 / weak)
    effects = weak * np.expm1(span * chain.chebyshev_points(_EFFECT_INTERVALS))
    weights = chain.chebyshev_weights(_EFFECT_INTERVALS, np.log1p(VIABLE_EFFECTS / weak) / span)
    return tuple(effects.tolist()), weights


@cached
def _observation(size: int, sample_size: int, folded: bool) -> tuple[Floats, Floats]:
    """The expectation from a unit of weight on each node, and from the last generation's new mutations."""

    def observe(frequencies: Floats) -> Floats:
        drawn = chain.binomial(sample_size, np.arange(1.0, sample_size + 1), frequencies)
        classes = _fold(drawn[:, :-1]) if folded else drawn[:, :-1]
        return np.column_stack([classes, drawn[:, -1], frequencies, np.ones_like(frequencies)])

    pieces = (drawn @ observe(frequencies) for frequencies, drawn in chain.offspring(size))
    return sum(pieces, start=next(pieces)), size * observe(np.array([1 / (2 * size)]))[0]
