"""The worksheets of an .xlsx file."""

import io
import warnings
import zipfile
from typing import Any

from mkdraft._errors import MkdraftError
from mkdraft._tables.cells import WORKSHEET_SEPARATOR, Sheet, check_size


def worksheets(content: bytes) -> list[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size(size=sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):  # They are about styles, which are not read.
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            return _sheets(book)
    except MkdraftError:
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl each raise kinds of their own.
        raise MkdraftError(f"not an .xlsx workbook that can be read ({error}); save it as CSV") from None


def _sheets(book: Any) -> list[Sheet]:
    sheets, cells = [], 0
    for worksheet in book.worksheets:
        # The size that a worksheet declares is often wrong.
        worksheet.reset_dimensions()
        lines: list[tuple[int, str]] = []
        for number, values in enumerate(worksheet.iter_rows(values_only=True), 1):
            cells += len(values) or 1
            check_size(lines=len(lines), cells=cells)
            texts = ["" if value is None else str(value).replace('"', "") for value in values]
            if any(texts):
                lines.append((number, WORKSHEET_SEPARATOR.join(texts)))
        sheets.append(Sheet(lines, WORKSHEET_SEPARATOR))
    return sheets
