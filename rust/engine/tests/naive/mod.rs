//! The model at its plainest: a sorted vector a chromosome, and fitness summed afresh.

use mkdraft_engine::{Chromosome, Config, Events, Fitness, Handle, Mutation};

pub struct NaivePopulation {
    fitness: Fitness,
    map: Chromosome,
    /// Each mutation comes with its score.
    pub chromosomes: Vec<Vec<(Mutation, i64)>>,
}

impl NaivePopulation {
    pub fn new(config: &Config) -> Self {
        let chromosomes = vec![Vec::new(); 2 * config.size_at(0)];
        Self { fitness: config.fitness, map: Chromosome::new(config), chromosomes }
    }

    /// Each chromosome's score, in the form that parents are drawn from.
    pub fn scores(&self) -> Vec<Handle> {
        let total = |chromosome: &Vec<(Mutation, i64)>| chromosome.iter().map(|(_, score)| score).sum();
        self.chromosomes.iter().map(|chromosome| Handle::new(0, total(chromosome))).collect()
    }

    pub fn reproduce(&mut self, events: &Events) {
        let mut crossovers = events.crossovers.iter().peekable();
        let mut gametes = Vec::new();
        for (index, &parent) in events.parents.iter().enumerate() {
            let mut source = parent as usize;
            let mut gamete = self.chromosomes[source].clone();
            while let Some(crossover) = crossovers.next_if(|crossover| crossover.gamete as usize == index) {
                let is_left = |(mutation, _): &(Mutation, i64)| {
                    self.map.coordinate(mutation.position) <= crossover.coordinate
                };
                source ^= 1;
                let other = &self.chromosomes[source];
                gamete.truncate(gamete.partition_point(is_left));
                gamete.extend_from_slice(&other[other.partition_point(is_left)..]);
            }
            gametes.push(gamete);
        }
        for event in &events.mutations {
            let gamete = &mut gametes[event.gamete as usize];
            let place = gamete.partition_point(|(other, _)| other.position <= event.mutation.position);
            gamete.insert(place, (event.mutation, self.fitness.score(event.mutation.s)));
        }
        self.chromosomes = gametes;
    }

    pub fn remove_fixed(&mut self) -> Vec<Mutation> {
        let mut fixed = self.chromosomes[0].clone();
        fixed.retain(|mutation| self.chromosomes.iter().all(|chromosome| chromosome.contains(mutation)));
        for chromosome in &mut self.chromosomes {
            chromosome.retain(|mutation| !fixed.contains(mutation));
        }
        fixed.sort_by_key(|(mutation, _)| mutation.id);
        fixed.into_iter().map(|(mutation, _)| mutation).collect()
    }
}
