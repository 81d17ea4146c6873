//! The genomes of one generation, as trees that share all they have in common.
//!
//! The genome is cut into columns, which threads take in turn. In each, a haplotype is a tree of fixed
//! depth, with sixteen children a node and one leaf a locus. No piece ever changes, so a gamete with
//! no event is a copied handle, and an event makes one new piece a level.

mod collect;
mod column;
mod corrections;
mod crossover;
mod forest;
mod homozygotes;
mod join;
mod leaves;
mod level;
mod mutation;
mod reproduce;
mod slots;
mod snapshot;
mod sums;
mod totals;

use std::sync::{Mutex, PoisonError};

pub(crate) use self::column::ColumnPlace;
use self::column::{Column, Strands};
pub(crate) use self::level::{Index, Node};
use self::reproduce::Scratch;
pub(crate) use self::snapshot::Snapshot;
pub(crate) use self::sums::{Pair, Shared, Sums};
use crate::chromosome::Chromosome;
use crate::config::Config;
use crate::crew::Crew;
use crate::error::{Error, require};
use crate::events::{Events, Mutation};
use crate::fitness::Corrections;
use crate::handle::Handle;
use crate::loci::{self, Loci};
use crate::parents::{Genotypes, Question};

/// A column's events a generation, at which its pools still have 16-bit indices.
const EVENTS_PER_COLUMN: f64 = 2250.0;
/// Each column copies every gamete, so in a larger population it keeps the length that it has in this one.
const GAMETES_PER_COLUMN: usize = 20_000;
/// With fewer events a generation, a thread costs more than it saves.
const EVENTS_PER_THREAD: f64 = 3000.0;
/// So many columns stay in the cache.
const FEW_COLUMNS: usize = 3;

#[derive(Default)]
#[repr(align(128))]
struct Workspace(Mutex<(Strands, Scratch)>);

pub struct Population {
    columns: Vec<Column>,
    events_per_gamete: f64,
    /// Over all columns. A single column's handles serve as they are.
    scores: Vec<Handle>,
    /// One a thread.
    workspaces: Vec<Workspace>,
}

/// A gamete's expected events on each chromosome.
fn events_by_chromosome(config: &Config) -> Vec<f64> {
    let all = Chromosome::all(config);
    all.iter()
        .map(|chromosome| loci::events_before(config, chromosome, chromosome.site_count() - 1))
        .collect()
}

/// How many columns each chromosome is best cut into.
fn column_counts(config: &Config, threads: usize) -> Vec<usize> {
    let events = events_by_chromosome(config);
    let total: f64 = events.iter().sum();
    let gametes = (2 * config.size_at(0)).min(GAMETES_PER_COLUMN) as f64;
    let count = ((total * gametes / EVENTS_PER_COLUMN / threads as f64).round() as usize).max(1) * threads;
    events.iter().map(|events| ((events / total * count as f64).round() as usize).max(1)).collect()
}

impl Population {
    /// Generation 0, with no mutations, in as many columns as the model and the threads call for.
    pub fn new(config: &Config, threads: usize) -> Result<Self, Error> {
        config.check()?;
        let depth = |sites: usize| {
            Loci::depth_for(4.0 * config.size_at(0) as f64 * config.mutation_rate * sites as f64)
        };
        Self::cut(config, column_counts(config, threads).into_iter(), depth)
    }

    /// With `columns` to each chromosome, and trees of a given depth.
    pub fn with_shape(config: &Config, columns: usize, depth: usize) -> Result<Self, Error> {
        Self::cut(config, std::iter::repeat(columns), |_| depth)
    }

    fn cut(
        config: &Config,
        counts: impl Iterator<Item = usize>,
        depth: impl Fn(usize) -> usize,
    ) -> Result<Self, Error> {
        let mut columns = Vec::new();
        for ((number, chromosome), count) in Chromosome::all(config).iter().enumerate().zip(counts) {
            for sites in loci::columns(config, chromosome, count) {
                let depth = depth(sites.len());
                columns.push(Column::founded(
                    config,
                    chromosome,
                    ColumnPlace { chromosome: number, sites },
                    depth,
                )?);
            }
        }
        Ok(Self::of(config, columns))
    }

    fn of(config: &Config, mut columns: Vec<Column>) -> Self {
        let are_many = columns.len() > FEW_COLUMNS;
        for column in &mut columns {
            column.set_shares_cache(are_many);
        }
        let mut population = Self {
            columns,
            events_per_gamete: events_by_chromosome(config).iter().sum(),
            scores: Vec::new(),
            workspaces: Vec::new(),
        };
        population.add_up(&mut Crew::default());
        population
    }

    pub(crate) fn is_cut_for(&self, config: &Config, threads: usize) -> bool {
        self.columns.len() == column_counts(config, threads).iter().sum()
    }

    pub(crate) fn useful_threads(&self, can_be_cut_anew: bool) -> usize {
        let events = self.events_per_gamete * self.scores().len() as f64;
        // Drawing parents takes one thread, and about as long as a column takes to copy them.
        let columns = if can_be_cut_anew { self.columns.len().max(4) } else { self.columns.len() };
        ((events / EVENTS_PER_THREAD) as usize).clamp(1, columns)
    }

    /// Replaces the population by its children.
    pub fn reproduce(&mut self, events: &Events, crew: &mut Crew) -> Result<(), Error> {
        for Workspace(space) in &mut self.workspaces {
            space.get_mut().unwrap_or_else(PoisonError::into_inner).0.point = None;
        }
        // With a thread for each column, the others would only wait while one collects.
        let must_collect =
            self.columns.len() <= crew.size() && self.columns.iter().any(Column::has_turned_over);
        let done = self.each_column(crew, |column, strands, scratch| {
            column.reproduce(events, must_collect, strands, scratch)
        });
        done.into_iter().collect::<Result<(), _>>()?;
        self.add_up(crew);
        Ok(())
    }

    fn each_column<R: Send>(
        &mut self,
        crew: &mut Crew,
        work: impl Fn(&mut Column, &mut Strands, &mut Scratch) -> R + Sync,
    ) -> Vec<R> {
        self.workspaces.resize_with(crew.size(), Workspace::default);
        crew.map(self.columns.iter_mut().collect(), |column, worker| {
            let (strands, scratch) =
                &mut *self.workspaces[worker].0.lock().unwrap_or_else(PoisonError::into_inner);
            work(column, strands, scratch)
        })
    }

    /// Shows `visit` the mutations of one copy of the genome.
    pub fn visit_mutations(&self, copy: usize, visit: &mut impl FnMut(&Mutation)) {
        for column in &self.columns {
            column.visit_mutations(copy, visit);
        }
    }

    /// The mutations that every copy has, oldest first.
    pub fn fixed(&mut self, crew: &mut Crew) -> Vec<Mutation> {
        oldest_first(&self.each_column(crew, |column, _, scratch| column.fixed(scratch)))
    }

    /// As `fixed`, and takes them out of the genomes and of their fitness.
    pub fn remove_fixed(&mut self, crew: &mut Crew) -> Vec<Mutation> {
        let fixed = self.each_column(crew, |column, _, scratch| column.remove_fixed(scratch));
        self.add_up(crew);
        oldest_first(&fixed)
    }

    pub(crate) fn places(&self) -> Vec<ColumnPlace> {
        self.columns.iter().map(|column| column.place.clone()).collect()
    }

    pub(crate) fn snapshots(&mut self) -> impl Iterator<Item = Snapshot> {
        let mut scratch = Scratch::default();
        self.columns.iter_mut().map(move |column| column.snapshot(&mut scratch))
    }

    pub(crate) fn restore(
        config: &Config,
        places: &[ColumnPlace],
        mut next_snapshot: impl FnMut() -> Result<Snapshot, Error>,
    ) -> Result<Self, Error> {
        let misfit = || Error::DamagedState("its columns do not fit the genome");
        let chromosomes = Chromosome::all(config);
        let (mut columns, mut due) = (Vec::<Column>::new(), (0, 0));
        for place in places {
            require((place.chromosome, place.sites.start) == due, misfit())?;
            let chromosome = chromosomes.get(place.chromosome).ok_or_else(misfit)?;
            columns.push(Column::restore(config, chromosome, place.clone(), next_snapshot()?)?);
            due = if place.sites.end == chromosome.site_count() {
                (due.0 + 1, 0)
            } else {
                (due.0, place.sites.end)
            };
        }
        let is_even = columns.windows(2).all(|pair| pair[0].handles().len() == pair[1].handles().len());
        require(due == (chromosomes.len(), 0) && is_even, misfit())?;
        let copies = columns[0].handles().len();
        require(copies > 0 && copies.is_multiple_of(2), misfit())?;
        Ok(Self::of(config, columns))
    }
}

impl Genotypes for Population {
    fn scores(&self) -> &[Handle] {
        if let [only] = &self.columns[..] { only.handles() } else { &self.scores }
    }

    fn has_dominance(&self) -> bool {
        self.columns[0].has_dominance()
    }

    fn bound_homozygous(&self, first: usize, bounds: &mut [Corrections]) {
        match &self.columns[..] {
            [only] => only.bound_homozygous(first, bounds),
            all => totals::bound_homozygous(all, first, bounds),
        }
    }

    fn homozygous(&self, questions: &[Question], levels: usize, crew: &mut Crew) -> Vec<Corrections> {
        if let [only] = &self.columns[..] {
            return only.homozygous(questions, levels);
        }
        // No column can close a question alone.
        let questions: Vec<_> = questions.iter().map(|asked| Question::exact(asked.individual)).collect();
        let parts =
            crew.map(self.columns.iter().collect(), |column, _| column.homozygous(&questions, levels));
        let add = |sums: Vec<_>, part| sums.into_iter().zip(part).map(|(sum, part)| sum + part).collect();
        parts.into_iter().reduce(add).unwrap_or_default()
    }

    fn passes(&self) -> &[usize] {
        if self.columns.len() == 1 { &[2, usize::MAX] } else { &[1, 2, usize::MAX] }
    }
}

fn oldest_first(by_column: &[Vec<Mutation>]) -> Vec<Mutation> {
    let mut mutations = by_column.concat();
    mutations.sort_by_key(|mutation| mutation.id);
    mutations
}
