"""The gamma distribution of s, the cost of a mutation to a homozygote."""

from typing import NamedTuple

import numpy as np
from scipy.special import exprel, gammainc

from mkdraft._arrays import Floats

SHAPE_LIMITS = (0.05, 100.0)
# At the smallest shape, a mean of 10^15 still leaves a tenth of all mutations nearly neutral.
MEAN_LIMITS = (1e-6, 1e20)
_NES_EDGES = (0, 1, 10, 100, np.inf)
NES_LABELS = ("0–1", "1–10", "10–100", "> 100")

VIABLE_EFFECTS = np.concatenate([[0.0], np.geomspace(1e-5, 1, 120)])
LETHAL_EFFECTS = np.concatenate([np.arange(2.0, 16), np.arange(20.0, 101, 5)])
_EFFECTS = np.concatenate([VIABLE_EFFECTS, LETHAL_EFFECTS])
_EDGES = np.concatenate([[0.0], (_EFFECTS[1:] + _EFFECTS[:-1]) / 2, [np.inf]])


class Gamma(NamedTuple):
    shape: float
    mean: float

    def masses(self) -> Floats:
        """The share of mutations nearest to each of the viable and lethal effects."""
        return self._between(_EDGES)

    def nes_bins(self, size: float) -> Floats:
        return self._between(np.array(_NES_EDGES) / size)

    def substitution_rate(self, size: float) -> float:
        """ω_na: the mean probability of fixation, relative to a neutral mutation's."""
        return float(self.masses() @ (exprel(_EFFECTS) / exprel(np.minimum(2 * size * _EFFECTS, 700))))

    def _between(self, edges: Floats) -> Floats:
        return np.diff(gammainc(self.shape, edges * (self.shape / self.mean))).astype(np.float64, copy=False)
