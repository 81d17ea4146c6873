//! The records of a BCF 2 file, once unpacked.

use std::collections::HashMap;

use super::Fault;
use super::record::{AlleleCounts, HIGHEST_PLOIDY, Record};
use super::scanner::{Group, Pass};

const PASS: i32 = 0;

/// The length of the records that `buffer` holds in full.
pub fn whole_bcf_records(buffer: &[u8]) -> usize {
    let mut reader = Reader(buffer);
    let mut rest = buffer.len();
    while reader.record().is_ok() {
        rest = reader.0.len();
    }
    buffer.len() - rest
}

pub fn read<'a>(
    piece: &'a [u8],
    contigs: &'a HashMap<i32, Vec<u8>>,
    genotype_key: Option<i32>,
    samples: &[Option<Group>],
    pass: &mut Pass<'a>,
) -> Result<(), Fault> {
    let mut reader = Reader(piece);
    while !reader.0.is_empty() {
        pass.scan.lines += 1;
        let (mut shared, mut by_sample) = reader.record()?;
        let chromosome = contigs.get(&shared.integer(4)?).ok_or(Fault::Damaged)?;
        let position = u64::try_from(i64::from(shared.integer(4)?) + 1).map_err(|_| Fault::Damaged)?;
        let span = u64::try_from(shared.integer(4)?).map_err(|_| Fault::Damaged)?;
        let _quality = shared.take(4)?;
        let allele_count = shared.word()? >> 16;
        let sizes = shared.word()?;
        if allele_count == 0 || sizes & 0xff_ffff != samples.len() {
            return Err(Fault::Damaged);
        }
        let _id = shared.vector(1)?;
        let alleles =
            (0..allele_count).map(|_| Ok(shared.vector(1)?.bytes)).collect::<Result<Vec<_>, _>>()?;
        let filters = shared.vector(1)?;
        let passed = filters.bytes.chunks(filters.width.max(1)).all(|filter| integer(filter) == PASS);

        pass.add(&Record { chromosome, position, span, alleles, passed }, |counts| {
            for _ in 0..sizes >> 24 {
                let key = by_sample.typed_integer()?;
                let values = by_sample.vector(samples.len())?;
                if Some(key) == genotype_key {
                    return read_genotypes(&values, samples, counts);
                }
            }
            Err(Fault::NoGenotypes)
        })?;
    }
    Ok(())
}

fn read_genotypes(
    values: &Vector,
    samples: &[Option<Group>],
    counts: &mut [AlleleCounts; 2],
) -> Result<(), Fault> {
    if values.width == 0 || values.length == 0 {
        return Err(Fault::NoGenotypes);
    }
    if values.length > HIGHEST_PLOIDY as usize {
        return Err(Fault::Ploidy);
    }
    // Pads the genotypes of samples with fewer chromosomes than others.
    let end_of_vector = (i32::MIN >> (32 - 8 * values.width)) + 1;
    for (genotype, group) in values.bytes.chunks(values.width * values.length).zip(samples) {
        let Some(group) = *group else { continue };
        for value in genotype.chunks(values.width).map(integer).take_while(|&value| value != end_of_vector) {
            counts[group as usize].add(usize::try_from((value >> 1) - 1).ok())?;
        }
    }
    Ok(())
}

fn integer(bytes: &[u8]) -> i32 {
    match *bytes {
        [a] => i32::from(a as i8),
        [a, b] => i32::from(i16::from_le_bytes([a, b])),
        [a, b, c, d] => i32::from_le_bytes([a, b, c, d]),
        _ => 0,
    }
}

/// Rows of `length` values, each of `width` bytes.
struct Vector<'a> {
    bytes: &'a [u8],
    width: usize,
    length: usize,
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn take(&mut self, length: usize) -> Result<&'a [u8], Fault> {
        self.0.split_off(..length).ok_or(Fault::Damaged)
    }

    fn integer(&mut self, width: usize) -> Result<i32, Fault> {
        self.take(width).map(integer)
    }

    fn word(&mut self) -> Result<usize, Fault> {
        Ok(self.integer(4)? as u32 as usize)
    }

    /// The part that describes the site, and the part that holds the samples.
    fn record(&mut self) -> Result<(Self, Self), Fault> {
        let (shared, by_sample) = (self.word()?, self.word()?);
        Ok((Self(self.take(shared)?), Self(self.take(by_sample)?)))
    }

    /// The width of a type, and the length that its byte has room for.
    fn descriptor(&mut self) -> Result<(usize, usize), Fault> {
        let byte = self.take(1)?[0];
        let width = match byte & 0xf {
            0 => 0,
            1 | 7 => 1,
            2 => 2,
            3 | 5 => 4,
            _ => return Err(Fault::Damaged),
        };
        Ok((width, usize::from(byte >> 4)))
    }

    fn typed_integer(&mut self) -> Result<i32, Fault> {
        let (width, _) = self.descriptor()?;
        self.integer(width)
    }

    fn vector(&mut self, rows: usize) -> Result<Vector<'a>, Fault> {
        let (width, mut length) = self.descriptor()?;
        if length == 15 {
            length = usize::try_from(self.typed_integer()?).map_err(|_| Fault::Damaged)?;
        }
        let bytes = self.take(width.saturating_mul(length).saturating_mul(rows))?;
        Ok(Vector { bytes, width, length })
    }
}
