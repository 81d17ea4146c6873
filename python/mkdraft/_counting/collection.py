"""Gathers the counts of genes, and what was left out, into `MKData`."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mkdraft._core import GeneCounts
from mkdraft._counting.projection import common_sample_size, projected_spectra
from mkdraft._data.blocks import Blocks
from mkdraft._data.checks import checked_integer
from mkdraft._data.mk_data import MKData
from mkdraft._errors import MkdraftError, some_of

BadGeneCallback = Callable[[str, str], None]
"""Called with the name of a gene that cannot be counted, and the reason."""

MOST_SAMPLES = 20_000
MOST_CHROMOSOMES = 2 * MOST_SAMPLES


class Collection:
    def __init__(self, *, sample_size: int | None, on_bad_gene: BadGeneCallback | None) -> None:
        if sample_size is not None:
            sample_size = checked_integer("the sample size", sample_size, 2, MOST_CHROMOSOMES)
        self._sample_size = sample_size
        self._on_bad_gene = on_bad_gene
        self._genes: dict[str, GeneCounts] = {}
        self._bad_genes: list[str] = []
        self.skipped: Counter[str] = Counter()
        self.notes: list[str] = []

    def add(self, gene: str, counts: GeneCounts) -> None:
        self._genes[gene] = counts
        self.skipped.update(counts.skipped)

    def reject(self, gene: str, reason: str) -> None:
        self._bad_genes.append(f"{gene} ({reason})")
        self.skipped["genes that could not be counted"] += 1
        if self._on_bad_gene is not None:
            self._on_bad_gene(gene, reason)

    def data(self, *, calls_per_chromosome: int = 1) -> MKData:
        if not self._genes:
            raise MkdraftError(f"no gene could be counted: {some_of(self._bad_genes)}")
        genes = list(self._genes.values())
        gene, (synonymous, polarised, copies, called) = _stacked([counts.polymorphisms for counts in genes])
        copies, called = (column.astype(np.int64) // calls_per_chromosome for column in (copies, called))
        site_gene, (depth, *sites) = _stacked([counts.sites for counts in genes])
        depth = depth.astype(np.int64) // calls_per_chromosome
        size = self._chosen_size(called, depth)

        def by_gene(index: NDArray[np.int64], weights: NDArray[Any]) -> NDArray[np.float64]:
            return np.bincount(index, weights, len(genes)).astype(np.float64)

        fields: dict[str, Any] = {}
        for kind, zero in enumerate(("", "0")):
            fields[f"d{zero}"] = np.array([counts.divergence[kind] for counts in genes])
            fields[f"p{zero}"] = by_gene(gene, synonymous == kind)
            fields[f"sites{zero}"] = by_gene(site_gene, sites[kind] * (depth >= size))
            fields[f"divergence_sites{zero}"] = by_gene(site_gene, sites[kind])
            for name, folded in (("spectrum", False), ("unpolarised", True)):
                rows = (synonymous == kind) & (polarised != folded) & (called >= size)
                fields[name + zero] = projected_spectra(
                    gene[rows], copies[rows], called[rows], gene_count=len(genes), size=size, folded=folded
                )
        blocks = Blocks(kind="gene", names=tuple(self._genes), **fields)

        self.skipped["polymorphisms below the sample size (spectra only)"] = int((called < size).sum())
        self.skipped["sites below the sample size (spectra only)"] = round(
            np.sum(sites, 0)[depth < size].sum()
        )
        if (called > size).any():
            self.notes.append(
                f"The spectra are projected to {size:,} chromosomes from up to {called.max():,}; "
                "choose another number with --sample-size. The totals p and p0 are not projected."
            )
        skipped = dict(sorted((+self.skipped).items()))
        return MKData._from_blocks(blocks, sample_size=size, skipped=skipped, notes=self._all_notes())

    def _chosen_size(self, called: NDArray[np.int64], depth: NDArray[np.int64]) -> int:
        most = int(depth.max(initial=0))
        if most > MOST_CHROMOSOMES:
            raise MkdraftError(f"the ingroup has {most:,} chromosomes; the limit is {MOST_CHROMOSOMES:,}")
        if self._sample_size is None:
            if most == 1:
                self.notes.append("The ingroup has one chromosome, so it can show no polymorphism.")
            return common_sample_size(called) if len(called) else max(most, 2)
        if self._sample_size > most:
            raise MkdraftError(
                f"the sample size is {self._sample_size:,}, but no site has more than {most:,} calls"
            )
        return self._sample_size

    def _all_notes(self) -> list[str]:
        empty = [name for name, counts in self._genes.items() if not len(counts.sites)]
        stopped = [name for name, counts in self._genes.items() if "internal stop codons" in counts.skipped]
        remarks = (
            ("Genes that could not be counted", self._bad_genes),
            ("Genes with no codon called in both groups", empty),
            ("Genes with internal stop codons (many suggest a wrong frame or code)", stopped),
        )
        return self.notes + [f"{remark}: {some_of(names)}." for remark, names in remarks if names]


def _stacked(tables: list[NDArray[Any]]) -> tuple[NDArray[np.int64], NDArray[Any]]:
    """The table that each row came from, and the columns of all the rows."""
    return np.repeat(np.arange(len(tables)), [len(table) for table in tables]), np.concatenate(tables).T
