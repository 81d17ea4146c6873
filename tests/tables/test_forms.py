import io
import sys

import numpy as np
import pytest

from mkdraft import MkdraftError, read_mk_data
from mkdraft._tables import cells
from mkdraft._tables.reading import read_gene_list
from table_samples import FORMS


@pytest.mark.parametrize("form", ["asymptoticmk", "imkt", "dfe-alpha", "polydfe", "dofe"])
def test_spectra(form, read):
    data = read(FORMS[form])
    assert (data.spectrum.tolist(), data.spectrum0.tolist()) == ([1400, 20.5, 10], [2600, 30, 20])
    assert (data.sample_size, data.folded) == (4, False)
    if form in ("dfe-alpha", "polydfe", "dofe"):
        assert (data.sites, data.sites0) == (10433.5, 9654)
    if form in ("polydfe", "dofe"):
        assert (data.d, data.d0, data.divergence_sites, data.divergence_sites0) == (60, 80, 11000, 9000)


@pytest.mark.parametrize(
    "text",
    [
        "gene Dn Ds Pn Ps\na 1 2 3 4\nb 10 20 30 40\n",
        "transcript pN pS dN dS dN/dS p\na 3 4 1 2 NA 0.5\nb 30 40 10 20 0.5 1\n",
        "a 1 2 3 4\nb 10 20 30 40\n",
        "# gene Dn Ds Pn Ps\na 1 2 3 4\n# gene Dn Ds Pn Ps\nb 10 20 30 40\n",
        "gene Dn Ds Pn Ps\na 1 2 3 4\ngene Dn Ds Pn Ps\nb 10 20 30 40\nTotal 11 22 33 44\n",
        '"Dn" "Ds" "Pn" "Ps"\n"a" 1 2 3 4\n"b" 10 20 30 40\n',
        '"","Dn","Ds","Pn","Ps"\n"a",1,2,3,4\n"b",10,20,30,40\n',
        "gene,Dn,Ds,Pn,Ps,Ln,Ls\na,1,2,3,4,NA,NA\nb,10,20,30,40,5,6\nc,NA,1,1,1,5,6\n",
        'gene,note,Dn,Ds,Pn,Ps\na,"two\nlines, here",1,2,3,4\nb,5" wide,10,20,30,40\n',
        "a 3 , 4 , 1 2\nb 30 , 40 , 10 20\nTotal 33 , 44 , 11 22\n",
    ],
)
def test_gene_counts(text, read):
    data = read(text)
    assert (data.blocks.names, data.d, data.d0, data.p, data.p0) == (("a", "b"), 11, 22, 33, 44)
    assert data.sites is None


def test_gene_frequencies_give_the_sample_size(read):
    listed = "," + "".join(f"{k / 206:.4f}," for k in (1, 1, 2, 7, 50, 103, 205))
    data = read(f"a\t7\t{listed}\t2\t,0.0049,1.0,\t3\t4\t900\t300\n")
    assert (data.sample_size, data.p0, data.sites) == (206, 2, 900)
    assert (np.flatnonzero(data.spectrum) + 1).tolist() == [1, 2, 7, 50, 103, 205]
    assert "1 polymorphisms have no frequency" in data.notes[-1]


def test_a_sample_size_is_not_guessed_from_too_little(read):
    text = "a\t1\t,0.0008,\t1\t,0.3124,\t3\t4\n"
    assert read(text).sample_size is None
    assert read(text, sample_size=1322).spectrum0[412] == 1
    with pytest.raises(MkdraftError, match="no class k/100"):
        read(text, sample_size=100)


def test_rounded_frequencies_become_exact_but_bins_do_not(read):
    assert read("x pN pS\n0.33 1 2\n0.67 3 4\n").frequencies.tolist() == [1 / 3, 2 / 3]
    assert read("x pN pS\n0.25 1 2\n0.75 3 4\n").sample_size is None


def test_what_a_table_lacks_can_be_given(read):
    data = read("0.2 5 6\n0.8 1 2\n", sample_size=5, d=7, d0=8, sites=900, sites0=300)
    assert (data.spectrum.tolist(), data.d, data.divergence_sites0) == ([5, 0, 0, 1], 7, 300)


@pytest.mark.parametrize(
    "text",
    [
        "1\n6\n900 30 20 10 0 0 0\n800 50 25 15 0 0 0\n",
        "x pN pS\n0.167 30 50\n0.333 20 25\n0.5 10 15\n0.667 0 0\n0.833 0 0\n",
        "x pN pS\n0.167 30 50\n0.333 20 25\n0.5 10 15\n",
        "maf pN pS\n0.167 30 50\n0.333 20 25\n0.5 10 15\n",
        "1 1 6\n50 25 15 0 0 890\n30 20 10 0 0 960\n",
        "12 genes\nall 6 960 30 20 10 890 50 25 15 1000 5 900 7\n",
    ],
)
def test_folded_spectra_are_seen_to_be(text, read):
    data = read(text)
    assert (data.folded, data.sample_size, data.spectrum.tolist()) == (True, 6, [30, 20, 10])


def test_several_spectra_are_pooled(read):
    data = read("2\n4\n100 12 6 4 0\n100 24 12 8 0\n3\n100 1 2 0\n100 3 4 0\n")
    assert data.spectrum == pytest.approx([13, 8])
    assert "projected to 3" in data.notes[0]
    data = read("2 1 3\n1 2 50\n3 4 60\n5 6 70\n")
    assert (data.spectrum0.tolist(), data.sites0, data.sites, data.d) == ([4, 6], 110, 70, None)
    data = read("t\na 4 90 5 1 30 6 2 90 3 30 4\nb 4 90 7 1 30 6 2 90 5 30 4\n")
    assert (data.blocks.names, data.blocks.d.tolist(), data.spectrum.tolist()) == (
        ("a", "b"),
        [3, 5],
        [12, 2],
    )


@pytest.mark.parametrize(
    ("text", "sites"),
    [
        ("mi\tDi\tm0\tD0\n900\t7\t300\t8\n", 900),
        ('"","D0","m0","Di","mi"\n"1",8,300,7,900\n', 900),
        ("900 7 300 8\n", 900),
        ("1 900 7\n0 300 8\n", None),
        ("0\t300\t8\r\n1\t900\t7", None),
    ],
)
def test_divergence_files(text, sites, read, write):
    data = read(FORMS["imkt"], divergence=write(text, "divergence"))
    assert (data.d, data.d0, data.divergence_sites, data.divergence_sites0) == (7, 8, 900, 300)
    assert data.sites == sites
    assert read(FORMS["dfe-alpha"], divergence=write(text, "divergence")).sites == 10433.5
    with pytest.raises(MkdraftError, match="holds only divergence"):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        (b"\x00\x01\x02\x03\x00\x00", "not a text file"),
        (b"PK\x03\x04 no", "not an .xlsx workbook"),
        (">seq\nACGT\n", "holds sequences or variants; `mkdraft count`"),
        ("some words\n", "not a table that mkdraft knows: line 1"),
        ("freq a b\n0.1 2 3\n0.2 3 4\n", "not a table that mkdraft knows"),
        ("x pN pS\n", "no rows"),
        ("x pN pS pN\n0.1 1 2 3\n", "line 1: two columns are named 'pN'"),
        ("x pN pS\n0.1 1 2\n\n0.2 -1 2\n", "line 4: -1 is negative"),
        ("x pN pS\n0.1 1 inf\n", "line 2: 'inf' is not a number"),
        ("x pN pS\n#DIV/0! 1 2\n0.2 1 2\n", "line 2: '#DIV/0!' is not a number"),
        ("x pN pS\n0.1 NA 2\n", "line 2: a number is missing"),
        ("x pN pS\n0.1 1 2\n0.2 1\n", "line 3: has 2 cells"),
        ("x pN pS\n10 1 2\n", "line 2: the frequency 10 is not from 0 to 1"),
        ("x pN pS\n0.1 1 2\n0.1 3 4\n", "line 3: the frequency 0.1 occurs twice"),
        ("gene\tDn\tDs\tPn\tPs\na\t1,234\t2\t3\t4\n", "line 2: 1,234 could be 1.234 or 1234"),
        ("gene;Dn;Ds;Pn;Ps\na;1.234;2;3;4\n", "line 2: 1.234 could be"),
        ("a 1 ,0.1,0.2, 0 , 1 1\n", "line 1: lists 2 frequencies for 1"),
        ("1\n4\n9 1 2 3 4\n", "line 1: .* calls for 3 more rows, but 2 follow"),
        ("1\n4\n9 1 2 3 4\n9 1 2 3\n", "line 4: expected 5 cells"),
        ("1 1 4\n1 2 3 40 5\n1 2 3 40 5\n", "line 2: expected 4 or 6 cells"),
        ("t\n#unfolded\nall 4 90 5 1 30 6 2 90 3 30 4\n", "line 3: expected 14 cells"),
    ],
)
def test_messages_name_file_place_and_cause(text, message, read):
    with pytest.raises(MkdraftError, match=f"table: .*{message}"):
        read(text)


def test_contradictions_are_refused(read, write, tmp_path):
    for form, options, message in (
        ("dofe", {"d": 1, "d0": 2}, "already have 60"),
        ("dofe", {"sample_size": 8}, "has a sample of 4"),
        ("imkt", {"d": 1}, "together"),
        ("imkt", {"d": 1, "d0": 2, "divergence": "x"}, "not both"),
        ("imkt", {"sample_size": 8}, "not the whole spectrum"),
        ("imkt", {"divergence": write("1 5 900\n0 8 300\n", "swapped")}, "more differences than sites"),
    ):
        with pytest.raises(MkdraftError, match=message):
            read(FORMS[form], **options)
    with pytest.raises(MkdraftError, match="folder"):
        read_mk_data(tmp_path)


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_LINES", "MAX_CELLS", "MAX_LINE_BYTES"])
def test_limits(limit, read, monkeypatch):
    monkeypatch.setattr(cells, limit, 3)
    with pytest.raises(MkdraftError, match="past the limit"):
        read(FORMS["imkt"])


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(FORMS["imkt"].encode())))
    assert read_mk_data("-").p0 == 2650


@pytest.mark.parametrize(
    "text",
    [
        "Adh\r\n\r\n# remark\r\nHsp 70\r\n",
        "Adh, Hsp 70\n",
        "score\tGene\n1\tAdh\n2\tHsp 70\n",
        '"","x"\n"1","Adh"\n"2","Hsp 70"\n',
        '"x"\n"Adh"\n"Hsp 70"\n',
        "gene\nAdh\nHsp 70\n",
    ],
)
def test_gene_lists(text, write):
    assert read_gene_list(write(text)) == ["Adh", "Hsp 70"]


def test_a_gene_may_be_called_id(write):
    assert read_gene_list(write("Adh\nID\nper\n")) == ["Adh", "ID", "per"]


def test_the_human_genes_add_up_to_the_published_spectra(reference_data):
    genes = read_mk_data(reference_data / "genes/human_tgp.txt.gz")
    assert (len(genes.blocks), genes.sample_size) == (17_740, 1322)
    for data, name in ((genes, "human_tgp_sfs.tsv"), (genes.bin(20), "human_tgp_20bins.tsv")):
        table = np.loadtxt(reference_data / "spectra" / name, skiprows=1)
        assert np.column_stack([data.frequencies, data.spectrum, data.spectrum0]) == pytest.approx(
            table, abs=1e-8
        )
