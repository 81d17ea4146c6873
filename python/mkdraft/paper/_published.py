"""The values that Messer & Petrov (2013) printed."""

from pathlib import Path

import polars as pl

CITATION = "Messer & Petrov (2013), PNAS 110:8615"
FIGURE_3A_ALPHA = 0.38
# The run of Fig. 1C for which the text gives Ne, and those values by the class's s.
FIGURE_1C_LABEL = "α = 0.2, s_b = 0.001"
FIGURE_1C_SIZES = {-0.0001: 8_500, -0.001: 5_500}
# Asymptotic α, and the ends of its interval.
FIGURE_3C = {"fly": (0.57, 0.54, 0.60), "human": (0.13, 0.09, 0.19)}


def published_rows(sweep: str) -> list[dict[str, float]]:
    """One row for each run of the sweep, in its order; none if the paper has no table of it."""
    path = Path(__file__).with_name("published") / f"{sweep}.csv"
    return pl.read_csv(path.read_bytes()).to_dicts() if path.exists() else []
