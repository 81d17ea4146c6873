//! A model, reduced to what the engine needs.

use serde::Deserialize;

use crate::error::{Error, require};
use crate::fitness::Fitness;

#[derive(Debug, Clone, Deserialize)]
pub struct Config {
    /// The first step is at generation 0.
    pub sizes: Vec<SizeStep>,
    pub mutation_rate: f64,
    /// The stretches where mutations are followed, in order and without overlap.
    pub segments: Vec<Segment>,
    pub kinds: Vec<SiteKind>,
    /// Consecutive intervals from position 0 to the chromosome's end.
    pub map: Vec<MapInterval>,
    pub fitness: Fitness,
    pub burn_in: u64,
    pub sample_size: u32,
    pub sample_interval: u64,
}

/// The number of diploids born in `generation` and until the next step.
#[derive(Debug, Clone, Copy, Deserialize)]
pub struct SizeStep {
    pub generation: u64,
    pub size: u32,
}

/// Positions `start..end`, all of `Config::kinds[kind]`.
#[derive(Debug, Clone, Copy, Deserialize)]
pub struct Segment {
    pub start: u32,
    pub end: u32,
    pub kind: usize,
}

#[derive(Debug, Clone, Deserialize)]
pub struct SiteKind {
    pub synonymous_share: f64,
    pub effects: Vec<Effect>,
}

#[derive(Debug, Clone, Copy, Deserialize)]
pub struct Effect {
    pub proportion: f64,
    pub s: Distribution,
}

/// The effect of one copy. A distribution's draws have the sign of its mean.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(tag = "distribution", rename_all = "lowercase")]
pub enum Distribution {
    Fixed { mean: f64 },
    Gamma { mean: f64, shape: f64 },
    Exponential { mean: f64 },
    Lognormal { mean: f64, sigma: f64 },
}

/// Crossovers fall at `rate` on the link to the right of each position before `end`.
#[derive(Debug, Clone, Copy, Deserialize)]
pub struct MapInterval {
    pub end: u32,
    pub rate: f64,
}

impl Config {
    pub fn size_at(&self, generation: u64) -> usize {
        let step = self.sizes.partition_point(|step| step.generation <= generation);
        self.sizes[step - 1].size as usize
    }

    /// Synonymous mutations, and then every effect of every kind.
    pub fn class_count(&self) -> usize {
        1 + self.kinds.iter().map(|kind| kind.effects.len()).sum::<usize>()
    }

    /// What the engine relies on. Users get their messages from the Python model, before this.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let rule = |holds, broken| require(holds, Error::InvalidModel(broken));
        let is_share = |value: f64| (0.0..=1.0).contains(&value);
        let length = self.map.last().map_or(0, |interval| interval.end);
        rule(
            self.sizes.first().is_some_and(|step| step.generation == 0)
                && self.sizes.is_sorted_by(|a, b| a.generation < b.generation)
                && self.sizes.iter().all(|step| (1..1 << 22).contains(&step.size)),
            "population sizes",
        )?;
        rule(
            is_share(self.mutation_rate) && self.map.iter().all(|interval| is_share(interval.rate)),
            "rates",
        )?;
        rule(self.map.is_sorted_by(|a, b| a.end < b.end), "recombination map")?;
        rule(
            !self.segments.is_empty()
                && self.segments.is_sorted_by(|a, b| a.end <= b.start)
                && self.segments.iter().all(|segment| {
                    segment.start < segment.end && segment.end <= length && segment.kind < self.kinds.len()
                }),
            "segments",
        )?;
        rule(
            u16::try_from(self.class_count()).is_ok()
                && self.kinds.iter().all(|kind| is_share(kind.synonymous_share)),
            "kinds of site",
        )?;
        rule(self.sample_interval > 0 && self.sample_size > 0, "sampling")
    }
}
