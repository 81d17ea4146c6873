"""The spectrum files of DFE-alpha, polyDFE and DoFE."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from mkdraft._arrays import Floats
from mkdraft._data.blocks import Blocks
from mkdraft._data.checks import MAX_SAMPLE_SIZE
from mkdraft._data.columns import noting_folded
from mkdraft._data.mk_data import MKData
from mkdraft._errors import MkdraftError
from mkdraft._io.spreadsheet import unguarded
from mkdraft._tables.cells import MAX_LINES, Row, Sheet
from mkdraft._tables.layout import Body, at_least, check_width
from mkdraft._tables.numbers import is_number

MAX_SAMPLE_SIZES = 200
_NARROWEST_DOFE = 10


def _sample_size(body: Body, row: Row, cell: str) -> int:
    return body.numbers.whole(row, cell, "the sample size", 2, MAX_SAMPLE_SIZE)


def _check_rows(body: Body, expected: int, tool: str) -> None:
    if len(body.rows) - 1 != expected:
        raise body.rows[0].error(
            f"in {tool}'s format this calls for {expected:,} more rows, but {len(body.rows) - 1:,} follow"
        )


def _pooled(parts: Sequence[MKData]) -> MKData:
    sizes = sorted({part.sample_size or 0 for part in parts})
    total = reduce(add, (part.project(sizes[0]) for part in parts))
    if len(sizes) == 1:
        return total
    note = f"Samples of {sizes[0]} to {sizes[-1]} chromosomes are projected to {sizes[0]} and summed."
    return replace(total, notes=(*total.notes, note))


def is_dfe_alpha(sheet: Sheet) -> bool:
    return Body.of(sheet, sheet.head).starts_with(1, 1, at_least(3))


def read_dfe_alpha(sheet: Sheet) -> MKData:
    body = Body.of(sheet, sheet.rows)
    first = body.rows[0]
    spectra = body.numbers.whole(first, first.cells[0], "the number of spectra", 1, MAX_SAMPLE_SIZES)
    _check_rows(body, 3 * spectra, "DFE-alpha")
    parts = []
    for start in range(1, len(body.rows), 3):
        size_row, *rows = body.rows[start : start + 3]
        check_width(size_row, [1], "the sample size")
        size = _sample_size(body, size_row, size_row.cells[0])
        fields: dict[str, Any] = {}
        for row, zero in zip(rows, ("", "0"), strict=True):
            check_width(row, [size + 1], f"the counts of 0 … {size} copies")
            counts = body.numbers.counts(row, row.cells)
            fields |= {
                f"spectrum{zero}": counts[1:-1],
                f"fixed{zero}": counts[-1],
                f"sites{zero}": counts.sum(),
            }
        parts.append(MKData(**fields))
    # Before projection, which would spread folded counts into the empty half.
    marked = [noting_folded(part) for part in parts]
    if any(part.folded for part in marked) and not any(map(_has_upper_half, parts)):
        parts = [part.fold() for part in marked]
    return _pooled(parts)


def _has_upper_half(data: MKData) -> bool:
    frequencies, spectrum, spectrum0 = data._spectra("folding")
    return bool((spectrum + spectrum0)[frequencies > 0.5].any())


def is_polydfe(sheet: Sheet) -> bool:
    body = Body.of(sheet, sheet.head)
    if not body.starts_with(3, at_least(2)):
        return False
    # A bare x pN pS table is three wide too, but starts with a fraction.
    return re.fullmatch(r"[1-9][0-9]*([.,]0*)?([eE]\+?[0-9]+)?", body.rows[0].cells[0]) is not None


def read_polydfe(sheet: Sheet) -> MKData:
    body = Body.of(sheet, sheet.rows)
    first, *rows = body.rows
    neutral, selected = (
        body.numbers.whole(first, cell, "a number of rows", 1, MAX_LINES) for cell in first.cells[:2]
    )
    size = _sample_size(body, first, first.cells[2])
    _check_rows(body, neutral + selected, "polyDFE")
    what = f"{size - 1} classes, sites, and perhaps differences and their sites"
    check_width(rows[0], [size, size + 2], what)
    for row in rows:
        check_width(row, [len(rows[0].cells)], "as in the first spectrum")
    table = np.array([body.numbers.counts(row, row.cells) for row in rows])
    fields: dict[str, Any] = {}
    for counts, zero in ((table[:neutral].sum(axis=0), "0"), (table[neutral:].sum(axis=0), "")):
        fields[f"spectrum{zero}"] = counts[: size - 1]
        names = (f"sites{zero}", f"d{zero}", f"divergence_sites{zero}")
        fields |= zip(names, counts[size - 1 :], strict=False)
    return noting_folded(MKData(**fields))


def _dofe_body(sheet: Sheet, rows: list[Row]) -> Body:
    # The first line is a title, even one that starts with a number.
    titled = rows and len(rows[0].cells) < _NARROWEST_DOFE
    return Body.of(sheet, rows[1:] if titled else rows)


def is_dofe(sheet: Sheet) -> bool:
    rows = _dofe_body(sheet, sheet.head).rows
    return bool(rows) and len(cells := rows[0].cells) >= _NARROWEST_DOFE and all(map(is_number, cells[1:]))


def read_dofe(sheet: Sheet) -> MKData:
    body = _dofe_body(sheet, sheet.rows)
    marked = any("".join(row.cells).replace(" ", "").lower() == "#unfolded" for row in sheet.head)
    by_size: dict[int, list[tuple[str, Floats]]] = {}
    first = body.rows[0]
    size = _sample_size(body, first, first.cells[1])
    # The width tells an unfolded file that has lost its mark.
    folded = not marked and (size == 2 or len(first.cells) != 2 * size + 6)
    for row in body.rows:
        size = _sample_size(body, row, "".join(row.cells[1:2]))
        classes = size // 2 if folded else size - 1
        what = f"DoFE: name, n, twice sites and {classes} {'' if folded else 'un'}folded classes, divergence"
        check_width(row, [2 * classes + 8], what)
        by_size.setdefault(size, []).append(
            (unguarded(row.cells[0]), body.numbers.counts(row, row.cells[2:]))
        )
    if len(by_size) > MAX_SAMPLE_SIZES:
        raise MkdraftError(f"past the limit of {MAX_SAMPLE_SIZES} different sample sizes")
    data = _pooled([_dofe_genes(genes, size, folded) for size, genes in by_size.items()])
    return noting_folded(data if len(body.rows) > 1 else replace(data, blocks=None))


def _dofe_genes(genes: list[tuple[str, Floats]], size: int, folded: bool) -> MKData:
    table = np.array([counts for _, counts in genes])
    fields: dict[str, Any] = {}
    halves = zip(np.hsplit(table[:, :-4], 2), np.hsplit(table[:, -4:], 2), ("", "0"), strict=True)
    for polymorphism, divergence, zero in halves:
        fields[f"sites{zero}"], fields[f"spectrum{zero}"] = polymorphism[:, 0], polymorphism[:, 1:]
        fields[f"p{zero}"] = polymorphism[:, 1:].sum(axis=1)
        fields[f"divergence_sites{zero}"], fields[f"d{zero}"] = divergence.T
    blocks = Blocks(kind="gene", names=tuple(name for name, _ in genes), **fields)
    return MKData._from_blocks(blocks, sample_size=size, folded=folded)
