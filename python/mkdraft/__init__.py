"""McDonald-Kreitman estimators of adaptation, and a fast forward simulator to test them on."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from mkdraft._core import __version__ as __version__

if _TYPE_CHECKING:
    from mkdraft._data.mk_data import MKData as MKData
    from mkdraft._errors import MkdraftError as MkdraftError

# Names load on first use, so that `mkdraft --help` does not wait for scipy and polars.
_HOMES = {
    "Model": "_model.model",
    "Genome": "_model.genome",
    "Effect": "_model.effects",
    "FeatureKind": "_model.effects",
    "Gamma": "_model.effects",
    "Exponential": "_model.effects",
    "Lognormal": "_model.effects",
    "Epoch": "_model.demography",
    "preset": "_model.presets",
    "table_s1_model": "_model.presets",
    "simulate": "_simulation.simulate",
    "check_model": "_simulation.check",
    "Run": "_simulation.run",
    "Replicates": "_simulation.replicates",
    "load_run": "_simulation.loading",
    "load_replicates": "_simulation.loading",
    "Sweep": "_sweeps.definition",
    "sweep": "_sweeps.sweep",
    "load_sweep": "_sweeps.folder",
    "MKData": "_data.mk_data",
    "MkdraftError": "_errors",
    "read_mk_data": "_reading",
    "write_mk_data": "_tables.writing",
    "mk_test": "_estimators.mk",
    "gene_tests": "_estimators.genes",
    "compare_gene_lists": "_estimators.comparison",
    "imputed_mk": "_estimators.imputed",
    "asymptotic_mk": "_estimators.asymptotic.estimate",
    "dfe_alpha": "_estimators.dfe.estimate",
    "count_alignments": "_counting.alignments",
    "count_vcf": "_counting.vcf",
}
_MODULES = ("paper", "theory")

__all__ = [*_HOMES, *_MODULES]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return _import_module(f"mkdraft.{name}")
        if name in _HOMES:
            return getattr(_import_module(f"mkdraft.{_HOMES[name]}"), name)
        raise AttributeError(f"module 'mkdraft' has no attribute {name!r}")
