import json
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl
import pytest

import mkdraft
from mk_samples import gene_data
from mkdraft import MKData, MkdraftError, mk_test
from mkdraft._evaluation.evaluate import evaluate
from mkdraft._evaluation.thinning import thinned
from mkdraft.paper._known import known_runs, planned_runs

DATA = gene_data(unpolarised=True)
PAIRS = [(DATA, 0.2), (DATA, 0.5), (DATA, 0.6)]


def test_the_scores_are_those_worked_by_hand():
    result = evaluate(lambda data: (0.5, 0.4, 0.6), PAIRS)
    errors = np.array([0.3, 0, -0.1])
    assert (result.bias, result.rmse, result.coverage) == pytest.approx((0.2 / 3, np.sqrt(0.1 / 3), 2 / 3))
    assert result.bias_error == pytest.approx(errors.std(ddof=1) / np.sqrt(3))
    assert result.rmse_error == pytest.approx((errors**2).std(ddof=1) / np.sqrt(3) / (2 * result.rmse))
    assert "67%" in result._repr_html_()


def test_more_draws_of_the_same_runs_do_not_pass_for_more_runs():
    once, often = (evaluate(lambda data: 0.5, PAIRS, polymorphisms=100, draws=n) for n in (1, 20))
    assert len(often.estimates) == 60
    assert often.bias_error == pytest.approx(once.bias_error)


def test_a_seed_repeats_everything_and_gives_estimators_the_same_data():
    first, again, other = (
        evaluate(estimator, PAIRS, polymorphisms=500, draws=2, seed=1)
        for estimator in (mk_test, mk_test, lambda data: 0)
    )
    assert json.dumps(first.to_dict()) == json.dumps(again.to_dict())
    assert first.estimates["p0"].equals(other.estimates["p0"])
    assert first.estimates["alpha"].n_unique() == 6
    assert evaluate(partial(lambda data, seed=None: seed, seed=7), (DATA, 0)).bias == 7


def test_failures_are_counted_and_undefined_scores_have_reasons():
    def refuse(data):
        raise MkdraftError("no good")

    for estimator, reason in (refuse, "no good"), (lambda data: np.nan, "nan"), (lambda data: None, "None"):
        result = evaluate(estimator, PAIRS)
        assert result.failures == 3
        assert reason in result.warnings[0]
        assert {key for key, value in result.to_dict().items() if value is None} == set(result.reasons)
        assert "gave no α" in result._repr_html_()
    with pytest.raises(ZeroDivisionError):
        evaluate(lambda data: 1 / 0, PAIRS)


def test_runs_too_small_or_without_truth_are_reported():
    result = evaluate(lambda data: 0.5, [(DATA, None), (DATA, 0.5)], polymorphisms=10**6, draws=1)
    assert result.estimates.select("run", "p0").rows() == [(1, DATA.p0)]
    assert [line.split()[2] for line in result.warnings] == ["no", "less"]


@pytest.mark.parametrize("data", [DATA, replace(DATA, blocks=None)])
@pytest.mark.parametrize(("substitutions", "share"), [(None, 0.25), (DATA.d0 / 2, 0.5)])
def test_thinning_is_binomial_and_keeps_the_rates_per_site(data, substitutions, share):
    rng = np.random.default_rng(1)
    draws = [thinned(data, data.p0 / 4, substitutions, rng) for _ in range(200)]
    for name, kept in ("p", 0.25), ("p0", 0.25), ("d", share), ("d0", share):
        counts, held = np.array([getattr(each, name) for each in draws]), getattr(data, name)
        spread = np.sqrt(held * kept * (1 - kept))
        assert counts.mean() == pytest.approx(held * kept, abs=4 * spread / np.sqrt(200))
        assert counts.std() == pytest.approx(spread, rel=4 / np.sqrt(400))
    assert (draws[0].sites, draws[0].divergence_sites) == (data.sites / 4, data.sites * share)
    assert (draws[0].blocks is None) == (data.blocks is None)


def test_runs_in_every_form(tmp_path):
    model = mkdraft.Model(
        population_size=50,
        generations=2000,
        mutation_rate=1e-7,
        dfe=[
            mkdraft.Effect(name="up", proportion=0.1, s=0.01),
            mkdraft.Effect(name="flat", proportion=0.9, s=0),
        ],
    )
    replicates = mkdraft.simulate(model, replicates=2, seed=1, jobs=1, out=tmp_path / "runs")
    errors = [mk_test(run.mk_data()).alpha - run.true_alpha for run in replicates]
    for runs in replicates, list(replicates), tmp_path / "runs", sorted((tmp_path / "runs").glob("run-*")):
        assert evaluate(mk_test, runs).bias == pytest.approx(np.mean(errors))
    table = mkdraft.sweep(mkdraft.Sweep(model=model, replicates=2, seed=1), out=tmp_path / "sweep", jobs=1)
    for runs in table, str(tmp_path / "sweep"):
        assert evaluate(mk_test, runs).bias == pytest.approx((table["mk_alpha"] - table["true_alpha"]).mean())


@pytest.mark.parametrize(
    ("estimator", "runs", "options", "message"),
    [
        ("mk", PAIRS, {}, "must be a function"),
        (mk_test, [], {}, "no run with a true α"),
        (mk_test, [DATA], {}, "MKData has no known α"),
        (mk_test, (DATA, 30), {}, "from 0 to 1"),
        (mk_test, "nowhere", {}, "nowhere: is not the folder"),
        (mk_test, pl.DataFrame({"true_alpha": [0.1]}), {}, "no column mk_data"),
        (mk_test, PAIRS, {"polymorphisms": 0}, "polymorphisms must be"),
        (mk_test, (MKData(d=9, d0=9, p=9.5, p0=9), 0), {"polymorphisms": 5}, "fractional"),
        (lambda data: "0.5", PAIRS, {}, "must return"),
        (lambda data: (0.5, 0.6, 0.4), PAIRS, {}, "wrong way round"),
    ],
)
def test_bad_input_is_refused(estimator, runs, options, message):
    with pytest.raises(MkdraftError, match=message):
        evaluate(estimator, runs, **options)


def test_the_held_out_half_is_balanced_over_each_setting():
    runs = planned_runs().filter(sweep="table_s1")
    for setting in "α", "s_b", "s_d":
        groups = runs.group_by(pl.col("label").str.extract(f"{setting} = ([^,]+)"))
        assert groups.agg(gap=2 * pl.col("held_out").sum().cast(int) - pl.len())["gap"].abs().max() <= 1


def test_the_stored_runs_can_be_passed_as_they_are():
    runs = known_runs().filter(sweep="figure_1b")
    assert runs["s_b"].to_list() == [0, 0.01, 0.05]
    assert evaluate(lambda data: 0, runs).bias == pytest.approx(-runs["true_alpha"].mean())
