"""The rules that counts and frequencies obey."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from mkdraft._arrays import Floats
from mkdraft._errors import MkdraftError

MAX_COUNT = 1e15
MAX_SAMPLE_SIZE = 100_000
# Far below 1/MAX_SAMPLE_SIZE and far above rounding error, so that k/n compares as the integer k does.
FREQUENCY_TOLERANCE = 1e-9


def checked_counts(name: str, values: ArrayLike, *, dimensions: int = 1) -> Floats:
    """A read-only copy."""
    wanted = "a list of numbers" if dimensions else "a number"
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise MkdraftError(f"{name} must be {wanted}") from None
    if array.ndim != dimensions:
        raise MkdraftError(f"{name} must be {wanted}, not an array of shape {array.shape}")
    valid = (array >= 0) & (array <= MAX_COUNT)
    if not valid.all():
        place = f" (index {valid.argmin()})" if dimensions else ""
        raise MkdraftError(f"{name} must be from 0 to 10^15, not {array[~valid][0]:g}{place}")
    array.flags.writeable = False
    return array


def checked_integer(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise MkdraftError(f"{name} must be a whole number from {low:,} to {high:,}, not {value}")
    return int(value)


def checked_sample_size(value: object) -> int:
    return checked_integer("the sample size", value, 2, MAX_SAMPLE_SIZE)


def class_frequencies(sample_size: int, *, folded: bool) -> Floats:
    return np.arange(1, sample_size // 2 + 1 if folded else sample_size, dtype=np.float64) / sample_size


def checked_classes(
    classes: int, frequencies: ArrayLike | None, sample_size: int | None, *, folded: bool
) -> tuple[Floats, int | None]:
    """The frequencies and sample size of a spectrum, each worked out from the other where it can be."""
    if not 0 < classes < MAX_SAMPLE_SIZE:
        raise MkdraftError(f"a spectrum must have from 1 to {MAX_SAMPLE_SIZE - 1:,} classes, not {classes:,}")
    if frequencies is None and sample_size is None:
        if folded:
            raise MkdraftError("a folded spectrum needs its sample_size or its frequencies")
        sample_size = classes + 1
    if frequencies is not None:
        frequencies = checked_counts("frequencies", frequencies)
        top = 0.5 if folded else 1
        if len(frequencies) != classes:
            raise MkdraftError(f"there are {len(frequencies)} frequencies for {classes} classes")
        if (np.diff(frequencies) <= 0).any() or frequencies[-1] > top:
            raise MkdraftError(f"frequencies must rise from class to class, and be at most {top}")
        if sample_size is None:
            return frequencies, None
    sample_size = checked_sample_size(sample_size)
    exact = class_frequencies(sample_size, folded=folded)
    if len(exact) != classes:
        raise MkdraftError(
            f"{'a folded' if folded else 'an unfolded'} spectrum of {sample_size} chromosomes has the "
            f"{len(exact)} classes k = 1 … {len(exact)}, not {classes} classes"
        )
    if frequencies is not None and np.abs(frequencies - exact).max() > FREQUENCY_TOLERANCE:
        raise MkdraftError(f"the frequencies are not k/{sample_size}; leave out them or sample_size")
    exact.flags.writeable = False
    return exact, sample_size
