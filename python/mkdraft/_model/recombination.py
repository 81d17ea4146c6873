"""Recombination maps in HapMap format and bedGraph."""

import csv
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from mkdraft._errors import MkdraftError
from mkdraft._genomics.features import COORDINATE, coordinate
from mkdraft._genomics.lines import numbered_lines
from mkdraft._model.chromosomes import choose_chromosome, other_spellings

MOST_INTERVALS = 2_000_000
_CM_PER_MB = 1e-8
# No organism's map peaks below 0.001 cM/Mb, and none above 0.001 a base: the units can be told apart.
_UNIT_DIVIDE = 1e-3
_NO_DATA = re.compile(r'\s*"?#|(track|browser)\b|[\s,;"]*$', re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?[\d.,]*\d[\d.,]*(e[-+]?\d+)?", re.IGNORECASE)

MapInterval = tuple[int, int, float]


class _Row(NamedTuple):
    start: int
    end: int | None
    rate: float
    line: int


class _Columns(NamedTuple):
    chromosome: int | None
    start: int
    end: int | None
    """None in HapMap format, where a rate holds up to the next line's position."""
    rate: int


def read_map(path: str, chromosome: str | None) -> tuple[MapInterval, ...]:
    """(start, end, crossovers a base), counted from 0, in order."""
    by_chromosome: dict[str, list[_Row]] = defaultdict(list)
    wanted = set(other_spellings(chromosome))
    for name, row in _rows(path):
        # Other chromosomes are only named, so that a whole genome's map takes little memory.
        rows = by_chromosome[name]
        if name in (wanted or [next(iter(by_chromosome))]) or not name:
            rows.append(row)
        if len(rows) > MOST_INTERVALS:
            raise MkdraftError(f"{path}: has more than the limit of {MOST_INTERVALS:,} intervals")
    if not by_chromosome:
        raise MkdraftError(f"{path}: holds no recombination rates")
    name = "" if "" in by_chromosome else choose_chromosome(path, chromosome, by_chromosome)
    rows = sorted(by_chromosome[name], key=lambda row: row.start)
    for row, following in pairwise(rows):
        if following.start < (row.end or row.start + 1):
            raise MkdraftError(f"{path}, line {following.line}: overlaps the interval of line {row.line}")
    if rows[0].end is None:
        if len(rows) < 2:
            raise MkdraftError(f"{path}: a HapMap file needs two positions or more")
        return tuple((row.start, following.start, row.rate * _CM_PER_MB) for row, following in pairwise(rows))
    unit = _CM_PER_MB if max(row.rate for row in rows) > _UNIT_DIVIDE else 1.0
    return tuple((row.start, row.end or 0, row.rate * unit) for row in rows)


def _rows(path: str) -> Iterator[tuple[str, _Row]]:
    columns, heading = None, None
    for number, line in numbered_lines(path):
        if _NO_DATA.match(line):
            continue
        try:
            fields = _split(line)
            if columns is None and not any(map(_NUMBER.fullmatch, fields[1:])):
                heading = fields
                continue
            columns = columns or _columns(heading, fields)
            yield _parse(fields, columns, number)
        except (MkdraftError, csv.Error) as error:
            raise MkdraftError(f"{path}, line {number}: {error}") from None


def _split(line: str) -> list[str]:
    separator = next(
        (mark for mark in "\t;" if mark in line), "," if line.count(",") > line.count(" ") / 2 else " "
    )
    fields = next(csv.reader([line.strip()], delimiter=separator, skipinitialspace=True))
    return [field.strip() for field in fields]


def _columns(heading: list[str] | None, first: list[str]) -> _Columns:
    names = [name.lower() for name in heading or ()]
    # R writes no heading above its row names, and pandas an empty one.
    shift = int(len(names) >= 2 and len(first) == len(names) + 1 and first[0].isdigit())

    def find(*prefixes: str) -> int | None:
        return next((at + shift for at, name in enumerate(names) if any(p in name for p in prefixes)), None)

    start, end, rate = find("pos", "start"), find("end", "stop"), find("rate", "cm/mb", "value")
    chromosome = next(
        (at + shift for at, name in enumerate(names) if re.match("chr(?!.*(start|end))", name)), None
    )
    if start is not None and rate is not None:
        return _Columns(chromosome, start, end, rate)
    if len(first) == 4 and all(map(COORDINATE.fullmatch, first[1:3])) and float(first[2]) > float(first[1]):
        return _Columns(0, 1, 2, 3)
    raise MkdraftError(
        "neither bedGraph (chromosome, start, end, rate) nor HapMap format, "
        "which needs a heading such as 'Chromosome Position(bp) Rate(cM/Mb) Map(cM)'"
    )


def _parse(fields: list[str], columns: _Columns, line: int) -> tuple[str, _Row]:
    if len(fields) <= max(column or 0 for column in columns):
        raise MkdraftError(f"has only {len(fields)} columns")
    text = fields[columns.rate]
    try:
        rate = float(text.replace(",", "."))
    except ValueError:
        rate = math.nan
    if not 0 <= rate <= 1e6:
        raise MkdraftError(f"the rate '{text[:40]}' is not a number from 0 to a million")
    name = "" if columns.chromosome is None else fields[columns.chromosome]
    start = coordinate(fields[columns.start])
    if columns.end is None:
        return name, _Row(start, None, rate, line)
    if (end := coordinate(fields[columns.end])) <= start:
        raise MkdraftError(f"the end, {end}, is not after the start, {start}")
    return name, _Row(start, end, rate, line)
