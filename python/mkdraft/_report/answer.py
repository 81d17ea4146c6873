"""The head of the page: the verdict, and how far to trust it or what would help."""

import math
from collections.abc import Iterator, Sequence

from mkdraft._data.mk_data import MKData
from mkdraft._estimators.calibrated.backgrounds import SMALLER_SIZES
from mkdraft._estimators.calibrated.candidates import allows_for_selfers
from mkdraft._estimators.calibrated.estimate import MOST_NOISE, scarce_counts
from mkdraft._estimators.calibrated.result import AlphaResult
from mkdraft._estimators.estimator import Need
from mkdraft._estimators.summary_lines import p_value_text
from mkdraft._report.analysis import Analysis
from mkdraft._report.page import Headline, Point, Section, Status
from mkdraft._report.track_record import RECORDS, WRONG_SIZE

MEANING = "α is the share of substitutions at functional sites that positive selection fixed."


def headline(analysis: Analysis) -> Headline:
    answer, remark = analysis.answer, f"{MEANING} {against_truth(analysis)}".strip()
    if answer is None:
        return Headline("No estimate", analysis.statement, remark, declined=True)
    # What follows a refusal's first sentence is advice, which has its own section.
    sentence = f"{answer.statement.partition('. ')[0].removesuffix('.')}."
    if answer.alpha is None:
        return Headline("No estimate", sentence, remark, declined=True)
    figure = f"α = {answer.alpha:.2f}" if answer.verdict == "adaptation" else f"α ≤ {answer.ci_high:.2f}"
    return Headline(figure, sentence, remark)


def against_truth(analysis: Analysis) -> str:
    truth, row = analysis.true_alpha, analysis.calibrated
    if truth is None:
        return ""
    if row.ci_low is None or row.ci_high is None:
        return f"The true α is {truth:.2f}."
    held = row.ci_low <= truth <= row.ci_high
    return f"The true α is {truth:.2f}, which the interval {'holds' if held else 'misses'}."


def advice_section(analysis: Analysis, checks: Sequence[Point]) -> Section:
    answer = analysis.answer
    if answer is not None and answer.alpha is not None:
        return Section(title="How far to trust it", points=list(_trust(analysis, answer, checks)))
    if answer is None:
        points = list(_for_unsuited_data(analysis.data))
        if analysis.has_too_few_totals:
            points.append(
                Point("More genes", "Any method needs about 100 of each of the four counts for a useful α.")
            )
    elif answer.verdict == "too_few":
        points = list(_for_too_few(analysis.data, answer))
    else:
        points = list(_for_misfit(answer))
    return Section(title="What would help", points=[*points, *_what_stands(analysis)])


def _trust(analysis: Analysis, answer: AlphaResult, checks: Sequence[Point]) -> Iterator[Point]:
    data, record = analysis.data, RECORDS["alpha"]
    if answer.verdict == "adaptation":
        reading = (
            f"Quote it with α: the data allow anything from {answer.ci_low:.2f} to {answer.ci_high:.2f}."
        )
    else:
        reading = (
            f"Quote the bound. The data allow anything from 0 to {answer.ci_high:.2f}, so they do not show "
            "that there was no adaptation."
        )
    errors = "" if answer.true_counts else ", and the errors that an outgroup brings"
    yield Point(
        "The interval",
        f"{reading} It covers sampling error, and what is unknown about the population's history, weakly "
        f"harmful and weakly beneficial mutations, linkage{errors}.",
    )
    text = (
        "It learns α from simulated data like these. On other simulated sequences, from populations of the "
        f"kinds that it covers, its interval held the true α in {record.share} cases, with a typical error "
        "of "
        f"{record.error:.2f}; the plain MK test's held in {RECORDS['mk'].held}. The method and that "
        "benchmark are both mkdraft's own."
    )
    if data._method is None or answer._cells.folded:
        text += " Its cases were unfolded counts from sequences, so for these data it is only a guide."
    yield Point("The method's record", text)
    yield Point("What no data can check", _long_term_size(answer))
    text = (
        "Migration, balancing selection, selection that changed over time, and errors of alignment or "
        "calling. It notices these only if they change the shape of the spectra."
    )
    if not allows_for_selfers(data, analysis.options.mating):
        text += " For a species that selfs, give --mating selfing, or α may be far too low."
    yield Point("What it leaves out", text)
    text = "They are enough, and are like populations that the method was calibrated on."
    cautions = _labels(checks, Status.CAUTION)
    text += f" The checks below advise caution on: {cautions}." if cautions else " No check advises caution."
    if unchecked := _labels(checks, Status.UNCHECKED):
        text += f" Not checked: {unchecked}."
    yield Point("These data", text, Status.CAUTION if cautions else None)


def _labels(checks: Sequence[Point], status: Status) -> str:
    return "; ".join(dict.fromkeys(check.label.lower() for check in checks if check.status is status))


def assumed_size(answer: AlphaResult) -> str:
    """Completes "was … the size that its polymorphism reflects"."""
    low, high = answer.size_ratio
    if low == high:
        return "of" if low == 1 else f"{low:g} times"
    return f"{low:g} to {high:g} times"


def _long_term_size(answer: AlphaResult) -> str:
    text = (
        f"The estimate assumes that, while the species diverged, the population was {assumed_size(answer)} "
        "the size that its polymorphism reflects. "
    )
    if answer.verdict != "adaptation":
        text += "A larger one would have fixed fewer harmful mutations, and α could then pass the bound. "
    else:
        text += "A smaller one would have fixed more harmful mutations, which look like adaptation"
        if answer.erasing_size_ratio is None:
            text += (
                f", though in one {1 / SMALLER_SIZES[-1]:g} times smaller they still would not explain it "
                "all. "
            )
        else:
            text += f": at {answer.erasing_size_ratio:.2g} times that size they would explain all of this α. "
    if answer.size_ratio == (1, 1):
        text += (
            f"Where the size was in fact half or double, the interval held in only {WRONG_SIZE.share} cases. "
            "To allow for that, run again with --size-ratio 0.5:2."
        )
    return text.strip()


def _for_too_few(data: MKData, answer: AlphaResult) -> Iterator[Point]:
    counts = scarce_counts(answer._cells)
    scarcest = min(counts, key=counts.__getitem__)
    text = (
        "α rests on four counts: substitutions, and polymorphisms at a frequency of 0.1 or more, each at "
        "functional and at synonymous sites. Each must be about 100, or the smallest 25 if the rest are "
        "large."
    )
    if counts[scarcest] > 0:
        times = sum(1 / count for count in counts.values()) / MOST_NOISE**2
        genes = ""
        if data.blocks is not None and Need.GENES.is_met_by(data):
            genes = f", or {_rounded_up(times * len(data.blocks))} genes like these"
        text += (
            f" That takes about {_rounded_up(times)} times these data{genes}. A narrow interval takes far "
            "more."
        )
    yield Point("A longer run, or more of them" if data.simulated else "More genes", text)
    if not data.simulated and scarcest.endswith("substitutions"):
        yield Point(
            "A more distant outgroup", "Substitutions are the scarcest, and it would give more of them."
        )
    elif not data.simulated:
        yield Point(
            "Not more individuals", "They add mostly rare alleles, which say little about what fixes."
        )


def _rounded_up(value: float) -> str:
    """To two digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return f"{math.ceil(value / unit) * unit:,.10g}"


def _for_misfit(answer: AlphaResult) -> Iterator[Point]:
    yield Point("Find the cause, and mend it", f"The usual ones are {answer.misfit_causes}.")
    # Neither option bears on a refusal that came before the spectra were compared.
    if answer._fitted is None:
        return
    yield Point(
        "Change only what matches the fault",
        "--min-count 2 does without singletons, and --fold without polarisation; both widen the interval. "
        "Options that are tried until one gives a number defeat this check.",
    )


def _for_unsuited_data(data: MKData) -> Iterator[Point]:
    if data.spectrum is None:
        yield Point(
            "Allele frequencies",
            "Totals cannot tell weakly harmful polymorphisms from neutral ones. Give a table of the two "
            "spectra, or the sequences themselves with --vcf or --alignments.",
        )
    if data.d is None:
        yield Point(
            "Divergence",
            "α is a share of substitutions. Count the sequences with --outgroup, or give a table its --d "
            "and --d0.",
        )
    elif (method := data._method) and (method.unusual or method.mixed_codons != "keep"):
        yield Point(
            "The default rules of counting",
            "The estimate is calibrated on all nonsynonymous and synonymous changes, against one other "
            "species. Count that way for an α to report, and keep these counts for comparison.",
        )
    elif data.spectrum is not None:
        yield Point("Other data or options", "Mend what the sentence above names, and run the report again.")


def _what_stands(analysis: Analysis) -> Iterator[Point]:
    """Fisher's test is exact however few the data, but no better than they are if they are faulty."""
    test, answer = analysis.results.get("mk"), analysis.answer
    if test is None or test.p_value is None or (answer and answer.verdict != "too_few"):
        return
    if test.p_value > 0.05:
        finding = "does not reject neutrality, which does not show that there was no adaptation"
    elif test.direction_of_selection > 0:
        finding = (
            "finds more functional divergence than the polymorphism predicts. Adaptation gives that, but so "
            "can a distant outgroup, or a population that was once smaller"
        )
    else:
        finding = (
            "finds more functional polymorphism than the divergence predicts, as weakly harmful mutations "
            "would give"
        )
    yield Point(
        "What can be said now",
        f"The MK test of all the counts (Fisher's p-value {p_value_text(test.p_value)}) {finding}.",
    )
