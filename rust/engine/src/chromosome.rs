//! Where the followed sites are, on the chromosome and on its genetic map.

use crate::config::{Config, MapInterval};

#[derive(Debug, Clone)]
pub struct Chromosome {
    /// One a segment, and one more at the end to stop searches.
    runs: Vec<Run>,
    /// The run of every 2^`guide_shift`-th followed site, where a search begins.
    guide: Vec<u32>,
    guide_shift: u32,
    synonymous_shares: Vec<f64>,
    site_count: u32,
    map: Vec<MapInterval>,
    /// Morgans up to the end of each interval.
    morgans: Vec<f64>,
}

/// A segment, with what a look-up needs in one place.
#[derive(Debug, Clone, Copy)]
struct Run {
    start: u32,
    kind: u32,
    sites_before: u32,
    /// Those of `sites_before` that are of its kind.
    kindred_before: u32,
}

pub(crate) struct Site {
    pub position: u32,
    pub kind: usize,
    pub synonymous: bool,
}

impl Chromosome {
    pub fn new(config: &Config) -> Self {
        let mut by_kind = vec![0; config.kinds.len()];
        let (mut runs, mut site_count) = (Vec::new(), 0);
        for segment in &config.segments {
            let (kind, kindred_before) = (segment.kind as u32, by_kind[segment.kind]);
            runs.push(Run { start: segment.start, kind, sites_before: site_count, kindred_before });
            site_count += segment.end - segment.start;
            by_kind[segment.kind] += segment.end - segment.start;
        }
        runs.push(Run { start: 0, kind: 0, sites_before: site_count, kindred_before: 0 });
        let morgans = config.map.iter().scan((0, 0.0), |(start, total), interval| {
            *total += f64::from(interval.end - *start) * interval.rate;
            *start = interval.end;
            Some(*total)
        });
        let guide_shift = (site_count / config.segments.len() as u32).max(1).ilog2();
        let guide = (0..site_count)
            .step_by(1 << guide_shift)
            .map(|site| runs.partition_point(|run| run.sites_before <= site) as u32 - 1)
            .collect();
        Self {
            guide,
            guide_shift,
            runs,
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
    pub(crate) fn segment_starts(&self) -> Vec<u32> {
        self.runs[..self.runs.len() - 1].iter().map(|run| run.sites_before).collect()
    }

    /// The followed site with `index` others before it.
    #[inline]
    pub(crate) fn site(&self, index: u32) -> Site {
        let mut at = self.guide[(index >> self.guide_shift) as usize] as usize;
        at += usize::from(self.runs[at + 1].sites_before <= index);
        while self.runs[at + 1].sites_before <= index {
            at += 1;
        }
        let run = self.runs[at];
        let offset = index - run.sites_before;
        // Synonymous sites are evenly spread among their kind: a share of 1/4 is every fourth.
        let rank = f64::from(run.kindred_before + offset);
        let share = self.synonymous_shares[run.kind as usize];
        Site {
            position: run.start + offset,
            kind: run.kind as usize,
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
