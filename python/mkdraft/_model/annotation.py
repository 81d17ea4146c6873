"""The intervals to follow, from the features of an annotation."""

from collections import defaultdict
from collections.abc import Collection

from mkdraft._errors import MkdraftError
from mkdraft._genomics.annotation import Feature, read_features
from mkdraft._genomics.chromosomes import Stretches
from mkdraft._model.chromosomes import choose_chromosome, other_spellings

CDS, UTR = "cds", "utr"
_UTR_TYPES = ("utr", "five_prime_utr", "three_prime_utr")

Interval = tuple[int, int, str]


def read_intervals(
    path: str, chromosome: str | None, region: tuple[int, int] | None, kinds: Collection[str]
) -> tuple[str, tuple[Interval, ...]]:
    """The chromosome's name, and its CDS, UTRs and features of `kinds`, merged over isoforms."""
    names: dict[str, None] = {}
    features, wanted = [], other_spellings(chromosome)
    for feature in read_features(path):
        names[feature.chromosome] = None
        if feature.chromosome in (wanted or [next(iter(names))]):
            features.append(feature)
    chromosome = choose_chromosome(path, chromosome, names)
    features = [feature for feature in features if feature.chromosome == chromosome]

    coding = {feature.transcript for feature in features if feature.type == "CDS"}
    first, last = region or (0, max(feature.end for feature in features))
    by_kind = defaultdict(list)
    for feature in features:
        start, end = max(feature.start, first), min(feature.end, last)
        if start < end and (kind := _kind(feature, kinds, coding)):
            by_kind[kind].append((start, end))
    if not by_kind:
        where = f"{chromosome}:{first + 1}-{last}" if region else chromosome
        raise MkdraftError(f"{path}: has no CDS, exon or UTR in {where}")
    intervals = [
        (start, end, kind) for kind, spans in by_kind.items() for start, end in Stretches(spans).within()
    ]
    return chromosome, tuple(sorted(intervals))


def _kind(feature: Feature, kinds: Collection[str], coding: Collection[str | None]) -> str | None:
    name = feature.type.lower()
    # A plain BED line. In GFF3 with genes, `region` is the whole chromosome.
    if name == "region" and not coding:
        label = (feature.gene or "").lower()
        return label if label in (*kinds, UTR) else CDS
    if name in (*kinds, CDS):
        return name
    if name == "stop_codon":  # GTF leaves it out of the CDS.
        return CDS
    if name in _UTR_TYPES:
        return UTR
    if name == "exon" and not coding:
        return CDS
    # Where a coding transcript's exon is not CDS, which takes precedence, it is UTR.
    return UTR if name == "exon" and feature.transcript in coding else None
