"""Recovery from the simulator, with linkage loose enough for the model's independent sites."""

import pytest
from scipy import stats

import mkdraft
from dfe.model_data import fit

SIZE, SHAPE, MEAN_PER_COPY = 200, 0.3, -0.05


def simulated(*, beneficial, mutation_rate, recombination_rate):
    deleterious = {"distribution": "gamma", "mean": MEAN_PER_COPY, "shape": SHAPE}
    model = mkdraft.Model(
        population_size=SIZE,
        mutation_rate=mutation_rate,
        recombination_rate=recombination_rate,
        generations=8_000,
        sample_size=20,
        fitness="multiplicative",
        dfe=[mkdraft.Effect(proportion=beneficial, s=0.1), mkdraft.Effect(proportion="rest", s=deleterious)],
    )
    return mkdraft.simulate(model, seed=1)


# Even loosely linked sweeps skew the spectrum, which only the step change can absorb.
@pytest.mark.parametrize(
    ("epochs", "rates"),
    [
        (1, {"beneficial": 0, "mutation_rate": 1e-7, "recombination_rate": 8e-7}),
        (2, {"beneficial": 0.002, "mutation_rate": 2e-7, "recombination_rate": 4e-7}),
    ],
)
def test_alpha_and_the_dfe_are_recovered(epochs, rates):
    run = simulated(**rates)
    result = fit(run.mk_data(), epochs=epochs, bootstraps=40)
    assert result.resampled == "stretches"
    assert not result.jukes_cantor
    nearly_neutral = stats.gamma.cdf(1, SHAPE, scale=-2 * MEAN_PER_COPY * SIZE / SHAPE)
    for estimate, bounds, truth, widest in (
        (result.alpha, result, run.true_alpha, 0.6),
        (result.shape, result.intervals["shape"], SHAPE, 0.4),
        (result.nes_bins[0], result.nes_bins_intervals[0], nearly_neutral, 0.15),
    ):
        width = bounds.ci_high - bounds.ci_low
        # A 95% interval spans four standard errors, and this allows three.
        assert abs(estimate - truth) < 0.75 * width
        assert width < widest
