"""The paper's claims, and the agreement with its tables, each as a few checks."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from mkdraft._estimators.statistics import ratio
from mkdraft.paper import _published
from mkdraft.paper._checks import Check, Expected, check, judged
from mkdraft.paper._dfe import FINE_GRID, ORIGINAL_GRID
from mkdraft.paper._measures import COMMON, CUTOFFS, RARE, background_selection
from mkdraft.paper._runs import PaperRun, Runs, present
from mkdraft.paper._sampled import Sampled, geometric_mean, mean, standard_error

OfRun = Callable[[PaperRun], Sampled]

_NEGATIVE, _POSITIVE, _ABOVE_ONE = Expected(high=0), Expected(low=0), Expected(low=1)
_ZERO, _ONE, _MOST = Expected(0, 0), Expected(1, 1), Expected(low=0.5)
# The paper puts no number on "right" and "predicts"; these two are our reading.
_NEAR_ZERO, _NEAR_ONE = Expected(-0.05, 0.05), Expected(0.9, 1.1)
# The 95% point of χ² with two degrees of freedom.
_NO_EVIDENCE, _EVIDENCE = Expected(high=6), Expected(low=6)
_WITHIN_TWO_ERRORS = 0.95
_WEAK_S_D, _WEAK_S_B = -0.0002, 0.001
# The theory of background selection needs N|s| well above 1.
_EFFICIENT_S_D = -0.001
_GRIDS = {"": ORIGINAL_GRID, "fine_": FINE_GRID}


def _itself(name: str) -> OfRun:
    return lambda run: run[name]


def _bias(name: str) -> OfRun:
    return lambda run: run[name] - run["true_alpha"]


def _over(name: str, other: str) -> OfRun:
    return lambda run: ratio(run[name], run[other])


def _beyond_published(name: str, column: str | None = None) -> OfRun:
    return lambda run: run[name] - run.as_published(name, run.published[column or name])


def _ratio_of_means(pairs: Sequence[Sampled]) -> Sampled:
    return ratio(mean([pair[0] for pair in pairs]), mean([pair[1] for pair in pairs]))


def _mk(runs: Runs) -> Iterator[Check]:
    table = runs["table_s1"]
    for cutoff in CUTOFFS:
        yield check(f"MK − true α, x ≥ {cutoff}", _NEGATIVE, table, _bias(f"mk_alpha_{cutoff}"))
    for name, subset in {
        f"s_d ≥ {_WEAK_S_D}": [run for run in table if run.s_d >= _WEAK_S_D],
        f"s_d < {_WEAK_S_D}": [run for run in table if run.s_d < _WEAK_S_D],
    }.items():
        yield check(f"MK − true α, x ≥ 0.5, {name}", _NEGATIVE, subset, _bias("mk_alpha_0.5"))


def _heterozygosity(runs: Runs) -> Iterator[Check]:
    table = runs["table_s1"]
    for name, subset in {
        "all runs": table,
        "no sweeps": [run for run in table if not run.s_b],
        "s_b = 0.05": [run for run in table if run.s_b == 0.05],
        "s_d = -0.0001": [run for run in table if run.s_d == -0.0001],
    }.items():
        yield check(
            f"H_s / Eq. 4, {name}", _NEAR_ONE, subset, _over("heterozygosity", "expected_heterozygosity")
        )
    yield check(
        f"H_s / finite chromosome, no sweeps, s_d ≤ {_EFFICIENT_S_D}",
        _ONE,
        [run for run in table if not run.s_b and run.s_d <= _EFFICIENT_S_D],
        lambda run: run["heterozygosity"] / background_selection(run.model),
    )


def _spectrum(runs: Runs) -> Iterator[Check]:
    for run in runs["figure_1b"]:
        sweeps, expected = (f"s_b = {run.s_b}", _ABOVE_ONE) if run.s_b else ("no sweeps", _NEAR_ONE)
        for name, classes in ("rare", f"x ≤ {RARE}"), ("common", f"x ≥ {COMMON}"):
            yield check(
                f"Synonymous / Eq. 5, {classes}, {sweeps}", expected, [run], _itself(f"{name}_excess")
            )


def _effective_size(runs: Runs) -> Iterator[Check]:
    figure = runs["figure_1c"]
    for s_b in sorted({run.s_b for run in figure}):
        yield check(
            f"Stronger classes' fixations / expected, s_b = {s_b}",
            _ABOVE_ONE,
            [run for run in figure if run.s_b == s_b],
            lambda run: np.array([run["stronger_fixations"], run["stronger_expected"]]),
            _ratio_of_means,
        )
    printed = _published.FIGURE_1C_SIZES[-0.0001]
    yield check(
        f"Ne of the weakest class − the published {printed:,}",
        _ZERO,
        [run for run in figure if run.label == _published.FIGURE_1C_LABEL],
        lambda run: run["weakest_size"] - run.as_published("weakest_size", printed),
    )


def _dfe_on_grid(runs: Runs, prefix: str) -> Iterator[Check]:
    table, grid = runs["table_1"], f"N1 = {_GRIDS[prefix]}"
    yield check(f"Constant size: α − true α, {grid}", _POSITIVE, table, _bias(f"{prefix}constant_alpha"))
    yield check(f"Step change: α − true α, {grid}", _NEAR_ZERO, table, _bias(f"{prefix}step_alpha"))
    yield check(
        f"Step change: share with N2 > N1, {grid}",
        _MOST,
        table,
        lambda run: np.heaviside(run[f"{prefix}step_n2_over_n1"] - 1, 0),
    )
    evidence = _itself(f"{prefix}step_likelihood_ratio")
    yield check(f"Step change: 2ΔlnL, {grid}", _EVIDENCE, table, evidence)


def _controls(runs: Runs) -> Iterator[Check]:
    for prefix, grid in _GRIDS.items():
        evidence = _itself(f"{prefix}step_likelihood_ratio")
        yield check(f"Neutral run: 2ΔlnL, N1 = {grid}", _NO_EVIDENCE, runs["neutral_control"], evidence)
    yield from _dfe_on_grid(runs, "fine_")
    for name, sweeps in ("no sweeps", False), ("sweeps", True):
        yield check(
            f"Share of 2ΔlnL left at N1 = {FINE_GRID}, {name}",
            _MOST,
            [run for run in runs["table_1"] if bool(run.s_b) == sweeps],
            lambda run: np.array([run["fine_step_likelihood_ratio"], run["step_likelihood_ratio"]]),
            _ratio_of_means,
        )


def _asymptotic(runs: Runs) -> Iterator[Check]:
    left, whole = _bias("asymptotic_alpha"), _bias("mk_alpha_0.1")
    for name, table in ("Table 1", runs["table_1"]), ("Table S1", runs["table_s1"]):
        yield check(
            f"Share of MK's bias (x ≥ 0.1) removed, {name}",
            _MOST,
            table,
            lambda run: np.array([whole(run) - left(run), whole(run)]),
            _ratio_of_means,
        )
    for name, weak in (f"s_b = {_WEAK_S_B}", True), ("other runs", False):
        subset = [run for run in runs["table_s1"] if (run.s_b == _WEAK_S_B) == weak]
        yield check(f"Asymptotic − true α, Table S1, {name}", _NEAR_ZERO, subset, left)
    yield check(
        f"Fig. 3A: asymptotic α − the published {_published.FIGURE_3A_ALPHA}",
        _ZERO,
        runs["figure_1b"][1:2],
        lambda run: (
            run["asymptotic_alpha"] - run.as_published("asymptotic_alpha", _published.FIGURE_3A_ALPHA)
        ),
    )


def _share_within_two_errors(quantity: str, runs: Sequence[PaperRun], difference: OfRun) -> Check:
    pairs = [(values[0], standard_error(values)) for values in map(difference, present(runs))]
    within = [abs(value) <= 2 * error for value, error in pairs if error is not None]
    share = error = None
    if within:
        # The binomial error at the expected share: that at the observed one is 0 when all are within.
        share = float(np.mean(within))
        error = math.sqrt(_WITHIN_TWO_ERRORS * (1 - _WITHIN_TWO_ERRORS) / len(within))
    expected = Expected(_WITHIN_TWO_ERRORS, _WITHIN_TWO_ERRORS)
    return judged(quantity, expected, share, error, runs, used=len(within))


def _table_s1(runs: Runs) -> Iterator[Check]:
    table = runs["table_s1"]
    # Without sweeps true α is 0 on both sides, and would pass for agreement.
    columns = [("True α", "true_alpha", [run for run in table if run.s_b])]
    columns += [(f"MK, x ≥ {cutoff}", f"mk_alpha_{cutoff}", list(table)) for cutoff in CUTOFFS]
    for title, name, subset in columns:
        yield check(f"{title}: ours − published", _ZERO, subset, _beyond_published(name))
        yield _share_within_two_errors(f"{title}: share within 2 errors", subset, _beyond_published(name))


def _table_1(runs: Runs) -> Iterator[Check]:
    table = runs["table_1"]

    def log_ratio(run: PaperRun, name: str, column: str) -> Sampled:
        # These are skewed, so the published value gets our relative error, not our absolute one.
        logs = np.log(run[name])
        return logs - run.with_published_error(logs, math.log(run.published[column]), name)

    def over_published(title: str, name: str, column: str | None = None) -> Check:
        def of_run(run: PaperRun) -> Sampled:
            return np.exp(log_ratio(run, name, column or name))

        return check(f"{title}: ours / published", _ONE, table, of_run, geometric_mean)

    adaptive = [run for run in table if run.s_b]
    yield check("True α: ours − published", _ZERO, adaptive, _beyond_published("true_alpha"))
    yield over_published("True γ", "true_gamma")
    for title, model in ("Constant size", "constant"), ("Step change", "step"):
        for symbol, name in ("α", "alpha"), ("β", "beta"):
            yield check(
                f"{title}, {symbol}: ours − published", _ZERO, table, _beyond_published(f"{model}_{name}")
            )
        yield over_published(f"{title}, γ", f"{model}_gamma")
    for symbol, name in ("α", "alpha"), ("β", "beta"):
        difference = _beyond_published(f"joint_{name}", f"step_{name}")
        yield check(f"Joint fit, {symbol}: ours − published", _ZERO, table, difference)
    yield over_published("Joint fit, γ", "joint_gamma", "step_gamma")
    for title, model in ("Step change", "step"), ("Joint fit", "joint"):
        difference = partial(log_ratio, name=f"{model}_n2_over_n1", column="step_n2_over_n1")
        yield check(f"{title}, ln N2: ours − published", _ZERO, table, difference)
    for prefix, grid in _GRIDS.items():
        over_truth = _over(f"{prefix}step_gamma", "true_gamma")
        yield check(f"Step change, γ: ours / true, N1 = {grid}", _ONE, table, over_truth, geometric_mean)


CLAIMS: dict[str, tuple[str, Callable[[Runs], Iterator[Check]]]] = {
    "mk": ("MK underestimates α, even with a cutoff of 0.5", _mk),
    "heterozygosity": ("Eq. 4 predicts heterozygosity", _heterozygosity),
    "spectrum": ("Sweeps distort the spectrum", _spectrum),
    "effective_size": ("No single Ne fits all deleterious classes", _effective_size),
    "dfe_alpha": ("DFE-alpha gets α right only by a false expansion", partial(_dfe_on_grid, prefix="")),
    "dfe_alpha_controls": ("Controls: linked selection causes that expansion", _controls),
    "asymptotic": ("Asymptotic MK removes most of the bias", _asymptotic),
    "table_1": ("Agreement with Table 1", _table_1),
    "table_s1": ("Agreement with Table S1", _table_s1),
}


def check_claims(runs: Runs) -> dict[str, tuple[Check, ...]]:
    return {name: tuple(checks(runs)) for name, (_, checks) in CLAIMS.items()}
