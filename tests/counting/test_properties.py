"""The two routes agree on any sequences, and no damage to a file gets past `MkdraftError`."""

import gzip
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from counting.inputs import (
    CODING,
    as_bcf,
    assert_same_counts,
    bgzip,
    called,
    cds_line,
    fasta,
    vcf_text,
    write,
)
from mkdraft import MkdraftError, count_alignments

BASES = np.array(list("ACGTN"))
MISSING = 4
IUPAC = dict(zip(["AG", "CT", "CG", "AT", "GT", "AC"], "RYSWKM", strict=True))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


def random_haplotypes(rng, reference, ingroup, outgroup):
    """Two groups that each differ from the reference, with several alleles and missing calls."""

    def mutated(sequences, rate):
        return np.where(rng.random(sequences.shape) < rate, rng.integers(4, size=sequences.shape), sequences)

    groups = [np.tile(mutated(reference, 0.15), (size, 1)) for size in (ingroup, outgroup)]
    haplotypes = mutated(np.vstack(groups), rng.choice([0, 0, 0.1, 0.6], len(reference)))
    haplotypes[rng.random(haplotypes.shape) < rng.choice([0, 0, 0, 0.3], len(reference))] = MISSING
    return haplotypes


def as_records(reference, individuals, rng):
    records = []
    for position, base in enumerate(reference):
        calls = individuals[:, :, position]
        alleles = [base, *rng.permutation(sorted(set(calls.flat) - {base, MISSING}))]
        if (calls != base).any():
            genotypes = [
                "/".join("." if b == MISSING else str(alleles.index(b)) for b in call) for call in calls
            ]
            alternatives = ",".join(BASES[alleles[1:]]) if len(alleles) > 1 else "."
            records.append(f"{position + 1} {BASES[base]} {alternatives} {' '.join(genotypes)}")
    return records


def as_sequences(individuals, with_iupac):
    if not with_iupac:
        return ["".join(BASES[haplotype]) for individual in individuals for haplotype in individual]
    pairs = [["".join(BASES[np.unique(call)]) for call in individual.T] for individual in individuals]
    return ["".join(IUPAC.get(pair, pair) for pair in sequence) for sequence in pairs]


@settings(max_examples=120)
@given(
    seed=st.integers(0, 2**32),
    exons=st.lists(st.integers(3, 25), min_size=1, max_size=4),
    strand=st.sampled_from("+-"),
    first_phase=st.integers(0, 2),
    ploidy=st.integers(1, 2),
    ingroup=st.integers(2, 6),
    outgroup=st.integers(1, 2),
    with_iupac=st.booleans(),
    rules=st.fixed_dictionaries(
        {
            "mixed_codons": st.sampled_from(["keep", "drop"]),
            "multi_hit": st.sampled_from(["mean", "fewest"]),
            "genetic_code": st.sampled_from([1, 2, 6]),
        }
    ),
)
def test_alignments_and_vcf_give_the_same_counts(
    folder, seed, exons, strand, first_phase, ploidy, ingroup, outgroup, with_iupac, rules
):
    rng = np.random.default_rng(seed)
    exons = [exons[0] + 2, *exons[1:]]
    reference = rng.integers(4, size=sum(exons) + 7 * len(exons) + 7)
    individuals = random_haplotypes(rng, reference, ingroup * ploidy, outgroup * ploidy)
    individuals = individuals.reshape(ingroup + outgroup, ploidy, -1)
    if with_iupac:  # No letter stands for a half-missing genotype.
        individuals = np.where((individuals == MISSING).any(axis=1, keepdims=True), MISSING, individuals)

    # The gene is laid out on its own strand, and the chromosome then turned round if need be.
    starts = np.cumsum([7] + [length + 7 for length in exons[:-1]])
    coding = np.concatenate(
        [np.arange(start, start + length) for start, length in zip(starts, exons, strict=True)]
    )
    groups = (
        as_sequences(group[:, :, coding[first_phase:]], with_iupac)
        for group in np.split(individuals, [ingroup])
    )
    alignment = write(folder / "g.fa", fasta(*(rng.permutation(group) for group in groups)))
    expected = count_alignments(alignment, outgroup="out", ploidy=ploidy if with_iupac else 1, **rules)

    lines = ["1\t.\tmRNA\t1\t9\t.\t+\t.\tID=t;Parent=g\n"]
    for number, (start, length) in enumerate(zip(starts, exons, strict=True)):
        phase = "." if number and rng.random() < 0.5 else (first_phase - sum(exons[:number])) % 3
        left = start if strand == "+" else len(reference) - start - length
        lines.append(f"1\t.\tCDS\t{left + 1}\t{left + length}\t.\t{strand}\t{phase}\tParent=t\n")
    if strand == "-":
        reference = 3 - reference[::-1]
        individuals = np.where(individuals == MISSING, MISSING, 3 - individuals)[:, :, ::-1]
    order = rng.permutation(ingroup + outgroup)
    # One record that is sure to be coding shows the ploidy.
    everyone = " ".join(["/".join("." * ploidy)] * len(order))
    site = starts[0] if strand == "+" else len(reference) - starts[0] - 1
    records = [
        *as_records(reference, individuals[order], rng),
        f"{site + 1} {BASES[reference[site]]} <INS> {everyone}",
    ]
    data = called(
        folder,
        vcf_text(records, " ".join(f"s{sample}" for sample in order)),
        reference=">1 a description\n" + "".join(BASES[reference]).lower(),
        annotation="".join(rng.permutation(lines)),
        outgroup=[f"s{sample}" for sample in range(ingroup, ingroup + outgroup)],
        **rules,
    )
    assert_same_counts(data, expected)


VCF = vcf_text(
    [
        "3 G <DEL> 0/0 0/1 0/0 0/0 # END=9",
        "4 A G,* 0/2:4 0/0:1 .:. 1/1:9",
        "6 ACC A,GCC 0|1 2 0/0/0 0/0",
        "13 T C 1/1 0/1 1/1 0/0 # low",
    ]
)
PATCHES = st.binary(max_size=3) | st.text("\t\n\r >#,;:=/|.*<-019eACGTNR", max_size=3).map(str.encode)
DAMAGE = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 3), PATCHES), min_size=1, max_size=4)


def damaged(content, damage, keep=0):
    content = bytearray(content)
    for place, length, patch in damage:
        at = keep + int(place * (len(content) - keep))
        content[at : at + length] = patch
    return bytes(content)


def assert_sound(data):
    assert data.spectrum.sum() + data.unpolarised.sum() <= data.p + 1e-9
    assert data.d + data.d0 <= data.divergence_sites + data.divergence_sites0 + 1e-9


@settings(max_examples=200)
@given(DAMAGE)
def test_damaged_alignments(folder, damage):
    content = damaged(fasta([CODING, CODING.replace("CCC", "CCY")], [CODING]).encode(), damage)
    with suppress(MkdraftError):
        assert_sound(count_alignments(write(folder / "g.fa", content), outgroup="out", jobs=1))


@pytest.fixture(scope="module")
def sound_files(folder):
    bcf = gzip.decompress(as_bcf(folder, VCF))
    return {
        "VCF": ("vcf", VCF.encode(), 0),
        "VCF records": ("vcf", VCF.encode(), VCF.index("\n1\t")),
        "BCF": ("vcf", bcf, 0),
        "BCF records": ("vcf", bcf, bcf.index(b"out\n") + 5),
        "bgzip": ("vcf", bgzip(VCF.encode(), 200), 0),
        "reference": ("reference", f">1\n{CODING}\n".encode(), 0),
        "annotation": ("annotation", (cds_line(1, 7, "-", 0) + cds_line(10, 21, "-", 1)).encode(), 0),
    }


@pytest.mark.parametrize(
    "kind", ["VCF", "VCF records", "BCF", "BCF records", "bgzip", "reference", "annotation"]
)
@settings(max_examples=150)
@given(DAMAGE)
def test_damaged_variant_inputs(folder, sound_files, kind, damage):
    argument, content, keep = sound_files[kind]
    files = {"vcf": VCF, argument: damaged(content, damage, keep)}
    with suppress(MkdraftError):
        assert_sound(called(folder, **files, allow_ref_mismatch=True, jobs=1))
