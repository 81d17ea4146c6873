"""`AlphaResult`: the estimate, its verdict in words, and its plot."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from mkdraft._arrays import Floats
from mkdraft._display.figures import Frames
from mkdraft._display.result import Result
from mkdraft._display.summary import Summary, Table, interval
from mkdraft._estimators.calibrated.backgrounds import SMALLER_SIZES
from mkdraft._estimators.calibrated.cells import Cells
from mkdraft._estimators.calibrated.plot import alpha_frames, plot_estimate
from mkdraft._estimators.summary_lines import counts_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, kw_only=True)
class AlphaResult(Result):
    """What `estimate_alpha` found. Intervals are 95%; a missing value has its cause in `reasons`.

    Attributes:
        verdict: "adaptation", "none_detected", "too_few" or "unlike_calibration". The last two have no α.
        statement: The verdict as a sentence.
        alpha: The share of real functional substitutions with s > 0.
        alpha_strong, alpha_weak: Its parts with 4Ns of 30 or more, and of less.
        omega: Real functional substitutions over synonymous ones, each per site. ω_a is α times it.
        mk_alpha: The plain MK test's value, for comparison.
        erasing_size_ratio: The `size_ratio` at which the estimate would be 0.
        misfit, misfit_causes: The feature that no calibration population has, and what usually causes it.
        size_ratio: The range assumed for the long-term size, over the one that polymorphism remembers.
    """

    verdict: str
    statement: str
    alpha: float | None = None
    ci_low: float | None = None
    ci_high: float | None = None
    alpha_strong: float | None = None
    alpha_strong_ci_low: float | None = None
    alpha_strong_ci_high: float | None = None
    alpha_weak: float | None = None
    alpha_weak_ci_low: float | None = None
    alpha_weak_ci_high: float | None = None
    omega: float | None = None
    omega_a: float | None = None
    omega_a_ci_low: float | None = None
    omega_a_ci_high: float | None = None
    omega_na: float | None = None
    omega_na_ci_low: float | None = None
    omega_na_ci_high: float | None = None
    mk_alpha: float | None = None
    erasing_size_ratio: float | None = None
    misfit: str | None = None
    misfit_causes: str | None = None
    d: float
    d0: float
    p: float
    p0: float
    true_counts: bool
    size_ratio: tuple[float, float]
    seed: int
    reasons: Mapping[str, str]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _cells: Cells
    _fitted: Floats | None = None
    _steps: tuple[float, float] | None = None
    """The MK value with repeated hits allowed for, and then polymorphism in the divergence too."""

    @classmethod
    def _of(cls, verdict: str, *, shortage: str = "", **values: Any) -> AlphaResult:
        """Adds the words that follow from the numbers."""
        statement = _statement(verdict, shortage, values)
        is_declined = "alpha" not in values
        if not is_declined:
            values["mk_alpha"] = 1 - values["d0"] * values["p"] / (values["d"] * values["p0"])
        missing = [
            field.name for field in fields(cls) if field.default is None and values.get(field.name) is None
        ]
        reasons = {
            name: statement if is_declined else _reason(name, verdict)
            for name in missing
            if not name.startswith(("_", "misfit"))
        }
        warnings = (statement,) if is_declined else ()
        return cls(verdict=verdict, statement=statement, reasons=reasons, warnings=warnings, **values)

    def plot(self) -> Figure:
        """The spectra and α(x) beside their fit, and the way from the plain MK value to the estimate."""
        return plot_estimate(self.plot_frames(), _HEADLINES[self.verdict], folded=self._cells.folded)

    def plot_frames(self) -> Frames:
        """What `plot` draws: `spectra`; α(x) as counted (`points`), its 95% `band` and its fit (`curve`); and
        the `steps` to the estimate. Those that a refusal lacks are empty."""
        steps = {}
        if self._steps is not None:
            steps = {
                "Plain MK test": self.mk_alpha,
                "Repeated hits": self._steps[0],
                "Polymorphism in d": self._steps[1],
                "Selected polymorphism": self.alpha_strong,
                "Weak adaptation": self.alpha,
                "Estimate": self.alpha,
            }
        return alpha_frames(self._cells, self._fitted, steps, (self.ci_low, self.ci_high))

    def _summary(self) -> Summary:
        facts = [("Verdict", self.statement)]
        tables = [counts_table(self)]
        if self.alpha is not None:
            facts += [("Long-term size", self._about_size()), ("Plain MK test", f"{self.mk_alpha:.2f}")]
            facts.append(("Seed", str(self.seed)))
            rows = [
                (label, f"{getattr(self, key):{spec}}", interval(*self._interval(key), spec))
                for label, key, spec in _ROWS
                if getattr(self, key) is not None
            ]
            tables.insert(0, Table("Estimates", ("", "Estimate", "95% interval"), rows))
        return Summary("α, the share of substitutions that were adaptive", facts, tables, self.notes)

    def _interval(self, key: str) -> tuple[float, float]:
        prefix = "" if key == "alpha" else f"{key}_"
        return getattr(self, f"{prefix}ci_low"), getattr(self, f"{prefix}ci_high")

    def _about_size(self) -> str:
        low, high = self.size_ratio
        times = f"{low:g} times" if low == high else f"{low:g} to {high:g} times"
        assumed = "the same as" if low == high == 1 else times
        words = f"Taken as {assumed} the size that polymorphism remembers, which no data here can check."
        if self.erasing_size_ratio is not None:
            words += (
                f" At {self.erasing_size_ratio:.2g} times that size, harmful mutations would explain it all."
            )
        elif self.verdict == "adaptation":
            words += f" Even at {SMALLER_SIZES[-1]:g} times that, harmful mutations would not explain it all."
        return (
            f"{words} --size-ratio carries a ratio or a range into the interval, and --mating selfing the "
            "larger size of a selfer's ancestors."
        )


_HEADLINES = {
    "adaptation": "Adaptation is shown",
    "none_detected": "No adaptation is detected",
    "too_few": "The data are too few to estimate α",
    "unlike_calibration": "The data are unlike anything that the method was calibrated on",
}
_ROWS = (
    ("α", "alpha", ".2f"),
    ("  strong (4Ns ≥ 30)", "alpha_strong", ".2f"),
    ("  weak", "alpha_weak", ".2f"),
    ("ω_a", "omega_a", ".3f"),
    ("ω_na", "omega_na", ".3f"),
)


def _statement(verdict: str, shortage: str, values: Mapping[str, Any]) -> str:
    if verdict == "adaptation":
        ends = interval(values["ci_low"], values["ci_high"], ".2f")
        detail = f"α is {values['alpha']:.2f} (95% interval {ends})."
    elif verdict == "none_detected":
        detail = f"α may be 0, and is at most {values['ci_high']:.2f} (the top of its 95% interval)."
    elif verdict == "too_few":
        detail = f"{shortage}. Pool more genes."
    else:
        detail = f"{values['misfit']}. Usual causes: {values['misfit_causes']}."
    return f"{_HEADLINES[verdict]}: {detail}"


def _reason(name: str, verdict: str) -> str:
    if name.startswith("omega"):
        return "the data have no site totals"
    return "no ratio down to 1/100 would" if verdict == "adaptation" else "no adaptation is detected"
