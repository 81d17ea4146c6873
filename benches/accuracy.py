"""Scores estimators on sequences with known α, and writes the tables of docs/accuracy.md.

python benches/accuracy.py development --estimators alpha likelihood    # tune on this half alone
python benches/accuracy.py unseen --write                               # every estimator
python benches/accuracy.py mating --write       # dominance and selfing; needs SLiM 5
python benches/accuracy.py genomes --write      # the whole way from `simulate`
python benches/accuracy.py switches --write     # the same, after a change in selfing
python benches/accuracy.py reference --write    # other groups' simulations, in MKDRAFT_REFERENCE_DATA
python benches/accuracy.py outgroup --write     # what the outgroup alone does to α

Counts and results are kept in --folder, so a second run does only what is missing. The page keeps the rows
of estimators that have no results there. After an estimator changes, give --again;
after `count` does, delete the folder's `cases`.
"""

import argparse
import os
import re
from pathlib import Path

from rich.console import Console
from rich.progress import track

from sequences import cases, outgroup, scoring, tables

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "accuracy.md"


def arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    names, kinds = list(scoring.estimators()), cases.KINDS
    parser.add_argument(
        "half", choices=[*cases.HALVES, cases.MATING, *cases.WHOLE_WAY, "reference", "outgroup"]
    )
    parser.add_argument("--folder", type=Path, default=ROOT / "target" / "accuracy")
    parser.add_argument("--estimators", nargs="*", choices=names, default=names, help="those to run")
    parser.add_argument("--kinds", nargs="+", choices=kinds, default=kinds)
    parser.add_argument("--standard", action="store_true", help="only n = 40, p0 = 40,000, distance ≤ 0.25")
    parser.add_argument("--bootstraps", type=int, default=100)
    parser.add_argument("--again", action="store_true", help="replace these estimators' results")
    parser.add_argument("--csv", type=Path, help="write every result, with its case, to this file")
    parser.add_argument("--write", action="store_true", help=f"put the tables in {PAGE.name}")
    chosen = parser.parse_args()
    if chosen.write and (
        chosen.half.endswith("development") or chosen.standard or set(chosen.kinds) != set(kinds)
    ):
        parser.error("the page has whole sets of cases, and not the development half")
    if chosen.half == "reference" and "MKDRAFT_REFERENCE_DATA" not in os.environ:
        parser.error("MKDRAFT_REFERENCE_DATA must name a folder that holds known_alpha")
    return chosen


def scored(chosen):
    """The results, and their tables."""
    if chosen.half == "outgroup":
        shifts = outgroup.shifts(cases.load("development"), chosen.folder)
        return shifts, {"outgroup": outgroup.table(shifts)}
    scores = scoring.Scores(chosen.folder)
    if chosen.half == "reference":
        folder = Path(os.environ["MKDRAFT_REFERENCE_DATA"]) / "known_alpha"
        names = [name for name in chosen.estimators if name in (scoring.CALIBRATED, scoring.WITHOUT_LINKAGE)]
        results = scores.reference(folder, names, again=chosen.again)
        return results, tables.of_reference(results) if len(results) else {}
    half = [
        case
        for case in cases.load(chosen.half)
        if case.kind in chosen.kinds and (case.standard or not chosen.standard)
    ]
    for case in track(half, "Scoring", console=Console(stderr=True), transient=True):
        scores.run(case, chosen.estimators, bootstraps=chosen.bootstraps, again=chosen.again)
    results = scores.table(half)
    by_half = {cases.MATING: tables.of_mating, cases.GENOMES: tables.of_genomes}
    tables_of = (by_half | dict.fromkeys(cases.SWITCH_HALVES, tables.of_switches)).get(
        chosen.half, tables.of_half
    )
    return results, tables_of(results) if len(results) else {}


def main():
    chosen = arguments()
    results, made = scored(chosen)
    if chosen.csv:
        results.write_csv(chosen.csv)
    for name, text in made.items():
        print(f"{name}\n\n{text}\n")
    if chosen.write:
        page = PAGE.read_text(encoding="utf-8")
        for name, text in made.items():
            place = re.search(f"<!-- {name} -->\n(.*?)<!-- end -->", page, flags=re.S)
            if not place:
                raise SystemExit(f"{PAGE} needs a place marked for the table '{name}'")
            page = (
                f"{page[: place.start(1)]}\n{tables.merged(place[1].strip(), text)}\n\n{page[place.end(1) :]}"
            )
        PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
