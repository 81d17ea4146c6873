"""Picking the wanted chromosome from those that a file has."""

from collections.abc import Collection

from mkdraft._errors import MkdraftError

_MOST_NAMED = 40


def choose_chromosome(path: str, wanted: str | None, present: Collection[str]) -> str:
    if wanted in present or (wanted is None and len(present) == 1):
        return wanted or next(iter(present))
    more = f" and {len(present) - _MOST_NAMED:,} more" if len(present) > _MOST_NAMED else ""
    listed = ", ".join(list(present)[:_MOST_NAMED]) + more
    if wanted is None:
        raise MkdraftError(f"{path}: has several chromosomes; set genome.chromosome to one of {listed}")
    raise MkdraftError(f"{path}: has no chromosome '{wanted}'; it has {listed}")
