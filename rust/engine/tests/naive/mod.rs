//! The model at its plainest: a sorted vector a chromosome, and fitness summed afresh.

use mkdraft_engine::{Chromosome, Config, Events, Fitness, Handle, Mutation};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Allele {
    pub position: u32,
    pub id: u32,
    pub score: i64,
}

impl Allele {
    pub fn of(mutation: &Mutation, fitness: Fitness) -> Self {
        Self { position: mutation.position, id: mutation.id as u32, score: fitness.score(mutation.s) }
    }
}

pub struct NaivePopulation {
    fitness: Fitness,
    map: Chromosome,
    pub chromosomes: Vec<Vec<Allele>>,
    /// Last generation's vectors, to be filled again.
    spare: Vec<Vec<Allele>>,
}

impl NaivePopulation {
    pub fn new(config: &Config) -> Self {
        let chromosomes = vec![Vec::new(); 2 * config.size_at(0)];
        Self { fitness: config.fitness, map: Chromosome::new(config), chromosomes, spare: Vec::new() }
    }

    /// Each chromosome's score, in the form that parents are drawn from.
    pub fn scores(&self) -> Vec<Handle> {
        let total = |chromosome: &Vec<Allele>| chromosome.iter().map(|allele| allele.score).sum();
        self.chromosomes.iter().map(|chromosome| Handle::new(0, total(chromosome))).collect()
    }

    pub fn reproduce(&mut self, events: &Events) {
        let gametes = &mut self.spare;
        let mut sources: Vec<_> = events.parents.iter().map(|&parent| parent as usize).collect();
        gametes.resize(sources.len(), Vec::new());
        for (gamete, &source) in gametes.iter_mut().zip(&sources) {
            gamete.clone_from(&self.chromosomes[source]);
        }
        for crossover in &events.crossovers {
            let index = crossover.gamete as usize;
            let is_left = |allele: &Allele| self.map.coordinate(allele.position) <= crossover.coordinate;
            sources[index] ^= 1;
            let (gamete, other) = (&mut gametes[index], &self.chromosomes[sources[index]]);
            gamete.truncate(gamete.partition_point(is_left));
            gamete.extend_from_slice(&other[other.partition_point(is_left)..]);
        }
        for event in &events.mutations {
            let (gamete, allele) =
                (&mut gametes[event.gamete as usize], Allele::of(&event.mutation, self.fitness));
            gamete.insert(gamete.partition_point(|other| *other < allele), allele);
        }
        std::mem::swap(&mut self.chromosomes, gametes);
    }

    pub fn remove_fixed(&mut self) -> Vec<Allele> {
        let mut fixed = self.chromosomes[0].clone();
        fixed.retain(|allele| {
            self.chromosomes.iter().all(|chromosome| chromosome.binary_search(allele).is_ok())
        });
        for chromosome in &mut self.chromosomes {
            chromosome.retain(|allele| !fixed.contains(allele));
        }
        fixed
    }
}
