//! Where the followed sites are, on the chromosome and on its genetic map.

use crate::config::{Config, MapInterval, Segment};

#[derive(Debug, Clone)]
pub struct Chromosome {
    segments: Vec<Segment>,
    /// Followed sites before each segment.
    sites_before: Vec<u32>,
    /// The segment of every 2^`guide_shift`-th followed site, where a search begins.
    guide: Vec<u32>,
    guide_shift: u32,
    /// Sites of the same kind before each segment.
    kindred_before: Vec<u32>,
    synonymous_shares: Vec<f64>,
    site_count: u32,
    map: Vec<MapInterval>,
    /// Morgans up to the end of each interval.
    morgans: Vec<f64>,
}

pub(crate) struct Site {
    pub position: u32,
    pub kind: usize,
    pub synonymous: bool,
}

impl Chromosome {
    pub fn new(config: &Config) -> Self {
        let mut by_kind = vec![0; config.kinds.len()];
        let (mut sites_before, mut kindred_before, mut site_count) = (Vec::new(), Vec::new(), 0);
        for segment in &config.segments {
            sites_before.push(site_count);
            kindred_before.push(by_kind[segment.kind]);
            site_count += segment.end - segment.start;
            by_kind[segment.kind] += segment.end - segment.start;
        }
        let morgans = config.map.iter().scan((0, 0.0), |(start, total), interval| {
            *total += f64::from(interval.end - *start) * interval.rate;
            *start = interval.end;
            Some(*total)
        });
        let guide_shift = (site_count / (4 * config.segments.len() as u32)).max(1).ilog2();
        let guide = (0..site_count)
            .step_by(1 << guide_shift)
            .map(|site| sites_before.partition_point(|&before| before <= site) as u32 - 1)
            .collect();
        Self {
            guide,
            guide_shift,
            segments: config.segments.clone(),
            sites_before,
            kindred_before,
            synonymous_shares: config.kinds.iter().map(|kind| kind.synonymous_share).collect(),
            site_count,
            morgans: morgans.collect(),
            map: config.map.clone(),
        }
    }

    pub(crate) fn site_count(&self) -> u32 {
        self.site_count
    }

    /// The followed sites at which a segment begins.
    pub(crate) fn segment_starts(&self) -> &[u32] {
        &self.sites_before
    }

    /// The followed site with `index` others before it.
    #[inline]
    pub(crate) fn site(&self, index: u32) -> Site {
        let mut at = self.guide[(index >> self.guide_shift) as usize] as usize;
        while self.sites_before.get(at + 1).is_some_and(|&next| next <= index) {
            at += 1;
        }
        let segment = self.segments[at];
        let offset = index - self.sites_before[at];
        // Synonymous sites are evenly spread among their kind: a share of 1/4 is every fourth.
        let rank = f64::from(self.kindred_before[at] + offset);
        let share = self.synonymous_shares[segment.kind];
        Site {
            position: segment.start + offset,
            kind: segment.kind,
            synonymous: ((rank + 1.0) * share) as u32 > (rank * share) as u32,
        }
    }

    pub(crate) fn length(&self) -> u32 {
        self.map.last().map_or(0, |interval| interval.end)
    }

    /// Expected crossovers a gamete.
    pub(crate) fn map_length(&self) -> f64 {
        self.morgans.last().copied().unwrap_or(0.0)
    }

    /// The share of the genetic map that lies left of `position`.
    pub fn coordinate(&self, position: u32) -> f64 {
        if self.map_length() == 0.0 {
            return 0.0;
        }
        let at = self.map.partition_point(|interval| interval.end <= position);
        let (start, before) =
            at.checked_sub(1).map_or((0, 0.0), |last| (self.map[last].end, self.morgans[last]));
        (before + f64::from(position - start) * self.map[at].rate) / self.map_length()
    }
}
