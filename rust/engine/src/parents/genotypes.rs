//! What drawing parents needs to know of a population.

use crate::crew::Crew;
use crate::fitness::Corrections;
use crate::handle::Handle;

pub trait Genotypes: Sync {
    /// The score of each copy of the genome. Copies 2i and 2i + 1 make individual i.
    fn scores(&self) -> &[Handle];
    fn has_dominance(&self) -> bool;
    /// For the individuals from `first` on, `Corrections::shared_with` of their whole genome copies.
    /// A loss of 1 or more may be overstated.
    fn bound_homozygous(&self, first: usize, bounds: &mut [Corrections]);
    /// For each individual, bounds on the sum of the corrections of its homozygous mutations. They look
    /// `levels` down the trees, and are exact with `usize::MAX`, but may stop once the question is closed.
    fn homozygous(&self, questions: &[Question], levels: usize, crew: &mut Crew) -> Vec<Corrections>;
    /// The `levels` that are worth asking for, one after another. The last is `usize::MAX`.
    fn passes(&self) -> &[usize] {
        &[1, 2, usize::MAX]
    }
}

/// Whether an individual's homozygous mutations add more than some amounts.
#[derive(Clone, Copy)]
pub struct Question {
    pub individual: u32,
    lowest: i64,
    highest: i64,
}

impl Question {
    pub fn about(individual: u32, amounts: impl Iterator<Item = i64>) -> Self {
        let ends = |(lowest, highest): (i64, i64), amount| (lowest.min(amount), highest.max(amount));
        let (lowest, highest) = amounts.fold((i64::MAX, i64::MIN), ends);
        Self { individual, lowest, highest }
    }

    /// One that no bounds close.
    pub fn exact(individual: u32) -> Self {
        Self { individual, lowest: i64::MIN, highest: i64::MAX }
    }

    #[inline]
    pub fn is_open(&self, bounds: Corrections) -> bool {
        bounds.gain > self.lowest && bounds.loss <= self.highest
    }
}

/// Individuals' scores: their two copies' to be added up, or their totals.
#[derive(Clone, Copy)]
pub(crate) enum Scores<'a> {
    OfCopies(&'a [Handle]),
    OfIndividuals(&'a [Handle]),
}

impl Scores<'_> {
    pub fn individuals(self) -> usize {
        match self {
            Self::OfCopies(copies) => copies.len() / 2,
            Self::OfIndividuals(totals) => totals.len(),
        }
    }

    pub fn of(self, individual: usize) -> i64 {
        match self {
            Self::OfCopies(copies) => copies[2 * individual].score() + copies[2 * individual + 1].score(),
            Self::OfIndividuals(totals) => totals[individual].score(),
        }
    }
}
