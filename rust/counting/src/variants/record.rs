//! What one record says about each site that it covers.

use super::{Fault, excerpt};
use crate::bases::{Column, base_of};

pub const HIGHEST_PLOIDY: u32 = 1024;
pub const LAST_POSITION: u64 = 1 << 40;

/// A record but for its genotypes.
pub struct Record<'a> {
    pub chromosome: &'a [u8],
    /// Counted from 1; 0 is a telomere.
    pub position: u64,
    /// The reference bases covered, which `END` may extend past REF.
    pub span: u64,
    /// REF, then each ALT.
    pub alleles: Vec<&'a [u8]>,
    pub passed: bool,
}

/// One group's genotypes in one record.
#[derive(Default)]
pub struct AlleleCounts {
    copies: Vec<u32>,
    /// Called or not.
    pub chromosomes: u32,
}

impl AlleleCounts {
    pub fn reset(&mut self, alleles: usize) {
        self.copies.clear();
        self.copies.resize(alleles, 0);
        self.chromosomes = 0;
    }

    #[inline]
    pub fn add(&mut self, allele: Option<usize>) -> Result<(), Fault> {
        self.chromosomes += 1;
        if let Some(allele) = allele {
            match self.copies.get_mut(allele) {
                Some(copies) => *copies += 1,
                None => return Err(Fault::NoSuchAllele(allele)),
            }
        }
        Ok(())
    }
}

/// One group's calls at one site, according to one record.
#[derive(Debug, Clone, Copy)]
pub struct SiteCall {
    pub position: u64,
    /// The copies of bases other than REF's.
    pub alternatives: Column,
    pub called: u32,
    /// The chromosomes on which the site is not known to be deleted.
    pub present: u32,
    /// REF's letter, unless the site lies past REF's end.
    pub reference: Option<u8>,
    /// False if the record only deletes the site.
    pub reads_bases: bool,
}

/// What an allele does to the reference.
pub enum Effect<'a> {
    Letters(&'a [u8]),
    /// The offsets that are deleted, or rewritten so that they cannot be aligned.
    Removes(std::ops::Range<u64>),
    /// `<NON_REF>` and `<*>`.
    Unknown,
}

impl<'a> Record<'a> {
    pub fn effects(&self) -> Result<Vec<Effect<'a>>, Fault> {
        let reference = self.alleles[0];
        let is_sequence = |allele: &[u8]| !allele.is_empty() && allele.iter().all(u8::is_ascii_alphabetic);
        if !is_sequence(reference) {
            return Err(Fault::Allele(excerpt(reference)));
        }
        let effect = |&allele: &&'a [u8]| match allele {
            b"*" | b"-" => Ok(Effect::Removes(0..self.span)),
            b"<NON_REF>" | b"<*>" | b"<X>" => Ok(Effect::Unknown),
            _ if allele.starts_with(b"<DEL") || allele == b"<CN0>" => Ok(Effect::Removes(1..self.span)),
            // Other structural variants and breakends leave the bases as they are.
            _ if allele.iter().any(|letter| b"<[].".contains(letter)) => Ok(Effect::Removes(0..0)),
            _ if !is_sequence(allele) => Err(Fault::Allele(excerpt(allele))),
            _ if allele.len() == reference.len() => Ok(Effect::Letters(allele)),
            _ => Ok(Effect::Removes(unaligned(reference, allele))),
        };
        self.alleles.iter().map(effect).collect()
    }

    /// `None` if the record leaves this site as it is.
    pub fn call_at(&self, position: u64, effects: &[Effect], counts: &AlleleCounts) -> Option<SiteCall> {
        let offset = position + 1 - self.position;
        let reference = self.alleles[0].get(offset as usize).map(u8::to_ascii_uppercase);
        let mut call = SiteCall {
            position,
            alternatives: [0; 4],
            called: 0,
            present: counts.chromosomes,
            reference,
            reads_bases: !is_indel(effects),
        };
        let mut removes = false;
        for (effect, &copies) in effects.iter().zip(&counts.copies) {
            match effect {
                Effect::Letters(letters) => match letters.get(offset as usize).map(u8::to_ascii_uppercase) {
                    Some(letter) if Some(letter) != reference => {
                        call.reads_bases = true;
                        if let Some(base) = base_of(letter) {
                            call.alternatives[base] += copies;
                            call.called += copies;
                        }
                    }
                    _ => call.called += copies,
                },
                Effect::Removes(offsets) if offsets.contains(&offset) => {
                    removes = true;
                    call.present -= copies;
                }
                Effect::Removes(_) => call.called += copies,
                Effect::Unknown => {}
            }
        }
        // A fully called block of a gVCF says no more than the absence of a record.
        let is_implied = reference.is_none() && call.called == counts.chromosomes;
        ((call.reads_bases || removes) && !is_implied).then_some(call)
    }
}

pub fn is_indel(effects: &[Effect]) -> bool {
    effects.iter().any(|effect| matches!(effect, Effect::Removes(_)))
}

/// The part of REF outside what both alleles start and end with, placed as far left as it goes.
fn unaligned(mut reference: &[u8], mut allele: &[u8]) -> std::ops::Range<u64> {
    while let ([head @ .., last], [other_head @ .., other_last]) = (reference, allele)
        && last.eq_ignore_ascii_case(other_last)
        && (head.first().zip(other_head.first()).is_some() || !reference[0].eq_ignore_ascii_case(&allele[0]))
    {
        (reference, allele) = (head, other_head);
    }
    let shared = reference.iter().zip(allele).take_while(|(one, other)| one.eq_ignore_ascii_case(other));
    shared.count() as u64..reference.len() as u64
}

#[cfg(test)]
mod tests {
    use super::unaligned;

    #[test]
    fn an_indel_removes_only_the_bases_that_it_must() {
        assert_eq!(unaligned(b"ACG", b"A"), 1..3);
        assert_eq!(unaligned(b"ATTT", b"ATT"), 1..2);
        assert_eq!(unaligned(b"ACA", b"A"), 1..3);
        assert_eq!(unaligned(b"CGA", b"A"), 0..2);
        assert_eq!(unaligned(b"ACGT", b"ATT"), 1..3);
        assert!(unaligned(b"A", b"ACG").is_empty());
    }
}
