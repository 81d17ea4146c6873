"""`mkdraft count` on the example data, and its output in the other commands."""

import gzip
import io
import runpy
import sys
from pathlib import Path

import pytest

from counting.inputs import assert_same_counts, bgzip
from mkdraft import count_alignments, count_vcf, read_mk_data

EXAMPLE = Path(__file__).parents[2] / "examples/data"
GENOME = {"reference": EXAMPLE / "reference.fa.gz", "annotation": EXAMPLE / "genes.gff3.gz"}
GENOME_FLAGS = [part for name, path in GENOME.items() for part in (f"--{name}", path)]
VCF = EXAMPLE / "variants.vcf.gz"
ALIGNMENTS = ["--alignments", EXAMPLE / "alignments"]
COUNT = ["count", "--outgroup", "outgroup"]


@pytest.fixture(scope="module")
def example():
    return count_vcf(VCF, outgroup="outgroup", **GENOME, jobs=1)


def test_json_and_the_saved_file_hold_python_s_counts(cli, tmp_path, example):
    printed = cli(
        *COUNT, "--vcf", VCF, *GENOME_FLAGS, "--out", tmp_path / "counts", "--jobs", 3, "--json"
    ).json
    assert [printed[key] for key in ("d", "d0", "p", "p0")] == [example.d, example.d0, example.p, example.p0]
    assert [gene["p0"] for gene in printed["genes"]] == example.blocks.p0.tolist()
    assert (printed["skipped"], printed["bad_genes"]) == ({}, {})
    assert_same_counts(read_mk_data(tmp_path / "counts"), example)


def test_a_vcf_on_standard_input(cli, monkeypatch, example):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(bgzip(gzip.decompress(VCF.read_bytes())))))
    assert cli(*COUNT, "--vcf", "-", *GENOME_FLAGS, "--json").json["p"] == example.p


def test_the_example_alignments_are_genes_of_the_example_vcf(example):
    data = count_alignments(EXAMPLE / "alignments", outgroup="outgroup")
    assert_same_counts(data, example.restrict(data.blocks.names))


def test_the_example_is_what_its_script_makes_and_the_estimators_find_its_alpha(
    cli, tmp_path, capsys, example
):
    runpy.run_path(str(EXAMPLE / "make.py"))["main"](tmp_path)
    true_alpha = float(capsys.readouterr().out.split()[-1])
    for made in [*tmp_path.glob("*.gz"), *tmp_path.glob("*/*.fa")]:
        unpack = gzip.decompress if made.suffix == ".gz" else bytes
        assert unpack(made.read_bytes()) == unpack((EXAMPLE / made.relative_to(tmp_path)).read_bytes())

    example.save(tmp_path / "counts")
    assert cli("mk", tmp_path / "counts", "--seed", 1, "--json").json["ci_high"] < true_alpha
    for command in (["asymptotic"], ["dfe", "--epochs", 1]):
        estimate = cli(*command, tmp_path / "counts", "--seed", 1, "--json").json
        assert estimate["ci_low"] < true_alpha < estimate["ci_high"]


def test_the_summary_shows_what_was_left_out(cli, tmp_path):
    (tmp_path / "good.fa").write_text(">a\nAAACCC\n>b\nAAGCCC\n>outgroup\nAAA---\n")
    (tmp_path / "[bold]bad.fa").write_text(">a\nAAA\n")
    outcome = cli(*COUNT, "--alignments", tmp_path)
    assert (outcome.status, outcome.err) == (0, "")
    assert "codons with no outgroup call" in outcome.out
    assert "[bold]bad" in outcome.out
    assert list(cli(*COUNT, "--alignments", tmp_path, "--json").json["bad_genes"]) == ["[bold]bad"]


def test_an_output_is_not_replaced_unasked(cli, tmp_path):
    (tmp_path / "counts").write_text("mine")
    assert "--force" in cli(*COUNT, *ALIGNMENTS, "--out", tmp_path / "counts").err
    assert (tmp_path / "counts").read_text() == "mine"
    assert cli(*COUNT, *ALIGNMENTS, "--out", tmp_path / "counts", "--force").status == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give either --alignments"),
        ([*ALIGNMENTS, "--vcf", VCF], "give either --alignments"),
        (["--vcf", VCF], "needs --reference and --annotation"),
        ([*ALIGNMENTS, "--keep-filtered"], "--keep-filtered goes with --vcf"),
        (["--vcf", VCF, *GENOME_FLAGS, "--ploidy", 2], "--ploidy goes with --alignments"),
        (["--vcf", "-", "--reference", "-", "--annotation", "x"], "only one input"),
        (["--vcf", "absent", *GENOME_FLAGS], "absent: cannot be read"),
    ],
)
def test_mistakes(cli, arguments, message):
    outcome = cli(*COUNT, *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
