//! Aligned sequences to columns of base counts.

use crate::bases::{Column, base_of};

const HETEROZYGOTES: [&[u8; 3]; 6] = [b"RAG", b"YCT", b"SCG", b"WAT", b"KGT", b"MAC"];
const MISSING: &[u8] = b"N-?XBDHV*!~";

// Four 16-bit counts in one word, so that a letter costs one addition.
const LANE_BITS: usize = 16;
const SEQUENCES_PER_WORD: usize = (1 << (LANE_BITS - 1)) - 1;

#[derive(Debug, PartialEq, Eq)]
pub struct BadLetter {
    pub sequence: usize,
    pub position: usize,
}

/// The first `length` columns, and the number of heterozygous calls in them.
///
/// Every sequence counts as two chromosomes. Two-base codes are missing unless `heterozygotes`.
pub fn pile_up(
    sequences: &[&[u8]],
    length: usize,
    heterozygotes: bool,
) -> Result<(Vec<Column>, u64), BadLetter> {
    let meanings: [_; 256] = std::array::from_fn(|letter| meaning(letter as u8, heterozygotes));
    let words = meanings.map(Option::unwrap_or_default);
    let mut heterozygous = 0;
    for (number, sequence) in sequences.iter().enumerate() {
        // No early exit, so that the check of an ordinary sequence is vectorised.
        let is_plain = |letter: u8| b"acgtn-".iter().fold(false, |any, &plain| any || letter | 0x20 == plain);
        if sequence.iter().fold(true, |all, &letter| all & is_plain(letter)) {
            continue;
        }
        for (position, &letter) in sequence.iter().enumerate().take(length) {
            let word = meanings[usize::from(letter)].ok_or(BadLetter { sequence: number, position })?;
            heterozygous += u64::from(word.count_ones() == 2);
        }
    }

    let mut columns = vec![[0; 4]; length];
    for batch in sequences.chunks(SEQUENCES_PER_WORD) {
        let mut sums = vec![0_u64; length];
        for sequence in batch {
            for (sum, &letter) in sums.iter_mut().zip(*sequence) {
                *sum += words[usize::from(letter)];
            }
        }
        for (column, sum) in columns.iter_mut().zip(sums) {
            for (base, count) in column.iter_mut().enumerate() {
                *count += u32::from((sum >> (LANE_BITS * base)) as u16);
            }
        }
    }
    Ok((columns, heterozygous))
}

fn meaning(letter: u8, heterozygotes: bool) -> Option<u64> {
    let one = |letter| base_of(letter).map(|base| 1 << (LANE_BITS * base));
    let letter = letter.to_ascii_uppercase();
    match HETEROZYGOTES.iter().find(|code| code[0] == letter) {
        Some(code) if heterozygotes => Some(one(code[1])? + one(code[2])?),
        Some(_) => Some(0),
        None if MISSING.contains(&letter) => Some(0),
        None => one(letter).map(|word: u64| 2 * word),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_do_not_spill_into_the_next_base() {
        let (columns, heterozygous) = pile_up(&vec![&b"aR-"[..]; 70_000], 3, true).unwrap();
        assert_eq!(columns, [[140_000, 0, 0, 0], [70_000, 0, 70_000, 0], [0; 4]]);
        assert_eq!(heterozygous, 70_000);
    }

    #[test]
    fn a_letter_that_is_no_base_is_located() {
        assert_eq!(pile_up(&[b"ACG", b"AEG"], 3, true), Err(BadLetter { sequence: 1, position: 1 }));
    }
}
