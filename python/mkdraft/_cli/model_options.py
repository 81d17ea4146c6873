"""Arguments that name a model."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mkdraft._errors import MkdraftError

if TYPE_CHECKING:
    from mkdraft._model.model import Model

ModelFile = Annotated[Path | None, typer.Argument(metavar="MODEL.toml", help="A model file.")]
Preset = Annotated[str | None, typer.Option(metavar="NAME", help="A built-in model: demo or fig3a.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting, as in dfe.weak.s=-0.001. Repeatable."),
]


def named_model(path: Path | None, preset_name: str | None) -> Model | None:
    from mkdraft._model.model import Model
    from mkdraft._model.presets import preset

    if path and preset_name:
        raise MkdraftError("give a model file or --preset, not both")
    return Model.from_toml(path) if path else preset(preset_name) if preset_name else None


def with_settings(model: Model | None, settings: list[str] | None) -> Model:
    """Without a model, the settings change the paper's."""
    from mkdraft._model.model import Model
    from mkdraft._model.settings import parse_assignment

    if model is None and not settings:
        raise MkdraftError("give a model file or --preset; `mkdraft simulate --preset demo` is a quick start")
    model = model or Model()
    return model.replace(dict(map(parse_assignment, settings))) if settings else model
