"""`mkdraft sweep`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from mkdraft._cli.options import Force, Jobs, Json, Scheduler, Seed, Tsv
from mkdraft._cli.output import print_summary
from mkdraft._errors import MkdraftError

_ROWS_SHOWN = 30


def sweep(
    sweep_file: Annotated[Path, typer.Argument(metavar="SWEEP.toml", help="A base model and its changes.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The sweep's folder. Only missing runs are done.")],
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    seed: Seed = None,
    as_json: Json = False,
    tsv: Tsv = False,
    force: Force = False,
) -> None:
    """Run many models, on threads or on Dask. The exit status is 1 if any run failed."""
    from mkdraft._io.spreadsheet import tab_separated
    from mkdraft._model.settings import errors_in
    from mkdraft._sweeps import sweep as sweeps
    from mkdraft._sweeps.definition import Sweep
    from mkdraft._sweeps.summary import summarise

    if as_json and tsv:
        raise MkdraftError("give --json or --tsv, not both")
    definition = Sweep.from_toml(sweep_file)
    try:
        with errors_in(sweep_file):
            table = sweeps.sweep(definition, out=out, seed=seed, jobs=jobs, scheduler=scheduler, force=force)
    except (KeyboardInterrupt, SystemExit):
        print("Stopped. The same command goes on with what is missing.", file=sys.stderr)
        raise
    if as_json:
        print(json.dumps({"runs": table.to_dicts()}, allow_nan=False))
    elif tsv:
        print(tab_separated([table.columns, *table.rows()]), end="")
    else:
        print_summary(summarise(table, f"Sweep in {out}", most_rows=_ROWS_SHOWN))
    if table["error"].is_not_null().any():
        raise typer.Exit(1)
