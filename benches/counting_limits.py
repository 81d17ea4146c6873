"""Tries `mkdraft count` at and past its stated limits, under caps of 2 GB and 60 s of CPU.

Input at a limit must be counted, and input past it refused with a message. Exits with 1 otherwise.
"""

import gzip
import sys
import tempfile
from pathlib import Path

from counting_data import COUNT, measure, write_alignments, write_variants

COUNTED, REFUSED = 0, 2


def endless(path, start, repeated, megabytes):
    """A small gzip file that unpacks to a very large one."""
    path.write_bytes(gzip.compress(start) + gzip.compress(repeated * (2**20 // len(repeated))) * megabytes)
    return path


def cases(folder):
    def alignment(name, **sizes):
        return write_alignments(folder / name, 1, **{"ingroup": 4, "outgroup": 1, "length": 300} | sizes)

    def endless_alignment(*content):
        return ["--alignments", endless(folder / "endless.fa", *content), "--outgroup", "out"]

    yield "20,000 ingroup sequences", COUNTED, alignment("wide", ingroup=20_000)
    yield "20,001 ingroup sequences", REFUSED, alignment("wider", ingroup=20_001)
    yield "999,999 columns", COUNTED, alignment("long", length=999_999)
    yield "1,000,002 columns", REFUSED, alignment("longer", length=1_000_002)
    sequence = b">in\n" + b"ACG" * 330_000 + b"\n"
    yield "an alignment of 510 MB", COUNTED, endless_alignment(sequence.replace(b"in", b"out"), sequence, 540)
    yield "an alignment of 10 GB", REFUSED, endless_alignment(b">out\n", b"ACG", 10_000)
    yield "10 GB of FASTA headers", REFUSED, endless_alignment(b"", b">a\n", 10_000)
    yield "a FASTA header of 10 GB", REFUSED, endless_alignment(b">", b"a", 10_000)

    yield "20,000 ingroup samples", COUNTED, write_variants(folder / "many", 2000, 20_001)
    yield "20,001 ingroup samples", REFUSED, write_variants(folder / "more", 10, 20_002)
    small = write_variants(folder / "small", 150, 4)
    vcf, reference = gzip.decompress(small[1].read_bytes()), small[3].read_bytes()
    for label, expected, flag, *content in (
        ("a VCF line of 10 GB", REFUSED, "--vcf", vcf, b"0/0\t", 10_000),
        ("a VCF header of 10 GB", REFUSED, "--vcf", b"", b"##contig=<ID=1>\n", 10_000),
        ("an annotation line of 10 GB", REFUSED, "--annotation", b"", b"a", 10_000),
        ("a chromosome of 3 Gb", COUNTED, "--reference", reference, b"ACGT" * 15 + b"\n", 3000),
    ):
        yield label, expected, [*small, flag, endless(folder / "endless", *content)]


def main():
    failures = 0
    with tempfile.TemporaryDirectory() as folder:
        for label, expected, arguments in cases(Path(folder)):
            cost = measure([*COUNT, *arguments, "--jobs", 1], memory=2**31, seconds=60)
            passed = cost.status == expected and (expected == COUNTED or "limit" in cost.message)
            outcome = (
                ("counted" if expected == COUNTED else "refused") if passed else f"FAILED {cost.message}"
            )
            print(f"{label:<30}{cost}  {outcome}", flush=True)
            failures += not passed
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
