"""Whether the data are like any draw, and if not, which feature stands out."""

from dataclasses import dataclass

import numpy as np

from mkdraft._arrays import Floats
from mkdraft._data.mk_data import MKData
from mkdraft._estimators.calibrated.cells import Cells
from mkdraft._estimators.calibrated.draws import Draws
from mkdraft._estimators.calibrated.posterior import summaries

_NEIGHBOURS = 6_000
# Of draws like the data, these shares are further out as a whole, and in any one named feature.
_RARE, _RARE_FEATURE = 0.004, 0.001
_JAGGED = 3.0
_JAGGED_SLACK = 0.03


@dataclass(frozen=True)
class Misfit:
    feature: str
    causes: str


TOO_FAR = Misfit(
    "the outgroup is too distant: repeated hits have erased most of the synonymous divergence",
    "an outgroup that is too far, wrong site totals, or sequences that are aligned wrongly",
)
TOO_NEAR = Misfit(
    "divergence is so low that it is mostly polymorphism",
    "an outgroup that still shares variation or exchanges genes with the ingroup, or divergence from "
    "fewer sites than the spectra; if the counts are from a simulation, give --true-counts",
)
UNPOLARISED = Misfit(
    "the share of polymorphisms that could not be polarised does not suit the divergence",
    "variation shared with the outgroup, paralogs, or an outgroup that is aligned wrongly",
)
JAGGED = Misfit(
    "neighbouring frequency classes differ by more than chance",
    "bins of a larger sample given as single classes, inbred lines counted as diploids, or structure, "
    "as among the few lineages of a new selfer",
)
_WHOLE = Misfit(
    "the spectra as a whole have a shape that no calibration population has",
    "population structure, filters on frequency, paralogs, or bins given as single classes",
)
_RAREST = (
    Misfit(
        "there are too many of the rarest alleles",
        "sequencing errors, or bins of a larger sample given as single classes",
    ),
    Misfit(
        "there are too few of the rarest alleles",
        "singletons lost to low coverage, imputation or filters, or relatives in the sample; "
        "--min-count leaves those classes out",
    ),
)
_COMMONEST = (
    Misfit(
        "there are too many derived alleles near fixation",
        "more wrong polarisation than the divergence explains, gene flow from the outgroup, or bins of a "
        "larger sample given as single classes; --fold does without polarisation",
    ),
    Misfit(
        "there are too few derived alleles near fixation",
        "filters on frequency, or polarisation by several outgroups; --fold does without polarisation",
    ),
)
_BUMP = Misfit(
    "both kinds of site have a bump at intermediate frequencies",
    "two populations pooled as one, an inversion, or paralogs mapped to one place",
)
_FUNCTIONAL_BUMP = Misfit(
    "functional polymorphisms are too common at intermediate and high frequencies, against rare ones",
    "balancing selection, paralogs, or strong selection on synonymous sites",
)
_LOW_DIVERGENCE = Misfit(
    "functional divergence is too low for the functional polymorphism, even with no adaptation",
    "a population that was larger while it diverged (see --size-ratio, or --mating for a selfer), balancing "
    "selection, paralogs, or divergence counted on other sites than the spectra",
)


def is_jagged(data: MKData) -> bool:
    """Cells merge classes, and so would hide this. No history makes a spectrum zigzag."""
    if data.sample_size is None:
        return False
    _, spectrum, spectrum0 = data._spectra("the estimate of α")
    # The ends bend for good reasons, and the middle class of a folded spectrum is only half of one.
    inner = slice(2, -1 if data.folded else -2)
    counts = (spectrum + spectrum0)[inner]
    level = (counts[:-2] + counts[1:-1] + counts[2:]) / 3
    usable = level >= 20
    if usable.sum() < 3:
        return False
    copies = np.arange(1, len(spectrum) + 1)[inner]
    flattening = copies * (data.sample_size - copies)

    def bends(values: Floats) -> Floats:
        return np.asarray(np.diff(values * flattening, 2, axis=-1) / flattening[1:-1])

    variance, blocks = 6 * level, data.blocks
    if (
        blocks is None
        or blocks.spectrum is None
        or blocks.spectrum0 is None
        or len(counts) * len(blocks) > 1e7
    ):
        variance = 2 * variance
    elif len(blocks) > 1:
        by_block = bends((blocks.spectrum + blocks.spectrum0).toarray()[:, inner])
        variance = np.maximum(variance, by_block.var(axis=0, ddof=1) * len(blocks))
    squares = bends(counts)[usable] ** 2 / (variance + 6 * (_JAGGED_SLACK * level) ** 2)[usable]
    return bool(squares.mean() > _JAGGED + 8 / usable.sum())


def compare(draws: Draws, cells: Cells) -> tuple[Floats, Misfit | None]:
    """The counts that the draws, nearest first, lead one to expect, and what does not fit them."""
    draws = draws.take(slice(_NEIGHBOURS))
    features, ours = summaries(draws.counts), summaries(cells.counts)
    residuals = np.vstack([features, ours]) - features.mean(axis=0)
    weighted = residuals @ np.linalg.pinv(np.cov(residuals[:-1].T), rcond=1e-9, hermitian=True)

    noise = features - summaries(draws.means)
    noise_share = (noise - noise.mean(axis=0)).T @ residuals[:-1] / len(draws)
    fitted = _counts_from(ours - noise.mean(axis=0) - noise_share @ weighted[-1], cells)

    named = _named_features(cells)
    scores = weighted @ np.array([direction for direction, _ in named]).T
    scores /= scores[:-1].std(axis=0) + 1e-12
    beyond = scores[-1] / np.maximum(np.quantile(scores[:-1], 1 - _RARE_FEATURE, axis=0), 3)
    whole = (weighted * residuals).sum(axis=1)
    if beyond.max() <= 1 and whole[-1] <= np.quantile(whole[:-1], 1 - _RARE):
        return fitted, None
    return fitted, named[beyond.argmax()][1] if beyond.max() > 0.8 else _WHOLE


def _counts_from(features: Floats, cells: Cells) -> Floats:
    """Undoes `summaries`, with the data's totals."""
    neutrality, shape = np.split(features, 2)
    spectrum0 = np.exp(shape) * cells.spectrum0.sum() / np.exp(shape).sum()
    d, d0 = cells.counts[-2:]
    return np.concatenate([np.exp(neutrality) * spectrum0 * d / d0, spectrum0, [d, d0]])


def _named_features(cells: Cells) -> list[tuple[Floats, Misfit]]:
    """Directions in which data may depart from the draws, as changes of their summaries."""
    x, none = cells.frequencies, np.zeros(len(cells))

    def both_kinds(change: Floats) -> Floats:
        return np.concatenate([none, change - change.mean()])

    single = np.eye(len(cells))
    named = [(sign * both_kinds(single[0]), misfit) for sign, misfit in zip((1, -1), _RAREST, strict=True)]
    if not cells.folded:
        # A filter on the rarer allele thins both ends.
        named.append((-both_kinds(single[0] + single[-1]), _RAREST[1]))
        named += [
            (sign * both_kinds(single[-1]), misfit) for sign, misfit in zip((1, -1), _COMMONEST, strict=True)
        ]
    named += [(both_kinds(single[cell]), _BUMP) for cell in np.flatnonzero((x > 0.3) & (x < 0.7))]
    named.append((np.concatenate([np.sqrt(x) - np.sqrt(x).mean(), none]), _FUNCTIONAL_BUMP))
    return [*named, (np.concatenate([none + 1, none]), _LOW_DIVERGENCE)]
