"""The genes of an annotation, by chromosome, and the regions in which they can be counted."""

from collections import defaultdict

from mkdraft._errors import MkdraftError, some_of
from mkdraft._genomics.annotation import read_features
from mkdraft._genomics.chromosomes import Stretches, spellings
from mkdraft._genomics.isoforms import LONGEST_CDS, longest_isoforms
from mkdraft._io.text import PathLike, source_name


class CodingGenome:
    """Chromosomes go by their index in `names`; only those with genes have one."""

    def __init__(self, annotation: PathLike) -> None:
        self.genes = longest_isoforms(read_features(annotation))
        if not self.genes:
            raise MkdraftError(
                f"{source_name(annotation)}: has no CDS features; counting needs GFF3, GTF or 12-column BED"
            )
        pieces: defaultdict[str, list[tuple[int, int]]] = defaultdict(list)
        for cds in self.genes:
            pieces[cds.chromosome] += cds.phases if cds.length <= LONGEST_CDS else ()
        self.names = list(pieces)
        self.index = spellings(self.names)
        self.coding = [Stretches(stretches) for stretches in pieces.values()]

    def unmatched(self, file: str, names: list[str]) -> MkdraftError:
        return MkdraftError(
            f"{file}: its chromosomes ({some_of(names)}) are not those with genes in the annotation "
            f"({some_of(self.names)})"
        )

    def regions(self, path: PathLike) -> list[Stretches]:
        """What a BED file covers of each chromosome."""
        found: defaultdict[str, list[tuple[int, int]]] = defaultdict(list)
        for feature in read_features(path):
            intervals = found[feature.chromosome]
            # A mask of the whole genome may have tens of millions of lines, and few touch a gene.
            index = self.index.get(feature.chromosome)
            if index is not None and self.coding[index].touch(feature.start, feature.end):
                intervals.append((feature.start, feature.end))
        if not found.keys() & self.index.keys():
            raise self.unmatched(source_name(path), list(found))
        covered: list[list[tuple[int, int]]] = [[] for _ in self.names]
        for name in found.keys() & self.index.keys():
            covered[self.index[name]] += found[name]
        return [Stretches(intervals) for intervals in covered]
