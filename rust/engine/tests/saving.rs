//! A saved state goes on exactly, and no damage to it causes a panic.

mod models;

use mkdraft_engine::Simulation;
use proptest::prelude::*;

fn run_to(simulation: &mut Simulation, generation: u64) {
    while simulation.generation() < generation {
        simulation.step().unwrap();
    }
}

proptest! {
    #![proptest_config(models::seeded(60))]
    #[test]
    fn a_restored_run_equals_an_unbroken_one(config in models::any_model(), seed: u64, stop in 0..230_u64) {
        let mut unbroken = Simulation::new(config.clone(), seed).unwrap();
        run_to(&mut unbroken, 230);
        let mut first = Simulation::new(config.clone(), seed).unwrap();
        run_to(&mut first, stop);
        first.fixations();
        let mut restored = Simulation::restore(config, &first.save().unwrap()).unwrap();
        run_to(&mut restored, 230);
        prop_assert_eq!(restored.records(), unbroken.records());
        prop_assert_eq!(restored.fixations(), unbroken.fixations());
    }
}

#[test]
fn a_damaged_state_is_refused_or_runs() {
    let config = models::model([3, 4], &[(10, 50, 0), (90, 20, 1)], &[], [0.5, 0.3]);
    let mut simulation = Simulation::new(config.clone(), 1).unwrap();
    run_to(&mut simulation, 58);
    let saved = simulation.save().unwrap();
    let mut refused = 0;
    for at in 0..saved.len() {
        assert!(Simulation::restore(config.clone(), &saved[..at]).is_err());
        for flipped in [0x01, 0x10, 0x80, 0xff] {
            let mut damaged = saved.clone();
            damaged[at] ^= flipped;
            match Simulation::restore(config.clone(), &damaged) {
                Ok(mut restored) => {
                    // It may well go extinct; that is an error, not a panic.
                    let _ = (0..20).try_for_each(|_| restored.step());
                    restored.fixations();
                }
                Err(_) => refused += 1,
            }
        }
    }
    assert!(refused > saved.len());
}
