//! Drawing parents exactly under dominance, while comparing few individuals' two haplotypes.
//!
//! Candidates are drawn by the highest score that each individual could have, and then kept with
//! the ratio of their true fitness to that one. Bounds on the true score settle nearly all of those
//! tosses. Bounds never change an outcome, so it does not depend on the shape of the trees.

use multiversion::multiversion;

use super::genotypes::{Genotypes, Question};
use super::{BLOCK, ParentSampler, Scores};
use crate::crew::Crew;
use crate::error::Error;
use crate::fitness::{Corrections, Fitness, INDIVIDUAL_LIMIT, UNIT};
use crate::handle::Handle;
use crate::random::{Purpose, Stream, Words, numbered_stream};

/// The individuals whose bounds are found at a time, and so stay in the first cache.
const BOUNDED_TOGETHER: usize = 512;

/// A candidate who is kept if its homozygous mutations add more than `needed`.
struct Doubt {
    individual: u32,
    place: u32,
    needed: i64,
}

#[derive(Default)]
pub(crate) struct Thinning {
    /// Each individual's highest possible score.
    ceilings: Vec<Handle>,
    /// A random word whose high half is above this keeps the individual, whatever its true score.
    sure_above: Vec<u16>,
    candidates: Vec<u32>,
}

impl Thinning {
    /// As `ParentSampler::draw`.
    pub fn draw(
        &mut self,
        sampler: &mut ParentSampler,
        generation: u64,
        parents: &impl Genotypes,
        count: usize,
        chosen: &mut Vec<u32>,
        crew: &mut Crew,
    ) -> Result<(), Error> {
        chosen.clear();
        self.set_ceilings(sampler.fitness, parents, crew);
        let (mut round, mut tries, ceilings) = (0, count + count / 32, Scores::OfIndividuals(&self.ceilings));
        // A ceiling may be out of range where no true score is; the exact draw below then decides.
        while sampler.draw_round(generation, round, ceilings, tries, &mut self.candidates).is_ok() {
            let mut random = numbered_stream(sampler.seed, generation, Purpose::Thinning, round);
            let doubts = self.doubts(sampler.fitness, parents, &mut random);
            let (before, mut next) = (chosen.len(), 0);
            for rejected in rejected(doubts, parents, crew).into_iter().chain([tries]) {
                chosen.extend_from_slice(&self.candidates[next..rejected]);
                next = rejected + 1;
            }
            if chosen.len() >= count {
                chosen.truncate(count);
                return Ok(());
            }
            let kept = chosen.len() - before;
            round += 1;
            if 2 * kept <= tries {
                break;
            }
            tries = (count - chosen.len()) * tries / kept * 9 / 8 + 16;
        }

        let everyone: Vec<_> = (0..self.ceilings.len() as u32).map(Question::exact).collect();
        let exact = parents.homozygous(&everyone, usize::MAX, crew);
        for (individual, (ceiling, correction)) in self.ceilings.iter_mut().zip(exact).enumerate() {
            *ceiling = Handle::of_total(Scores::OfCopies(parents.scores()).of(individual) + correction.gain);
        }
        let scores = Scores::OfIndividuals(&self.ceilings);
        sampler.draw_round(generation, round, scores, count - chosen.len(), &mut self.candidates)?;
        chosen.extend(&self.candidates);
        Ok(())
    }

    fn set_ceilings(&mut self, fitness: Fitness, parents: &impl Genotypes, crew: &mut Crew) {
        let individuals = parents.scores().as_chunks().0;
        self.ceilings.resize(individuals.len(), Handle::default());
        self.sure_above.resize(individuals.len(), 0);
        let tables =
            self.ceilings.chunks_mut(BOUNDED_TOGETHER).zip(self.sure_above.chunks_mut(BOUNDED_TOGETHER));
        let parts = (0..).step_by(BOUNDED_TOGETHER).zip(tables);
        crew.map(parts.collect(), |(first, (ceilings, sure_above)), _| {
            let bounds = &mut [Corrections::default(); BOUNDED_TOGETHER][..ceilings.len()];
            parents.bound_homozygous(first, bounds);
            fill_ceilings(fitness, &individuals[first..], bounds, ceilings, sure_above);
        });
    }

    /// Tosses for each candidate, and returns those whom the first bounds do not keep.
    fn doubts(&self, fitness: Fitness, parents: &impl Genotypes, random: &mut Stream) -> Vec<Doubt> {
        let tosses = close_tosses(&self.candidates, &self.sure_above, random);
        let doubt = |(place, word): (u32, u32)| {
            let individual = self.candidates[place as usize] / 2;
            let (ceiling, lost) =
                (self.ceilings[individual as usize].score(), (f64::from(word) + 0.5) / UNIT as f64);
            let least = match fitness {
                Fitness::Additive => ceiling + fitness.score(-lost * fitness.of(ceiling)),
                Fitness::Multiplicative => (ceiling + fitness.score(-lost)).max(1 - INDIVIDUAL_LIMIT),
            };
            Doubt {
                individual,
                place,
                needed: least - 1 - Scores::OfCopies(parents.scores()).of(individual as usize),
            }
        };
        tosses.into_iter().map(doubt).collect()
    }
}

/// The places and random words of the candidates whose word is not above their limit.
#[inline(never)]
fn close_tosses(candidates: &[u32], sure_above: &[u16], random: &mut Stream) -> Vec<(u32, u32)> {
    let (mut generator, mut words, mut tosses) = (Words::new(random), [0_u64; BLOCK / 2], Vec::new());
    for (first, candidates) in (0..).step_by(BLOCK).zip(candidates.chunks(BLOCK)) {
        generator.fill(&mut words);
        // A store for each, kept or not, would cost more than the rare branch.
        let (mut close, mut count) = ([0_u16; BLOCK], 0);
        let words: &[u32; BLOCK] = bytemuck::cast_ref(&words);
        for (offset, (&candidate, &word)) in candidates.iter().zip(words).enumerate() {
            if (word >> 16) as u16 <= sure_above[candidate as usize / 2] {
                close[count % BLOCK] = offset as u16;
                count += 1;
            }
        }
        tosses.extend(
            close[..count].iter().map(|&offset| (first + u32::from(offset), words[usize::from(offset)])),
        );
    }
    tosses
}

/// The places of those who lose their toss, in order.
fn rejected(mut doubts: Vec<Doubt>, parents: &impl Genotypes, crew: &mut Crew) -> Vec<usize> {
    let mut rejected = Vec::new();
    doubts.sort_unstable_by_key(|doubt| doubt.individual);
    for &levels in parents.passes() {
        let questions: Vec<_> = doubts
            .chunk_by(|one, other| one.individual == other.individual)
            .map(|own| Question::about(own[0].individual, own.iter().map(|doubt| doubt.needed)))
            .collect();
        let (bounds, mut at) = (parents.homozygous(&questions, levels, crew), 0);
        doubts.retain(|doubt| {
            at += usize::from(questions[at].individual != doubt.individual);
            if bounds[at].gain <= doubt.needed {
                rejected.push(doubt.place as usize);
            }
            (bounds[at].loss..bounds[at].gain).contains(&doubt.needed)
        });
    }
    rejected.sort_unstable();
    rejected
}

#[multiversion(targets("x86_64+avx2"))]
fn fill_ceilings(
    fitness: Fitness,
    individuals: &[[Handle; 2]],
    corrections: &[Corrections],
    ceilings: &mut [Handle],
    sure_above: &mut [u16],
) {
    let tables = ceilings.iter_mut().zip(sure_above);
    for ((ceiling, sure_above), ([a, b], bounds)) in tables.zip(individuals.iter().zip(corrections)) {
        *ceiling = Handle::of_total((a.score() + b.score()).wrapping_add(bounds.gain));
        // The share of the ceiling's fitness that may be lacking, in the units of a score and of a word.
        let lacking = match (fitness, bounds.gain.wrapping_sub(bounds.loss)) {
            (Fitness::Additive, gap) => (gap as f64 / Fitness::Additive.of(ceiling.score())) as i64,
            (Fitness::Multiplicative, gap) => gap,
        };
        *sure_above = (lacking.clamp(0, u32::MAX.into()) >> 16) as u16;
    }
}
