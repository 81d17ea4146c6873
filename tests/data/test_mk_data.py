import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.stats import hypergeom

from mk_samples import assert_same, gene_data
from mkdraft import MKData, MkdraftError

TOTALS = ("d", "d0", "p", "p0", "spectrum", "spectrum0", "sites", "sites0")
SPECTRA = {"spectrum": [4, 2, 1], "spectrum0": [6, 3, 2]}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"spectrum": [1, -2, 3]}, r"spectrum must be from 0 .* not -2 \(index 1\)"),
        ({"spectrum0": [1, np.nan, 3]}, "spectrum0 must be from 0"),
        ({"spectrum": [[1, 2, 3]]}, "shape"),
        ({"spectrum": ["a", "b", "c"]}, "list of numbers"),
        ({"spectrum": [1, 2]}, "2 classes, but spectrum0 has 3"),
        ({"spectrum": None, "spectrum0": None}, "needs spectrum and spectrum0, or p and p0"),
        ({"d": 3}, "d and d0 must be given together"),
        ({"d": np.inf, "d0": 1}, "d must be from 0"),
        ({"sample_size": 10}, "has the 9 classes"),
        ({"sample_size": 4.5}, "whole number"),
        ({"folded": True}, "needs its sample_size"),
        ({"frequencies": [0.1, 0.3, 0.2]}, "must rise"),
        ({"frequencies": [0.1, 0.3, 0.6], "folded": True}, "at most 0.5"),
        ({"frequencies": [0.1, 0.3, 0.6], "sample_size": 4}, "not k/4"),
        ({"p": 2, "p0": 11}, "fewer than the 7"),
        ({"unpolarised": [1], "unpolarised0": [1]}, "needs 2 classes"),
    ],
)
def test_bad_fields_are_refused(fields, message):
    with pytest.raises(MkdraftError, match=message):
        MKData(**SPECTRA | fields)


def test_arrays_are_read_only_copies():
    counts = np.array([4.0, 2, 1])
    data = MKData(spectrum=counts, spectrum0=counts)
    counts[0] = 99
    assert (data.spectrum[0], data.sample_size, data.p) == (4, 4, 7)
    for array in (data.spectrum, data.frequencies, gene_data().blocks.d, gene_data().blocks.spectrum.data):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


def test_data_can_be_sent_to_another_process():
    assert_same(pickle.loads(pickle.dumps(gene_data())), gene_data())


def test_projection_is_hypergeometric():
    data = replace(gene_data(sample_size=12), fixed=5, fixed0=7)
    chances = hypergeom.pmf(np.arange(6), 12, np.arange(1, 12)[:, None], 5)
    small = data.project(5)
    expected = data.spectrum @ chances
    assert small.spectrum == pytest.approx(expected[1:-1])
    assert (small.fixed, small.p, small.d) == pytest.approx((5 + expected[-1], expected[1:-1].sum(), data.d))
    lost = small.skipped["polymorphisms lost by projection"]
    assert small.p + small.p0 + lost == pytest.approx(data.p + data.p0)


def test_a_neutral_spectrum_stays_neutral_from_a_large_sample():
    neutral = 1 / np.arange(1, 1322)
    assert MKData(spectrum=neutral, spectrum0=neutral).project(40).spectrum == pytest.approx(neutral[:39])


@pytest.mark.parametrize(("size", "smaller"), [(10, 6), (11, 6), (10, 5), (11, 2)])
def test_folding_and_projection_commute(size, smaller):
    data = gene_data(sample_size=size, unpolarised=True)
    assert_same(data.fold().project(smaller), data.project(smaller).fold(), (*TOTALS, "blocks"))


def test_folding_adds_unpolarised_sites_and_counts_the_middle_once():
    data = MKData(**SPECTRA, unpolarised=[10, 20], unpolarised0=[0, 1]).fold()
    assert (data.spectrum.tolist(), data.spectrum0.tolist(), data.p) == ([15, 22], [8, 4], 37)
    assert data.frequencies.tolist() == [0.25, 0.5]
    assert data.fold() is data


def test_binned_spectra_fold():
    data = MKData(**SPECTRA, frequencies=[0.3, 0.5, 0.7]).fold()
    assert (data.frequencies.tolist(), data.spectrum.tolist()) == ([0.3, 0.5], [5, 2])


def test_a_bin_holds_its_lower_edge():
    data = MKData(spectrum=np.arange(1, 100), spectrum0=np.ones(99))
    assert data.bin(20).spectrum0.tolist() == [4] + [5] * 19
    assert data.bin(20).frequencies[:2].tolist() == [0.025, 0.075]
    assert data.bin([0.1, 0.15, 0.2]).spectrum.tolist() == [sum(range(10, 15)), sum(range(15, 21))]
    assert len(data.bin(1000).spectrum) == 99


@pytest.mark.parametrize(
    "change", [lambda data: data.project(7), MKData.fold, lambda data: data.bin(3), lambda data: data + data]
)
def test_blocks_still_add_up_to_the_whole(change):
    data = change(gene_data(unpolarised=True))
    assert_same(data._reweighted(np.ones(len(data.blocks))), data, TOTALS)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data.project(11), "from 2 to 10"),
        (lambda data: data.bin(3).project(4), "needs the sample size"),
        (lambda data: data.bin(0), "number of bins"),
        (lambda data: data.bin([0.5, 0.2]), "rising edges"),
        (lambda data: data.bin([0.01, 0.02]), "no frequency class"),
        (lambda data: data + data.project(5), "project"),
        (lambda data: data + data.fold(), "fold"),
        (lambda data: data + replace(data, d=None, d0=None, blocks=None), "divergence"),
        (lambda data: data.restrict(["x"]), r"none of the listed genes \(x\)"),
        (lambda data: data.restrict([]), "empty"),
        (lambda data: MKData(p=1, p0=2).fold(), "only totals"),
    ],
)
def test_impossible_changes_are_refused(change, message):
    with pytest.raises(MkdraftError, match=message):
        change(gene_data())


def test_a_sum_joins_blocks_and_tallies():
    first = replace(gene_data(3, kind="stretch", unpolarised=True), skipped={"a": 1}, notes=["One."])
    second = replace(gene_data(4, kind="stretch", seed=1), skipped={"a": 2, "b": 5}, notes=["One."])
    total = sum([first, second])
    assert total.blocks.d.tolist() == [*first.blocks.d, *second.blocks.d]
    assert total.spectrum.tolist() == (first.spectrum + second.spectrum).tolist()
    assert total.unpolarised.tolist() == first.unpolarised.tolist()
    assert (total.skipped, total.notes) == ({"a": 3, "b": 5}, ("One.",))


def test_restriction_reports_names_not_found():
    data = gene_data()
    part = data.restrict(["g7", "g2", "Adh", "g2"])
    assert part.blocks.names == ("g2", "g7")
    assert part.skipped == {"listed genes not found": 1}
    assert "Adh" in part.notes[-1]
    assert_same(part, data._reweighted(np.isin(np.arange(30), [2, 7]).astype(float)), TOTALS)


@pytest.mark.parametrize("library", [pl, pd])
def test_frames(library):
    spectrum = library.DataFrame({"P0": [2, 6, 3], "DAF": [0.75, 0.25, 0.5], "Pi": [1, 4, 2]})
    assert_same(MKData.from_frame(spectrum, d=5, d0=9), MKData(**SPECTRA, d=5, d0=9))
    columns = {"gene": ["a", "b", "c"], "dN": [1, 2, None], "dS": [3, 4, 1], "pN": [5, 6, 1], "pS": [7, 8, 1]}
    data = MKData.from_frame(library.DataFrame(columns))
    assert (data.blocks.names, data.d, data.p0) == (("a", "b"), 3, 15)
    assert data.skipped == {"genes with a blank count": 1}
    for spoilt, message in (([1, -2, 3], "'dN' must be from 0"), (["x", "y", "z"], "'dN' does not hold")):
        with pytest.raises(MkdraftError, match=message):
            MKData.from_frame(library.DataFrame(columns | {"dN": spoilt}))


def test_a_pandas_index_names_the_genes():
    frame = pd.DataFrame({"Dn": [1, 2], "Ds": [3, 4], "Pn": [5, 6], "Ps": [7, 8]}, index=["a", "b"])
    assert MKData.from_frame(frame).blocks.names == ("a", "b")


def test_the_summary_and_plot_show_the_data():
    data = MKData(**SPECTRA, skipped={"stop <codons>": 1234}, notes=["A note."])
    assert all(text in data._repr_html_() for text in ("stop &lt;codons&gt;", "1,234", "A note."))
    assert data.plot().axes[0].lines[1].get_ydata() == pytest.approx([4 / 7, 2 / 7, 1 / 7])
