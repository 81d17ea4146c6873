from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import integrate, stats

from dfe import dense_model
from dfe.model_data import fit, model_data
from mkdraft._estimators.dfe import cache
from mkdraft._estimators.dfe.counts import Counts
from mkdraft._estimators.dfe.demography import Demography, candidate_sizes, weighted_size
from mkdraft._estimators.dfe.gamma import LETHAL_EFFECTS, VIABLE_EFFECTS, Gamma
from mkdraft._estimators.dfe.spectra import CLASSES, FREQUENCY, SEGREGATING, Sampling


@pytest.mark.parametrize(
    ("n1", "n2", "t", "n"),
    [(100, 2, 7, 20), (100, 23, 91, 100), (100, 100, 5, 4), (10, 100, 9, 11), (100, 231, 59, 1322)],
)
def test_expectations_equal_those_of_the_chain_with_every_state(n1, n2, t, n):
    sampling = Sampling(n1, n, False)
    mutations = dense_model.mutations(n1, n2, t, 0)
    neutral = dense_model.spectrum(mutations, n)
    expected = sampling.neutral(n2, t)
    assert expected[CLASSES] == pytest.approx(neutral, rel=2e-5)
    assert expected[SEGREGATING] == pytest.approx(mutations.sum())
    assert expected[FREQUENCY] == pytest.approx(mutations @ np.arange(1, 2 * n2) / (2 * n2))
    effects = [*VIABLE_EFFECTS, *LETHAL_EFFECTS]
    for row in (50, 85, 110, 120, 125):
        exact = dense_model.spectrum(dense_model.mutations(n1, n2, t, effects[row]), n)
        assert np.abs((sampling.selected(n2, t)[row, CLASSES] - exact) / neutral).max() < 1e-4


def test_expectations_are_linear_between_whole_generations():
    sampling = Sampling(100, 10, True)
    between = 0.75 * sampling.selected(10, 6) + 0.25 * sampling.selected(10, 7)
    assert sampling.selected(10, 6.25) == pytest.approx(between, abs=1e-5)


def test_folding_counts_the_middle_class_once():
    for n, folding in ((4, [[1, 0], [0, 1], [1, 0]]), (5, [[1, 0], [0, 1], [0, 1], [1, 0]])):
        unfolded, folded = (Sampling(100, n, fold).neutral(55, 20)[CLASSES] for fold in (False, True))
        assert folded == pytest.approx(unfolded @ folding)


def test_the_sizes_are_those_of_dfe_alpha_and_scale_with_the_ancestral_size():
    sizes = candidate_sizes(100)
    assert {2, 55, 98, 100, 108, 144, 174, 307, 409, 495, 799, 1000} < set(sizes)
    assert candidate_sizes(500) == tuple(5 * size for size in sizes)


def test_the_substitution_rate_is_the_integral_of_the_fixation_probability():
    def integrand(s):
        return stats.gamma.pdf(s, 0.4, scale=0.1 / 0.4) * 300 * np.expm1(s) / np.expm1(300 * s)

    exact = integrate.quad(integrand, 0, 1, points=[1e-4, 1e-2])[0]
    assert Gamma(0.4, 0.1).substitution_rate(150) == pytest.approx(exact, rel=2e-3)


def test_the_bins_are_gamma_masses():
    below = stats.gamma.cdf(np.array([0, 1, 10, 100, np.inf]) / 150, 0.4, scale=0.1 / 0.4)
    assert Gamma(0.4, 0.1).nes_bins(150) == pytest.approx(np.diff(below))


def test_both_weighted_sizes():
    # 1 − exp(−200/400) = 0.393469, and (1 − 1/400)^200 = 0.606151.
    demography = Demography(200, 200.0, 0.01)
    assert weighted_size(100, demography, "recent") == pytest.approx(139.3469)
    older = (100 * 60.6151 + 200 * 78.6939) / (60.6151 + 78.6939)
    assert weighted_size(100, demography, "original") == pytest.approx(older)


def test_squared_residuals_add_up_to_the_deviance():
    counts = Counts(np.array([120.5, 0, 31]), 1e7, None, 1e7)
    probabilities = np.array([1e-5, 2e-7, 3.1e-6])
    shortfall = counts.saturated_log_likelihood() - counts.log_likelihood(probabilities)
    assert (counts.residuals(probabilities) ** 2).sum() == pytest.approx(2 * shortfall)


def test_threads_that_share_a_small_store_get_the_results_of_one_thread(monkeypatch):
    data = [model_data(n1=10, n2=n2, t=12.0, n=8) for n2 in (3, 5, 23, 45)]
    alone = [fit(one, ancestral_size=10) for one in data]
    monkeypatch.setattr(cache, "_tables", type(cache._tables)())
    monkeypatch.setattr(cache, "LIMIT_BYTES", 600_000)
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda one: fit(one, ancestral_size=10), data))
    assert together == alone
    assert 0 < sum(size for _, size in cache._tables.values()) <= 600_000
