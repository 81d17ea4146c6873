import tomllib

import pytest

import mkdraft
from mkdraft import Effect
from small_models import small


@pytest.fixture
def model_file(tmp_path):
    small().save(tmp_path / "model.toml")
    return tmp_path / "model.toml"


def test_json_is_the_python_result(cli, model_file):
    printed = cli("simulate", model_file, "--seed", 4, "--set", "dfe.beneficial.s=0.02", "--json").json
    expected = mkdraft.simulate(small().replace({"dfe.beneficial.s": 0.02}), seed=4).to_dict()
    assert printed.pop("generations_per_second") > 0
    assert printed == {key: expected[key] for key in printed}
    assert len(printed["spectrum"]["functional"]) == 9


def test_the_summary_puts_true_alpha_beside_each_estimate(cli, model_file):
    truth = f"{mkdraft.simulate(small(), seed=1).true_alpha:.3f}"
    lines = cli("simulate", model_file, "--seed", 1).out.splitlines()
    estimates = [line for line in lines if line.startswith(("MK", "Asymptotic"))]
    assert len(estimates) >= 4
    assert all(truth in line for line in estimates)
    assert any("Eq. 4" in line for line in lines)


def test_names_stay_text(cli, tmp_path):
    name = "[red]<b>$x^$"
    model = small(dfe=[Effect(name=name, proportion=1, s=-0.001)])
    model.save(tmp_path / "model.toml")
    assert name in cli("simulate", tmp_path / "model.toml", "--plot", tmp_path / "plot.png").out
    assert "[red]&lt;b&gt;$x^$" in mkdraft.simulate(model)._repr_html_()


def test_every_output_is_written_and_none_overwritten(cli, model_file, tmp_path):
    outputs = {"--plot": "a.svg", "--vcf": "a.vcf", "--windows": "a.tsv", "--out": "run"}
    options = [part for flag, name in outputs.items() for part in (flag, tmp_path / name)]
    assert cli("simulate", model_file, *options).status == 0
    assert (tmp_path / "a.tsv").read_text().startswith("start\tend\t")
    for flag, name in outputs.items():
        again = cli("simulate", model_file, flag, tmp_path / name)
        assert again.status == 2
        assert "--force" in again.err
    assert cli("simulate", model_file, *options, "--force").status == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give a model file or --preset"),
        (["--preset", "fig3"], "Did you mean 'fig3a'?"),
        (["--preset", "fig3a", "--set", "generations"], "KEY=VALUE"),
        (["--preset", "fig3a", "--set", "generatons=5"], "Did you mean 'generations'?"),
        (["--preset", "fig3a", "--set", "dfe.week.s=0"], "Did you mean 'weak'?"),
        (["--preset", "fig3a", "--seed", "-1"], "the seed must be"),
        (["--preset", "fig3a", "--resume"], "needs --out"),
        (["--preset", "fig3a", "--replicates", "0"], "replicates"),
        (["--preset", "fig3a", "--plot", "plot.doc"], ".png, .pdf or .svg"),
        (["missing.toml"], "missing.toml: cannot be read"),
    ],
)
def test_mistakes_get_one_line_before_any_long_work(cli, arguments, message):
    outcome = cli("simulate", *arguments)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err


def test_the_starter_file_is_the_papers_model(cli):
    assert mkdraft.Model(**tomllib.loads(cli("model").out)) == mkdraft.preset("fig3a")


def test_a_model_is_checked(cli):
    check = cli("model", "--preset", "fig3a", "--json").json
    assert (check["functional_sites"], check["synonymous_sites"]) == (375_000, 125_000)
    assert (check["expected_alpha"], check["expected_omega"]) == pytest.approx((0.5, 0.25), rel=0.01)
    assert check["seconds"] > 0
    assert "homozygous effects are halved" in " ".join(
        cli("model", "--set", "s_convention=homozygous").out.split()
    )
