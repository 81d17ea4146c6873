//! Each individual's fitness relative to the best, in 16 bits: a table that fits the first cache.
//!
//! It is read by single loads, which are faster than AVX2 gathers on Zen 3.

use multiversion::multiversion;

use super::Scores;
use crate::fitness::{Fitness, UNIT};
use crate::handle::Handle;

/// A threshold is within this of 65,536 × relative fitness.
pub(super) const ERROR: i32 = 3;
/// Coarse scores drop this many low bits, to fit 32.
const DROPPED_BITS: u32 = 8;
const COARSE_UNIT: f32 = (UNIT >> DROPPED_BITS) as f32;

/// Fills in the individuals' coarse scores, and returns a score that none exceeds.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn bound_scores(scores: Scores, coarse: &mut Vec<i32>) -> i64 {
    coarse.resize(scores.individuals(), 0);
    let (mut best, of) = (i32::MIN, |handle: &Handle| (handle.0 >> 32) as i32);
    let mut set = |(score, value): (&mut i32, i32)| (*score, best) = (value, best.max(value));
    match scores {
        Scores::OfCopies(copies) => {
            let sums = copies.as_chunks().0.iter().map(|[a, b]| of(a).wrapping_add(of(b)));
            coarse.iter_mut().zip(sums).for_each(&mut set);
        }
        Scores::OfIndividuals(totals) => coarse.iter_mut().zip(totals.iter().map(of)).for_each(&mut set),
    }
    (i64::from(best) + 2) << DROPPED_BITS
}

/// Returns false if even the best are so unfit that coarse scores cannot keep within `ERROR`.
pub(super) fn fill(fitness: Fitness, coarse: &[i32], bound: i64, thresholds: &mut Vec<u16>) -> bool {
    thresholds.resize(coarse.len(), 0);
    let coarse_bound = (bound >> DROPPED_BITS) as i32;
    match fitness {
        Fitness::Additive if fitness.of(bound) > 1.0 / 32.0 => {
            fill_linear(coarse, coarse_bound, fitness.of(bound) as f32, thresholds);
        }
        Fitness::Multiplicative if bound > -16 * UNIT => fill_exponential(coarse, coarse_bound, thresholds),
        _ => return false,
    }
    true
}

#[multiversion(targets("x86_64+avx2"))]
fn fill_linear(coarse: &[i32], bound: i32, best_fitness: f32, thresholds: &mut [u16]) {
    let slope = 1.0 / (COARSE_UNIT * best_fitness);
    for (threshold, &score) in thresholds.iter_mut().zip(coarse) {
        *threshold = quantise(1.0 - deficit(score, bound) * slope);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn fill_exponential(coarse: &[i32], bound: i32, thresholds: &mut [u16]) {
    for (threshold, &score) in thresholds.iter_mut().zip(coarse) {
        // e^−x as the 32nd power of a short series for e^(−x/32).
        let x = deficit(score, bound) * (1.0 / (32.0 * COARSE_UNIT));
        let mut ratio = 1.0 - x * (1.0 - x * (0.5 - x * (1.0 / 6.0)));
        for _ in 0..5 {
            ratio *= ratio;
        }
        *threshold = quantise(ratio);
    }
}

/// How far a score is below the bound, up to 32, where either fitness is as good as 0.
#[inline]
fn deficit(score: i32, bound: i32) -> f32 {
    (bound - score.max(bound - 32 * COARSE_UNIT as i32)) as f32
}

#[inline]
fn quantise(ratio: f32) -> u16 {
    // Adding 2^23 leaves the rounded integer in the low bits; a saturating cast would not vectorise.
    (ratio.max(0.0) * 65535.0 + 8_388_608.0).to_bits() as u16
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn thresholds_keep_within_their_error(
            best in -UNIT..2 * UNIT,
            deficits in prop::collection::vec((0..40 * UNIT, 0..20_u32), 200),
            multiplicative: bool,
        ) {
            let fitness = if multiplicative { Fitness::Multiplicative } else { Fitness::Additive };
            let scores = deficits.iter().map(|(deficit, shift)| best / 2 - (deficit >> shift));
            let chromosomes: Vec<_> = scores.map(|score| Handle::new(1, score)).collect();
            let (mut coarse, mut thresholds) = (Vec::new(), Vec::new());
            let bound = bound_scores(Scores::OfCopies(&chromosomes), &mut coarse);
            prop_assume!(fill(fitness, &coarse, bound, &mut thresholds));
            for (pair, &threshold) in chromosomes.chunks(2).zip(&thresholds) {
                let ratio = fitness.of(pair[0].score() + pair[1].score()) / fitness.of(bound);
                prop_assert!(ratio <= 1.0);
                prop_assert!((65536.0 * ratio - f64::from(threshold)).abs() <= f64::from(ERROR));
            }
        }
    }
}
