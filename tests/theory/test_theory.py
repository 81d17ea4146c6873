from decimal import Decimal, localcontext

import numpy as np
import pytest
from scipy import integrate, special, stats

import mkdraft
from mkdraft import Effect, Gamma, MkdraftError, Model, theory
from small_models import small

STRENGTHS = [sign * size for size in (1e-12, 1e-6, 0.3, 8, 600, 1e5) for sign in (1, -1)]


def exact_ratio(strength, part):
    with localcontext(prec=60):
        strength, part = Decimal(strength), Decimal(part)
        return float((1 - (-strength * part).exp()) / (1 - (-strength).exp()))


@pytest.mark.parametrize("strength", STRENGTHS)
def test_equations_5_and_6_against_sixty_digits(strength):
    size = 2**20
    s = strength / (4 * size)
    assert theory.fixation_probability(s, population_size=size) == pytest.approx(
        exact_ratio(strength, 0.5 / size), rel=1e-10, abs=1e-300
    )
    for x in (2**-20, 0.25, 1 - 2**-20):
        expected = 4 * size * 1e-8 * exact_ratio(strength, 1 - x) / (x * (1 - x))
        assert theory.frequency_density(x, s, population_size=size, mutation_rate=1e-8) == pytest.approx(
            expected, rel=1e-10, abs=1e-300
        )


def test_the_neutral_limits():
    assert theory.fixation_probability(0, population_size=500, effective_size=80) == 1 / 1000
    assert theory.frequency_density(0.2, 0, population_size=500, mutation_rate=1e-6) == pytest.approx(
        0.002 / 0.2
    )


def test_equation_4_for_a_model():
    deleterious, sweeps = 2.5e-8 * 0.0375 * 0.875965, 1000 / 1e6 / 1e7
    by_hand = (
        1e-3 * np.exp(-2 * deleterious / 1e-8) / (1 + 8 * 1e4 / (4 * np.log(400)) * sweeps * 0.01 / 1e-8)
    )
    assert theory.expected_heterozygosity(Model(), adaptive_substitutions=1000) == pytest.approx(
        by_hand, rel=1e-5
    )
    assert theory.expected_heterozygosity(Model(recombination_rate=0)) is None


@pytest.mark.parametrize("s", [0.0, 0.0005, -0.0005, -2.5])
def test_the_sample_spectrum_is_equation_5_sampled(s):
    model = Model(dfe=[Effect(proportion=1, s=s)], sample_size=12, generations=10_000)

    def sampled(x, k):
        return theory.frequency_density(
            x, s, population_size=1e4, mutation_rate=2.5e-8 * 375_000
        ) * stats.binom.pmf(k, 12, x)

    expected = [
        integrate.quad(sampled, 0, 1, args=(k,), points=[1e-5, 1e-4, 1e-3, 0.1], epsabs=0)[0]
        for k in (1, 2, 11)
    ]
    assert theory.expected_spectrum(model)["functional"][[0, 1, 10]] == pytest.approx(expected, rel=1e-6)


def test_a_large_neutral_sample_is_theta_over_k():
    spectra = theory.expected_spectrum(Model(dfe=[Effect(proportion=1, s=0)], sample_size=1322))
    assert spectra["functional"] == pytest.approx(3 * spectra["synonymous"], rel=1e-8)


def test_omega_of_a_gamma_dfe_has_a_closed_form():
    scale = 4e4 * 0.0125 / 0.2
    model = Model(dfe=[Effect(proportion=1, s=Gamma(mean=-0.0125, shape=0.2))])
    assert theory.expected_omega(model) == pytest.approx(
        0.2 * special.zeta(1.2, 1 + 1 / scale) / scale**0.2, rel=1e-4
    )


@pytest.mark.parametrize(
    ("s", "law"),
    [
        (mkdraft.Lognormal(mean=-0.001, sigma=2), stats.lognorm(2, scale=0.001 * np.exp(-2))),
        (mkdraft.Exponential(mean=0.001), stats.expon(scale=0.001)),
    ],
)
def test_omega_of_other_distributions(s, law):
    def rate(quantile):
        return 2e4 * theory.fixation_probability(np.sign(s.mean) * law.ppf(quantile), population_size=1e4)

    assert theory.expected_omega(Model(dfe=[Effect(proportion=1, s=s)])) == pytest.approx(
        integrate.quad(rate, 0, 1)[0], rel=1e-4
    )


@pytest.mark.parametrize(("formula", "start"), [("census", 10_000), ("paper", 6000)])
def test_ne_from_fixations_inverts_equation_6(formula, start):
    mutations = 200 / theory.fixation_probability(-1e-4, population_size=start, effective_size=6000)
    found = theory.ne_from_fixations(
        200, new_mutations=mutations, s=-1e-4, population_size=10_000, formula=formula
    )
    assert found.ne == pytest.approx(6000)
    at_low = mutations * theory.fixation_probability(
        -1e-4, population_size=start if formula == "census" else found.ci_low, effective_size=found.ci_low
    )
    assert stats.poisson.cdf(200, at_low) == pytest.approx(0.025)


def test_no_fixation_gives_only_a_bound():
    found = theory.ne_from_fixations(0, new_mutations=1e7, s=-0.001, population_size=10_000)
    assert (found.ne, found.ci_high) == (None, None)
    assert 1e7 * theory.fixation_probability(
        -0.001, population_size=1e4, effective_size=found.ci_low
    ) == pytest.approx(-np.log(0.025))


def test_a_loosely_linked_run_has_its_own_size_in_every_class():
    dfe = [Effect(proportion=0.2, s=0.01), Effect(proportion=0.8, s=-0.005)]
    sizes = mkdraft.simulate(small(dfe=dfe, mutation_rate=2e-6, generations=40_000), seed=1).effective_sizes()
    assert len(sizes) == 2
    # Twice the half-width of a 95% interval is about four standard errors.
    assert ((sizes["ne"] - 50).abs() < sizes["ci_high"] - sizes["ci_low"]).all()


@pytest.mark.parametrize(("alpha", "omega"), [(0.3, None), (0.3, 0.4), (0, 0.3)])
def test_tuning_reaches_alpha_and_omega(alpha, omega):
    dfe = [
        Effect(proportion=0, s=0.01),
        Effect(proportion=0.6, s=Gamma(mean=-0.05, shape=0.2)),
        Effect(proportion=0.4, s=-0.1),
    ]
    tuned = theory.tune_dfe(Model(dfe=dfe), alpha=alpha, omega=omega)
    assert theory.expected_alpha(tuned) == pytest.approx(alpha)
    assert omega is None or theory.expected_omega(tuned) == pytest.approx(omega)
    assert tuned.dfe[1].proportion / tuned.dfe[2].proportion == pytest.approx(1.5)


def test_an_unreachable_target_is_refused():
    with pytest.raises(MkdraftError, match="no proportions"):
        theory.tune_dfe(Model(), alpha=0.1, omega=3)
    with pytest.raises(MkdraftError, match="no beneficial effect"):
        theory.tune_dfe(Model(dfe=[Effect(proportion=1, s=0)]), alpha=0.1)
