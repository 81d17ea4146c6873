"""`mkdraft dfe`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from mkdraft._cli import options
from mkdraft._cli.data_options import Bootstraps, Genes, SampleSize, Sites, Sites0, restricted
from mkdraft._cli.output import show


def dfe(
    source: options.Input,
    epochs: Annotated[int, typer.Option(metavar="1|2", help="Constant size, or one step change.")] = 2,
    divergence: options.Divergence = None,
    d: options.D = None,
    d0: options.D0 = None,
    sites: Sites = None,
    sites0: Sites0 = None,
    sample_size: SampleSize = None,
    genes: Genes = None,
    unfolded: Annotated[
        bool, typer.Option("--unfolded", help="Fit derived, not minor, allele counts.")
    ] = False,
    joint: Annotated[
        bool, typer.Option("--joint", help="Fit all parameters to both spectra, not in two stages.")
    ] = False,
    ancestral_size: Annotated[
        int, typer.Option(metavar="N", help="N1, from 10 to 1,000; larger is finer and slower.")
    ] = 100,
    weighting: Annotated[
        Literal["recent", "original"],
        typer.Option(help="The weighted size of DFE-alpha 2.16, or of its older releases."),
    ] = "recent",
    jukes_cantor: Annotated[
        bool | None,
        typer.Option(help="Correct divergence for multiple hits; by default unless INPUT is simulated."),
    ] = None,
    remove_poly: Annotated[
        bool, typer.Option("--remove-poly", help="Take polymorphism's share off the divergence.")
    ] = False,
    bootstraps: Bootstraps = 200,
    seed: options.Seed = None,
    est_dfe: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the fit in the layout of est_dfe.out.")
    ] = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
    force: options.Force = False,
) -> None:
    """DFE-alpha: a distribution of fitness effects, and its α."""
    from mkdraft._display.figures import check_plot_path, save_figure
    from mkdraft._estimators.dfe.estimate import dfe_alpha
    from mkdraft._io.outputs import check_free, write_text
    from mkdraft._reading import read_mk_data

    if plot:
        check_plot_path(plot, force=force)
    if est_dfe:
        check_free(est_dfe, force=force)
    data = read_mk_data(
        source, d=d, d0=d0, divergence=divergence, sites=sites, sites0=sites0, sample_size=sample_size
    )
    result = dfe_alpha(
        restricted(data, genes),
        epochs=epochs,
        unfolded=unfolded,
        joint=joint,
        ancestral_size=ancestral_size,
        weighting=weighting,
        jukes_cantor=jukes_cantor,
        remove_poly=remove_poly,
        bootstraps=bootstraps,
        seed=seed,
        progress=True,
    )
    if est_dfe:
        write_text(est_dfe, result.est_dfe_line() + "\n", force=force)
    if plot:
        save_figure(result.plot(), plot, force=force)
    show(result, as_json=as_json)
