"""Files as the first release wrote them. They are never regenerated: a new version adds its own."""

import shutil
from pathlib import Path

import pytest

import mkdraft
from mkdraft._simulation.driver import Task
from small_models import assert_same_run

STORED = Path(__file__).parent / "stored"


@pytest.fixture(scope="module")
def model():
    return mkdraft.Model.from_toml(STORED / "model_v1.toml")


def test_a_model_file(model):
    assert (model.population_size, model.dfe[1].s.shape, model.features["utr"].synonymous_share) == (
        20,
        0.3,
        0,
    )


def test_a_run(model):
    assert_same_run(mkdraft.load_run(STORED / "run_v1"), mkdraft.simulate(model, seed=1))


def test_a_checkpoint(model, tmp_path):
    shutil.copy(STORED / "run_v1" / "checkpoint.bin", tmp_path)
    longer = model.replace(generations=500)
    assert_same_run(mkdraft.simulate(longer, out=tmp_path, resume=True), mkdraft.simulate(longer, seed=1))


def test_replicates(model):
    (stored,) = mkdraft.load_replicates(STORED / "replicates_v1")
    assert_same_run(stored, mkdraft.simulate(model, seed=1, replicates=1)[0])


def test_a_sweep(tmp_path, monkeypatch):
    folder = shutil.copytree(STORED / "sweep_v1", tmp_path / "sweep")
    stored = mkdraft.load_sweep(folder)
    assert [mkdraft.read_mk_data(path).d for path in stored["mk_data"]] == stored["d"].to_list()
    monkeypatch.delattr(Task, "run")  # Its runs must be recognised, and not simulated again.
    again = mkdraft.sweep(mkdraft.Sweep.from_toml(STORED / "sweep_v1.toml"), out=folder)
    assert again.select("seed", "true_alpha", "error").equals(stored.select("seed", "true_alpha", "error"))
