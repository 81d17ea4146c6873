"""Cases that go the whole way, as the recipe does: `simulate` with an outgroup, letters, and `count`.

Unlike the others, they have real genealogies, so neighbouring sites are correlated. A case pools
chromosomes that were simulated apart: all in one small population, they would interfere as no real ones do.
"""

from collections import Counter
from tempfile import TemporaryDirectory

import numpy as np
from scipy.special import exprel

import mkdraft
from sequences.unlinked import deleterious

SIZE = 200
_MUTATIONS, _GENE, _SPACING = 0.5, 900, 4
_FALLING_H = {"curve": "huber", "intercept": 0.5, "rate": 2 * (2 * SIZE) / 20}


def _switch(selfing_rate, generations):
    return {"demography": [{"generations": generations, "size": SIZE, "selfing_rate": selfing_rate}]}


# The model's own settings for each kind. Rates of crossover and conversion are for each gamete.
_ORGANISMS = {
    "growing outcrosser": {"morgans": 1.5, "demography": [{"generations": SIZE // 2, "size": 3 * SIZE}]},
    "recessive, with conversion": {"morgans": 1.0, "tracts": 1.5, "h": _FALLING_H},
    "partial selfer": {"morgans": 2.5, "h": 0.2, "selfing_rate": 0.6},
    "selfer": {"morgans": 4.0, "h": 0.25, "selfing_rate": 0.95},
    "new selfer": {"morgans": 1.5, "h": 0.15, **_switch(0.99, SIZE // 8)},
    "recent selfer": {"morgans": 2.5, "h": 0.25, **_switch(0.95, SIZE // 2)},
    "older selfer": {"morgans": 4.0, "h": 0.35, **_switch(0.92, 3 * SIZE)},
    "once partial selfer": {"morgans": 3.0, "h": _FALLING_H, "selfing_rate": 0.5, **_switch(0.97, SIZE)},
    "former selfer": {"morgans": 3.0, "h": 0.25, "selfing_rate": 0.9, **_switch(0.0, 2 * SIZE)},
}


def organism(kind, genes=40):
    """The model that `alpha --model` is given. It has the kind's h, but knows nothing of a case's effects."""
    settings = dict(_ORGANISMS[kind])
    length = _SPACING * _GENE * genes
    if tracts := settings.pop("tracts", 0):
        settings |= {"gene_conversion_rate": tracts / length, "gene_conversion_length": length / 300}
    dominance = {"h": settings.pop("h")} if "h" in settings else {}
    return mkdraft.Model(
        population_size=SIZE,
        mutation_rate=_MUTATIONS / (_GENE * genes),
        recombination_rate=settings.pop("morgans") / length,
        fitness="multiplicative",
        burn_in=10 * SIZE,
        generations=10 * SIZE,
        sample_interval=10 * SIZE,
        genome={
            "intervals": [[at, at + _GENE] for at in range(0, length, _SPACING * _GENE)],
            "length": length,
        },
        dfe=[{"proportion": 1, "s": {"distribution": "exponential", "mean": -0.1}, **dominance}],
        **settings,
    )


def _model(case):
    """The case's θ is 4Nμ here, and its effects are gamma. The run lasts from the split to the sample."""
    model = organism(case.kind, genes=round(4 * SIZE * _MUTATIONS / case.theta / _GENE))
    strengths, shares = deleterious("gamma", case.shape, case.scale)
    unlinked_rate = shares @ (1 / exprel(np.minimum(-strengths, 500)))
    beneficial = unlinked_rate * case.aim / (1 - case.aim) / case.strong_strength
    harmful = {"distribution": "gamma", "mean": -case.scale / (4 * SIZE), "shape": case.shape}
    generations = round(case.distance / 2 / model.mutation_rate)
    return model.replace(
        generations=generations,
        sample_interval=generations,
        sample_size=case.n * (2 if case.selfs else 1),
        dfe=[
            {"proportion": beneficial, "s": case.strong_strength / (4 * SIZE)},
            {"proportion": "rest", "s": harmful, "h": model.dfe[0].h},
        ],
    )


def simulated(case):
    """The counts, and the real substitutions by class, of as many chromosomes as give the case's p0."""
    model, parts, substitutions = _model(case), [], Counter()
    while sum(part.p0 for part in parts) < case.polymorphisms:
        seed = case.seed + len(parts)
        run = mkdraft.simulate(
            model, seed=seed, outgroup_splits=[model.generations], threads=1, progress=False
        )
        with TemporaryDirectory() as folder:
            written = run.write_sequences(f"{folder}/sequences", kappa=case.kappa)
            counts = mkdraft.count_vcf(
                written.vcf,
                reference=written.reference,
                annotation=written.annotation,
                outgroup=written.outgroups[0],
                one_allele=case.selfs,
                jobs=1,
                progress=False,
            )
        parts.append(counts)
        adaptive = round(written.true_alpha_fixed * written.d_fixed)
        substitutions.update(
            strong=adaptive, deleterious=written.d_fixed - adaptive, synonymous=written.d0_fixed
        )
    return sum(parts), substitutions
