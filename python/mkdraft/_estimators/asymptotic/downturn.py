"""The check that α(x) does not fall at high frequencies."""

import numpy as np

from mkdraft._data.mk_data import MKData
from mkdraft._estimators.asymptotic.points import within

_MIDDLE, _TOP = 0.5, 0.85
# One-sided, 1%.
_SIGNIFICANT = 2.33
_LEAST_FALL = 0.02
_LEAST_COUNT = 5


def downturn_warnings(data: MKData) -> tuple[str, ...]:
    """Compares the top classes, fitted or not, with those below them."""
    frequencies, spectrum, spectrum0 = data._spectra("asymptotic MK")
    d, d0 = data._divergence("asymptotic MK")
    top = within(frequencies, _TOP, 1)
    bands = np.column_stack([within(frequencies, _MIDDLE, 1) & ~top, top]).astype(np.float64)
    counts = np.concatenate([spectrum @ bands, spectrum0 @ bands])
    if counts.min() < _LEAST_COUNT:
        return ()
    signs = np.array([-1, 1, 1, -1])
    variance = (1 / counts).sum()
    if (blocks := data.blocks) and blocks.spectrum is not None and blocks.spectrum0 is not None:
        influence = np.hstack([blocks.spectrum @ bands, blocks.spectrum0 @ bands]) @ (signs / counts)
        variance = max(variance, influence @ influence * len(blocks) / max(len(blocks) - 1, 1))
    middle, high = 1 - d0 / d * counts[:2] / counts[2:]
    if signs @ np.log(counts) < _SIGNIFICANT * np.sqrt(variance) or middle - high < _LEAST_FALL:
        return ()
    causes = "weakly beneficial mutations"
    if not data.simulated:
        causes = f"wrongly polarised sites (lower --x-max) or of {causes}"
    return (
        f"α(x) falls at high frequencies: from {middle:.2f} at {_MIDDLE:g}–{_TOP:g} to {high:.2f} above. "
        f"That is the sign of {causes}, and α is probably too low.",
    )
