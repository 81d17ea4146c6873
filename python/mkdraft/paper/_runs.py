"""The paper's runs, each with what was measured in it and what the paper printed for it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from mkdraft._arrays import Floats
from mkdraft._display.progress import ProgressCallback
from mkdraft._model.model import Model
from mkdraft._seeds import derive_seed
from mkdraft._sweeps.definition import LABEL, PlannedRun
from mkdraft._sweeps.records import Record
from mkdraft.paper._dfe import dfe_statistics
from mkdraft.paper._measures import class_fixations, measure
from mkdraft.paper._published import published_rows
from mkdraft.paper._sampled import Sampled
from mkdraft.paper._scenarios import FULL_LENGTH

REPLICATES = 200
# Each replicate of these sweeps costs five fits of DFE-alpha.
DFE_REPLICATES = 40
_DFE_SWEEPS = ("table_1", "neutral_control")
# The paper prints two decimals.
_ROUNDING = 0.005


@dataclass(frozen=True, eq=False)
class PaperRun:
    """A run that is missing has no `record`, and nothing was measured in it."""

    label: str
    model: Model
    published: Mapping[str, float]
    record: Record | None = None
    statistics: Mapping[str, Sampled] = field(default_factory=dict)
    weights: Floats = field(default_factory=lambda: np.ones((1, 0)))
    """How often the run itself, and then each replicate, counts each block."""
    seed: int = 0

    def __getitem__(self, name: str) -> Sampled:
        return self.statistics.get(name, np.full(len(self.weights), np.nan))

    @property
    def s_b(self) -> float:
        return max(0.0, *(effect.mean for effect in self.model._plan.classes))

    @property
    def s_d(self) -> float:
        """The effect of the weakest deleterious class."""
        return max(effect.mean for effect in self.model._plan.classes if effect.mean < 0)

    def as_published(self, name: str, printed: float) -> Sampled:
        """The published value of a statistic, with its sampling error and that of its rounding."""
        rng = np.random.default_rng(derive_seed(self.seed, f"rounding of {name}"))
        rounding = np.append(0, rng.uniform(-_ROUNDING, _ROUNDING, len(self.weights) - 1))
        return np.asarray(self.with_published_error(self[name], printed, name) + rounding)

    def with_published_error(self, ours: Sampled, printed: float, name: str) -> Sampled:
        """`printed`, with the error that `ours` would have in an independent run of the paper's length."""
        errors = np.random.default_rng(derive_seed(self.seed, name)).permutation(ours[1:] - ours[0])
        return np.append(printed, printed + errors * np.sqrt(self.model.generations / FULL_LENGTH))


Runs = Mapping[str, Sequence[PaperRun]]
"""By sweep, in the sweep's order, with those that are missing."""


def measured_runs(
    sweeps: Mapping[str, Sequence[tuple[PlannedRun, Record | None]]], seed: int, report: ProgressCallback
) -> Runs:
    def cost(name: str, record: Record | None) -> int:
        return 0 if record is None else 50 if name in _DFE_SWEEPS else 1

    total, done = sum(cost(name, record) for name, pairs in sweeps.items() for _, record in pairs), 0
    runs: dict[str, list[PaperRun]] = {name: [] for name in sweeps}
    for name, pairs in sweeps.items():
        for (planned, record), published in zip_longest(pairs, published_rows(name)[: len(pairs)]):
            runs[name].append(_measured(name, planned, record, published or {}, seed))
            report(done := done + cost(name, record), total)
    return runs


def _measured(
    sweep: str, planned: PlannedRun, record: Record | None, published: Mapping[str, float], seed: int
) -> PaperRun:
    label = planned.changes[LABEL]
    if record is None:
        return PaperRun(label, planned.model, published)
    data, seed = record.data, derive_seed(seed, planned.name)
    assert data.blocks is not None
    rng, replicates = np.random.default_rng(seed), DFE_REPLICATES if sweep in _DFE_SWEEPS else REPLICATES
    weights = np.vstack([np.ones(len(data.blocks)), data.blocks._bootstrap_weights(replicates, rng)])
    statistics = measure(data, record.tally, weights)
    if sweep in _DFE_SWEEPS:
        statistics |= dfe_statistics([data._reweighted(row) for row in weights])
    if sweep == "figure_1c":
        statistics |= class_fixations(record.tally, replicates, rng)
    return PaperRun(label, planned.model, published, record, statistics, weights, seed)


def present(runs: Sequence[PaperRun]) -> list[PaperRun]:
    return [run for run in runs if run.record]


def coverage(runs: Sequence[PaperRun]) -> str:
    """How many of these runs are missing, and how long they are, as a sentence."""
    missing, length = len(runs) - len(present(runs)), f"{runs[0].model.generations:,} generations"
    if len(runs) == 1:
        return f"The run ({length}) is missing." if missing else f"One run of {length}."
    if not missing:
        return f"{len(runs)} runs of {length} each."
    return f"{missing} of the {len(runs)} runs ({length} each) {'is' if missing == 1 else 'are'} missing."
