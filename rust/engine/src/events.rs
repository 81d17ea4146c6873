//! Everything random in one generation, drawn before any haplotype is touched.

use rand::SeedableRng;
use serde::{Deserialize, Serialize};

use crate::chromosome::Chromosome;
use crate::config::Config;
use crate::effects::Dfe;
use crate::error::Error;
use crate::handle::Handle;
use crate::parents::ParentSampler;
use crate::poisson;
use crate::random::{Purpose, Stream, stream};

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

/// Sites whose coordinate is above this one come from the parent's other chromosome.
pub type Crossover = poisson::Hit;

#[derive(Debug, Clone, Copy)]
pub struct NewMutation {
    pub gamete: u32,
    pub mutation: Mutation,
}

/// Chromosomes 2i and 2i + 1 make individual i, among parents and children alike.
#[derive(Debug, Clone, Default)]
pub struct Events {
    /// The parental chromosome that each gamete starts on.
    pub parents: Vec<u32>,
    /// By coordinate.
    pub crossovers: Vec<Crossover>,
    /// By position.
    pub mutations: Vec<NewMutation>,
}

pub struct EventSource {
    seed: u64,
    chromosome: Chromosome,
    mutations_per_gamete: f64,
    dfes: Vec<Dfe>,
    sampler: ParentSampler,
    events: Events,
    mutation_places: Vec<poisson::Hit>,
    pub(crate) next_id: u64,
}

impl EventSource {
    pub fn new(config: &Config, seed: u64) -> Result<Self, Error> {
        config.check()?;
        let chromosome = Chromosome::new(config);
        let (mut dfes, mut class) = (Vec::new(), SYNONYMOUS + 1);
        for kind in &config.kinds {
            dfes.push(Dfe::new(kind, class)?);
            class += kind.effects.len() as u16;
        }
        Ok(Self {
            seed,
            mutations_per_gamete: config.mutation_rate * f64::from(chromosome.site_count()),
            chromosome,
            dfes,
            sampler: ParentSampler::new(config.fitness, seed),
            events: Events::default(),
            mutation_places: Vec::new(),
            next_id: 0,
        })
    }

    /// The events that make the `size` individuals of `generation` from `parents`.
    pub fn draw(&mut self, generation: u64, parents: &[Handle], size: usize) -> Result<&Events, Error> {
        let Events { parents: chosen, crossovers, mutations } = &mut self.events;
        let gametes = 2 * size;
        self.sampler.draw(generation, parents, gametes, chosen)?;

        let mut random = stream(self.seed, generation, Purpose::Crossovers);
        poisson::scatter(&mut random, self.chromosome.map_length(), gametes, crossovers);

        let mut random = stream(self.seed, generation, Purpose::Mutations);
        let mut effects = Stream::from_rng(&mut random);
        poisson::scatter(&mut random, self.mutations_per_gamete, gametes, &mut self.mutation_places);
        let (sites, first_id) = (self.chromosome.site_count(), self.next_id);
        mutations.clear();
        mutations.extend(self.mutation_places.iter().enumerate().map(|(number, hit)| {
            let site = self.chromosome.site(((hit.coordinate * f64::from(sites)) as u32).min(sites - 1));
            let (class, s) =
                if site.synonymous { (SYNONYMOUS, 0.0) } else { self.dfes[site.kind].draw(&mut effects) };
            let id = first_id.wrapping_add(number as u64);
            NewMutation {
                gamete: hit.gamete,
                mutation: Mutation { id, origin: generation, s, position: site.position, class },
            }
        }));
        self.next_id = first_id.wrapping_add(mutations.len() as u64);
        Ok(&self.events)
    }
}
