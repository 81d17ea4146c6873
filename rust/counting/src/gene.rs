//! The counting rules.

use std::array::from_fn;
use std::collections::BTreeMap;

use crate::Tally;
use crate::bases::{Column, alleles, called, commonest};
use crate::code::{Codon, GeneticCode, MultiHit, with_base};

const STOP_CHANGES: &str = "changes to or from stop codons";

/// Whether a fixed difference counts in a codon that also varies within a group.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MixedCodons {
    Keep,
    Drop,
}

#[derive(Debug, Clone)]
pub struct Rules {
    pub code: GeneticCode,
    pub mixed_codons: MixedCodons,
    pub multi_hit: MultiHit,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Polymorphism {
    pub synonymous: bool,
    pub polarised: bool,
    /// Copies of the derived allele, or of the rarer one if not `polarised`.
    pub copies: u32,
    pub called: u32,
}

/// Pairs are `[functional, synonymous]`.
#[derive(Debug, Default, Clone, PartialEq)]
pub struct GeneCounts {
    pub divergence: [f64; 2],
    pub polymorphisms: Vec<Polymorphism>,
    /// By the number of ingroup chromosomes called, since the common sample size is chosen later.
    pub sites: BTreeMap<u32, [f64; 2]>,
    pub skipped: Tally,
}

/// Counts one coding sequence, given in frame and on its own strand.
pub fn count_gene(ingroup: &[Column], outgroup: &[Column], rules: &Rules) -> GeneCounts {
    let mut counts = GeneCounts::default();
    let (codons, rest) = ingroup.as_chunks::<3>();
    counts.skipped.add("bases in partial codons", rest.len() as u64);
    for (number, (ingroup, outgroup)) in codons.iter().zip(outgroup.as_chunks::<3>().0).enumerate() {
        if outgroup.iter().chain(ingroup).any(|column| called(column) == 0) {
            let reason = if outgroup.iter().any(|column| called(column) == 0) {
                "codons with no outgroup call"
            } else {
                "codons with no ingroup call"
            };
            counts.skipped.add(reason, 1);
        } else {
            counts.add_codon(&CalledCodon::new(ingroup, outgroup), number + 1 == codons.len(), rules);
        }
    }
    counts
}

struct CalledCodon<'a> {
    ingroup: &'a [Column; 3],
    outgroup: &'a [Column; 3],
    /// Each group's commonest base at each site, which needs no phase.
    ours: Codon,
    theirs: Codon,
}

impl<'a> CalledCodon<'a> {
    fn new(ingroup: &'a [Column; 3], outgroup: &'a [Column; 3]) -> Self {
        Self {
            ingroup,
            outgroup,
            ours: from_fn(|at| commonest(&ingroup[at], &outgroup[at])),
            theirs: from_fn(|at| commonest(&outgroup[at], &ingroup[at])),
        }
    }

    fn is_divergent(&self, at: usize) -> bool {
        self.outgroup[at][self.ours[at]] == 0 && alleles(&self.ingroup[at]).count() == 1
    }

    fn differences(&self) -> u64 {
        (0..3).filter(|&at| self.is_divergent(at)).count() as u64
    }

    fn extra_alleles(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..3)
            .flat_map(|at| alleles(&self.ingroup[at]).map(move |base| (at, base)))
            .filter(|&(at, base)| base != self.ours[at])
    }

    fn varies(&self) -> bool {
        self.ingroup.iter().chain(self.outgroup).any(|column| alleles(column).count() > 1)
    }

    /// The one ingroup allele that the outgroup shares, if there is just one.
    fn ancestral(&self, at: usize) -> Option<usize> {
        let mut shared = alleles(&self.ingroup[at]).filter(|&base| self.outgroup[at][base] > 0);
        shared.next().filter(|_| shared.next().is_none())
    }
}

impl GeneCounts {
    fn add_codon(&mut self, codon: &CalledCodon, is_last: bool, rules: &Rules) {
        let code = &rules.code;
        if code.is_stop(codon.ours) || code.is_stop(codon.theirs) {
            self.skipped.add("internal stop codons", u64::from(!is_last));
            self.skipped.add(STOP_CHANGES, codon.differences() + codon.extra_alleles().count() as u64);
            return;
        }
        for at in 0..3 {
            let share =
                code.synonymous_share(codon.ours, at).midpoint(code.synonymous_share(codon.theirs, at));
            let sites = self.sites.entry(called(&codon.ingroup[at])).or_default();
            sites[0] += 1.0 - share;
            sites[1] += share;
        }
        for (at, base) in codon.extra_alleles() {
            self.add_polymorphism(codon, at, base, code);
        }
        if codon.differences() > 0 {
            self.add_divergence(codon, rules);
        }
    }

    fn add_polymorphism(&mut self, codon: &CalledCodon, at: usize, base: usize, code: &GeneticCode) {
        let changed = with_base(codon.ours, at, base);
        if code.is_stop(changed) {
            return self.skipped.add(STOP_CHANGES, 1);
        }
        let ancestral = codon.ancestral(at);
        let derived = if ancestral == Some(base) { codon.ours[at] } else { base };
        self.polymorphisms.push(Polymorphism {
            synonymous: code.is_synonymous(codon.ours, changed),
            polarised: ancestral.is_some(),
            copies: codon.ingroup[at][derived],
            called: called(&codon.ingroup[at]),
        });
    }

    fn add_divergence(&mut self, codon: &CalledCodon, rules: &Rules) {
        let differences = codon.differences();
        let target = from_fn(|at| if codon.is_divergent(at) { codon.theirs[at] } else { codon.ours[at] });
        if rules.mixed_codons == MixedCodons::Drop && codon.varies() {
            self.skipped.add("differences in mixed codons", differences);
        } else if rules.code.is_stop(target) {
            self.skipped.add(STOP_CHANGES, differences);
        } else if let Some(replacements) = rules.code.replacements(codon.ours, target, rules.multi_hit) {
            self.divergence[0] += replacements;
            self.divergence[1] += differences as f64 - replacements;
        } else {
            self.skipped.add("differences with no stop-free path", differences);
        }
    }
}
