//! Everything random in one generation, drawn before any haplotype is touched.

use rand::RngExt;
use rand_distr::Exp1;
use serde::{Deserialize, Serialize};

use crate::chromosome::Chromosome;
use crate::config::Config;
use crate::effects::Dfe;
use crate::error::Error;
use crate::handle::Handle;
use crate::parents::ParentSampler;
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
#[derive(Debug, Clone, Copy)]
pub struct Crossover {
    pub gamete: u32,
    pub coordinate: f64,
}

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
    /// By gamete, then by coordinate.
    pub crossovers: Vec<Crossover>,
    /// By gamete.
    pub mutations: Vec<NewMutation>,
}

pub struct EventSource {
    seed: u64,
    chromosome: Chromosome,
    mutations_per_gamete: f64,
    dfes: Vec<Dfe>,
    sampler: ParentSampler,
    events: Events,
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
            next_id: 0,
        })
    }

    /// The events that make the `size` individuals of `generation` from `parents`.
    pub fn draw(&mut self, generation: u64, parents: &[Handle], size: usize) -> Result<&Events, Error> {
        let Events { parents: chosen, crossovers, mutations } = &mut self.events;
        let gametes = 2 * size;
        self.sampler.draw(generation, parents, gametes, chosen)?;

        crossovers.clear();
        let random = stream(self.seed, generation, Purpose::Crossovers);
        poisson_process(random, self.chromosome.map_length(), gametes, |_, gamete, coordinate| {
            crossovers.push(Crossover { gamete, coordinate });
        });

        mutations.clear();
        let random = stream(self.seed, generation, Purpose::Mutations);
        poisson_process(random, self.mutations_per_gamete, gametes, |random, gamete, _| {
            let site = self.chromosome.site(random.random_range(0..self.chromosome.site_count()));
            let (class, s) =
                if site.synonymous { (SYNONYMOUS, 0.0) } else { self.dfes[site.kind].draw(random) };
            let mutation =
                Mutation { id: self.next_id, origin: generation, s, position: site.position, class };
            self.next_id = self.next_id.wrapping_add(1);
            mutations.push(NewMutation { gamete, mutation });
        });
        Ok(&self.events)
    }
}

/// One process over all gametes laid end to end, so that a gamete with no event costs nothing.
#[inline]
fn poisson_process(
    mut random: Stream,
    rate: f64,
    gametes: usize,
    mut event: impl FnMut(&mut Stream, u32, f64),
) {
    let (mean_gap, end) = (1.0 / rate, gametes as f64);
    let mut at = mean_gap * random.sample::<f64, _>(Exp1);
    while at < end {
        let gamete = at as u32;
        event(&mut random, gamete, at - f64::from(gamete));
        at += mean_gap * random.sample::<f64, _>(Exp1);
    }
}
