//! Fitness as a sum of integer scores, which is exact in any order.

use serde::Deserialize;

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

/// The last effect of each class, and its score. A class of fixed effect then takes one logarithm in all.
#[derive(Default)]
pub(crate) struct RecentScores([(f64, i64); 16]);

impl RecentScores {
    #[inline]
    pub fn score(&mut self, fitness: Fitness, class: u16, s: f64) -> i64 {
        let recent = &mut self.0[usize::from(class) % self.0.len()];
        if recent.0.to_bits() != s.to_bits() {
            *recent = (s, fitness.score(s));
        }
        recent.1
    }
}
