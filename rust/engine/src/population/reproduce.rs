//! Applying one generation's events.
//!
//! Edits go through the trees in batches, a level at a time. No load then depends on the one
//! before, and the processor overlaps their waits for memory.

use super::forest::Forest;
use super::level::{Index, Pair};
use crate::error::{Error, require};
use crate::events::{Crossover, Events, NewMutation};
use crate::fitness::HAPLOTYPE_LIMIT;
use crate::handle::Handle;
use crate::loci::MAX_DEPTH;
use crate::unchecked::copy_chromosomes;

const BATCH: usize = 128;
/// In a gamete's state: it is on the other of its parent's chromosomes than it started on.
const CROSSED: u8 = 1;
/// In a gamete's state: the batch has an edit of it, which another must wait for.
const IN_BATCH: u8 = 2;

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

/// Edits of different gametes, in the order of their loci.
struct Batch<I> {
    loci: [u32; BATCH],
    /// The pieces that lead to each locus, from the roots to the leaves.
    paths: [[Pair<I>; BATCH]; MAX_DEPTH + 1],
    /// The new leaves, then the new nodes of each level in turn.
    pieces: [I; BATCH],
}

struct Gametes<'a> {
    handles: &'a mut [Handle],
    states: &'a mut [u8],
}

impl<I: Index> Forest<I> {
    /// `make_room` must have allowed for the events.
    pub fn reproduce(&mut self, events: &Events) -> Result<(), Error> {
        let mut handles = std::mem::take(&mut self.scratch.gametes);
        let mut states = std::mem::take(&mut self.scratch.states);
        copy_chromosomes(&self.chromosomes, &events.parents, &mut handles);
        states.clear();
        states.resize(handles.len(), 0);
        let mut gametes = Gametes { handles: &mut handles, states: &mut states };
        let none = I::default();
        let mut batch =
            Batch { loci: [0; BATCH], paths: [[[none; 2]; BATCH]; MAX_DEPTH + 1], pieces: [none; BATCH] };

        // A crossover beyond the last site changes nothing.
        let effective =
            events.crossovers.partition_point(|crossover| crossover.coordinate < self.loci.last_coordinate());
        let (mut crossovers, mut locus) = (&events.crossovers[..effective], 0);
        while !crossovers.is_empty() {
            let done = self.cross_over(crossovers, &events.parents, &mut locus, &mut batch, &mut gametes);
            crossovers = &crossovers[done..];
        }
        let (mut mutations, mut locus) = (events.mutations.as_slice(), 0);
        while !mutations.is_empty() {
            mutations = &mutations[self.mutate(mutations, &mut locus, &mut batch, &mut gametes)?..];
        }
        self.scratch.gametes = std::mem::replace(&mut self.chromosomes, handles);
        self.scratch.states = states;
        Ok(())
    }

    /// Applies a batch of the first crossovers, and returns their number.
    #[inline(never)]
    fn cross_over(
        &mut self,
        crossovers: &[Crossover],
        parents: &[u32],
        locus: &mut usize,
        batch: &mut Batch<I>,
        gametes: &mut Gametes,
    ) -> usize {
        let count = gametes.handles.len();
        let (handles, states, parents) = (&*gametes.handles, &mut gametes.states[..count], &parents[..count]);
        let chromosomes = self.chromosomes.as_slice();
        let mut size = 0;
        for (crossover, roots) in crossovers.iter().zip(&mut batch.paths[0]) {
            let gamete = crossover.gamete as usize;
            if states[gamete] & IN_BATCH != 0 {
                break;
            }
            states[gamete] ^= IN_BATCH | CROSSED;
            let onward = chromosomes[(parents[gamete] ^ u32::from(states[gamete] & CROSSED)) as usize];
            *roots = [I::new(handles[gamete].index()), I::new(onward.index())];
            size += 1;
        }
        let crossovers = &crossovers[..size];
        let mut is_within = [false; BATCH];
        let (loci, mut at) = (&*self.loci, *locus);
        for ((crossover, locus), within) in crossovers.iter().zip(&mut batch.loci).zip(&mut is_within) {
            (at, *within) = loci.of_crossover(crossover.coordinate, at);
            *locus = at as u32;
        }
        *locus = at;
        self.descend(size, batch);

        // Between loci, or between equal leaves, the right leaf serves as it is.
        let leaves = &batch.paths[self.loci.depth][..size];
        let (mut splices, mut count) = ([0_u8; 256], 0_u8);
        for (at, &[left, right]) in leaves.iter().enumerate() {
            batch.pieces[at] = right;
            splices[usize::from(count)] = at as u8;
            count += u8::from(is_within[at] & (left != right));
        }
        for at in splices[..count.into()].iter().map(|&at| usize::from(at)) {
            let [left, right] = leaves[at].map(I::get);
            batch.pieces[at] = I::new(self.leaves.splice(left, right, crossovers[at].coordinate));
        }
        for depth in (0..self.levels.len()).rev() {
            let (level, below) = self.level_over(depth);
            level.join(&batch.loci, &batch.paths[depth], below, &mut batch.pieces[..size]);
        }
        self.hand_over(crossovers.iter().map(|crossover| crossover.gamete), batch, gametes);
        size
    }

    /// Applies a batch of the first mutations, and returns their number.
    #[inline(never)]
    fn mutate(
        &mut self,
        mutations: &[NewMutation],
        locus: &mut usize,
        batch: &mut Batch<I>,
        gametes: &mut Gametes,
    ) -> Result<usize, Error> {
        let (mut size, mut scores) = (0, [0; BATCH]);
        for &NewMutation { gamete, mutation } in mutations.iter().take(BATCH) {
            let gamete = gamete as usize;
            if gametes.states[gamete] & IN_BATCH != 0 {
                break;
            }
            gametes.states[gamete] |= IN_BATCH;
            let (root, score) = (gametes.handles[gamete], self.fitness.score(mutation.s));
            require(root.score() + score < HAPLOTYPE_LIMIT, Error::FitnessOutOfRange(mutation.origin))?;
            // Below the limit its carrier is dead already, and the score no longer matters.
            scores[size] = if root.score() + score < -HAPLOTYPE_LIMIT { 0 } else { score };
            *locus = self.loci.of_position(mutation.position, *locus);
            (batch.loci[size], batch.paths[0][size]) = (*locus as u32, [I::new(root.index()); 2]);
            size += 1;
        }
        self.descend(size, batch);

        for (at, &NewMutation { mutation, .. }) in mutations[..size].iter().enumerate() {
            let entry =
                self.leaves.add_mutation(mutation, self.chromosome.coordinate(mutation.position), scores[at]);
            batch.pieces[at] =
                I::new(self.leaves.with_entry(batch.paths[self.loci.depth][at][0].get(), entry));
        }
        for (level, pairs) in self.levels.iter_mut().zip(&batch.paths).rev() {
            level.substitute(&batch.loci, pairs, &scores, &mut batch.pieces[..size]);
        }
        self.hand_over(mutations[..size].iter().map(|mutation| mutation.gamete), batch, gametes);
        Ok(size)
    }

    #[inline]
    fn descend(&self, size: usize, batch: &mut Batch<I>) {
        for (depth, level) in self.levels.iter().enumerate() {
            let (above, below) = batch.paths.split_at_mut(depth + 1);
            level.descend(&batch.loci[..size], &above[depth], &mut below[0]);
        }
    }

    /// Gives the edited gametes their new roots.
    #[inline]
    fn hand_over(&self, edited: impl Iterator<Item = u32>, batch: &Batch<I>, gametes: &mut Gametes) {
        let scores = self.levels[0].scores.as_slice();
        assert!(scores.len() >= I::TABLE);
        let states = &mut gametes.states[..gametes.handles.len()];
        for (gamete, root) in edited.zip(&batch.pieces) {
            gametes.handles[gamete as usize] = Handle::new(root.get(), scores[root.get()]);
            states[gamete as usize] &= !IN_BATCH;
        }
    }
}
