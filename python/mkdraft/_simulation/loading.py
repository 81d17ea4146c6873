"""Opening saved runs."""

from pathlib import Path

from mkdraft._errors import MkdraftError
from mkdraft._io.text import PathLike
from mkdraft._simulation import storage
from mkdraft._simulation.replicates import REPLICATES_FILE, Replicates, read_plan, run_folders
from mkdraft._simulation.run import Run


def load_run(folder: PathLike) -> Run:
    """Opens the folder of a finished run."""
    if (Path(folder) / REPLICATES_FILE).exists():
        raise MkdraftError(f"{folder}: holds replicates; open it with load_replicates")
    return Run(**storage.read(Path(folder)))


def load_replicates(folder: PathLike) -> Replicates:
    """Opens the folder of finished replicates."""
    seed, model, count = read_plan(Path(folder))
    runs = tuple(map(load_run, run_folders(Path(folder), count)))
    if any(run.model != model for run in runs):
        raise MkdraftError(f"{folder}: its runs have not all finished; go on with `simulate --resume`")
    return Replicates(seed, runs)


def load_simulation(folder: PathLike) -> Run | Replicates:
    return load_replicates(folder) if (Path(folder) / REPLICATES_FILE).exists() else load_run(folder)
