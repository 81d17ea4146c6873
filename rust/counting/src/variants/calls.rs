//! The calls of whole files, and the columns of a gene from them.

use std::collections::BTreeMap;

use super::record::SiteCall;
use super::scanner::{Found, Group, Scan};
use crate::bases::{Column, base_of, called};

#[derive(Default)]
pub struct Calls {
    found: BTreeMap<usize, Found>,
    most_chromosomes: [u32; 2],
}

impl Calls {
    /// Takes the calls out of a scan. [`Self::sort`] must follow the last one.
    pub fn absorb(&mut self, scan: &mut Scan) {
        for (chromosome, mut new) in std::mem::take(&mut scan.found) {
            let found = self.found.entry(chromosome).or_default();
            for group in 0..2 {
                found.calls[group].append(&mut new.calls[group]);
                found.chromosomes[group] = found.chromosomes[group].max(new.chromosomes[group]);
                self.most_chromosomes[group] = self.most_chromosomes[group].max(new.chromosomes[group]);
            }
        }
    }

    pub fn sort(&mut self) {
        for calls in self.found.values_mut().flat_map(|found| &mut found.calls) {
            calls.sort_unstable_by_key(|call| call.position);
        }
    }

    /// A group's columns at `positions`, where the FASTA has `letters`.
    ///
    /// A site without a record has the FASTA's base on every chromosome: as many as this
    /// chromosome's records show, else as any record shows, else `assumed`.
    pub fn columns(
        &self,
        group: Group,
        chromosome: usize,
        positions: &[u64],
        letters: &[u8],
        assumed: u32,
    ) -> Vec<Column> {
        let group = group as usize;
        let (calls, here) = self
            .found
            .get(&chromosome)
            .map_or((&[][..], 0), |found| (&found.calls[group], found.chromosomes[group]));
        let everyone = [here, self.most_chromosomes[group]].into_iter().find(|&n| n > 0).unwrap_or(assumed);
        let start = positions.first().copied().unwrap_or_default();
        let mut at = calls.partition_point(|call| call.position < start);
        let column = |(&position, &letter)| {
            // The positions run one way or the other, so the cursor never has far to go.
            at -= calls[..at].iter().rev().take_while(|call| call.position >= position).count();
            at += calls[at..].iter().take_while(|call| call.position < position).count();
            let records = calls[at..].iter().take_while(|call| call.position == position).count();
            merge(&calls[at..at + records], letter, everyone)
        };
        positions.iter().zip(letters).map(column).collect()
    }
}

/// One site from all the records that cover it.
///
/// A site split over several records shows the carriers of each other allele as REF, and a SNP under
/// a deletion may do the same, so REF gets what is left. A repeated record adds nothing.
fn merge(calls: &[SiteCall], letter: u8, everyone: u32) -> Column {
    let readings = calls.iter().filter(|call| call.reads_bases);
    let present = calls.iter().filter(|call| !call.reads_bases).map(|call| call.present).min();
    let total = match readings.clone().map(|call| call.called).max() {
        Some(read) => read.min(present.unwrap_or(read)),
        None => calls.iter().map(|call| call.called).min().unwrap_or(everyone),
    };
    let mut column = [0; 4];
    for call in readings.clone() {
        column = std::array::from_fn(|base| column[base].max(call.alternatives[base]));
    }
    let reference = readings.filter_map(|call| call.reference).min().unwrap_or(letter);
    if let Some(base) = base_of(reference) {
        column[base] += total.saturating_sub(called(&column));
    }
    column
}
