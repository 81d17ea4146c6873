"""A methods paragraph to adapt, its references, and the commands that repeat the page."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mkdraft import __version__
from mkdraft._data.mk_data import MKData
from mkdraft._display.summary import Summary
from mkdraft._estimators.calibrated.candidates import allows_for_selfers
from mkdraft._estimators.calibrated.result import AlphaResult
from mkdraft._report import references as works
from mkdraft._report.analysis import Analysis
from mkdraft._report.answer import assumed_size
from mkdraft._report.page import Listing, Section
from mkdraft._report.references import Citations, Reference

_SOFTWARE = Reference(
    f"version {__version__}", f"The mkdraft developers. mkdraft, version {__version__} (software)."
)
_OTHER_METHODS = {
    "mk": ("the McDonald–Kreitman (MK) test", [works.MCDONALD, works.SMITH]),
    "alpha_tg": ("its α_TG form", [works.STOLETZKI]),
    "imputed": ("the imputed MK test", [works.MURGA_MORENO]),
    "least_squares": ("the asymptotic MK test by least squares", [works.MESSER, works.HALLER]),
    "likelihood": ("the asymptotic MK test by binomial likelihood", [works.MESSER]),
    "dfe_alpha": ("DFE-alpha's model", [works.KEIGHTLEY, works.EYRE_WALKER_KEIGHTLEY]),
}
_SITES = {"intervals": "[which]", "0-fold": "0-fold degenerate", "4-fold": "4-fold degenerate"}
_SAVED_COUNTS = "counts.mkdata"


@dataclass(frozen=True, kw_only=True)
class Origin:
    """How a page was made. Flags are words of a command line."""

    source: str | None
    """The input's path; none for an object."""
    counting: Sequence[str]
    """The flags that name and count sequences, in its place."""
    reading: Sequence[str]
    options: Sequence[str]
    bootstraps: int
    seed: int
    facts: Sequence[tuple[str, str]] = ()


def methods_section(analysis: Analysis, origin: Origin) -> Section:
    cite = Citations()
    sentences = [
        *_about_data(analysis.data, cite),
        *_about_estimate(analysis, cite),
        *_about_others([analysis], origin, cite),
    ]
    if analysis.has_gene_tests:
        sentences.append(
            "Each gene was tested by Fisher's exact test, at a false discovery rate of 5% "
            f"{cite(works.BENJAMINI)}."
        )
    return _section(sentences, cite, origin, analysis)


def sweep_methods_section(analyses: Sequence[Analysis], runs: int, origin: Origin) -> Section:
    cite = Citations()
    sentences = [
        f"We made {runs:,} forward simulations with mkdraft {cite(_SOFTWARE)}, whose model extends an "
        f"earlier one {cite(works.MESSER)}."
    ]
    if any(analysis.answer for analysis in analyses):
        sentences.append(
            "On the pooled runs of each setting we estimated α by mkdraft's approximate Bayesian computation "
            f"{cite(works.BEAUMONT, works.JIANG)}."
        )
    return _section([*sentences, *_about_others(analyses, origin, cite)], cite, origin, None)


def _about_data(data: MKData, cite: Citations) -> Iterator[str]:
    method, blocks = data._method, data.blocks
    genes = ""
    if blocks is not None and blocks.kind == "gene":
        genes = f" in {len(blocks):,} gene{'s' * (len(blocks) > 1)}"
    sample = f" in {data.sample_size:,} chromosomes" if data.sample_size else ""
    if data.simulated:
        yield (
            f"We simulated a population forward in time with mkdraft {cite(_SOFTWARE)}, whose model extends "
            f"an earlier one {cite(works.MESSER)}."
        )
    elif method is None:
        yield f"We analysed counts{genes} of [species], from [source], with mkdraft {cite(_SOFTWARE)}."
    else:
        functional, neutral = (
            _SITES.get(kind, kind) for kind in (method.functional_sites, method.neutral_sites)
        )
        yield (
            f"We counted changes at {functional} (functional) and {neutral} (neutral) sites{genes} of "
            f"[species] with mkdraft {cite(_SOFTWARE)}."
        )
        if rules := [rule for rule in method.unusual if "class" not in rule]:
            yield f"The counts have {', and '.join(rules)}."
    counts = f"There were {data.p:,.0f} functional and {data.p0:,.0f} neutral polymorphisms{sample}"
    if data.d is not None and data.d0 is not None:
        differences = "substitutions" if data.simulated else "fixed differences from [outgroup]"
        counts += f", and {data.d:,.0f} and {data.d0:,.0f} {differences}"
    yield f"{counts}."
    if data.spectrum is not None and data.folded:
        yield "The frequency spectra were folded."
    elif method is not None and method.outgroups:
        outgroups = "the outgroup" if method.outgroups == 1 else f"{method.outgroups} outgroups"
        yield f"Derived alleles were inferred from {outgroups}."


def _about_estimate(analysis: Analysis, cite: Citations) -> Iterator[str]:
    answer = analysis.answer
    if answer is None:
        return
    errors = (
        ""
        if answer.true_counts
        else ", with the errors that an outgroup brings to divergence and polarisation"
    )
    yield (
        "We estimated α, the share of functional substitutions that were adaptive, with mkdraft's calibrated "
        f"estimate (seed {answer.seed}), a form of approximate Bayesian computation {cite(works.BEAUMONT)} "
        f"whose summary statistics a neural network learns {cite(works.JIANG)}. It simulates data like those "
        f"observed over a range of size histories, distributions of fitness effects, dominance, selfing and "
        f"linked selection{errors}."
    )
    if allows_for_selfers(analysis.data, analysis.options.mating):
        yield "We allowed for a selfing species whose ancestors outcrossed."
    if analysis.options.fold and not analysis.data.folded:
        yield "For this the spectra were folded."
    if analysis.options.min_count > 1:
        yield f"Alleles with fewer than {analysis.options.min_count} copies were left out."
    if answer.alpha is not None:
        yield (
            f"We assumed that during divergence the population was {assumed_size(answer)} the size that its "
            f"polymorphism reflects; a smaller one would mimic adaptation {cite(works.EYRE_WALKER)}."
        )
    yield _finding(answer)


def _finding(answer: AlphaResult) -> str:
    if answer.verdict == "too_few":
        return "The data were too few for it to give an estimate."
    if answer.alpha is None:
        return f"It gave no estimate, because the data failed its check of fit: {answer.misfit}."
    if answer.verdict == "none_detected":
        return (
            f"No adaptation was detected: the 95% posterior interval of α ran from 0 to {answer.ci_high:.2f}."
        )
    return (
        f"The posterior median of α was {answer.alpha:.2f} (95% interval {answer.ci_low:.2f} to "
        f"{answer.ci_high:.2f})."
    )


def _about_others(analyses: Sequence[Analysis], origin: Origin, cite: Citations) -> Iterator[str]:
    used = {row.estimator for analysis in analyses for row in analysis.estimates if row.alpha is not None}
    used.update(name for analysis in analyses for name in analysis.results if name == "dfe_alpha")
    methods = [f"{name} {cite(*cited)}" for key, (name, cited) in _OTHER_METHODS.items() if key in used]
    if not methods:
        return
    listed = " and ".join(filter(None, [", ".join(methods[:-1]), methods[-1]]))
    opening = "For comparison we" if any(analysis.answer for analysis in analyses) else "We"
    yield f"{opening} applied {listed}, as mkdraft implements {'them' if len(methods) > 1 else 'it'}."
    results = [result for analysis in analyses for result in analysis.results.values()]
    if units := [result.resampled for result in results if getattr(result, "resampled", None)]:
        text = f"Their intervals are from {origin.bootstraps:,} bootstrap replicates over {units[0]}"
        fewest = min(result.bootstraps for result in results)
        yield f"{text} ({fewest} for DFE-alpha)." if fewest < origin.bootstraps else f"{text}."


def _section(sentences: Sequence[str], cite: Citations, origin: Origin, analysis: Analysis | None) -> Section:
    paragraph = " ".join(sentences)
    return Section(
        title="Methods",
        lead="A paragraph to adapt." + " Fill in what is in square brackets." * ("[" in paragraph),
        paragraph=paragraph,
        folded=[Section(title="References", references=cite.references), _commands(origin, analysis)],
    )


def _commands(origin: Origin, analysis: Analysis | None) -> Section:
    """With `analysis`, those of each estimator too."""
    source = _SAVED_COUNTS if origin.counting else origin.source or "INPUT"
    given = [*origin.counting, "--save-counts", source] if origin.counting else [source]
    command = shlex.join(["mkdraft", "report", *given, *origin.reading, *origin.options])
    listings = [
        Listing(
            "This page", f"{command} --bootstraps {origin.bootstraps} --seed {origin.seed} --out report.html"
        )
    ]
    if analysis and analysis.commands:
        data = shlex.join([source, *origin.reading])
        lines = (f"mkdraft {name} {data} {flags}" for name, flags in analysis.commands.values())
        listings.append(Listing("Each estimator alone, where its options can be changed", "\n".join(lines)))
    facts = [("Software", f"mkdraft {__version__}"), ("Seed", str(origin.seed)), *origin.facts]
    notes = [] if origin.source else ["The input came from Python. INPUT stands for what its save() writes."]
    return Section(
        title="How to make this page again", wide=[Summary("", facts, notes=notes)], listings=listings
    )
