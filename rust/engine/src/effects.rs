//! Drawing the class and the effect of a new mutation at a functional site.

use rand::RngExt;
use rand_distr::{Exp1, Gamma, LogNormal};

use crate::config::{Distribution, SiteKind};
use crate::error::{Error, require};
use crate::random::Stream;

/// The size of an effect, relative to its mean.
enum Spread {
    None,
    Gamma(Gamma<f64>),
    Exponential,
    Lognormal(LogNormal<f64>),
}

pub(crate) struct Dfe {
    first_class: u16,
    cumulative: Vec<f64>,
    effects: Vec<(f64, Spread)>,
}

impl Dfe {
    pub fn new(kind: &SiteKind, first_class: u16) -> Result<Self, Error> {
        let invalid = || Error::InvalidModel("distribution of effects");
        let (mut cumulative, mut effects, mut total) = (Vec::new(), Vec::new(), 0.0);
        for effect in &kind.effects {
            let (mean, spread) = match effect.s {
                Distribution::Fixed { mean } => (mean, Spread::None),
                Distribution::Exponential { mean } => (mean, Spread::Exponential),
                Distribution::Gamma { mean, shape } => {
                    (mean, Spread::Gamma(Gamma::new(shape, 1.0 / shape).map_err(|_| invalid())?))
                }
                Distribution::Lognormal { mean, sigma } => {
                    let sizes = LogNormal::new(-sigma * sigma / 2.0, sigma).map_err(|_| invalid())?;
                    (mean, Spread::Lognormal(sizes))
                }
            };
            require(mean.is_finite() && effect.proportion >= 0.0, invalid())?;
            total += effect.proportion;
            cumulative.push(total);
            effects.push((mean, spread));
        }
        require(total > 0.0 && total.is_finite(), invalid())?;
        for share in &mut cumulative {
            *share /= total;
        }
        Ok(Self { first_class, cumulative, effects })
    }

    #[inline]
    pub fn draw(&self, stream: &mut Stream) -> (u16, f64) {
        let uniform: f64 = stream.random();
        let index = self.cumulative.iter().filter(|&&share| share <= uniform).count();
        let (mean, spread) = &self.effects[index];
        let size = match spread {
            Spread::None => 1.0,
            Spread::Exponential => stream.sample(Exp1),
            // A draw that underflows keeps its sign, which decides whether it counts as adaptive.
            Spread::Gamma(sizes) => stream.sample(sizes).max(1e-200),
            Spread::Lognormal(sizes) => stream.sample(sizes).max(1e-200),
        };
        (self.first_class + index as u16, mean * size)
    }
}
