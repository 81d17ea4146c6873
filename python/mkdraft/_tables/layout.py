"""Finding where a table without a header starts."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import dropwhile

from mkdraft._tables.cells import Row, Sheet, starts_comment
from mkdraft._tables.numbers import Numbers, is_number


def _is_title(row: Row) -> bool:
    """A row of words. One that is mostly numbers is data, even if damaged, and is never passed over."""
    cells = row.cells[:50]
    words = sum(not is_number(cell.strip(",")[:30].split(",")[0] or "0") for cell in cells)
    return not is_number(cells[0]) and 2 * words >= len(cells)


def _filled(rows: Sequence[Row]) -> list[Row]:
    """Without comments, the empty columns on the left and the empty cells at each row's end."""
    rows = [row for row in rows if not row.is_comment]
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    filled = []
    for row in rows:
        end = next((i for i, cell in enumerate(row.cells) if starts_comment(cell)), len(row.cells))
        while not row.cells[end - 1]:
            end -= 1
        filled.append(Row(row.line, row.cells[margin:end]))
    return filled


@dataclass(frozen=True)
class Body:
    """The rows of a table whose cells are known by position, and the titles above them."""

    titles: list[Row]
    rows: list[Row]
    numbers: Numbers

    @classmethod
    def of(cls, sheet: Sheet, rows: Sequence[Row]) -> "Body":
        filled = _filled(rows)
        titles = filled[: len(filled) - len(list(dropwhile(_is_title, filled)))]
        # Again, because a title may start further left than the table.
        start = titles[-1].line if titles else 0
        body = _filled([row for row in rows if row.line > start]) if titles else filled
        return cls(titles, body, Numbers(sheet, (cell for row in body for cell in row.cells)))

    def starts_with(self, *widths: range | int) -> bool:
        """Whether the first rows are all numbers, and this wide."""
        return len(self.rows) >= len(widths) and all(
            len(row.cells) in (width if isinstance(width, range) else (width,))
            and all(map(is_number, row.cells))
            for row, width in zip(self.rows, widths, strict=False)
        )


def at_least(width: int) -> range:
    return range(width, 2**31)


def check_width(row: Row, widths: Sequence[int], what: str) -> None:
    if len(row.cells) not in widths:
        raise row.error(f"expected {' or '.join(map(str, widths))} cells ({what}), found {len(row.cells)}")
