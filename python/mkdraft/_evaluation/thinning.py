"""Smaller data sets, drawn from a large one."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from mkdraft._data.blocks import Blocks
from mkdraft._data.mk_data import MKData
from mkdraft._errors import MkdraftError


def thinned(
    data: MKData, polymorphisms: int | None, substitutions: int | None, rng: np.random.Generator
) -> MKData:
    """Keeps each count at random, to expect these p0 and d0. Data that have fewer keep all.

    Where only one is given both keep the same share, as if fewer sites had been surveyed.
    """
    wanted = [(polymorphisms, data.p0), (substitutions, data.d0)]
    shares = [min(1.0, size / held) if held else 1.0 for size, held in wanted if size is not None]
    if min(shares, default=1) == 1:
        return data
    if data.blocks is None:
        return replace(data, **_kept(data, shares[0], shares[-1], rng))
    return MKData._from_blocks(
        replace(data.blocks, **_kept(data.blocks, shares[0], shares[-1], rng)),
        frequencies=data.frequencies,
        sample_size=data.sample_size,
        folded=data.folded,
        simulated=data.simulated,
    )


def _kept(
    source: MKData | Blocks, polymorphic: float, divergent: float, rng: np.random.Generator
) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for zero in ("", "0"):
        unclassed, classed = getattr(source, f"p{zero}"), 0
        for name in (f"spectrum{zero}", f"unpolarised{zero}"):
            if (counts := getattr(source, name)) is not None:
                fields[name] = _draw(counts, polymorphic, rng)
                unclassed, classed = unclassed - counts.sum(axis=-1), classed + fields[name].sum(axis=-1)
        fields[f"p{zero}"] = classed + _draw(unclassed, polymorphic, rng)
        for name, share in (f"d{zero}", divergent), (f"fixed{zero}", polymorphic):
            if (counts := getattr(source, name, None)) is not None:
                fields[name] = _draw(counts, share, rng)
        for name, share in (f"sites{zero}", polymorphic), (f"divergence_sites{zero}", divergent):
            if (sites := getattr(source, name)) is not None:
                fields[name] = sites * share
    return fields


def _draw(counts: Any, share: float, rng: np.random.Generator) -> Any:
    if isinstance(counts, csr_array):
        return csr_array((_draw(counts.data, share, rng), counts.indices, counts.indptr), shape=counts.shape)
    if np.any(counts != np.round(counts)):
        raise MkdraftError("only whole counts can be thinned, and these are fractional")
    return rng.binomial(np.asarray(counts, dtype=np.int64), share) * 1.0
