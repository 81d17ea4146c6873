"""`mkdraft mk`."""

from pathlib import Path
from typing import Annotated

import typer

from mkdraft._cli.data_options import Bootstraps, Genes, SampleSize, Sites, Sites0, restricted
from mkdraft._cli.options import D0, D, Divergence, Force, Input, Json, Seed
from mkdraft._cli.output import show
from mkdraft._errors import MkdraftError

Cutoff = Annotated[
    float | None,
    typer.Option(metavar="X", help="Leave out rarer polymorphisms. Default: 0, or 0.15 with --imputed."),
]
Imputed = Annotated[
    bool, typer.Option("--imputed", help="Impute the weakly deleterious polymorphisms below the cutoff.")
]
Compare = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="Compare a list of genes with the rest; given twice, two lists."),
]


def mk(
    source: Input,
    cutoff: Cutoff = None,
    d: D = None,
    d0: D0 = None,
    divergence: Divergence = None,
    sites: Sites = None,
    sites0: Sites0 = None,
    sample_size: SampleSize = None,
    genes: Genes = None,
    imputed: Imputed = False,
    compare: Compare = None,
    bootstraps: Bootstraps = 1000,
    seed: Seed = None,
    as_json: Json = False,
    tsv: Annotated[
        bool, typer.Option("--tsv", help="Print every gene's test as tab-separated text.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the genes' volcano plot: .png, .pdf or .svg.")
    ] = None,
    force: Force = False,
) -> None:
    """The McDonald-Kreitman test, pooled and for each gene."""
    from mkdraft._display.figures import check_plot_path, save_figure
    from mkdraft._estimators.comparison import compare_gene_lists
    from mkdraft._estimators.imputed import DEFAULT_CUTOFF, imputed_mk
    from mkdraft._estimators.mk import mk_test
    from mkdraft._reading import read_mk_data
    from mkdraft._tables.reading import read_gene_list

    _at_most_one({"--json": as_json, "--tsv": tsv})
    _at_most_one({"--imputed": imputed, "--compare": compare, "--tsv" if tsv else "--plot": tsv or plot})
    if compare and len(compare) > 2:
        raise MkdraftError("--compare takes one list of genes, or two")
    if plot:
        check_plot_path(plot, force=force)
    data = read_mk_data(
        source, d=d, d0=d0, divergence=divergence, sites=sites, sites0=sites0, sample_size=sample_size
    )
    data = restricted(data, genes)
    if cutoff is None:
        cutoff = DEFAULT_CUTOFF if imputed else 0.0
    if imputed:
        show(imputed_mk(data, cutoff=cutoff, bootstraps=bootstraps, seed=seed), as_json=as_json)
    elif compare:
        lists = map(read_gene_list, compare)
        show(
            compare_gene_lists(data, *lists, cutoff=cutoff, bootstraps=bootstraps, seed=seed), as_json=as_json
        )
    else:
        result = mk_test(data, cutoff=cutoff, bootstraps=bootstraps, seed=seed)
        if plot:
            save_figure(result.plot(), plot, force=force)
        if tsv:
            print(result.to_tsv(), end="")
        else:
            show(result, as_json=as_json)


def _at_most_one(flags: dict[str, object]) -> None:
    if len(given := [flag for flag, value in flags.items() if value]) > 1:
        raise MkdraftError(f"{' and '.join(given)} cannot be used together")
