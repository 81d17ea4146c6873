//! Fed the same events, the engine and the naive engine hold the same population.

mod models;
mod naive;

use mkdraft_engine::{Config, EventSource, Population};
use naive::{Allele, NaivePopulation};
use proptest::prelude::*;

fn sorted(mut alleles: Vec<Allele>) -> Vec<Allele> {
    alleles.sort();
    alleles
}

/// Returns the number of fixations.
fn compare(config: &Config, depth: usize, seed: u64, generations: u64, screen_interval: u64) -> usize {
    let mut source = EventSource::new(config, seed).unwrap();
    let mut population = Population::with_depth(config, depth).unwrap();
    let mut naive = NaivePopulation::new(config);
    let mut fixations = 0;
    for generation in 1..=generations {
        let events = source.draw(generation, population.chromosomes(), config.size_at(generation)).unwrap();
        population.reproduce(events).unwrap();
        naive.reproduce(events);
        if generation % screen_interval == 0 {
            let fixed = population
                .remove_fixed()
                .iter()
                .map(|mutation| Allele::of(mutation, config.fitness))
                .collect();
            let fixed = sorted(fixed);
            assert_eq!(fixed, naive.remove_fixed());
            fixations += fixed.len();
        }
        let sums = naive.scores();
        assert_eq!(population.chromosomes().len(), sums.len());
        for (index, (cached, summed)) in population.chromosomes().iter().zip(sums).enumerate() {
            assert_eq!(cached.score(), summed.score());
            if generation % 10 == 0 {
                let mut alleles = Vec::new();
                population.visit_mutations(index, &mut |mutation| {
                    alleles.push(Allele::of(mutation, config.fitness));
                });
                assert_eq!(sorted(alleles), naive.chromosomes[index]);
            }
        }
    }
    fixations
}

proptest! {
    #![proptest_config(models::seeded(150))]
    #[test]
    fn any_model_at_any_depth(config in models::any_model(), depth in 1..=3_usize, seed: u64, screens in 1..60_u64) {
        compare(&config, depth, seed, 120, screens);
    }
}

#[test]
fn the_deepest_trees() {
    let config = models::model([4, 6], &[(50, 3000, 0), (900, 70_000, 1)], &[(400, 2)], [1.5, 0.4]);
    for depth in [4, 5] {
        assert!(compare(&config, depth, 1, 50, 25) > 0);
    }
}

#[test]
fn a_population_that_outgrows_narrow_indices() {
    let config = models::model([20, 12_000], &[(10, 500, 0); 20], &[], [2.5, 0.3]);
    assert!(compare(&config, 2, 1, 60, 30) > 0);
}
