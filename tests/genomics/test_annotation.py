import csv
import gzip
import io
from collections import Counter
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mkdraft import MkdraftError
from mkdraft._genomics.annotation import read_features

GFF3 = """\
##gff-version 3
2L\t.\tgene\t101\t400\t.\t-\t.\tID=gene:g;Name=café
2L\t.\tmRNA\t101\t400\t.\t-\t.\tID=transcript:t;Parent=gene:g
2L\t.\tCDS\t121\t200\t.\t-\t2\tID=c;Parent=transcript:t
2L\t.\tCDS\t301\t370\t.\t-\t0\tID=c;Parent=transcript:t
2L\t.\tfive_prime_UTR\t371\t400\t.\t-\t.\tParent=transcript:t
2L\t.\tthree_prime_UTR\t101\t120\t.\t-\t.\tParent=transcript:t
"""
GTF = """\
2L\tx\tCDS\t121\t200\t.\t-\t2\tgene_id "g"; transcript_id "t"; note "a=b; c";
2L\tx\tCDS\t301\t370\t.\t-\t0\ttranscript_id "t"; gene_id "g";
2L\tx\t5UTR\t371\t400\t.\t-\t.\tgene_id g; transcript_id t
2L\tx\tthree_prime_utr\t101\t120\t.\t-\t.\tgene_id "g"; transcript_id "t";
"""
BED12 = "track name=genes\n2L\t100\t400\tt\t0\t-\t120\t370\t0\t2\t100,100,\t0,200,\n"
PARTS = [
    ("2L", 100, 120, "three_prime_UTR", "-", None, "t"),
    ("2L", 120, 200, "CDS", "-", 2, "t"),
    ("2L", 300, 370, "CDS", "-", 0, "t"),
    ("2L", 370, 400, "five_prime_UTR", "-", None, "t"),
]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("annotation") / "genes"

    def features(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return list(read_features(path))

    return features


def through_spreadsheet(text, **dialect):
    saved = io.StringIO()
    csv.writer(saved, **dialect).writerows(line.split("\t") for line in text.splitlines())
    return saved.getvalue()


SAVED = {
    "clean": lambda text: text,
    "gzip": lambda text: gzip.compress(text.encode()),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": lambda text: text.replace("\n", "\r"),
    "spaces": lambda text: text.replace("\t", "  "),
    "empty rows": lambda text: text.replace("\n", "\t\n\t\t\n\n"),
    "headings": lambda text: "My genes\nchrom\tstart\tend\n" + text,
    "backwards": lambda text: "\n".join(reversed(text.splitlines())),
    "with sequence": lambda text: text + "##FASTA\n>2L\nACGT\n",
    "commas": through_spreadsheet,
    "semicolons": lambda text: through_spreadsheet(text, delimiter=";"),
    "quoted": lambda text: through_spreadsheet(text, delimiter="\t"),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize(
    ("text", "gene"), [(GFF3, "g"), (GTF, "g"), (BED12, "t")], ids=["gff3", "gtf", "bed"]
)
def test_every_format_gives_the_same_parts(read, text, gene, saved):
    parts = [part for part in read(SAVED[saved](text)) if part.type.endswith(("CDS", "UTR"))]
    assert sorted(part[:7] for part in parts) == PARTS
    assert {part.gene for part in parts} == {gene}


def test_short_bed_lines_are_regions(read):
    assert [feature[:7] for feature in read("1\t0\t1e+05\n1\t7\t9\tpeak\t3.5\t+\t8.1\t2\t1\t4\n")] == [
        ("1", 0, 100_000, "region", None, None, None),
        ("1", 7, 9, "region", "+", None, "peak"),
    ]


def test_noncoding_bed12_has_only_exons(read):
    features = read("1\t0\t50\tt\t0\t+\t50\t50\t0\t2\t10,10\t0,40\n")
    assert [feature.type for feature in features] == ["transcript", "exon", "exon"]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["gene ID=g", "mRNA ID=a;Parent=g", "mRNA ID=b;Parent=g", "CDS Parent=a,b"], ["a g", "b g"]),
        (["gene ID=g", "CDS ID=c;Parent=g"], ["g g"]),
        (["gene ID=g", "CDS Parent=g;protein_id=p", "CDS Parent=g;protein_id=q"], ["p g", "q g"]),
        (["CDS Parent=t", "mRNA ID=t;Parent=g"], ["t g"]),
        (["CDS Parent=t"], ["t t"]),
        (["CDS ID=a%2Cb"], ["a,b a,b"]),
        (["CDS g1.t1"], ["g1.t1 g1.t1"]),
        (["CDS ."], ["None None"]),
        (["mRNA ID=a;Parent=b", "mRNA ID=b;Parent=a", "CDS Parent=a"], ["a b"]),
    ],
)
def test_transcript_and_gene_of_a_cds(read, lines, expected):
    features = read("".join("1\t.\t{}\t1\t9\t.\t+\t.\t{}\n".format(*line.split()) for line in lines))
    assert [f"{part.transcript} {part.gene}" for part in features if part.type == "CDS"] == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no GFF3"),
        (">2L\nACGT\n", "holds no GFF3"),
        (b"\x89PNG\0\0\0\0", "not a text file"),
        (GFF3.replace("121", "0"), "line 4: the start is 0"),
        (GFF3.replace("121", "221"), "line 4: the end, 200, is before"),
        (GFF3.replace("121", "1.21E+02"), "line 4: the position '1.21E"),
        (GFF3.replace("-\t2", "-\t3"), "line 4: the phase '3'"),
        (GFF3.replace("-\t2", "x\t2"), "line 4: the strand 'x'"),
        (GFF3 + "2L\t.\tCDS\t5", "line 8: .* has 4"),
        ("1\tx\t9\n1\t2\t3\n", "line 1: not GFF3"),
        (BED12.replace("0,200,", "0,"), "2 blocks, but 2 sizes and 1 starts"),
        (BED12.replace("0,200,", "0,201"), "runs past the end"),
        (BED12 + "2L\t1\t2\n", "line 3: earlier lines have the 12 columns"),
        (gzip.compress(GFF3.encode())[:-9], "cut short"),
        pytest.param("x" * 2**21, "longer than the limit", id="endless line"),
    ],
)
def test_bad_files_name_the_place_and_cause(read, content, message):
    with pytest.raises(MkdraftError, match=message):
        read(content)


@given(st.sampled_from([GFF3, GTF, BED12]), st.data())
def test_damaged_files_give_features_or_a_clear_error(read, text, data):
    content = bytearray(text.encode())
    patches = st.binary(max_size=4) | st.text('\t\n ,;="0123456789-e+.%²', max_size=4).map(str.encode)
    for _ in range(data.draw(st.integers(1, 5))):
        at = data.draw(st.integers(0, len(content)))
        content[at : at + data.draw(st.integers(0, 4))] = data.draw(patches)
    with suppress(MkdraftError):
        assert all(0 <= feature.start <= feature.end for feature in read(bytes(content)))


def test_a_real_annotation(reference_data):
    features = list(read_features(reference_data / "vcf/annotation.gff3"))
    assert Counter(feature.type for feature in features)["CDS"] == 625
    assert len({feature.gene for feature in features if feature.type == "CDS"}) == 42
