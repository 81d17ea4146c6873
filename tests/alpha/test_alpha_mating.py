"""The estimate for a species whose rate of selfing changed."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

import mkdraft
from alpha.populations import population
from mkdraft import MkdraftError
from mkdraft._estimators.calibrated import diffusion, linkage, switches
from mkdraft._estimators.calibrated.diffusion import NEUTRAL, STEPS, STRENGTHS, Histories, Mating
from mkdraft._estimators.calibrated.estimate import calibrated_alpha
from mkdraft._estimators.calibrated.switches import Switch

EXAMPLE = Path(__file__).parents[2] / "examples" / "data"


def history(duration, h):
    return Histories(np.full((1, STEPS), duration / STEPS), np.ones((1, STEPS)), diffusion.where_harmful([h]))


def after_outcrossing(inbreeding, duration, *, h=0.5, past_size=1):
    mating = Mating(np.array([[0, *STEPS * [inbreeding]]]), np.array([[past_size, *STEPS * [1.0]]]))
    return diffusion.solve(history(duration, h), mating)


@pytest.mark.parametrize("past_size", [1, 3])
def test_a_new_selfer_loses_its_ancestors_diversity_as_the_coalescent_says(past_size):
    neutral, one = after_outcrossing(0.9, 0.5, past_size=past_size).density[0, NEUTRAL], np.array([1])
    expected = 1 + (1.9 * past_size - 1) * np.exp(-0.5)
    assert neutral @ diffusion.sampling(2, one, one) == pytest.approx(expected, rel=0.02)


def test_a_selfers_ancestors_fix_recessive_mutations_as_outcrossers_of_their_size_do():
    h, strength = 0.1, -3
    area = quad(lambda x: np.exp(-2 * strength * (2 * h * x + (1 - 2 * h) * x * x)), 0, 1)[0]
    fixation = after_outcrossing(0.9, 0.5, h=h, past_size=2).fixation[0]
    assert fixation[strength == STRENGTHS] == pytest.approx(1 / area, rel=0.02)
    assert fixation[NEUTRAL] == pytest.approx(1)


def test_an_old_selfer_has_the_spectra_of_one_that_always_selfed():
    copies = np.arange(1, 20)
    always = diffusion.solve(history(1, diffusion.as_if_outcrossing(0.1, 0.9)))
    old, steady = (
        solution.density[0] @ diffusion.sampling(20, copies, copies)
        for solution in (after_outcrossing(0.9, 40, h=0.1), always)
    )
    assert old == pytest.approx(steady, rel=0.01, abs=1e-6)


def test_the_shipped_selfers_ancestors_fixed_fewer_harmful_mutations_and_as_many_neutral_ones():
    selfers = switches.any_selfer()
    fixation = linkage.linked_fixation(
        selfers.solution.fixation[selfers.rows], selfers.past_terms, STRENGTHS, np.ones(len(selfers.rows))
    )
    harmful, has_switched = fixation[:, STRENGTHS == -9], selfers.switch_ages > 0
    assert np.median(harmful[has_switched]) < np.median(harmful[~has_switched]) / 3
    assert fixation[:, NEUTRAL] == pytest.approx(1)


def test_a_misfit_names_the_mating_that_was_given_as_a_cause():
    result = mkdraft.estimate_alpha(EXAMPLE / "genes.mkdata", mating="selfing", seed=1)
    assert result.misfit_causes.startswith("a --mating that is unlike the species")


def test_counts_of_one_allele_may_be_a_new_selfers_unless_they_are_said_not_to_be():
    """These are the benchmark's genomes-recent-selfer-1, whose α is 0.446."""
    data = Path(__file__).with_name("recent_selfer.mkdata")
    unsure, told = (mkdraft.estimate_alpha(data, mating=mating, seed=1) for mating in (None, "outcrossing"))
    assert "--mating outcrossing" in unsure.notes[-1]
    assert told.notes == unsure.notes[:-1]
    # Over five seeds the bounds are 0.44 to 0.52, and 0.36 to 0.40.
    assert told.ci_high < 0.42 < unsure.ci_high


@pytest.mark.parametrize(("age", "note"), [(1, "kept the model's oldest rate"), (20, "to share the first.")])
def test_a_change_that_is_older_than_the_divergence_allows_is_put_before_the_split(age, note):
    bank = linkage.shipped_bank()
    runs = [bank[120], next(run for run in bank if run.setting.inbreeding)]
    today = np.full(STEPS + 1, runs[1].setting.inbreeding)
    steps = np.full(STEPS, age / STEPS), np.ones(STEPS)
    histories = [Switch(*steps, np.append(0, today[1:]), age), Switch(*steps, today, 0)]
    result = calibrated_alpha(
        population(0.5), true_counts=True, own_linkage=lambda: runs, own_switches=histories, seed=1
    )
    assert note in result.notes[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mating": "selfer"}, "'selfing' or 'outcrossing', not 'selfer'"),
        ({"mating": 0.95}, "not 0.95"),
        ({"mating": "selfing", "linkage": False}, "a selfer's sites are linked"),
    ],
)
def test_a_mating_that_cannot_be_is_refused(options, message):
    with pytest.raises(MkdraftError, match=message):
        mkdraft.estimate_alpha(population(0.5), **options)
