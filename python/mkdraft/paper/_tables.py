"""Table 1 and Table S1, ours beside the published: in full for programs, and in brief for readers."""

import math
from collections.abc import Iterator, Mapping, Sequence

from mkdraft._display.summary import UNDEFINED, Table
from mkdraft._io.spreadsheet import tab_separated
from mkdraft.paper._checks import Check
from mkdraft.paper._runs import PaperRun
from mkdraft.paper._sampled import standard_error, value

_MK = {"mk_alpha_0.1": "MK, x ≥ 0.1", "mk_alpha_0.5": "MK, x ≥ 0.5", "asymptotic_alpha": "Asymptotic α"}
_DFE = {"alpha": "α", "gamma": "γ", "beta": "β"}
_STEP = {**_DFE, "n2_over_n1": "N2/N1", "t_over_n2": "t/N2", "likelihood_ratio": "2ΔlnL"}


def _named(prefix: str, title: str, quantities: Mapping[str, str]) -> dict[str, str]:
    return {f"{prefix}_{name}": f"{title} {symbol}" for name, symbol in quantities.items()}


_TABLE_1 = _named("true", "True", _DFE) | _named("constant", "Constant", _DFE) | _named("step", "Step", _STEP)
_SHOWN = {
    "table_1": {name: title for name, title in _TABLE_1.items() if name != "true_beta"},
    "table_s1": {"true_alpha": "True α", **_MK},
}
_WRITTEN = {
    "table_1": [
        *_TABLE_1,
        *_MK,
        *(f"fine_constant_{name}" for name in _DFE),
        *(f"fine_step_{name}" for name in _STEP),
        *(f"joint_{name}" for name in _STEP),
    ],
    "table_s1": [*_SHOWN["table_s1"], "heterozygosity", "expected_heterozygosity"],
}
# Replicates jump between distant optima, which a standard error describes badly.
_ON_A_RIDGE = ("step_n2_over_n1", "step_t_over_n2")
TABLES = tuple(_SHOWN)


def table_tsv(name: str, runs: Sequence[PaperRun]) -> str:
    def cells(run: PaperRun) -> Iterator[tuple[str, str | float | None]]:
        yield "label", run.label
        yield "status", "simulated" if run.record else "missing"
        yield from {"generations": run.model.generations, "s_b": run.s_b or None, "s_d": run.s_d}.items()
        for column in _WRITTEN[name]:
            yield column, value(run[column])
            yield f"{column}_standard_error", standard_error(run[column])
            if column in run.published:
                yield f"{column}_published", run.published[column]

    rows = [dict(cells(run)) for run in runs]
    return tab_separated([rows[0], *(row.values() for row in rows)])


def with_error(estimate: float | None, error: float | None) -> str:
    """To the decimal of the error's second figure, or of its first if that is 3 or more."""
    if estimate is None:
        return UNDEFINED
    if not error or error < 1e-9:
        return f"{estimate:.3g}"
    decimals = max(0, -math.floor(math.log10(error / 3)))
    return f"{estimate:z,.{decimals}f} ± {error:,.{decimals}f}"


def readable_table(name: str, runs: Sequence[PaperRun]) -> Table:
    def cell(run: PaperRun, column: str) -> str:
        error = None if column in _ON_A_RIDGE else standard_error(run[column])
        ours = with_error(value(run[column]), error) if run.record else "missing"
        return f"{ours} ({run.published[column]:g})" if column in run.published else ours

    rows = [[run.label, *(cell(run, column) for column in _SHOWN[name])] for run in runs]
    return Table(name, ["Run", *_SHOWN[name].values()], rows)


def checks_table(title: str, checks: Sequence[Check]) -> Table:
    rows = [
        (
            check.quantity,
            check.expected,
            with_error(check.value, check.standard_error) if check.runs else "",
            f"{check.runs} ({check.runs_missing} missing)" if check.runs_missing else str(check.runs),
            check.verdict,
        )
        for check in checks
    ]
    return Table(title, ("Quantity", "Expected", "Ours", "Runs", "Verdict"), rows)
