"""How many threads to use."""

import os

from mkdraft._errors import MkdraftError


def resolve_jobs(jobs: int | None) -> int:
    """By default the cores that this process may use, which on a cluster are fewer than the node's."""
    if jobs is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if jobs < 1:
        raise MkdraftError(f"jobs must be at least 1, not {jobs}")
    return jobs
