//! Freeing the pieces that no chromosome uses, and removing fixed mutations.

use super::Population;
use super::slots::Slots;
use crate::events::Mutation;
use crate::handle::{Handle, MAX_PIECES};

/// New pieces for each survivor before the next collection. More would outgrow the caches.
const NODE_TURNOVER: usize = 1;
/// Leaves are small, and a screen usually collects them first.
const LEAF_TURNOVER: usize = 8;

fn is_due<'a>(pools: impl Iterator<Item = &'a Slots>, turnover: usize, at_least: usize) -> bool {
    let (mut all_taken, mut all_survivors) = (0, 0);
    for (taken, survivors) in pools.map(Slots::turnover) {
        if taken + survivors > MAX_PIECES / 2 {
            return true;
        }
        all_taken += taken;
        all_survivors += survivors;
    }
    all_taken > turnover * all_survivors + at_least
}

impl Population {
    pub(super) fn collect_if_due(&mut self) {
        let at_least = self.chromosomes.len();
        if is_due([&self.leaves.slots].into_iter(), LEAF_TURNOVER, at_least) {
            self.collect_all();
            self.leaves.compact(&[]);
        } else if is_due(self.levels.iter().map(|level| &level.slots), NODE_TURNOVER, at_least) {
            self.collect_nodes();
        }
    }

    fn collect_nodes(&mut self) {
        for depth in 0..self.levels.len() {
            let (above, below) = self.levels.split_at_mut(depth);
            let level = &mut below[0];
            level.slots.clear_marks();
            if let Some(parents) = above.last() {
                parents.mark_children(&mut level.slots.marks);
            } else {
                let marks = level.slots.marks.as_mut_slice();
                for root in &self.chromosomes {
                    marks[root.index()] = true;
                }
            }
            level.slots.sweep(&mut level.live);
        }
    }

    pub(super) fn collect_all(&mut self) {
        self.collect_nodes();
        self.leaves.slots.clear_marks();
        self.levels[self.loci.depth - 1].mark_children(&mut self.leaves.slots.marks);
        self.leaves.slots.sweep(&mut self.leaves.live);
    }

    /// The mutations that every chromosome has, oldest first.
    pub fn fixed(&mut self) -> Vec<Mutation> {
        self.collect_all();
        self.by_age(&self.leaves.fixed(self.loci.count()))
    }

    /// As `fixed`, and takes them out of the chromosomes and of their fitness.
    pub fn remove_fixed(&mut self) -> Vec<Mutation> {
        self.collect_all();
        let fixed = self.leaves.fixed(self.loci.count());
        let mutations = self.by_age(&fixed);
        self.leaves.compact(&fixed);
        if fixed.iter().any(|mutation| mutation.score() != 0) {
            self.rescore();
        }
        mutations
    }

    fn by_age(&self, handles: &[Handle]) -> Vec<Mutation> {
        let mut mutations: Vec<_> =
            handles.iter().map(|handle| self.leaves.mutations[handle.index()]).collect();
        mutations.sort_by_key(|mutation| mutation.id);
        mutations
    }

    /// Sums the scores in all live handles afresh, from the leaves up.
    fn rescore(&mut self) {
        let mut handles = vec![Handle::default(); self.leaves.leaves.len()];
        for index in self.leaves.live.iter().map(|&index| index as usize) {
            handles[index] = Handle::new(index, self.leaves.score(index));
        }
        for level in self.levels.iter_mut().rev() {
            let below = std::mem::replace(&mut handles, vec![Handle::default(); level.nodes.len()]);
            for index in level.live.iter().map(|&index| index as usize) {
                let node = &mut level.nodes[index];
                node.0 = node.0.map(|child| below[child.index()]);
                handles[index] = Handle::new(index, node.score());
            }
        }
        for root in &mut self.chromosomes {
            *root = handles[root.index()];
        }
    }
}
