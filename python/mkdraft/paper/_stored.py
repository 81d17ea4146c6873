"""The runs that come with the package: one sweep folder each under runs/, without its table."""

from collections.abc import Callable
from pathlib import Path

from mkdraft._sweeps.definition import PlannedRun, Sweep
from mkdraft._sweeps.folder import record
from mkdraft._sweeps.records import Record
from mkdraft.paper import _scenarios
from mkdraft.paper._scenarios import FULL_LENGTH, SEED

FOLDER = Path(__file__).with_name("runs")

# Each sweep, and the generations that its stored runs have after the burn-in.
SWEEPS: dict[str, tuple[Callable[..., Sweep], int]] = {
    "figure_1b": (_scenarios.figure_1b, FULL_LENGTH),
    "table_1": (_scenarios.table_1, FULL_LENGTH),
    "neutral_control": (_scenarios.neutral_control, FULL_LENGTH),
    "figure_1c": (_scenarios.figure_1c, FULL_LENGTH),
    "table_s1": (_scenarios.table_s1, 200_000),
}


def stored_sweep(name: str) -> Sweep:
    definition, generations = SWEEPS[name]
    return definition(generations=generations)


def stored_runs(name: str) -> list[tuple[PlannedRun, Record | None]]:
    return runs_in(FOLDER / name, stored_sweep(name), SEED)


def runs_in(folder: Path, sweep: Sweep, seed: int) -> list[tuple[PlannedRun, Record | None]]:
    """Every run of a sweep, in its order, with its record if the folder has that."""
    records = [(run, record(folder, run.name)) for run in sweep._planned(seed)]
    return [(run, saved if saved.exists() else None) for run, saved in records]
