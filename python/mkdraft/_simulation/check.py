"""`check_model`: what a model will give and cost, before it is run."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mkdraft import _core, theory
from mkdraft._display.result import Result
from mkdraft._display.summary import Summary, duration, number
from mkdraft._model import description
from mkdraft._model.limits import memory_needed
from mkdraft._model.model import Model
from mkdraft._model.plan import Plan
from mkdraft._simulation.memory import check_memory
from mkdraft.theory._expectations import has_balanced_substitutions, why_no_heterozygosity
from mkdraft.theory._scope import theory_notes

_TRIAL_MILLISECONDS = 400
_INTERPRETER_BYTES = 150 * 2**20
_SLOWER_LATER = (
    "With h, generations slow down as diversity builds up: a run may take several times as long, and the "
    "more so the longer its genome."
)


@dataclass(frozen=True, kw_only=True)
class ModelCheck(Result):
    """A model's sites, and what theory expects of it.

    Attributes:
        centimorgans: The length on the genetic map of all that is simulated, before any rescaling.
        expected_alpha, expected_omega: For unlinked sites. Linkage lowers α and raises ω.
        expected_heterozygosity: From Eq. 4, which allows for linkage.
        seconds: A rough time for one run, from a short trial on this machine.
        memory_bytes: A rough upper limit.
        notes: What the expectations and the time allow for in this model, and what they do not.
    """

    functional_sites: int
    synonymous_sites: int
    centimorgans: float
    expected_alpha: float | None
    expected_omega: float | None
    expected_heterozygosity: float | None
    seconds: float
    memory_bytes: int
    reasons: Mapping[str, str]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _model: Model = field(repr=False)

    def _summary(self) -> Summary:
        facts = [
            *description.facts(self._model),
            ("Expected α", f"{number(self.expected_alpha)} if sites were unlinked"),
            ("Expected ω", f"{number(self.expected_omega)} if sites were unlinked"),
            ("Expected H", f"{number(self.expected_heterozygosity, '.3g')} at synonymous sites (Eq. 4)"),
            ("Time", f"roughly {duration(self.seconds)} on one core of this machine"),
            ("Memory", f"up to about {self.memory_bytes / 2**20:,.0f} MB"),
        ]
        notes = [f"{key}: {why}." for key, why in self.reasons.items()]
        tables = description.tables(self._model)
        return Summary("The model is valid", facts, tables, [*notes, *self.notes], self.warnings)


def check_model(model: Model) -> ModelCheck:
    """Describes a model, with a trial to estimate its time: a second, or a few for a whole genome.

    Example:
        >>> model = mkdraft.Model.from_toml("examples/tiny.toml")
        >>> mkdraft.check_model(model).functional_sites
        7500
    """
    plan = model._plan
    balanced = has_balanced_substitutions(plan) and "overdominance holds up fixations for a time unknown"
    expected = {
        "expected_alpha": (
            theory.expected_alpha(model),
            balanced or "no functional mutation is expected to fix",
        ),
        "expected_omega": (theory.expected_omega(model), balanced or "there is no functional site"),
        "expected_heterozygosity": (theory.expected_heterozygosity(model), why_no_heterozygosity(plan) or ""),
    }
    check_memory(model)
    return ModelCheck(
        functional_sites=plan.functional_sites,
        synonymous_sites=plan.synonymous_sites,
        centimorgans=description.centimorgans(model),
        **{key: value for key, (value, _) in expected.items()},
        seconds=_estimate_seconds(plan),
        memory_bytes=_INTERPRETER_BYTES + int(sum(memory_needed(plan))),
        reasons={key: why for key, (value, why) in expected.items() if value is None},
        notes=(*theory_notes(model), *([_SLOWER_LATER] if plan.has_dominance else [])),
        warnings=tuple(description.cautions(model)),
        _model=model,
    )


def _estimate_seconds(plan: Plan) -> float:
    def births_until(generation: int) -> float:
        starts = plan.size_steps[:, 0].clip(max=generation)
        return float(np.diff(starts, append=generation) @ plan.size_steps[:, 1].astype(float))

    engine = _core.Simulation(plan.engine_json(), 0)
    # The first generations are cheap, because their haplotypes are nearly all alike.
    engine.advance(plan.last_generation // 2, _TRIAL_MILLISECONDS)
    # Processor time, since a busy machine may stall a trial this short for most of its length.
    first, started = engine.generation, time.process_time()
    engine.advance(plan.last_generation, _TRIAL_MILLISECONDS)
    each = (time.process_time() - started) / (births_until(engine.generation) - births_until(first))
    return each * births_until(plan.last_generation)
