"""Where on the chromosome mutations are followed."""

import re
from collections.abc import Collection
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from mkdraft._model.annotation import CDS, UTR, read_intervals
from mkdraft._model.base import File, Part, Positive, SettingError, Whole, Word
from mkdraft._model.caching import read_once

LONGEST_CHROMOSOME = 4_000_000_000
MOST_INTERVALS = 1_000_000

_PAPER_LENGTH = 10_000_000
_REGULAR_KEYS = ("gene_spacing", "exons", "exon_length", "intron_length", "utr5_length", "utr3_length")
_BROWSER_REGION = re.compile(r"(?:(.+):)?([\d,_]{1,20})\s*[-–]\s*([\d,_]{1,20})", re.ASCII)


def _with_kind(interval: Any) -> Any:
    if isinstance(interval, str) or not isinstance(interval, Collection):
        return interval
    return (*interval, CDS) if len(interval) == 2 else tuple(interval)


def _default_length(settings: dict[str, Any]) -> int | None:
    is_regular = settings.get("annotation") is None and settings.get("intervals") is None
    return _PAPER_LENGTH if is_regular else None


class Genome(Part):
    """Evenly spaced genes (by default the paper's), an annotation's features, or your own intervals.

    Attributes:
        length: Bases. With an annotation or intervals it is None by default: the last one's end.
        annotation: A GFF3, GTF or BED file.
        chromosome: Its name in the annotation and the recombination map, and in VCF output.
        region: The part to simulate: `(start, end)` counted from 0 without the end, or
            `"first-last"` counted from 1, as in a genome browser. Positions stay the chromosome's.
        intervals: `(start, end)` or `(start, end, kind)`, counted from 0 without the end.
    """

    annotation: File | None = None
    chromosome: Annotated[str, Field(coerce_numbers_to_str=True, min_length=1)] | None = None
    region: tuple[Whole, Whole] | None = None
    intervals: tuple[Annotated[tuple[Whole, Whole, Word[str]], BeforeValidator(_with_kind)], ...] | None = (
        None
    )
    length: Positive | None = Field(default_factory=_default_length)
    gene_spacing: Positive = 40_000
    exons: Positive = 8
    exon_length: Positive = 150
    intron_length: Whole = 1_500
    utr5_length: Whole = 550
    utr3_length: Whole = 250

    @model_validator(mode="before")
    @classmethod
    def _read_browser_region(cls, settings: Any) -> Any:
        if not (isinstance(settings, dict) and isinstance(settings.get("region"), str)):
            return settings
        match = _BROWSER_REGION.fullmatch(settings["region"].strip())
        first, last = (int("0" + re.sub("[,_]", "", match[group])) if match else 0 for group in (2, 3))
        if not match or first < 1:
            raise SettingError('must be like "1001-2000", counted from 1, or [1000, 2000], from 0', "region")
        chromosome = settings.get("chromosome", match[1])
        if match[1] and str(chromosome) != match[1]:
            raise SettingError(f"is on '{match[1]}', but the chromosome is '{chromosome}'", "region")
        return {**settings, "region": (first - 1, last), "chromosome": chromosome}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.region and self.region[0] >= self.region[1]:
            raise SettingError("must end after it starts", "region")
        if self.annotation is not None and self.intervals is not None:
            raise SettingError("give an annotation or intervals, not both")
        if self._is_regular:
            self._check_genes_fit()
        if len(self.intervals or ()) > MOST_INTERVALS:
            raise SettingError(f"there are more than the limit of {MOST_INTERVALS:,}", "intervals")
        for index, (start, end, _) in enumerate(self.intervals or ()):
            if start >= end:
                raise SettingError(f"must end after it starts, and is {start} to {end}", "intervals", index)
        return self

    @property
    def _is_regular(self) -> bool:
        return self.annotation is None and self.intervals is None

    @property
    def _unused_keys(self) -> list[str]:
        return [] if self._is_regular else [key for key in _REGULAR_KEYS if key in self.model_fields_set]

    @property
    def _length(self) -> int:
        return self.length or _PAPER_LENGTH

    @property
    def _gene_length(self) -> int:
        introns = (self.exons - 1) * self.intron_length
        return self.utr5_length + self.exons * self.exon_length + introns + self.utr3_length

    def _gene_starts(self) -> range:
        return range(0, self._length - self._gene_length + 1, self.gene_spacing)

    def _check_genes_fit(self) -> None:
        for key, room in ("gene_spacing", self.gene_spacing), ("length", self._length):
            if self._gene_length > room:
                raise SettingError(
                    f"genes do not fit: one is {self._gene_length:,} bases long with its introns and UTRs, "
                    f"and {key} is {room:,}"
                )
        if (pieces := len(self._gene_starts()) * (self.exons + 2)) > MOST_INTERVALS:
            raise SettingError(f"has {pieces:,} exons and UTRs; the limit is {MOST_INTERVALS:,}")

    def _inlined(self, kinds: Collection[str]) -> "Genome":
        """The same genome with its length stated and no file. `kinds` are followed besides genes."""
        intervals, chromosome = self.intervals, self.chromosome
        if self.annotation is not None:
            chromosome, intervals = read_once(
                read_intervals, self.annotation, chromosome, self.region, tuple(kinds)
            )
        length = self._length
        if intervals is not None:
            last = max((end for _, end, _ in intervals), default=1)
            if self.length is None:
                length = self.region[1] if self.region else last
            elif last > length and not self.region:
                raise SettingError(f"genes do not fit: one ends at {last:,}, past {length:,}", "length")
        if self.region and self.region[1] > length:
            raise SettingError(f"ends past the chromosome's length, {length:,}", "region")
        if length > LONGEST_CHROMOSOME:
            raise SettingError(f"{length:,} is past the limit of {LONGEST_CHROMOSOME:,}", "length")
        layout = {key: getattr(self, key) for key in (_REGULAR_KEYS if intervals is None else ())}
        return Genome(length=length, **layout, chromosome=chromosome, region=self.region, intervals=intervals)

    @property
    def _span(self) -> tuple[int, int]:
        return self.region or (0, self._length)

    def _all_intervals(self) -> list[tuple[int, int, str]]:
        if self.intervals is not None:
            return list(self.intervals)
        step, utr3 = self.exon_length + self.intron_length, self._gene_length - self.utr3_length
        exons = [(start, start + self.exon_length, CDS) for start in range(self.utr5_length, utr3, step)]
        gene = [(0, self.utr5_length, UTR), *exons, (utr3, self._gene_length, UTR)]
        return [(at + start, at + end, kind) for at in self._gene_starts() for start, end, kind in gene]
