"""An mkdraft model of fixed effects, set up in fwdpy11 as its users would for speed.

It records tree sequences, follows no neutral mutation, and removes fixed ones.
"""

import fwdpy11

from measuring import cpu_seconds


def evolve(population, *, model, generations, rng, simplification_interval, record_fixations=False):
    """Runs `population` on, and returns the CPU time that this took without the set-up."""
    plan = model._plan
    segments = list(zip(plan.sites.starts.tolist(), plan.sites.ends.tolist(), strict=True))
    selected = [effect for effect in model.dfe if effect.s != 0]
    regions = []
    for effect in selected:
        # Genotypes have fitness 1, 1 + hs and 1 + s there, and 1, 1 + s and (1 + s)² here.
        homozygous = (1 + effect.s) ** 2 - 1
        regions += [
            fwdpy11.ConstantS(start, end, effect.proportion, homozygous, h=effect.s / homozygous)
            for start, end in segments
        ]
    rate = model.mutation_rate * plan.functional_sites * sum(effect.proportion for effect in selected)
    length = plan.span[1]
    parameters = fwdpy11.ModelParams(
        sregions=regions,
        recregions=[fwdpy11.PoissonInterval(0, length, model.recombination_rate * length)],
        rates=(0, rate, None),
        gvalue=fwdpy11.Multiplicative(1.0),
        demography=fwdpy11.ForwardDemesGraph.tubes(
            [model.population_size], burnin=population.generation + generations, burnin_is_exact=True
        ),
        simlen=generations,
        prune_selected=True,
    )
    arguments = (rng, population, parameters, simplification_interval)
    return cpu_seconds(
        lambda: fwdpy11.evolvets(
            *arguments, suppress_table_indexing=True, track_mutation_counts=record_fixations
        )
    )
