"""Brings docs/paper.md and its figures up to date with the runs that the package holds.

It rewrites what stands between `<!-- paper:NAME -->` and `<!-- /paper -->`. Fig. 3C needs the fly and human
tables in $MKDRAFT_REFERENCE_DATA, and stays as it is without them.
"""

import os
import re
import tempfile
from pathlib import Path

from PIL import Image

import mkdraft
from mkdraft.paper._markdown import pieces

DOCS = Path(__file__).parents[1] / "docs"
MARKED = re.compile(r"(<!-- paper:(\w+) -->\n).*?(<!-- /paper -->)", re.DOTALL)
REAL_DATA = {
    "fly": ("dmel_asymptoticMK.tsv", 59_570, 159_058),
    "human": ("human_tgp_20bins.tsv", 32_154, 41_037),
}


def real_data() -> dict[str, mkdraft.MKData]:
    if not (folder := os.environ.get("MKDRAFT_REFERENCE_DATA")):
        return {}
    return {
        species: mkdraft.read_mk_data(Path(folder, "spectra", name), d=d, d0=d0)
        for species, (name, d, d0) in REAL_DATA.items()
    }


def filled(text: str, parts: dict[str, str]) -> str:
    def replacement(match: re.Match[str]) -> str:
        return f"{match[1]}\n{parts[match[2]]}\n\n{match[3]}" if match[2] in parts else match[0]

    return MARKED.sub(replacement, text)


if __name__ == "__main__":
    tables = real_data()
    with tempfile.TemporaryDirectory() as scratch:
        result = mkdraft.paper.reproduce(out=scratch, **tables)
        parts = pieces(result, figure_folder="figures/")
        if not tables:
            del parts["figure_3c"]
        (DOCS / "figures").mkdir(exist_ok=True)
        for path in Path(scratch).glob("*.png"):
            if path.stem in parts:
                # A palette makes the files a third of the size.
                small = Image.open(path).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
                small.save(DOCS / "figures" / path.name, optimize=True)
    page = DOCS / "paper.md"
    page.write_text(filled(page.read_text(encoding="utf-8"), parts), encoding="utf-8")
    print(result)
