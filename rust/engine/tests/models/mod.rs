//! Random small models, with every feature that the engine has.

use mkdraft_engine::{Config, Distribution, Effect, Fitness, MapInterval, Segment, SiteKind, SizeStep};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Segments of (gap, length, kind), and a map of (length, weight) that covers them.
pub fn model(sizes: [u32; 2], pieces: &[(u32, u32, usize)], map: &[(u32, u32)], events: [f64; 2]) -> Config {
    let mut end = 0;
    let segments: Vec<_> = pieces
        .iter()
        .map(|&(gap, length, kind)| {
            end += gap + length;
            Segment { start: end - length, end, kind }
        })
        .collect();
    let sites: u32 = pieces.iter().map(|piece| piece.1).sum();
    let lengths = map.iter().map(|&(length, weight)| (length, weight)).chain([(end, 1)]);
    let total_weight: u32 = lengths.clone().map(|(length, weight)| length * weight).sum();
    let map = lengths.scan(0, |end, (length, weight)| {
        *end += length;
        Some(MapInterval {
            end: *end,
            rate: (events[0] * f64::from(weight) / f64::from(total_weight)).min(1.0),
        })
    });
    let effects = [
        Distribution::Fixed { mean: 0.02 },
        Distribution::Gamma { mean: -0.01, shape: 0.3 },
        Distribution::Exponential { mean: 0.001 },
        Distribution::Lognormal { mean: -0.005, sigma: 1.0 },
    ]
    .map(|s| Effect { proportion: 0.25, s });
    Config {
        sizes: vec![SizeStep { generation: 0, size: sizes[0] }, SizeStep { generation: 40, size: sizes[1] }],
        mutation_rate: events[1] / f64::from(sites),
        segments,
        kinds: [0.25, 0.0]
            .map(|synonymous_share| SiteKind { synonymous_share, effects: effects.to_vec() })
            .to_vec(),
        map: map.collect(),
        fitness: Fitness::Additive,
        burn_in: 15,
        sample_size: 2,
        sample_interval: 20,
    }
}

pub fn any_model() -> impl Strategy<Value = Config> {
    let pieces = prop::collection::vec((0..300_u32, 1..200_u32, 0..2_usize), 1..30);
    let map = prop::collection::vec((1..2000_u32, 0..3_u32), 0..6);
    let crossovers = prop_oneof![Just(0.0), 0.0..0.3, 0.0..5.0];
    ([1..40_u32, 1..40_u32], pieces, map, crossovers, 0.0..0.5, any::<bool>()).prop_map(
        |(sizes, pieces, map, crossovers, mutations, multiplicative)| Config {
            fitness: if multiplicative { Fitness::Multiplicative } else { Fitness::Additive },
            ..model(sizes, &pieces, &map, [crossovers, mutations])
        },
    )
}
