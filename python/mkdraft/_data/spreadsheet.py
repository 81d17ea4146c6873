"""Tab-separated text that a spreadsheet opens without running any of it."""

import re
from collections.abc import Iterable

_FORMULA = re.compile(r"'*[=+\-@]")


def _cell(value: str | float | None) -> str:
    if value is None:
        return "NA"
    if not isinstance(value, str):
        return f"{value:.15g}"
    text = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", value).strip()
    if _FORMULA.match(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def tab_separated(rows: Iterable[Iterable[str | float | None]]) -> str:
    return "".join("\t".join(map(_cell, row)) + "\n" for row in rows)


def unguarded(text: str) -> str:
    """Without the apostrophe that `tab_separated` puts before what looks like a formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
