"""Made-up MK data, and a comparison of two data sets."""

from dataclasses import fields

import numpy as np

from mkdraft import MKData
from mkdraft._data.blocks import Blocks


def gene_data(genes=30, sample_size=10, *, seed=0, depth=20, alpha=0.5, kind="gene", unpolarised=False):
    """Poisson counts in which the plain MK estimate is `alpha` at every frequency."""
    rng = np.random.default_rng(seed)
    expected = depth / np.arange(1, sample_size)
    counts = {}
    for zero, rate, divergence in (("", 0.5, 0.5 / (1 - alpha)), ("0", 1, 1)):
        spectrum = rng.poisson(rate * expected, (genes, sample_size - 1))
        counts[f"spectrum{zero}"], counts[f"p{zero}"] = spectrum, spectrum.sum(axis=1)
        counts[f"d{zero}"] = rng.poisson(2 * depth * divergence, genes)
        counts[f"sites{zero}"] = np.full(genes, depth * (50 if zero else 150))
        if unpolarised:
            counts[f"unpolarised{zero}"] = rng.poisson(1, (genes, sample_size // 2))
            counts[f"p{zero}"] += counts[f"unpolarised{zero}"].sum(axis=1)
    blocks = Blocks(kind=kind, names=tuple(f"g{index}" for index in range(genes)), **counts)
    return MKData._from_blocks(blocks, sample_size=sample_size)


def assert_same(found, expected, names=None):
    for name in names or [field.name for field in fields(expected)]:
        one, other = getattr(found, name), getattr(expected, name)
        if isinstance(other, Blocks):
            assert_same(one, other)
        elif hasattr(other, "toarray"):
            np.testing.assert_allclose(one.toarray(), other.toarray(), atol=1e-12, err_msg=name)
        elif isinstance(other, np.ndarray | float):
            np.testing.assert_allclose(one, other, rtol=1e-12, atol=1e-12, err_msg=name)
        else:
            assert one == other, name
