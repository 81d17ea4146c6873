"""Outputs that appear whole or not at all, and never replace a result unasked."""

import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from mkdraft._errors import MkdraftError
from mkdraft._io.text import PathLike


def check_free(path: PathLike, *, force: bool) -> None:
    """Refuses a file that exists or cannot be made. Call it before long work, too."""
    target = Path(path)
    if target.is_dir():
        raise MkdraftError(f"{target}: is a folder; give a file name")
    if target.exists() and not force:
        raise MkdraftError(f"{target}: already exists; use --force (force=True) to replace it")
    _check_parent(target)


def check_free_folder(path: PathLike, *, markers: Sequence[str], force: bool) -> None:
    """As `check_free`. Only a folder that holds one of `markers`, and so is ours, may be replaced."""
    target = Path(path)
    if target.exists() and not target.is_dir():
        raise MkdraftError(f"{target}: is a file; give a folder name")
    if target.is_dir() and any(not file.name.startswith(".") for file in target.iterdir()):
        if not any((target / marker).exists() for marker in markers):
            raise MkdraftError(f"{target}: holds other files; give a new or empty folder")
        if not force:
            raise MkdraftError(f"{target}: already holds a result; use --force (force=True) to replace it")
    _check_parent(target)


def _check_parent(target: Path) -> None:
    parent = next(folder for folder in target.absolute().parents if folder.exists())
    if not parent.is_dir() or not os.access(parent, os.W_OK):
        raise MkdraftError(f"{target}: cannot be written: {parent} is not a folder you can write to")


@contextmanager
def write_errors(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise MkdraftError(f"{path}: cannot be written: {error.strerror or error}") from None


def _scratch_beside(target: Path) -> Path:
    target.parent.mkdir(parents=True, exist_ok=True)
    return target.with_name(f".partial-{secrets.token_hex(4)}-{target.name}")


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def whole_file(path: PathLike, *, force: bool) -> Iterator[Path]:
    """A scratch path with the same suffix, which takes the place of `path` if the block succeeds."""
    check_free(path, force=force)
    target = Path(path)
    with write_errors(target):
        scratch = _scratch_beside(target)
        try:
            yield scratch
            _flush(scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)


@contextmanager
def whole_folder(path: PathLike, *, markers: Sequence[str], force: bool) -> Iterator[Path]:
    """A scratch folder whose files move to `path` if the block succeeds, `markers` last.

    Files of other names that are already in `path` stay: they may be the user's own.
    """
    check_free_folder(path, markers=markers, force=force)
    target = Path(path).resolve()
    with write_errors(path):
        # Inside a folder that exists: its parent may be read-only, or on another disk.
        scratch = _scratch_beside(target / "files" if target.exists() else target)
        try:
            scratch.mkdir()
            yield scratch
            files = sorted(scratch.iterdir(), key=lambda file: file.name in markers)
            for file in files:
                _flush(file)
            if target.exists():
                for file in files:
                    file.replace(target / file.name)
            else:
                scratch.rename(target)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def remove_leftovers(path: Path) -> None:
    """Removes the scratch files for `path` of a process that was killed while it wrote."""
    for scratch in path.parent.glob(f".partial-????????-{path.name}"):
        scratch.unlink(missing_ok=True)


def write_bytes(path: PathLike, content: bytes, *, force: bool) -> None:
    with whole_file(path, force=force) as scratch:
        scratch.write_bytes(content)


def write_text(path: PathLike, text: str, *, force: bool) -> None:
    write_bytes(path, text.encode(), force=force)
