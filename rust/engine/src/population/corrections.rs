//! Dominance: the sums of each piece's corrections, in tables that a model without dominance lacks.

use super::forest::Forest;
use super::leaves::Entry;
use super::level::{Index, Node};
use super::sums::{Sums, bound_shared, sum_children};
use crate::fitness::Corrections;
use crate::handle::Handle;

/// Long enough for narrow indices, to which wide trees may yet be converted.
const SHORTEST_TABLE: usize = u16::TABLE;
/// Stands for a loss that is too large for its table. It leaves every toss in doubt, and adds up safely.
const ANY_LOSS: i64 = -1 << 44;
/// The individuals whose sums are fetched before any is used.
const FETCHED_TOGETHER: usize = 128;

pub(super) struct CorrectionTables {
    pub mutations: Vec<i64>,
    /// Roots first, and leaves last.
    pub pieces: Vec<Vec<Sums>>,
}

impl CorrectionTables {
    pub fn new(depth: usize) -> Self {
        Self { mutations: Vec::new(), pieces: vec![Vec::new(); depth + 1] }
    }

    fn of_entries(&self, entries: &[Entry]) -> Corrections {
        entries.iter().map(|entry| Corrections::of(self.mutations[entry.handle.index()])).sum()
    }

    fn sum_leaf(&mut self, slot: u32, entries: &[Entry]) {
        let depth = self.pieces.len() - 1;
        self.pieces[depth][slot as usize] = Sums::capped(self.of_entries(entries));
    }

    fn sum_nodes<I: Index>(&mut self, depth: usize, nodes: &[Node<I>], slots: &[u32]) {
        let (upper, lower) = self.pieces.split_at_mut(depth + 1);
        upper[depth].resize(nodes.len().max(SHORTEST_TABLE), Sums::default());
        sum_children(nodes, &lower[0], slots, &mut upper[depth]);
    }
}

impl<I: Index> Forest<I> {
    /// Fills in the tables for the pieces made since the last call. No collection may come between.
    pub fn sum_new_corrections(&mut self) {
        let Self { corrections: Some(tables), leaves, levels, scoring, .. } = self else { return };
        tables.mutations.resize(leaves.mutations.len(), 0);
        for &slot in leaves.mutation_slots.fresh() {
            tables.mutations[slot as usize] = scoring.correction(&leaves.mutations[slot as usize]);
        }
        tables.pieces[levels.len()].resize(leaves.slots.size().max(SHORTEST_TABLE), Sums::default());
        for slot in leaves.slots.fresh().to_vec() {
            tables.sum_leaf(slot, leaves.entries(slot as usize));
        }
        for (depth, level) in levels.iter_mut().enumerate().rev() {
            tables.sum_nodes(depth, &level.nodes, level.slots.fresh());
        }
    }

    /// Sums the live pieces afresh, once `fixed` are out of their leaves.
    pub fn drop_corrections(&mut self, fixed: &[Handle]) {
        let Self { corrections: Some(tables), leaves, levels, .. } = self else { return };
        if fixed.iter().all(|mutation| tables.mutations[mutation.index()] == 0) {
            return;
        }
        for &slot in &leaves.slots.live {
            tables.sum_leaf(slot, leaves.entries(slot as usize));
        }
        for (depth, level) in levels.iter().enumerate().rev() {
            tables.sum_nodes(depth, &level.nodes, &level.slots.live);
        }
    }

    /// Adds this column's part to the totals of the genome copies from `first` on.
    pub fn add_corrections(&self, first: usize, totals: &mut [Corrections]) {
        let Some(tables) = &self.corrections else { return };
        let roots = tables.pieces[0].as_slice();
        assert!(roots.len() >= I::TABLE);
        for (total, &copy) in totals.iter_mut().zip(&self.chromosomes[first..]) {
            let sums = roots[I::new(copy.index()).get()];
            *total = *total + if sums.is_exact() { sums.corrections() } else { self.of_root(tables, copy) };
        }
    }

    /// `Genotypes::bound_homozygous`, where this is the only column.
    pub fn bound_homozygous(&self, first: usize, bounds: &mut [Corrections]) {
        let Some(tables) = &self.corrections else { return };
        let (roots, mut fetched) = (tables.pieces[0].as_slice(), [Sums::default(); 2 * FETCHED_TOGETHER]);
        assert!(roots.len() >= I::TABLE);
        let copies = self.chromosomes[2 * first..].chunks(fetched.len());
        for (bounds, copies) in bounds.chunks_mut(FETCHED_TOGETHER).zip(copies) {
            for (sums, copy) in fetched.iter_mut().zip(copies) {
                *sums = roots[I::new(copy.index()).get()];
            }
            if !bound_shared(&fetched, bounds) {
                for (bounds, &[ours, theirs]) in bounds.iter_mut().zip(copies.as_chunks().0) {
                    *bounds = self.of_root(tables, ours).shared_with(self.of_root(tables, theirs));
                }
            }
        }
    }

    /// The gain is exact however large, because it decides who is drawn.
    #[inline]
    fn of_root(&self, tables: &CorrectionTables, root: Handle) -> Corrections {
        let Corrections { gain, loss } = tables.pieces[0][root.index()].corrections();
        Corrections {
            gain: if gain < Sums::FULL { gain } else { self.gain(tables, 0, root.index()) },
            loss: if -loss < Sums::FULL { loss } else { ANY_LOSS },
        }
    }

    fn gain(&self, tables: &CorrectionTables, depth: usize, slot: usize) -> i64 {
        match (tables.pieces[depth][slot].corrections().gain, self.levels.get(depth)) {
            (gain, _) if gain < Sums::FULL => gain,
            (_, Some(level)) => {
                level.nodes[slot].0.iter().map(|child| self.gain(tables, depth + 1, child.get())).sum()
            }
            (_, None) => tables.of_entries(self.leaves.entries(slot)).gain,
        }
    }
}
