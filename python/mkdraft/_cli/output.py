"""Printing a result."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mkdraft._display.result import Result
    from mkdraft._display.summary import Summary


def show(result: Result, *, as_json: bool) -> None:
    if as_json:
        print(json.dumps(result.to_dict(), allow_nan=False))
    else:
        print_summary(result._summary())


def print_summary(summary: Summary) -> None:
    from rich.console import Console

    console = Console()
    if console.is_terminal:
        console.print(summary)
    else:
        print(summary.text())
