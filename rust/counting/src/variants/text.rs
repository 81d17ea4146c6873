//! The data lines of a VCF.

use memchr::{memchr, memchr_iter};

use super::record::{AlleleCounts, HIGHEST_PLOIDY, LAST_POSITION, Record};
use super::scanner::{Group, Pass};
use super::{Fault, excerpt};

const FIXED_COLUMNS: usize = 9;

pub fn read<'a>(mut piece: &'a [u8], samples: &[Option<Group>], pass: &mut Pass<'a>) -> Result<(), Fault> {
    while !piece.is_empty() {
        pass.scan.lines += 1;
        let line = take_until(&mut piece, b'\n').trim_ascii();
        if line.starts_with(b"#CHROM") {
            return Err(Fault::SecondHeader);
        }
        if !line.is_empty() && line[0] != b'#' {
            read_line(line, samples, pass)?;
        }
    }
    Ok(())
}

/// Splits off the text before a separator, or all of it.
fn take_until<'a>(text: &mut &'a [u8], separator: u8) -> &'a [u8] {
    let end = memchr(separator, text).unwrap_or(text.len());
    let taken = &text[..end];
    *text = text.get(end + 1..).unwrap_or_default();
    taken
}

fn read_line<'a>(mut line: &'a [u8], samples: &[Option<Group>], pass: &mut Pass<'a>) -> Result<(), Fault> {
    let (found, expected) = (memchr_iter(b'\t', line).count() + 1, FIXED_COLUMNS + samples.len());
    if found != expected {
        return Err(Fault::Columns { found, expected });
    }
    let [chromosome, position, _, reference, alternatives, _, filter, info, format] =
        std::array::from_fn(|_| unpadded(take_until(&mut line, b'\t')));

    let position = whole_number(position)?;
    let mut alleles = vec![reference];
    if !matches!(alternatives, b"." | b"") {
        alleles.extend(alternatives.split(|&letter| letter == b',').map(<[u8]>::trim_ascii));
    }
    let mut span = reference.len() as u64;
    if (alleles.len() == 1 || alternatives.contains(&b'<'))
        && let Some(end) = info.split(|&letter| letter == b';').find_map(|entry| entry.strip_prefix(b"END="))
        && end != b"."
    {
        span = span.max((whole_number(end)? + 1).saturating_sub(position));
    }
    let passed = matches!(filter, b"." | b"") || filter.eq_ignore_ascii_case(b"PASS");
    pass.add(&Record { chromosome, position, span, alleles, passed }, |counts| {
        let field = format.split(|&letter| letter == b':').position(|key| key == b"GT");
        read_genotypes(line, field.ok_or(Fault::NoGenotypes)?, samples, counts)
    })
}

/// Without the spaces and quotes that a spreadsheet may add.
fn unpadded(field: &[u8]) -> &[u8] {
    match field.trim_ascii() {
        [b'"', inside @ .., b'"'] => inside,
        bare => bare,
    }
}

fn whole_number(field: &[u8]) -> Result<u64, Fault> {
    let text = str::from_utf8(field).unwrap_or_default();
    // R writes 100000 as 1e+05.
    let from_r = || {
        text.parse::<f64>().ok().filter(|value| text.contains("e+") && *value > 0.0 && value.fract() == 0.0)
    };
    let number = text.parse().ok().or_else(|| from_r().map(|value| value as u64));
    number.filter(|&number| number <= LAST_POSITION).ok_or_else(|| Fault::Position(excerpt(field)))
}

fn read_genotypes(
    mut columns: &[u8],
    field: usize,
    samples: &[Option<Group>],
    counts: &mut [AlleleCounts; 2],
) -> Result<(), Fault> {
    for sample in samples {
        let Some(group) = *sample else {
            take_until(&mut columns, b'\t');
            continue;
        };
        let counts = &mut counts[group as usize];
        if field == 0
            && let &[
                one @ b'0'..=b'9',
                b'/' | b'|',
                other @ b'0'..=b'9',
                after @ (b'\t' | b':'),
                ref rest @ ..,
            ] = columns
        {
            counts.add(Some(usize::from(one - b'0')))?;
            counts.add(Some(usize::from(other - b'0')))?;
            columns = rest;
            if after == b':' {
                take_until(&mut columns, b'\t');
            }
        } else {
            let column = unpadded(take_until(&mut columns, b'\t'));
            read_genotype(column.split(|&letter| letter == b':').nth(field).unwrap_or(b"."), counts)?;
        }
    }
    Ok(())
}

fn read_genotype(genotype: &[u8], counts: &mut AlleleCounts) -> Result<(), Fault> {
    // Since VCF 4.4 the first allele may have a phase mark of its own.
    let ([b'/' | b'|', alleles @ ..] | alleles) = genotype;
    for (number, allele) in (1..).zip(alleles.split(|letter| b"/|".contains(letter))) {
        if number > HIGHEST_PLOIDY {
            return Err(Fault::Ploidy);
        }
        let index = str::from_utf8(allele).ok().and_then(|text| text.parse().ok());
        if index.is_none() && allele != b"." {
            return Err(Fault::Genotype(excerpt(genotype)));
        }
        counts.add(index)?;
    }
    Ok(())
}
