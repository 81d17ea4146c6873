//! The chromosomes of one generation, as trees that share all they have in common.
//!
//! A haplotype is a tree of fixed depth, with sixteen children a node and one leaf a locus. No
//! piece ever changes, so a gamete with no event is a copied handle, and an event makes one new
//! piece a level, however long the chromosome.

mod collect;
mod crossover;
mod forest;
mod join;
mod leaves;
mod level;
mod mutation;
mod reproduce;
mod slots;
mod snapshot;

use self::forest::Forest;
pub(crate) use self::snapshot::Snapshot;
use crate::chromosome::Chromosome;
use crate::config::Config;
use crate::error::{Error, require};
use crate::events::{Events, Mutation};
use crate::handle::Handle;
use crate::loci::Loci;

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

pub struct Population(Trees);

impl Population {
    /// Generation 0, with no mutations, in trees as deep as the model's diversity calls for.
    pub fn new(config: &Config) -> Result<Self, Error> {
        config.check()?;
        let sites: u32 = config.segments.iter().map(|segment| segment.end - segment.start).sum();
        let differences = 4.0 * config.size_at(0) as f64 * config.mutation_rate * f64::from(sites);
        Self::with_depth(config, Loci::depth_for(differences))
    }

    pub fn with_depth(config: &Config, depth: usize) -> Result<Self, Error> {
        let chromosome = Chromosome::new(config);
        let loci = Loci::cut(&chromosome, depth)?;
        Ok(Self::narrowest(Forest::founded(config, chromosome, loci)))
    }

    fn narrowest(mut forest: Forest<u32>) -> Self {
        Self(if forest.fits::<u16>(0) { Trees::Narrow(forest.convert()) } else { Trees::Wide(forest) })
    }

    pub fn chromosomes(&self) -> &[Handle] {
        either!(&self.0, forest => &forest.chromosomes)
    }

    /// Replaces the population by its children.
    pub fn reproduce(&mut self, events: &Events) -> Result<(), Error> {
        // An event makes at most one piece in each pool.
        let pieces = events.crossovers.len() + events.mutations.len();
        if let Trees::Narrow(forest) = &mut self.0 {
            if forest.make_room(pieces) {
                return forest.reproduce(events);
            }
            self.0 = Trees::Wide(forest.convert());
        }
        either!(&mut self.0, forest => {
            require(forest.make_room(pieces), Error::TooDiverse)?;
            forest.reproduce(events)
        })
    }

    /// Shows `visit` a chromosome's mutations.
    pub fn visit_mutations(&self, chromosome: usize, visit: &mut impl FnMut(&Mutation)) {
        either!(&self.0, forest => forest.visit(forest.chromosomes[chromosome].index(), 0, visit));
    }

    /// The mutations that every chromosome has, oldest first.
    pub fn fixed(&mut self) -> Vec<Mutation> {
        either!(&mut self.0, forest => forest.fixed().1)
    }

    /// As `fixed`, and takes them out of the chromosomes and of their fitness.
    pub fn remove_fixed(&mut self) -> Vec<Mutation> {
        either!(&mut self.0, forest => forest.remove_fixed())
    }

    pub(crate) fn snapshot(&mut self) -> Snapshot {
        either!(&mut self.0, forest => forest.snapshot())
    }

    pub(crate) fn restore(config: &Config, snapshot: Snapshot) -> Result<Self, Error> {
        Forest::restore(config, snapshot).map(Self::narrowest)
    }
}
