"""Pins what programs may depend on. Lines may be added to public_surface.txt; none may go.

`python tests/test_public_surface.py` prints the present list.
"""

import dataclasses
import inspect
from pathlib import Path

import typer

import mkdraft
from mkdraft._cli.main import app
from mkdraft._display.result import Result
from mkdraft._sweeps.table import RESULT_COLUMNS
from small_models import small


def parameters(name, function):
    yield name
    for parameter in inspect.signature(function).parameters.values():
        if parameter.name not in ("self", "cls") and not parameter.name.startswith("_"):
            is_plain = isinstance(parameter.default, str | int | float | None)
            default = f"={parameter.default!r}" if is_plain else ""
            yield f"{name}({'*, ' * (parameter.kind is parameter.KEYWORD_ONLY)}{parameter.name}{default})"


def members(name, cls):
    yield name
    ours = [base for base in cls.__mro__ if base.__module__.startswith("mkdraft")]
    names = {member for base in ours for member in [*vars(base), *inspect.get_annotations(base)]}
    for member in names - {"model_config", "model_copy", "model_post_init"}:
        if not member.startswith("_"):
            value = getattr(cls, member, None)
            yield from (
                parameters(f"{name}.{member}", value) if inspect.isroutine(value) else [f"{name}.{member}"]
            )


def python_names():
    for module in mkdraft, mkdraft.theory, mkdraft.paper:
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if not inspect.ismodule(value):
                yield from members(path, value) if inspect.isclass(value) else parameters(path, value)
    yield from parameters("mkdraft.MKData", mkdraft.MKData)


def result_keys(base=Result):
    """A result's public fields are its attributes and its JSON keys."""
    for cls in base.__subclasses__():
        if dataclasses.is_dataclass(cls) and cls.__name__ not in mkdraft.__all__:
            yield from members(f"result {cls.__name__}", cls)
        yield from result_keys(cls)


def surface():
    commands = typer.main.get_command(app).commands
    flags = (
        f"mkdraft {name} {flag}"
        for name, command in commands.items()
        for option in command.params
        for flag in option.opts
        if flag.startswith("-")
    )
    replicates = mkdraft.simulate(small(generations=100), seed=1, replicates=1)
    keys = (f"mkdraft simulate --json {key}" for key in replicates.to_dict())
    columns = (f"sweep column {name}" for name in RESULT_COLUMNS)
    # The Python names come first: loading them defines the result classes.
    return sorted({*python_names(), *result_keys(), *flags, *keys, *columns})


def test_the_public_surface_is_the_pinned_one():
    assert (
        surface() == (Path(__file__).parent / "public_surface.txt").read_text(encoding="utf-8").splitlines()
    )


if __name__ == "__main__":
    print(*surface(), sep="\n")
