"""DFE-alpha's model with every state and every generation, short enough to check by eye."""

import numpy as np
from scipy.stats import binom


def transition(parents, children, s):
    q = np.arange(1, 2 * parents) / (2 * parents)
    q = q - s * q * (1 - q) / (2 * (1 - s * q))
    return binom.pmf(np.arange(1, 2 * children), 2 * children, q[:, None])


def mutations(n1, n2, t, s):
    """By number of copies, a whole number of generations after the change."""
    new = n2 * np.eye(2 * n2 - 1)[0]
    if s > 1:
        return 2 * new / s
    ancestors = n1 * np.linalg.inv(np.eye(2 * n1 - 1) - transition(n1, n1, s))[0]
    v = ancestors @ transition(n1, n2, s) + new
    step = transition(n2, n2, s)
    for _ in range(t - 1):
        v = v @ step + new
    return v


def spectrum(v, n):
    """Classes 1 … n − 1 of a sample."""
    q = np.arange(1, len(v) + 1) / (len(v) + 1)
    return v @ binom.pmf(np.arange(1, n), n, q[:, None])
