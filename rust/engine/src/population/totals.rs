//! Where the columns meet: each genome copy's sums over all of them.

use multiversion::multiversion;

use super::Population;
use super::column::Column;
use crate::crew::Crew;
use crate::fitness::Corrections;
use crate::handle::Handle;

/// The genome copies whose scores are added up at a time.
const SUMMED_TOGETHER: usize = 1024;

impl Population {
    pub(super) fn add_up(&mut self, crew: &mut Crew) {
        let (columns, copies) = (self.columns.as_slice(), self.columns[0].handles().len());
        if columns.len() > 1 {
            self.scores.resize(copies, Handle::default());
            let parts = (0..).step_by(SUMMED_TOGETHER).zip(self.scores.chunks_mut(SUMMED_TOGETHER));
            crew.map(parts.collect(), |(first, scores), _| sum_scores(columns, first, scores));
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn sum_scores(columns: &[Column], first_copy: usize, scores: &mut [Handle]) {
    let mut totals = [0; SUMMED_TOGETHER];
    for column in columns {
        for (total, handle) in totals.iter_mut().zip(&column.handles()[first_copy..]) {
            *total += handle.score();
        }
    }
    for (score, total) in scores.iter_mut().zip(totals) {
        *score = Handle::of_total(total);
    }
}

/// See `Genotypes::bound_homozygous`.
pub(super) fn bound_homozygous(columns: &[Column], first: usize, bounds: &mut [Corrections]) {
    let mut totals = vec![Corrections::default(); 2 * bounds.len()];
    for column in columns {
        column.add_corrections(2 * first, &mut totals);
    }
    for (bounds, &[ours, theirs]) in bounds.iter_mut().zip(totals.as_chunks().0) {
        *bounds = ours.shared_with(theirs);
    }
}
