//! Picks the calls at coding sites out of a piece of a variant file.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;

use super::record::{AlleleCounts, Record, SiteCall, is_indel};
use super::{Fault, bcf, text};
use crate::Tally;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Group {
    Ingroup,
    Outgroup,
}

pub enum Format {
    Text,
    /// BCF has numbers for names: these are from its header.
    Binary {
        contigs: HashMap<i32, Vec<u8>>,
        genotype_key: Option<i32>,
    },
}

pub struct Scanner {
    pub format: Format,
    /// The group of each sample, in the file's order.
    pub samples: Vec<Option<Group>>,
    /// Every accepted spelling of a chromosome, to its index in `coding`.
    pub chromosomes: HashMap<Vec<u8>, usize>,
    /// Sorted and disjoint.
    pub coding: Vec<Vec<Range<u64>>>,
    pub keep_filtered: bool,
}

/// What was found on one chromosome. Pairs are by [`Group`].
#[derive(Default)]
pub(super) struct Found {
    pub calls: [Vec<SiteCall>; 2],
    /// The most chromosomes that a record has, which differs for sex chromosomes and organelles.
    pub chromosomes: [u32; 2],
}

#[derive(Default)]
pub struct Scan {
    pub(super) found: BTreeMap<usize, Found>,
    /// By chromosome, each record's position × 256 + REF's first letter, to check against the FASTA.
    pub references: BTreeMap<usize, Vec<u64>>,
    /// The chromosomes that have records, as the file spells them.
    pub names: BTreeSet<Vec<u8>>,
    /// Lines of text, or BCF records.
    pub lines: u64,
    pub skipped: Tally,
    /// Why the scan stopped, at the last of its `lines`.
    pub fault: Option<Fault>,
}

/// The state of one call of [`Scanner::scan`].
pub(super) struct Pass<'a> {
    scanner: &'a Scanner,
    pub scan: Scan,
    last_chromosome: Option<(&'a [u8], Option<usize>)>,
    counts: [AlleleCounts; 2],
    noncoding: u64,
}

impl Scanner {
    /// Reads whole lines of VCF, or whole records of BCF.
    pub fn scan(&self, piece: &[u8]) -> Scan {
        let mut pass = Pass {
            scanner: self,
            scan: Scan::default(),
            last_chromosome: None,
            counts: Default::default(),
            noncoding: 0,
        };
        let outcome = match &self.format {
            Format::Text => text::read(piece, &self.samples, &mut pass),
            Format::Binary { contigs, genotype_key } => {
                bcf::read(piece, contigs, *genotype_key, &self.samples, &mut pass)
            }
        };
        pass.scan.fault = outcome.err();
        pass.scan.skipped.add("records outside coding sequence", pass.noncoding);
        pass.scan
    }
}

impl<'a> Pass<'a> {
    fn chromosome(&mut self, name: &'a [u8]) -> Option<usize> {
        if self.last_chromosome.is_none_or(|(last, _)| last != name) {
            self.scan.names.insert(name.to_vec());
            self.last_chromosome = Some((name, self.scanner.chromosomes.get(name).copied()));
        }
        self.last_chromosome?.1
    }

    /// Takes in a record, calling `genotypes` only if it needs them.
    pub fn add(
        &mut self,
        record: &Record<'a>,
        genotypes: impl FnOnce(&mut [AlleleCounts; 2]) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let (Some(chromosome), Some(start)) =
            (self.chromosome(record.chromosome), record.position.checked_sub(1))
        else {
            self.noncoding += 1;
            return Ok(());
        };
        let letter = record.alleles[0].first().map_or(b'N', u8::to_ascii_uppercase);
        self.scan.references.entry(chromosome).or_default().push(start << 8 | u64::from(letter));

        let end = start + record.span;
        let coding = self.scanner.coding.get(chromosome).map_or(&[][..], Vec::as_slice);
        let mut sites = coding[coding.partition_point(|stretch| stretch.end <= start)..]
            .iter()
            .take_while(|stretch| stretch.start < end)
            .flat_map(|stretch| stretch.start.max(start)..stretch.end.min(end))
            .peekable();
        if sites.peek().is_none() {
            self.noncoding += 1;
            return Ok(());
        }

        let effects = record.effects()?;
        for counts in &mut self.counts {
            counts.reset(effects.len());
        }
        genotypes(&mut self.counts)?;
        let failed = !record.passed && !self.scanner.keep_filtered;
        self.scan.skipped.add("records that failed a filter", u64::from(failed));
        self.scan.skipped.add("indels", u64::from(!failed && is_indel(&effects)));

        let found = self.scan.found.entry(chromosome).or_default();
        // A group whose samples are in another file has no chromosomes here.
        for (group, counts) in self.counts.iter().enumerate().filter(|(_, counts)| counts.chromosomes > 0) {
            found.chromosomes[group] = found.chromosomes[group].max(counts.chromosomes);
            let calls = sites.clone().filter_map(|site| record.call_at(site, &effects, counts));
            if failed {
                // The bases of a failed site are unknown, not REF. A failed indel is ignored.
                let unknown = |call| SiteCall { alternatives: [0; 4], called: 0, ..call };
                found.calls[group].extend(calls.filter(|call| call.reads_bases).map(unknown));
            } else {
                found.calls[group].extend(calls);
            }
        }
        Ok(())
    }
}
