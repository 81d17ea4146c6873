import numpy as np
import pytest

import mkdraft
from dfe.model_data import fit, model_counts


@pytest.fixture
def data():
    counts = model_counts(n=10, sites=1e6, rng=np.random.default_rng(1))
    return mkdraft.MKData(**counts | {"simulated": False})


@pytest.fixture
def table(data, tmp_path):
    mkdraft.write_mk_data(data, tmp_path / "dofe.txt", format="dofe")
    return tmp_path / "dofe.txt"


@pytest.mark.parametrize("layout", ["dfe-alpha", "polydfe", "dofe"])
def test_each_layout_gives_the_result_of_python(cli, data, tmp_path, layout):
    mkdraft.write_mk_data(data, tmp_path / "input", format=layout)
    mkdraft.write_mk_data(data, tmp_path / "divergence", format="dfe-alpha-divergence")
    divergence = ["--divergence", tmp_path / "divergence"] if layout == "dfe-alpha" else []
    printed = cli("dfe", tmp_path / "input", *divergence, "--bootstraps", 0, "--json").json
    result = fit(data)
    for key in ("alpha", "omega_a", "shape", "mean_s", "n2", "t", "nw", "nes_bins", "log_likelihood"):
        assert printed[key] == pytest.approx(getattr(result, key))


def test_every_option_reaches_the_fit(cli, table):
    flags = "--epochs 1 --unfolded --joint --ancestral-size 20 --weighting original"
    flags += " --no-jukes-cantor --remove-poly"
    printed = cli("dfe", table, *flags.split(), "--bootstraps", 40, "--seed", 5, "--json").json
    options = {"epochs": 1, "unfolded": True, "joint": True, "ancestral_size": 20, "weighting": "original"}
    options |= {"jukes_cantor": False, "remove_poly": True, "bootstraps": 40, "seed": 5}
    assert printed == mkdraft.dfe_alpha(mkdraft.read_mk_data(table), **options).to_dict()
    assert printed.items() >= options.items()


def test_site_totals_are_asked_for(cli, data, tmp_path):
    mkdraft.write_mk_data(data, tmp_path / "spectra.tsv", format="asymptoticmk")
    command = ("dfe", tmp_path / "spectra.tsv", "--bootstraps", 0)
    refused = cli(*command)
    assert refused.status == 2
    assert "--sites and --sites0" in refused.err
    printed = cli(*command, "--sites", 3e6, "--sites0", 1e6, "--json").json
    assert printed["shape"] == pytest.approx(fit(data).shape)
    assert printed["alpha"] is None


def test_the_summary_the_plot_and_the_est_dfe_line(cli, data, table, tmp_path):
    outputs = ("--plot", tmp_path / "fit.png", "--est-dfe", tmp_path / "est_dfe.out")
    outcome = cli("dfe", table, "--epochs", 1, "--bootstraps", 40, *outputs)
    result = fit(data, epochs=1)
    assert f"{result.alpha:.3f}" in outcome.out
    assert "40 replicates over counts" in outcome.out
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")
    words = (tmp_path / "est_dfe.out").read_text().split()
    assert words[::2] == ["N1", "N2", "t2", "Nw", "b", "Es", "f0", "L"]
    values = [
        100,
        result.n2,
        0,
        result.nw,
        result.shape,
        result.mean_s,
        result.f0,
        result.log_likelihood,
    ]
    assert [float(word) for word in words[1::2]] == pytest.approx(values, rel=1e-3)


@pytest.mark.parametrize("flag", ["--plot", "--est-dfe"])
def test_an_output_is_replaced_only_by_force(cli, table, tmp_path, flag):
    kept = tmp_path / "kept.svg"
    kept.write_text("mine")
    command = ("dfe", table, "--bootstraps", 0, flag, kept)
    outcome = cli(*command)
    assert (outcome.status, outcome.out, kept.read_text()) == (2, "", "mine")
    assert cli(*command, "--force").status == 0
    assert kept.read_text() != "mine"


def test_the_plot_draws_the_observed_and_the_fitted_counts(data):
    result = fit(data)
    spectra, bins = result.plot().axes
    observed, fitted = (line.get_ydata() for line in spectra.lines[:2])
    assert observed == pytest.approx(data.fold().spectrum)
    assert np.abs((fitted - observed) / np.sqrt(observed)).max() < 4
    assert [bar.get_height() for bar in bins.patches] == pytest.approx(result.nes_bins)
