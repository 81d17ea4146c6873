"""A sweep's runs on Dask workers."""

from __future__ import annotations

import json
import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from threading import Event
from typing import Any

from mkdraft._core import __version__
from mkdraft._display.progress import ProgressCallback
from mkdraft._errors import MkdraftError
from mkdraft._model.model import Model
from mkdraft._simulation.driver import Task, check_memory
from mkdraft._sweeps.definition import PlannedRun
from mkdraft._sweeps.records import Packed, pack

_CONNECT_SECONDS = 15


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client for an address, closed afterwards; or the caller's own client, left open."""
    try:
        from distributed import Client
    except ImportError:
        raise MkdraftError("running on Dask needs the extra `cluster`: pip install '.[cluster]'") from None
    if isinstance(scheduler, Client):
        yield scheduler
        return
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise MkdraftError(f"cannot reach the Dask scheduler at {scheduler}: {error}") from None
    with client:
        yield client


def _simulate_on_worker(model_json: str, seed: int, version: str) -> Packed:
    if version != __version__:
        raise MkdraftError(f"the worker has mkdraft {__version__}, and the sweep was started with {version}")
    model = Model(**json.loads(model_json))
    check_memory(model, 1)
    return pack(Task(model, seed).run(Event(), lambda generation: None))


def run_on_cluster(
    runs: Sequence[PlannedRun],
    client: Any,
    *,
    progress: ProgressCallback,
    finished: Callable[[int, Packed | Exception], None],
) -> None:
    """As `run_tasks`. If a worker dies, Dask gives its runs to another."""
    from distributed import as_completed

    attempt = secrets.token_hex(4)  # Else Dask would answer a retry with the failure that it remembers.
    pending = {
        client.submit(
            _simulate_on_worker, run.model._json, run.seed, __version__, key=f"mkdraft-{run.name}{attempt}"
        ): place
        for place, run in enumerate(runs)
    }
    lengths = [run.model._plan.last_generation for run in runs]
    done = 0
    try:
        progress(done, sum(lengths))
        for future in as_completed(list(pending), loop=client.loop):
            place = pending.pop(future)
            outcome: Packed | Exception
            try:
                outcome = future.result()
            except Exception as error:
                outcome = error
            finished(place, outcome)
            future.release()
            done += lengths[place]
            progress(done, sum(lengths))
    finally:
        for future in pending:
            future.release()
