"""The one error that users can cause."""

from collections.abc import Iterable
from difflib import get_close_matches


class MkdraftError(ValueError):
    """Input that mkdraft cannot use. The message names the place and the cause."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that points from a misspelt word to the nearest known one, or lists them."""
    names = list(known)
    nearest = get_close_matches(word.lower(), names, n=1)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    more = f" and {len(names) - 20} more" if len(names) > 20 else ""
    return f"Choose from: {', '.join(names[:20])}{more}."
