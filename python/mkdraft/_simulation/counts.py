"""From a run's mutations to counts: spectra and divergence, in blocks that are nearly independent."""

from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from mkdraft._arrays import Floats, Integers
from mkdraft._data.blocks import Blocks
from mkdraft._data.mk_data import MKData
from mkdraft._errors import MkdraftError
from mkdraft._model.effects import FUNCTIONAL, SYNONYMOUS
from mkdraft._model.plan import Plan

BLOCKS = 25
# 4Nr across a stretch of chromosome, above which neighbours' genealogies are mostly their own.
_LOOSE_LINKAGE = 20


def diversity(counts: Integers, sample_size: int) -> Floats:
    """The chance that two sampled chromosomes differ, at polymorphisms with these derived counts."""
    return 2 * counts * (sample_size - counts) / (sample_size * (sample_size - 1))


class Period:
    """The generations after `start` up to `end`, and how their counts are cut into blocks.

    Blocks are stretches of the chromosome, or stretches of time if it recombines too little.
    """

    def __init__(self, plan: Plan, start: int | None = None, end: int | None = None) -> None:
        self.plan = plan
        self.start = plan.burn_in if start is None else max(start, plan.burn_in)
        self.end = plan.last_generation if end is None else min(end, plan.last_generation)
        samples = np.array(plan.sample_generations)
        self.samples = samples[(self.start < samples) & (samples <= self.end)]
        if not len(self.samples):
            raise MkdraftError(
                f"no sample was taken after generation {start or 0:,} and up to {self.end:,}; generations "
                f"count from the start of the burn-in, and the samples are from {samples[0]:,} "
                f"to {samples[-1]:,}"
            )
        along = plan.sites.equal_parts(min(BLOCKS, plan.functional_sites + plan.synonymous_sites))
        self.by_position = (
            4 * plan.size * np.median(np.diff(plan.genetic_map.morgans(along))) >= _LOOSE_LINKAGE
        )
        self.edges = along if self.by_position else self._edges_in_time()

    def _edges_in_time(self) -> Integers:
        """Each block lasts 4N generations or more, about the life of a genealogy, and ends with a sample."""
        count = max(1, min(BLOCKS, len(self.samples), (self.end - self.start) // (4 * self.plan.size)))
        last_samples = [part[-1] for part in np.array_split(self.samples, count)]
        return np.array([last + 1 for last in (self.start, *last_samples[:-1], self.end)])

    def rows_of(self, frame: pl.DataFrame) -> pl.DataFrame:
        return frame.filter(pl.col("generation").is_between(self.start + 1, self.end))

    def _block_of(self, frame: pl.DataFrame) -> Integers:
        places = frame["position" if self.by_position else "generation"].to_numpy()
        return np.asarray(self.edges.searchsorted(places, "right") - 1)

    def count_by_block(self, frame: pl.DataFrame) -> Floats:
        return np.bincount(self._block_of(frame), minlength=len(self.edges) - 1).astype(float)

    def mk_data(self, polymorphisms: pl.DataFrame, fixations: pl.DataFrame) -> MKData:
        plan, blocks = self.plan, len(self.edges) - 1
        if self.by_position:
            sites = np.array(plan.sites.between(self.edges), dtype=float)
            sampled_sites, divergence_sites = sites * len(self.samples), sites
        else:
            sites = np.array([[plan.functional_sites], [plan.synonymous_sites]], dtype=float)
            sampled_sites = sites * np.diff(self.samples.searchsorted(self.edges))
            divergence_sites = sites * np.diff(self.edges) / (self.end - self.start)
        fields: dict[str, Any] = {}
        for row, (site, zero) in enumerate([(FUNCTIONAL, ""), (SYNONYMOUS, "0")]):
            sampled, fixed = (self.rows_of(frame).filter(site=site) for frame in (polymorphisms, fixations))
            cells = (self._block_of(sampled), sampled["count"].to_numpy() - 1)
            fields |= {
                f"spectrum{zero}": csr_array(
                    (np.ones(len(sampled)), cells), shape=(blocks, plan.sample_size - 1)
                ),
                f"p{zero}": self.count_by_block(sampled),
                f"d{zero}": self.count_by_block(fixed),
                f"sites{zero}": sampled_sites[row],
                f"divergence_sites{zero}": divergence_sites[row],
            }
        unit = "bases" if self.by_position else "generations"
        names = tuple(f"{unit} {first}-{end - 1}" for first, end in pairwise(self.edges))
        return MKData._from_blocks(
            Blocks(kind="stretch", names=names, **fields), sample_size=plan.sample_size, simulated=True
        )
