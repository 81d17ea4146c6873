"""Against what release 2.16 of DFE-alpha printed for published data."""

import json

import numpy as np
import pytest

import mkdraft
from dfe.model_data import fit
from mkdraft._estimators.dfe.counts import observe
from mkdraft._estimators.dfe.demography import Demography
from mkdraft._estimators.dfe.fitting import evaluate, expectations
from mkdraft._estimators.dfe.gamma import Gamma
from mkdraft._estimators.dfe.spectra import CLASSES, IN_WHOLE_SAMPLE, Sampling

SIMULATED = ["daigle_self0_DFE3output1", "daigle_self90_DFE1output2", "daigle_self100_DFE2output3"]
INTERGENIC, SPRINGTAIL = "marchantia_intergenic_boot", "springtail_A"


@pytest.fixture
def case(reference_data):
    def load(name):
        folder = reference_data / "dfe_alpha"
        expected = json.loads((folder / "expected.json").read_text())[name]
        divergence = folder / name / "divergence.txt"
        data = mkdraft.read_mk_data(
            folder / name / "sfs.txt", divergence=divergence if divergence.exists() else None
        )
        result = fit(data, unfolded=not expected["fold"], remove_poly=bool(expected.get("remove_poly")))
        return data, result, expected

    return load


@pytest.mark.parametrize("name", [*SIMULATED, INTERGENIC, SPRINGTAIL])
def test_the_likelihood_at_the_reported_parameters_and_at_ours(case, name):
    data, result, expected = case(name)
    reported = expected["selected"]

    def at(mean):
        return evaluate(
            Sampling(100, data.sample_size, True),
            observe(data, folded=True),
            Demography(int(reported["N2"]), reported["t2"], 1 - reported["f0"]),
            Gamma(reported["b"], mean),
        )

    at_reported = at(-reported["Es"])
    if name == INTERGENIC:
        # Its mean is printed with one digit, as 0.000001.
        assert at(1.5e-6).log_likelihood < reported["L"] < at(0.5e-6).log_likelihood
    else:
        assert at_reported.log_likelihood == pytest.approx(reported["L"], abs=0.1)
    assert result.log_likelihood == pytest.approx(reported["L"], abs=0.1)
    if "neutral" in expected:
        assert at_reported.log_likelihood0 == pytest.approx(expected["neutral"]["L"], abs=0.1)
    assert result.log_likelihood0 >= at_reported.log_likelihood0 - 1e-6
    assert result.n2 == reported["N2"]
    assert result.nw == pytest.approx(reported["Nw"], rel=0.01)
    if name == INTERGENIC:
        assert "shape" in result.unidentified
    else:
        assert (result.shape, result.mean_s) == pytest.approx((reported["b"], reported["Es"]), rel=0.01)


@pytest.mark.parametrize("name", [INTERGENIC, "marchantia_0fold", "marchantia_splice", SPRINGTAIL])
def test_alpha_and_the_bins(case, name):
    _, result, expected = case(name)
    assert result.alpha == pytest.approx(expected["alpha"]["alpha"], abs=0.005, rel=0.005)
    assert result.omega_a == pytest.approx(expected["alpha"]["omega_A"], abs=0.001)
    if "nes_bins" in expected:
        assert result.nes_bins == pytest.approx(expected["nes_bins"], abs=0.001)


def test_the_unfolded_neutral_fit(case):
    data, result, expected = case("booker_bimodal_2epoch")
    reported = expected["neutral"]
    demography = Demography(int(reported["N2"]), reported["t2"], 1 - reported["f0"] - reported["f2n"])
    _, per_site = expectations(Sampling(100, 20, False), demography, Gamma(1, 1))
    derived = np.append(per_site[CLASSES], per_site[IN_WHOLE_SAMPLE] + reported["f2n"])
    counts = np.append(data.spectrum0, data.fixed0)
    at_reported = counts @ np.log(derived) + (data.sites0 - counts.sum()) * np.log1p(-derived.sum())
    assert at_reported == pytest.approx(reported["L"], abs=0.1)
    assert result.log_likelihood0 == pytest.approx(reported["L"], abs=0.1)
    assert result.n2 == reported["N2"]
    assert (result.f0, result.f2n0) == pytest.approx((reported["f0"], reported["f2n"]), abs=1e-4)


def test_a_human_sample_of_1322(reference_data):
    data = mkdraft.read_mk_data(
        reference_data / "spectra" / "human_tgp_sfs.tsv", d=32154, d0=41037, sites=2.4e7, sites0=8e6
    )
    result = fit(data)
    assert result.sample_size == 1322
    assert -1 < result.alpha < 1
