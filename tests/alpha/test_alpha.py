"""`estimate_alpha` and `mkdraft alpha`, on counts from closed forms that the estimator does not use."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import mkdraft
from alpha.populations import COPIES, N, population
from mkdraft import MKData, MkdraftError

EXAMPLES = Path(__file__).parents[2] / "examples"


def with_spectra(data, change):
    return MKData(spectrum=change(data.spectrum), spectrum0=change(data.spectrum0), d=data.d, d0=data.d0)


@cache
def adaptive():
    return mkdraft.estimate_alpha(population(0.5), true_counts=True, seed=1, jobs=1)


def test_adaptation_is_found_where_the_plain_test_misses_it():
    result = adaptive()
    assert result.verdict == "adaptation"
    assert result.mk_alpha < 0.2 < result.ci_low < 0.5 < result.ci_high < 0.7
    assert result.alpha == pytest.approx(result.alpha_strong + result.alpha_weak)
    assert result.omega == pytest.approx(result.d / result.d0 / 3, rel=0.01)
    assert result.omega_a_ci_low < result.omega / 2 < result.omega_a_ci_high
    assert result.omega_a + result.omega_na == pytest.approx(result.omega)
    # Under a gamma DFE, harmful fixations go with the size to the power of minus the shape.
    assert 0.5 < result.erasing_size_ratio / (1 - result.alpha) ** (1 / 0.35) < 2


def test_a_result_says_it_in_words_in_json_and_in_a_plot():
    result = adaptive()
    text = " ".join(str(result).split())
    assert f"Adaptation is shown: α is {result.alpha:.2f}" in text
    assert f"At {result.erasing_size_ratio:.2g} times that size" in text
    assert "assumes the variation between genes" in text
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["ci_low"] == result.ci_low
    spectra, _, steps = result.plot().axes
    points, fit = spectra.lines[:2]
    assert fit.get_ydata() == pytest.approx(points.get_ydata(), rel=0.2)
    assert steps.lines[0].get_xdata()[[0, -1]] == pytest.approx([result.mk_alpha, result.alpha])


def test_the_command_on_two_threads_gives_what_python_gives_on_one(cli, tmp_path):
    population(0.5).save(tmp_path / "counts.mkdata")
    outcome = cli("alpha", tmp_path / "counts.mkdata", "--true-counts", "--seed", 1, "--jobs", 2, "--json")
    assert outcome.json == adaptive().to_dict()


def test_a_smaller_past_looks_like_adaptation_until_its_ratio_is_given():
    data, steps = population(0, long_term=0.25), []
    assert mkdraft.estimate_alpha(data, true_counts=True, seed=1).verdict == "adaptation"
    told = mkdraft.estimate_alpha(
        data, true_counts=True, size_ratio=(0.2, 0.3), seed=1, progress=lambda *step: steps.append(step)
    )
    assert (told.verdict, told.ci_low, told.erasing_size_ratio) == ("none_detected", 0, None)
    assert f"at most {told.ci_high:.2f}" in told.statement
    assert told.ci_high < 0.3
    assert steps == sorted(steps)
    assert steps[-1][0] == steps[-1][1]


@pytest.mark.parametrize("coarser", [MKData.fold, lambda data: data.bin(10), lambda data: data.project(4)])
def test_coarser_spectra_give_a_wider_interval_that_holds(coarser):
    result = mkdraft.estimate_alpha(coarser(population(0.5)), true_counts=True, seed=1)
    assert result.ci_low < 0.5 < result.ci_high
    assert result.ci_high - result.ci_low > adaptive().ci_high - adaptive().ci_low


def test_lost_singletons_are_named_and_can_be_left_out():
    data = with_spectra(population(0.5), lambda counts: counts * np.where(COPIES == 1, 0.25, 1))
    refused = mkdraft.estimate_alpha(data, true_counts=True, seed=1)
    assert refused.verdict == "unlike_calibration"
    assert "too few of the rarest" in refused.misfit
    assert (refused.alpha, refused.ci_low, refused.alpha_strong) == (None, None, None)
    assert len(refused.plot().axes) == 2
    rest = mkdraft.estimate_alpha(data, true_counts=True, min_count=2, seed=1)
    assert rest.ci_low < 0.5 < rest.ci_high
    assert (rest.omega_a, rest.reasons["omega_a"]) == (None, "the data have no site totals")


def test_few_data_give_no_number(cli, tmp_path):
    population(0.5, theta=15, d0=60).save(tmp_path / "few.mkdata")
    outcome = cli("alpha", tmp_path / "few.mkdata", "--json", "--plot", tmp_path / "few.png")
    assert (outcome.json["verdict"], outcome.json["alpha"], outcome.json["ci_high"]) == (
        "too_few",
        None,
        None,
    )
    assert "functional polymorphisms" in outcome.json["reasons"]["alpha"]
    assert "too few" in outcome.err
    assert (tmp_path / "few.png").stat().st_size
    empty = mkdraft.estimate_alpha(MKData(spectrum=[0] * 5, spectrum0=[0] * 5, d=0, d0=0))
    assert empty.verdict == "too_few"
    assert len(empty.plot().axes) == 2


@pytest.mark.parametrize(
    ("d0", "feature"), [(900_000, "too distant"), (650_000, "too distant"), (4_000, "mostly polymorphism")]
)
def test_an_outgroup_that_is_too_far_or_too_near_is_named(d0, feature):
    assert feature in mkdraft.estimate_alpha(population(0.5, d0=d0), seed=1).misfit


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--size-ratio", "half"], "a range such as 0.5:2, not 'half'"),
        (["--size-ratio", "0"], "from 0.01 to 100"),
        (["--size-ratio", "nan"], "from 0.01 to 100"),
        (["--size-ratio", "1:2:3"], "a range of two"),
        (["--mating", "clonal"], "'clonal' is not one of"),
        (["--mating", "selfing", "--model", EXAMPLES / "tiny.toml"], "a model says how the species mates"),
        (["--min-count", "11"], "at least one frequency class"),
        (["--scheduler", "tcp://127.0.0.1:1"], "give --model too"),
        (["--model", EXAMPLES / "tiny.toml"], "simulates 50 individuals"),
    ],
)
def test_bad_options_get_one_plain_message(cli, options, message):
    outcome = cli("alpha", EXAMPLES / "data" / "genes.mkdata", *options)
    assert outcome.status == 2
    assert message in outcome.err


def test_data_that_it_would_misread_are_refused():
    with pytest.raises(MkdraftError, match="look folded"):
        mkdraft.estimate_alpha(with_spectra(population(0.5), lambda counts: counts * (COPIES <= N / 2)))
    alignments = EXAMPLES / "data" / "alignments"
    first_sample = (alignments / "gene001.fa").read_text().split()[0].removeprefix(">")
    for counting, estimating, message in (
        ({"mixed_codons": "drop"}, {}, "--mixed-codons drop"),
        ({}, {"true_counts": True}, "not true counts"),
        (
            {"functional_sites": "0-fold", "neutral_sites": "4-fold"},
            {},
            "not calibrated on counts with 0-fold",
        ),
        ({"gc_conservative": True}, {}, "not calibrated on counts with only GC-conservative"),
        ({"no_cpg": True}, {}, "not calibrated on counts with no CpG"),
        ({"further_outgroups": [[first_sample]]}, {}, "on the ingroup's lineage"),
        ({"outgroup": None}, {}, "needs divergence"),
    ):
        data = mkdraft.count_alignments(alignments, **{"outgroup": "outgroup", **counting})
        with pytest.raises(MkdraftError, match=message):
            mkdraft.estimate_alpha(data, **estimating)


@pytest.mark.parametrize("name", ["zi", "afr"])
def test_bins_that_are_labelled_as_a_sample_fire_the_check(reference_data, name):
    result = mkdraft.estimate_alpha(reference_data / "grapes" / f"{name}.dofe", seed=1)
    assert result.verdict == "unlike_calibration"
    assert "bins" in result.misfit_causes


def test_real_flies_and_humans_agree_with_what_was_published(reference_data):
    flies = mkdraft.read_mk_data(reference_data / "spectra" / "dmel_asymptoticMK.tsv", d=59570, d0=159058)
    for data, published in (flies, 0.57), (reference_data / "genes" / "human_tgp.txt.gz", 0.13):
        result = mkdraft.estimate_alpha(data, seed=1)
        assert result.ci_low < published < result.ci_high


def test_the_interval_holds_the_truth_of_the_example_sequences():
    result = mkdraft.estimate_alpha(EXAMPLES / "data" / "genes.mkdata", seed=1)
    assert 0 < result.ci_low < 0.514 < result.ci_high
