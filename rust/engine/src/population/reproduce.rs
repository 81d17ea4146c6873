//! Applying one generation's events.
//!
//! Edits go through the trees in batches, a level at a time, so that the pieces of the next
//! level can be on their way from memory while this one is worked on.

use super::crossover::CrossoverBatch;
use super::forest::Forest;
use super::level::Index;
use crate::error::Error;
use crate::events::Events;
use crate::handle::Handle;
use crate::unchecked::copy_chromosomes;

/// The most edits in a batch. They are of different gametes, and in the order of their loci.
pub(super) const BATCH: usize = u64::BITS as usize;
/// In a gamete's state: it is on the other of its parent's chromosomes than it started on.
pub(super) const CROSSED: u8 = 1;
/// In a gamete's state: the batch has an edit of it, which another must wait for.
pub(super) const IN_BATCH: u8 = 2;

/// Buffers that outlive a generation only to save allocating them.
#[derive(Default)]
pub(super) struct Scratch {
    gametes: Vec<Handle>,
    states: Vec<u8>,
    marks: Vec<u8>,
}

impl Scratch {
    pub fn cleared_marks<I: Index>(&mut self, size: usize) -> &mut [u8] {
        self.marks.resize(size.max(I::TABLE), 0);
        self.marks[..size].fill(0);
        &mut self.marks
    }
}

pub(super) struct Gametes<'a> {
    pub handles: &'a mut [Handle],
    pub states: &'a mut [u8],
    pub parents: &'a [u32],
}

impl<I: Index> Forest<I> {
    /// `make_room` must have allowed for the events.
    pub fn reproduce(&mut self, events: &Events) -> Result<(), Error> {
        let mut handles = std::mem::take(&mut self.scratch.gametes);
        let mut states = std::mem::take(&mut self.scratch.states);
        copy_chromosomes(&self.chromosomes, &events.parents, &mut handles);
        states.clear();
        states.resize(handles.len(), 0);
        let mut gametes = Gametes { handles: &mut handles, states: &mut states, parents: &events.parents };

        // A crossover beyond the last site changes nothing.
        let last = self.loci.last_coordinate();
        let mut crossovers =
            &events.crossovers[..events.crossovers.partition_point(|event| event.coordinate < last)];
        let mut batch = CrossoverBatch::default();
        while !crossovers.is_empty() {
            crossovers = &crossovers[self.cross_over(crossovers, &mut batch, &mut gametes)..];
        }
        let (mut mutations, mut locus) = (events.mutations.as_slice(), 0);
        while !mutations.is_empty() {
            mutations = &mutations[self.mutate(mutations, &mut locus, &mut gametes)?..];
        }
        self.scratch.gametes = std::mem::replace(&mut self.chromosomes, handles);
        self.scratch.states = states;
        Ok(())
    }
}
