//! Parents are drawn in proportion to fitness, by rejection and by the alias table alike.

use mkdraft_engine::{Error, Fitness, Handle, ParentSampler};

const DRAWS: usize = 2_000_000;

fn chromosomes(fitness: Fitness, effects: &[f64]) -> Vec<Handle> {
    effects.iter().flat_map(|&s| [Handle::new(0, fitness.score(s)), Handle::new(0, 0)]).collect()
}

#[test]
fn each_chromosome_is_drawn_as_its_owners_fitness_says() {
    let mild: Vec<_> = (0..50).map(|step| 0.1 - 0.024 * f64::from(step)).collect();
    let one_far_ahead: Vec<_> =
        (0..200).map(|step| if step == 7 { 29.0 } else { -0.006 * f64::from(step) }).collect();
    let all_nearly_dead: Vec<_> = (0..50).map(|step| -0.99 - 0.000_25 * f64::from(step)).collect();
    for fitness in [Fitness::Additive, Fitness::Multiplicative] {
        for effects in [&mild, &one_far_ahead, &all_nearly_dead] {
            let mut chosen = Vec::new();
            ParentSampler::new(fitness, 1)
                .draw(1, &chromosomes(fitness, effects), DRAWS, &mut chosen)
                .unwrap();
            let mut counts = vec![0_u32; 2 * effects.len()];
            for parent in chosen {
                counts[parent as usize] += 1;
            }
            let weight = |chromosome: usize| (1.0 + effects[chromosome / 2]).max(0.0);
            let total: f64 = (0..counts.len()).map(weight).sum();
            let (mut chi_square, mut degrees) = (0.0, -1.0_f64);
            for (chromosome, &count) in counts.iter().enumerate() {
                let expected = DRAWS as f64 * weight(chromosome) / total;
                if expected < 1e-6 {
                    assert_eq!(count, 0);
                } else {
                    chi_square += (f64::from(count) - expected).powi(2) / expected;
                    degrees += 1.0;
                }
            }
            assert!((chi_square - degrees).abs() < 4.0 * (2.0 * degrees).sqrt(), "{chi_square} on {degrees}");
        }
    }
}

#[test]
fn fitness_out_of_range_is_an_error() {
    let draw = |fitness, effects: &[f64]| {
        ParentSampler::new(fitness, 1).draw(5, &chromosomes(fitness, effects), 4, &mut Vec::new())
    };
    assert_eq!(draw(Fitness::Additive, &[-1.0, -3.0]), Err(Error::Extinct(4)));
    assert_eq!(draw(Fitness::Multiplicative, &[-1.0, -3.0]), Err(Error::Extinct(4)));
    assert_eq!(draw(Fitness::Additive, &[0.0, 31.0]), Err(Error::FitnessOutOfRange(4)));
}
