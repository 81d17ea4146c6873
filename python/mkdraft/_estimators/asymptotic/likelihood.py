"""The paper's curve, fitted by binomial likelihood."""

from functools import partial

import numpy as np

from mkdraft._data.blocks import Floats
from mkdraft._data.mk_data import MKData
from mkdraft._estimators.asymptotic.fit import Fit
from mkdraft._estimators.asymptotic.points import Points
from mkdraft._estimators.bootstrap import Bootstrap, Interval

_C = np.geomspace(1, 30, 12)


def _fit(x: Floats, counts: Floats) -> tuple[Floats, Floats, Floats]:
    p, p0 = np.split(counts[:, None, 2:], 2, axis=-1)
    shape = np.exp(-_C[:, None] * x)
    level = np.log((p.sum(-1) + 0.5) / (p0.sum(-1) + 0.5)) + np.zeros(len(_C))
    slope = np.zeros_like(level)
    for _ in range(6):
        odds = np.exp(level[..., None] + slope[..., None] * shape)
        share = odds / (1 + odds)
        score, weight = p - (p + p0) * share, (p + p0) * share * (1 - share)
        g0, g1 = score.sum(-1), (score * shape).sum(-1) - slope / 100
        h0, h1, h2 = weight.sum(-1), (weight * shape).sum(-1), (weight * shape**2).sum(-1) + 1 / 100
        level = level + (h2 * g0 - h1 * g1) / (h0 * h2 - h1**2)
        slope = slope + (h0 * g1 - h1 * g0) / (h0 * h2 - h1**2)
    fit = (p * np.log(share) + p0 * np.log1p(-share)).sum(-1)
    weights = np.exp(fit - fit.max(axis=1, keepdims=True))
    return level, slope, weights / weights.sum(axis=1, keepdims=True)


def _alpha(x: Floats, counts: Floats, at: Floats) -> Floats:
    level, slope, weights = (part[..., None] for part in _fit(x, counts))
    odds = np.exp((weights * (level + slope * np.exp(-_C[:, None] * at))).sum(axis=1))
    return np.asarray(1 - counts[:, 1:2] / counts[:, :1] * odds)


def _curve(points: Points, at: Floats) -> Floats:
    return np.asarray(_alpha(points.x, points.counts[None], at)[0])


@np.errstate(all="ignore")
def fit_likelihood(data: MKData, x_min: float, x_max: float, bootstrap: Bootstrap) -> Fit:
    points = Points.of(data, x_min, x_max)
    points = Points.of(data, x_min, x_max, least=points.p0.sum() / 40)
    c = float(np.exp(_fit(points.x, points.counts[None])[2][0] @ np.log(_C)))
    ends = np.array([points.x[0], 1])
    b, a = np.polyfit(np.exp(-c * ends), _curve(points, ends), 1)
    interval = bootstrap.interval(
        bootstrap.replicates(
            lambda counts: _alpha(points.x, counts, np.ones(1))[:, 0], points.counts, points.by_block
        )
    )
    return Fit(
        curve=partial(_curve, points),
        model="exponential",
        model_reason="the likelihood method always fits it",
        a=float(a),
        b=float(b),
        c=c,
        interval=interval,
        paper_interval=Interval(reason="the paper's interval is for least squares"),
        bootstrap_interval=interval,
    )
