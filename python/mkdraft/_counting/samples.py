"""Which samples of which variant files make up the two groups."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from mkdraft._counting.collection import MOST_SAMPLES
from mkdraft._counting.variant_file import VariantFile, starts_as_variants
from mkdraft._errors import MkdraftError, suggest
from mkdraft._genomics.chunks import CHUNK_SIZE, peek
from mkdraft._io.text import PathLike, decode

Samples = PathLike | Sequence[str]
Opener = Callable[[PathLike], Iterator[bytes]]


class Source(NamedTuple):
    file: VariantFile
    in_outgroup: list[bool | None]
    """For each sample; None if it is in neither group."""


def choose_sources(
    vcf: PathLike, *, outgroup: Samples, ingroup: Samples | None, read: Opener
) -> list[Source]:
    """The ingroup's file, then the outgroup's if it has its own."""
    main = VariantFile(vcf, read(vcf))
    chosen = _resolve(outgroup, main, read)
    if isinstance(chosen, VariantFile) and os.path.realpath(chosen.name) == os.path.realpath(main.name):
        raise MkdraftError(f"{main.name}: is given as its own outgroup; name the outgroup's samples instead")
    outside = set() if isinstance(chosen, VariantFile) else chosen
    if ingroup is None:
        inside = set(main.samples) - outside
    elif isinstance(named := _resolve(ingroup, main, read), VariantFile):
        raise MkdraftError(f"{named.name}: the ingroup is given by the names of samples, not by a VCF")
    else:
        inside = named
    if both := inside & outside:
        raise MkdraftError(f"the sample '{min(both)}' is in both the ingroup and the outgroup")
    if not inside:
        raise MkdraftError(f"{main.name}: every sample is in the outgroup, which leaves no ingroup")
    if len(inside) > MOST_SAMPLES:
        raise MkdraftError(f"{main.name}: {len(inside):,} ingroup samples; the limit is {MOST_SAMPLES:,}")
    groups = dict.fromkeys(inside, False) | dict.fromkeys(outside, True)
    sources = [Source(main, [groups.get(sample) for sample in main.samples])]
    if isinstance(chosen, VariantFile):
        sources.append(Source(chosen, [True] * len(chosen.samples)))
    return sources


def _resolve(given: Samples, main: VariantFile, read: Opener) -> set[str] | VariantFile:
    known = set(main.samples)
    nor_file = ""
    if not isinstance(given, str | os.PathLike):
        names = list(given)
    elif given in known:
        names = [str(given)]
    elif isinstance(given, str) and given != "-" and not os.path.exists(given):  # noqa: PTH110
        names = [name.strip() for name in given.split(",")]
        nor_file = ", nor is there such a file" if len(names) == 1 else ""
    else:
        start, chunks = peek(read(given))
        if starts_as_variants(start):
            return VariantFile(given, chunks)
        if len(start) >= CHUNK_SIZE:
            raise MkdraftError(f"{given}: neither VCF nor BCF, and too large for a list of samples")
        lines = [line.strip() for line in decode(start, str(given)).splitlines()]
        names = [name for line in lines if not line.startswith("#") for name in _names_in(line, known)]
    if not (names := [name for name in names if name]):
        raise MkdraftError(f"'{given}' names no samples")
    for name in names:
        if name not in known:
            raise MkdraftError(f"{main.name} has no sample '{name}'{nor_file}. {suggest(name, main.samples)}")
    return set(names)


def _names_in(line: str, known: set[str]) -> list[str]:
    """A line is one name, several names, or a name and other columns such as its population."""
    if line in known:
        return [line]
    first, *rest = (cell.strip("\"'") for cell in re.split(r"[\s,;]+", line))
    return [first, *(cell for cell in rest if cell in known)]
