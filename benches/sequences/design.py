"""How cases.tsv and slim_runs.tsv were drawn. The tables are what counts: new draws would not be unseen."""

import csv
from dataclasses import asdict, fields

import numpy as np
from scipy.optimize import brentq
from scipy.special import exprel

from sequences import slim
from sequences.cases import (
    GENOME_KINDS,
    GENOMES,
    HALVES,
    INSIDE,
    MATING,
    MATING_KINDS,
    OUTSIDE,
    SWITCH_HALVES,
    SWITCH_KINDS,
    TABLE,
    Case,
)
from sequences.unlinked import deleterious

# Synonymous polymorphisms and n, for the ten cases of a kind.
_STANDARD = [(40_000, 40)] * 4
_INSIDE_SIZES = (
    [*_STANDARD, (2000, 10), (2000, 40), (10_000, 200), (10_000, 10), (100_000, 200), (100_000, 40)],
    [*_STANDARD, (2000, 200), (2000, 10), (10_000, 40), (10_000, 200), (100_000, 10), (100_000, 200)],
)
# The engine's samples have 100 chromosomes, and its runs about 40,000 synonymous polymorphisms.
_LINKED_SIZES = [*_STANDARD, (2000, 10), (2000, 40), (10_000, 40), (10_000, 10), (40_000, 10), (40_000, 10)]
_OUTSIDE_SIZES = [(40_000, 40)] * 6 + [(10_000, 40), (10_000, 10), (40_000, 10), (100_000, 40)]
_DISTANCES = [0.02, 0.06, 0.13, 0.25]
_AIMS = [0, 0, 0.1, 0.2, 0.3, 0.35, 0.4, 0.5, 0.6, 0.7]
_SELFING = [0.5, 0.8, 0.9, 0.95, 0.97, 0.99]
# h, and the −S at which it has fallen to half.
_DOMINANCE = [(0.0, np.inf), (0.1, np.inf), (0.2, np.inf), (0.3, np.inf), (0.5, 5.0), (0.5, 50.0)]
_DOMINANCE_IN_SELFERS = [(0.5, np.inf), (0.25, np.inf), (0.1, np.inf), (0.5, 20.0)]
_STORED = {
    "development": [
        "figure_1b: α = 0",
        "figure_1b: α = 0.5, s_b = 0.05",
        *(f"table_1: α = {alpha}, s_b = 0.001" for alpha in (0.1, 0.3, 0.5)),
        *(f"table_1: α = {alpha}, s_b = 0.01" for alpha in (0.2, 0.4)),
        *(f"figure_1c: α = {alpha}, s_b = 0.001" for alpha in (0.1, 0.4)),
        "figure_1c: α = 0.2, s_b = 0.01",
    ],
    "unseen": [
        "table_1: α = 0",
        "figure_1b: α = 0.5, s_b = 0.01",
        *(f"table_1: α = {alpha}, s_b = 0.001" for alpha in (0.2, 0.4)),
        *(f"table_1: α = {alpha}, s_b = 0.01" for alpha in (0.1, 0.3, 0.5)),
        "figure_1c: α = 0.2, s_b = 0.001",
        *(f"figure_1c: α = {alpha}, s_b = 0.01" for alpha in (0.1, 0.4)),
    ],
}


def _rounded(value):
    return float(f"{value:.3g}")


def _between(rng, low, high):
    """Uniform in the logarithm."""
    return _rounded(np.exp(rng.uniform(np.log(low), np.log(high))))


def _effects(rng, family, aim, invariable):
    """Effects that give the whole sequence an ordinary dN/dS."""
    omega = np.clip(_between(rng, 0.1, 0.3) * (1 - aim) / (1 - invariable), 0.04, 0.5)
    if family == "classes":
        scale = _between(rng, 2, 30)
        return {
            "family": family,
            "shape": _rounded(min(omega / (1 + 1 / exprel(scale)), 0.45)),
            "scale": scale,
        }
    shape = _between(rng, 0.15, 0.5) if family == "gamma" else _between(rng, 2, 5)

    def excess(scale):
        strengths, shares = deleterious(family, shape, scale)
        return shares @ (1 / exprel(np.minimum(-strengths, 500))) - omega

    # An ordinary strength of selection counts for more than an ordinary dN/dS.
    low, high = _between(rng, 50, 300) / (1 if family == "gamma" else 10), _between(rng, 5000, 20_000)
    scale = high if excess(high) > 0 else low if excess(low) < 0 else brentq(excess, low, high)
    return {"family": family, "shape": shape, "scale": _rounded(scale)}


def _own_settings(rng, kind, index):
    match kind:
        case "recessive":
            return {"dominance": _between(rng, 0.1, 0.35)}
        case "weak sweeps":
            return {"weak_share": _between(rng, 0.3, 1)}
        case "growth":
            return {"history": f"{_between(rng, 0.03, 0.6)}:{_between(rng, 2, 10)}"}
        case "bottleneck":
            size = _between(rng, 0.08, 0.4)
            low = f"{_rounded(size * _between(rng, 0.2, 1))}:{size}"
            return {
                "history": low
                if index % 3 == 0
                else f"{low} {_between(rng, 0.03, 0.3)}:{_between(rng, 1, 3)}"
            }
        case "codon selection":
            return {"codon_selection": _between(rng, 0.5, 2)}
        case "CpG":
            return {"cpg": _between(rng, 8, 15)}
        case "pooled":
            return {"split": _between(rng, 0.05, 0.4)}
        case "singletons lost":
            return {"singletons_lost": _between(rng, 0.25, 0.8)}
        case "long-term size":
            return {"size_ratio": (0.5, 2.0)[index % 2], "weak_share": 0.0}
    return {}


def _sequence_settings(rng, distance, polymorphisms, n, *, least):
    """Species are at least 2N × `least` generations apart, and no genome is much longer than a fly's."""
    distance = max(distance, 0.06 if polymorphisms * 40 / min(n, 40) > 40_000 else 0)
    most = min(25, max(least, distance / (0.007 if polymorphisms > 10_000 else 0.001)))
    invariable = float(rng.choice([0.1, 0.3, 0.5, 0.75]))
    return {
        "outgroup": int(rng.choice([1, 2, 10], p=[0.7, 0.2, 0.1])),
        "distance": float(distance),
        "theta": _rounded(min(distance / _between(rng, least, most), 0.025)),
        "kappa": _between(rng, 1.5, 6),
        "invariable": invariable,
    }


def _kind(rng, half, kind):
    linked = kind.startswith("linked")
    sizes = _INSIDE_SIZES[INSIDE.index(kind) % 2] if kind in INSIDE else _OUTSIDE_SIZES
    aims = rng.permutation([0.15, 0.25, *_AIMS[2:]] if kind == "weak sweeps" else _AIMS)
    distances = [*_DISTANCES, *rng.permutation([*_DISTANCES, 0.4, 0.4 if kind in INSIDE else 0.13])]
    runs = rng.permutation(_STORED[half] if kind == "linked" else [f"{half} {1 + i % 4}" for i in range(10)])
    for index, (polymorphisms, n) in enumerate(_LINKED_SIZES if linked else sizes):
        least = 12 if kind == "long-term size" and index % 2 else 6
        settings = _sequence_settings(rng, distances[index], polymorphisms, n, least=least)
        if linked:
            settings["run"] = str(runs[index])
        else:
            family = {"lognormal": "lognormal", "few classes": "classes"}.get(kind, "gamma")
            settings |= _effects(rng, family, aims[index], settings["invariable"]) | {
                "aim": float(aims[index]),
                "weak_share": _between(rng, 0.1, 0.3) if rng.random() < 0.25 else 0.0,
                "weak_strength": _between(rng, 4, 25),
                "strong_strength": _between(rng, 60, 2000),
            }
        name = f"{half}-{kind.replace(',', '').replace(' ', '-').lower()}-{index}"
        settings |= _own_settings(rng, kind, index)
        yield Case(name, half, kind, int(rng.integers(2**31)), n, polymorphisms=polymorphisms, **settings)


def _slim_runs(rng, kind):
    """Twelve populations. The second six have the rates of selfing, or the dominance, of the first."""
    is_selfing = kind == "selfing"
    for index, aim in enumerate(rng.permutation([0, 0.7, *_AIMS])):
        mutations = _between(rng, 0.12, 0.35)
        if is_selfing:
            selfing, morgans = _SELFING[index % 6], _between(rng, 2, 7)
            dominance, halved = _DOMINANCE_IN_SELFERS[index % 4]
        else:
            selfing, morgans = 0.0, _rounded(mutations * _between(rng, 1.5, 12))
            dominance, halved = _DOMINANCE[index % 6]
        family = str(rng.choice(["gamma", "lognormal", "classes"], p=[0.6, 0.2, 0.2]))
        yield slim.Run(
            f"{kind.removeprefix('linked, ')} {index}",
            int(rng.integers(2**31)),
            selfing,
            mutations,
            morgans,
            aim=float(aim),
            strong_strength=_between(rng, 60, 200),
            **_effects(rng, family, aim, 0.3),
            dominance=dominance,
            dominance_halved=halved,
        )


def _on_slim(rng, kind, runs):
    """Each run has a standard case, and one with other amounts of data."""
    distances = [*rng.permutation(3 * _DISTANCES), *rng.permutation([*2 * _DISTANCES, 0.06, 0.13, 0.4, 0.4])]
    sizes = [*3 * _STANDARD, *rng.permutation(2 * _LINKED_SIZES[4:]).tolist()]
    for index, (run, distance, (polymorphisms, n)) in enumerate(zip(2 * runs, distances, sizes, strict=True)):
        settings = _sequence_settings(rng, distance, polymorphisms, n, least=6)
        name = f"{MATING}-{run.name.split()[0]}-{index}"
        seed = int(rng.integers(2**31))
        yield Case(name, MATING, kind, seed, n, polymorphisms=polymorphisms, run=run.name, **settings)


def _whole_way(rng, half, kind):
    """θ is 4Nμ. A selfer keeps little of that, so its θ is higher for as many generations since the split."""
    for index, (aim, distance) in enumerate(
        zip(rng.permutation([0, 0.3, 0.5, 0.7]), 2 * [0.06, 0.2], strict=True)
    ):
        yield Case(
            f"{half}-{kind.replace(',', '').replace(' ', '-')}-{index}",
            half,
            kind,
            int(rng.integers(2**31)),
            polymorphisms=5000,
            distance=distance,
            theta=_rounded(distance / (3 if kind == "selfer" else 7)),
            kappa=_between(rng, 1.5, 6),
            invariable=0.0,
            aim=float(aim),
            strong_strength=_between(rng, 60, 200),
            **_effects(rng, "gamma", aim, 0),
        )


def _write(path, records):
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(
            file, [f.name for f in fields(records[0])], delimiter="\t", lineterminator="\n"
        )
        writer.writeheader()
        writer.writerows(map(asdict, records))


if __name__ == "__main__":
    cases, slim_runs = [], []
    for seed, half in enumerate(HALVES):
        generator = np.random.default_rng(seed)
        cases += [case for kind in INSIDE + OUTSIDE for case in _kind(generator, half, kind)]
    generator = np.random.default_rng(len(HALVES))
    for kind in MATING_KINDS:
        slim_runs += (populations := list(_slim_runs(generator, kind)))
        cases += _on_slim(generator, kind, populations)
    cases += [case for kind in GENOME_KINDS for case in _whole_way(generator, GENOMES, kind)]
    for half in SWITCH_HALVES:
        cases += [case for kind in SWITCH_KINDS for case in _whole_way(generator, half, kind)]
    _write(TABLE, cases)
    _write(slim.TABLE, slim_runs)
