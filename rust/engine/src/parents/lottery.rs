//! Rejection sampling at 32 random bits an attempt, with the outcome of a 64-bit one.
//!
//! A uniform number times the number of chromosomes gives a chromosome (its whole part) and a
//! test of its owner's fitness (its fraction). The number's high half and a 16-bit threshold
//! settle nearly every attempt; the rest are settled in full. The low half is a hash of the
//! attempt's place, so the outcome does not depend on which attempts needed it.

use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::Scores;
use super::thresholds::ERROR;
use crate::fitness::Fitness;
use crate::unchecked;

/// Attempts made at a time; a multiple of 64.
pub(crate) const BLOCK: usize = 512;

pub(crate) struct Lottery<'a> {
    pub chromosomes: usize,
    scores: Scores<'a>,
    pub thresholds: &'a [u16],
    /// A 16-bit fraction this close to its threshold, or to 1, does not settle an attempt.
    pub margin: i32,
    fitness: Fitness,
    best_fitness: f64,
    key: u64,
}

impl<'a> Lottery<'a> {
    pub fn new(scores: Scores<'a>, thresholds: &'a [u16], fitness: Fitness, bound: i64, key: u64) -> Self {
        let chromosomes = 2 * scores.individuals();
        let margin = ERROR + 2 + (chromosomes >> 16) as i32;
        Self { chromosomes, scores, thresholds, margin, fitness, best_fitness: fitness.of(bound), key }
    }

    /// Makes one attempt a word, writes the winners to `winners`, and returns their number.
    pub fn play(&self, words: &[u32], first_attempt: usize, winners: &mut [u32]) -> usize {
        unchecked::play(self, words, first_attempt, winners)
            .unwrap_or_else(|| self.play_portably(words, first_attempt, winners))
    }

    pub fn play_portably(&self, words: &[u32], first_attempt: usize, winners: &mut [u32]) -> usize {
        let mut count = 0;
        for (index, part) in words.chunks(64).enumerate() {
            let (mut drawn, mut wins) = ([0; 64], 0_u64);
            for (offset, (chromosome, &word)) in drawn.iter_mut().zip(part).enumerate() {
                let product = u64::from(word) * self.chromosomes as u64;
                let fraction = i32::from((product >> 16) as u16);
                *chromosome = (product >> 32) as u32;
                let lead = i32::from(self.thresholds[*chromosome as usize / 2]) - fraction;
                let mut won = lead > 0;
                if lead.abs() <= self.margin || fraction > 0xffff - self.margin {
                    (*chromosome, won) = self.settle(word, first_attempt + 64 * index + offset);
                }
                wins |= u64::from(won) << offset;
            }
            for &chromosome in &drawn[..part.len()] {
                winners[count] = chromosome;
                count += (wins & 1) as usize;
                wins >>= 1;
            }
        }
        count
    }

    #[cold]
    fn settle(&self, word: u32, attempt: usize) -> (u32, bool) {
        let low_half = SplitMix64::seed_from_u64(self.key.wrapping_add(attempt as u64)).next_u64() >> 32;
        let product = u128::from(u64::from(word) << 32 | low_half) * self.chromosomes as u128;
        let chromosome = (product >> 64) as usize;
        let fraction = (product as u64 >> 11) as f64 / (1_u64 << 53) as f64;
        let score = self.scores.of(chromosome / 2);
        (chromosome as u32, fraction * self.best_fitness < self.fitness.of(score))
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::super::thresholds;
    use super::*;
    use crate::fitness::UNIT;
    use crate::handle::Handle;
    use crate::random::{Purpose, stream};

    #[test]
    fn shortcuts_give_the_winners_of_the_full_test() {
        let mut random = stream(1, 1, Purpose::Parents);
        for (fitness, size) in
            [(Fitness::Additive, 3), (Fitness::Multiplicative, 9_999), (Fitness::Additive, 700_001)]
        {
            let chromosomes: Vec<_> =
                (0..2 * size).map(|_| Handle::new(0, random.random_range(-UNIT..UNIT / 8))).collect();
            let (mut coarse, mut table) = (Vec::new(), Vec::new());
            let bound = thresholds::bound_scores(Scores::OfCopies(&chromosomes), &mut coarse);
            assert!(thresholds::fill(fitness, &coarse, bound, &mut table));
            let lottery = Lottery::new(Scores::OfCopies(&chromosomes), &table, fitness, bound, 7);
            let words: Vec<u32> = (0..1 << 20).map(|_| random.random()).collect();

            let settled = words.iter().enumerate().map(|(attempt, &word)| lottery.settle(word, attempt));
            let expected: Vec<u32> =
                settled.filter_map(|(chromosome, won)| won.then_some(chromosome)).collect();
            for play in [Lottery::play, Lottery::play_portably] {
                let mut winners = vec![0; words.len()];
                let count = play(&lottery, &words, 0, &mut winners);
                assert!(winners[..count] == expected);
            }
        }
    }
}
