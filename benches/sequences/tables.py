"""The Markdown tables of docs/accuracy.md, from a table of results."""

import operator

import polars as pl

from sequences.cases import GENOME_KINDS, INSIDE, MATING_KINDS, OUTSIDE, SWITCH_KINDS
from sequences.measures import CLAIMS, FIRED, TOO_FEW, Share, bias, half_width, holds, mean, rmse, share
from sequences.scoring import AS_OUTCROSSER, AS_SELFER, CALIBRATED, WITH_MODEL, WITH_RATIO, WITHOUT_LINKAGE

_INSIDE, _STANDARD = pl.col("inside"), pl.col("standard")
_NO_ADAPTATION = pl.col("true_alpha") == 0
_LONG_TERM = "long-term size"
_TARGETS_HEADER = ["Measure", "Aim", "Found", "Met"]
_QUANTITIES = {"α": "alpha", "ω_a": "omega_a", "the strong part": "alpha_strong"}


def _kinds(kinds):
    return {kind[0].upper() + kind[1:]: pl.col("kind") == kind for kind in kinds}


def _levels(column, label, values):
    return {label.format(value): _INSIDE & (pl.col(column) == value) for value in values}


_SIZES = _levels("polymorphisms", "p0 = {:,}", (2000, 10_000, 40_000, 100_000))
_SAMPLES = _levels("n", "n = {}", (10, 40, 200))
_DISTANCES = _levels("distance", "Distance {}", (0.02, 0.06, 0.13, 0.25, 0.4))


_TOTALS = {"**Standard**": _STANDARD, "**All inside**": _INSIDE, "No adaptation": _INSIDE & _NO_ADAPTATION}


def markdown(header, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def _of(results, estimator):
    return results.filter(estimator=estimator)


def _each(results, where):
    """The label and rows of each estimator that has any such."""
    groups = results.filter(where).partition_by("estimator", maintain_order=True)
    return [(rows["label"][0], rows) for rows in groups]


def overview(results):
    header = ["Estimator", "Bias", "Error", "Half-width", "Holds", "All: error", "All: holds"]
    header += ["False claims", "No estimate", "Seconds"]
    lines = []
    for label, rows in _each(results, _INSIDE):
        standard = rows.filter(_STANDARD)
        lines.append(
            [
                label,
                bias(standard).text("+"),
                rmse(standard).text(),
                half_width(standard).text(error=False),
                share(standard, holds()).text(),
                rmse(rows).text(),
                share(rows, holds()).text(),
                share(rows.filter(_NO_ADAPTATION), CLAIMS).text(),
                share(rows, pl.col("alpha").is_null()).text(),
                f"{mean(rows, pl.col('seconds')).value:.1f}",
            ]
        )
    return markdown(header, lines)


def _cell(rows):
    if not rows["alpha"].count():
        return "none" if len(rows) else ""
    held = share(rows, holds())
    parts = [bias(rows).text("+", error=False), rmse(rows).text(error=False)]
    return ", ".join([*parts, held.text()] if held.total else parts)


def compared(results, groups):
    lines = [
        [label, *(_cell(rows.filter(where)) for where in groups.values())]
        for label, rows in _each(results, pl.any_horizontal(groups.values()))
    ]
    return markdown(["Estimator", *groups], lines)


def _halves_groups(results):
    groups = _TOTALS | _SIZES | _SAMPLES | _DISTANCES | _kinds(INSIDE + OUTSIDE)
    return _groups(results, CALIBRATED, groups) | {"… given the ratio": _of(results, WITH_RATIO)}


def _groups(results, estimator, groups):
    return {label: _of(results, estimator).filter(where) for label, where in groups.items()}


def detailed(chosen):
    """A line for each group of results."""
    header = ["Cases", "Bias", "Error", "Half-width", *(f"Holds {name}" for name in _QUANTITIES)]
    lines = [
        [
            f"{label} ({len(rows)})",
            bias(rows).text("+"),
            rmse(rows).text(),
            half_width(rows).text(error=False),
            *(share(rows, holds(quantity)).text() for quantity in _QUANTITIES.values()),
            *(str(share(rows, verdict).count) for verdict in (FIRED, TOO_FEW)),
        ]
        for label, rows in chosen.items()
        if len(rows)
    ]
    return markdown([*header, "Check fires", "Too few"], lines)


def _target(what, found, sign, bound):
    is_met = {"≤": operator.le, "≥": operator.ge}[sign](found.value, bound)
    wanted = f"{bound:.0%}" if isinstance(found, Share) else f"{bound:g}"
    return [what, f"{sign} {wanted}", found.text(error=True), "yes" if is_met else "**no**"]


def _lowest(what, rows, groups, condition, bound):
    """The group with the lowest share. Among many groups, chance alone puts that below the true rate."""
    shares = {label: share(rows.filter(where), condition) for label, where in groups.items()}
    worst = min(
        (label for label in shares if shares[label].total), key=lambda label: shares[label].value, default=""
    )
    return _target(
        f"{what}: the lowest is {worst[:1].lower()}{worst[1:]}", shares.get(worst, Share(0, 0)), "≥", bound
    )


def targets(results):
    rows = _of(results, CALIBRATED)
    inside, standard = rows.filter(_INSIDE), rows.filter(_STANDARD)
    ample = inside.filter(polymorphisms=40_000)
    lines = [
        _target("Error, standard cases", rmse(standard), "≤", 0.045),
        _target("Half-width, standard cases", half_width(standard), "≤", 0.12),
    ]
    for name, quantity in _QUANTITIES.items():
        lines += [
            _lowest(f"Holds {name}, at each size", rows, _SIZES, holds(quantity), 0.9),
            _lowest(f"Holds {name}, in each kind", rows, _kinds(INSIDE + MATING_KINDS), holds(quantity), 0.8),
        ]
    lines += [
        _target(
            "Claims adaptation where there is none", share(inside.filter(_NO_ADAPTATION), CLAIMS), "≤", 0.05
        ),
        _target("The check fires inside the model", share(inside, FIRED), "≤", 0.05),
        _target("Too few, at p0 = 40,000", share(ample, TOO_FEW), "≤", 0),
        _target(
            "Detects α ≥ 0.3, at p0 = 40,000",
            share(ample.filter(pl.col("true_alpha") >= 0.3), CLAIMS),
            "≥",
            0.8,
        ),
    ]
    if rows["inside"].all():
        return markdown(_TARGETS_HEADER, lines)
    held = holds().fill_null(False)
    lines += [
        _target(f"Holds or fires: {kind}", share(rows.filter(kind=kind), held | FIRED), "≥", 0.8)
        for kind in OUTSIDE
        if kind != _LONG_TERM
    ]
    lines.append(
        _target(f"Holds: {_LONG_TERM}, given the ratio", share(_of(results, WITH_RATIO), held), "≥", 0.8)
    )
    return markdown(_TARGETS_HEADER, lines)


def of_half(results):
    """Each table that the results allow, by the name of its place in the page."""
    tables = {
        "overview": overview(results),
        "unlinked": compared(results, _kinds(INSIDE[:5])),
        "history and linkage": compared(results, _kinds(INSIDE[5:])),
        "outside": compared(results, _kinds(OUTSIDE)),
        "sizes": compared(results, _SIZES),
        "distances": compared(results, _DISTANCES),
    }
    if len(_of(results, CALIBRATED)):
        tables |= {"calibrated": detailed(_halves_groups(results)), "targets": targets(results)}
    return tables


def of_mating(results):
    tables = {"mating, compared": compared(results, _kinds(MATING_KINDS))}
    if len(_of(results, CALIBRATED)):
        groups = _groups(results, CALIBRATED, _TOTALS | _kinds(MATING_KINDS))
        groups["… as a selfer"] = _of(results, AS_SELFER)
        tables |= {"mating": detailed(groups), "mating targets": targets(results)}
    return tables


def of_genomes(results):
    everything = {"**All**": _INSIDE}
    groups = _groups(results, CALIBRATED, everything) | {"… given the model": _of(results, WITH_MODEL)}
    groups["Selfers, with `--mating selfing`"] = _of(results, AS_SELFER)
    return {"genomes": detailed(groups), "genomes, compared": compared(results, _kinds(GENOME_KINDS))}


def of_switches(results):
    labels = {
        CALIBRATED: "**All**",
        WITH_MODEL: "… given the model",
        AS_SELFER: "Selfers, with `--mating selfing`",
        AS_OUTCROSSER: "Selfers, with `--mating outcrossing`",
    }
    groups = {label: _of(results, estimator) for estimator, label in labels.items()}
    return {"switches": detailed(groups), "switches, compared": compared(results, _kinds(SWITCH_KINDS))}


def merged(old, new):
    """`new`, and in their places the rows of `old` for any estimators that it lacks."""
    if not new.startswith("| Estimator") or old.partition("\n")[0] != new.partition("\n")[0]:
        return new
    return "\n".join({line.split("|")[1]: line for line in f"{old}\n{new}".splitlines()}.values())


def of_reference(results):
    header = ["Estimator", "Bias", "Error (aim ≤ 0.05)", "Half-width", "Holds (aim ≥ 8)", "No estimate"]
    lines = [
        [
            label,
            bias(rows).text("+"),
            rmse(rows).text(),
            half_width(rows).text(error=False),
            share(rows, holds().fill_null(False)).text(),
            str(rows["alpha"].null_count()),
        ]
        for label, rows in _each(results, pl.col("estimator").is_in([CALIBRATED, WITHOUT_LINKAGE]))
    ]
    return {"reference": markdown(header, lines)}
