//! Where crossovers fall on a map.

use mkdraft_engine::{Chromosome, Config, EventSource, Handle};

#[test]
fn an_interval_owns_the_link_to_the_right_of_each_of_its_bases() {
    let config: Config = serde_json::from_value(serde_json::json!({
        "sizes": [[0, 50_000]], "mutation_rate": 0.0, "segments": [[0, 12, 0]],
        "kinds": [[0.25, [[1.0, {"distribution": "fixed", "mean": 0.0}]]]],
        "map": [[3, 0.0], [5, 0.1], [8, 0.0], [9, 0.3], [12, 0.0]],
        "fitness": "additive", "burn_in": 0, "sample_size": 2, "sample_interval": 1,
    }))
    .unwrap();
    let chromosome = Chromosome::new(&config);
    let mut source = EventSource::new(&config, 1).unwrap();
    let events = source.draw(1, &[Handle::new(0, 0); 2], 50_000).unwrap();
    for left in 0..11 {
        let link = chromosome.coordinate(left)..chromosome.coordinate(left + 1);
        let count = events.crossovers.iter().filter(|crossover| link.contains(&crossover.coordinate)).count();
        let expected: f64 = match left {
            3 | 4 => 10_000.0,
            8 => 30_000.0,
            _ => 0.0,
        };
        assert!((count as f64 - expected).abs() <= 4.0 * expected.sqrt(), "{count} right of base {left}");
    }
}
