//! The model at its plainest: a sorted vector a genome copy, and fitness summed afresh.

use std::sync::Arc;

use mkdraft_engine::{Chromosome, Config, Corrections, Crew, Events, Genotypes, Handle, Mutation, Question};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Allele {
    pub position: u32,
    pub id: u32,
    pub heterozygous: i64,
    pub homozygous: i64,
}

impl Allele {
    pub fn of(mutation: &Mutation, config: &Config) -> Self {
        let mut effects = config.kinds.iter().flat_map(|kind| &kind.effects);
        let dominance =
            usize::from(mutation.class).checked_sub(1).and_then(|class| effects.nth(class)?.h.as_ref());
        let (s, score) = (mutation.s, |effect| config.fitness.score(effect));
        let (heterozygous, homozygous) = match dominance {
            Some(h) => (score(2.0 * h.at(s) * s), score(2.0 * s)),
            None => (score(s), 2 * score(s)),
        };
        Self { position: mutation.position, id: mutation.id as u32, heterozygous, homozygous }
    }

    fn correction(&self) -> i64 {
        self.homozygous - 2 * self.heterozygous
    }
}

pub struct NaivePopulation {
    config: Config,
    chromosomes: Vec<Arc<Chromosome>>,
    pub copies: Vec<Vec<Allele>>,
    /// Last generation's vectors, to be filled again.
    spare: Vec<Vec<Allele>>,
    scores: Vec<Handle>,
    corrections: Vec<Corrections>,
}

impl NaivePopulation {
    pub fn new(config: &Config, copies: Vec<Vec<Allele>>) -> Self {
        let (chromosomes, config) = (Chromosome::all(config), config.clone());
        let mut population = Self {
            config,
            chromosomes,
            copies,
            spare: Vec::new(),
            scores: Vec::new(),
            corrections: Vec::new(),
        };
        population.sum_up();
        population
    }

    fn sum_up(&mut self) {
        let score = |copy: &Vec<Allele>| Handle::new(0, copy.iter().map(|allele| allele.heterozygous).sum());
        self.scores = self.copies.iter().map(score).collect();
        if self.config.kinds.iter().flat_map(|kind| &kind.effects).any(|effect| effect.h.is_some()) {
            let sum =
                |copy: &Vec<Allele>| copy.iter().map(|allele| Corrections::of(allele.correction())).sum();
            self.corrections = self
                .copies
                .chunks(2)
                .map(|pair| Corrections::shared_with(sum(&pair[0]), sum(&pair[1])))
                .collect();
        }
    }

    pub fn reproduce(&mut self, events: &Events) {
        let gametes = &mut self.spare;
        gametes.resize(events.parents.len(), Vec::new());
        gametes.iter_mut().for_each(Vec::clear);
        for (chromosome, own) in self.chromosomes.iter().zip(&events.chromosomes) {
            let on_chromosome = |copy: &[Allele]| {
                let before = |position| copy.partition_point(|allele| allele.position < position);
                before(chromosome.span.start)..before(chromosome.span.end)
            };
            let is_swapped =
                |gamete: usize| own.swapped.get(gamete / 64).map_or(0, |bits| bits >> (gamete % 64) & 1);
            let mut sources: Vec<_> =
                (0..gametes.len()).map(|at| events.parents[at] as usize ^ is_swapped(at) as usize).collect();
            for (gamete, &source) in gametes.iter_mut().zip(&sources) {
                gamete.extend_from_slice(&self.copies[source][on_chromosome(&self.copies[source])]);
            }
            for crossover in &own.crossovers {
                let index = crossover.gamete as usize;
                let is_left = |allele: &Allele| {
                    allele.position < chromosome.span.start
                        || chromosome.coordinate(allele.position) <= crossover.coordinate
                };
                sources[index] ^= 1;
                let (gamete, other) = (&mut gametes[index], &self.copies[sources[index]]);
                let other = &other[on_chromosome(other)];
                gamete.truncate(gamete.partition_point(is_left));
                gamete.extend_from_slice(&other[other.partition_point(is_left)..]);
            }
            for event in &own.mutations {
                let (gamete, allele) =
                    (&mut gametes[event.gamete as usize], Allele::of(&event.mutation, &self.config));
                gamete.insert(gamete.partition_point(|other| *other < allele), allele);
            }
        }
        std::mem::swap(&mut self.copies, gametes);
        self.sum_up();
    }

    pub fn remove_fixed(&mut self) -> Vec<Allele> {
        let mut fixed = self.copies[0].clone();
        fixed.retain(|allele| self.copies.iter().all(|copy| copy.binary_search(allele).is_ok()));
        for copy in &mut self.copies {
            copy.retain(|allele| !fixed.contains(allele));
        }
        self.sum_up();
        fixed
    }
}

impl Genotypes for NaivePopulation {
    fn scores(&self) -> &[Handle] {
        &self.scores
    }

    fn has_dominance(&self) -> bool {
        !self.corrections.is_empty()
    }

    fn bound_homozygous(&self, first: usize, bounds: &mut [Corrections]) {
        bounds.copy_from_slice(&self.corrections[first..][..bounds.len()]);
    }

    /// Always exact.
    fn homozygous(&self, questions: &[Question], _: usize, _: &mut Crew) -> Vec<Corrections> {
        let exact = |question: &Question| {
            let [ours, theirs] = [0, 1].map(|copy| &self.copies[2 * question.individual as usize + copy]);
            let twice = ours.iter().filter(|allele| theirs.binary_search(allele).is_ok());
            Corrections::exactly(twice.map(Allele::correction).sum())
        };
        questions.iter().map(exact).collect()
    }
}
