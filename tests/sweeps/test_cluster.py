"""Sweeps on a real Dask scheduler with two worker processes, all on loopback."""

import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

import mkdraft
from mkdraft import Effect
from small_models import small

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and the workers' processes. Each works in a folder of its own."""
    with ExitStack() as stack:

        def start(name, *arguments):
            (tmp_path / name).mkdir()
            command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
            command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", tmp_path / "scheduler.json"]
            process = stack.enter_context(
                subprocess.Popen(command, cwd=tmp_path / name, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)
            return process

        start("scheduler", "scheduler", "--port", "0")
        workers = [
            start(name, "worker", "--nthreads", "1", "--no-nanny", "--name", name) for name in ("0", "1")
        ]
        client = stack.enter_context(
            distributed.Client(scheduler_file=tmp_path / "scheduler.json", timeout=120, set_as_default=False)
        )
        client.wait_for_workers(2, timeout=120)
        yield client, workers


def test_a_sweep_outlives_a_killed_worker(cluster, tmp_path):
    client, workers = cluster
    doomed = {"mutation_rate": 0.01, "dfe": [Effect(proportion=1, s=-1)]}
    settings = {"changes": [{"generations": 20_000}, doomed], "replicates": 6, "seed": 1}

    def kill_a_busy_worker(done, total):
        if done and workers[0].poll() is None:
            address = next(
                key
                for key, worker in client.scheduler_info()["workers"].items()
                if str(worker["name"]) == "0"
            )
            if client.processing()[address]:
                workers[0].kill()
                time.sleep(0.1)

    address = client.scheduler.address
    remote = mkdraft.sweep(
        small(), **settings, scheduler=address, out=tmp_path / "remote", progress=kill_a_busy_worker
    )
    assert workers[0].poll() is not None
    local = mkdraft.sweep(small(), **settings, out=tmp_path / "local")
    assert remote.drop("seconds", "mk_data").equals(local.drop("seconds", "mk_data"))
    assert remote["error"].str.contains("extinct").sum() == 6

    more = mkdraft.sweep(small(), **settings | {"replicates": 7}, scheduler=client, out=tmp_path / "remote")
    assert more["d"].count() == 7
    assert client.status == "running"
