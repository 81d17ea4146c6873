"""The engine's probe runs: the bank's, and those on a user's model."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import mkdraft
from mkdraft import MkdraftError, Model
from mkdraft._calibration import bank, dominance, measuring, own_model, probes
from mkdraft._calibration.probes import ProbeRun, Selection
from mkdraft._estimators.calibrated import backgrounds, diffusion, linkage

ROOT = Path(__file__).parents[2]
MODEL = Model(
    population_size=100,
    mutation_rate=1e-5,
    recombination_rate=1e-5,
    generations=1000,
    genome={"intervals": [[0, 20_000]]},
    dfe=[{"proportion": 1, "s": 0}],
)
GROWING = MODEL.replace(demography=[{"generations": 50, "size": 100, "end_size": 400}])
SWEEPS = Selection(probe_density=1, harmful_strength=100, sweep_strength=100, sweep_rate=0.3)


def quietly(*_):
    pass


def test_neutral_probes_fix_at_the_mutation_rate_and_harmful_ones_more_often_than_if_unlinked():
    tally = ProbeRun.on(GROWING._plan, SWEEPS, seed=1, effort=6000).tally()
    fixed, expected = np.array(tally["fixations"]), np.array(tally["neutral_fixations"])
    # Linked mutations fix in clumps, which about doubles the standard error.
    assert abs(fixed[0] - expected[0]) < 6 * np.sqrt(expected[0])
    harmful = probes.STRENGTHS.index(-6)
    assert fixed[harmful] > 5 * expected[harmful] * 6 / np.expm1(6)


def test_every_sample_is_taken_at_the_end_of_the_history():
    plan = ProbeRun.on(GROWING._plan, SWEEPS, seed=1, effort=600).plan
    samples = np.array(plan.sample_generations)
    assert len(samples) > 2
    assert set(plan.sizes_at(samples)) == {400}
    assert set(plan.sizes_at(samples - 50)) == set(plan.sizes_at(samples[:-1] + 1)) == {100}


def test_under_a_change_of_selfing_each_selection_runs_at_the_lowest_rate_and_at_the_highest():
    epochs = [{"generations": 50, "size": 100, "selfing_rate": rate} for rate in (0.8, 0.5)]
    runs = own_model.model_runs(MODEL.replace(selfing_rate=0.1, demography=epochs))
    assert [run.plan.selfing_steps for run in runs] == 4 * [((0, 0.1),)] + 4 * [((0, 0.8),)]
    assert [run.seed for run in runs[:4]] == [run.seed for run in runs[4:]]
    assert runs[-1].setting.inbreeding == pytest.approx(2 / 3)


def test_a_models_changes_of_selfing_are_given_whole_and_then_without_the_older_ones():
    epochs = [
        {"generations": 300, "size": 100, "selfing_rate": 0.5},
        {"generations": 100, "size": 100, "selfing_rate": 0.8},
    ]
    both, later, neither = own_model.model_switches(MODEL.replace(demography=epochs))
    assert [both.age, later.age, neither.age] == pytest.approx([400 / 200, 100 / 200, 0])
    assert [each.inbreeding[0] for each in (both, later, neither)] == pytest.approx([0, 1 / 3, 2 / 3])
    assert both.inbreeding[[1, -1]] == pytest.approx([1 / 3, 2 / 3])
    assert both.durations @ both.inbreeding[1:] == pytest.approx((300 / 3 + 100 * 2 / 3) / 200, rel=0.01)
    assert own_model.model_switches(GROWING.replace(selfing_rate=0.5)) == []


def test_probes_run_on_the_models_chromosomes_with_its_gene_conversion():
    chromosomes = [{"name": name, "length": 20_000, "intervals": [[0, 10_000]]} for name in "XY"]
    settings = MODEL.to_dict() | {"genome": {"chromosomes": chromosomes}}
    model = Model(**settings, gene_conversion_rate=1e-5, gene_conversion_length=300)
    probed = json.loads(own_model.model_runs(model)[0].plan.engine_json())
    assert probed["chromosome_starts"] == [20_000]
    assert probed["conversion"] == {"rate": 1e-5, "mean_tract": 300}


def test_each_strength_takes_the_h_of_the_classes_near_it():
    huber = {"curve": "huber", "intercept": 0.5, "rate": 1000}
    model = MODEL.replace(
        population_size=1000,
        generations=10_000,
        rescale=10,
        dfe=[
            {"proportion": 0.5, "s": -1 / 4000, "h": 0.4},
            {"proportion": 0.3, "s": {"distribution": "gamma", "mean": -700 / 4000, "shape": 5}, "h": huber},
            {"proportion": 0.1, "s": 40 / 4000, "h": 0.8},
            {"name": "balanced", "proportion": 0.1, "s": 40 / 4000, "h": 3},
        ],
    )
    h = dict(zip(diffusion.STRENGTHS, dominance.by_strength(model._plan), strict=True))
    assert [h[-1], h[-700], h[40]] == pytest.approx([0.4, 1 / (2 + 1000 * 2 * 700 / 4000), 0.8], rel=0.01)
    assert "The h of 'balanced' is not from 0 to 1" in own_model.model_notes(model)[-1]
    assert dominance.by_strength(MODEL._plan) is None


@pytest.mark.parametrize("selfing", [0, 0.5])
def test_loosely_linked_probes_have_the_spectra_that_the_models_h_and_selfing_give(selfing):
    model = MODEL.replace(
        mutation_rate=1e-6,
        recombination_rate=5e-5,
        selfing_rate=selfing,
        dfe=[{"proportion": 1, "s": -0.01, "h": 0}],
    )
    run = ProbeRun.on(model._plan, replace(SWEEPS, sweep_rate=0), seed=1, effort=800)
    tally, setting = run.tally(), run.setting
    unlinked = diffusion.Histories(
        setting.durations[None], setting.sizes[None], setting.acting_dominance[None]
    )
    none = np.zeros((1, linkage.TERMS))
    density = linkage.linked_density(diffusion.solve(unlinked).density, none, np.array(probes.STRENGTHS))[0]
    copies = np.arange(1, probes.SAMPLE_SIZE)
    exposure = tally["samples"] * np.array(tally["thetas"])[:, None] / (1 + setting.inbreeding)
    expected = density @ diffusion.sampling(probes.SAMPLE_SIZE, copies, copies) * exposure
    for strength in 0, -24, -60:
        seen, mean = (
            np.array(rows)[probes.STRENGTHS.index(strength)] @ np.sqrt(copies)
            for rows in (tally["spectra"], expected)
        )
        # Three standard errors of 7%, and a tenth because strong selection keeps F below its neutral value.
        assert seen == pytest.approx(mean, rel=0.3)


def test_runs_on_a_model_are_kept_and_only_the_missing_ones_are_done(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(own_model, "_EFFORT", 1000)
    monkeypatch.setattr(own_model, "RUNS", 3)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    MODEL.save(tmp_path / "model.toml")
    data = ROOT / "examples" / "data" / "genes.mkdata"
    first = cli("alpha", data, "--model", tmp_path / "model.toml", "--seed", 1, "--json").json
    assert "Calibrated on the model" in first["notes"][-1] + first["notes"][-2]
    assert 0 < first["ci_low"] < first["alpha"] < first["ci_high"] < 1

    folder = tmp_path / "mkdraft" / "calibration"
    lost, *kept = sorted(folder.iterdir())
    content, times = lost.read_bytes(), [path.stat().st_mtime_ns for path in kept]
    lost.unlink()
    measuring.measure(own_model.model_runs(MODEL), folder, jobs=1, scheduler=None, progress=quietly)
    assert lost.read_bytes() == content
    assert [path.stat().st_mtime_ns for path in kept] == times

    lost.write_text("{")
    with pytest.raises(MkdraftError, match=f"{lost.name}: is damaged"):
        mkdraft.estimate_alpha(data, model=MODEL, calibration_folder=folder)


def test_dask_gives_what_threads_give(tmp_path):
    distributed = pytest.importorskip("distributed")
    loopback = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    runs = [ProbeRun.on(MODEL._plan, SWEEPS, seed=seed, effort=200) for seed in (1, 2)]
    here = measuring.measure(runs, tmp_path / "here", jobs=2, scheduler=None, progress=quietly)
    with distributed.LocalCluster(n_workers=1, processes=False, **loopback) as local:
        there = measuring.measure(
            runs, tmp_path / "there", jobs=1, scheduler=local.scheduler_address, progress=quietly
        )
    assert [one.to_dict() for one in there] == [one.to_dict() for one in here]


def test_a_model_that_would_take_days_is_refused_at_once():
    with pytest.raises(MkdraftError, match="use `rescale`"):
        own_model.model_runs(MODEL.replace(population_size=100_000, mutation_rate=1e-9, generations=10**5))


def test_the_limit_counts_every_gamete_of_the_burn_in_and_the_history():
    plan = ProbeRun.on(GROWING._plan, SWEEPS, seed=1, effort=600).plan
    gametes = 2 * plan.sizes_at(np.arange(1, plan.last_generation + 1)).sum()
    assert probes.gametes_needed(GROWING._plan, 600) == gametes


def test_a_long_history_is_sampled_as_often_as_a_shorter_one():
    def samples(generations):
        model = MODEL.replace(generations=10_000, demography=[{"generations": generations, "size": 150}])
        return len(ProbeRun.on(model._plan, SWEEPS, seed=1, effort=6000).plan.sample_generations)

    assert samples(10_000) == samples(800) > 20


def test_the_banks_later_entries_have_their_runs_h_and_selfing_and_are_drawn_from():
    later = linkage.shipped_bank()[120:]
    for number, entry in enumerate(later, start=120):
        assert replace(entry, setting=bank.bank_run(number).setting).to_dict() == entry.to_dict()
    assert sum(entry.setting.inbreeding > 0 for entry in later) == len(later) / 2

    populations = backgrounds.any_population(linkage=True)
    for entry in later:
        cosines = populations.terms @ entry.terms / np.linalg.norm(entry.terms)
        assert (cosines > (1 - 1e-9) * np.linalg.norm(populations.terms, axis=1)).any()


def test_a_stored_probe_run_gives_its_entry_in_the_bank():
    shipped = linkage.shipped_bank()
    assert len(shipped) == bank.BANK_SIZE
    fitted = measuring.read_linkage(bank.bank_run(0), ROOT / "tests" / "stored" / "probe_run_v1.json")
    assert fitted.terms == pytest.approx(shipped[0].terms, abs=0.01)
    assert replace(fitted, terms=shipped[0].terms).to_dict() == shipped[0].to_dict()
