"""Runs estimators on cases. Each result is kept in a file of its own, so an interrupted run loses one."""

import csv
import json
import time
import zlib
from dataclasses import replace
from pathlib import Path

import polars as pl

import mkdraft
from mkdraft._estimators.registry import ESTIMATORS
from sequences.cases import WHOLE_WAY
from sequences.counting import counted
from sequences.genomes import organism

SEED = 1
# Fits that take seconds get the fewest replicates that give an interval.
_SLOW, _FEW_BOOTSTRAPS = ("dfe_alpha", "polydfe"), 40
CALIBRATED, WITHOUT_LINKAGE, WITH_RATIO = "alpha", "alpha_unlinked", "alpha_given_ratio"
WITH_MODEL, AS_SELFER, AS_OUTCROSSER = "alpha_given_model", "alpha_as_selfer", "alpha_as_outcrosser"
_OPTIONAL = [f"{name}{end}" for name in ("alpha_strong", "omega_a") for end in ("", "_ci_low", "_ci_high")]
_COLUMNS = dict.fromkeys(["alpha", "ci_low", "ci_high", *_OPTIONAL, "seconds"], pl.Float64) | {
    "verdict": pl.String
}


def estimators():
    """The package's list, and the variants of `estimate_alpha`."""
    found = dict(ESTIMATORS)
    if calibrated := found.pop(CALIBRATED, None):
        one_core = _with(calibrated, jobs=1)
        found = {
            CALIBRATED: one_core,
            WITHOUT_LINKAGE: replace(_with(one_core, linkage=False), label="… without linkage"),
            WITH_RATIO: replace(one_core, label="… given the ratio of sizes"),
            AS_SELFER: replace(_with(one_core, mating="selfing"), label="… as a selfer"),
            AS_OUTCROSSER: replace(_with(one_core, mating="outcrossing"), label="… as an outcrosser"),
            WITH_MODEL: replace(one_core, function=mkdraft.estimate_alpha, label="… given the model"),
        } | found
    return found


def _with(estimator, **options):
    return replace(estimator, options={**estimator.options, **options})


def _result(estimator, data, bootstraps):
    start = time.process_time()
    try:
        result = estimator.run(data, bootstraps=bootstraps, seed=SEED)
    except mkdraft.MkdraftError as error:
        return {"declined": str(error)}
    values = {key: getattr(result, key, None) for key in (*_OPTIONAL, "verdict")}
    values |= zip(
        ("alpha", "ci_low", "ci_high"), (getattr(result, key) for key in estimator.keys), strict=True
    )
    return values | {"seconds": time.process_time() - start}


class Scores:
    """The results in a folder."""

    def __init__(self, folder):
        self.folder = Path(folder)

    def _file(self, estimator, name):
        return self.folder / "results" / estimator / f"{name}.json"

    def _fingerprint(self, case):
        return zlib.crc32((self.folder / "cases" / f"{case.name}.mkdata").read_bytes())

    def _kept(self, estimator, name, fingerprint):
        """None also if the case has been counted anew since."""
        file = self._file(estimator, name)
        result = json.loads(file.read_text(encoding="utf-8")) if file.exists() else {}
        return result if result.get("data") == fingerprint else None

    def _keep(self, estimator, name, result):
        file = self._file(estimator, name)
        file.parent.mkdir(parents=True, exist_ok=True)
        partial = file.with_suffix(".partial")
        partial.write_text(json.dumps(result), encoding="utf-8")
        partial.replace(file)

    def run(self, case, names, *, bootstraps, again=False):
        """Counts the case if need be, and runs those of the estimators that have no result for it."""
        data, truth = counted(case, self.folder)
        fingerprint = self._fingerprint(case)
        for name in names:
            estimator = estimators()[name]
            if name == WITH_RATIO:
                if case.size_ratio == 1:
                    continue
                estimator = _with(estimator, size_ratio=case.size_ratio)
            if name == AS_SELFER and not case.selfs:
                continue
            if name == AS_OUTCROSSER and not (case.selfs and case.half in WHOLE_WAY):
                continue
            if name == WITH_MODEL:
                if case.half not in WHOLE_WAY:
                    continue
                kept_in = self.folder / "calibration"
                estimator = _with(estimator, model=organism(case.kind), calibration_folder=kept_in)
            if again or not self._kept(name, case.name, fingerprint):
                result = _result(
                    estimator, data, min(bootstraps, _FEW_BOOTSTRAPS) if name in _SLOW else bootstraps
                )
                self._keep(name, case.name, result | {"data": fingerprint, "truth": truth})

    def table(self, cases):
        """A row for each result, with its case's settings and truth."""
        rows = []
        for case in cases:
            fingerprint = self._fingerprint(case)
            settings = vars(case) | {"inside": case.inside, "standard": case.standard}
            for name, estimator in estimators().items():
                if result := self._kept(name, case.name, fingerprint):
                    rows.append(settings | _row(name, estimator, result))
        return pl.DataFrame(rows, schema_overrides=_COLUMNS, infer_schema_length=None)

    def reference(self, folder, names, *, again=False):
        """Results for the true counts of other groups' simulations, listed in the folder's truth.tsv."""
        rows = []
        with (folder / "truth.tsv").open(encoding="utf-8", newline="") as listing:
            for known in csv.DictReader(listing, delimiter="\t"):
                file = folder / f"{known['name']}.dofe"
                fingerprint = zlib.crc32(file.read_bytes())
                for name in names:
                    estimator = _with(estimators()[name], true_counts=True)
                    if again or not (result := self._kept(name, file.stem, fingerprint)):
                        result = _result(estimator, mkdraft.read_mk_data(file), None)
                        result |= {"data": fingerprint, "truth": {"alpha": float(known["true_alpha"])}}
                        self._keep(name, file.stem, result)
                    rows.append({"name": file.stem} | _row(name, estimator, result))
        return pl.DataFrame(rows, schema_overrides=_COLUMNS)


def _row(name, estimator, result):
    truth = {f"true_{key}": value for key, value in result["truth"].items()}
    return {"estimator": name, "label": estimator.label} | {key: result.get(key) for key in _COLUMNS} | truth
