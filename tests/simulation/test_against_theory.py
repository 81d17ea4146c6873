"""The engine, held to population genetics. Tolerances come from the spread between replicates."""

from math import comb

import numpy as np
import polars as pl
import pytest
from scipy import linalg, stats

import mkdraft
from mkdraft import Effect, Epoch, Genome, theory
from small_models import NEUTRAL, assert_mean_is, small


def replicates(model, count=30):
    return mkdraft.simulate(model, seed=1, replicates=count, jobs=1)


@pytest.fixture(scope="module")
def neutral():
    return replicates(small(population_size=200, generations=4000, recombination_rate=2e-5, dfe=NEUTRAL))


def test_neutral_heterozygosity_is_4_n_mu(neutral):
    assert_mean_is([run.heterozygosity for run in neutral], 4 * 200 * 1e-5)


def test_neutral_spectrum_is_theta_over_k(neutral):
    spectra = [run.spectrum["synonymous"] + run.spectrum["functional"] for run in neutral]
    assert_mean_is(spectra, 20 * 4 * 200 * 0.1 / np.arange(1, 10))


def test_neutral_divergence_is_mu(neutral):
    assert_mean_is([(run.d0 / 2500, run.d / 7500) for run in neutral], 4000 * 1e-5)


def test_neutral_divergence_is_mu_under_sweeps():
    dfe = [Effect(proportion=0.02, s=0.1), Effect(proportion="rest", s=-0.02)]
    runs = replicates(small(population_size=100, generations=5000, recombination_rate=5e-6, dfe=dfe))
    assert np.mean([run.heterozygosity for run in runs]) < 0.5 * 4 * 100 * 1e-5
    assert_mean_is([run.d0 / 2500 for run in runs], 5000 * 1e-5)


@pytest.mark.parametrize("fitness", ["additive", "multiplicative"])
@pytest.mark.parametrize("s", [-0.005, 0.01])
def test_fixation_and_spectrum_with_loose_linkage(fitness, s):
    dfe = [Effect(name="selected", proportion=1, s=s)]
    # Theory has one site at a time: more mutations would interfere, and raise additive mean fitness.
    model = small(
        population_size=100,
        mutation_rate=1e-7,
        recombination_rate=2e-5,
        generations=30_000,
        fitness=fitness,
        dfe=dfe,
    )
    runs = replicates(model, 20)
    fixed = [run.d / run.new_mutations["selected"] for run in runs]
    assert_mean_is(fixed, theory.fixation_probability(s, population_size=100))
    assert_mean_is(
        [run.spectrum["functional"] for run in runs], theory.expected_spectrum(model)["functional"]
    )


def test_linkage_disequilibrium_decays_as_ohta_and_kimura_say():
    size, rate, edges = 150, 2e-6, np.array([0, 600, 2000, 5000, 10_000])
    model = small(
        population_size=size,
        sample_size=2 * size,
        recombination_rate=rate,
        mutation_rate=5e-6,
        generations=6000,
        dfe=NEUTRAL,
    )
    excess, levels = [], []
    for run in replicates(model):
        sums = np.zeros((3, len(edges) - 1))
        for (generation,), sample in run.polymorphisms.group_by("generation"):
            covariance = np.cov(run.haplotypes(generation).T, bias=True)
            left, right = np.triu_indices(len(sample), 1)
            distance = np.diff(sample["position"].to_numpy()[[left, right]], axis=0)[0]
            scale, rho = (
                covariance.diagonal()[left] * covariance.diagonal()[right],
                4 * size * rate * distance,
            )
            terms = covariance[left, right] ** 2, scale * (10 + rho) / (22 + 13 * rho + rho**2), scale
            sums += [np.histogram(distance, edges, weights=term)[0] for term in terms]
        excess.append(sums[0] - sums[1])
        levels.append(sums[0] / sums[2])
    assert_mean_is(excess, 0)
    assert np.all(np.diff(np.mean(levels, axis=0)) < 0)


def coalescent_spectrum(sizes, oldest, n, mutations):
    """The exact expectation, for the sizes of the generations from the present back, and then `oldest`."""
    lineages = np.arange(2, n + 1)
    pairs = lineages * (lineages - 1) / 2
    rates = np.diag(pairs[1:], -1) - np.diag(pairs)
    state, time_with = np.eye(n - 1)[-1], np.zeros(n - 1)
    for size in sizes:
        following = state @ linalg.expm(rates / (2 * size))
        time_with += (state + following) / 2
        state = following
    time_with += state @ np.linalg.inv(-rates / (2 * oldest))
    subtends = [[comb(n - k - 1, j - 2) / comb(n - 1, j - 1) for k in range(1, n)] for j in lineages]
    return mutations * (lineages * time_with) @ np.array(subtends)


@pytest.mark.parametrize(
    ("epochs", "sizes"),
    [
        ([Epoch(generations=200, size=200, end_size=2000)], np.geomspace(2000, 200, 200)),
        ([Epoch(generations=60, size=40), Epoch(generations=100, size=200)], [200] * 100 + [40] * 60),
    ],
    ids=["growth", "bottleneck"],
)
def test_neutral_spectrum_under_a_changing_size(epochs, sizes):
    model = small(
        population_size=200,
        generations=200,
        burn_in=3000,
        mutation_rate=3e-5,
        recombination_rate=5e-5,
        dfe=NEUTRAL,
        demography=epochs,
    )
    spectra = [run.spectrum["synonymous"] + run.spectrum["functional"] for run in replicates(model)]
    assert_mean_is(spectra, coalescent_spectrum(sizes, 200, 10, 0.3))


def test_diversity_dips_where_recombination_is_low():
    dfe = [Effect(proportion=0.01, s=0.1), Effect(proportion="rest", s=-0.03)]
    rates = [(0, 4000, 3e-4), (4000, 6000, 0.0), (6000, 10_000, 3e-4)]
    model = small(
        population_size=100, mutation_rate=2e-5, recombination_rate=None, recombination_map=rates, dfe=dfe
    )
    windows = np.array([run.windows(2000)["heterozygosity"] for run in replicates(model, 12)])
    for side in (0, 1, 3, 4):
        assert stats.ttest_rel(windows[:, 2], windows[:, side], alternative="less").pvalue < 0.001


@pytest.mark.parametrize(
    ("s", "distribution"),
    [
        (mkdraft.Gamma(mean=-1e-6, shape=0.3), stats.gamma(0.3, scale=1e-6 / 0.3)),
        (mkdraft.Exponential(mean=1e-6), stats.expon(scale=1e-6)),
        (mkdraft.Lognormal(mean=-1e-6, sigma=1.5), stats.lognorm(1.5, scale=1e-6 * np.exp(-(1.5**2) / 2))),
    ],
)
def test_effects_follow_their_distribution(s, distribution):
    dfe = [Effect(name="drawn", proportion=0.7, s=s), Effect(name="other", proportion=0.3, s=0.0)]
    run = mkdraft.simulate(small(dfe=dfe, generations=5000), seed=1)
    drawn = run.polymorphisms.filter(effect="drawn").unique("mutation")["s"]
    assert (drawn.sign() == np.sign(s.mean)).all()
    assert stats.kstest(drawn.abs(), distribution.cdf).pvalue > 0.001
    expected = 100 * 5000 * 0.1 * np.array([0.25, 0.75 * 0.7, 0.75 * 0.3])
    assert np.all(np.abs(np.array(list(run.new_mutations.values())) - expected) < 4 * np.sqrt(expected))


def test_each_kind_of_feature_has_its_own_sites_and_effects():
    genome = Genome(intervals=[(0, 400, "utr"), (400, 800), (5000, 5400, "utr")])
    utr = {"synonymous_share": 0, "dfe": [Effect(name="mild", proportion=1, s=-1e-4)]}
    run = mkdraft.simulate(small(genome=genome, features={"utr": utr}, mutation_rate=1e-4), seed=1)
    is_coding = pl.col("position").is_between(400, 799)
    assert set(run.polymorphisms.filter(~is_coding)["effect"]) == {"utr/mild"}
    coding = run.polymorphisms.filter(is_coding)
    assert ((coding["position"] % 4 == 3) == (coding["site"] == "synonymous")).all()
    assert (run.mk_data().divergence_sites, run.mk_data().divergence_sites0) == (1100, 100)
