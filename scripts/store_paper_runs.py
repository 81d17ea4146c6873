"""Simulates those of the paper's runs that the package does not hold yet, straight into its source tree.

Stop it at any time; it goes on from its checkpoints. Arguments name the sweeps to do; all by default.
"""

import sys
from pathlib import Path

import mkdraft
from mkdraft.paper._stored import SWEEPS, stored_sweep

FOLDER = Path(__file__).parents[1] / "python" / "mkdraft" / "paper" / "runs"

if __name__ == "__main__":
    for name in sys.argv[1:] or SWEEPS:
        table = mkdraft.sweep(stored_sweep(name), out=FOLDER / name)
        (FOLDER / name / "results.parquet").unlink()
        print(f"{name}: {table['d'].count()} of {len(table)} runs", *table["error"].drop_nulls(), sep="\n")
