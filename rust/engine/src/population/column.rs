//! One stretch of a chromosome, in all genomes. Given the events, it needs nothing from other columns.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::forest::Forest;
use super::reproduce::{ColumnEvents, Scratch};
use super::snapshot::Snapshot;
use crate::chromosome::Chromosome;
use crate::config::Config;
use crate::error::{Error, require};
use crate::events::{Events, Mutation};
use crate::fitness::Corrections;
use crate::handle::Handle;
use crate::loci::Loci;
use crate::parents::Question;

/// Stored by users: a change here needs a new checkpoint version and a migration.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct ColumnPlace {
    /// Among those that have followed sites.
    pub chromosome: usize,
    /// The chromosome's followed sites that it holds.
    pub sites: Range<u32>,
}

/// Trees have 16-bit indices until they outgrow them.
enum Trees {
    Narrow(Forest<u16>),
    Wide(Forest<u32>),
}

macro_rules! either {
    ($trees:expr, $forest:ident => $action:expr) => {
        match $trees {
            Trees::Narrow($forest) => $action,
            Trees::Wide($forest) => $action,
        }
    };
}

// Aligned, so that threads in neighbouring columns write to no common cache line.
#[repr(align(128))]
pub(super) struct Column {
    pub place: ColumnPlace,
    trees: Trees,
}

/// Which parental copy each gamete is on at one point of the genome. A thread moves it from column to column.
#[derive(Default)]
pub(super) struct Strands {
    copies: Vec<u32>,
    /// The chromosome, and the number of its crossovers before the point. None in a new generation.
    pub point: Option<(usize, usize)>,
}

impl Strands {
    fn at<'a>(&'a mut self, events: &'a Events, chromosome: usize, crossovers: usize) -> &'a [u32] {
        if (chromosome, crossovers) == (0, 0) {
            return &events.parents;
        }
        let own = &events.chromosomes[chromosome];
        let passed = match self.point {
            Some((last, passed)) if last == chromosome => passed,
            _ => {
                self.copies.clone_from(&events.parents);
                for (copies, &swapped) in self.copies.chunks_mut(64).zip(&own.swapped) {
                    for (bit, copy) in copies.iter_mut().enumerate() {
                        *copy ^= (swapped >> bit) as u32 & 1;
                    }
                }
                0
            }
        };
        for crossover in &own.crossovers[passed.min(crossovers)..passed.max(crossovers)] {
            self.copies[crossover.gamete as usize] ^= 1;
        }
        self.point = Some((chromosome, crossovers));
        &self.copies
    }
}

impl Column {
    pub fn founded(
        config: &Config,
        chromosome: &Arc<Chromosome>,
        place: ColumnPlace,
        depth: usize,
    ) -> Result<Self, Error> {
        let loci = Loci::cut(chromosome, place.sites.clone(), depth)?;
        Ok(Self::narrowest(place, Forest::founded(config, chromosome.clone(), loci)))
    }

    pub fn restore(
        config: &Config,
        chromosome: &Arc<Chromosome>,
        place: ColumnPlace,
        snapshot: Snapshot,
    ) -> Result<Self, Error> {
        let forest = Forest::restore(config, chromosome.clone(), place.sites.clone(), snapshot)?;
        Ok(Self::narrowest(place, forest))
    }

    fn narrowest(place: ColumnPlace, mut forest: Forest<u32>) -> Self {
        let trees = if forest.fits::<u16>(0) { Trees::Narrow(forest.convert()) } else { Trees::Wide(forest) };
        Self { place, trees }
    }

    pub fn set_shares_cache(&mut self, shares_cache: bool) {
        let is_cold = shares_cache || matches!(self.trees, Trees::Wide(_));
        either!(&mut self.trees, forest => forest.is_cold = is_cold);
    }

    /// Each genome copy's haplotype.
    pub fn handles(&self) -> &[Handle] {
        either!(&self.trees, forest => &forest.chromosomes)
    }

    pub fn has_dominance(&self) -> bool {
        either!(&self.trees, forest => forest.corrections.is_some())
    }

    pub fn add_corrections(&self, first: usize, totals: &mut [Corrections]) {
        either!(&self.trees, forest => forest.add_corrections(first, totals));
    }

    pub fn bound_homozygous(&self, first: usize, bounds: &mut [Corrections]) {
        either!(&self.trees, forest => forest.bound_homozygous(first, bounds));
    }

    pub fn homozygous(&self, questions: &[Question], levels: usize) -> Vec<Corrections> {
        either!(&self.trees, forest => forest.homozygous(questions, levels))
    }

    pub fn has_turned_over(&self) -> bool {
        either!(&self.trees, forest => forest.has_turned_over())
    }

    pub fn reproduce(
        &mut self,
        all: &Events,
        must_collect: bool,
        strands: &mut Strands,
        scratch: &mut Scratch,
    ) -> Result<(), Error> {
        let (loci, own) =
            (either!(&self.trees, forest => &forest.loci), &all.chromosomes[self.place.chromosome]);
        let mut crossovers = loci.crossovers(&own.crossovers);
        if self.place.sites.start == 0
            && self.place.chromosome == 0
            && crossovers.start < all.parents.len() / 256
        {
            // The trees take a few crossovers before the first site for less than a copy of the parents costs.
            crossovers.start = 0;
        }
        let events = &ColumnEvents {
            parents: strands.at(all, self.place.chromosome, crossovers.start),
            crossovers: &own.crossovers[crossovers],
            mutations: loci.mutations(&own.mutations),
        };
        // An event makes at most one piece in each pool.
        let pieces = events.crossovers.len() + events.mutations.len();
        if let Trees::Narrow(forest) = &mut self.trees {
            if forest.make_room(pieces, must_collect, scratch) {
                return forest.reproduce(events, scratch);
            }
            self.trees = Trees::Wide(forest.convert());
        }
        either!(&mut self.trees, forest => {
            require(forest.make_room(pieces, must_collect, scratch), Error::TooDiverse)?;
            forest.reproduce(events, scratch)
        })
    }

    pub fn visit_mutations(&self, copy: usize, visit: &mut impl FnMut(&Mutation)) {
        either!(&self.trees, forest => forest.visit(forest.chromosomes[copy].index(), 0, visit));
    }

    pub fn fixed(&mut self, scratch: &mut Scratch) -> Vec<Mutation> {
        either!(&mut self.trees, forest => forest.fixed(scratch).1)
    }

    pub fn remove_fixed(&mut self, scratch: &mut Scratch) -> Vec<Mutation> {
        either!(&mut self.trees, forest => forest.remove_fixed(scratch))
    }

    pub fn snapshot(&mut self, scratch: &mut Scratch) -> Snapshot {
        either!(&mut self.trees, forest => forest.snapshot(scratch))
    }
}
