//! The pools that hold all haplotypes' trees in one column.

use std::mem::take;
use std::sync::Arc;

use super::corrections::CorrectionTables;
use super::leaves::Leaves;
use super::level::{Index, Level, Node};
use crate::chromosome::Chromosome;
use crate::config::Config;
use crate::events::Mutation;
use crate::fitness::Scoring;
use crate::handle::Handle;
use crate::loci::{FANOUT, FANOUT_BITS, Loci};

pub(super) struct Forest<I: Index> {
    pub scoring: Scoring,
    pub chromosome: Arc<Chromosome>,
    pub loci: Arc<Loci>,
    /// Roots first.
    pub levels: Vec<Level<I>>,
    pub leaves: Leaves,
    pub chromosomes: Vec<Handle>,
    /// Whether the pools leave the cache between generations, so that more prefetching pays.
    pub is_cold: bool,
    /// Only with dominance.
    pub corrections: Option<CorrectionTables>,
}

impl Forest<u32> {
    pub fn empty(config: &Config, chromosome: Arc<Chromosome>, loci: Loci) -> Self {
        let scoring = Scoring::new(config);
        Self {
            corrections: scoring.has_dominance().then(|| CorrectionTables::new(loci.depth)),
            scoring,
            chromosome,
            levels: (0..loci.depth).rev().map(|height| Level::new(FANOUT_BITS * height)).collect(),
            loci: Arc::new(loci),
            leaves: Leaves::default(),
            chromosomes: Vec::new(),
            is_cold: false,
        }
    }

    pub fn founded(config: &Config, chromosome: Arc<Chromosome>, loci: Loci) -> Self {
        let mut forest = Self::empty(config, chromosome, loci);
        let loci = 0..forest.loci.count() as u32;
        let mut pieces: Vec<_> = loci.map(|locus| forest.leaves.insert(locus, &[]) as u32).collect();
        for level in forest.levels.iter_mut().rev() {
            pieces = pieces
                .as_chunks::<FANOUT>()
                .0
                .iter()
                .map(|&children| level.insert(Node::new(children)))
                .collect();
        }
        forest.chromosomes = vec![Handle::new(pieces[0] as usize, 0); 2 * config.size_at(0)];
        forest.sum_new_corrections();
        forest
    }
}

impl<I: Index> Forest<I> {
    /// Moves the trees into pools with another type of index, which they must fit.
    pub fn convert<J: Index>(&mut self) -> Forest<J> {
        let mut leaves = take(&mut self.leaves);
        leaves.scores.resize(leaves.scores.len().max(J::TABLE), 0);
        Forest {
            scoring: self.scoring.clone(),
            chromosome: self.chromosome.clone(),
            loci: self.loci.clone(),
            levels: self.levels.drain(..).map(Level::convert).collect(),
            leaves,
            chromosomes: take(&mut self.chromosomes),
            is_cold: self.is_cold || J::OUTGROWS_CACHE,
            corrections: self.corrections.take(),
        }
    }

    /// A level, and the scores of its children.
    #[inline]
    pub fn level_over(&mut self, depth: usize) -> (&mut Level<I>, &[i64]) {
        let (upper, lower) = self.levels.split_at_mut(depth + 1);
        (&mut upper[depth], lower.first().map_or(&self.leaves.scores, |level| &level.scores))
    }

    pub fn visit(&self, slot: usize, depth: usize, visit: &mut impl FnMut(&Mutation)) {
        if let Some(level) = self.levels.get(depth) {
            for child in level.nodes[slot].0 {
                self.visit(child.get(), depth + 1, visit);
            }
        } else {
            for entry in self.leaves.entries(slot) {
                visit(&self.leaves.mutations[entry.handle.index()]);
            }
        }
    }
}
