"""Small input files, and ways to compare what is counted in them."""

import struct
import zlib

import numpy as np
import pytest

from mkdraft import count_alignments, count_vcf

CODING = "ATGAAACCCGGGTTTCTGTAA"


def totals(data):
    return data.d, data.d0, data.p, data.p0


def assert_same_counts(one, other):
    assert (one.blocks.names, one.sample_size) == (other.blocks.names, other.sample_size)
    for name, values in one.blocks._counts().items():
        expected = getattr(other.blocks, name)
        if not isinstance(values, np.ndarray):
            values, expected = values.toarray(), expected.toarray()
        assert values == pytest.approx(expected), name


def fasta(ingroup, outgroup):
    groups = (("in", ingroup), ("out", outgroup))
    return "".join(f">{name}{i}\n{letters}\n" for name, group in groups for i, letters in enumerate(group))


def aligned(folder, ingroup, outgroup, **options):
    """Counts sequences given with spaces between them."""
    path = folder / "gene.fa"
    path.write_text(fasta(ingroup.split(), outgroup.split()))
    return count_alignments(path, outgroup="out", **options)


def vcf_text(records, samples="a b c out", chromosome="1"):
    """Each record is `POS REF ALT genotypes…`, with FILTER or INFO after a `#`."""
    lines = [
        "##fileformat=VCFv4.2",
        f"##contig=<ID={chromosome}>",
        '##FILTER=<ID=low,Description="Low quality">',
        '##INFO=<ID=END,Number=1,Type=Integer,Description="End">',
        '##FORMAT=<ID=DP,Number=1,Type=Integer,Description="Depth">',
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
        "\t".join(f"#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT {samples}".split()),
    ]
    for record in records:
        fields, _, extra = record.partition(" # ")
        position, reference, alternatives, *genotypes = fields.split()
        status, info = ("PASS", extra) if "=" in extra else (extra or "PASS", ".")
        keys = "GT:DP" if ":" in fields else "GT"
        lines.append(
            "\t".join(
                [chromosome, position, ".", reference, alternatives, ".", status, info, keys, *genotypes]
            )
        )
    return "\n".join(lines) + "\n"


def cds_line(start, end, strand="+", phase=".", transcript="t", gene="g", chromosome="1"):
    names = f'gene_id "{gene}"; transcript_id "{transcript}";'
    return f"{chromosome}\t.\tCDS\t{start}\t{end}\t.\t{strand}\t{phase}\t{names}\n"


def write(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def called(folder, vcf, *, reference=f">1\n{CODING}CCCC\n", annotation=None, outgroup="out", **options):
    """Counts records, or a whole VCF; by default in the one gene `CODING`."""
    return count_vcf(
        write(folder / "calls", vcf_text(vcf) if isinstance(vcf, list) else vcf),
        reference=write(folder / "genome", reference),
        annotation=write(folder / "genes", annotation or cds_line(1, len(CODING))),
        outgroup=outgroup,
        **options,
    )


def bgzip(content, block_size=60_000):
    def block(piece):
        packed = zlib.compress(piece, wbits=-15)
        header = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(packed) + 25)
        return header + packed + struct.pack("<II", zlib.crc32(piece), len(piece))

    return b"".join(
        block(content[at : at + block_size]) for at in range(0, len(content), block_size)
    ) + block(b"")


def as_bcf(folder, text, mode="wb"):
    """Written by htslib, so that our reader is held to the format and not to a writer of our own."""
    import cyvcf2

    source = cyvcf2.VCF(str(write(folder / "source.vcf", text)))
    writer = cyvcf2.Writer(str(folder / "made.bcf"), source, mode=mode)
    writer.write_header()
    for record in source:
        writer.write_record(record)
    writer.close()
    source.close()
    return (folder / "made.bcf").read_bytes()
