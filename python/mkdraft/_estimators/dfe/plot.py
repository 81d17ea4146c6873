"""The picture of a DFE-alpha fit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mkdraft._arrays import Floats
from mkdraft._display.figures import FUNCTIONAL, SYNONYMOUS, new_figure
from mkdraft._estimators.dfe.gamma import NES_LABELS
from mkdraft._estimators.dfe.intervals import Bounds

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_POINTS = 50


class FittedSpectrum(NamedTuple):
    observed: Floats
    expected: Floats


def draw(
    spectra: tuple[FittedSpectrum, FittedSpectrum],
    nes_bins: Sequence[float],
    intervals: Sequence[Bounds | None],
    *,
    unfolded: bool,
) -> Figure:
    figure, (left, right) = new_figure(1, 2)
    draw_spectra(left, spectra, unfolded=unfolded)
    draw_bins(right, nes_bins, intervals)
    return figure


def draw_bins(ax: Axes, nes_bins: Sequence[float], intervals: Sequence[Bounds | None]) -> None:
    ax.bar(NES_LABELS, nes_bins, color=FUNCTIONAL, width=0.7)
    for place, bounds in enumerate(intervals):
        if bounds:
            ax.plot([place, place], [bounds.ci_low, bounds.ci_high], color="black", marker="_")
    title = "Fitted DFE, with 95% intervals" if any(intervals) else "Fitted DFE"
    ax.set(title=title, xlabel="Ne·|s|", ylabel="Share of new functional mutations")


def draw_spectra(ax: Axes, spectra: tuple[FittedSpectrum, FittedSpectrum], *, unfolded: bool) -> None:
    classes = len(spectra[0].observed)
    pooled = classes > _MOST_POINTS
    # The classes of a large sample are mostly empty, which a logarithmic axis could not show.
    starts = (
        np.unique(np.geomspace(1, classes, _MOST_POINTS).astype(int)) - 1 if pooled else np.arange(classes)
    )

    def means(values: Floats) -> Floats:
        return np.add.reduceat(values, starts) / np.diff(starts, append=classes)

    copies = means(np.arange(1.0, classes + 1))
    styles = (("Functional", FUNCTIONAL, "o"), ("Synonymous", SYNONYMOUS, "s"))
    for spectrum, (name, colour, marker) in zip(spectra, styles, strict=True):
        observed = means(spectrum.observed)
        seen = observed > 0
        ax.plot(copies[seen], observed[seen], marker, color=colour, markersize=4, label=f"{name}, observed")
        ax.plot(copies, means(spectrum.expected), color=colour, linewidth=1.2, label=f"{name}, fitted")
    ax.set(
        title="Spectra",
        xlabel=f"Copies of the {'derived' if unfolded else 'minor'} allele",
        ylabel="Polymorphisms per class" + (" (mean of neighbours)" if pooled else ""),
        xscale="log" if pooled else "linear",
        yscale="log",
    )
    if not pooled:
        ax.locator_params(axis="x", integer=True)
    # A fitted class may be all but impossible, and would squash the rest.
    rarest = min(values[values > 0].min() for values in (means(spectrum.observed) for spectrum in spectra))
    ax.set_ylim(bottom=max(ax.get_ylim()[0], rarest / 20))
    ax.legend(frameon=False)
