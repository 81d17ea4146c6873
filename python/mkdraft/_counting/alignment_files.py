"""Finding each gene's alignment, and dividing its sequences into the two groups."""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from mkdraft._counting.collection import MOST_SAMPLES, Collection
from mkdraft._errors import MkdraftError, some_of
from mkdraft._genomics.chunks import read_chunks
from mkdraft._genomics.fasta import Sequences, fasta_batches, name_of
from mkdraft._genomics.isoforms import LONGEST_CDS
from mkdraft._io.text import PathLike, source_name

LARGEST_ALIGNMENT = 2**29
MOST_SEQUENCES = 100_000
_SUFFIXES = (".fa", ".fas", ".fasta", ".fna", ".ffn", ".fsa", ".fst", ".afa", ".mfa", ".aln")


class Groups(NamedTuple):
    ingroup: Sequences
    outgroup: Sequences
    in_neither: int


def read_alignment(path: PathLike) -> Sequences:
    def limited(chunks: Iterator[bytes]) -> Iterator[bytes]:
        size = 0
        for chunk in chunks:
            if (size := size + len(chunk)) > LARGEST_ALIGNMENT:
                raise MkdraftError(
                    f"{source_name(path)}: larger than the limit of {LARGEST_ALIGNMENT >> 20} MB"
                )
            yield chunk

    sequences: Sequences = []
    continuations: dict[int, list[bytes]] = {}
    with closing(read_chunks(path)) as chunks:
        for continuation, batch in fasta_batches(limited(chunks), path):
            if continuation:
                continuations.setdefault(len(sequences) - 1, []).append(continuation)
            sequences += batch
            if len(sequences) > MOST_SEQUENCES:
                raise MkdraftError(f"{source_name(path)}: more than {MOST_SEQUENCES:,} sequences, the limit")
    while continuations:
        index, pieces = continuations.popitem()
        header, letters = sequences[index]
        sequences[index] = header, b"".join([letters, *pieces])
    return sequences


def gene_files(path: PathLike, collection: Collection) -> dict[str, Path]:
    """By gene: the file itself, or the FASTA files of a folder."""
    if not os.path.isdir(path):  # noqa: PTH112 - `Path.is_dir` raises for a name that is too long.
        return {"stdin" if str(path) == "-" else _gene_name(Path(path)): Path(path)}
    try:
        entries = sorted(entry for entry in Path(path).iterdir() if not entry.name.startswith("."))
    except OSError as error:
        raise MkdraftError(f"{path}: cannot be read: {error.strerror}") from None
    files: dict[str, Path] = {}
    for entry in entries:
        if not _is_fasta(entry):
            collection.skipped["files that are not FASTA"] += 1
        elif (gene := _gene_name(entry)) in files:
            collection.reject(entry.name, f"the gene is already in {files[gene].name}")
        else:
            files[gene] = entry
    if not files:
        raise MkdraftError(f"{path}: holds no FASTA files")
    return files


def _unpacked(file: Path) -> Path:
    return Path(file.stem) if file.suffix.lower() in (".gz", ".bgz") else file


def _gene_name(file: Path) -> str:
    name = _unpacked(file)
    return name.stem if name.suffix.lower() in (*_SUFFIXES, ".txt") else name.name


def _is_fasta(file: Path) -> bool:
    """A file that is named as FASTA is a gene even if it is damaged, so that it gets reported."""
    if _unpacked(file).suffix.lower() in _SUFFIXES:
        return True
    try:
        with closing(read_chunks(file)) as chunks:
            return file.is_file() and bool(next(fasta_batches(chunks, file)))
    except MkdraftError:
        return False


class Divider:
    """Picks the groups out of each alignment, or fetches the outgroup from files of its own."""

    def __init__(
        self,
        files: dict[str, Path],
        *,
        outgroup: PathLike | Sequence[str],
        ingroup: str | Sequence[str] | None,
        collection: Collection,
    ) -> None:
        self._ingroup = None if ingroup is None else _texts(ingroup, "ingroup")
        self._outgroup: list[str] = []
        self._outgroup_files: dict[str, Path] = {}
        self._outgroup_by_gene: dict[str, Sequences] = {}
        if not isinstance(outgroup, str | os.PathLike) or not _is_path(outgroup):
            self._outgroup = _texts(outgroup, "outgroup")
            return
        own_files = gene_files(outgroup, collection)
        if set(map(Path.resolve, own_files.values())) & set(map(Path.resolve, files.values())):
            raise MkdraftError(f"{outgroup}: is among the ingroup's alignments; keep the outgroup apart")
        if Path(outgroup).is_dir():
            self._outgroup_files = own_files
            return
        sequences = read_alignment(outgroup)
        for header, letters in sequences:
            self._outgroup_by_gene.setdefault(name_of(header), []).append((header, letters))
        if len(files) == 1:
            self._outgroup_by_gene.setdefault(next(iter(files)), sequences)

    def divide(self, gene: str, sequences: Sequences) -> Groups:
        outside = _matching(sequences, self._outgroup, "outgroup") if self._outgroup else set()
        inside = set(range(len(sequences))) - outside
        if self._ingroup is not None:
            inside = _matching(sequences, self._ingroup, "ingroup")
            if both := inside & outside:
                raise MkdraftError(
                    f"{name_of(sequences[min(both)][0])} matches both the ingroup and the outgroup"
                )
        if not inside:
            raise MkdraftError("every sequence matches the outgroup, which leaves no ingroup")
        if len(inside) > MOST_SAMPLES:
            raise MkdraftError(f"{len(inside):,} ingroup sequences; the limit is {MOST_SAMPLES:,}")
        outgroup = [sequences[index] for index in sorted(outside)] or self._fetched(gene)
        return Groups(
            [sequences[i] for i in sorted(inside)], outgroup, len(sequences) - len(inside | outside)
        )

    def _fetched(self, gene: str) -> Sequences:
        if gene in self._outgroup_files:
            return read_alignment(self._outgroup_files[gene])
        if gene in self._outgroup_by_gene:
            return self._outgroup_by_gene[gene]
        raise MkdraftError(
            f"the outgroup has no {'file' if self._outgroup_files else 'sequence'} named {gene}"
        )


def aligned_length(groups: Groups) -> int:
    """The columns that all sequences have. They may differ only within a last, partial codon."""
    sequences = groups.ingroup + groups.outgroup
    lengths = [len(letters) for _, letters in sequences]
    shortest, longest = min(lengths), max(lengths)
    if shortest // 3 != longest // 3:
        one, other = (name_of(sequences[lengths.index(length)][0]) for length in (shortest, longest))
        raise MkdraftError(f"not aligned: {one} has {shortest:,} letters and {other} has {longest:,}")
    if shortest < 3:
        raise MkdraftError("the sequences are shorter than a codon")
    if longest > LONGEST_CDS:
        raise MkdraftError(f"the alignment is past the limit of {LONGEST_CDS:,} columns")
    return shortest


def _is_path(outgroup: PathLike) -> bool:
    return not isinstance(outgroup, str) or outgroup == "-" or os.path.exists(outgroup)  # noqa: PTH110


def _texts(texts: PathLike | Sequence[str], group: str) -> list[str]:
    parts = str(texts).split(",") if isinstance(texts, str | os.PathLike) else texts
    if not (found := [part.strip() for part in parts if part.strip()]):
        raise MkdraftError(f"the {group} is empty: give some text that its sequences have in their names")
    return found


def _matching(sequences: Sequences, texts: list[str], group: str) -> set[int]:
    """The sequences with one of the texts in their name or, if no name has it, in their description."""
    found: set[int] = set()
    for text in texts:
        anywhere = {index for index, (header, _) in enumerate(sequences) if text in header}
        found |= {index for index in anywhere if text in name_of(sequences[index][0])} or anywhere
    if not found:
        names = some_of(name_of(header) for header, _ in sequences)
        also = ", and no file has that name" if group == "outgroup" else ""
        raise MkdraftError(f"no sequence matches the {group} '{','.join(texts)}'{also}; there are {names}")
    return found
