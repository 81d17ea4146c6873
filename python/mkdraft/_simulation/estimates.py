"""The estimates that summaries and sweeps put beside true α."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from mkdraft._data.mk_data import MKData
from mkdraft._errors import MkdraftError
from mkdraft._estimators.asymptotic.downturn import downturn_warnings
from mkdraft._estimators.asymptotic.estimate import asymptotic_mk
from mkdraft._estimators.asymptotic.result import WHICH_TO_TRUST, AsymptoticResult
from mkdraft._estimators.mk import mk_test

_ESTIMATORS: tuple[tuple[str, str, Callable[..., Any]], ...] = (
    ("mk_alpha", "MK", mk_test),
    ("mk_alpha_0.1", "MK, x ≥ 0.1", partial(mk_test, cutoff=0.1)),
    ("mk_alpha_0.5", "MK, x ≥ 0.5", partial(mk_test, cutoff=0.5)),
    # A simulation has no wrongly polarised sites, so the paper fits its top classes too.
    ("asymptotic_alpha", "Asymptotic, paper", partial(asymptotic_mk, x_max=1.0)),
    ("likelihood_alpha", "Asymptotic, likelihood", partial(asymptotic_mk, method="likelihood")),
)
LABELS = {column: label for column, label, _ in _ESTIMATORS}


@dataclass(frozen=True)
class Estimate:
    column: str
    label: str
    alpha: float | None
    ci_low: float | None = None
    ci_high: float | None = None
    reason: str | None = None
    """Why there is no α, or how far to trust it."""


def standard_estimates(data: MKData, seed: int, *, intervals: bool) -> Iterator[Estimate]:
    for column, label, estimator in _ESTIMATORS:
        try:
            result = estimator(data, seed=seed, bootstraps=1000 if intervals else 0)
        except MkdraftError as error:
            yield Estimate(column, label, None, reason=str(error))
        else:
            yield Estimate(column, label, result.alpha, *_interval_and_reason(result, data))


def _interval_and_reason(result: Any, data: MKData) -> tuple[float | None, float | None, str | None]:
    if not isinstance(result, AsymptoticResult):
        return result.ci_low, result.ci_high, result.reasons.get("alpha")
    advice = ". ".join([WHICH_TO_TRUST, *downturn_warnings(data)]).removesuffix(".")
    # Only the bootstrap includes the error of d and d0.
    return (
        result.bootstrap_ci_low,
        result.bootstrap_ci_high,
        advice if result.method == "likelihood" else None,
    )
