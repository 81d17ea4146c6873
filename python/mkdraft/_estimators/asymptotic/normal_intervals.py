"""asymptoticMK's 95% intervals for α(1), from the scatter of the points about the curve."""

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from mkdraft._arrays import Floats
from mkdraft._estimators.asymptotic.curves import Curves
from mkdraft._estimators.bootstrap import Interval, interval_between

WIDEST = 100.0
_NO_SCATTER = "the points lie on the curve, so their scatter gives no interval"
_NODES = ndtri((np.arange(1000) + 0.5) / 1000)


def line_interval(x: Floats, line: Curves) -> Interval:
    freedom = len(x) - 2
    leverage = 1 / len(x) + (1 - x.mean()) ** 2 / (len(x) * x.var())
    half = stdtrit(freedom, 0.975) * np.sqrt(line.squares[0] / freedom * leverage)
    return interval_between(line.at_one[0] - half, line.at_one[0] + half, reason=_NO_SCATTER)


@np.errstate(all="ignore")
def exponential_interval(x: Floats, curve: Curves) -> Interval | None:
    """Quantiles of a + b·exp(−c) under the parameters' normal approximation; None if beyond ±100.

    asymptoticMK draws the parameters at random. Given c the value is normal, so here a sum over quantiles
    of c gives the same distribution with no random error, and no seed can change the choice of model.
    """
    assert curve.c is not None
    c, scale = curve.c[0], curve.slope[0]
    variance = curve.squares[0] / (len(x) - 3)
    # In the parameters a, b·exp(−c·x[0]) at the fitted c, and c: a linear change that keeps scales near 1.
    decay = np.exp(-c * (x - x[0]))
    design, by_c = np.column_stack([np.ones_like(x), decay]), -scale * x * decay
    inverse = np.linalg.pinv(design.T @ design)
    coupling = inverse @ design.T @ by_c
    shifts = _NODES * np.sqrt(variance) / np.linalg.norm(by_c - design @ coupling)
    at_one = np.column_stack([np.ones_like(shifts), np.exp(np.minimum(c * x[0] - c - shifts, 300))])
    means = (at_one * (np.array([curve.level[0] - scale, scale]) - shifts[:, None] * coupling)).sum(axis=1)
    spreads = np.sqrt(variance * ((at_one @ inverse) * at_one).sum(axis=1)) + 1e-15

    def below(values: Floats) -> Floats:
        return np.asarray(ndtr((values[:, None] - means) / spreads).mean(axis=1))

    wanted = np.array([0.025, 0.975])
    outer = below(np.array([-WIDEST, WIDEST]))
    if not (outer[0] <= wanted[0] and outer[1] >= wanted[1]):
        return None
    ends, step = np.zeros(2), WIDEST
    for _ in range(32):
        step /= 2
        ends += np.where(below(ends) < wanted, step, -step)
    return interval_between(ends[0], ends[1] if ends[1] - ends[0] > 4 * step else ends[0], reason=_NO_SCATTER)
