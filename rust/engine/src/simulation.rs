//! The generation loop, with its screens and samples.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::config::Config;
use crate::error::{Error, require};
use crate::events::{EventSource, Mutation};
use crate::population::{Population, Snapshot};
use crate::records::{Fixation, Records, Sample};

/// Generations between screens for fixed mutations.
pub const SCREEN_INTERVAL: u64 = 100;

pub struct Simulation {
    config: Config,
    seed: u64,
    generation: u64,
    source: EventSource,
    population: Population,
    records: Records,
}

/// Stored by users: a change here needs a new checkpoint version and a migration.
#[derive(Serialize, Deserialize)]
struct State<'a> {
    seed: u64,
    generation: u64,
    next_id: u64,
    population: Snapshot,
    records: Cow<'a, Records>,
}

fn found_at(generation: u64, mutations: Vec<Mutation>) -> impl Iterator<Item = Fixation> {
    mutations.into_iter().map(move |mutation| Fixation { generation, mutation })
}

impl Simulation {
    pub fn new(config: Config, seed: u64) -> Result<Self, Error> {
        Ok(Self {
            source: EventSource::new(&config, seed)?,
            population: Population::new(&config)?,
            records: Records { new_mutations: vec![0; config.class_count()], ..Records::default() },
            config,
            seed,
            generation: 0,
        })
    }

    pub fn generation(&self) -> u64 {
        self.generation
    }

    pub fn records(&self) -> &Records {
        &self.records
    }

    /// Makes the next generation. After an error the simulation cannot go on.
    pub fn step(&mut self) -> Result<(), Error> {
        let generation = self.generation + 1;
        let events =
            self.source.draw(generation, self.population.chromosomes(), self.config.size_at(generation))?;
        self.population.reproduce(events)?;
        self.generation = generation;

        let is_recorded = generation > self.config.burn_in;
        if is_recorded {
            for event in &events.mutations {
                let count = &mut self.records.new_mutations[usize::from(event.mutation.class)];
                *count = count.saturating_add(1);
            }
        }
        if generation.is_multiple_of(SCREEN_INTERVAL) || generation == self.config.burn_in {
            let fixed = self.population.remove_fixed();
            if is_recorded {
                self.records.fixations.extend(found_at(generation, fixed));
            }
        }
        if is_recorded && (generation - self.config.burn_in).is_multiple_of(self.config.sample_interval) {
            let size = self.config.sample_size as usize;
            require(size <= self.population.chromosomes().len(), Error::InvalidModel("sample size"))?;
            self.records.samples.push(Sample::take(&self.population, size, self.seed, generation));
        }
        Ok(())
    }

    /// All fixations since the burn-in, with those that the next screen would find. Those stay
    /// in the population, so a run that is extended equals one that was longer from the start.
    pub fn fixations(&mut self) -> Vec<Fixation> {
        let mut fixations = self.records.fixations.clone();
        if self.generation > self.config.burn_in {
            fixations.extend(found_at(self.generation, self.population.fixed()));
        }
        fixations
    }

    /// Everything but the model that `restore` needs to go on exactly.
    pub fn save(&mut self) -> Result<Vec<u8>, Error> {
        let state = State {
            seed: self.seed,
            generation: self.generation,
            next_id: self.source.next_id,
            population: self.population.snapshot(),
            records: Cow::Borrowed(&self.records),
        };
        postcard::to_allocvec(&state).map_err(|_| Error::DamagedState("it cannot be encoded"))
    }

    pub fn restore(config: Config, saved: &[u8]) -> Result<Self, Error> {
        let state: State =
            postcard::from_bytes(saved).map_err(|_| Error::DamagedState("it cannot be decoded"))?;
        let mut source = EventSource::new(&config, state.seed)?;
        source.next_id = state.next_id;
        let population = Population::restore(&config, state.population)?;
        require(
            state.generation < 1 << 62
                && population.chromosomes().len() == 2 * config.size_at(state.generation)
                && state.records.fit(&config),
            Error::DamagedState("it does not fit the model"),
        )?;
        let records = state.records.into_owned();
        Ok(Self { config, seed: state.seed, generation: state.generation, source, population, records })
    }
}
