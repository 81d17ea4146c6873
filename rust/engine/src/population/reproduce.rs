//! Applying one generation's events.
//!
//! The time goes on waiting for memory. So edits go through the trees in batches, a level at a
//! time: no load then depends on the one before, and the processor overlaps them.

use super::{Joins, Population};
use crate::error::{Error, require};
use crate::events::{Crossover, Events, NewMutation};
use crate::fitness::HAPLOTYPE_LIMIT;
use crate::handle::{FANOUT_BITS, Handle};
use crate::loci::MAX_DEPTH;

const BATCH: usize = 64;

/// Edits of different gametes. Each joins a left and a right haplotype at a new leaf.
struct Batch {
    size: usize,
    loci: [u32; BATCH],
    /// The left and right pieces that lead to each locus, from the roots to the leaves.
    paths: [[[Handle; 2]; BATCH]; MAX_DEPTH + 1],
    /// The new leaves, and in the end the new roots.
    results: [Handle; BATCH],
}

impl Default for Batch {
    fn default() -> Self {
        let none = Handle::default();
        Self { size: 0, loci: [0; BATCH], paths: [[[none; 2]; BATCH]; MAX_DEPTH + 1], results: [none; BATCH] }
    }
}

#[derive(Default)]
pub(super) struct Scratch {
    gametes: Vec<Handle>,
    round: Vec<u32>,
    batch: Box<Batch>,
}

/// Calls `apply` on the places of every gamete's first event, then of its second, and so on, with
/// the number of the round. No gamete is in one call twice.
fn in_rounds<T>(
    events: &[T],
    gamete: impl Fn(&T) -> u32,
    round: &mut Vec<u32>,
    mut apply: impl FnMut(&[u32], u32) -> Result<(), Error>,
) -> Result<(), Error> {
    round.resize(events.len(), 0);
    let (mut size, mut previous) = (0, u32::MAX);
    for (place, event) in events.iter().enumerate() {
        round[size] = place as u32;
        size += usize::from(gamete(event) != previous);
        previous = gamete(event);
    }
    let mut number = 0;
    while size > 0 {
        round[..size].chunks(BATCH).try_for_each(|places| apply(places, number))?;
        for at in 0..std::mem::take(&mut size) {
            let place = round[at] as usize;
            round[size] = place as u32 + 1;
            size +=
                usize::from(events.get(place + 1).is_some_and(|next| gamete(next) == gamete(&events[place])));
        }
        number += 1;
    }
    Ok(())
}

impl Population {
    /// Replaces the population by its children.
    pub fn reproduce(&mut self, events: &Events) -> Result<(), Error> {
        let mut gametes = std::mem::take(&mut self.scratch.gametes);
        let mut round = std::mem::take(&mut self.scratch.round);
        gametes.clear();
        let chromosomes = self.chromosomes.as_slice();
        gametes.extend(events.parents.iter().map(|&parent| chromosomes[parent as usize]));
        in_rounds(
            &events.crossovers,
            |event| event.gamete,
            &mut round,
            |places, number| self.cross_over(events, places, number, &mut gametes),
        )?;
        in_rounds(
            &events.mutations,
            |event| event.gamete,
            &mut round,
            |places, _| self.mutate(&events.mutations, places, &mut gametes),
        )?;
        self.scratch.gametes = std::mem::replace(&mut self.chromosomes, gametes);
        self.scratch.round = round;
        self.collect_if_due();
        Ok(())
    }

    fn cross_over(
        &mut self,
        events: &Events,
        places: &[u32],
        round: u32,
        gametes: &mut [Handle],
    ) -> Result<(), Error> {
        let batch = &mut *self.scratch.batch;
        let mut is_within = [false; BATCH];
        batch.size = places.len();
        for (at, &place) in places.iter().enumerate().take(BATCH) {
            let Crossover { gamete, coordinate } = events.crossovers[place as usize];
            let (locus, within) = self.loci.of_crossover(coordinate);
            let so_far = gametes[gamete as usize];
            // Odd crossovers lead to the parent's other chromosome, and even ones back.
            let onward = self.chromosomes[(events.parents[gamete as usize] ^ (!round & 1)) as usize];
            // One beyond the last site changes nothing: it joins the gamete to itself.
            batch.paths[0][at] = [so_far, if locus < self.loci.count() { onward } else { so_far }];
            (batch.loci[at], is_within[at]) = (locus as u32, within);
        }
        self.descend();

        let batch = &mut *self.scratch.batch;
        let pairs = &batch.paths[self.loci.depth];
        let (mut splices, mut count) = ([0_u8; BATCH], 0);
        for (at, &[left, right]) in pairs[..batch.size].iter().enumerate() {
            batch.results[at] = right;
            splices[count] = at as u8;
            count += usize::from(is_within[at] & (left != right));
        }
        for at in splices[..count].iter().map(|&at| usize::from(at)) {
            batch.results[at] =
                self.leaves.splice(pairs[at], events.crossovers[places[at] as usize].coordinate)?;
        }
        self.ascend()?;
        for (&place, &root) in places.iter().zip(&self.scratch.batch.results) {
            gametes[events.crossovers[place as usize].gamete as usize] = root;
        }
        Ok(())
    }

    fn mutate(
        &mut self,
        mutations: &[NewMutation],
        places: &[u32],
        gametes: &mut [Handle],
    ) -> Result<(), Error> {
        let batch = &mut *self.scratch.batch;
        let events = || places.iter().map(|&place| &mutations[place as usize]).enumerate();
        batch.size = places.len();
        for (at, event) in events() {
            batch.paths[0][at] = [gametes[event.gamete as usize]; 2];
            batch.loci[at] = self.loci.of_position(event.mutation.position) as u32;
        }
        self.descend();

        let batch = &mut *self.scratch.batch;
        for (at, &NewMutation { mutation, .. }) in events() {
            let mut score = self.fitness.score(mutation.s);
            let total = batch.paths[0][at][0].score() + score;
            require(total < HAPLOTYPE_LIMIT, Error::FitnessOutOfRange(mutation.origin))?;
            if total < -HAPLOTYPE_LIMIT {
                score = 0; // Its carrier is dead already.
            }
            let entry =
                self.leaves.add_mutation(mutation, self.chromosome.coordinate(mutation.position), score)?;
            batch.results[at] = self.leaves.with_entry(batch.paths[self.loci.depth][at][0], entry)?;
        }
        self.ascend()?;
        for (at, event) in events() {
            gametes[event.gamete as usize] = self.scratch.batch.results[at];
        }
        Ok(())
    }

    /// Follows the batch's roots down to their leaves.
    fn descend(&mut self) {
        let Batch { size, loci, paths, .. } = &mut *self.scratch.batch;
        for (depth, level) in self.levels.iter().enumerate() {
            let (above, below) = paths.split_at_mut(depth + 1);
            let shift = FANOUT_BITS * (self.loci.depth - 1 - depth);
            level.descend(&Joins { pairs: &above[depth], loci: &loci[..*size], shift }, &mut below[0]);
        }
    }

    /// Builds the batch's new roots up from its new leaves.
    fn ascend(&mut self) -> Result<(), Error> {
        let Batch { size, loci, paths, results } = &mut *self.scratch.batch;
        for (depth, level) in self.levels.iter_mut().enumerate().rev() {
            let shift = FANOUT_BITS * (self.loci.depth - 1 - depth);
            level.join(&Joins { pairs: &paths[depth], loci, shift }, &mut results[..*size])?;
        }
        Ok(())
    }
}
