"""Numbers that carry their bootstrap replicates, so that any arithmetic on them has a sampling error."""

from collections.abc import Sequence

import numpy as np

from mkdraft._arrays import Floats
from mkdraft._estimators.statistics import defined

Sampled = Floats
"""The estimate, then its replicates. NaN is undefined."""


def value(sampled: Sampled) -> float | None:
    return defined(sampled[0])


def standard_error(sampled: Sampled) -> float | None:
    replicates = sampled[1:][np.isfinite(sampled[1:])]
    return float(replicates.std(ddof=1)) if np.isfinite(sampled[0]) and len(replicates) > 1 else None


def mean(of_runs: Sequence[Sampled]) -> Sampled:
    """Runs are independent, so the means of their replicates are replicates of their mean."""
    return np.asarray(np.ma.masked_invalid(of_runs).mean(axis=0).filled(np.nan))


def geometric_mean(of_runs: Sequence[Sampled]) -> Sampled:
    return np.exp(mean([np.log(np.where(sampled > 0, sampled, np.nan)) for sampled in of_runs]))
