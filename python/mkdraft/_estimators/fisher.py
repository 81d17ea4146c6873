"""Fisher's exact test on many tables at once, and the Benjamini-Hochberg adjustment."""

import numpy as np
from scipy.special import erfc

from mkdraft._arrays import Floats
from mkdraft._estimators.bootstrap import batches

# Past this standard deviation of a cell, which takes over 10^8 counts, the normal limit is used.
_NORMAL_LIMIT = 3000


def fisher_p_values(tables: Floats) -> Floats:
    """Two-sided, for rows of d, d0, p, p0. Counts are rounded; a table with an empty margin gives NaN."""
    distinct, which = np.unique(np.floor(tables + 0.5), axis=0, return_inverse=True)
    d, d0, p, p0 = distinct.T
    row, column, total = d + d0, d + p, d + d0 + p + p0
    with np.errstate(all="ignore"):
        mean = row * column / total
        spread = np.sqrt(mean * (p + p0) * (d0 + p0) / (total * (total - 1)))
        values: Floats = np.where(spread > 0, erfc(np.abs(d - mean) / (spread * np.sqrt(2))), np.nan)
    # Tables further out than this are less likely than the smallest float.
    reach = 40 * spread + 300
    low = np.maximum(np.maximum(d - p0, 0), np.floor(mean - reach))
    high = np.minimum(np.minimum(row, column), np.ceil(mean + reach))
    exact = np.flatnonzero((spread > 0) & (spread <= _NORMAL_LIMIT) & (low <= d) & (d <= high))
    values[(d < low) | (d > high)] = 0
    widths = 2 ** np.ceil(np.log2(high[exact] - low[exact] + 1)).astype(np.int64)
    for width in np.unique(widths):
        alike = exact[widths == width]
        for rows in np.array_split(alike, len(batches(len(alike), int(width)))):
            values[rows] = _exact(distinct[rows], low[rows], high[rows], width)
    return values[which.reshape(-1)]


def _exact(tables: Floats, low: Floats, high: Floats, width: int) -> Floats:
    # Ratios of neighbouring probabilities keep their precision where log factorials would lose it.
    d, d0, p, p0 = tables.T[:, :, None]
    k = low[:, None] + np.arange(width - 1)
    inside = k < high[:, None]
    ratios = np.where(inside, (d + d0 - k) * (d + p - k) / ((k + 1) * (p0 - d + k + 1)), 1)
    steps = np.where(inside, np.log(ratios), -np.inf)
    logs = np.cumsum(np.pad(steps, ((0, 0), (1, 0))), axis=1)
    observed = np.take_along_axis(logs, (d - low[:, None]).astype(np.int64), axis=1)
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    return np.asarray((weights * (logs <= observed + 1e-7)).sum(axis=1) / weights.sum(axis=1))


def benjamini_hochberg(p_values: Floats) -> Floats:
    """Adjusted p-values. NaN stays, and is not counted as a test."""
    tests = int(np.isfinite(p_values).sum())
    order = np.argsort(p_values)[:tests]
    adjusted = np.full(len(p_values), np.nan)
    scaled = p_values[order] * tests / np.arange(1, tests + 1)
    adjusted[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return adjusted
