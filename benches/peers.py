"""Times mkdraft on one thread beside SLiM and fwdpy11, or beside another build of itself.

The model is the paper's, with multiplicative fitness as the peers have it. Times are CPU times, and
contenders take turns, so that a busy spell on the machine slows them all.
"""

import importlib.util
import json
import subprocess
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple

import fwdpy11
import numpy as np

import fwdpy11_model
import mkdraft
import slim_model
from measuring import add_cache_option, advance, cached, options, processor, with_dominance
from mkdraft._core import Simulation
from peer_terms import whole_population

TURN = 500
# The peers start from mkdraft's population this much earlier, to bring their own structures into shape.
WARM_UP = 250


class Settings(NamedTuple):
    """The peers' settings to time; each entry makes a contender."""

    slim_runs: tuple = ()
    slim_runs_selected: tuple = ()
    slim_tree_intervals: tuple = ()
    fwdpy11_intervals: tuple = ()


class Scenario(NamedTuple):
    h: float | None
    skipped: int
    timed: int
    best: Settings
    """As `--tune` found them. Dominance, which is no more work for the peers, has those of `paper`."""


# 0 mutation runs leaves the number to SLiM, which is its default.
TRIALS = Settings((0, 1, 2, 4), (1, 2), (125,), (50, 125, 250))
SCENARIOS = {
    "paper": Scenario(None, 5000, 5000, Settings((1,), (1,), (), (125,))),
    "equilibrium": Scenario(None, 100_000, 3000, Settings((1,), (1,), (), (50,))),
    "dominance": Scenario(0.25, 5000, 5000, Settings((1,), (1,), (), (125,))),
}


def paper_model(h, fitness="multiplicative"):
    model = mkdraft.preset("fig3a").replace(fitness=fitness)
    return model if h is None else with_dominance(model, h)


def take_turns(contenders, turns, generations):
    """Milliseconds a generation in each turn, by contender. The order is reversed from turn to turn."""
    times = {name: [] for name in contenders}
    for turn in range(turns):
        for name in list(contenders)[:: -1 if turn % 2 else 1]:
            times[name].append(1e3 * contenders[name](generations) / generations)
    return {name: np.array(values) for name, values in times.items()}


def start_peers(model, generation, settings, cache, stack):
    """Each peer at `generation`, as a function that runs it on and returns the CPU time."""
    key = (model._plan.engine_json(), generation, WARM_UP)
    population = cached(cache, key, lambda: whole_population(model, generation - WARM_UP))
    slims = {
        f"all mutations; mutation runs: {runs or 'its own choice'}": {"neutral": True, "mutation_runs": runs}
        for runs in settings.slim_runs
    }
    for runs in settings.slim_runs_selected:
        slims[f"selected mutations only; mutation runs: {runs}"] = {"neutral": False, "mutation_runs": runs}
    for interval in settings.slim_tree_intervals:
        trees = {"neutral": False, "mutation_runs": 1, "simplification_interval": interval}
        slims[f"selected mutations and trees; simplifying every {interval}"] = trees

    peers = {}
    for name, choices in slims.items():
        slim = stack.enter_context(slim_model.started(model, population, **choices))
        slim(WARM_UP)
        peers[f"SLiM {slim_model.version()}, {name}"] = slim

    evolve = partial(fwdpy11_model.evolve, model=model, rng=fwdpy11.GSLrng(1))

    def warm_fwdpy11():
        imported = fwdpy11_model.imported(model, population)
        evolve(imported, WARM_UP, rng=fwdpy11.GSLrng(2), simplification_interval=50)
        return imported

    for interval in settings.fwdpy11_intervals:
        name = f"fwdpy11 {fwdpy11.__version__}, selected mutations and trees; simplifying every {interval}"
        own = fwdpy11_model.unpickled(cached(cache, (*key, fwdpy11.__version__), warm_fwdpy11))
        peers[name] = partial(evolve, own, simplification_interval=interval)
    return peers


def beside_peers(scenario, cache, *, tune):
    model = paper_model(scenario.h)
    with ExitStack() as stack:
        peers = start_peers(model, scenario.skipped, TRIALS if tune else scenario.best, cache, stack)
        engine = Simulation(model._plan.engine_json(), 1)
        advance(engine, scenario.skipped)
        turn = scenario.timed // 2 if tune else TURN
        times = take_turns({"mkdraft": partial(advance, engine)} | peers, scenario.timed // turn, turn)
    ours = times.pop("mkdraft")
    print(f"{ours.mean():9.3f} ms a generation{'':15}mkdraft, all mutations")
    for name, theirs in times.items():
        spread = f"({min(theirs / ours):.0f}–{max(theirs / ours):.0f} by turn)"
        print(f"{theirs.mean():9.3f} ms {theirs.mean() / ours.mean():5.1f}× {spread:<20}{name}", flush=True)


def beside_build(scenario, path):
    """Both builds make the same generations, so each turn compares like with like."""
    spec = importlib.util.spec_from_file_location("other._core", path)
    other = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(other)
    for fitness in "additive", "multiplicative":
        recording = {"burn_in": 0, "sample_interval": 2500}
        config = json.dumps(json.loads(paper_model(scenario.h, fitness)._plan.engine_json()) | recording)
        engines = {"this": Simulation(config, 1), "other": other.Simulation(config, 1)}
        for engine in engines.values():
            advance(engine, scenario.skipped)
        contenders = {name: partial(advance, engine) for name, engine in engines.items()}
        ours, theirs = take_turns(contenders, scenario.timed // 125, 125).values()
        ratio = ours.mean() / theirs.mean()
        error = np.std(ours - ratio * theirs, ddof=1) / theirs.mean() / np.sqrt(len(ours))
        print(
            f"  {fitness}: {ours.mean():.4f} ms a generation against {theirs.mean():.4f}, "
            f"{ratio:.3f} ± {error:.3f} of the other build's time"
        )
        for table in "polymorphisms", "fixations":
            mine, others = (getattr(engine, table)() for engine in engines.values())
            if not all(np.array_equal(mine[column], others[column]) for column in others):
                sys.exit(f"The builds give different {table} from the same seed.")
            print(f"    the same {len(mine['mutation']):,} {table}", flush=True)


def beside_naive(scenario):
    command = ["cargo", "bench", "-q", "-p", "mkdraft-engine", "--bench", "engine", "--"]
    printed = subprocess.check_output(
        [*command, str(scenario.skipped), str(scenario.timed)],
        input=paper_model(scenario.h)._plan.engine_json().encode(),
        cwd=Path(__file__).parent,
    )
    seconds = json.loads(printed)
    print(f"  the naive engine takes {seconds['naive'] / seconds['engine']:.0f}× mkdraft's time")
    print(f"  the floor, drawing parents, takes {seconds['floor'] / seconds['engine']:.0%} of it")


def main():
    parser = options(__doc__)
    parser.add_argument("scenarios", nargs="*", help=f"any of {', '.join(SCENARIOS)}; all by default")
    add_cache_option(parser, "the peers' starting populations")
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--tune", action="store_true", help="try each peer's settings briefly")
    instead.add_argument("--against", type=Path, metavar="CORE", help="time another build's _core instead")
    instead.add_argument("--naive", action="store_true", help="time the naive engine instead; needs cargo")
    given = parser.parse_args()
    if unknown := set(given.scenarios) - set(SCENARIOS):
        parser.error(f"there is no scenario {min(unknown)}; there are {', '.join(SCENARIOS)}")
    if given.against and not given.against.is_file():
        parser.error(f"there is no file {given.against}")
    if not (given.against or given.naive):
        slim_model.version()

    print(processor())
    # The first release would run a model with h as if it had none.
    for name in given.scenarios or (["paper", "equilibrium"] if given.against else SCENARIOS):
        scenario = SCENARIOS[name]
        if given.quick or given.tune:
            scenario = scenario._replace(timed=500 if given.tune else 1000)
        elif given.against:
            # Builds differ by little, and are quick.
            scenario = scenario._replace(timed=20_000)
        print(f"{name}: generations {scenario.skipped + 1:,} to {scenario.skipped + scenario.timed:,}")
        if given.against:
            beside_build(scenario, given.against)
        elif given.naive:
            beside_naive(scenario)
        else:
            beside_peers(scenario, given.cache, tune=given.tune)


if __name__ == "__main__":
    main()
