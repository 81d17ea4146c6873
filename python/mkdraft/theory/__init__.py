"""The closed-form expectations of Messer & Petrov (2013). s is the effect of one copy throughout."""

from mkdraft.theory._effective_size import EffectiveSize, ne_from_fixations, ne_from_heterozygosity
from mkdraft.theory._equations import fixation_probability, frequency_density, heterozygosity
from mkdraft.theory._expectations import (
    expected_alpha,
    expected_heterozygosity,
    expected_omega,
    expected_spectrum,
)
from mkdraft.theory._tuning import tune_dfe

__all__ = [
    "EffectiveSize",
    "expected_alpha",
    "expected_heterozygosity",
    "expected_omega",
    "expected_spectrum",
    "fixation_probability",
    "frequency_density",
    "heterozygosity",
    "ne_from_fixations",
    "ne_from_heterozygosity",
    "tune_dfe",
]
