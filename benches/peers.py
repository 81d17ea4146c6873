"""Times mkdraft beside fwdpy11, the naive engine and the floor, on the paper's model and one core."""

import copy
import json
import subprocess
from functools import partial
from pathlib import Path

import fwdpy11

import mkdraft
from fwdpy11_model import evolve
from measuring import advance, is_quick, processor
from mkdraft._core import Simulation

INTERVALS = (50, 100, 250, 500)
# The two take turns, so that a busy spell on the machine slows both.
TURNS = 10


def main():
    skipped, timed = (1000, 1000) if is_quick(__doc__) else (5000, 5000)
    model = mkdraft.preset("fig3a").replace(fitness="multiplicative")
    engine = Simulation(model._plan.engine_json(), 1)
    population = fwdpy11.DiploidPopulation(model.population_size, model.genome.length)
    run_peer = partial(evolve, model=model, rng=fwdpy11.GSLrng(1))
    advance(engine, skipped)
    run_peer(population, generations=skipped, simplification_interval=100)

    trials = {
        interval: run_peer(
            copy.deepcopy(population), generations=max(INTERVALS), simplification_interval=interval
        )
        for interval in INTERVALS
    }
    best = min(trials, key=trials.get)
    turn = max(timed // TURNS, best)
    turns = [
        (run_peer(population, generations=turn, simplification_interval=best), advance(engine, turn))
        for _ in range(timed // turn)
    ]
    peer, ours = (1e3 * sum(seconds) / timed for seconds in zip(*turns, strict=True))
    ratios = sorted(theirs / mine for theirs, mine in turns)
    print(f"fig3a, multiplicative, generations {skipped + 1:,} to {skipped + timed:,}; {processor()}")
    print(f"  fwdpy11 {fwdpy11.__version__}: {peer:.2f} ms a generation, simplifying every {best}")
    print(f"  mkdraft: {ours:.3f} ms, {peer / ours:.0f}× as fast ({ratios[0]:.0f}–{ratios[-1]:.0f}× by turn)")

    command = [
        "cargo",
        "bench",
        "-q",
        "-p",
        "mkdraft-engine",
        "--bench",
        "engine",
        "--",
        str(skipped),
        str(timed),
    ]
    printed = subprocess.check_output(
        command, input=model._plan.engine_json().encode(), cwd=Path(__file__).parent
    )
    seconds = json.loads(printed)
    print(f"  the naive engine takes {seconds['naive'] / seconds['engine']:.0f}× mkdraft's time")
    print(f"  the floor, drawing parents, takes {seconds['floor'] / seconds['engine']:.0%} of it")


if __name__ == "__main__":
    main()
