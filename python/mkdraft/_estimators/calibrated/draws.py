"""Data sets like the user's, from populations whose α is known."""

from dataclasses import dataclass, fields

import numpy as np

from mkdraft._arrays import Floats
from mkdraft._data.mk_data import MKData
from mkdraft._estimators.calibrated import priors
from mkdraft._estimators.calibrated.backgrounds import Backgrounds
from mkdraft._estimators.calibrated.cells import Cells
from mkdraft._estimators.calibrated.diffusion import NEUTRAL, STRENGTHS
from mkdraft._estimators.calibrated.noise import with_noise
from mkdraft._estimators.calibrated.observation import Errors

_IS_WEAK = STRENGTHS[NEUTRAL + 1 :] < priors.WEAK_LIMIT
# With less of the synonymous divergence than this being substitutions, the species share polymorphisms.
_LEAST_SUBSTITUTED = 0.3
_TYPICAL_SITE_RATIO = 3.0


@dataclass(frozen=True)
class Draws:
    """One row a data set."""

    counts: Floats
    means: Floats
    """Both laid out as `Cells.counts`."""
    alpha: Floats
    alpha_weak: Floats
    changes: Floats
    substitutions: Floats
    """Functional and synonymous: the real changes between the samples, and those of them that had fixed."""
    harm_if_smaller: Floats
    """By what factor non-adaptive substitutions would rise, at each of `SMALLER_SIZES`."""

    def __len__(self) -> int:
        return len(self.alpha)

    def take(self, rows: np.ndarray | slice) -> "Draws":
        return Draws(*(getattr(self, field.name)[rows] for field in fields(self)))

    @classmethod
    def joined(cls, parts: list["Draws"]) -> "Draws":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


@dataclass(frozen=True)
class Study:
    """All that the draws share with the user's data."""

    data: MKData
    cells: Cells
    backgrounds: Backgrounds
    errors: Errors
    true_counts: bool

    def draw(self, rng: np.random.Generator, each: int) -> Draws:
        """`each` data sets from every background, but for those that could not have the data's totals."""
        backgrounds, cells, errors = self.backgrounds, self.cells, self.errors
        count = each * len(backgrounds.fixation)

        def summed(weights: Floats, response: Floats) -> Floats:
            """Each draw's weighted sum over strengths of its own background's response."""
            weights = weights.reshape(len(response), each, -1)
            total = weights @ response.reshape(*response.shape[:2], -1)[:, : weights.shape[2]]
            return total.reshape(count, *response.shape[2:])

        def per_draw(response: Floats) -> Floats:
            return np.repeat(response, each, axis=0)

        picked = rng.choice(len(errors.chances), count, p=errors.chances)
        flipped = (
            errors.mispolarised[picked]
            * rng.lognormal(0, 0.1, (count, 1))
            * rng.lognormal(0, 0.07, (count, 2))
        )
        lost = errors.unpolarised[picked] * (not cells.folded)
        changes = cells.counts[-2:] * errors.hidden[picked]
        changes[:, 0] *= rng.lognormal(0, 0.01 + 0.08 * errors.distance[picked])

        def seen(weights: Floats, kind: int) -> Floats:
            """The spectrum as it is counted."""
            real, flips = summed(weights, backgrounds.spectra), flipped[:, kind, None]
            mirrored = summed(weights, backgrounds.mirrored)
            return (1 - flips - lost[:, kind, None]) * real + flips * mirrored

        # Synonymous sites fix θ and the time since the split.
        synonymous = priors.draw_synonymous(rng, count, selected=not self.data.simulated)
        seen0 = seen(synonymous, 1)
        theta = cells.spectrum0.sum() / seen0.sum(axis=1)
        surveyed, surveyed0 = self._surveyed()
        diverging_theta = (theta / surveyed0)[:, None]
        unfixed = per_draw(backgrounds.fixed_in_sample)
        unfixed += errors.outgroup_diversity[picked, None] * per_draw(backgrounds.fixed_in_outgroup)
        unfixed *= diverging_theta * (not self.true_counts)
        recent, fixation = (
            diverging_theta * per_draw(backgrounds.extra_fixations),
            per_draw(backgrounds.fixation),
        )
        time = (changes[:, 1] - _dot(synonymous, unfixed + recent)) / _dot(synonymous, fixation)
        substituting = np.maximum(time[:, None] * fixation + recent, 1e-30)
        substitutions0 = _dot(synonymous, substituting)

        # Functional sites have the drawn α, and as many changes as were counted.
        adaptive = priors.draw_adaptive(rng, count)
        alpha = adaptive.sum(axis=1)
        harmful = priors.draw_harmful(rng, (1 - alpha) * changes[:, 0] / changes[:, 1] / self._site_ratio())
        harmful *= ((1 - alpha) / _dot(harmful, substituting[:, : NEUTRAL + 1]))[:, None]
        functional = np.hstack([harmful, adaptive / substituting[:, NEUTRAL + 1 :]])
        substitutions = changes[:, 0] / (1 + _dot(functional, unfixed))
        seen_functional = seen(functional * (substitutions * diverging_theta[:, 0] * surveyed)[:, None], 0)
        seen0 *= theta[:, None]

        shared = self._distortions(rng, count)
        means = np.hstack([seen_functional * shared, seen0 * shared, np.tile(cells.counts[-2:], (count, 1))])
        if_smaller = summed(harmful, backgrounds.fixation_if_smaller)
        is_possible = (time > 0) & (substitutions0 > _LEAST_SUBSTITUTED * changes[:, 1])
        # A change of mating is on the ingroup's branch, which is all of the time only in true counts.
        is_possible &= per_draw(backgrounds.switch_ages) * diverging_theta[:, 0] <= time * (
            1 + self.true_counts
        )
        # With a far outgroup, a draw's errors of polarisation can add up to more than all polymorphisms.
        is_possible &= (means.min(axis=1) >= 0) & (means.max(axis=1) < 1e15)
        means[~is_possible] = 0
        return Draws(
            counts=with_noise(rng, means, cells),
            means=means,
            alpha=alpha,
            alpha_weak=adaptive[:, _IS_WEAK].sum(axis=1),
            changes=changes,
            substitutions=np.column_stack([substitutions, substitutions0]),
            harm_if_smaller=if_smaller / _dot(harmful, fixation[:, : NEUTRAL + 1])[:, None],
        ).take(is_possible)

    def _surveyed(self) -> tuple[float, float]:
        """For each kind, the sites behind its spectrum over those behind its divergence."""
        data = self.data
        if data.sites and data.sites0 and data.divergence_sites and data.divergence_sites0:
            return data.sites / data.divergence_sites, data.sites0 / data.divergence_sites0
        return 1.0, 1.0

    def _site_ratio(self) -> float:
        data = self.data
        if data.divergence_sites and data.divergence_sites0:
            return data.divergence_sites / data.divergence_sites0
        return _TYPICAL_SITE_RATIO

    def _distortions(self, rng: np.random.Generator, count: int) -> Floats:
        """Factors that both kinds of site share, for what no background has: mild structure, missing
        calls, and bins that hold uneven numbers of classes."""
        cells = self.cells
        rough = rng.standard_normal((count, len(cells)))
        smooth = np.cumsum(rng.standard_normal((count, len(cells))), axis=1)
        smooth -= smooth.mean(axis=1, keepdims=True)
        size = rng.exponential(1, (count, 1))
        return np.asarray(np.exp(size * (0.01 * rough + 0.015 * smooth) + 0.08 * cells.binned * rough))


def _dot(weights: Floats, values: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", weights, values))
