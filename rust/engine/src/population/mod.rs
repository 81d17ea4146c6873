//! The chromosomes of one generation, as trees that share all they have in common.
//!
//! A haplotype is a tree of fixed depth, with eight children a node and one leaf a locus. No
//! piece ever changes, so a gamete with no event is a copied handle, and an event makes one new
//! piece a level, however long the chromosome.

mod collect;
mod leaves;
mod level;
mod reproduce;
mod slots;
mod snapshot;

use self::leaves::Leaves;
pub(crate) use self::level::Joins;
use self::level::Level;
use self::reproduce::Scratch;
pub(crate) use self::snapshot::Snapshot;
use crate::chromosome::Chromosome;
use crate::config::Config;
use crate::error::Error;
use crate::events::Mutation;
use crate::fitness::Fitness;
use crate::handle::{FANOUT, Handle, Node};
use crate::loci::Loci;

pub struct Population {
    fitness: Fitness,
    chromosome: Chromosome,
    loci: Loci,
    /// Roots first.
    levels: Vec<Level>,
    leaves: Leaves,
    chromosomes: Vec<Handle>,
    scratch: Scratch,
}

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
        let mut population = Self::empty(config.fitness, chromosome, loci);
        let loci = 0..population.loci.count() as u32;
        let mut pieces =
            loci.map(|locus| population.leaves.insert(locus, &[])).collect::<Result<Vec<_>, _>>()?;
        for level in population.levels.iter_mut().rev() {
            let groups = pieces.as_chunks::<FANOUT>().0.iter();
            pieces = groups.map(|&children| level.insert(Node(children))).collect::<Result<_, _>>()?;
        }
        population.chromosomes = vec![pieces[0]; 2 * config.size_at(0)];
        Ok(population)
    }

    fn empty(fitness: Fitness, chromosome: Chromosome, loci: Loci) -> Self {
        Self {
            fitness,
            chromosome,
            levels: (0..loci.depth).map(|_| Level::default()).collect(),
            loci,
            leaves: Leaves::default(),
            chromosomes: Vec::new(),
            scratch: Scratch::default(),
        }
    }

    pub fn chromosomes(&self) -> &[Handle] {
        &self.chromosomes
    }

    /// Shows `visit` a chromosome's mutations, by position and then by age.
    pub fn visit_mutations(&self, chromosome: usize, visit: &mut impl FnMut(&Mutation)) {
        self.visit_below(self.chromosomes[chromosome], 0, visit);
    }

    fn visit_below(&self, piece: Handle, depth: usize, visit: &mut impl FnMut(&Mutation)) {
        if let Some(level) = self.levels.get(depth) {
            for child in level.nodes[piece.index()].0 {
                self.visit_below(child, depth + 1, visit);
            }
        } else {
            for entry in self.leaves.entries(piece.index()) {
                visit(&self.leaves.mutations[entry.handle.index()]);
            }
        }
    }
}
