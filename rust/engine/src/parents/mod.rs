//! Drawing parents in proportion to fitness.

mod genotypes;
mod lottery;
mod thinning;
mod thresholds;

use rand::{Rng, RngExt};
use rand_distr::weighted::WeightedAliasIndex;

use self::genotypes::Scores;
pub use self::genotypes::{Genotypes, Question};
pub(crate) use self::lottery::{BLOCK, Lottery};
pub(crate) use self::thinning::Thinning;
use crate::error::{Error, require};
use crate::fitness::{Fitness, INDIVIDUAL_LIMIT};
use crate::handle::Handle;
use crate::random::{Purpose, Stream, Words, numbered_stream, stream};

/// If fewer than 1 in 20 of the first attempts succeed, an alias table is the faster way.
const TRIAL_ATTEMPTS: usize = 1024;
const TRIAL_SUCCESSES: usize = TRIAL_ATTEMPTS / 20;

pub struct ParentSampler {
    fitness: Fitness,
    seed: u64,
    coarse_scores: Vec<i32>,
    thresholds: Vec<u16>,
}

impl ParentSampler {
    pub fn new(fitness: Fitness, seed: u64) -> Self {
        Self { fitness, seed, coarse_scores: Vec::new(), thresholds: Vec::new() }
    }

    /// Replaces `chosen` with `count` independent draws of an individual and one of its chromosomes.
    pub fn draw(
        &mut self,
        generation: u64,
        chromosomes: &[Handle],
        count: usize,
        chosen: &mut Vec<u32>,
    ) -> Result<(), Error> {
        self.draw_round(generation, 0, Scores::OfCopies(chromosomes), count, chosen)
    }

    /// As `draw`. Each round of a generation has random numbers of its own.
    fn draw_round(
        &mut self,
        generation: u64,
        round: usize,
        scores: Scores,
        count: usize,
        chosen: &mut Vec<u32>,
    ) -> Result<(), Error> {
        let mut random = numbered_stream(self.seed, generation, Purpose::Parents, round);
        let bound = thresholds::bound_scores(scores, &mut self.coarse_scores);
        require(bound <= INDIVIDUAL_LIMIT, Error::FitnessOutOfRange(generation - 1))?;

        chosen.resize(count + BLOCK, 0);
        let mut drawn = 0;
        if thresholds::fill(self.fitness, &self.coarse_scores, bound, &mut self.thresholds) {
            let lottery = Lottery::new(scores, &self.thresholds, self.fitness, bound, random.next_u64());
            drawn = draw_by_rejection(&lottery, &mut random, count, chosen);
        }
        chosen.truncate(count);
        if drawn < count {
            let weights = (0..scores.individuals()).map(|individual| self.fitness.of(scores.of(individual)));
            let table =
                WeightedAliasIndex::new(weights.collect()).map_err(|_| Error::Extinct(generation - 1))?;
            for parent in &mut chosen[drawn..] {
                *parent = 2 * random.sample(&table) as u32 + u32::from(random.random::<bool>());
            }
        }
        Ok(())
    }

    /// With chance `rate`, has a child's second gamete come from the parent of its first.
    pub(crate) fn self_fertilise(&self, generation: u64, rate: f64, chosen: &mut [u32]) {
        let mut random = stream(self.seed, generation, Purpose::Selfing);
        for [first, second] in chosen.as_chunks_mut().0 {
            // The copy that the second starts on was a fair toss, and stays.
            let selfed = *first & !1 | *second & 1;
            *second = std::hint::select_unpredictable(random.random::<f64>() < rate, selfed, *second);
        }
    }
}

/// Returns the number drawn, which is short of `count` if rejection proved too wasteful.
fn draw_by_rejection(lottery: &Lottery, random: &mut Stream, count: usize, chosen: &mut [u32]) -> usize {
    let mut generator = Words::new(random);
    let mut words = [0_u64; BLOCK / 2];
    let (mut drawn, mut attempts) = (0, 0);
    while drawn < count && (attempts != TRIAL_ATTEMPTS || drawn >= TRIAL_SUCCESSES) {
        generator.fill(&mut words);
        drawn += lottery.play(bytemuck::cast_slice(&words), attempts, &mut chosen[drawn..]);
        attempts += BLOCK;
    }
    drawn
}
