"""Threads: how many to use, and work spread over them."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from numbers import Integral
from typing import TypeVar

from mkdraft._errors import MkdraftError

_Item = TypeVar("_Item")
_Value = TypeVar("_Value")


def resolve_jobs(jobs: int | None) -> int:
    """By default the cores that this process may use, which on a cluster are fewer than the node's."""
    if jobs is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not isinstance(jobs, Integral) or jobs < 1:
        raise MkdraftError(f"jobs must be a whole number of at least 1, not {jobs!r}")
    return int(jobs)


def ordered_map(function: Callable[[_Item], _Value], items: Iterable[_Item], jobs: int) -> Iterator[_Value]:
    """`map` on threads. Unlike an executor's own, it reads only a few items ahead."""
    if jobs == 1:
        yield from map(function, items)
        return
    pending: deque[Future[_Value]] = deque()
    pool = ThreadPoolExecutor(jobs)
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > 2 * jobs:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
