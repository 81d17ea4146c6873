"""The benchmark's cases, as fixed in cases.tsv before any estimator was tuned on them."""

import csv
from dataclasses import dataclass, fields
from pathlib import Path

TABLE = Path(__file__).with_name("cases.tsv")
HALVES = ("development", "unseen")
INSIDE = (
    "gamma",
    "lognormal",
    "few classes",
    "recessive",
    "weak sweeps",
    "growth",
    "bottleneck",
    "linked",
    "linked, size changes",
)
OUTSIDE = ("codon selection", "CpG", "pooled", "singletons lost", "long-term size")
# Two later sets: populations from SLiM, and our own simulator's sequences. Nothing was tuned on them.
MATING, GENOMES = "mating", "genomes"
MATING_KINDS = ("linked, recessive", "selfing")
GENOME_KINDS = (
    "growing outcrosser",
    "recessive, with conversion",
    "partial selfer",
    "selfer",
    "recent selfer",
)
# As `GENOMES`, but the rate of selfing changed after the split. Only the first set was tuned on.
SWITCH_HALVES = ("switches-development", "switches")
SWITCH_KINDS = ("new selfer", "recent selfer", "older selfer", "once partial selfer", "former selfer")
WHOLE_WAY = (GENOMES, *SWITCH_HALVES)
KINDS = tuple(dict.fromkeys(INSIDE + OUTSIDE + MATING_KINDS + GENOME_KINDS + SWITCH_KINDS))


@dataclass(frozen=True)
class Case:
    """One pair of species. Strengths are S = 4Ns.

    Attributes:
        n: The ingroup's chromosomes; `outgroup` has the outgroup's.
        polymorphisms: About how many synonymous ones.
        distance: Real synonymous substitutions for each synonymous site, on both branches.
        theta: Synonymous diversity before any change of size.
        kappa: A transition's rate over that of each transversion.
        invariable: The mean share of codons that allow no replacement.
        run: The engine's run or SLiM's, for a linked case. It overrides everything from `aim` to `history`.
        aim: The α that is aimed at; `weak_share` of it has `weak_strength`. The truth is what came about.
        family: With `shape` and `scale`, the effects at other codons; see `unlinked.deleterious`.
        dominance: h of deleterious mutations.
        history: Recent epochs, oldest first, as duration:size in units of 2N generations and N.
        codon_selection: S for synonymous codons that end in G or C.
        cpg: How many times as fast transitions are in a CpG.
        split: How long ago the two halves of the sample parted, in 2N generations.
        singletons_lost: The share of alleles with one copy that were not called.
        size_ratio: The size while the species diverged, over the one that polymorphism remembers.
    """

    name: str = ""
    half: str = "development"
    kind: str = "gamma"
    seed: int = 1
    n: int = 40
    outgroup: int = 1
    polymorphisms: int = 40_000
    distance: float = 0.1
    theta: float = 0.01
    kappa: float = 2.0
    invariable: float = 0.5
    run: str = ""
    aim: float = 0.0
    weak_share: float = 0.0
    weak_strength: float = 10.0
    strong_strength: float = 500.0
    family: str = "gamma"
    shape: float = 0.3
    scale: float = 500.0
    dominance: float = 0.5
    history: str = ""
    codon_selection: float = 0.0
    cpg: float = 1.0
    split: float = 0.0
    singletons_lost: float = 0.0
    size_ratio: float = 1.0

    @property
    def epochs(self):
        return [tuple(map(float, epoch.split(":"))) for epoch in self.history.split()]

    @property
    def inside(self):
        """Whether it is of a kind that `estimate_alpha` claims to allow for."""
        return self.kind not in OUTSIDE

    @property
    def selfs(self):
        """Today."""
        return self.kind.endswith(("selfer", "selfing")) and self.kind != "former selfer"

    @property
    def standard(self):
        """Whether it has the sample, amount of data and distance at which the error is judged."""
        return self.inside and (self.n, self.polymorphisms) == (40, 40_000) and self.distance <= 0.25


def read_table(path, record):
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return [record(**{field.name: field.type(row[field.name]) for field in fields(record)}) for row in rows]


def load(half):
    return [case for case in read_table(TABLE, Case) if case.half == half]
