"""Probe runs on the user's own genome, map, history and mating."""

from dataclasses import replace
from itertools import groupby
from operator import itemgetter

import numpy as np

from mkdraft._calibration.dominance import is_over_or_underdominant
from mkdraft._calibration.probes import ProbeRun, Selection, epochs_of, gametes_needed
from mkdraft._errors import MkdraftError
from mkdraft._estimators.calibrated.diffusion import coarse_history
from mkdraft._estimators.calibrated.switches import Switch
from mkdraft._model.limits import events_per_gamete
from mkdraft._model.model import Model
from mkdraft._model.plan import Plan
from mkdraft._seeds import derive_seed
from mkdraft.theory._equations import inbreeding

RUNS = 8
_EFFORT = 6_000
_SMALLEST_POPULATION = 100
# About three hours of one core, counting a parent drawn as a tenth of an event.
_MOST_EVENTS = 1e11
_POINTS_IN_A_STEP = (np.arange(20) + 0.5) / 20


def model_runs(model: Model) -> list[ProbeRun]:
    """Selection is what the estimate is about, so it is drawn as for the bank, and not the model's."""
    plan = model._plan
    if plan.size < _SMALLEST_POPULATION:
        raise MkdraftError(
            f"the model simulates {plan.size:,} individuals, and calibrating needs {_SMALLEST_POPULATION}"
        )
    if not plan.mutation_rate * plan.functional_sites:
        raise MkdraftError(
            "the model has no mutations at functional sites, so there is nothing to calibrate on"
        )
    # Under a change of selfing, each selection is run at the lowest rate and at the highest.
    plans = _steady_extremes(plan) if len(_selfing_steps(plan)) > 1 else [plan]
    events = gametes_needed(plans[0], _EFFORT) * (0.1 + events_per_gamete(plan))
    if events > _MOST_EVENTS:
        raise MkdraftError(
            f"calibrating on this model would take {events / _MOST_EVENTS:,.1f} times the limit of about "
            "three hours a run; use `rescale`, or a region with more genes"
        )
    runs = []
    for probed in plans:
        for number in range(RUNS // len(plans)):
            seed = derive_seed(0, f"calibration {number}")
            selection = Selection.draw(np.random.default_rng(seed), plan.size, sweeps=number % 4 != 0)
            runs.append(ProbeRun.on(probed, selection, seed=seed, effort=_EFFORT))
    return runs


def _steady_extremes(plan: Plan) -> list[Plan]:
    rates = [rate for _, rate in plan.selfing_steps]
    return [
        replace(plan, size_steps=plan.size_steps[:1], selfing_steps=((0, rate),))
        for rate in (min(rates), max(rates))
    ]


def _selfing_steps(plan: Plan) -> list[tuple[int, float]]:
    return [next(steps) for _, steps in groupby(plan.selfing_steps, key=itemgetter(1))]


def model_switches(model: Model) -> list[Switch]:
    """Its history, and then without one change of selfing after another; none if it has no such change."""
    steps = _selfing_steps(model._plan)
    return [_switch(model._plan, steps[first:]) for first in range(len(steps))] if len(steps) > 1 else []


def _switch(plan: Plan, steps: list[tuple[int, float]]) -> Switch:
    """The first of `steps` has always held."""
    starts = np.array([0, *(at for at, _ in steps[1:])])
    epochs, unit = epochs_of(plan, also_at=starts[1:].tolist()), 2 * plan.size
    durations, sizes = coarse_history(epochs[:, 0] / unit, epochs[:, 1] / plan.size)
    # Each step has the mean inbreeding of its generations.
    inbred, end = np.array([inbreeding(rate) for _, rate in steps]), plan.last_generation + 1
    middles = end - unit * (np.cumsum(durations[::-1])[::-1, None] - np.outer(durations, _POINTS_IN_A_STEP))
    means = inbred[np.maximum(starts.searchsorted(middles, "right") - 1, 0)].mean(axis=1)
    age = (end - starts[1]) / unit if len(steps) > 1 else 0
    return Switch(durations, sizes, np.append(inbred[0], means), age)


def model_notes(model: Model) -> list[str]:
    """What a reader must know of how the model was used."""
    plan = model._plan
    used = ["genome", "map", "history"]
    used += ["gene conversion"] * bool(plan.conversion) + ["selfing"] * bool(plan.selfing_steps)
    used += ["dominance"] * plan.has_dominance
    listed = f"{', '.join(used[:-1])} and {used[-1]}"
    notes = [f"Calibrated on the model's {listed}, under many DFEs and not the model's."]
    if plan.selfing_steps:
        notes.append("With selfing, the data must have one allele from each individual.")
    if names := [f"'{effect.name}'" for effect in plan.classes if is_over_or_underdominant(effect)]:
        notes.append(
            f"The h of {', '.join(names)} is not from 0 to 1, and was left out: the estimate does not allow "
            "for balancing selection, which would lower it."
        )
    return notes
