"""Population size over time: epochs, and demes files."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mkdraft._errors import MkdraftError
from mkdraft._io.text import read_text
from mkdraft._model.base import Part, Positive, SettingError

MOST_GROWTH_GENERATIONS = 2_000_000
_LARGEST_FILE = 2**20


class Epoch(Part):
    """`generations` at `size`, or growing exponentially from it to `end_size`.

    A model's epochs follow each other, and the last ends with the run.
    """

    generations: Positive
    size: Positive
    end_size: Positive | None = None


def read_demes(path: str) -> tuple[int, tuple[Epoch, ...]]:
    """The oldest size, and the epochs after it."""
    graph = _load_graph(path)
    if len(graph.demes) > 1:
        listed = ", ".join(deme.name for deme in graph.demes)
        raise MkdraftError(f"{path}: has several demes ({listed}); mkdraft simulates one population")
    deme = graph.demes[0]
    if deme.end_time != 0:
        raise MkdraftError(f"{path}: the deme '{deme.name}' ends before the present")
    epochs = []
    for index, epoch in enumerate(deme.epochs):
        place = f"{path}: epochs[{index}]"
        if epoch.selfing_rate or epoch.cloning_rate:
            kind = "selfing" if epoch.selfing_rate else "cloning"
            raise MkdraftError(f"{place} has {kind}; mkdraft simulates random mating only")
        if epoch.start_size != epoch.end_size and epoch.size_function != "exponential":
            raise MkdraftError(f"{place} has {epoch.size_function} growth; only exponential is supported")
        if index and (generations := round(epoch.start_time) - round(epoch.end_time)):
            size, end_size = (max(1, round(size)) for size in (epoch.start_size, epoch.end_size))
            epochs.append(
                Epoch(generations=generations, size=size, end_size=None if end_size == size else end_size)
            )
    return max(1, round(deme.epochs[0].start_size)), tuple(epochs)


def _load_graph(path: str) -> Any:
    import demes

    text = read_text(path, limit=_LARGEST_FILE)
    try:
        with warnings.catch_warnings(action="ignore"):
            return demes.loads(text).in_generations()
    except Exception as error:  # demes and its YAML parser raise many types for a bad file.
        raise MkdraftError(f"{path}: not a valid demes file: {' '.join(str(error).split())}") from None


def size_steps(
    oldest: int, epochs: Sequence[Epoch], last_generation: int, rescale: float
) -> NDArray[np.int64]:
    """Rows of (generation, size) at each change, as simulated. Generation 0 has the oldest size."""
    before_present = sum(epoch.generations for epoch in epochs)
    if round(before_present / rescale) > last_generation:
        raise SettingError(
            f"spans {before_present:,} generations, more than the burn-in and the run together", "demography"
        )
    if sum(epoch.generations for epoch in epochs if epoch.end_size) / rescale > MOST_GROWTH_GENERATIONS:
        raise SettingError(
            f"grows for more than the limit of {MOST_GROWTH_GENERATIONS:,} generations", "demography"
        )
    generations, sizes = [np.array([0])], [np.array([oldest], dtype=float)]
    for epoch in epochs:
        start = last_generation - round(before_present / rescale)
        before_present -= epoch.generations
        length = last_generation - round(before_present / rescale) - start
        elapsed = np.arange(1, (length if epoch.end_size else min(length, 1)) + 1)
        generations.append(start + elapsed)
        sizes.append(epoch.size * ((epoch.end_size or epoch.size) / epoch.size) ** (elapsed / max(length, 1)))
    # The nudge keeps a size that is a half but for rounding error the same on every processor.
    steps = np.column_stack(
        [np.concatenate(generations), np.floor(np.concatenate(sizes) / rescale + 0.500001)]
    )
    return np.asarray(steps[np.diff(steps[:, 1], prepend=-1) != 0], dtype=np.int64)
