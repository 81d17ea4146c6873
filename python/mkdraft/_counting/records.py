"""One pass over the records of a variant file."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from mkdraft._core import VariantCalls, VariantScanner
from mkdraft._counting.collection import Collection
from mkdraft._counting.genome import CodingGenome
from mkdraft._counting.samples import Source
from mkdraft._errors import MkdraftError
from mkdraft._genomics.lines import decode_line
from mkdraft._threads import ordered_map


@dataclass
class Records:
    """What is kept of a file besides its calls.

    Attributes:
        covered: The chromosomes that the file speaks for.
        references: By chromosome, each record's position × 256 + REF's first letter, in pieces.
    """

    file: str
    count: int = 0
    covered: set[int] = field(default_factory=set)
    references: defaultdict[int, list[NDArray[np.uint64]]] = field(default_factory=lambda: defaultdict(list))


def read_records(
    source: Source,
    genome: CodingGenome,
    calls: VariantCalls,
    collection: Collection,
    *,
    keep_filtered: bool,
    jobs: int,
) -> Records:
    file = source.file
    scanner = VariantScanner(
        in_outgroup=source.in_outgroup,
        chromosomes={name.encode(): index for name, index in genome.index.items()},
        coding=[stretches.within() for stretches in genome.coding],
        keep_filtered=keep_filtered,
        bcf=file.bcf,
    )
    records = Records(file.name)
    names: set[str] = set()
    line = file.first_line
    for scan in ordered_map(scanner.scan, file.pieces(), jobs):
        if scan.fault is not None:
            place = f"{'line' if file.bcf is None else 'record'} {line + scan.lines}"
            raise MkdraftError(f"{file.name}, {place}: {scan.fault}")
        line += scan.lines
        names.update(map(decode_line, scan.names))
        collection.skipped.update(scan.skipped)
        for chromosome, references in scan.references.items():
            records.references[chromosome].append(references)
            records.count += len(references)
        calls.absorb(scan)

    # A header lists the whole genome even in a file of one chromosome, so it is the last resort.
    if not names:
        names = file.contigs or set(genome.names)
        collection.notes.append(
            f"{file.name} has no records, so its samples are taken to equal the reference."
        )
    records.covered = {genome.index[name] for name in names if name in genome.index}
    if not records.covered:
        raise genome.unmatched(file.name, sorted(names))
    if renamed := sorted(names & genome.index.keys() - set(genome.names)):
        theirs, ours = renamed[0], genome.names[genome.index[renamed[0]]]
        collection.notes.append(
            f"Chromosomes of {file.name} were matched by name, as in '{theirs}' to '{ours}'."
        )
    return records
