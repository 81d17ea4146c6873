//! Applying one generation's events.
//!
//! Edits go through the trees in batches, a level at a time, so that the pieces of the next
//! level can be on their way from memory while this one is worked on.

use super::forest::Forest;
use super::level::Index;
use crate::error::Error;
use crate::events::Events;
use crate::fitness::RecentScores;
use crate::handle::Handle;
use crate::unchecked::copy_chromosomes;

/// The most edits in a batch. They are of different gametes, and in the order of their loci.
pub(super) const BATCH: usize = u64::BITS as usize;

/// Buffers that outlive a generation only to save work.
#[derive(Default)]
pub(super) struct Scratch {
    gametes: Vec<Handle>,
    pub states: Vec<u8>,
    marks: Vec<u8>,
    pub recent_scores: RecentScores,
}

impl Scratch {
    pub fn cleared_marks<I: Index>(&mut self, size: usize) -> &mut [u8] {
        self.marks.resize(size.max(I::TABLE), 0);
        self.marks[..size].fill(0);
        &mut self.marks
    }
}

impl<I: Index> Forest<I> {
    /// `make_room` must have allowed for the events.
    pub fn reproduce(&mut self, events: &Events) -> Result<(), Error> {
        let mut gametes = std::mem::take(&mut self.scratch.gametes);
        copy_chromosomes(&self.chromosomes, &events.parents, &mut gametes);
        self.cross_over(&events.crossovers, &events.parents, &mut gametes);
        self.mutate(&events.mutations, &mut gametes)?;
        self.scratch.gametes = std::mem::replace(&mut self.chromosomes, gametes);
        Ok(())
    }
}
