"""The page says first what α is, or that there is none, and what it then says is true of the data."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import mkdraft
from mk_samples import gene_data
from mkdraft import MKData
from mkdraft._estimators.registry import ESTIMATORS
from mkdraft._report import track_record
from mkdraft._report.analysis import AlphaOptions, Analysis
from mkdraft._report.answer import advice_section, headline
from mkdraft._report.checks import checks_of
from mkdraft._report.differences import differences_section
from mkdraft._report.page import Status
from report.pages import read

# 28 polymorphisms.
THIN = MKData(spectrum=[5, 2, 1, 1, 1], spectrum0=[8, 4, 3, 2, 1], d=12, d0=20)


def written(data, tmp_path, **options):
    result = mkdraft.write_report(data, tmp_path / "page.html", bootstraps=0, seed=1, **options)
    return result, read(result.path)


@pytest.fixture
def example(clone):
    """The example's estimate, beside the quick methods alone."""
    data = mkdraft.read_mk_data("examples/data/genes.mkdata")
    results = {name: ESTIMATORS[name].run(data, bootstraps=0) for name in ("mk", "imputed", "likelihood")}
    refusals = {"least_squares": "not run", "dfe_alpha": "not run"}
    answer = mkdraft.estimate_alpha(data, seed=1)
    return Analysis(data, None, answer, AlphaOptions(), results, refusals, None, {})


def texts(points):
    return {point.label: point.text for point in points}


def statuses(analysis, **changes):
    return {check.label: check.status for check in checks_of(replace(analysis, **changes), [])}


def test_the_verdict_is_first_and_the_detail_is_folded(genes_report):
    result, page, _ = genes_report
    assert result.verdict == "adaptation"
    assert f"substitutions α = {result.alpha:.2f} {result.statement}" in page.unfolded[:250]
    headings = "How far to trust it", "Why the other methods differ", "Checks on the data", "Genes", "Methods"
    assert re.findall("<h2>(.*)</h2>", page.source) == list(headings)
    assert "<code>--size-ratio 0.5:2</code>" in page.source
    assert "Neutrality index" in page.text
    assert "Neutrality index" not in page.unfolded
    assert " ".join(str(result).split()).startswith(result.statement)


def test_the_methods_paragraph_has_the_result_and_cites_just_what_is_listed(genes_report):
    result, page, _ = genes_report
    paragraph = re.search("<blockquote>(.*)</blockquote>", page.source)[1]
    assert f"{result.alpha:.2f} (95% interval {result.ci_low:.2f} to {result.ci_high:.2f})" in paragraph
    cited = set(re.findall(r"[(;] ?([A-Z][\w-]+)[^;()]* (\d{4})(?=[;)])", paragraph))
    assert ("Beaumont", "2002") in cited
    assert cited == set(re.findall(r"<li>([A-Z][\w-]+) [^(]*\((\d{4})\)", page.source))


def test_too_few_data_are_said_first_with_how_many_would_do_and_no_other_alpha_shows(tmp_path):
    result, page = written(THIN, tmp_path)
    assert (result.verdict, result.alpha, result.reasons["alpha"]) == ("too_few", None, result.statement)
    assert "No estimate The data are too few to estimate α" in page.unfolded[:150]
    # 25 · (1/10 + 1/18 + 1/12 + 1/20), rounded up.
    assert "about 7.3 times these data" in page.unfolded
    assert "does not reject neutrality" in page.unfolded
    plain = f"{result.estimates[0].alpha:.2f}"
    assert (plain in page.text, plain in page.unfolded, plain in str(result)) == (True, False, False)
    assert any(result.statement in warning for warning in result.warnings)


def test_a_misfit_is_said_first_with_its_causes(tmp_path):
    zigzag = 4000 / np.arange(1, 20) * np.resize([1, 3], 19)
    result, page = written(MKData(spectrum=zigzag / 2, spectrum0=zigzag, d=3000, d0=4000), tmp_path)
    assert result.verdict == "unlike_calibration"
    assert "No estimate The data are unlike anything" in page.unfolded[:150]
    assert "What would help Find the cause, and mend it The usual ones are bins" in page.unfolded
    assert "Shape of the data Failed Neighbouring frequency classes differ" in page.unfolded
    assert "Fisher" not in page.unfolded


@pytest.mark.parametrize(
    ("counts", "finding"),
    [((7, 17, 2, 42), "more functional divergence"), ((2, 42, 7, 17), "more functional polymorphism")],
)
def test_totals_give_no_alpha_but_their_mk_test(counts, finding, tmp_path):
    result, page = written(MKData(**dict(zip(("d", "d0", "p", "p0"), counts, strict=True))), tmp_path)
    assert result.verdict is None
    assert "needs allele frequencies" in result.reasons["verdict"]
    assert f"(Fisher's p-value 0.00733) finds {finding}" in page.unfolded
    assert "The counts are also too few" in page.unfolded[:250]
    assert "Beaumont" not in page.text


def test_the_options_of_alpha_reach_it_and_the_pages_commands(tmp_path, monkeypatch):
    asked = {}

    def estimate(data, **options):
        asked.update(options, folded=data.folded)
        return mkdraft.estimate_alpha(data, **options)

    monkeypatch.setattr("mkdraft._report.analysis.estimate_alpha", estimate)
    options = {"size_ratio": (0.5, 2), "min_count": 2, "true_counts": True, "mating": "selfing"}
    result, page = written(THIN, tmp_path, fold=True, **options)
    assert asked.items() >= {**options, "folded": True}.items()
    assert (
        page.text.count("INPUT --size-ratio 0.5:2 --mating selfing --fold --min-count 2 --true-counts") == 2
    )
    assert {row.estimator: row.alpha for row in result.estimates}["likelihood"] is not None


def test_no_adaptation_is_given_as_a_bound(example):
    answer = replace(example.answer, verdict="none_detected", alpha=0.08, ci_low=0.0, ci_high=0.31)
    analysis = replace(example, answer=answer)
    assert headline(analysis).figure == "α ≤ 0.31"
    assert "do not show that there was no adaptation" in advice_section(analysis, []).points[0].text


@pytest.mark.parametrize("mating", [None, "selfing"])
def test_the_page_says_whether_a_turn_to_selfing_is_allowed_for(example, mating):
    advice = texts(advice_section(replace(example, options=AlphaOptions(mating=mating)), []).points)
    assert ("give --mating selfing" in advice["What it leaves out"]) == (mating is None)


def test_an_interval_that_misses_the_truth_says_so(example):
    assert "which the interval holds" in headline(replace(example, true_alpha=example.answer.alpha)).remark
    assert "0.99, which the interval misses" in headline(replace(example, true_alpha=0.99)).remark


def test_the_reasons_for_differences_are_these_datas(example):
    data, why = example.data, texts(differences_section(example).points)
    gap = round(example.answer.alpha, 2) - round(example.results["mk"].alpha, 2)
    assert why["MK test"].startswith(f"Lower by {gap:.2f}, and outside")
    rare, common = (data.spectrum[part].sum() / data.spectrum0[part].sum() for part in np.s_[:2, 2:])
    assert f"{rare:.2f} below a frequency of 0.15, and {common:.2f} above, so some" in why["MK test"]
    assert (
        f"({data.d0 / data.sites0:.0%} of synonymous sites) usually raises"
        in why["Asymptotic MK, likelihood"]
    )

    neutral = texts(differences_section(replace(example, data=replace(gene_data(), simulated=True))).points)
    assert "harmful" not in neutral["MK test"]
    assert "outgroup" not in neutral["Asymptotic MK, likelihood"]


@pytest.mark.parametrize(("scale", "direction"), [(2, "lowers"), (0.4, "raises")])
def test_polymorphism_in_the_divergence_moves_alpha_toward_zero(example, scale, direction):
    data = replace(example.data, d=example.data.d * scale, blocks=None)
    analysis = replace(
        example, data=data, results=example.results | {"mk": mkdraft.mk_test(data, bootstraps=0)}
    )
    assert (analysis.results["mk"].alpha < 0) == (direction == "raises")
    assert f"counted as divergence {direction} it" in texts(differences_section(analysis).points)["MK test"]


def test_an_outgroups_error_is_allowed_for_only_where_there_is_an_estimate(example):
    assert statuses(example)["Outgroup's distance"] is Status.ALLOWED_FOR
    assert statuses(example, answer=None, refusals={"alpha": "no"})["Outgroup's distance"] is Status.CAUTION


def test_a_gene_that_dominates_is_named_where_the_reader_asks_how_far_to_trust_alpha(example):
    assert statuses(example)["Spread over genes"] is Status.PASSED
    blocks = example.data.blocks
    data = MKData._from_blocks(replace(blocks, d=blocks.d + 1000 * (np.arange(120) == 6)), sample_size=20)
    checks = checks_of(replace(example, data=data), [])
    assert texts(checks)["Spread over genes"].startswith(f"One gene, {blocks.names[6]}, has")
    assert "caution on: spread over genes" in texts(advice_section(example, checks).points)["These data"]


def test_the_track_record_is_the_manuals():
    manual = (Path(__file__).parents[2] / "docs" / "accuracy.md").read_text(encoding="utf-8")

    def record(table, label, error, held):
        lines = manual.partition(f"<!-- {table} -->")[2].partition("<!-- end -->")[0].strip().splitlines()
        columns, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in lines)
        row = dict(zip(columns, next(row for row in rows if row[0].split(" (")[0] == label), strict=True))
        return (*map(int, row[held].split("/")), float(row[error].split()[0]))

    found = {
        name: record("overview", ESTIMATORS[name].label, "All: error", "All: holds")
        for name in track_record.RECORDS
    }
    assert found == track_record.RECORDS
    assert record("calibrated", "Long-term size", "Error", "Holds α") == track_record.WRONG_SIZE
