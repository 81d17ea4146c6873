"""Models that run in a moment, and the comparison that statistical tests share."""

import numpy as np
from scipy import stats

import mkdraft
from mkdraft import Effect, Genome, Model

NEUTRAL = [Effect(name="neutral", proportion=1, s=0.0)]
MIXED = [
    Effect(name="beneficial", proportion=0.01, s=0.05),
    Effect(name="neutral", proportion=0.2, s=0.0),
    Effect(name="deleterious", proportion="rest", s=mkdraft.Gamma(mean=-0.05, shape=0.3)),
]


def small(**changes):
    """50 individuals and 10,000 contiguous sites, with 0.1 mutations and 1 crossover a gamete."""
    settings = {
        "population_size": 50,
        "mutation_rate": 1e-5,
        "recombination_rate": 1e-4,
        "generations": 2000,
        "sample_size": 10,
        "genome": Genome(intervals=[(0, 10_000)]),
        "dfe": MIXED,
    }
    return Model(**{key: value for key, value in (settings | changes).items() if value is not None})


def assert_mean_is(replicates, expected):
    """Each column's mean is within its sampling error, at a false alarm rate of 1 in 1,000 in all."""
    values = np.asarray(replicates, dtype=float)
    error = values.std(axis=0, ddof=1) / np.sqrt(len(values))
    limit = stats.t.isf(0.0005 / np.size(error), len(values) - 1)
    assert np.all(np.abs(values.mean(axis=0) - expected) <= limit * error), (
        values.mean(axis=0),
        expected,
        error,
    )


def assert_same_run(first, second):
    assert first.polymorphisms.equals(second.polymorphisms)
    assert first.fixations.equals(second.fixations)
    assert np.array_equal(first.haplotypes(), second.haplotypes())
    assert (first.seed, first.model, first.new_mutations) == (second.seed, second.model, second.new_mutations)
