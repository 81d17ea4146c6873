"""Runs in which mutations of known strengths probe what linked selection does to them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from threading import Event
from typing import Any

import numpy as np

from mkdraft import _core
from mkdraft._arrays import Floats, Integers
from mkdraft._calibration.dominance import by_strength
from mkdraft._estimators.calibrated import diffusion
from mkdraft._estimators.calibrated.linkage import Setting
from mkdraft._model.dominance import Steps
from mkdraft._model.effects import Exponential
from mkdraft._model.plan import EffectClass, Plan
from mkdraft._simulation.driver import Stopped
from mkdraft.theory import _equations

Tally = dict[str, Any]

# Each probe's S = 4Ns, and its share of new functional mutations. A beneficial probe fixes about S times
# as often as a neutral one, so its share is small.
HARMFUL_PROBES = {-1.2: 0.05, -3.0: 0.06, -6.0: 0.08, -12.0: 0.08, -24.0: 0.08, -60.0: 0.07, -200.0: 0.08}
BENEFICIAL_PROBES = {6.0: 0.012 / 6, 20.0: 0.012 / 20, 60.0: 0.012 / 60}
STRENGTHS = (0.0, *HARMFUL_PROBES, *BENEFICIAL_PROBES)
SAMPLE_SIZE = 100
_NEUTRAL_SHARE = 0.1
# In units of N generations: the burn-in; the steady stretch before each repeat of a history, and how
# much of its end is taken to have forgotten the last repeat.
_BURN_IN, _STEADY, _SETTLED = 12, 8, 4


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


@dataclass(frozen=True)
class Selection:
    """What is selected around the probes. Strengths are 4Ns."""

    probe_density: float
    harmful_strength: float
    sweep_strength: float
    sweep_rate: float
    """Sweeps for each neutral substitution at as many sites, were the sites unlinked."""

    @classmethod
    def draw(cls, rng: np.random.Generator, size: int, *, sweeps: bool) -> "Selection":
        return cls(
            probe_density=rng.uniform(0.4, 1),
            harmful_strength=min(log_uniform(rng, 200, 3000), size),
            sweep_strength=log_uniform(rng, 50, min(2 * size, 5000)),
            sweep_rate=log_uniform(rng, 0.02, 0.35) if sweeps else 0.0,
        )


@dataclass(frozen=True)
class ProbeRun:
    plan: Plan
    seed: int
    history: Integers
    """Rows of (generations, size) that lead up to every sample; none if nothing ever changes."""
    setting: Setting

    @classmethod
    def on(cls, plan: Plan, selection: Selection, *, seed: int, effort: float) -> "ProbeRun":
        """`plan` but for its DFE, for as long as `effort` neutral functional sites take to fix.

        Its last rate of selfing holds throughout.
        """
        size, history = plan.size, epochs_of(plan)
        samples, interval = _schedule(plan, effort)
        burn_in = _BURN_IN * size
        repeats = burn_in + interval * np.arange(samples if len(history) else 0)
        # The history ends at each sample, and the first size holds again after it.
        (_, first), *changes = plan.size_steps.tolist()
        cycle = [(1, first), *((at - plan.last_generation + interval, later) for at, later in changes)]
        size_steps = [
            (0, first),
            *((begins + at, later) for begins in repeats.tolist() for at, later in cycle),
        ]

        selfing = plan.selfing_steps[-1][1] if plan.selfing_steps else 0.0
        inbreeding = _equations.inbreeding(selfing)
        times = history[:, 0] / (2 * size) * (1 + inbreeding)
        setting = Setting(
            *diffusion.coarse_history(times, history[:, 1] / size), by_strength(plan), inbreeding
        )
        copies = 2 if plan.samples_individuals else 1
        probed = replace(
            plan,
            size_steps=np.array(size_steps),
            selfing_steps=((0, selfing),) if plan.selfing_steps else (),
            classes=_classes(plan, selection, setting.dominance),
            fitness="multiplicative",
            burn_in=burn_in,
            generations=samples * interval,
            sample_interval=interval,
            sample_size=min(copies * SAMPLE_SIZE, 2 * int(plan.size_steps[-1, 1])),
        )
        return cls(probed, seed, history, setting)

    def tally(self, stop: Event | None = None) -> Tally:
        """Each probe's spectrum, its fixations, and its new mutations."""
        plan = self.plan
        engine = _core.Simulation(plan.engine_json(), self.seed)
        while engine.generation < plan.last_generation:
            if stop and stop.is_set():
                raise Stopped
            engine.advance(plan.last_generation, 50)
        # The engine's class 0 is synonymous, and so a neutral probe; past the probes are the others.
        rows = len(STRENGTHS) + 2
        row_of = np.array([0, *(np.arange(len(plan.classes)) % rows)])
        sampled, fixed = engine.polymorphisms(), engine.fixations()
        carriers = sampled["carriers"].reshape(len(sampled["class"]), -1).view(np.uint8)
        # Bits 2i and 2i + 1 may be one individual's, and then only the first counts.
        copies = np.bitwise_count(carriers & (0x55 if plan.samples_individuals else 0xFF)).sum(axis=1)
        spectra = np.zeros((rows, plan.counted_alleles + 1), dtype=np.int64)
        np.add.at(spectra, (row_of[sampled["class"]], copies), 1)
        counted, generations = self._at_steady_size(fixed["generation"].astype(np.int64))
        probes = slice(len(STRENGTHS))
        mutations = np.bincount(row_of, engine.new_mutations(), rows)[probes]
        exposure = self._chromosome_generations()
        return {
            "spectra": spectra[probes, 1:-1].tolist(),
            "fixations": np.bincount(row_of[fixed["class"][counted]], minlength=rows)[probes].tolist(),
            # How many of each would have fixed in those generations, had it been neutral.
            "neutral_fixations": (mutations / exposure * generations).tolist(),
            "samples": len(plan.sample_generations),
            "thetas": (4 * plan.size * mutations / exposure).tolist(),
        }

    def _at_steady_size(self, generations: Integers) -> tuple[Any, int]:
        """Which fixations happened at the long-term size, and in how many generations."""
        plan = self.plan
        if not len(self.history):
            return slice(None), plan.generations
        phase = (generations - plan.burn_in - 1) % plan.sample_interval // plan.size
        counted = (phase >= _STEADY - _SETTLED) & (phase < _STEADY)
        return counted, len(plan.sample_generations) * _SETTLED * plan.size

    def _chromosome_generations(self) -> float:
        plan = self.plan
        extra = float(self.history[:, 0] @ (self.history[:, 1] - plan.size)) * len(plan.sample_generations)
        return 2 * (plan.size * plan.generations + extra)


def gametes_needed(plan: Plan, effort: float) -> float:
    """For a whole run on `plan`. It is quick to tell even where the run itself would not fit in memory."""
    (samples, interval), history = _schedule(plan, effort), epochs_of(plan)
    each = plan.size * interval + float(history[:, 0] @ (history[:, 1] - plan.size))
    return 2 * (_BURN_IN * plan.size**2 + samples * each)


def epochs_of(plan: Plan, *, also_at: Sequence[int] = ()) -> Integers:
    """Rows of (generations, size) from the first change on. An epoch also begins at each of `also_at`."""
    changes = np.union1d(plan.size_steps[:, 0], [0, *also_at])[1:]
    return np.column_stack([np.diff(changes, append=plan.last_generation + 1), plan.sizes_at(changes)])


def _schedule(plan: Plan, effort: float) -> tuple[int, int]:
    """The number of samples, and the generations from one to the next."""
    history = epochs_of(plan)
    interval = _STEADY * plan.size + int(history[:, 0].sum()) if len(history) else plan.size
    wanted = effort / (plan.mutation_rate * plan.functional_sites)
    # Each repeat gives one sample and one steady stretch, so a long history needs as many as a shorter one.
    return math.ceil(wanted / min(interval, 2 * _STEADY * plan.size)), interval


def _classes(plan: Plan, selection: Selection, dominance: Floats | None) -> tuple[EffectClass, ...]:
    """For every kind of site: the probes in the order of `STRENGTHS`, sweeps, and strongly harmful ones."""
    per_s = 1 / (4 * plan.size)
    harmful = {strength: share * selection.probe_density for strength, share in HARMFUL_PROBES.items()}
    shares = [*({0.0: _NEUTRAL_SHARE} | harmful | BENEFICIAL_PROBES).items()]
    shares.append((selection.sweep_strength, selection.sweep_rate / selection.sweep_strength))
    effects: list[tuple[float, float | Exponential]] = [
        (share, strength * per_s) for strength, share in shares
    ]
    rest = 1 - sum(share for share, _ in effects)
    effects.append((rest, Exponential(mean=-selection.harmful_strength * per_s)))
    edges = (diffusion.STRENGTHS[1:] + diffusion.STRENGTHS[:-1]) / 2 * per_s
    h = None if dominance is None else Steps(edges=tuple(edges.tolist()), values=tuple(dominance.tolist()))
    return tuple(
        EffectClass(f"{kind}/{number}", kind, share, s, h)
        for kind in range(len(plan.sites.synonymous_shares))
        for number, (share, s) in enumerate(effects)
    )
