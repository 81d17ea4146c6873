import json
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy.stats import false_discovery_control, fisher_exact

from mk_samples import gene_data
from mkdraft import MKData, MkdraftError, compare_gene_lists, gene_tests, imputed_mk, mk_test
from mkdraft._estimators.fisher import fisher_p_values


def genes(*rows):
    return MKData.from_frame(pl.DataFrame(rows, schema=["gene", "d", "d0", "p", "p0"], orient="row"))


def test_a_table_by_hand():
    result = mk_test(MKData(d=7, d0=17, p=2, p0=42, sites=600, sites0=200), seed=1)
    assert result.alpha == pytest.approx(1 - 17 * 2 / (7 * 42))
    assert result.p_value == pytest.approx(fisher_exact([[7, 17], [2, 42]]).pvalue)
    assert result.direction_of_selection == pytest.approx(7 / 24 - 2 / 44)
    assert (result.omega, result.omega_a + result.omega_na) == pytest.approx((7 / 51, 7 / 51))
    assert result.omega_a == pytest.approx(result.alpha * 7 / 51)


def test_fisher_agrees_with_scipy():
    rng = np.random.default_rng(1)
    tables = np.concatenate([rng.poisson(rng.uniform(0.5, 1.5, (40, 4)) * size) for size in (2, 8, 300)])
    tables = np.concatenate(
        [tables, [[5, 5, 5, 5], [3, 1, 1, 3], [50_000, 50_500, 70_000, 70_000], [2, 0, 1, 10**7]]]
    )
    testable = [min(*table.sum(axis=0), *table.sum(axis=1)) > 0 for table in tables.reshape(-1, 2, 2)]
    expected = [fisher_exact(table).pvalue for table in tables.reshape(-1, 2, 2)]
    found = fisher_p_values(tables.astype(float))
    assert found == pytest.approx(np.where(testable, expected, np.nan), rel=1e-6, abs=0, nan_ok=True)


def test_a_frequency_equal_to_the_cutoff_passes():
    data = MKData(spectrum=np.ones(99), spectrum0=np.ones(99), d=1, d0=1)
    assert [mk_test(data, cutoff=k * 0.01, bootstraps=0).p for k in range(1, 100)] == list(range(99, 0, -1))


@pytest.mark.parametrize("zero", ["d", "d0", "p0"])
def test_undefined_values_come_with_reasons(zero):
    result = mk_test(MKData(**{"d": 3, "d0": 4, "p": 5, "p0": 6, zero: 0}))
    assert (result.alpha, result.ci_low) == (None, None)
    assert f"{zero} = 0" in result.reasons["alpha"]
    assert {key for key, value in result.to_dict().items() if value is None} == set(result.reasons)


def test_no_interval_of_zero_width_or_over_one_gene():
    assert "same value" in mk_test(MKData(d=300, d0=400, p=0, p0=600)).reasons["ci_low"]
    result = mk_test(genes(("Adh", 7, 17, 2, 42)))
    assert (result.ci_low, result.reasons["ci_low"]) == (None, "one gene cannot be resampled")


def test_alpha_tg_by_hand():
    result = mk_test(genes(("a", 4, 2, 1, 6), ("b", 3, 9, 5, 1), ("c", 2, 0, 7, 0)))
    assert result.alpha_tg == pytest.approx(1 - (2 * 1 / 8 + 9 * 5 / 10) / (6 * 4 / 8 + 1 * 3 / 10))


@pytest.mark.parametrize("by_gene", [True, False])
def test_intervals_cover_the_truth(by_gene):
    covered = []
    for seed in range(200):
        data = gene_data(60, 4, seed=seed, depth=5)
        result = mk_test(data if by_gene else replace(data, blocks=None), bootstraps=300, seed=seed)
        covered.append(
            (result.ci_low < 0.5 < result.ci_high, result.omega_a_ci_low < 1 / 6 < result.omega_a_ci_high)
        )
    assert np.mean(covered, axis=0) == pytest.approx([0.95, 0.95], abs=3 * np.sqrt(0.95 * 0.05 / 200))


def test_genes_that_differ_widen_the_interval():
    data = gene_data(20, alpha=0.9) + gene_data(20, alpha=-2)
    over_genes, over_counts = mk_test(data, seed=1), mk_test(replace(data, blocks=None), seed=1)
    assert (over_genes.resampled, over_counts.resampled) == ("genes", "counts")
    assert over_genes.ci_high - over_genes.ci_low > 3 * (over_counts.ci_high - over_counts.ci_low)


def test_the_recorded_seed_repeats_the_result():
    result = mk_test(gene_data())
    assert mk_test(gene_data(), seed=result.seed).to_dict() == result.to_dict()


def test_each_gene_is_tested_as_it_would_be_alone():
    data = gene_data(40, depth=1)
    frame = gene_tests(data, cutoff=0.3)
    for row in frame.to_dicts():
        alone = mk_test(data.restrict(row["gene"]), cutoff=0.3, bootstraps=0)
        assert [row[key] for key in ("p", "alpha", "p_value", "omega_a")] == pytest.approx(
            [alone.p, alone.alpha, alone.p_value, alone.omega_a]
        )
        assert row["reason"] == alone.reasons.get("alpha")
    tested = frame.drop_nulls("p_value")
    assert 0 < len(tested) < 40
    assert tested["p_adjusted"].to_list() == pytest.approx(false_discovery_control(tested["p_value"]))


def test_gene_names_stay_text():
    result = mk_test(genes(("=$\\bad{$ <b>", 90, 2, 1, 60), ("b", 3, 9, 5, 1)))
    assert result.to_tsv().splitlines()[1].startswith("'=$")
    assert "&lt;b&gt;" in result._repr_html_()
    figure = result.plot()
    figure.draw_without_rendering()
    assert len(figure.axes[0].texts) >= 1


def test_imputation_by_hand():
    data = MKData(spectrum=[50, 10, 10], spectrum0=[40, 25, 15], d=30, d0=40, sites=3000, sites0=1000)
    result = imputed_mk(data, cutoff=0.5, seed=1)
    assert (result.p_weakly_deleterious, result.alpha) == pytest.approx((30, 1 - 40 / 30 * 40 / 80))
    shares = (result.strongly_deleterious, result.weakly_deleterious, result.neutral)
    assert shares == pytest.approx((170 / 240, 30 / 240, 40 / 240))
    assert imputed_mk(replace(data, spectrum=[5, 10, 10]), cutoff=0.5).p_weakly_deleterious == 0
    assert "passes the cutoff" in imputed_mk(data, cutoff=0.9).reasons["alpha"]


def test_the_imputed_interval_is_that_of_the_test_above_the_cutoff():
    data = MKData(spectrum=[5000, 1000, 1000], spectrum0=[4000, 2500, 1500], d=3000, d0=4000)
    imputed, above = (test(data, cutoff=0.5, bootstraps=4000, seed=1) for test in (imputed_mk, mk_test))
    # A 2.5% quantile of 4,000 draws has a standard error of 0.042 standard deviations, here of 0.024.
    assert (imputed.ci_low, imputed.ci_high) == pytest.approx((above.ci_low, above.ci_high), abs=0.005)


def test_lists_that_differ_are_told_apart():
    low = gene_data(40, alpha=0, seed=1)
    low = replace(low, blocks=replace(low.blocks, names=tuple(f"h{index}" for index in range(40))))
    data = gene_data(30, alpha=0.5) + low
    result = compare_gene_lists(data, [*gene_data(30).blocks.names, "absent"], seed=1)
    assert result.difference == pytest.approx(result.first.alpha - result.second.alpha)
    assert 0 < result.ci_low < result.difference < result.ci_high
    assert (result.p_value, len(result.second.genes)) == (2 / 1001, 40)
    assert "absent" in result.notes[-1]


def test_lists_that_do_not_differ_have_uniform_p_values():
    names = [f"g{index}" for index in range(8)]
    p_values = [
        compare_gene_lists(gene_data(30, 3, seed=seed), names, bootstraps=200, seed=seed).p_value
        for seed in range(50)
    ]
    assert np.mean(p_values) == pytest.approx(0.5, abs=3 / np.sqrt(12 * 50))


def test_genes_on_both_lists_count_for_neither():
    result = compare_gene_lists(gene_data(), ["g1", "g2"], ["g2", "g3", "g4"])
    assert (result.first.genes["gene"].to_list(), len(result.second.genes)) == (["g1"], 2)
    assert result.reasons["ci_low"] == "one gene cannot be resampled"
    with pytest.raises(MkdraftError, match="first list has no gene"):
        compare_gene_lists(gene_data(), ["g1"], ["g1", "g2"])


def test_the_command(cli, tmp_path):
    path, listed = tmp_path / "data", tmp_path / "list"
    gene_data().save(path)
    listed.write_text("g1\ng2\ng3\n")
    names = ["g1", "g2", "g3"]
    for flags, expected in (
        (["--cutoff", 0.2], mk_test(gene_data(), cutoff=0.2, seed=1)),
        (["--genes", listed], mk_test(gene_data().restrict(names), seed=1)),
        (["--imputed"], imputed_mk(gene_data(), seed=1)),
        (["--compare", listed], compare_gene_lists(gene_data(), names, seed=1)),
    ):
        assert cli("mk", path, *flags, "--seed", 1, "--json").json == json.loads(
            json.dumps(expected.to_dict())
        )
        assert f"{expected.ci_low:.3f}" in cli("mk", path, *flags, "--seed", 1).out
    lines = cli("mk", path, "--tsv", "--plot", tmp_path / "volcano.png").out.splitlines()
    assert (len(lines), lines[0].split("\t")[:3]) == (31, ["gene", "d", "d0"])
    assert (tmp_path / "volcano.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "needs divergence"),
        (["--d", -1, "--d0", 2], "d must be from 0"),
        (["--d", 1, "--d0", 2, "--cutoff", 15], "frequency from 0 to 1"),
        (["--d", 1, "--d0", 2, "--cutoff", "nan"], "frequency from 0 to 1"),
        (["--d", 1, "--d0", 2, "--bootstraps", 3], "from 40 to"),
        (["--json", "--tsv"], "cannot be used together"),
        (["--imputed", "--tsv"], "cannot be used together"),
    ],
)
def test_mistakes(flags, message, cli, tmp_path):
    (tmp_path / "table").write_text("x pN pS\n0.2 3 4\n0.7 1 2\n")
    outcome = cli("mk", tmp_path / "table", *flags)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_printing_a_result_gives_its_summary():
    lines = str(mk_test(MKData(d=7, d0=17, p=2, p0=42), bootstraps=0)).splitlines()
    assert lines[0] == "McDonald-Kreitman test"
    assert lines[1].split()[:2] == ["α", "0.884"]
