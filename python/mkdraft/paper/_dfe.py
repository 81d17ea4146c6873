"""DFE-alpha's fits to a run and to its bootstrap replicates: folded, in two stages, as by default."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from mkdraft._data.mk_data import MKData
from mkdraft._estimators.dfe.counts import Observed, check_data, observe
from mkdraft._estimators.dfe.demography import fit_at
from mkdraft._estimators.dfe.fitting import Fit, fit_gamma
from mkdraft._estimators.dfe.quantities import Conventions
from mkdraft._estimators.dfe.search import Search
from mkdraft._estimators.dfe.spectra import Sampling
from mkdraft.paper._sampled import Sampled

ORIGINAL_GRID, FINE_GRID = 100, 500
_CONVENTIONS = Conventions("recent", jukes_cantor=False, remove_poly=False)
_MODELS = {
    "constant": (ORIGINAL_GRID, 1),
    "step": (ORIGINAL_GRID, 2),
    "fine_constant": (FINE_GRID, 1),
    "fine_step": (FINE_GRID, 2),
}


def dfe_statistics(samples: Sequence[MKData], published: Mapping[str, float]) -> dict[str, Sampled]:
    """By `<model>_<quantity>`. The first of `samples` is the run itself.

    The model `held` is the step change with N2 and t held at the published values.
    """
    observed = [observe(data, folded=True) for data in samples]
    if not observed[0].can_be_fitted():
        return {}
    sample_size = check_data(samples[0], folded=True)
    statistics: dict[str, Sampled] = {}

    def add(model: str, search: Search, fits: Iterator[Fit]) -> None:
        rows = [_quantities(search, *pair) for pair in zip(usable, fits, strict=True)]
        for name in rows[0]:
            statistics[f"{model}_{name}"] = np.full(len(observed), np.nan)
            statistics[f"{model}_{name}"][places] = np.array([row[name] for row in rows], dtype=float)

    places = [place for place, counts in enumerate(observed) if counts.can_be_fitted()]
    usable = [observed[place] for place in places]
    for model, (grid, epochs) in _MODELS.items():
        search = Search(Sampling(grid, sample_size, True), epochs, joint=False)
        add(model, search, _best_fits(search, usable))
    if published:
        search = Search(Sampling(ORIGINAL_GRID, sample_size, True), 2, joint=False)
        add("held", search, (_held_fit(search.sampling, counts, published) for counts in usable))
    return statistics


def _best_fits(search: Search, observed: Sequence[Observed]) -> Iterator[Fit]:
    found = search.run(observed[0])
    yield found.best
    yield from (search.repeat(counts, found) for counts in observed[1:])


def _held_fit(sampling: Sampling, observed: Observed, published: Mapping[str, float]) -> Fit:
    size = round(ORIGINAL_GRID * published["step_n2_over_n1"])
    peak = fit_at(sampling, observed.synonymous, size, size * published["step_t_over_n2"])
    return fit_gamma(sampling, observed, peak.demography, starts=1)


def _quantities(search: Search, observed: Observed, fit: Fit) -> dict[str, float | None]:
    values = _CONVENTIONS.derive(search.sampling, observed, fit).values
    size, t = fit.demography.size, values["t"]
    return {
        "alpha": values["alpha"],
        # DFE-alpha's s is that of a homozygote, so this is the 4·Ne·|s| of one copy.
        "gamma": 2 * (values["nw"] or np.nan) * fit.gamma.mean,
        "beta": fit.gamma.shape,
        "n2_over_n1": size / search.sampling.ancestral_size,
        "t_over_n2": t and t / size,
        "likelihood_ratio": 2 * (search.objective(fit) - search.constant_objective(observed)),
    }
