"""What linked selection does to the unlinked diffusion, as a few numbers fitted to a run of the engine.

Linkage changes the neutral spectrum by a factor at each frequency, and makes a mutation of strength S
behave as one of another strength, which depends on S and on the frequency. Both carry over to other
size histories and dominance, so a small bank spans many populations.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from mkdraft._arrays import Floats
from mkdraft._estimators.calibrated import diffusion
from mkdraft._estimators.calibrated.diffusion import FREQUENCIES, STRENGTHS, Histories, Solution
from mkdraft._io.documents import Format

BANK_FORMAT = Format("linked backgrounds", 1)
BANK_FILE = "bank.json"

_NEUTRAL_CURVES = diffusion.spline_basis(np.array([0.005, 0.03, 0.12, 0.35, 0.65, 0.88, 0.97, 0.995]))
_WARP_TERMS, _HARMFUL_TERMS = 13, 9
# Between the two sets lies one more term, for how much of the lost diversity beneficial mutations escape.
_ESCAPE = len(_NEUTRAL_CURVES)
TERMS = _ESCAPE + 1 + _WARP_TERMS
_TINY = 1e-30


@dataclass(frozen=True)
class Setting:
    """What a run has but for linkage. By default, a constant size, no dominance and no selfing."""

    durations: Floats = field(default_factory=lambda: np.ones(diffusion.STEPS))
    sizes: Floats = field(default_factory=lambda: np.ones(diffusion.STEPS))
    dominance: Floats | None = None
    """h at each of `STRENGTHS`."""
    inbreeding: float = 0.0

    @property
    def has_history(self) -> bool:
        return bool((self.sizes != 1).any())

    @property
    def has_dominance_or_selfing(self) -> bool:
        return self.dominance is not None or self.inbreeding > 0

    @property
    def acting_dominance(self) -> Floats:
        h = diffusion.where_harmful(0.5) if self.dominance is None else self.dominance
        return diffusion.as_if_outcrossing(h, self.inbreeding)


@dataclass(frozen=True)
class Linkage:
    terms: Floats
    """All 0 for unlinked sites."""
    setting: Setting
    """That of the run that they were fitted to."""

    def to_dict(self) -> dict[str, Any]:
        setting, values = self.setting, dict[str, Any](terms=self.terms)
        if setting.has_history:
            values |= {"durations": setting.durations, "sizes": setting.sizes}
        if setting.dominance is not None:
            values["dominance"] = setting.dominance
        if setting.inbreeding:
            values["inbreeding"] = setting.inbreeding
        rounded = np.vectorize(lambda value: float(f"{value:.4g}"))
        return {name: rounded(value).tolist() for name, value in values.items()}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Linkage":
        given: dict[str, Any] = {name: np.array(value, dtype=float) for name, value in values.items()}
        terms, inbreeding = given.pop("terms").reshape(TERMS), float(given.pop("inbreeding", 0))
        return cls(terms, Setting(**given, inbreeding=inbreeding))


@cache
def shipped_bank() -> tuple[Linkage, ...]:
    with BANK_FORMAT.loaded(files(__package__).joinpath(BANK_FILE).read_bytes(), BANK_FILE) as fields:
        return tuple(map(Linkage.from_dict, fields["backgrounds"]))


def neutral_factor(terms: Floats) -> Floats:
    """By population and frequency."""
    return np.asarray(np.exp(terms[:, :_ESCAPE] @ _NEUTRAL_CURVES))


def log_size(terms: Floats) -> Floats:
    """Of the effective size that linkage leaves, by the neutral spectrum at intermediate frequencies."""
    return np.asarray(terms[:, 2:5].mean(axis=1))


def resized(terms: Floats, log_factor: Floats) -> Floats:
    """The terms that also make each population larger by a factor."""
    is_constant = np.isin(np.arange(TERMS), [*range(_ESCAPE), _ESCAPE + 1, _ESCAPE + 1 + _HARMFUL_TERMS])
    return np.asarray(terms + np.outer(log_factor, is_constant))


def _acting_strengths(terms: Floats, strengths: Floats, frequencies: Floats, *, fixing: bool) -> Floats:
    """By population, strength and frequency."""
    size = np.log1p(np.minimum(np.abs(strengths), 200) / 5)[:, None]
    x, one = np.broadcast_arrays(np.sqrt(frequencies), np.ones_like(size))
    harmful = [one, x, x * x, size * one, size * x, size * x * x]
    harmful += [fixing * one, fixing * size * one, fixing * np.exp(-2 * size) * one]
    beneficial = [one, x, one * fixing, size * fixing * one]
    is_harmful = (strengths < 0)[:, None]
    basis = np.array([*(term * is_harmful for term in harmful), *(term * ~is_harmful for term in beneficial)])
    return np.asarray(strengths[:, None] * np.exp(np.tensordot(terms[:, -_WARP_TERMS:], basis, 1)))


def _at(values: Floats, strengths: Floats) -> Floats:
    """`values`, tabulated on the grid of strengths along axis 1, at other strengths."""
    place = np.interp(strengths, STRENGTHS, np.arange(len(STRENGTHS)))
    below = np.minimum(place.astype(np.int64), len(STRENGTHS) - 2)
    lower, upper = (np.take_along_axis(values, below + step, axis=1) for step in (0, 1))
    return np.asarray(lower + (place - below) * (upper - lower))


def _log_at(values: Floats, strengths: Floats) -> Floats:
    return np.asarray(np.exp(_at(np.log(np.maximum(values, _TINY)), strengths)))


def linked_density(density: Floats, terms: Floats, strengths: Floats = STRENGTHS) -> Floats:
    acting = _acting_strengths(terms, strengths, FREQUENCIES, fixing=False)
    escape = np.log1p(np.clip(strengths, 0, 60) / 5)[:, None] * FREQUENCIES**0.25
    factor = neutral_factor(terms)[:, None] * np.exp(terms[:, _ESCAPE, None, None] * escape)
    return np.asarray(_log_at(density, acting) * factor)


def linked_fixation(fixation: Floats, terms: Floats, strengths: Floats, size_ratio: Floats) -> Floats:
    """With the population `size_ratio` times as large as the one that `fixation` is for."""
    acting = _acting_strengths(terms, strengths, np.ones(1), fixing=True)[..., 0]
    return _log_at(fixation, acting * size_ratio[:, None])


def linked_extra_fixations(extra: Floats, terms: Floats, diversity: Floats) -> Floats:
    acting = _acting_strengths(terms, STRENGTHS, np.ones(1), fixing=True)[..., 0]
    return np.asarray(_at(extra, acting) * diversity[:, None])


def fit_linkage(tally: Mapping[str, Any], strengths: Sequence[float], setting: Setting) -> Linkage:
    """The terms that give a probe run's spectra and fixations, by Poisson deviance."""
    unlinked = Histories(setting.durations[None], setting.sizes[None], setting.acting_dominance[None])
    residuals = _residuals(tally, np.array(strengths), diffusion.solve(unlinked), setting.inbreeding)
    return Linkage(least_squares(residuals, np.zeros(TERMS)).x, setting)


def _residuals(tally: Mapping[str, Any], strengths: Floats, solution: Solution, inbreeding: float) -> Any:
    spectra = np.array(tally["spectra"], dtype=float)
    sample_size = spectra.shape[1] + 1
    copies = np.arange(1, sample_size)
    sampling = diffusion.sampling(sample_size, copies, copies)
    exposure = tally["samples"] * np.array(tally["thetas"])[:, None] / (1 + inbreeding)
    fixations, neutral_fixations = np.array(tally["fixations"]), np.array(tally["neutral_fixations"])

    def root_gap(seen: Floats, expected: Floats) -> Floats:
        deviance = expected - seen + seen * np.log(np.maximum(seen, _TINY) / (expected + _TINY))
        return np.asarray(np.sign(seen - expected) * np.sqrt(2 * np.maximum(deviance, 0)))

    def residuals(terms: Floats) -> Floats:
        expected = linked_density(solution.density, terms[None], strengths)[0] @ sampling * exposure
        fixing = linked_fixation(solution.fixation, terms[None], strengths, np.ones(1))[0] * neutral_fixations
        # Samples that follow each other share mutations, so their counts say less than as many fixations.
        gaps = [root_gap(spectra, expected).ravel() / 1.5, root_gap(fixations, fixing)]
        # A weak pull toward no effect settles the terms that a run says little about.
        return np.concatenate([*gaps, np.diff(terms[:_ESCAPE]) / 0.5, terms[_ESCAPE:] / 0.5])

    return residuals
