"""Printing a result."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mkdraft._display.result import Result


def show(result: Result, *, as_json: bool) -> None:
    if as_json:
        print(json.dumps(result.to_dict(), allow_nan=False))
    else:
        from rich.console import Console

        Console().print(result)
