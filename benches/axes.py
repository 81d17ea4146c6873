"""Times mkdraft at equilibrium, with its peak memory, as each setting moves from the paper's model."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from measuring import advance, is_quick, peak_bytes, processor, with_dominance
from mkdraft import Effect, Gamma, Genome, Model, table_s1_model
from mkdraft._core import Simulation
from mkdraft._model.limits import events_per_gamete

CASES = {
    "fig3a": Model(),
    "N = 1,000": Model(population_size=1000),
    "1 Mb": Model(genome=Genome(length=10**6)),
    "r = 0": Model(recombination_rate=0),
    "r × 10": Model(recombination_rate=1e-7),
    "fly-like gene density": Model(
        genome=Genome(gene_spacing=8000, exons=4, exon_length=300, intron_length=700)
    ),
    "gamma effects": Model(dfe=[Effect(proportion=1, s=Gamma(mean=-0.0125, shape=0.2))]),
    "strong sweeps": table_s1_model(alpha=0.5, s_b=0.05, s_d=-0.0002),
    "h = 0.25": with_dominance(Model(), 0.25),
    "100 Mb": Model(genome=Genome(length=10**8)),
    "100 Mb, h = 0.25": with_dominance(Model(genome=Genome(length=10**8)), 0.25),
    "selfing at 0.9": Model(selfing_rate=0.9),
    "gene conversion": Model(gene_conversion_rate=2e-8, gene_conversion_length=500),
    "heavy load, N = 2,000": Model(
        population_size=2000, mutation_rate=4e-6, fitness="multiplicative", dfe=[Effect(proportion=1, s=-0.3)]
    ),
}


def measure(name, quick):
    """In a process of its own, so that the peak memory is this model's."""
    model = CASES[name]
    engine, warm_up = Simulation(model._plan.engine_json(), 1), 4 * model.population_size
    advance(engine, warm_up // 20 if quick else warm_up)
    baseline = Simulation(CASES["fig3a"]._plan.engine_json(), 1)
    advance(baseline, 2000)
    # In turns with the paper's model, so that the ratio does not depend on how busy the machine is.
    turns = [(advance(engine, 200), advance(baseline, 200)) for _ in range(2 if quick else 10)]
    seconds, baseline_seconds = map(sum, zip(*turns, strict=True))
    peak = peak_bytes()
    return seconds / (200 * len(turns)), seconds / baseline_seconds, peak


def main():
    quick = is_quick(__doc__)
    print(f"{processor()}; peak memory is the whole process's")
    print(f"{'Model':<24}{'Events':>8}{'ms':>9}{'× fig3a':>9}{'MB':>6}")
    for name, model in CASES.items():
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as process:
            seconds, ratio, peak = process.submit(measure, name, quick).result()
        events = 2 * model.population_size * events_per_gamete(model._plan)
        print(f"{name:<24}{events:>8,.0f}{1e3 * seconds:>9.3f}{ratio:>9.2f}{peak / 2**20:>6.0f}", flush=True)


if __name__ == "__main__":
    main()
