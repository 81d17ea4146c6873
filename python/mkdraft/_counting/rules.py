"""The choices that both routes to counts share."""

from itertools import product
from typing import Literal

from mkdraft._core import CountingRules
from mkdraft._errors import MkdraftError, suggest

MixedCodons = Literal["keep", "drop"]
MultiHit = Literal["mean", "fewest"]

_CODONS = ["".join(bases) for bases in product("ACGT", repeat=3)]
_STANDARD = "KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSS*CWCLFLF"
# How each of NCBI's tables departs from the standard one. A codon that is a stop only at the end of a
# gene (tables 27, 28 and 31) has its amino acid.
GENETIC_CODES = {
    1: "",
    2: "AGA=* AGG=* ATA=M TGA=W",
    3: "ATA=M CTA=T CTC=T CTG=T CTT=T TGA=W",
    4: "TGA=W",
    5: "AGA=S AGG=S ATA=M TGA=W",
    6: "TAA=Q TAG=Q",
    9: "AAA=N AGA=S AGG=S TGA=W",
    10: "TGA=C",
    11: "",
    12: "CTG=S",
    13: "AGA=G AGG=G ATA=M TGA=W",
    14: "AAA=N AGA=S AGG=S TAA=Y TGA=W",
    15: "TAG=Q",
    16: "TAG=L",
    21: "AAA=N AGA=S AGG=S ATA=M TGA=W",
    22: "TAG=L TCA=*",
    23: "TTA=*",
    24: "AGA=S AGG=K TGA=W",
    25: "TGA=G",
    26: "CTG=A",
    27: "TAA=Q TAG=Q TGA=W",
    28: "TAA=Q TAG=Q TGA=W",
    29: "TAA=Y TAG=Y",
    30: "TAA=E TAG=E",
    31: "TAA=E TAG=E TGA=W",
    32: "TAG=W",
    33: "AGA=S AGG=K TAA=Y TGA=W",
}


def translation(genetic_code: int) -> dict[str, str]:
    if genetic_code not in GENETIC_CODES:
        known = ", ".join(map(str, GENETIC_CODES))
        raise MkdraftError(f"the genetic code {genetic_code!r} is not one of NCBI's tables: {known}")
    changes = {change[:3]: change[4] for change in GENETIC_CODES[genetic_code].split()}
    return dict(zip(_CODONS, _STANDARD, strict=True)) | changes


def counting_rules(*, genetic_code: int, mixed_codons: MixedCodons, multi_hit: MultiHit) -> CountingRules:
    for name, value, choices in (
        ("mixed_codons", mixed_codons, ("keep", "drop")),
        ("multi_hit", multi_hit, ("mean", "fewest")),
    ):
        if value not in choices:
            raise MkdraftError(f"{name} cannot be {value!r}. {suggest(str(value), choices)}")
    amino_acids = "".join(translation(genetic_code).values()).encode()
    return CountingRules(amino_acids, drop_mixed=mixed_codons == "drop", fewest=multi_hit == "fewest")
