"""One coding sequence for each gene of an annotation."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from mkdraft._arrays import Integers
from mkdraft._errors import MkdraftError
from mkdraft._genomics.features import Feature

LONGEST_CDS = 1_000_000


@dataclass(slots=True)
class CodingSequence:
    gene: str
    transcript: str
    chromosome: str
    strands: set[str | None] = field(default_factory=set)
    phases: dict[tuple[int, int], int | None] = field(default_factory=dict)
    """By the start and end of each piece."""

    @property
    def length(self) -> int:
        return sum(end - start for start, end in self.phases)

    @property
    def on_minus_strand(self) -> bool:
        return "-" in self.strands

    def codon_positions(self) -> Integers:
        """The positions of the whole codons, in the order of translation."""
        self._check()
        pieces = sorted(self.phases, reverse=self.on_minus_strand)
        phases = [self.phases[piece] for piece in pieces]
        offsets = np.cumsum([0] + [end - start for start, end in pieces]).tolist()
        # Each known phase says where codons start, as an offset into the joined pieces, modulo 3.
        frames = [
            (at, (at + phase) % 3) for at, phase in zip(offsets, phases, strict=False) if phase is not None
        ]
        first = frames[0][1] if frames else 0
        if phases[0] is None and self.length % 3 == 0:
            first = 0
        restarts = [(0, first)]
        # Whole codons by their lengths outweigh later phases, which some tools write as 0 throughout.
        if (self.length - first) % 3:
            restarts += [after for before, after in pairwise(frames) if after[1] != before[1]]

        step = -1 if self.on_minus_strand else 1
        joined = np.concatenate([np.arange(start, end)[::step] for start, end in pieces])
        ends = [at for at, _ in restarts[1:]] + [len(joined)]
        runs = [joined[at + (frame - at) % 3 : end] for (at, frame), end in zip(restarts, ends, strict=True)]
        return np.concatenate([run[: len(run) - len(run) % 3] for run in runs])

    def _check(self) -> None:
        if len(self.strands) > 1:
            raise MkdraftError(f"the CDS of {self.transcript} lies on both strands")
        if None in self.strands:
            raise MkdraftError(f"the CDS of {self.transcript} has no strand")
        if self.length > LONGEST_CDS:
            raise MkdraftError(f"the CDS of {self.transcript} is past the limit of {LONGEST_CDS:,} bases")
        for (_, end), (start, _) in pairwise(sorted(self.phases)):
            if start < end:
                raise MkdraftError(f"pieces of the CDS of {self.transcript} overlap at {start + 1}")


def longest_isoforms(features: Iterable[Feature]) -> list[CodingSequence]:
    """Each gene's longest CDS, in the file's order. A tie goes to the transcript that sorts first.

    Where a file names no genes, as in BED, transcripts that share a CDS boundary are taken as isoforms.
    """
    sequences: dict[tuple[str, str, str, int], CodingSequence] = {}
    transcript_line = 0
    for feature in features:
        if feature.type == "transcript":
            transcript_line = feature.line
        if feature.type != "CDS":
            continue
        transcript = feature.transcript or feature.gene or f"{feature.chromosome}:{feature.start + 1}"
        # Two BED lines are two transcripts, even under one name.
        line = feature.line if feature.line == transcript_line else 0
        key = (feature.gene or transcript, transcript, feature.chromosome, line)
        if key not in sequences:
            sequences[key] = CodingSequence(*key[:3])
        sequences[key].strands.add(feature.strand)
        sequences[key].phases[feature.start, feature.end] = feature.phase

    chosen: dict[str, CodingSequence] = {}
    taken: defaultdict[tuple[str, bool], set[int]] = defaultdict(set)
    for cds in sorted(sequences.values(), key=lambda cds: (-cds.length, cds.transcript, cds.chromosome)):
        if cds.gene in chosen:
            continue
        if cds.gene == cds.transcript:
            boundaries = {edge for start, end in cds.phases for edge in (start, -end)}
            if boundaries & (others := taken[cds.chromosome, cds.on_minus_strand]):
                continue
            others |= boundaries
        chosen[cds.gene] = cds
    return [cds for cds in sequences.values() if chosen.get(cds.gene) is cds]
