"""What every result can do: show itself, and turn into JSON values."""

from __future__ import annotations

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from mkdraft._display.summary import Summary

if TYPE_CHECKING:
    from rich.console import RenderableType


class Displayed(ABC):
    @abstractmethod
    def _summary(self) -> Summary: ...

    def __str__(self) -> str:
        return self._summary().text()

    def __rich__(self) -> RenderableType:
        return self._summary().__rich__()

    def _repr_html_(self) -> str:
        return self._summary().html()


class Result(Displayed):
    """Base of frozen dataclasses whose fields, but for those named `_private`, are their JSON keys."""

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values: what `--json` prints."""
        fields: dict[str, Any] = json_value(self)
        return fields


def json_value(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        names = (field.name for field in dataclasses.fields(value))
        return {name: json_value(getattr(value, name)) for name in names if not name.startswith("_")}
    if isinstance(value, np.ndarray | np.generic):
        return json_value(value.tolist())
    if hasattr(value, "to_dicts"):  # A polars frame, without the cost of importing polars.
        return json_value(value.to_dicts())
    if isinstance(value, Mapping):
        return {key: json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_value(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
