"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Input = Annotated[
    str,
    typer.Argument(metavar="INPUT", help="A saved run, the output of `count`, or a table; - for stdin."),
]
D = Annotated[float | None, typer.Option("--d", metavar="N", help="Substitutions at functional sites.")]
D0 = Annotated[float | None, typer.Option("--d0", metavar="N", help="Substitutions at synonymous sites.")]
Divergence = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Divergence in iMKT's or DFE-alpha's layout.")
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Random seed; drawn and recorded if not given.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Tsv = Annotated[bool, typer.Option("--tsv", help="Print the table as tab-separated text.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a plot: .png, .pdf or .svg.")]
Force = Annotated[bool, typer.Option("--force", help="Replace outputs that exist.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Threads to use; all cores by default.")]
