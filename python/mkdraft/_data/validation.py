"""The rules that tie the fields of `MKData` to each other."""

from typing import Any

from mkdraft._data.blocks import SPECTRA, TOTALS, Blocks
from mkdraft._data.checks import checked_classes, checked_counts
from mkdraft._errors import MkdraftError

_PAIRED = ("spectrum", "unpolarised", "d", "p", "fixed", "sites", "divergence_sites")


def validated(fields: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `MKData`, checked, with the defaults that follow from them."""
    for name in _PAIRED:
        if (fields[name] is None) != (fields[f"{name}0"] is None):
            raise MkdraftError(f"{name} and {name}0 must be given together")
    for name in (*TOTALS, "fixed", "fixed0"):
        if fields[name] is not None:
            fields[name] = float(checked_counts(name, fields[name], dimensions=0))
    fields["folded"], fields["simulated"] = bool(fields["folded"]), bool(fields["simulated"])
    if fields["spectrum"] is not None:
        _check_spectra(fields)
    elif fields["p"] is None:
        raise MkdraftError("MKData needs spectrum and spectrum0, or p and p0")
    elif fields["frequencies"] is not None or fields["unpolarised"] is not None:
        raise MkdraftError("frequencies and unpolarised describe a spectrum, and none is given")
    else:
        fields["sample_size"] = None
    for zero in ("", "0"):
        _complete_totals(fields, zero)
    if fields["blocks"] is not None:
        _check_blocks(fields)
    notes = fields["notes"]
    fields["notes"] = (notes,) if isinstance(notes, str) else tuple(dict.fromkeys(map(str, notes)))
    fields["skipped"] = {
        str(reason): _plain(float(checked_counts(f"skipped[{reason!r}]", number, dimensions=0)))
        for reason, number in (fields["skipped"] or {}).items()
    }
    return fields


def _plain(number: float) -> float:
    return int(number) if number.is_integer() else number


def _check_spectra(fields: dict[str, Any]) -> None:
    for name in SPECTRA:
        if fields[name] is not None:
            fields[name] = checked_counts(name, fields[name])
    classes = len(fields["spectrum"])
    if len(fields["spectrum0"]) != classes:
        raise MkdraftError(f"spectrum has {classes} classes, but spectrum0 has {len(fields['spectrum0'])}")
    fields["frequencies"], size = checked_classes(
        classes, fields["frequencies"], fields["sample_size"], folded=fields["folded"]
    )
    fields["sample_size"] = size
    if fields["unpolarised"] is not None:
        if size is None or fields["folded"]:
            raise MkdraftError("unpolarised goes only with an unfolded spectrum of known sample size")
        if not len(fields["unpolarised"]) == len(fields["unpolarised0"]) == size // 2:
            raise MkdraftError(f"unpolarised and unpolarised0 are folded, so each needs {size // 2} classes")


def _complete_totals(fields: dict[str, Any], zero: str) -> None:
    parts = (fields[f"spectrum{zero}"], fields[f"unpolarised{zero}"])
    classified = float(sum(part.sum() for part in parts if part is not None))
    if fields[f"p{zero}"] is None:
        fields[f"p{zero}"] = float(checked_counts(f"the sum of spectrum{zero}", classified, dimensions=0))
    elif fields[f"p{zero}"] < classified * (1 - 1e-6) - 1e-6:
        raise MkdraftError(
            f"p{zero} is {fields[f'p{zero}']:g}, fewer than the {classified:g} in its spectrum"
        )
    if fields[f"divergence_sites{zero}"] is None:
        fields[f"divergence_sites{zero}"] = fields[f"sites{zero}"]


def _check_blocks(fields: dict[str, Any]) -> None:
    blocks = fields["blocks"]
    if not isinstance(blocks, Blocks):
        raise MkdraftError("blocks must come from other MKData; build data by gene with MKData.from_frame")
    if fields["d"] is None:
        raise MkdraftError("data with blocks need d and d0")
    for name in SPECTRA:
        whole, by_block = fields[name], getattr(blocks, name)
        if (None if whole is None else whole.shape) != (None if by_block is None else by_block.shape[1:]):
            raise MkdraftError(f"the blocks' {name} does not have the classes of the whole")
