"""`mkdraft report`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from mkdraft._cli.alpha_options import Fold, Mating, MinCount, SizeRatio, TrueCounts, ratio_or_range
from mkdraft._cli.count_options import CountOptions, flag, projection, with_count_options
from mkdraft._cli.data_options import (
    Bootstraps,
    Columns,
    Genes,
    Neutral,
    SampleSize,
    Sites,
    Sites0,
    restricted,
)
from mkdraft._cli.help import OUTPUT
from mkdraft._cli.options import D0, D, Divergence, Force, Jobs, Json, option
from mkdraft._cli.output import show
from mkdraft._errors import MkdraftError


@with_count_options
def report(
    *,
    source: Annotated[
        str | None,
        typer.Argument(
            metavar="INPUT", help="The output of `count`, a table, or a saved run or sweep; - for stdin."
        ),
    ] = None,
    out: Annotated[Path, option(OUTPUT, "The page to write.", metavar="FILE.html")],
    counting: CountOptions,
    project_to: Annotated[int | None, projection("--project-to")] = None,
    save_counts: Annotated[
        Path | None, option(OUTPUT, "Save the sequences' counts, for the other commands.", metavar="FILE")
    ] = None,
    d: D = None,
    d0: D0 = None,
    divergence: Divergence = None,
    sites: Sites = None,
    sites0: Sites0 = None,
    sample_size: SampleSize = None,
    columns: Columns = None,
    neutral: Neutral = None,
    genes: Genes = None,
    size_ratio: SizeRatio = None,
    mating: Mating = None,
    fold: Fold = False,
    min_count: MinCount = 1,
    true_counts: TrueCounts = False,
    bootstraps: Bootstraps = 1000,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Random seed; by default a simulation's own, or drawn.")
    ] = None,
    jobs: Jobs = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """From sequences or counts to α, on a page that explains it.

    Give INPUT, or the sequences as for `count`. The options that are also those of `alpha` act on the α that
    the page opens with, and --bootstraps on the other methods.

    Example:
        mkdraft report --vcf variants.vcf.gz --reference reference.fa.gz \\
            --annotation genes.gff3.gz --outgroup outgroup \\
            --seed 1 --bootstraps 100 --out report.html
    """
    from mkdraft._reading import read_mk_data
    from mkdraft._report.analysis import AlphaOptions
    from mkdraft._report.command_line import flags
    from mkdraft._report.report import Request, sequences_of
    from mkdraft._tables.reading import read_gene_list

    lacking: dict[str, Any] = {
        "d": d,
        "d0": d0,
        "divergence": divergence,
        "sites": sites,
        "sites0": sites0,
        "sample_size": sample_size,
        "columns": columns,
        "neutral": neutral,
    }
    options = AlphaOptions(ratio_or_range(size_ratio), fold, min_count, true_counts or None, mating)
    settings: dict[str, Any] = {"bootstraps": bootstraps, "seed": seed, "jobs": jobs, "force": force}
    if source is not None:
        if given := [*counting.given, *_given(project_to=project_to, save_counts=save_counts)]:
            raise MkdraftError(
                f"{flag(given[0])} is for counting sequences, which go after --vcf or --alignments in the "
                f"place of INPUT ({source})"
            )
        words = flags(lacking | {"genes": genes})
        request = Request(path=out, source=source, reading=words, options=options, **settings)
        result = request.write(restricted(read_mk_data(source, **lacking), genes) if words else source)
    else:
        _check_sequences_alone(counting, lacking)
        sequences = sequences_of(*counting.checked(), project_to=project_to)
        words = flags({"genes": genes})
        request = Request(path=out, source=sequences.path, reading=words, options=options, **settings)
        # Read first, so that a mistake in it does not cost a count.
        listed = None if genes is None else read_gene_list(genes)
        result = request.write_counted(sequences, save_counts, genes=listed)
    show(result, as_json=as_json)


def _given(**values: object) -> list[str]:
    return [name for name, value in values.items() if value is not None]


def _check_sequences_alone(counting: CountOptions, lacking: dict[str, Any]) -> None:
    if counting.vcf is None and counting.alignments is None:
        raise MkdraftError(
            "give INPUT, or sequences: --alignments, or --vcf with --reference and --annotation"
        )
    if given := _given(**lacking):
        advice = "; to project sequences' spectra, give --project-to" if given[0] == "sample_size" else ""
        raise MkdraftError(
            f"{flag(given[0])} supplies what a table lacks, and here there is no table{advice}"
        )
