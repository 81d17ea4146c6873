"""Independent runs of one model, and the folder that holds them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mkdraft._data.mk_data import MKData
from mkdraft._display.result import Result
from mkdraft._display.summary import Summary
from mkdraft._errors import MkdraftError
from mkdraft._io.documents import Format
from mkdraft._io.outputs import check_free_folder, write_text
from mkdraft._io.text import PathLike
from mkdraft._model.model import Model
from mkdraft._seeds import resolve_seed
from mkdraft._simulation.checkpoint import CHECKPOINT_FILE, check_same_but_length
from mkdraft._simulation.run import Run
from mkdraft._simulation.tally import Tally

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPLICATES_FILE = "replicates.json"
_FORMAT = Format("set of replicates", 1)


@dataclass(frozen=True, eq=False)
class Replicates(Result):
    """Independent runs of one model. Index or iterate for each `Run`; all else is pooled over them."""

    seed: int
    runs: tuple[Run, ...]

    def __len__(self) -> int:
        return len(self.runs)

    def __getitem__(self, index: int) -> Run:
        return self.runs[index]

    def __iter__(self) -> Iterator[Run]:
        return iter(self.runs)

    @property
    def model(self) -> Model:
        return self.runs[0].model

    @property
    def true_alpha(self) -> float | None:
        return self._tally.true_alpha

    def mk_data(self) -> MKData:
        """All runs' counts in one, with every run's blocks."""

        def numbered(number: int, data: MKData) -> MKData:
            assert data.blocks is not None
            blocks = replace(data.blocks, names=tuple(f"run {number}, {name}" for name in data.blocks.names))
            return MKData._from_blocks(blocks, sample_size=data.sample_size, simulated=True)

        return reduce(add, (numbered(number, run.mk_data()) for number, run in enumerate(self.runs, start=1)))

    def save(self, folder: PathLike, *, force: bool = False) -> None:
        """Writes a folder with one saved run for each replicate."""
        _, folders = claim(Path(folder), self.model, self.seed, len(self), resume=False, force=force)
        for run, run_folder in zip(self.runs, folders, strict=True):
            run.save(run_folder, force=force)

    def plot(self) -> Figure:
        """The pooled spectra beside theory, α(x), and Ne by effect class."""
        from mkdraft._simulation.plots import plot_overview

        return plot_overview(self._tally, self.mk_data(), self.seed)

    def to_dict(self) -> dict[str, Any]:
        """The keys of a run, pooled, and each run's own under `replicates`."""
        pooled = self._tally.to_dict(self.mk_data(), self.seed)
        return {**pooled, "replicates": [run.to_dict() for run in self.runs]}

    @property
    def _tally(self) -> Tally:
        return reduce(add, (run._tally for run in self.runs))

    def _summary(self) -> Summary:
        from mkdraft._simulation.summary import summarise

        return summarise(self._tally, self.mk_data(), self.seed)


def run_folders(folder: Path, count: int) -> list[Path]:
    return [folder / f"run-{number:04}" for number in range(1, count + 1)]


def read_plan(folder: Path) -> tuple[int, Model, int]:
    with _FORMAT.read(folder / REPLICATES_FILE) as fields:
        return resolve_seed(fields["seed"]), Model(**fields["model"]), int(fields["replicates"])


def claim(
    folder: Path, model: Model, seed: int | None, count: int, *, resume: bool, force: bool
) -> tuple[int, list[Path]]:
    """Records what `folder` is for, and returns the seed and each replicate's own folder."""
    if resume and (folder / REPLICATES_FILE).exists():
        saved_seed, saved_model, _ = read_plan(folder)
        if seed not in (None, saved_seed):
            raise MkdraftError(f"{folder}: holds replicates with seed {saved_seed}, not {seed}")
        check_same_but_length(saved_model, model, folder)
        seed = saved_seed
    else:
        check_free_folder(folder, markers=[REPLICATES_FILE], force=force)
        # Else a later --resume would meet the checkpoints of the runs that were replaced.
        for stale in folder.glob(f"run-[0-9]*/{CHECKPOINT_FILE}"):
            stale.unlink()
    seed = resolve_seed(seed)
    document = _FORMAT.dumps({"seed": seed, "replicates": count, "model": model.to_dict()})
    write_text(folder / REPLICATES_FILE, document, force=True)
    return seed, run_folders(folder, count)
