//! Crossovers: each joins a left and a right haplotype along the path to one locus.

use super::forest::Forest;
use super::level::{Index, Level, Node};
use super::reproduce::BATCH;
use crate::events::Crossover;
use crate::handle::Handle;
use crate::loci::{FANOUT, MAX_DEPTH};
use crate::unchecked::prefetch;

#[derive(Clone, Copy, Default)]
struct Edit<I> {
    /// The left and right pieces to be joined next.
    pair: [I; 2],
    /// Twice the locus, plus 1 if the crossover is within it and not just before it.
    place: u32,
    /// The new node of each level. The spare one keeps an index in range that is never used.
    slots: [I; MAX_DEPTH + 1],
    /// The score of each new node, without that of the new piece below it.
    partial_scores: [i64; MAX_DEPTH],
}

struct CrossoverBatch<I> {
    edits: [Edit<I>; BATCH],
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
    pub fn cross_over(&mut self, crossovers: &[Crossover], parents: &[u32], handles: &mut [Handle]) {
        let mut states = std::mem::take(&mut self.scratch.states);
        states.clear();
        states.resize(handles.len(), 0);
        let gametes = &mut Gametes { handles, states: &mut states, parents };
        let batch = &mut CrossoverBatch { edits: [Edit::default(); BATCH], locus: 0 };
        // A crossover beyond the last site changes nothing.
        let last = self.loci.last_coordinate();
        let mut crossovers = &crossovers[..crossovers.partition_point(|event| event.coordinate < last)];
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
        self.scratch.states = states;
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
            upper[depth].join::<false>(depth, edits, &lower[0].nodes, &lower[0].scores);
        }
        self.levels[DEPTH - 1].join::<true>(DEPTH - 1, edits, &[], &self.leaves.scores);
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
                scores[depth][slots[depth].get()] = score;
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
        let mut size = 0;
        for (crossover, edit) in crossovers.iter().zip(&mut batch.edits) {
            let gamete = crossover.gamete as usize;
            if states[gamete] & IN_BATCH != 0 {
                break;
            }
            states[gamete] ^= IN_BATCH | CROSSED;
            let onward = chromosomes[(parents[gamete] ^ u32::from(states[gamete] & CROSSED)) as usize];
            edit.pair = [I::new(handles[gamete].index()), I::new(onward.index())];
            size += 1;
        }
        let (spans, mut locus) = (self.loci.spans(), batch.locus);
        let [mut first, mut last] = spans[locus];
        for (crossover, edit) in crossovers.iter().zip(&mut batch.edits[..size]) {
            for root in edit.pair {
                prefetch(roots, root.get());
            }
            while last <= crossover.coordinate {
                locus += 1;
                [first, last] = spans[locus];
            }
            edit.place = 2 * locus as u32 + u32::from(first <= crossover.coordinate);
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
        let depth = self.loci.depth - 1;
        let lowest = &mut self.levels[depth];
        while pending != 0 {
            let at = pending.trailing_zeros() as usize;
            pending &= pending - 1;
            let edit = &mut edits[at];
            edit.pair[1] =
                I::new(self.leaves.splice(edit.pair[0].get(), edit.pair[1].get(), crossovers[at].coordinate));
            let digit = lowest.digit(edit.place / 2);
            lowest.nodes[edit.slots[depth].get()].0[digit] = edit.pair[1];
        }
    }
}

impl<I: Index> Level<I> {
    /// Makes each edit's node of this level, and moves its pair down to the level below.
    ///
    /// Edits come in order, so there are runs with one digit, and each digit has a loop of its own
    /// in which every length is a constant.
    #[inline(never)]
    fn join<const LOWEST: bool>(
        &mut self,
        depth: usize,
        mut edits: &mut [Edit<I>],
        below: &[Node<I>],
        below_scores: &[i64],
    ) {
        let (nodes, scores, shift) = (self.nodes.as_mut_slice(), self.scores.as_slice(), self.shift + 1);
        assert!(
            nodes.len() >= I::TABLE
                && scores.len() >= I::TABLE
                && below_scores.len() >= I::TABLE
                && depth < MAX_DEPTH
        );
        while let Some(first) = edits.first() {
            let stretch = first.place >> shift;
            let mut run = Run { nodes, scores, below, below_scores, depth, end: (stretch + 1) << shift };
            macro_rules! by_digit {
                ($($digit:literal)*) => {
                    match stretch as usize % FANOUT {
                        $($digit => run.join::<$digit, LOWEST>(edits),)*
                        _ => unreachable!(),
                    }
                };
            }
            let done = by_digit!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
            edits = &mut edits[done..];
        }
    }
}

struct Run<'a, I> {
    nodes: &'a mut [Node<I>],
    scores: &'a [i64],
    below: &'a [Node<I>],
    below_scores: &'a [i64],
    depth: usize,
    /// The first place that is not in the run.
    end: u32,
}

impl<I: Index> Run<'_, I> {
    #[allow(clippy::inline_always)] // The caller's assertions remove the bounds checks.
    #[inline(always)]
    fn join<const DIGIT: usize, const LOWEST: bool>(&mut self, edits: &mut [Edit<I>]) -> usize {
        let score_of = |child: I| self.below_scores[child.get()];
        for (done, edit) in edits.iter_mut().enumerate() {
            if edit.place >= self.end {
                return done;
            }
            let [left, right] = edit.pair.map(I::get);
            let slot = edit.slots[self.depth].get();
            let children = [self.nodes[left].0[DIGIT], self.nodes[right].0[DIGIT]];
            let middle = if LOWEST { children[1] } else { edit.slots[self.depth + 1] };
            if !LOWEST {
                for child in children {
                    prefetch(self.below, child.get());
                }
            }
            // Start from the node that gives most of the children, and correct for the others.
            let (major, minor, others) =
                if DIGIT < FANOUT / 2 { (right, left, 0..DIGIT) } else { (left, right, DIGIT + 1..FANOUT) };
            let (major_node, minor_node) = (&self.nodes[major].0, &self.nodes[minor].0);
            let mut score = self.scores[major].wrapping_sub(score_of(major_node[DIGIT]));
            for at in others.clone() {
                score = score.wrapping_add(score_of(minor_node[at])).wrapping_sub(score_of(major_node[at]));
            }
            let (mut joined, minor_node) = (Node(*major_node), *minor_node);
            joined.0[others.clone()].copy_from_slice(&minor_node[others]);
            self.nodes[slot] = joined;
            self.nodes[slot].0[DIGIT] = middle;
            (edit.pair, edit.partial_scores[self.depth]) = (children, score);
        }
        edits.len()
    }
}
