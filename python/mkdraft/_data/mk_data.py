"""`MKData`: the spectra, divergence and site totals of functional and synonymous sites."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from mkdraft._arrays import Floats
from mkdraft._data.blocks import SITES, Blocks
from mkdraft._data.validation import validated
from mkdraft._display.result import Displayed
from mkdraft._display.summary import Summary, count
from mkdraft._errors import MkdraftError
from mkdraft._io.text import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, init=False, repr=False)
class MKData(Displayed):
    """Counts at functional sites, and at synonymous sites (names that end in 0). Unknown ones are None.

    Attributes:
        spectrum: Polymorphisms in each class of `frequencies`. Counts may be fractional.
        frequencies: Each class's derived allele frequency, or its minor allele frequency if `folded`.
        sample_size: Chromosomes sampled, n. Set only if the classes are k = 1 … n − 1 (n // 2 if folded).
        d: Substitutions.
        p: All polymorphisms, with those that are in no class of the spectrum.
        unpolarised: The folded spectrum of polymorphisms whose derived allele is unknown.
        fixed: Sites where the whole sample has the derived allele (class n of DFE-alpha's spectra).
        sites: Sites that the spectrum was counted on; for a run, sites × samples.
        divergence_sites: Sites that the substitutions were counted on; `sites` by default.
        simulated: Every substitution was seen, so none needs a correction for multiple hits.
        blocks: The same counts by gene or by stretch of a run.
        skipped: What was left out, by reason.
        notes: What a reader of any result should know about these data.
    """

    spectrum: Floats | None
    spectrum0: Floats | None
    frequencies: Floats | None
    sample_size: int | None
    folded: bool
    d: float | None
    d0: float | None
    p: float
    p0: float
    unpolarised: Floats | None
    unpolarised0: Floats | None
    fixed: float | None
    fixed0: float | None
    sites: float | None
    sites0: float | None
    divergence_sites: float | None
    divergence_sites0: float | None
    simulated: bool
    blocks: Blocks | None
    skipped: Mapping[str, float]
    notes: tuple[str, ...]

    def __init__(
        self,
        *,
        spectrum: ArrayLike | None = None,
        spectrum0: ArrayLike | None = None,
        frequencies: ArrayLike | None = None,
        sample_size: int | None = None,
        folded: bool = False,
        d: float | None = None,
        d0: float | None = None,
        p: float | None = None,
        p0: float | None = None,
        unpolarised: ArrayLike | None = None,
        unpolarised0: ArrayLike | None = None,
        fixed: float | None = None,
        fixed0: float | None = None,
        sites: float | None = None,
        sites0: float | None = None,
        divergence_sites: float | None = None,
        divergence_sites0: float | None = None,
        simulated: bool = False,
        blocks: Blocks | None = None,
        skipped: Mapping[str, float] | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        self.__dict__.update(validated({name: value for name, value in locals().items() if name != "self"}))

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        *,
        d: float | None = None,
        d0: float | None = None,
        sites: float | None = None,
        sites0: float | None = None,
        sample_size: int | None = None,
    ) -> MKData:
        """Data from a polars or pandas frame with the columns `x pN pS`, or `gene Dn Ds Pn Ps [Ln Ls]`.

        Columns are named as in a table file. The other arguments supply what the frame lacks.
        """
        from mkdraft._data.frames import from_frame

        return from_frame(frame, sample_size)._completed(d=d, d0=d0, sites=sites, sites0=sites0)

    def project(self, sample_size: int) -> MKData:
        """The spectra expected in a smaller sample, drawn without replacement. Divergence stays as it is."""
        from mkdraft._data.classes import projected

        return projected(self, sample_size)

    def fold(self) -> MKData:
        """The spectra by minor allele frequency, with the unpolarised polymorphisms added."""
        from mkdraft._data.classes import folded

        return folded(self)

    def bin(self, bins: int | Sequence[float]) -> MKData:
        """The spectra in this many equal bins, or between these edges.

        A bin holds its lower edge, and its frequency is its midpoint.
        """
        from mkdraft._data.classes import binned

        return binned(self, bins)

    def restrict(self, genes: Iterable[str]) -> MKData:
        """The data of these genes alone. Names that are not found are tallied and noted."""
        from mkdraft._data.pooling import restricted

        return restricted(self, genes)

    def __add__(self, other: MKData) -> MKData:
        from mkdraft._data.pooling import added

        return added(self, other) if isinstance(other, MKData) else NotImplemented

    def __radd__(self, other: int) -> MKData:
        # `sum` starts from 0.
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """Writes everything, blocks included, to one file that `read_mk_data` reads."""
        from mkdraft._data.storage import save

        save(self, path, force=force)

    def plot(self) -> Figure:
        """The two spectra, each as shares of its polymorphisms."""
        from mkdraft._data.display import plot_spectra

        return plot_spectra(self)

    def __repr__(self) -> str:
        totals = " ".join(f"{name}={count(getattr(self, name))}" for name in ("d", "d0", "p", "p0"))
        return f"<MKData {totals} sample_size={self.sample_size} blocks={self.blocks}>"

    def _summary(self) -> Summary:
        from mkdraft._data.display import summarise

        return summarise(self)

    def _remarks(self) -> tuple[str, ...]:
        """`notes` and `skipped` as sentences, for the results that come from these data."""
        left_out = "; ".join(
            f"{reason}: {count(number)}" for reason, number in self.skipped.items() if number
        )
        return (*self.notes, f"Left out of the data: {left_out}.") if left_out else self.notes

    def _spectra(self, purpose: str) -> tuple[Floats, Floats, Floats]:
        """Frequencies and both spectra, or the reason why `purpose` cannot be served."""
        if self.frequencies is None or self.spectrum is None or self.spectrum0 is None:
            raise MkdraftError(f"{purpose} needs allele frequencies, and these data have only totals")
        return self.frequencies, self.spectrum, self.spectrum0

    def _divergence(self, purpose: str) -> tuple[float, float]:
        if self.d is None or self.d0 is None:
            raise MkdraftError(f"{purpose} needs divergence: give --d and --d0, or --divergence FILE")
        return self.d, self.d0

    def _genes(self, purpose: str) -> Blocks:
        if self.blocks is None or self.blocks.kind != "gene":
            raise MkdraftError(f"{purpose} needs counts by gene, and these data have none")
        return self.blocks

    def _completed(self, **totals: float | None) -> MKData:
        """With the totals that a format lacks. One that contradicts the data is refused."""
        given: dict[str, Any] = {name: value for name, value in totals.items() if value is not None}
        for name, value in given.items():
            if getattr(self, name) not in (None, value):
                raise MkdraftError(
                    f"{name} is given as {value}, but the data already have {count(getattr(self, name))}"
                )
        return replace(self, **given) if given else self

    def _reweighted(self, weights: Floats) -> MKData:
        """One bootstrap replicate, without blocks: each block counted as often as its weight says."""
        if self.blocks is None:
            raise MkdraftError("these data have no blocks to resample")
        # Totals that are not known by block keep their share of the whole.
        totals: dict[str, Any] = {
            name: getattr(self, name) * weights.mean()
            for name in (*SITES, "fixed", "fixed0")
            if getattr(self, name) is not None
        }
        totals |= {name: weights @ values for name, values in self.blocks._counts().items()}
        return replace(self, **totals, blocks=None)

    @classmethod
    def _from_blocks(
        cls,
        blocks: Blocks,
        *,
        frequencies: Floats | None = None,
        sample_size: int | None = None,
        folded: bool = False,
        simulated: bool = False,
        skipped: Mapping[str, float] | None = None,
        notes: Sequence[str] = (),
    ) -> MKData:
        totals = {name: values.sum(axis=0) for name, values in blocks._counts().items()}
        return cls(
            **totals,
            frequencies=frequencies,
            sample_size=sample_size,
            folded=folded,
            simulated=simulated,
            blocks=blocks,
            skipped=skipped,
            notes=notes,
        )
