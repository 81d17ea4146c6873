"""Pins what programs may depend on. Lines may be added to public_surface.txt; none may go.

`python tests/test_public_surface.py` prints the present list.
"""

import inspect
from pathlib import Path

import typer

import mkdraft
from mkdraft._cli.main import app
from mkdraft._counting.report import CountReport
from mkdraft._data.blocks import Blocks
from mkdraft._display.result import Result
from mkdraft._estimators.dfe.intervals import Bounds
from mkdraft._estimators.dfe.result import LikelihoodRatio, Rival
from mkdraft._report.result import Estimate
from mkdraft._sweeps.table import RESULT_COLUMNS
from mkdraft.paper._checks import Check
from mkdraft.paper._result import SweepCount
from small_models import small

EXAMPLE_ALIGNMENTS = Path(__file__).parents[1] / "examples" / "data" / "alignments"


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


def result_keys():
    """A result's public fields are its attributes and its JSON keys, as are those of its parts."""
    results = [
        cls for cls in Result.__subclasses__() if cls.__name__ not in (*mkdraft.__all__, "CountReport")
    ]
    for cls in *results, Blocks, Bounds, Check, Estimate, LikelihoodRatio, Rival, SweepCount:
        yield from members(f"result {cls.__name__}", cls)
    counted = mkdraft.count_alignments(EXAMPLE_ALIGNMENTS, outgroup="outgroup")
    printed = CountReport(counted, {}, None).to_dict()
    yield from (f"mkdraft count --json {key}" for key in printed)
    yield from (f"mkdraft count --json genes.{key}" for key in printed["genes"][0])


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
