//! Parents are drawn in proportion to fitness, by rejection and by the alias table alike.

use mkdraft_engine::{
    Corrections, Crew, Error, EventSource, Fitness, Genotypes, Handle, ParentSampler, Question,
};

const DRAWS: usize = 2_000_000;

fn chromosomes(fitness: Fitness, effects: &[f64]) -> Vec<Handle> {
    effects.iter().flat_map(|&s| [Handle::new(0, fitness.score(s)), Handle::new(0, 0)]).collect()
}

fn assert_drawn_by_fitness(chosen: &[u32], effects: &[f64]) {
    let mut counts = vec![0_u32; 2 * effects.len()];
    for &parent in chosen {
        counts[parent as usize] += 1;
    }
    let weight = |chromosome: usize| (1.0 + effects[chromosome / 2]).max(0.0);
    let total: f64 = (0..counts.len()).map(weight).sum();
    let (mut chi_square, mut degrees) = (0.0, -1.0_f64);
    for (chromosome, &count) in counts.iter().enumerate() {
        let expected = chosen.len() as f64 * weight(chromosome) / total;
        if expected < 1e-6 {
            assert_eq!(count, 0);
        } else {
            chi_square += (f64::from(count) - expected).powi(2) / expected;
            degrees += 1.0;
        }
    }
    assert!((chi_square - degrees).abs() < 4.0 * (2.0 * degrees).sqrt(), "{chi_square} on {degrees}");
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
            assert_drawn_by_fitness(&chosen, effects);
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

/// Individuals whose copies allow for much more than they share, and whose bounds tighten by level.
struct Bounded {
    scores: Vec<Handle>,
    corrections: Vec<Corrections>,
    shared: Vec<i64>,
}

impl Genotypes for Bounded {
    fn scores(&self) -> &[Handle] {
        &self.scores
    }

    fn has_dominance(&self) -> bool {
        true
    }

    fn bound_homozygous(&self, first: usize, bounds: &mut [Corrections]) {
        bounds.copy_from_slice(&self.corrections[first..][..bounds.len()]);
    }

    fn homozygous(&self, questions: &[Question], levels: usize, _: &mut Crew) -> Vec<Corrections> {
        let slack = (1 << 28) / levels.min(1 << 30) as i64;
        let exact = questions.iter().map(|question| self.shared[question.individual as usize]);
        exact.map(|shared| Corrections { gain: shared + slack, loss: shared - slack }).collect()
    }
}

#[test]
fn under_dominance_each_is_drawn_as_its_true_fitness_says() {
    let effects: Vec<_> = (0..50).map(|step| 0.1 - 0.024 * f64::from(step * 7 % 50)).collect();
    // Tight ceilings take one round, loose ones several, and the loosest give way to exact scores.
    for (fitness, headroom) in [Fitness::Additive, Fitness::Multiplicative]
        .into_iter()
        .flat_map(|fitness| [0.001, 0.3, 9.0].map(|room| (fitness, room)))
    {
        let config = serde_json::from_value(serde_json::json!({
            "sizes": [[0, DRAWS / 8]], "mutation_rate": 0.0, "segments": [[0, 1, 0]], "map": [[1, 0.0]],
            "kinds": [[0.0, [[1.0, {"distribution": "fixed", "mean": 0.0}]]]],
            "fitness": format!("{fitness:?}").to_lowercase(), "burn_in": 0, "sample_size": 2, "sample_interval": 1,
        }))
        .unwrap();
        let copies: Vec<_> = (0..50).map(|step| 0.002 * f64::from(step)).collect();
        let shared: Vec<_> =
            effects.iter().zip(&copies).map(|(&s, &own)| fitness.score(s) - fitness.score(own)).collect();
        let room = Corrections { gain: fitness.score(headroom), loss: -fitness.score(headroom) };
        let corrections = shared.iter().map(|&shared| Corrections::of(shared) + room).collect();
        let parents = Bounded { scores: chromosomes(fitness, &copies), corrections, shared };
        let mut source = EventSource::new(&config, 1).unwrap();
        assert_drawn_by_fitness(
            &source.draw(&config, 1, &parents, &mut Crew::default()).unwrap().parents,
            &effects,
        );
    }
}
