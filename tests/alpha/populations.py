"""Counts from closed forms that the estimator does not use."""

import numpy as np
from scipy.special import exprel, hyp1f1

from mkdraft import MKData

N = 30
COPIES = np.arange(1, N)


def population(alpha, *, theta=12_000, d0=60_000, long_term=1.0):
    """True counts under a gamma DFE of shape 0.35, with strong adaptation only."""
    rng = np.random.default_rng(1)
    strengths = np.minimum(rng.gamma(0.35, 400 / 0.35, (20_000, 1)), 600) + 1e-6
    ratios = (hyp1f1(COPIES, N, -strengths) - np.exp(-strengths)) / -np.expm1(-strengths)
    spectrum = 3 * theta * N / (COPIES * (N - COPIES)) * ratios.mean(axis=0)
    omega_na = np.mean(1 / exprel(long_term * strengths))
    return MKData(
        spectrum=rng.poisson(spectrum),
        spectrum0=rng.poisson(theta / COPIES),
        d=rng.poisson(3 * d0 * omega_na / (1 - alpha)),
        d0=rng.poisson(d0),
        sites=3e6,
        sites0=1e6,
    )
