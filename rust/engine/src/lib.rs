//! Forward simulation of a genome under linked selection.
//!
//! Each generation, [`Events`] are drawn from the parents' fitness, and a [`Population`] applies
//! them. [`Simulation`] runs that loop and keeps the [`Records`].

mod chromosome;
mod config;
mod crew;
mod effects;
mod error;
mod events;
mod fitness;
mod handle;
mod loci;
mod meiosis;
mod parents;
mod poisson;
mod population;
mod random;
mod records;
mod simulation;
mod unchecked;
mod variates;

pub use chromosome::Chromosome;
pub use config::{
    Config, Conversion, Distribution, Dominance, Effect, MapInterval, Segment, SelfingStep, SiteKind,
    SizeStep,
};
pub use crew::Crew;
pub use error::Error;
pub use events::{ChromosomeEvents, Crossover, EventSource, Events, Mutation, NewMutation, SYNONYMOUS};
pub use fitness::{Corrections, Fitness, Scoring};
pub use handle::Handle;
pub use parents::{Genotypes, ParentSampler, Question};
pub use population::Population;
pub use records::{Fixation, Records, Sample};
pub use simulation::{SCREEN_INTERVAL, Simulation};
