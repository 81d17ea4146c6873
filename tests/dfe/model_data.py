"""Data that follow DFE-alpha's own model."""

import numpy as np

import mkdraft
from mkdraft._estimators.dfe.demography import Demography, weighted_size
from mkdraft._estimators.dfe.fitting import expectations
from mkdraft._estimators.dfe.gamma import Gamma
from mkdraft._estimators.dfe.spectra import CLASSES, Sampling


def model_counts(*, n=20, n1=100, n2=231, t=150.0, shape=0.3, mean=0.5, alpha=0.4, sites=1e7, rng=None):
    """The arguments of MKData: expected counts, or with `rng` a draw."""
    demography, gamma = Demography(n2, t, 0.03), Gamma(shape, mean)
    functional, synonymous = expectations(Sampling(n1, n, False), demography, gamma)
    omega = gamma.substitution_rate(weighted_size(n1, demography, "recent")) / (1 - alpha)
    draw = rng.poisson if rng else np.asarray
    return {
        "spectrum": draw(3 * sites * functional[CLASSES]),
        "spectrum0": draw(sites * synonymous[CLASSES]),
        "d": float(draw(3 * sites * 0.05 * omega)),
        "d0": float(draw(sites * 0.05)),
        "sites": 3 * sites,
        "sites0": sites,
        "simulated": True,
    }


def model_data(**parameters):
    return mkdraft.MKData(**model_counts(**parameters))


def fit(data, **options):
    return mkdraft.dfe_alpha(data, **{"bootstraps": 0, "seed": 1, **options})
