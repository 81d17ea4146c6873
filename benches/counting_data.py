"""Generated inputs for the counting benchmarks, and a way to measure a command."""

import os
import resource
import struct
import subprocess
import sys
import time
import zlib
from typing import NamedTuple

import numpy as np

BASES = np.frombuffer(b"ACGT", np.uint8)
GENE_LENGTH = 1500
COUNT = [sys.executable, "-m", "mkdraft", "count", "--json"]


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float
    status: int
    message: str

    def __str__(self):
        return f"{self.wall:6.2f} s wall {self.cpu:6.2f} s CPU {self.megabytes:5.0f} MB"


def measure(command, *, memory=None, seconds=None):
    """Runs a command to its end, under caps on address space and CPU time if they are given."""

    def cap():
        for kind, value in ((resource.RLIMIT_AS, memory), (resource.RLIMIT_CPU, seconds)):
            if value is not None:
                resource.setrlimit(kind, (value, value))

    start = time.perf_counter()
    with subprocess.Popen(
        list(map(str, command)),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=cap,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    ) as process:
        message = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    cpu = usage.ru_utime + usage.ru_stime
    return Cost(time.perf_counter() - start, cpu, megabytes, os.waitstatus_to_exitcode(status), message)


def coding_bases(length, rng):
    """Codons that do not start with T, and so are no stops."""
    bases = rng.integers(4, size=length, dtype=np.uint8)
    bases[::3] = rng.integers(3, size=len(bases[::3]))
    return bases


def write_alignments(folder, genes, *, ingroup=100, outgroup=120, length=GENE_LENGTH):
    """Each group varies at 5% of the sites, and differs from the ancestor at 4%."""
    folder.mkdir()
    rng = np.random.default_rng(1)
    for gene in range(genes):
        ancestor = coding_bases(length, rng)
        with (folder / f"gene{gene}.fa").open("wb") as file:
            for group, size in ((b"ingroup", ingroup), (b"outgroup", outgroup)):
                common = np.where(rng.random(length) < 0.04, coding_bases(length, rng), ancestor)
                sites = np.flatnonzero(rng.random(length) < 0.05)
                frequencies = float(size) ** -rng.random(len(sites))
                rows = np.tile(common, (size, 1))
                rows[:, sites] ^= rng.random((size, len(sites))) < frequencies
                file.writelines(
                    b">%s_%d\n%s\n" % (group, i, BASES[row].tobytes()) for i, row in enumerate(rows)
                )
    return ["--alignments", folder, "--outgroup", "outgroup"]


def write_bgzip(file, content):
    """Appends blocks; empty content gives the closing block."""
    for at in range(0, max(len(content), 1), 65_280):
        piece = content[at : at + 65_280]
        packed = zlib.compress(piece, 2 if piece else 6, wbits=-15)
        file.write(b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(packed) + 25))
        file.write(packed + struct.pack("<II", zlib.crc32(piece), len(piece)))


def write_variants(folder, records, samples=200):
    """The worst case: every record is coding, one in ten bases, and 1% of the genotypes are missing."""
    folder.mkdir()
    rng = np.random.default_rng(1)
    bases = coding_bases(-(-records * 10 // GENE_LENGTH) * GENE_LENGTH, rng)
    letters = BASES[bases].tobytes()
    with (folder / "reference.fa").open("wb") as file:
        file.write(b">1\n")
        file.writelines(letters[at : at + 60] + b"\n" for at in range(0, len(letters), 60))
    with (folder / "genes.gff3").open("w") as file:
        for start in range(0, len(letters), GENE_LENGTH):
            file.write(f"1\t.\tCDS\t{start + 1}\t{start + GENE_LENGTH}\t.\t+\t0\tID=gene{start}\n")

    genotypes = np.array([b"0/0", b"0/1", b"1/1", b"./."])
    rows = []
    # Far more rows than one block holds, so that the file packs no better for their reuse.
    for _ in range(min(records, 5000)):
        calls = rng.binomial(2, (2.0 * samples) ** -rng.random(), samples)
        rows.append(b"\t".join(genotypes[np.where(rng.random(samples) < 0.01, 3, calls)]))
    names = "\t".join([f"sample{number}" for number in range(1, samples)] + ["outgroup"])
    header = (
        '##fileformat=VCFv4.2\n##contig=<ID=1>\n##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">\n'
        f"#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t{names}\n"
    )
    transition = dict(zip(b"ACGT", b"GTAC", strict=True))
    batch = max(1, 400_000 // samples)
    with (folder / "variants.vcf.gz").open("wb") as file:
        write_bgzip(file, header.encode())
        for first in range(0, records, batch):
            lines = (
                b"1\t%d\t.\t%c\t%c\t.\tPASS\t.\tGT\t%s\n"
                % (10 * i + 1, letters[10 * i], transition[letters[10 * i]], rows[i % len(rows)])
                for i in range(first, min(first + batch, records))
            )
            write_bgzip(file, b"".join(lines))
        write_bgzip(file, b"")
    genome = ["--reference", folder / "reference.fa", "--annotation", folder / "genes.gff3"]
    return ["--vcf", folder / "variants.vcf.gz", *genome, "--outgroup", "outgroup"]
