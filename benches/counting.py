"""Times `mkdraft count` beside mkado on alignments, and beside cyvcf2 on a VCF.

Every figure is for a whole process, start-up included. cyvcf2 comes with the `bench` dependency group.
mkado needs Python 3.12, so give it an environment of its own:

    python3.12 -m venv mkado-env && mkado-env/bin/pip install mkado
    python benches/counting.py --mkado mkado-env/bin/mkado

Without mkado the baseline is a plain Python loop over codons.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from counting_data import COUNT, measure, write_alignments, write_variants

READ_GENOTYPES = """
import sys, cyvcf2
for record in cyvcf2.VCF(sys.argv[1]):
    record.genotype.array()
"""
CODON_LOOP = """
import sys, pathlib, collections
for path in pathlib.Path(sys.argv[1]).iterdir():
    lines = path.read_text().split()
    for group in (">ingroup", ">outgroup"):
        sequences = [letters for name, letters in zip(lines[::2], lines[1::2]) if name.startswith(group)]
        for at in range(0, len(sequences[0]), 3):
            codons = collections.Counter()
            for letters in sequences:
                codons[letters[at : at + 3]] += 1
"""


def run(label, command):
    cost = measure(command)
    if cost.status:
        sys.exit(f"{label} failed: {cost.message}")
    print(f"  {label:<36}{cost}", flush=True)
    return cost


def ratio(label, one, other):
    print(f"  {label:<36}{one.wall / other.wall:6.2f} × wall {one.cpu / other.cpu:6.2f} × CPU")


def alignments(folder, genes, mkado):
    print(f"{genes} alignments of 220 sequences and 1,500 bases")
    arguments = write_alignments(folder / "alignments", genes)
    ours = run("mkdraft, one thread", [*COUNT, *arguments, "--jobs", 1])
    run("mkdraft, two threads", [*COUNT, *arguments, "--jobs", 2])
    if mkado:
        groups = ["--ingroup-match", "ingroup", "--outgroup-match", "outgroup"]
        peer = run("mkado, one worker", [mkado, "batch", arguments[1], *groups, "--workers", 1])
    else:
        peer = run("Python loop (mkado was not found)", [sys.executable, "-c", CODON_LOOP, arguments[1]])
    ratio("baseline / mkdraft", peer, ours)
    more = write_alignments(folder / "more", 10 * genes)
    ratio("ten times the input", run("mkdraft, ten times the genes", [*COUNT, *more, "--jobs", 1]), ours)


def variants(folder, records):
    print(f"A VCF of {records:,} coding records and 200 samples, in bgzip")
    arguments = write_variants(folder / "variants", records)
    ours = run("mkdraft, one thread", [*COUNT, *arguments, "--jobs", 1])
    run("mkdraft, two threads", [*COUNT, *arguments, "--jobs", 2])
    peer = run("cyvcf2, reading the genotypes", [sys.executable, "-c", READ_GENOTYPES, arguments[1]])
    ratio("mkdraft / cyvcf2", ours, peer)
    fewer = write_variants(folder / "fewer", records // 10)
    ratio("ten times the input", ours, run("mkdraft, a tenth of the records", [*COUNT, *fewer, "--jobs", 1]))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="a tenth of the input")
    parser.add_argument("--mkado", default=shutil.which("mkado"), help="the mkado command")
    options = parser.parse_args()
    scale = 10 if options.quick else 1
    with tempfile.TemporaryDirectory() as folder:
        alignments(Path(folder), 400 // scale, options.mkado)
        variants(Path(folder), 1_000_000 // scale)


if __name__ == "__main__":
    main()
