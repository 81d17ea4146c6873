"""Every estimator on one data set."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from mkdraft._data.mk_data import MKData
from mkdraft._display.progress import ProgressCallback
from mkdraft._errors import MkdraftError
from mkdraft._estimators.asymptotic.estimate import asymptotic_mk
from mkdraft._estimators.dfe.estimate import dfe_alpha
from mkdraft._estimators.imputed import imputed_mk
from mkdraft._estimators.mk import mk_test
from mkdraft._report.result import LABELS, Estimate

# Each of DFE-alpha's replicates is a whole search.
_MOST_DFE_BOOTSTRAPS = 200
# Least squares is biased by the small counts in the classes of a large sample.
_MOST_CLASSES, _BINS = 100, 20
_INTERVAL_PREFIXES = {"alpha_tg": "alpha_tg_", "least_squares": "bootstrap_"}


@dataclass(frozen=True)
class Analysis:
    """Its mappings have the keys of `LABELS`. An estimator has a result, or a refusal that says why not."""

    data: MKData
    true_alpha: float | None
    results: Mapping[str, Any]
    refusals: Mapping[str, str]
    bins: int | None
    """How many the spectra were put in for least squares, if they were."""
    commands: Mapping[str, tuple[str, str]]
    """The command, and the flags after its input, that give each result alone."""

    @property
    def estimates(self) -> list[Estimate]:
        return [self._estimate(key) for key in LABELS if key != "alpha_tg" or self.has_gene_tests]

    @property
    def has_gene_tests(self) -> bool:
        genes = self.results["mk"].genes if "mk" in self.results else None
        return genes is not None and len(genes) > 1

    @property
    def warnings(self) -> list[tuple[str, str]]:
        """Each once, with the estimators that gave it."""
        sources: dict[str, list[str]] = {}
        for key, result in self.results.items():
            for warning in result.warnings:
                sources.setdefault(warning, []).append(LABELS[key])
        return [
            ("All estimators" if len(labels) == len(self.results) > 1 else "; ".join(labels), warning)
            for warning, labels in sources.items()
        ]

    def _estimate(self, key: str) -> Estimate:
        if key in self.refusals:
            return Estimate(key, None, None, None, self.refusals[key])
        result, name = (self.results["mk"], key) if key == "alpha_tg" else (self.results[key], "alpha")
        low, high = (f"{_INTERVAL_PREFIXES.get(key, '')}ci_{end}" for end in ("low", "high"))
        reason = result.reasons.get(name) or result.reasons.get(low)
        return Estimate(key, getattr(result, name), getattr(result, low), getattr(result, high), reason)


def analyse(
    data: MKData, true_alpha: float | None, *, bootstraps: int, seed: int, progress: ProgressCallback
) -> Analysis:
    results, refusals, commands = {}, {}, {}

    def attempt(key: str, command: str, flags: str, estimator: Callable[..., Any], **options: Any) -> None:
        options = {"data": data, "bootstraps": bootstraps, "seed": seed} | options
        try:
            results[key] = estimator(**options)
        except MkdraftError as error:
            refusals[key] = str(error)
        else:
            commands[key] = command, f"{flags} --bootstraps {options['bootstraps']} --seed {seed}".strip()

    attempt("mk", "mk", "", mk_test)
    attempt("imputed", "mk", "--imputed", imputed_mk)
    # As in a run's own summary: a simulation has no wrongly polarised sites to keep out of the fit.
    x_max = 1.0 if data.simulated else 0.9
    binned = data.frequencies is not None and len(data.frequencies) > _MOST_CLASSES
    flags = f"--x-max {x_max:g}" + f" --bins {_BINS}" * binned
    points = data.bin(_BINS) if binned else data
    attempt("least_squares", "asymptotic", flags, asymptotic_mk, data=points, x_max=x_max)
    attempt("likelihood", "asymptotic", "--method likelihood", asymptotic_mk, method="likelihood")
    replicates = min(bootstraps, _MOST_DFE_BOOTSTRAPS)
    attempt("dfe_alpha", "dfe", "", dfe_alpha, bootstraps=replicates, progress=progress)
    return Analysis(data, true_alpha, results, refusals, _BINS if binned else None, commands)
