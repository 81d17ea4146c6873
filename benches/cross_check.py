"""Checks that mkdraft and fwdpy11 agree on selected mutations, under tight linkage and sweeps."""

import sys
from collections import Counter

import fwdpy11
import numpy as np
from scipy import stats

import mkdraft
from fwdpy11_model import evolve
from measuring import is_quick
from mkdraft import Effect

# The sample is the whole population.
SIZE = 200
MODEL = mkdraft.Model(
    population_size=SIZE,
    sample_size=2 * SIZE,
    mutation_rate=4e-6,
    recombination_rate=1e-6,
    generations=8000,
    fitness="multiplicative",
    genome=mkdraft.Genome(length=10_000, intervals=[(0, 10_000)]),
    dfe=[
        Effect(name="beneficial", proportion=0.005, s=0.05),
        Effect(name="weak", proportion=0.695, s=-0.005),
        Effect(name="strong", proportion=0.3, s=-0.05),
    ],
)
EDGES = [1, 2, 5, 20, 80, 200, 2 * SIZE]
STATISTICS = [("beneficial", "fixed"), ("weak", "fixed")]
STATISTICS += [
    (name, low) for name, bins in (("beneficial", 6), ("weak", 6), ("strong", 3)) for low in EDGES[:bins]
]


def tally(fixed, sampled):
    counts = Counter((name, "fixed") for name in fixed)
    counts.update((name, EDGES[np.searchsorted(EDGES, copies, "right") - 1]) for name, copies in sampled)
    return [counts[statistic] for statistic in STATISTICS]


def with_mkdraft(seed):
    run = mkdraft.simulate(MODEL, seed=seed, progress=False)
    return tally(run.fixations["effect"], run.polymorphisms.select("effect", "count").rows())


def with_fwdpy11(seed):
    def name(mutation):
        return min(MODEL.dfe, key=lambda effect: abs(effect.s - mutation.s * mutation.h)).name

    population = fwdpy11.DiploidPopulation(SIZE, MODEL.genome.length)
    options = {"rng": fwdpy11.GSLrng(seed), "simplification_interval": 100, "record_fixations": True}
    evolve(population, model=MODEL, generations=MODEL.burn_in, **options)
    before, sampled = {mutation.key for mutation in population.fixations}, []
    for _ in MODEL._plan.sample_generations:
        evolve(population, model=MODEL, generations=MODEL.sample_interval, **options)
        counted = zip(population.mutations, population.mcounts, strict=True)
        sampled += [(name(mutation), copies) for mutation, copies in counted if 0 < copies < 2 * SIZE]
    return tally([name(mutation) for mutation in population.fixations if mutation.key not in before], sampled)


def main():
    seeds = range(1, 11 if is_quick(__doc__) else 41)
    ours, theirs = (np.array([simulate(seed) for seed in seeds]) for simulate in (with_mkdraft, with_fwdpy11))
    test = stats.ttest_ind(ours, theirs, equal_var=False)
    print(f"Means of {len(seeds)} runs each; t is their difference in standard errors")
    print(f"{'':<30}{'mkdraft':>9}{'fwdpy11':>9}{'t':>7}")
    for (name, low), mine, peer, t in zip(
        STATISTICS, ours.mean(0), theirs.mean(0), test.statistic, strict=True
    ):
        what = low if low == "fixed" else f"{low} to {EDGES[EDGES.index(low) + 1] - 1} copies"
        print(f"{f'{name}, {what}':<30}{mine:>9.1f}{peer:>9.1f}{t:>+7.1f}")
    if test.pvalue.min() < 0.01 / len(STATISTICS):
        sys.exit("They differ by more than sampling error.")
    print("They agree within sampling error.")


if __name__ == "__main__":
    main()
