"""Chromosome names as different files spell them, and sets of positions on one chromosome."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from mkdraft._arrays import Integers

_PREFIXES = ("", "chr", "Chr", "CHR")
_MITOCHONDRION = ("M", "MT", "Mt")


def spellings(names: Sequence[str]) -> dict[str, int]:
    """The index in `names` of each name, with or without `chr`. An exact name always wins."""
    indices: dict[str, int] = {}
    for index, name in enumerate(names):
        bare = name[3:] if name.lower().startswith("chr") else name
        for stem in _MITOCHONDRION if bare in _MITOCHONDRION else (bare,):
            indices |= {prefix + stem: index for prefix in _PREFIXES}
    return indices | {name: index for index, name in enumerate(names)}


class Stretches:
    """The union of half-open intervals."""

    def __init__(self, intervals: Iterable[tuple[int, int]]) -> None:
        # The empty stretch in front gives every position one to fall in or after.
        merged = [[-1, -1]]
        for start, end in sorted(intervals):
            if start <= merged[-1][1]:
                merged[-1][1] = max(merged[-1][1], end)
            else:
                merged.append([start, end])
        self._starts, self._ends = np.array(merged, dtype=np.int64).T.copy()
        self._ranks = np.cumsum(self._ends - self._starts) - (self._ends - self._starts)

    def within(self, start: int = 0, end: int = 2**62) -> list[tuple[int, int]]:
        """The stretches, cut to a window."""
        part = slice(np.searchsorted(self._ends, start, "right"), np.searchsorted(self._starts, end))
        starts, ends = np.maximum(self._starts[part], start), np.minimum(self._ends[part], end)
        return list(zip(starts.tolist(), ends.tolist(), strict=True))

    def touch(self, start: int, end: int) -> bool:
        return bool(self._ends[self._starts.searchsorted(end) - 1] > start)

    def contain(self, positions: Integers) -> NDArray[np.bool_]:
        return np.asarray(positions < self._ends[np.searchsorted(self._starts, positions, "right") - 1])

    def rank(self, positions: Integers) -> Integers:
        """The place of contained positions in the stretches laid end to end."""
        stretch = np.searchsorted(self._starts, positions, "right") - 1
        return np.asarray(self._ranks[stretch] + positions - self._starts[stretch])
