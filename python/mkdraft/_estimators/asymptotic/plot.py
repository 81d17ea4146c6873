"""The plot of α(x)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mkdraft._data.display import frequency_label
from mkdraft._display.figures import BLUE, GREEN, GREY, VERMILION, new_figure
from mkdraft._estimators.asymptotic.points import within
from mkdraft._estimators.asymptotic.result import FIT_NAMES, AsymptoticResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_alpha(result: AsymptoticResult, true_alpha: float | None) -> Figure:
    figure, (ax,) = new_figure()
    draw_alpha(ax, result, true_alpha)
    return figure


def draw_alpha(
    ax: Axes, result: AsymptoticResult, true_alpha: float | None, *, beside: AsymptoticResult | None = None
) -> None:
    """`beside` adds the curve of another fit to the same data."""
    x, y = result._x, result._alpha_x
    used = within(x, result.x_min, result.x_max)
    size = 4 if len(x) <= 200 else 1.5
    ax.plot(x[used], y[used], "o", ms=size, color=BLUE, label="α($x$)")
    if not used.all():
        ax.plot(x[~used], y[~used], "o", ms=size, mfc="none", mew=0.6, color=GREY, label="Not fitted")
    kind = result.model if result.method == "least-squares" else result.method
    along = np.linspace(x[used][0], 1, 200)
    ax.plot(along, result._curve(along), color=VERMILION, label=f"{kind.capitalize()} fit")
    ax.plot(1, result.alpha, "D", color=VERMILION, label=f"Asymptotic α = {result.alpha:.3f}")
    marks = [result.alpha, result.alpha_mk]
    low, high = result.bootstrap_ci_low, result.bootstrap_ci_high
    if low is not None and high is not None:
        ax.plot([1, 1], [low, high], "_-", color=VERMILION, label="95% interval")
        marks += [max(low, result.alpha - 1), min(high, result.alpha + 1)]
    if beside is not None:
        label = f"{FIT_NAMES[beside.method]} α = {beside.alpha:.3f}"
        ax.plot(along, beside._curve(along), color="black", ls="-.", lw=1.2, label=label)
        marks.append(beside.alpha)
    ax.axhline(result.alpha_mk, color=GREY, ls=":", label=f"Plain MK = {result.alpha_mk:.3f}")
    if true_alpha is not None:
        ax.axhline(true_alpha, color=GREEN, ls="--", label=f"True α = {true_alpha:.3f}")
        marks.append(true_alpha)

    # A few wild ratios of small counts would flatten everything else.
    low, high = np.quantile(np.concatenate([y[used], marks]), [0.01, 1], method="lower")
    low, high = min(low, *marks), max(high, y.max())
    span = max(high - low, 0.1)
    low = y[y >= low - span].min(initial=low)
    if hidden := int((y < low).sum()):
        ax.set_title(f"Points below the axis: {hidden}", loc="right", fontsize=8, color=GREY)
    ax.set(xlim=(0, 1.03), ylim=(low - 0.08 * span, high + 0.08 * span))
    ax.set(xlabel=frequency_label(folded=False), ylabel="α($x$)")
    ax.legend(loc="lower right", fontsize=8, ncols=2, edgecolor="none")
