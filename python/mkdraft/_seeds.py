"""Seeds: checked when given, drawn when not, so that every result can record one."""

import hashlib
import secrets
from numbers import Integral

from mkdraft._errors import MkdraftError

# Drawn seeds stay exact in JSON readers and spreadsheets, which hold 15 digits.
SEED_BITS = 48


def resolve_seed(seed: int | None) -> int:
    if seed is None:
        return secrets.randbits(SEED_BITS)
    if isinstance(seed, bool) or not isinstance(seed, Integral) or not 0 <= seed < 2**63:
        raise MkdraftError(f"the seed must be a whole number from 0 to 2^63 - 1, not {seed!r}")
    return int(seed)


def derive_seed(seed: int, identity: str) -> int:
    """The seed of one of many runs, from their common seed and what sets that run apart."""
    return int.from_bytes(hashlib.sha256(f"{seed} {identity}".encode()).digest()[: SEED_BITS // 8], "big")
