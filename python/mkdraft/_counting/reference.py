"""One pass over the reference genome: it gives the coding bases, and a check of every REF."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mkdraft._counting.genome import CodingGenome
from mkdraft._counting.records import Records
from mkdraft._errors import MkdraftError
from mkdraft._genomics.fasta import name_of
from mkdraft._io.text import PathLike, source_name

Letters = NDArray[np.uint8]

_LOWER_CASE = 0x20
_IS_BASE = np.isin(np.arange(256), list(b"ACGT"))


@dataclass
class Mismatches:
    """The records of one file whose REF is not the reference's base."""

    records: Records
    count: int = 0
    first: str = ""

    def describe(self) -> str:
        return (
            f"REF differs from the reference in {self.count:,} of the {self.records.count:,} records of "
            f"{self.records.file}, first at {self.first}"
        )


class _Check:
    """The records of one chromosome, compared as its letters go by."""

    def __init__(self, mismatches: Mismatches, index: int, chromosome: str) -> None:
        self._mismatches = mismatches
        self._chromosome = chromosome
        self._left = np.concatenate([np.empty(0, np.uint64), *mismatches.records.references.pop(index, ())])
        self._left.sort()

    def compare(self, start: int, letters: Letters) -> None:
        passed, self._left = np.split(
            self._left, [self._left.searchsorted(np.uint64(start + len(letters) << 8))]
        )
        claimed = passed.astype(np.uint8)
        found = letters[(passed >> 8) - start] & ~np.uint8(_LOWER_CASE)
        wrong = np.flatnonzero((claimed != found) & _IS_BASE[claimed] & _IS_BASE[found])
        if len(wrong):
            self._report(passed[wrong], f"REF {chr(claimed[wrong[0]])}, reference {chr(found[wrong[0]])}")

    def finish(self, length: int) -> None:
        if len(self._left):
            self._report(self._left, f"past the chromosome's {length:,} bases")

    def _report(self, records: NDArray[np.uint64], cause: str) -> None:
        self._mismatches.count += len(records)
        self._mismatches.first = (
            self._mismatches.first or f"{self._chromosome}:{(records[0] >> 8) + 1} ({cause})"
        )


def read_reference(
    path: PathLike,
    sequences: Iterator[tuple[str, Iterator[bytes]]],
    genome: CodingGenome,
    files: list[Records],
) -> tuple[dict[int, Letters], list[Mismatches]]:
    """By chromosome, the letters of its coding stretches laid end to end; and the files that disagree."""
    coding: dict[int, Letters] = {}
    mismatches = [Mismatches(records) for records in files]
    names: list[str] = []
    for header, pieces in sequences:
        names.append(name := name_of(header))
        if (index := genome.index.get(name)) is None:
            continue
        if index in coding:
            raise MkdraftError(f"{source_name(path)}: more than one sequence is named like '{name}'")
        checks = [_Check(found, index, name) for found in mismatches]
        kept = bytearray()
        length = 0
        for piece in pieces:
            for start, end in genome.coding[index].within(length, length + len(piece)):
                kept += piece[start - length : end - length]
            for check in checks:
                check.compare(length, np.frombuffer(piece, np.uint8))
            length += len(piece)
        for check in checks:
            check.finish(length)
        coding[index] = np.frombuffer(kept, np.uint8)
    if not coding:
        raise genome.unmatched(source_name(path), names)
    return coding, [found for found in mismatches if found.count]
