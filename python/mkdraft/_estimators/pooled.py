"""α, α_TG and ω_a as functions of sums over blocks, so that resampling is one matrix product."""

from dataclasses import dataclass

import numpy as np

from mkdraft._arrays import Floats
from mkdraft._data.blocks import Blocks
from mkdraft._data.mk_data import MKData
from mkdraft._estimators import statistics
from mkdraft._estimators.bootstrap import Bootstrap

ALPHA, ALPHA_TG, OMEGA_A = range(3)
# The key of each estimate in a result, the prefix of its interval's keys, and its column.
ESTIMATES = (("alpha", "", ALPHA), ("alpha_tg", "alpha_tg_", ALPHA_TG), ("omega_a", "omega_a_", OMEGA_A))


@dataclass(frozen=True)
class Pooled:
    """The sums are d, d0, p, p0, both site totals, and the numerator and denominator of NI_TG."""

    data: MKData
    cutoff: float

    def sums(self, counts: MKData | Blocks) -> Floats:
        table = statistics.counts_above(self.data, counts, self.cutoff)
        d, d0, p, p0 = table.T
        terms = np.nan_to_num(statistics.ratio([d0 * p, p0 * d], p0 + d0)).T
        return np.concatenate([table, statistics.divergence_sites(counts), terms], axis=-1)

    def totals(self) -> Floats:
        blocks = self.data.blocks
        return self.sums(self.data) if blocks is None else self.sums(blocks).sum(axis=0)

    def estimates(self, sums: Floats) -> Floats:
        """ALPHA, ALPHA_TG and OMEGA_A along the last axis."""
        d, d0, p, p0, sites, sites0, above, below = sums.T
        if self.data.blocks is None or self.data.blocks.divergence_sites is None:
            sites, sites0 = statistics.divergence_sites(self.data)
        alpha = 1 - statistics.neutrality_index(d, d0, p, p0)
        alpha_tg = np.where(d0 > 0, 1 - statistics.ratio(above, below), np.nan)
        return np.stack([alpha, alpha_tg, alpha * statistics.omega(d, d0, sites, sites0)], axis=-1)

    def replicates(self, bootstrap: Bootstrap) -> Floats:
        return bootstrap.replicates(self.estimates, self.totals(), self.sums)
