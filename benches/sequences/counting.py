"""Writes a case's sequences as a user would have them, counts them with `count_vcf`, and keeps the result."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

import mkdraft
from sequences import genomes, letters, linked, unlinked
from sequences.cases import WHOLE_WAY
from sequences.population import FUNCTIONAL, SYNONYMOUS

_LETTERS = np.frombuffer(letters.BASES.encode(), dtype=np.uint8)
# Positions are padded with zeros, so that all records have one length and are written as one array.
_DIGITS = 8


class Counted(NamedTuple):
    """`truth` has alpha, alpha_strong, alpha_weak, omega_a, omega_na, and the real d and d0."""

    data: mkdraft.MKData
    truth: dict[str, float]


def counted(case, folder):
    """The case's counts and truth, from the folder if they are there."""
    data_file, truth_file = (Path(folder) / "cases" / f"{case.name}{end}" for end in (".mkdata", ".json"))
    if not truth_file.exists():
        data_file.parent.mkdir(parents=True, exist_ok=True)
        if case.half in WHOLE_WAY:
            data, substitutions = genomes.simulated(case)
        else:
            sequences = letters.evolve(case, linked.fates(case, folder) if case.run else unlinked.fates(case))
            data, substitutions = count(sequences), sequences.substitutions
            true_counts(sequences, data).save(true_counts_file(case, folder), force=True)
        data.save(data_file, force=True)
        partial = truth_file.with_suffix(".partial")
        partial.write_text(json.dumps(truth(substitutions, data)), encoding="utf-8")
        partial.replace(truth_file)
    return Counted(mkdraft.read_mk_data(data_file), json.loads(truth_file.read_text(encoding="utf-8")))


def true_counts_file(case, folder):
    return Path(folder) / "cases" / f"{case.name}.true.mkdata"


def truth(real, data):
    """`real` has the substitutions of each class."""
    d, d0 = (sum(real[name] for name in names) for names in (FUNCTIONAL, SYNONYMOUS))
    alpha = (real["weak"] + real["strong"]) / d
    omega = (d / data.divergence_sites) / (d0 / data.divergence_sites0)
    return {
        "alpha": alpha,
        "alpha_strong": real["strong"] / d,
        "alpha_weak": real["weak"] / d,
        "omega_a": alpha * omega,
        "omega_na": (1 - alpha) * omega,
        "d": d,
        "d0": d0,
    }


def true_counts(sequences, data):
    """What would be counted if every mutation and substitution were known."""
    fields = {"sites": data.sites, "sites0": data.sites0}
    for zero, names in (("", FUNCTIONAL), ("0", SYNONYMOUS)):
        fields[f"spectrum{zero}"] = sum(sequences.spectra[name][:-1] for name in names)
        fields[f"d{zero}"] = sum(sequences.substitutions[name] for name in names)
    return mkdraft.MKData(**fields, sample_size=data.sample_size, simulated=True)


def count(sequences):
    """The reference is the ingroup's fixed sequence, and the outgroup has a VCF of its own."""
    reference, ours, theirs = sequences.ingroup.bases, sequences.ingroup, sequences.outgroup
    differs = reference != theirs.bases
    differs[theirs.sites] = True
    sites = np.flatnonzero(differs)
    changes = np.repeat((reference ^ theirs.bases)[sites, None], theirs.changes.shape[1], axis=1)
    changes[np.searchsorted(sites, theirs.sites)] ^= theirs.changes
    ends = 3 * np.cumsum(sequences.gene_lengths)
    genes = (
        f'chr1\t.\tCDS\t{end - 3 * length + 1}\t{end}\t.\t+\t0\tgene_id "g{gene}"; transcript_id "t{gene}";\n'
        for gene, (end, length) in enumerate(zip(ends, sequences.gene_lengths, strict=True))
    )
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "reference.fa").write_bytes(b">chr1\n" + _LETTERS[reference].tobytes() + b"\n")
        (folder / "genes.gtf").write_text("".join(genes), encoding="utf-8")
        _write_vcf(folder / "ingroup.vcf", reference, ours.sites, ours.changes)
        _write_vcf(folder / "outgroup.vcf", reference, sites, changes)
        return mkdraft.count_vcf(
            folder / "ingroup.vcf",
            reference=folder / "reference.fa",
            annotation=folder / "genes.gtf",
            outgroup=folder / "outgroup.vcf",
            jobs=1,
            progress=False,
        )


def _write_vcf(path, reference, sites, changes):
    """Haploid samples. Each record lists all three other bases, so that a change is its allele's number."""
    samples = [f"{path.stem}{index}" for index in range(changes.shape[1])]
    columns = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *samples]
    start = f"chr1\t{'0' * _DIGITS}\t.\tR\tX,Y,Z\t.\tPASS\t.\tGT\t"
    template = start + "\t".join("0" * len(samples)) + "\n"
    records = np.tile(np.frombuffer(template.encode(), dtype=np.uint8), (len(sites), 1))
    for place in range(_DIGITS):
        records[:, start.index("0") + place] = ord("0") + (sites + 1) // 10 ** (_DIGITS - 1 - place) % 10
    for change, mark in enumerate("RXYZ"):
        records[:, start.index(mark)] = _LETTERS[reference[sites] ^ change]
    records[:, len(start) :: 2] += changes
    with path.open("wb") as file:
        file.write(("##fileformat=VCFv4.2\n" + "\t".join(columns) + "\n").encode())
        records.tofile(file)
