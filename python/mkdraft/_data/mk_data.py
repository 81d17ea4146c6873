"""`MKData`: the spectra, divergence and site totals of functional and synonymous sites."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mkdraft._data.blocks import Blocks, Floats

_SUMMED = ("d", "d0", "p", "p0", "sites", "sites0", "divergence_sites", "divergence_sites0")
_SPECTRA = ("spectrum", "spectrum0", "unpolarised", "unpolarised0")


@dataclass(frozen=True, eq=False, init=False)
class MKData:
    """Counts at functional sites, and at synonymous sites (names that end in 0). Unknown ones are None.

    Attributes:
        spectrum: Polymorphisms in each class of `frequencies`. Counts may be fractional.
        frequencies: Each class's derived allele frequency, or its minor allele frequency if `folded`.
        sample_size: Chromosomes sampled, n. Set only if the classes are k = 1 … n − 1 (n // 2 if folded).
        d: Substitutions.
        p: All polymorphisms, with those that are in no class of the spectrum.
        unpolarised: The folded spectrum of polymorphisms whose derived allele is unknown.
        fixed: Sites where the whole sample has the derived allele (class n of DFE-alpha's spectra).
        sites: Sites that the spectrum was counted on; for a run, sites × samples.
        divergence_sites: Sites that the substitutions were counted on; `sites` by default.
        simulated: Every substitution was seen, so none needs a correction for multiple hits.
        blocks: The same counts by gene or by stretch of a run.
        skipped: What was left out, by reason.
        notes: What a reader of any result should know about these data.
    """

    spectrum: Floats | None
    spectrum0: Floats | None
    frequencies: Floats | None
    sample_size: int | None
    folded: bool
    d: float | None
    d0: float | None
    p: float
    p0: float
    unpolarised: Floats | None
    unpolarised0: Floats | None
    fixed: float | None
    fixed0: float | None
    sites: float | None
    sites0: float | None
    divergence_sites: float | None
    divergence_sites0: float | None
    simulated: bool
    blocks: Blocks | None
    skipped: Mapping[str, float]
    notes: tuple[str, ...]

    def __init__(
        self,
        *,
        spectrum: ArrayLike | None = None,
        spectrum0: ArrayLike | None = None,
        frequencies: ArrayLike | None = None,
        sample_size: int | None = None,
        folded: bool = False,
        d: float | None = None,
        d0: float | None = None,
        p: float | None = None,
        p0: float | None = None,
        unpolarised: ArrayLike | None = None,
        unpolarised0: ArrayLike | None = None,
        fixed: float | None = None,
        fixed0: float | None = None,
        sites: float | None = None,
        sites0: float | None = None,
        divergence_sites: float | None = None,
        divergence_sites0: float | None = None,
        simulated: bool = False,
        blocks: Blocks | None = None,
        skipped: Mapping[str, float] | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        values = {name: value for name, value in locals().items() if name != "self"}
        for name in (*_SPECTRA, "frequencies"):
            if values[name] is not None:
                values[name] = np.array(values[name], dtype=np.float64)
        if spectrum is not None and frequencies is None:
            classes = len(values["spectrum"])
            values["sample_size"] = sample_size or classes + 1
            values["frequencies"] = np.arange(1, classes + 1) / values["sample_size"]
        for zero in ("", "0"):
            if values[f"p{zero}"] is None:
                parts = (values[f"spectrum{zero}"], values[f"unpolarised{zero}"])
                values[f"p{zero}"] = float(sum(part.sum() for part in parts if part is not None))
            if values[f"divergence_sites{zero}"] is None:
                values[f"divergence_sites{zero}"] = values[f"sites{zero}"]
        self.__dict__.update(values, skipped=dict(skipped or {}), notes=tuple(notes))

    @classmethod
    def _from_blocks(
        cls,
        blocks: Blocks,
        *,
        frequencies: Floats | None = None,
        sample_size: int | None = None,
        folded: bool = False,
        simulated: bool = False,
        skipped: Mapping[str, float] | None = None,
        notes: Sequence[str] = (),
    ) -> MKData:
        totals = {
            name: getattr(blocks, name).sum(axis=0)
            for name in (*_SUMMED, *_SPECTRA)
            if getattr(blocks, name) is not None
        }
        return cls(
            **totals,
            frequencies=frequencies,
            sample_size=sample_size,
            folded=folded,
            simulated=simulated,
            blocks=blocks,
            skipped=skipped,
            notes=notes,
        )
