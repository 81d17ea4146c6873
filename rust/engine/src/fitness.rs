//! Fitness as a sum of integer scores, which is exact in any order.

use std::iter::Sum;
use std::ops::{Add, Sub};

use serde::Deserialize;

use crate::config::{Config, Dominance};
use crate::events::Mutation;

/// The score of an effect of 1.
pub(crate) const UNIT: i64 = 1 << 32;
/// No mutation scores further from 0. It is also the multiplicative score of a lethal one.
const LARGEST_EFFECT: f64 = 32.0;
/// An individual above this is an error; one below its negative is dead.
pub(crate) const INDIVIDUAL_LIMIT: i64 = 30 * UNIT;
/// Mutation takes no haplotype past this, so that two fit the 40 bits of a handle.
pub(crate) const HAPLOTYPE_LIMIT: i64 = 63 * UNIT;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Fitness {
    /// 1 + Σs; a score is s.
    Additive,
    /// Π(1 + s); a score is ln(1 + s).
    Multiplicative,
}

impl Fitness {
    pub fn score(self, s: f64) -> i64 {
        let effect = match self {
            Self::Additive => s,
            Self::Multiplicative => libm::log1p(s.max(-1.0)),
        };
        let scaled = effect.clamp(-LARGEST_EFFECT, LARGEST_EFFECT) * UNIT as f64;
        (scaled + 0.5_f64.copysign(scaled)) as i64
    }

    /// The fitness of an individual whose mutations score `total`.
    pub fn of(self, total: i64) -> f64 {
        let effect = total as f64 / UNIT as f64;
        match self {
            Self::Additive => (1.0 + effect).max(0.0),
            Self::Multiplicative if total <= -INDIVIDUAL_LIMIT => 0.0,
            Self::Multiplicative => libm::exp(effect),
        }
    }
}

/// The scores of a model's mutations. An individual's is the sum of those of all its copies, plus
/// a correction for each mutation that it has twice.
#[derive(Clone)]
pub struct Scoring {
    fitness: Fitness,
    /// By class.
    dominance: Vec<Option<Dominance>>,
    /// Of the last effect of each class. A class of fixed effect then takes its logarithms once in all.
    recent: [Option<Scored>; 16],
}

#[derive(Clone, Copy)]
struct Scored {
    class: u16,
    s: f64,
    one_copy: i64,
    correction: i64,
}

impl Scoring {
    pub fn new(config: &Config) -> Self {
        let effects = config.kinds.iter().flat_map(|kind| &kind.effects);
        let dominance = std::iter::once(None).chain(effects.map(|effect| effect.h.clone())).collect();
        Self { fitness: config.fitness, dominance, recent: [None; 16] }
    }

    pub fn has_dominance(&self) -> bool {
        self.dominance.iter().any(Option::is_some)
    }

    #[inline]
    pub fn one_copy(&mut self, mutation: &Mutation) -> i64 {
        self.scored(mutation).one_copy
    }

    /// What a homozygote scores beyond its two copies.
    pub fn correction(&mut self, mutation: &Mutation) -> i64 {
        self.scored(mutation).correction
    }

    #[inline]
    fn scored(&mut self, &Mutation { class, s, .. }: &Mutation) -> Scored {
        let recent = &mut self.recent[usize::from(class) % 16];
        if let Some(scored) = recent.filter(|last| (last.class, last.s.to_bits()) == (class, s.to_bits())) {
            return scored;
        }
        let dominance = self.dominance[usize::from(class)].as_ref();
        let one_copy = self.fitness.score(dominance.map_or(s, |h| 2.0 * h.at(s) * s));
        // One copy that kills leaves no homozygotes, and its correction would only widen the bounds.
        let has_correction = dominance.is_some() && one_copy > -INDIVIDUAL_LIMIT;
        let correction = if has_correction { self.fitness.score(2.0 * s) - 2 * one_copy } else { 0 };
        *recent.insert(Scored { class, s, one_copy, correction })
    }
}

/// The sums of a haplotype's positive and of its negative corrections.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[repr(align(16))]
pub struct Corrections {
    pub gain: i64,
    pub loss: i64,
}

impl Corrections {
    pub fn of(correction: i64) -> Self {
        Self { gain: correction.max(0), loss: correction.min(0) }
    }

    /// The most that the mutations which two haplotypes share can gain, and the most that they can lose.
    #[must_use]
    pub fn shared_with(self, other: Self) -> Self {
        Self { gain: self.gain.min(other.gain), loss: self.loss.max(other.loss) }
    }

    /// Bounds that leave no doubt.
    pub fn exactly(correction: i64) -> Self {
        Self { gain: correction, loss: correction }
    }
}

impl Add for Corrections {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { gain: self.gain.wrapping_add(other.gain), loss: self.loss.wrapping_add(other.loss) }
    }
}

impl Sub for Corrections {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self { gain: self.gain.wrapping_sub(other.gain), loss: self.loss.wrapping_sub(other.loss) }
    }
}

impl Sum for Corrections {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Add::add)
    }
}
