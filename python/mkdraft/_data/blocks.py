"""The independent pieces of a data set, which a bootstrap resamples."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False, kw_only=True)
class Blocks:
    """Genes, or stretches of a run. Each field is `MKData`'s of that name, with one row a block.

    Spectra are sparse: a gene has few of the classes of a large sample.
    """

    kind: Literal["gene", "stretch"]
    names: tuple[str, ...]
    d: Floats
    d0: Floats
    p: Floats
    p0: Floats
    spectrum: csr_array | None = None
    spectrum0: csr_array | None = None
    unpolarised: csr_array | None = None
    unpolarised0: csr_array | None = None
    sites: Floats | None = None
    sites0: Floats | None = None
    divergence_sites: Floats | None = None
    divergence_sites0: Floats | None = None

    def __len__(self) -> int:
        return len(self.names)

    def bootstrap_weights(self, replicates: int, rng: np.random.Generator) -> Floats:
        """How often each replicate (row) draws each block (column); `weights @ field` is its total."""
        size = len(self)
        return rng.multinomial(size, np.full(size, 1 / size), size=replicates).astype(np.float64)
