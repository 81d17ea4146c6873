//! Bindings of `mkdraft-counting`.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use mkdraft_counting::variants::{self, Format, Group};
use mkdraft_counting::{Column, GeneticCode, MixedCodons, MultiHit, Rules, count_gene, pile_up};
use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyTuple;

use crate::MkdraftError;

type Tally = BTreeMap<&'static str, u64>;
/// The names of the contigs, and the key of GT.
type BcfNumbers = (HashMap<i32, Vec<u8>>, Option<i32>);

#[pyclass(frozen, module = "mkdraft._core")]
struct CountingRules(Rules);

#[pymethods]
impl CountingRules {
    #[new]
    #[pyo3(signature = (amino_acids, *, drop_mixed, fewest))]
    fn new(amino_acids: [u8; 64], drop_mixed: bool, fewest: bool) -> Self {
        Self(Rules {
            code: GeneticCode::new(amino_acids),
            mixed_codons: if drop_mixed { MixedCodons::Drop } else { MixedCodons::Keep },
            multi_hit: if fewest { MultiHit::Fewest } else { MultiHit::Mean },
        })
    }
}

#[pyclass(frozen, get_all, module = "mkdraft._core")]
struct GeneCounts {
    /// Functional, synonymous.
    divergence: (f64, f64),
    /// Rows of: synonymous, polarised, copies, chromosomes called.
    polymorphisms: Py<PyArray2<u32>>,
    /// Rows of: chromosomes called, functional sites, synonymous sites.
    sites: Py<PyArray2<f64>>,
    skipped: Tally,
}

impl GeneCounts {
    fn new(py: Python<'_>, counts: mkdraft_counting::GeneCounts) -> Self {
        let polymorphisms: Vec<_> = counts
            .polymorphisms
            .iter()
            .map(|site| [site.synonymous.into(), site.polarised.into(), site.copies, site.called])
            .collect();
        let sites: Vec<_> =
            counts.sites.iter().map(|(&called, sites)| [called.into(), sites[0], sites[1]]).collect();
        Self {
            divergence: counts.divergence.into(),
            polymorphisms: Array2::from(polymorphisms).into_pyarray(py).unbind(),
            sites: Array2::from(sites).into_pyarray(py).unbind(),
            skipped: counts.skipped.0,
        }
    }
}

/// The counts, with each sequence as two chromosomes, and the ingroup's heterozygous calls.
#[pyfunction]
#[pyo3(signature = (ingroup, outgroup, rules, *, length, heterozygotes))]
#[expect(clippy::needless_pass_by_value, reason = "PyO3 extracts lists by value")]
fn count_aligned(
    py: Python<'_>,
    ingroup: Vec<(String, PyBackedBytes)>,
    outgroup: Vec<(String, PyBackedBytes)>,
    rules: &CountingRules,
    length: usize,
    heterozygotes: bool,
) -> PyResult<(GeneCounts, u64)> {
    let columns = |group: &[(String, PyBackedBytes)], heterozygotes| {
        let sequences: Vec<&[u8]> = group.iter().map(|(_, sequence)| &**sequence).collect();
        pile_up(&sequences, length, heterozygotes).map_err(|bad| {
            let letter = sequences[bad.sequence][bad.position].escape_ascii();
            let (name, position) = (&group[bad.sequence].0, bad.position + 1);
            MkdraftError::new_err(format!(
                "'{letter}' at position {position} of {name} is not a base or a gap"
            ))
        })
    };
    let (counts, heterozygous) = py.detach(|| {
        let (ours, heterozygous) = columns(&ingroup, heterozygotes)?;
        let (theirs, _) = columns(&outgroup, true)?;
        PyResult::Ok((count_gene(&ours, &theirs, &rules.0), heterozygous))
    })?;
    Ok((GeneCounts::new(py, counts), heterozygous))
}

#[pyclass(frozen, module = "mkdraft._core")]
struct VariantScanner(variants::Scanner);

#[pymethods]
impl VariantScanner {
    /// `in_outgroup` is None for a sample of neither group, and `bcf` is None for text.
    #[new]
    #[pyo3(signature = (*, in_outgroup, chromosomes, coding, keep_filtered, bcf))]
    fn new(
        in_outgroup: Vec<Option<bool>>,
        chromosomes: HashMap<Vec<u8>, usize>,
        coding: Vec<Vec<[u64; 2]>>,
        keep_filtered: bool,
        bcf: Option<BcfNumbers>,
    ) -> Self {
        let group = |outgroup| {
            if outgroup { Group::Outgroup } else { Group::Ingroup }
        };
        let ranges = |pairs: Vec<[u64; 2]>| pairs.into_iter().map(|[start, end]| start..end).collect();
        Self(variants::Scanner {
            format: bcf
                .map_or(Format::Text, |(contigs, genotype_key)| Format::Binary { contigs, genotype_key }),
            samples: in_outgroup.into_iter().map(|sample| sample.map(group)).collect(),
            chromosomes,
            coding: coding.into_iter().map(ranges).collect(),
            keep_filtered,
        })
    }

    fn scan(&self, py: Python<'_>, piece: &[u8]) -> VariantScan {
        VariantScan(py.detach(|| self.0.scan(piece)))
    }
}

#[pyclass(module = "mkdraft._core")]
struct VariantScan(variants::Scan);

#[pymethods]
impl VariantScan {
    #[getter]
    fn fault(&self) -> Option<String> {
        self.0.fault.as_ref().map(ToString::to_string)
    }

    #[getter]
    fn lines(&self) -> u64 {
        self.0.lines
    }

    #[getter]
    fn names(&self) -> BTreeSet<Vec<u8>> {
        self.0.names.clone()
    }

    #[getter]
    fn skipped(&self) -> Tally {
        self.0.skipped.0.clone()
    }

    /// By chromosome, each record's position × 256 + REF's first letter.
    #[getter]
    fn references<'py>(&self, py: Python<'py>) -> BTreeMap<usize, Bound<'py, PyArray1<u64>>> {
        let arrays = self.0.references.iter();
        arrays.map(|(&chromosome, records)| (chromosome, PyArray1::from_slice(py, records))).collect()
    }
}

#[pyclass(module = "mkdraft._core")]
struct VariantCalls {
    calls: variants::Calls,
    ingroup_samples: u32,
}

#[pymethods]
impl VariantCalls {
    #[new]
    fn new(ingroup_samples: u32) -> Self {
        Self { calls: variants::Calls::default(), ingroup_samples }
    }

    fn absorb(&mut self, scan: &mut VariantScan) {
        self.calls.absorb(&mut scan.0);
    }

    fn sort(&mut self, py: Python<'_>) {
        py.detach(|| self.calls.sort());
    }

    /// `positions` are in the order of the coding sequence, and `letters` on the plus strand.
    #[pyo3(signature = (chromosome, positions, letters, rules, *, minus_strand))]
    #[expect(clippy::needless_pass_by_value, reason = "PyO3 extracts arrays by value")]
    fn count(
        &self,
        py: Python<'_>,
        chromosome: usize,
        positions: PyReadonlyArray1<'_, u64>,
        letters: &[u8],
        rules: &CountingRules,
        minus_strand: bool,
    ) -> PyResult<GeneCounts> {
        let positions = positions.as_slice()?;
        let columns = |group, assumed| -> Vec<Column> {
            let mut columns = self.calls.columns(group, chromosome, positions, letters, assumed);
            if minus_strand {
                for column in &mut columns {
                    column.reverse();
                }
            }
            columns
        };
        let counts = py.detach(|| {
            count_gene(
                &columns(Group::Ingroup, 2 * self.ingroup_samples),
                &columns(Group::Outgroup, 1),
                &rules.0,
            )
        });
        Ok(GeneCounts::new(py, counts))
    }
}

/// The letters that continue the last record, the new headers with their letters, and what is left over.
#[pyfunction]
fn split_fasta<'py>(py: Python<'py>, text: &[u8]) -> PyResult<Bound<'py, PyTuple>> {
    let chunk = py.detach(|| mkdraft_counting::split_fasta(text));
    (chunk.continuation, chunk.records, chunk.unfinished).into_pyobject(py)
}

#[pyfunction]
fn whole_bcf_records(buffer: &[u8]) -> usize {
    variants::whole_bcf_records(buffer)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<CountingRules>()?;
    module.add_class::<GeneCounts>()?;
    module.add_class::<VariantCalls>()?;
    module.add_class::<VariantScan>()?;
    module.add_class::<VariantScanner>()?;
    module.add_function(wrap_pyfunction!(count_aligned, module)?)?;
    module.add_function(wrap_pyfunction!(split_fasta, module)?)?;
    module.add_function(wrap_pyfunction!(whole_bcf_records, module)?)
}
