//! Events along the chromosome, for all gametes at once.

use std::f64::consts::{LN_2, SQRT_2};

use multiversion::multiversion;

use crate::random::{Stream, Words};

const BLOCK: usize = 64;

#[derive(Debug, Clone, Copy)]
pub struct Hit {
    pub gamete: u32,
    pub coordinate: f64,
}

/// Replaces `events` with gametes and places in [0, 1), in rising order of place, so that each
/// gamete gets its own Poisson process with `rate` events in all.
///
/// It is one process along the chromosome, whose events go to gametes at random. A gamete with
/// no event costs nothing, and events come in the order in which the trees want them.
pub(crate) fn scatter(random: &mut Stream, rate: f64, gametes: usize, events: &mut Vec<Hit>) {
    let mean_gap = 1.0 / (rate * gametes as f64);
    let mut generator = Words::new(random);
    let (mut words, mut gaps, mut place) = ([0; BLOCK], [0.0; BLOCK], 0.0);
    events.clear();
    while place < 1.0 {
        generator.fill(&mut words);
        exponentials(&words, mean_gap, &mut gaps);
        generator.fill(&mut words);
        events.extend(gaps.iter().zip(&words).map(|(gap, &word)| {
            place += gap;
            Hit { gamete: ((u128::from(word) * gametes as u128) >> 64) as u32, coordinate: place }
        }));
    }
    events.truncate(events.partition_point(|event| event.coordinate < 1.0));
}

/// −`mean` × ln(u), for u in (0, 1) from each word's high 52 bits. The logarithm is written out in
/// plain arithmetic, which vectorises and rounds alike on every processor.
#[multiversion(targets("x86_64+avx2"))]
fn exponentials(words: &[u64; BLOCK], mean: f64, gaps: &mut [f64; BLOCK]) {
    const ONE: u64 = 1.0_f64.to_bits();
    const FRACTION: u64 = (1 << 52) - 1;
    const TWO_TO_52: f64 = (1_u64 << 52) as f64;
    let mut z = [0.0; BLOCK];
    for ((whole, z), &word) in gaps.iter_mut().zip(&mut z).zip(words) {
        let uniform = f64::from_bits(ONE | word >> 12) - (1.0 - f64::EPSILON / 2.0);
        // uniform = m × 2^exponent, with m from √½ to √2.
        let shifted = uniform.to_bits() + (ONE - (SQRT_2 / 2.0).to_bits());
        let m = f64::from_bits((shifted & FRACTION) + (SQRT_2 / 2.0).to_bits());
        let exponent = f64::from_bits(TWO_TO_52.to_bits() | shifted >> 52) - (TWO_TO_52 + 1023.0);
        (*whole, *z) = (exponent * LN_2, (m - 1.0) / (m + 1.0));
    }
    // ln m = 2 atanh z, and |z| < 0.172. Several series advance together, to hide each step's latency.
    for (gaps, z) in gaps.as_chunks_mut::<16>().0.iter_mut().zip(z.as_chunks::<16>().0) {
        let mut series = [2.0 / 19.0; 16];
        for odd in [17.0, 15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0] {
            series = std::array::from_fn(|at| series[at] * (z[at] * z[at]) + 2.0 / odd);
        }
        *gaps = std::array::from_fn(|at| -mean * (gaps[at] + z[at] * series[at]));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{Purpose, stream};

    #[test]
    fn the_logarithm_is_the_librarys() {
        let mut generator = Words::new(&mut stream(1, 1, Purpose::Crossovers));
        let (mut words, mut gaps) = ([0; BLOCK], [0.0; BLOCK]);
        for shift in 0..64 {
            generator.fill(&mut words);
            words = words.map(|word| if word & 1 == 0 { word >> shift } else { !(word >> shift) });
            exponentials(&words, 1.0, &mut gaps);
            for (word, gap) in words.iter().zip(gaps) {
                let expected = -libm::log(((word >> 12) as f64 + 0.5) * f64::EPSILON);
                assert!((gap / expected - 1.0).abs() < 4.0 * f64::EPSILON, "{gap} is not {expected}");
            }
        }
    }

    #[test]
    fn each_gamete_gets_a_poisson_number_of_events() {
        let (rate, gametes) = (0.7, 200_000);
        let mut counts = vec![0; gametes];
        let mut events = Vec::new();
        scatter(&mut stream(1, 1, Purpose::Crossovers), rate, gametes, &mut events);
        for event in events {
            counts[event.gamete as usize] += 1;
        }
        let mut probability = libm::exp(-rate);
        for events in 0..5 {
            let observed = counts.iter().filter(|&&count| count == events).count() as f64;
            let expected = probability * gametes as f64;
            assert!((observed - expected).abs() < 4.0 * libm::sqrt(expected * (1.0 - probability)));
            probability *= rate / f64::from(events + 1);
        }
    }
}
