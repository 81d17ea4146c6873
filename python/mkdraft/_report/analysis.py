"""Every estimator on one data set."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mkdraft._calibration.estimate import estimate_alpha
from mkdraft._data.checks import MAX_SAMPLE_SIZE, checked_integer
from mkdraft._data.mk_data import MKData
from mkdraft._display.progress import ProgressCallback, share_of
from mkdraft._errors import MkdraftError
from mkdraft._estimators.asymptotic.defaults import bins_for
from mkdraft._estimators.calibrated.candidates import MatingSystem, check_mating
from mkdraft._estimators.calibrated.estimate import MOST_NOISE, _checked_ratios
from mkdraft._estimators.calibrated.result import AlphaResult
from mkdraft._estimators.estimator import Estimator, Need
from mkdraft._estimators.registry import ESTIMATORS, Estimate, in_report
from mkdraft._report.command_line import flags


@dataclass(frozen=True)
class AlphaOptions:
    """Those of `mkdraft alpha` that a verdict may send its reader to. No other estimator sees them."""

    size_ratio: float | Sequence[float] | None = None
    fold: bool = False
    min_count: int = 1
    true_counts: bool | None = None
    mating: MatingSystem | None = None

    def __post_init__(self) -> None:
        # Else the estimate would refuse a bad number, and the page would blame the data.
        _checked_ratios(self.size_ratio)
        check_mating(self.mating)
        checked_integer("the least number of copies", self.min_count, 1, MAX_SAMPLE_SIZE)

    @property
    def flags(self) -> list[str]:
        ends = [] if self.size_ratio is None else dict.fromkeys(_checked_ratios(self.size_ratio))
        return flags(
            {
                "size_ratio": ":".join(f"{end:.15g}" for end in ends) or None,
                "mating": self.mating,
                "fold": bool(self.fold),
                "min_count": None if self.min_count == 1 else self.min_count,
                "true_counts": bool(self.true_counts),
            }
        )

    def estimate(
        self, data: MKData, *, seed: int, jobs: int | None, progress: ProgressCallback
    ) -> AlphaResult:
        return estimate_alpha(
            data.fold() if self.fold else data,
            true_counts=self.true_counts,
            size_ratio=self.size_ratio,
            min_count=self.min_count,
            mating=self.mating,
            seed=seed,
            jobs=jobs,
            progress=progress,
        )


@dataclass(frozen=True)
class Analysis:
    """Its mappings are by estimator's name. An estimator has a result, or a refusal that says why not.

    `answer` is the calibrated estimate. It stands apart from the other `results`, but its refusal and its
    command are under "alpha".
    """

    data: MKData
    true_alpha: float | None
    answer: AlphaResult | None
    options: AlphaOptions
    results: Mapping[str, Any]
    refusals: Mapping[str, str]
    bins: int | None
    """How many the spectra were put in for least squares, if they were."""
    commands: Mapping[str, tuple[str, str]]
    """The command, and the flags after its input, that give each result alone."""

    @property
    def estimates(self) -> list[Estimate]:
        """Most data are not by gene, so an estimator that needs genes gets no row to say that."""
        return [
            self._estimate(estimator)
            for estimator in in_report()
            if Need.GENES not in estimator.needs or estimator.needs.is_met_by(self.data)
        ]

    @property
    def statement(self) -> str:
        if self.answer is None:
            too_few = " The counts are also too few." * self.has_too_few_totals
            return f"There is no α to report, because {self.refusals['alpha']}.{too_few}"
        return self.answer.statement

    @property
    def has_too_few_totals(self) -> bool:
        """The estimate's own rule on the totals, for data that it did not get as far as judging."""
        data = self.data
        if data.d is None or data.d0 is None:
            return False
        totals = data.d, data.d0, data.p, data.p0
        return min(totals) == 0 or sum(1 / total for total in totals) > MOST_NOISE**2

    @property
    def calibrated(self) -> Estimate:
        answer = self.answer
        if answer is None or answer.alpha is None:
            return Estimate("alpha", None, None, None, self.statement)
        return Estimate("alpha", answer.alpha, answer.ci_low, answer.ci_high, None)

    @property
    def has_true_counts(self) -> bool:
        return self.data.simulated if self.answer is None else self.answer.true_counts

    @property
    def own_notes(self) -> list[str]:
        """What the calibrated estimate had to assume, if there is one."""
        if self.answer is None or self.answer.alpha is None:
            return []
        return [
            note for note in (*self.answer.warnings, *self.answer.notes) if note not in self.data._remarks()
        ]

    @property
    def has_gene_tests(self) -> bool:
        genes = self.results["mk"].genes if "mk" in self.results else None
        return genes is not None and len(genes) > 1

    @property
    def warnings(self) -> list[tuple[str, str]]:
        """The other methods', each once, with those that gave it."""
        sources: dict[str, list[str]] = {}
        for key, result in self.results.items():
            for warning in result.warnings:
                sources.setdefault(warning, []).append(ESTIMATORS[key].label)
        return [
            ("All the other methods" if len(labels) == len(self.results) > 1 else "; ".join(labels), warning)
            for warning, labels in sources.items()
        ]

    def _estimate(self, estimator: Estimator) -> Estimate:
        source = estimator.part_of or estimator.name
        if source in self.refusals:
            return Estimate(estimator.name, None, None, None, self.refusals[source])
        return Estimate(estimator.name, *estimator.read(self.results[source]))


def analyse(
    data: MKData,
    true_alpha: float | None,
    options: AlphaOptions,
    *,
    bootstraps: int,
    seed: int,
    jobs: int | None,
    progress: ProgressCallback,
) -> Analysis:
    answer, results, refusals, commands = None, {}, {}, {}
    try:
        answer = options.estimate(data, seed=seed, jobs=jobs, progress=share_of(progress, 0, 2))
    except MkdraftError as error:
        refusals["alpha"] = str(error)
    else:
        commands["alpha"] = "alpha", " ".join([*options.flags, f"--seed {seed}"])
    progress = share_of(progress, 1, 2)
    for estimator in in_report():
        if estimator.part_of:
            continue
        try:
            results[estimator.name] = estimator.run(data, bootstraps=bootstraps, seed=seed, progress=progress)
        except MkdraftError as error:
            refusals[estimator.name] = str(error)
        else:
            if estimator.command:
                commands[estimator.name] = estimator.command_line(data, bootstraps=bootstraps, seed=seed)
    return Analysis(data, true_alpha, answer, options, results, refusals, bins_for(data), commands)
