//! Dominance: what the mutations that an individual has twice add to its score.
//!
//! Two trees are compared a child of the root at a time, the widest bounds first, until the question
//! is answered. Many individuals take each step together, so that their pieces are fetched together.

use super::corrections::CorrectionTables;
use super::forest::Forest;
use super::leaves::Entry;
use super::level::Index;
use super::sums::{Pair, Shared, compare_children};
use crate::fitness::Corrections;
use crate::loci::FANOUT;
use crate::parents::Question;
use crate::unchecked::prefetch;

/// Individuals compared together.
const BATCH: usize = 64;

impl<I: Index> Forest<I> {
    /// This column's part of `Genotypes::homozygous`.
    pub fn homozygous(&self, questions: &[Question], levels: usize) -> Vec<Corrections> {
        let mut bounds = vec![Corrections::default(); questions.len()];
        let Some(tables) = &self.corrections else { return bounds };
        let mut descent =
            Descent { forest: self, tables, levels, next: Vec::new(), pairs: Vec::new(), found: Vec::new() };
        let (mut roots, mut at_roots, mut waiting) = (Vec::new(), Vec::new(), Vec::new());
        for (questions, bounds) in questions.chunks(BATCH).zip(bounds.chunks_mut(BATCH)) {
            roots.clear();
            roots.extend(questions.iter().zip(0..).map(|(question, owner)| {
                let copies = self.chromosomes.as_chunks::<2>().0[question.individual as usize];
                Pair { owner, pieces: copies.map(|root| I::new(root.index())) }
            }));
            for pair in &roots {
                descent.prefetch(0, pair.pieces);
            }
            compare_children(&self.levels[0].nodes, &tables.pieces[1], &roots, &mut at_roots);
            for (owner, (&pair, shared)) in roots.iter().zip(&at_roots).enumerate() {
                bounds[owner] = shared.bounds();
                descent.open_all(0, pair, shared, shared.full, &mut bounds[owner]);
                if levels > 1 {
                    waiting.push((owner, shared.widest_first()));
                }
            }
            descent.finish(bounds);
            while !waiting.is_empty() {
                waiting.retain_mut(|(owner, digits)| {
                    let goes_on = *digits != 0 && questions[*owner].is_open(bounds[*owner]);
                    if goes_on {
                        descent.open(0, roots[*owner], &at_roots[*owner], digits, &mut bounds[*owner]);
                    }
                    goes_on
                });
                descent.finish(bounds);
            }
        }
        bounds
    }
}

/// The comparison of the pieces below the roots.
struct Descent<'a, I: Index> {
    forest: &'a Forest<I>,
    tables: &'a CorrectionTables,
    levels: usize,
    /// Pairs that have been taken out of their owners' bounds, to be compared next.
    next: Vec<Pair<I>>,
    pairs: Vec<Pair<I>>,
    found: Vec<Shared>,
}

impl<I: Index> Descent<'_, I> {
    /// Moves the first of `digits` from `bounds` to the pairs that are compared next.
    #[inline]
    fn open(
        &mut self,
        depth: usize,
        pair: Pair<I>,
        shared: &Shared,
        digits: &mut u32,
        bounds: &mut Corrections,
    ) {
        let digit = digits.trailing_zeros() as usize % FANOUT;
        *digits &= *digits - 1;
        let pieces = pair.pieces.map(|node| self.forest.levels[depth].nodes[node.get()].0[digit]);
        self.prefetch(depth + 1, pieces);
        self.next.push(Pair { pieces, ..pair });
        *bounds = *bounds - shared.unsure[digit].corrections();
    }

    #[inline]
    fn open_all(
        &mut self,
        depth: usize,
        pair: Pair<I>,
        shared: &Shared,
        mut digits: u32,
        bounds: &mut Corrections,
    ) {
        while digits != 0 {
            self.open(depth, pair, shared, &mut digits, bounds);
        }
    }

    /// Puts the opened children of roots back into the bounds, as narrow as `levels` makes them.
    fn finish(&mut self, bounds: &mut [Corrections]) {
        let (mut pairs, mut found) = (std::mem::take(&mut self.pairs), std::mem::take(&mut self.found));
        let Self { forest, tables, .. } = *self;
        for (depth, level) in forest.levels.iter().enumerate().skip(1) {
            std::mem::swap(&mut pairs, &mut self.next);
            self.next.clear();
            compare_children(&level.nodes, &tables.pieces[depth + 1], &pairs, &mut found);
            for (&pair, shared) in pairs.iter().zip(&found) {
                let bounds = &mut bounds[pair.owner as usize];
                *bounds = *bounds + shared.bounds();
                let digits = if depth + 1 < self.levels { shared.digits } else { shared.full };
                self.open_all(depth, pair, shared, digits, bounds);
            }
        }
        (self.pairs, self.found) = (pairs, found);

        for leaf in self.next.iter().flat_map(|pair| pair.pieces) {
            forest.leaves.prefetch_entries(leaf.get());
        }
        for Pair { owner, pieces } in self.next.drain(..) {
            let [ours, theirs] = pieces.map(|leaf| forest.leaves.entries(leaf.get()));
            let shared = in_both(ours, theirs).map(|slot| tables.mutations[slot]).sum();
            bounds[owner as usize] = bounds[owner as usize] + Corrections::exactly(shared);
        }
    }

    #[inline]
    fn prefetch(&self, depth: usize, pieces: [I; 2]) {
        for piece in pieces {
            match self.forest.levels.get(depth) {
                Some(level) => prefetch(&level.nodes, piece.get()),
                None => self.forest.leaves.prefetch(piece.get()),
            }
        }
    }
}

/// The mutations that two leaves share. Entries with one coordinate may be in any order.
fn in_both<'a>(ours: &'a [Entry], mut theirs: &'a [Entry]) -> impl Iterator<Item = usize> + 'a {
    let is_shared = move |entry: &&Entry| {
        theirs = &theirs[theirs.iter().take_while(|other| other.coordinate < entry.coordinate).count()..];
        theirs
            .iter()
            .take_while(|other| other.coordinate <= entry.coordinate)
            .any(|other| other.handle == entry.handle)
    };
    ours.iter().filter(is_shared).map(|entry| entry.handle.index())
}
