"""Which populations the estimate is calibrated on, given what is known of the species."""

from collections.abc import Iterator, Sequence
from typing import Literal, get_args

from mkdraft._data.mk_data import MKData
from mkdraft._errors import MkdraftError
from mkdraft._estimators.calibrated import backgrounds, switches
from mkdraft._estimators.calibrated.backgrounds import Populations
from mkdraft._estimators.calibrated.linkage import Linkage
from mkdraft._estimators.calibrated.switches import Switch

MatingSystem = Literal["selfing", "outcrossing"]
Candidate = tuple[Populations, list[str]]
"""With the notes that a reader needs if these are used."""

_AFTER_SPLIT = "The outgroup is taken to have kept the model's oldest rate of selfing."
_BEFORE_SPLIT = (
    "The divergence is too low for every change in the model's selfing to have come after the split, so "
    "the outgroup is taken to share the {}."
)
_SELFER = (
    "Calibrated on selfers, whose ancestors may have outcrossed and fixed fewer harmful mutations. If they "
    "did, the estimate leans low, so quote the interval; --model can say when selfing began."
)
_PERHAPS_SELFER = (
    "One allele of each individual was counted, so the interval allows for a species that turned to "
    "selfing after the split. Say which it is with --mating selfing, or --mating outcrossing for inbred "
    "lines of an outcrosser."
)


def check_mating(mating: object) -> None:
    if mating not in (None, *get_args(MatingSystem)):
        raise MkdraftError(f"mating must be 'selfing' or 'outcrossing', not {mating!r}")


def allows_for_selfers(data: MKData, mating: MatingSystem | None) -> bool:
    """Whether the shipped populations include those that turned to selfing."""
    if mating is None:
        return any(count.options.get("one_allele") for count in data._provenance)
    return mating == "selfing"


def shipped(data: MKData, mating: MatingSystem | None, *, linkage: bool) -> Candidate:
    if mating == "selfing":
        return switches.any_selfer(), [_SELFER]
    usual = backgrounds.any_population(linkage=linkage)
    if linkage and allows_for_selfers(data, mating):
        return usual.half_replaced_by(switches.any_selfer()), [_PERHAPS_SELFER]
    return usual, []


def of_model(runs: Sequence[Linkage], histories: Sequence[Switch]) -> Iterator[Candidate]:
    """Each has one more change of selfing before the split, for data that the last cannot give."""
    if not histories:
        yield backgrounds.like_model(runs), []
    for shared, switch in enumerate(histories):
        note = _BEFORE_SPLIT.format("first" if shared == 1 else f"first {shared}") if shared else _AFTER_SPLIT
        yield switches.like_model(runs, switch), [note]
