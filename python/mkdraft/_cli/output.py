"""Printing a result."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import RichCast

    from mkdraft._display.result import Result


def show(result: Result, *, as_json: bool) -> None:
    if as_json:
        print(json.dumps(result.to_dict(), allow_nan=False))
    else:
        print_summary(result)


def print_summary(summary: RichCast) -> None:
    from rich.console import Console

    console = Console()
    if console.is_terminal:
        console.print(summary)
        return
    with console.capture() as captured:
        console.print(summary)
    print(*(line.rstrip() for line in captured.get().splitlines()), sep="\n")
