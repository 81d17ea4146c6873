"""`write_report`."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mkdraft._counting.sequences import SequenceInput
from mkdraft._data.mk_data import MKData
from mkdraft._display.progress import ProgressCallback, progress_bar
from mkdraft._display.summary import Summary
from mkdraft._errors import MkdraftError
from mkdraft._estimators.bootstrap import check_bootstraps
from mkdraft._estimators.calibrated.candidates import MatingSystem
from mkdraft._io.documents import SWEEP_FILE
from mkdraft._io.outputs import check_free, write_bytes
from mkdraft._io.text import PathLike
from mkdraft._model.description import cautions
from mkdraft._reading import read_mk_data
from mkdraft._report import sections, sweeps
from mkdraft._report.analysis import AlphaOptions, analyse
from mkdraft._report.answer import advice_section, headline
from mkdraft._report.brief import brief
from mkdraft._report.checks import checks_of, checks_section
from mkdraft._report.command_line import sequence_flags
from mkdraft._report.differences import differences_section
from mkdraft._report.methods import Origin, methods_section, sweep_methods_section
from mkdraft._report.page import Headline, Section, render
from mkdraft._report.result import Report
from mkdraft._report.simulations import simulation_section
from mkdraft._runs.loading import load_simulation
from mkdraft._runs.replicates import Replicates
from mkdraft._runs.run import Run
from mkdraft._seeds import resolve_seed
from mkdraft._sweeps.folder import load_sweep, saved_seed
from mkdraft._threads import resolve_jobs

Source = PathLike | MKData | Run | Replicates


def write_report(
    source: Source,
    path: PathLike,
    *,
    project_to: int | None = None,
    save_counts: PathLike | None = None,
    size_ratio: float | Sequence[float] | None = None,
    fold: bool = False,
    min_count: int = 1,
    true_counts: bool | None = None,
    mating: MatingSystem | None = None,
    bootstraps: int = 1000,
    seed: int | None = None,
    jobs: int | None = None,
    force: bool = False,
    progress: bool | ProgressCallback = True,
    **counting: Any,
) -> Report:
    """Writes α, and how far to trust it, to one HTML file that needs no other file and no network.

    Args:
        source: Data, a run or replicates; or the path of those, of a table or of a sweep. With `outgroup=`,
            the path of alignments to count; with `reference=` too, that of a VCF.
        counting: The arguments of `count_alignments` or `count_vcf`.
        project_to: Their `sample_size`.
        save_counts: A file to keep the counts of the sequences in.
        size_ratio, min_count, true_counts, mating: As in `estimate_alpha`. The other methods do not use them.
        fold: Make that estimate from minor allele frequencies alone.
        bootstraps: Replicates for the other methods' intervals; 0 for none. DFE-alpha takes at most 200.
        seed: By default a simulation's own; for other data, drawn and recorded.
        jobs: Threads; all cores by default. It changes no result.

    Example:
        >>> genes = "examples/data/alignments"
        >>> report = mkdraft.write_report(genes, "report.html", outgroup="outgroup", seed=1)
        >>> report.verdict, report.estimates[0].label
        ('too_few', 'MK test')
    """
    if not isinstance(source, str | os.PathLike | MKData | Run | Replicates):
        raise MkdraftError(
            f"a report takes a path, MKData, a Run or Replicates, not {type(source).__name__}; "
            "for a sweep, give its folder"
        )
    named = source if isinstance(source, str | os.PathLike) else None
    request = Request(
        path=path,
        source=named,
        options=AlphaOptions(size_ratio, fold, min_count, true_counts, mating),
        bootstraps=bootstraps,
        seed=seed,
        jobs=jobs,
        force=force,
        progress=progress,
    )
    if not counting and project_to is None and save_counts is None:
        return request.write(source)
    if named is None:
        given = [*counting, "save_counts" if project_to is None else "project_to"]
        raise MkdraftError(
            f"'{given[0]}' is no option for a report of {type(source).__name__}, which is counted already"
        )
    sequences = sequences_of(named, counting, project_to=project_to)
    return request.write_counted(sequences, save_counts)


def sequences_of(path: PathLike, counting: Mapping[str, Any], *, project_to: int | None) -> SequenceInput:
    if "sample_size" in counting:
        raise MkdraftError(
            "to project the spectra of sequences, give project_to; a table's sample_size goes to read_mk_data"
        )
    return SequenceInput(path, {**counting, "sample_size": project_to})


@dataclass(frozen=True, kw_only=True)
class Request:
    """All of a report but its data. It is checked when it is made, before any long work."""

    path: PathLike
    source: PathLike | None
    """The input's path; none for an object."""
    counting: Sequence[str] = ()
    """The flags that counted it, if it holds sequences."""
    reading: Sequence[str] = ()
    """The flags that complete or narrow its data."""
    options: AlphaOptions
    bootstraps: int
    seed: int | None
    jobs: int | None
    force: bool
    progress: bool | ProgressCallback = True

    def __post_init__(self) -> None:
        if Path(self.path).suffix.lower() not in (".html", ".htm"):
            raise MkdraftError(f"{self.path}: a report's name must end in .html")
        check_free(self.path, force=self.force)
        # Else each estimator would refuse a bad number, and the page would blame the data.
        check_bootstraps(self.bootstraps)
        resolve_jobs(self.jobs)
        resolve_seed(self.seed)

    def write_counted(
        self, sequences: SequenceInput, save_as: PathLike | None, *, genes: Iterable[str] | None = None
    ) -> Report:
        """The counts are saved whole, and before the estimates, so that a long count is not lost."""
        if save_as is not None:
            if Path(save_as).resolve() == Path(self.path).resolve():
                raise MkdraftError(f"{save_as}: the counts and the page need a file each")
            check_free(save_as, force=self.force)
        data = sequences.count(jobs=self.jobs, progress=self.progress)
        if save_as is not None:
            data.save(save_as, force=self.force)
        return replace(self, counting=sequence_flags(sequences)).write(
            data if genes is None else data.restrict(genes)
        )

    def write(self, source: Source) -> Report:
        with progress_bar("Estimating", self.progress) as progress:
            if isinstance(source, MKData | Run | Replicates):
                return self._of_one(source, progress)
            if (Path(source) / SWEEP_FILE).exists():
                return self._of_sweep(Path(source), progress)
            return self._of_one(
                (load_simulation if Path(source).is_dir() else read_mk_data)(source), progress
            )

    def _of_one(self, source: MKData | Run | Replicates, progress: ProgressCallback) -> Report:
        if isinstance(source, MKData):
            data, truth, seed = source, None, resolve_seed(self.seed)
            kind, unknown = "Simulated data" if data.simulated else "Data", "the input does not hold it"
            simulation, facts, model_warnings = [], [], []
        else:
            data, truth, seed = source.mk_data(), source.true_alpha, self._seed_or(source.seed)
            runs = [source] if isinstance(source, Run) else source.runs
            kind = "One simulated run" if len(runs) == 1 else f"{len(runs):,} simulated runs, pooled"
            unknown = "there was no substitution at a functional site"
            simulation, model_warnings = [simulation_section(source)], list(cautions(source.model))
            facts = _simulated((run.version for run in runs), source.seed)
        analysis = analyse(
            data,
            truth,
            self.options,
            bootstraps=self.bootstraps,
            seed=seed,
            jobs=self.jobs,
            progress=progress,
        )
        checks = checks_of(analysis, model_warnings)
        parts = [
            advice_section(analysis, checks),
            differences_section(analysis),
            checks_section(analysis, checks),
            *sections.gene_sections(analysis),
            *simulation,
            methods_section(analysis, self._origin(seed, facts)),
        ]
        self._save(f"{kind}: {sections.amounts(data)}", headline(analysis), parts)

        answer, row = analysis.answer, analysis.calibrated
        missing = ["verdict"] * (answer is None) + ["alpha", "ci_low", "ci_high"] * (row.alpha is None)
        reasons = dict.fromkeys(missing, analysis.statement)
        warnings = [("Model", text) for text in model_warnings]
        warnings += [(row.label, text) for text in (answer.warnings if answer else [analysis.statement])]
        return Report(
            path=os.fspath(self.path),
            verdict=None if answer is None else answer.verdict,
            statement=analysis.statement,
            alpha=row.alpha,
            ci_low=row.ci_low,
            ci_high=row.ci_high,
            estimates=tuple(analysis.estimates),
            true_alpha=truth,
            bootstraps=int(self.bootstraps),
            seed=seed,
            reasons=reasons | ({"true_alpha": unknown} if truth is None else {}),
            warnings=_labelled([*warnings, *analysis.warnings]),
            _brief=brief(analysis, checks, os.fspath(self.path), seed),
        )

    def _of_sweep(self, folder: Path, progress: ProgressCallback) -> Report:
        table, own_seed = load_sweep(folder), saved_seed(folder)
        seed = self._seed_or(own_seed)
        settings, analyses = sweeps.settings_section(
            table, self.options, bootstraps=self.bootstraps, seed=seed, jobs=self.jobs, progress=progress
        )
        origin = self._origin(seed, _simulated(table["version"].drop_nulls(), own_seed))
        head, overview = sweeps.headline(table), sweeps.overview(table)
        parts = [overview, settings, sweep_methods_section(analyses, len(table), origin)]
        self._save(f"A sweep of {len(table):,} simulated runs", head, parts)
        path, warnings = os.fspath(self.path), _labelled(overview.warnings)
        undefined = dict.fromkeys(("verdict", "alpha", "ci_low", "ci_high", "true_alpha"))
        return Report(
            **undefined,
            path=path,
            statement=head.sentence,
            estimates=(),
            bootstraps=int(self.bootstraps),
            seed=seed,
            reasons=dict.fromkeys(undefined, "each run has its own"),
            warnings=warnings,
            _brief=Summary(head.sentence, [("Seed", str(seed)), ("Page", path)], warnings=warnings),
        )

    def _seed_or(self, own: int) -> int:
        return resolve_seed(own if self.seed is None else self.seed)

    def _origin(self, seed: int, facts: Sequence[tuple[str, str]]) -> Origin:
        return Origin(
            source=None if self.source is None else os.fspath(self.source),
            counting=self.counting,
            reading=self.reading,
            options=self.options.flags,
            bootstraps=self.bootstraps,
            seed=seed,
            facts=facts,
        )

    def _save(self, subtitle: str, head: Headline, parts: Sequence[Section]) -> None:
        name = "-" if self.source is None else Path(self.source).absolute().name
        title = "Report on α" if name == "-" else f"Report on α: {name}"
        write_bytes(self.path, render(title, subtitle, head, parts), force=self.force)


def _labelled(warnings: Iterable[tuple[str, str]]) -> tuple[str, ...]:
    return tuple(f"{about}: {text}" for about, text in warnings)


def _simulated(versions: Iterable[str], seed: int) -> list[tuple[str, str]]:
    return [("Simulated with", f"mkdraft {', '.join(sorted(set(versions)))}, seed {seed}")]
