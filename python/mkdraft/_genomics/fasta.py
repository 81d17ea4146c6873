"""FASTA, streamed so that a genome needs no index and little memory."""

from collections.abc import Iterator
from itertools import chain, groupby
from operator import itemgetter

from mkdraft._errors import MkdraftError
from mkdraft._genomics.chunks import as_text
from mkdraft._genomics.lines import LONGEST_LINE, decode_line
from mkdraft._io.text import PathLike, source_name

_BLANKS = b" \t\r\n\x1a\xef\xbb\xbf"  # With the byte-order marks of files joined by `cat`.


def name_of(header: str) -> str:
    return header.split(maxsplit=1)[0] if header else ""


def read_fasta(chunks: Iterator[bytes], path: PathLike) -> Iterator[tuple[str, Iterator[bytes]]]:
    """Each record's header, and its letters in pieces, to be read before the next record."""
    for (_, header), pieces in groupby(_pieces(as_text(chunks, path), source_name(path)), itemgetter(0)):
        yield header, map(itemgetter(1), pieces)


def _pieces(chunks: Iterator[bytes], name: str) -> Iterator[tuple[tuple[int, str], bytes]]:
    record = (0, "")
    unfinished = b""
    for chunk in chain(chunks, [b"\n"]):
        text, unfinished, at = unfinished + chunk, b"", 0
        while True:
            mark = text.find(b">", at)
            letters = text[at : mark if mark >= 0 else None]
            if record[0]:
                yield record, _without_blanks(letters)
            elif any(line.strip(_BLANKS)[:1] not in b"#;" for line in letters.splitlines()):
                raise MkdraftError(f"{name}: not FASTA: it does not start with a '>' line")
            if mark < 0:
                break
            if not (at := text.find(b"\n", mark) + 1):
                unfinished = text[mark:]
                break
            record = (record[0] + 1, decode_line(text[mark + 1 : at]).strip())
        if len(unfinished) > LONGEST_LINE:
            raise MkdraftError(f"{name}: a header is longer than the limit of {LONGEST_LINE:,} letters")
    if not record[0]:
        raise MkdraftError(f"{name}: holds no sequences")


def _without_blanks(letters: bytes) -> bytes:
    # Most files have only line ends, which `replace` finds many times faster.
    joined = letters.replace(b"\n", b"")
    if joined.isascii() and not (b"\r" in joined or b" " in joined or b"\t" in joined or b"\x1a" in joined):
        return joined
    return joined.translate(None, _BLANKS)
