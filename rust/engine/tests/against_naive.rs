//! From one seed, the engine and the naive engine draw the same parents and hold the same population,
//! whatever the columns, the depth of the trees and the threads.

mod models;
mod naive;

use mkdraft_engine::{
    Config, Corrections, Crew, Distribution, Dominance, EventSource, Fitness, Genotypes, Population, Question,
};
use naive::{Allele, NaivePopulation};
use proptest::prelude::*;

#[derive(Debug, Clone, Copy)]
struct Shape {
    columns: usize,
    depth: usize,
    threads: usize,
}

fn sorted(mut alleles: Vec<Allele>) -> Vec<Allele> {
    alleles.sort();
    alleles
}

fn assert_same_genomes(config: &Config, population: &Population, naive: &NaivePopulation, crew: &mut Crew) {
    for (copy, expected) in naive.copies.iter().enumerate() {
        let mut alleles = Vec::new();
        population.visit_mutations(copy, &mut |mutation| alleles.push(Allele::of(mutation, config)));
        assert_eq!(&sorted(alleles), expected);
    }
    let everyone: Vec<_> = (0..naive.copies.len() as u32 / 2).map(Question::exact).collect();
    let exact = naive.homozygous(&everyone, usize::MAX, crew);
    assert_eq!(population.homozygous(&everyone, usize::MAX, crew), exact);
    for levels in [1, 2] {
        for (bounds, exact) in population.homozygous(&everyone, levels, crew).iter().zip(&exact) {
            assert!((bounds.loss..=bounds.gain).contains(&exact.gain));
        }
    }
}

fn assert_same_first_bounds(population: &Population, naive: &NaivePopulation) {
    assert_eq!(population.has_dominance(), naive.has_dominance());
    if naive.has_dominance() {
        let [mut cached, mut summed] = [(); 2].map(|()| vec![Corrections::default(); naive.copies.len() / 2]);
        population.bound_homozygous(0, &mut cached);
        naive.bound_homozygous(0, &mut summed);
        for (cached, summed) in cached.into_iter().zip(summed) {
            let may_be_overstated = -summed.loss >= u32::MAX.into();
            assert!(
                cached == summed
                    || may_be_overstated && cached.gain == summed.gain && cached.loss < summed.loss
            );
        }
    }
}

/// Returns the number of fixations.
fn compare(config: &Config, shape: Shape, seed: u64, generations: u64, screen_interval: u64) -> usize {
    let [mut source, mut naive_source] = [(); 2].map(|()| EventSource::new(config, seed).unwrap());
    let mut population = Population::with_shape(config, shape.columns, shape.depth).unwrap();
    let mut naive = NaivePopulation::new(config, vec![Vec::new(); 2 * config.size_at(0)]);
    let (crew, alone) = (&mut Crew::new(shape.threads), &mut Crew::default());
    let mut fixations = 0;
    for generation in 1..=generations {
        let events = source.draw(config, generation, &population, crew).unwrap();
        let naive_events = naive_source.draw(config, generation, &naive, alone).unwrap();
        assert_eq!(events.parents, naive_events.parents);
        population.reproduce(events, crew).unwrap();
        naive.reproduce(naive_events);
        if generation % screen_interval == 0 {
            let fixed = population.remove_fixed(crew);
            assert_eq!(
                sorted(fixed.iter().map(|mutation| Allele::of(mutation, config)).collect()),
                naive.remove_fixed()
            );
            fixations += fixed.len();
        }
        let [cached, summed] =
            [population.scores(), naive.scores()].map(|copies| copies.iter().map(|copy| copy.score()));
        assert!(cached.eq(summed));
        assert_same_first_bounds(&population, &naive);
        if generation % 10 == 0 {
            assert_same_genomes(config, &population, &naive, crew);
        }
    }
    fixations
}

fn any_shape() -> impl Strategy<Value = Shape> {
    (1..=3_usize, 1..=3_usize, prop_oneof![3 => Just(1), 1 => 2..=3_usize])
        .prop_map(|(columns, depth, threads)| Shape { columns, depth, threads })
}

proptest! {
    #![proptest_config(models::seeded(150))]
    #[test]
    fn any_model_in_any_shape(config in models::any_model(), shape in any_shape(), seed: u64, screens in 1..60_u64) {
        compare(&config, shape, seed, 120, screens);
    }
}

#[test]
fn the_deepest_trees() {
    let config = models::model([4, 6], &[(50, 3000, 0), (900, 70_000, 1)], &[(400, 2)], [1.5, 0.4]);
    for depth in [4, 5] {
        assert!(compare(&config, Shape { columns: 1, depth, threads: 1 }, 1, 50, 25) > 0);
    }
}

#[test]
fn a_population_that_outgrows_narrow_indices() {
    let mut config = models::model([8, 12_000], &[(10, 500, 0); 20], &[], [2.5, 0.3]);
    config.kinds[0].effects[1].h = Some(Dominance::Fixed { h: 0.1 });
    assert!(compare(&config, Shape { columns: 1, depth: 2, threads: 2 }, 1, 60, 30) > 0);
}

#[test]
fn corrections_too_large_for_their_tables() {
    let mut config = models::model([30, 20], &[(10, 500, 0); 20], &[], [1.5, 0.6]);
    config.fitness = Fitness::Multiplicative;
    // One mutation of either of the first two classes fills a sum, and four of the third do.
    for (effect, (mean, h)) in
        config.kinds[0].effects.iter_mut().zip([(-0.4, 0.0), (0.9, 0.0), (-0.12, 0.01)])
    {
        (effect.s, effect.h) = (Distribution::Fixed { mean }, Some(Dominance::Fixed { h }));
    }
    for (effect, proportion) in config.kinds[0].effects.iter_mut().zip([0.2, 0.02, 0.4, 0.38]) {
        effect.proportion = proportion;
    }
    for (columns, depth) in [(1, 1), (1, 2), (1, 3), (3, 2)] {
        assert!(compare(&config, Shape { columns, depth, threads: 1 }, 1, 200, 20) > 0);
    }
}
