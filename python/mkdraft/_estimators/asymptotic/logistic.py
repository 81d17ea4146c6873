"""Logistic regression with normal priors, for many data sets and many designs at once."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_ndtr

from mkdraft._arrays import Floats

_MOST_STEPS = 60
_CONVERGED = 1e-5


@dataclass(frozen=True)
class Posterior:
    """Laplace's approximation. The leading axes are design and data set.

    Attributes:
        evidence: The log likelihood with the coefficients integrated out, up to a constant for each data set.
    """

    mode: Floats
    covariance: Floats
    evidence: Floats

    def leaning_positive(self, coefficient: int, negative_odds: float) -> "Posterior":
        """With that coefficient's prior scaled by `negative_odds` below 0. The mode becomes the mean."""
        spread = np.sqrt(self.covariance[..., coefficient, coefficient])
        z = self.mode[..., coefficient] / spread
        log_mass = np.logaddexp(log_ndtr(z), math.log(negative_odds) + log_ndtr(-z))
        pull = (1 - negative_odds) * np.exp(-(z**2) / 2 - log_mass) / (math.sqrt(2 * math.pi) * spread)
        mean = self.mode + self.covariance[..., coefficient] * pull[..., None]
        return Posterior(mean, self.covariance, self.evidence + log_mass)


def regress(designs: Floats, prior_sd: Floats, successes: Floats, failures: Floats) -> Posterior:
    """`designs` is design × class × coefficient, the intercept first; the counts are data set × class."""
    trials, precision = successes + failures, 1 / prior_sd**2
    products = (designs[..., None] * designs[..., None, :]).reshape(*designs.shape[:2], -1)
    mode = np.zeros((len(designs), len(trials), len(prior_sd)))
    mode[..., 0] = np.log((successes.sum(axis=1) + 0.5) / (failures.sum(axis=1) + 0.5))
    across = designs.transpose(0, 2, 1)
    for _ in range(_MOST_STEPS):
        share = expit(mode @ across)
        expected = trials * share
        information = ((expected * (1 - share)) @ products).reshape(*mode.shape, -1) + np.diag(precision)
        covariance = np.asarray(np.linalg.inv(information), dtype=np.float64)
        step = (covariance @ ((successes - expected) @ designs - precision * mode)[..., None])[..., 0]
        # Newton's method can overshoot from afar, so no step moves a class's log odds by more than 2.
        moved = np.abs(step @ across).max(axis=-1, keepdims=True)
        mode += step / np.maximum(moved / 2, 1)
        if moved.max(initial=0) < _CONVERGED:
            break
    log_odds = mode @ across
    likelihood = (successes * log_odds - trials * np.logaddexp(0, log_odds)).sum(axis=-1)
    prior = (precision * mode**2).sum(axis=-1)
    return Posterior(mode, covariance, likelihood - (prior + np.linalg.slogdet(information)[1]) / 2)
