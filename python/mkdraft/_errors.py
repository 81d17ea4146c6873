"""The one error that users can cause, and the phrases of its messages."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class MkdraftError(ValueError):
    """Input that mkdraft cannot use. The message names the place and the cause."""


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Puts the file's name before any message."""
    try:
        yield
    except MkdraftError as error:
        raise MkdraftError(f"{source}: {error}") from None


def some_of(names: Iterable[str], *, most: int = 5) -> str:
    """The first names, and how many more there are."""
    every = list(names)
    more = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(every[:most]) + more if every else "none"


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that points from a misspelt word to the nearest known one, or lists them."""
    names = list(known)
    nearest = get_close_matches(word.lower(), names, n=1)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {some_of(names, most=20)}."
