//! Everything random in one generation, drawn before any haplotype is touched.

use serde::{Deserialize, Serialize};

use crate::config::Config;
use crate::crew::Crew;
use crate::error::Error;
use crate::meiosis::Meiosis;
use crate::parents::{Genotypes, ParentSampler, Thinning};
use crate::poisson;

/// The class of mutations at synonymous sites. The effects of all kinds follow it, in order.
pub const SYNONYMOUS: u16 = 0;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Mutation {
    pub id: u64,
    pub origin: u64,
    pub s: f64,
    pub position: u32,
    pub class: u16,
}

/// Sites whose coordinate is above this one come from the parent's other copy. A tract of gene
/// conversion is two of these.
pub type Crossover = poisson::Hit;

#[derive(Debug, Clone, Copy)]
pub struct NewMutation {
    pub gamete: u32,
    pub mutation: Mutation,
}

/// Genome copies 2i and 2i + 1 make individual i, among parents and children alike.
#[derive(Debug, Clone, Default)]
pub struct Events {
    /// The parental copy that each gamete starts on.
    pub parents: Vec<u32>,
    pub chromosomes: Vec<ChromosomeEvents>,
}

#[derive(Debug, Clone, Default)]
pub struct ChromosomeEvents {
    /// A bit a gamete, set if it starts this chromosome on the other copy. The first chromosome has none.
    pub swapped: Vec<u64>,
    /// By coordinate.
    pub crossovers: Vec<Crossover>,
    /// By position.
    pub mutations: Vec<NewMutation>,
    pub(crate) mutation_places: Vec<poisson::Hit>,
}

impl Events {
    pub fn mutations(&self) -> impl Iterator<Item = &Mutation> {
        self.chromosomes.iter().flat_map(|events| &events.mutations).map(|event| &event.mutation)
    }
}

pub struct EventSource {
    meiosis: Meiosis,
    sampler: ParentSampler,
    thinning: Thinning,
    events: Events,
    pub(crate) next_id: u64,
}

/// The draws of a generation, which do not depend on each other.
enum Draw<'a> {
    Parents(&'a mut ParentSampler, &'a mut Vec<u32>),
    Chromosome(usize, &'a mut ChromosomeEvents),
}

impl EventSource {
    pub fn new(config: &Config, seed: u64) -> Result<Self, Error> {
        config.check()?;
        let meiosis = Meiosis::new(config, seed)?;
        Ok(Self {
            events: Events {
                parents: Vec::new(),
                chromosomes: vec![ChromosomeEvents::default(); meiosis.chromosome_count()],
            },
            meiosis,
            sampler: ParentSampler::new(config.fitness, seed),
            thinning: Thinning::default(),
            next_id: 0,
        })
    }

    /// The events that make the individuals of `generation` from `parents`.
    pub fn draw(
        &mut self,
        config: &Config,
        generation: u64,
        parents: &impl Genotypes,
        crew: &mut Crew,
    ) -> Result<&Events, Error> {
        let Self { meiosis, sampler, thinning, events, next_id } = self;
        let (gametes, scores) = (2 * config.size_at(generation), parents.scores());
        let mut draws = Vec::new();
        if parents.has_dominance() {
            thinning.draw(sampler, generation, parents, gametes, &mut events.parents, crew)?;
        } else {
            draws.push(Draw::Parents(sampler, &mut events.parents));
        }
        draws.extend(
            events
                .chromosomes
                .iter_mut()
                .enumerate()
                .map(|(number, events)| Draw::Chromosome(number, events)),
        );
        let drawn = crew.map(draws, |draw, _| match draw {
            Draw::Parents(sampler, chosen) => sampler.draw(generation, scores, gametes, chosen),
            Draw::Chromosome(number, events) => {
                meiosis.draw(generation, number, gametes, *next_id, events);
                Ok(())
            }
        });
        drawn.into_iter().collect::<Result<(), _>>()?;

        let selfing = config.selfing_at(generation);
        if selfing > 0.0 {
            sampler.self_fertilise(generation, selfing, &mut events.parents);
        }
        // Each chromosome numbered its mutations as if it were the first.
        *next_id = next_id.wrapping_add(events.chromosomes[0].mutations.len() as u64);
        for event in events.chromosomes[1..].iter_mut().flat_map(|events| &mut events.mutations) {
            event.mutation.id = *next_id;
            *next_id = next_id.wrapping_add(1);
        }
        Ok(events)
    }
}
