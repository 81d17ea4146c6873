//! Crossovers: each joins a left and a right haplotype along the path to one locus.

use super::forest::Forest;
use super::join::{Edit, takes_most_from};
use super::level::Index;
use super::reproduce::BATCH;
use crate::events::Crossover;
use crate::handle::Handle;
use crate::loci::MAX_DEPTH;
use crate::unchecked::prefetch;

struct CrossoverBatch<I> {
    edits: [Edit<I>; BATCH],
    roots: [[Handle; 2]; BATCH],
    /// Where the last crossover fell.
    locus: usize,
}

/// In a gamete's state: it is on the other of its parent's chromosomes than it started on.
const CROSSED: u8 = 1;
/// In a gamete's state: the batch has an edit of it, which another must wait for.
const IN_BATCH: u8 = 2;

struct Gametes<'a> {
    handles: &'a mut [Handle],
    states: &'a mut [u8],
    parents: &'a [u32],
}

impl<I: Index> Forest<I> {
    pub fn cross_over(
        &mut self,
        mut crossovers: &[Crossover],
        parents: &[u32],
        handles: &mut [Handle],
        states: &mut Vec<u8>,
    ) {
        states.clear();
        states.resize(handles.len(), 0);
        let gametes = &mut Gametes { handles, states, parents };
        let batch = &mut CrossoverBatch {
            edits: [Edit::default(); BATCH],
            roots: [Default::default(); BATCH],
            locus: 0,
        };
        while !crossovers.is_empty() {
            let done = match self.loci.depth {
                1 => self.cross_over_at::<1>(crossovers, batch, gametes),
                2 => self.cross_over_at::<2>(crossovers, batch, gametes),
                3 => self.cross_over_at::<3>(crossovers, batch, gametes),
                4 => self.cross_over_at::<4>(crossovers, batch, gametes),
                _ => self.cross_over_at::<MAX_DEPTH>(crossovers, batch, gametes),
            };
            crossovers = &crossovers[done..];
        }
    }

    /// Applies a batch of the first crossovers, and returns their number.
    #[inline(never)]
    fn cross_over_at<const DEPTH: usize>(
        &mut self,
        crossovers: &[Crossover],
        batch: &mut CrossoverBatch<I>,
        gametes: &mut Gametes,
    ) -> usize {
        let size = self.find_roots(crossovers, batch, gametes);
        let edits = &mut batch.edits[..size];
        for (depth, level) in self.levels.iter_mut().enumerate().take(DEPTH) {
            for (edit, &slot) in edits.iter_mut().zip(level.slots.take(size)) {
                edit.slots[depth] = I::new(slot as usize);
            }
        }
        for depth in 0..DEPTH - 1 {
            let (upper, lower) = self.levels.split_at_mut(depth + 1);
            upper[depth].join::<false>(depth, edits, &lower[0].nodes, &lower[0].scores, self.is_cold);
        }
        self.levels[DEPTH - 1].join::<true>(DEPTH - 1, edits, &[], &self.leaves.scores, self.is_cold);
        self.splice_leaves(crossovers, edits);

        let leaf_scores = self.leaves.scores.as_slice();
        let mut levels = self.levels.iter_mut();
        let scores: [_; DEPTH] =
            std::array::from_fn(|_| levels.next().map_or(&mut [][..], |level| &mut level.scores));
        assert!(leaf_scores.len() >= I::TABLE && scores.iter().all(|table| table.len() >= I::TABLE));
        let (handles, states) = (&mut *gametes.handles, &mut *gametes.states);
        assert_eq!(handles.len(), states.len());
        for (edit, crossover) in edits.iter().zip(crossovers) {
            let (gamete, Edit { pair, slots, partial_scores, .. }) = (crossover.gamete as usize, *edit);
            let (mut score, state) = (leaf_scores[pair[1].get()], states[gamete]);
            for depth in (0..DEPTH).rev() {
                score = score.wrapping_add(partial_scores[depth]);
                if depth > 0 {
                    scores[depth][slots[depth].get()] = score;
                }
            }
            handles[gamete] = Handle::new(slots[0].get(), score);
            states[gamete] = state & !IN_BATCH;
        }
        size
    }

    /// Starts edits up to the first crossover whose gamete has one already, and returns their number.
    #[inline(never)]
    fn find_roots(
        &self,
        crossovers: &[Crossover],
        batch: &mut CrossoverBatch<I>,
        gametes: &mut Gametes,
    ) -> usize {
        let count = gametes.handles.len();
        let (handles, states, parents) =
            (&*gametes.handles, &mut gametes.states[..count], &gametes.parents[..count]);
        let (chromosomes, roots) = (self.chromosomes.as_slice(), self.levels[0].nodes.as_slice());
        if I::OUTGROWS_CACHE {
            for crossover in crossovers.iter().skip(BATCH).take(BATCH) {
                prefetch(handles, crossover.gamete as usize);
                prefetch(parents, crossover.gamete as usize);
            }
        }
        let (pairs, mut size) = (&mut batch.roots, 0);
        for crossover in crossovers.iter().take(BATCH) {
            let gamete = crossover.gamete as usize;
            if states[gamete] & IN_BATCH != 0 {
                break;
            }
            states[gamete] ^= IN_BATCH | CROSSED;
            let onward = chromosomes[(parents[gamete] ^ u32::from(states[gamete] & CROSSED)) as usize];
            pairs[size % BATCH] = [handles[gamete], onward];
            size += 1;
        }
        let (spans, mut locus) = (self.loci.spans(), batch.locus);
        let [mut first, mut last] = spans[locus];
        let shift = self.levels[0].shift;
        for ((crossover, edit), pair) in crossovers.iter().zip(&mut batch.edits[..size]).zip(pairs) {
            edit.pair = pair.map(|root| I::new(root.index()));
            for root in edit.pair {
                prefetch(roots, root.get());
            }
            while last <= crossover.coordinate {
                locus += 1;
                [first, last] = spans[locus];
            }
            edit.place = 2 * locus as u32 + u32::from(first <= crossover.coordinate);
            edit.partial_scores[0] = pair[takes_most_from(locus >> shift)].score();
        }
        batch.locus = locus;
        size
    }

    /// The lowest new nodes have their right leaves, which is correct between loci and between
    /// equal leaves. This puts the others right.
    #[inline(never)]
    fn splice_leaves(&mut self, crossovers: &[Crossover], edits: &mut [Edit<I>]) {
        let mut pending = 0_u64;
        for edit in edits.iter().rev() {
            // In arithmetic, because a comparison would be compiled to a branch that cannot be predicted.
            let differ = (edit.pair[0].get() ^ edit.pair[1].get()).wrapping_neg() as u64 >> 63;
            pending = 2 * pending + (u64::from(edit.place) & differ);
        }
        let pending = std::iter::successors(Some(pending), |left| Some(left & left.wrapping_sub(1)))
            .take_while(|&left| left != 0)
            .map(|left| left.trailing_zeros() as usize);
        // Also for a forest that fits in the cache: a mispredicted splice would wait for each leaf in turn.
        let pairs = pending.clone().flat_map(|at| edits[at].pair);
        pairs.clone().for_each(|leaf| self.leaves.prefetch(leaf.get()));
        pairs.for_each(|leaf| self.leaves.prefetch_entries(leaf.get()));
        let depth = self.loci.depth - 1;
        let lowest = &mut self.levels[depth];
        for at in pending {
            let edit = &mut edits[at];
            edit.pair[1] =
                I::new(self.leaves.splice(edit.pair[0].get(), edit.pair[1].get(), crossovers[at].coordinate));
            let digit = lowest.digit(edit.place / 2);
            lowest.nodes[edit.slots[depth].get()].0[digit] = edit.pair[1];
        }
    }
}
