//! AVX2 forms of the two hottest loops, picked at run time, and all of the crate's `unsafe`.
//!
//! Each returns `None` on other processors; its caller's portable form gives the same result.
#![allow(unsafe_code)]
#![cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]

use crate::handle::{Handle, Node};
use crate::parents::Lottery;
use crate::population::Joins;

/// See `Lottery::play`.
pub(crate) fn play(
    lottery: &Lottery,
    words: &[u32],
    first_attempt: usize,
    winners: &mut [u32],
) -> Option<usize> {
    #[cfg(target_arch = "x86_64")]
    if x86::is_available() {
        // SAFETY: the processor has the features that the function is compiled for.
        return Some(unsafe { x86::play(lottery, words, first_attempt, winners) });
    }
    None
}

/// See `Level::join`. Returns the number of `free` slots that it used.
pub(crate) fn join(
    nodes: &mut [Node],
    free: &[u32],
    joins: &Joins,
    children: &mut [Handle],
) -> Option<usize> {
    #[cfg(target_arch = "x86_64")]
    if x86::is_available() {
        // SAFETY: the processor has the features that the function is compiled for.
        return Some(unsafe { x86::join(nodes, free, joins, children) });
    }
    None
}

#[cfg(target_arch = "x86_64")]
#[allow(clippy::wildcard_imports)]
mod x86 {
    use std::arch::x86_64::*;

    use bytemuck::cast;

    use super::{Handle, Joins, Lottery, Node};
    use crate::handle::INDEX_MASK;

    pub fn is_available() -> bool {
        is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt")
    }

    /// For each set of lanes, the permutation that moves them to the front.
    static PACK: [[u32; 8]; 256] = {
        let mut table = [[0; 8]; 256];
        let mut lanes = 0;
        while lanes < 256 {
            let (mut left, mut count) = (lanes as u32, 0);
            while left != 0 {
                table[lanes][count] = left.trailing_zeros();
                left &= left - 1;
                count += 1;
            }
            lanes += 1;
        }
        table
    };

    #[target_feature(enable = "avx2,popcnt")]
    pub fn play(lottery: &Lottery, words: &[u32], first_attempt: usize, winners: &mut [u32]) -> usize {
        let chromosomes = u32::try_from(lottery.chromosomes.len()).unwrap_or(0);
        assert!(chromosomes > 0 && lottery.thresholds.len() > chromosomes.div_ceil(2) as usize);
        let size = _mm256_set1_epi32(chromosomes as i32);
        let beyond_margin = _mm256_set1_epi32(lottery.margin + 1);
        let near_one = _mm256_set1_epi32(0xffff - lottery.margin);
        let mut count = 0;
        for (index, group) in words.as_chunks::<8>().0.iter().enumerate() {
            let word: __m256i = cast(*group);
            let even = _mm256_mul_epu32(word, size);
            let odd = _mm256_mul_epu32(_mm256_srli_epi64::<32>(word), size);
            let chromosome = _mm256_blend_epi32::<0xaa>(_mm256_srli_epi64::<32>(even), odd);
            let fraction = _mm256_srli_epi32::<16>(_mm256_mullo_epi32(word, size));
            let individual = _mm256_srli_epi32::<1>(chromosome);
            // SAFETY: a chromosome is the high half of a word times `chromosomes`, and so is less
            // than that; by the assertion, its individual's threshold and the next are in the table.
            let pair = unsafe { _mm256_i32gather_epi32::<2>(lottery.thresholds.as_ptr().cast(), individual) };
            let lead = _mm256_sub_epi32(_mm256_and_si256(pair, _mm256_set1_epi32(0xffff)), fraction);
            let unsettled = _mm256_or_si256(
                _mm256_cmpgt_epi32(beyond_margin, _mm256_abs_epi32(lead)),
                _mm256_cmpgt_epi32(fraction, near_one),
            );
            if _mm256_movemask_epi8(unsettled) == 0 {
                let won = !_mm256_movemask_ps(_mm256_castsi256_ps(lead)) as u8;
                let packed: [u32; 8] =
                    cast(_mm256_permutevar8x32_epi32(chromosome, cast(PACK[usize::from(won)])));
                winners[count..count + 8].copy_from_slice(&packed);
                count += won.count_ones() as usize;
            } else {
                count += lottery.play_portably(group, first_attempt + 8 * index, &mut winners[count..]);
            }
        }
        count
    }

    #[target_feature(enable = "avx2,popcnt")]
    pub fn join(nodes: &mut [Node], free: &[u32], joins: &Joins, children: &mut [Handle]) -> usize {
        let places = [_mm256_setr_epi64x(0, 1, 2, 3), _mm256_setr_epi64x(4, 5, 6, 7)];
        let score_bits = _mm256_set1_epi64x(!INDEX_MASK as i64);
        let mut used = 0;
        for (child, (digit, [left, right])) in children.iter_mut().zip(joins.iter()) {
            let (a, b): ([__m256i; 2], [__m256i; 2]) =
                (cast(nodes[left.index()]), cast(nodes[right.index()]));
            let (digit, middle) = (_mm256_set1_epi64x(digit as i64), _mm256_set1_epi64x(child.0 as i64));
            let half = |at: usize| {
                let sides = _mm256_blendv_epi8(b[at], a[at], _mm256_cmpgt_epi64(digit, places[at]));
                _mm256_blendv_epi8(sides, middle, _mm256_cmpeq_epi64(digit, places[at]))
            };
            let joined = [half(0), half(1)];
            let equals = |other: [__m256i; 2]| {
                let same = _mm256_and_si256(
                    _mm256_cmpeq_epi64(joined[0], other[0]),
                    _mm256_cmpeq_epi64(joined[1], other[1]),
                );
                _mm256_movemask_epi8(same) == -1
            };
            let four = _mm256_add_epi64(
                _mm256_and_si256(joined[0], score_bits),
                _mm256_and_si256(joined[1], score_bits),
            );
            let two = _mm_add_epi64(_mm256_castsi256_si128(four), _mm256_extracti128_si256::<1>(four));
            let score = _mm_cvtsi128_si64(_mm_add_epi64(two, _mm_unpackhi_epi64(two, two))) as u64;

            let slot = free[used];
            nodes[slot as usize] = cast(joined);
            let (is_left, is_right) = (equals(a), equals(b));
            let fresh = std::hint::select_unpredictable(is_right, right, Handle(score | u64::from(slot)));
            *child = std::hint::select_unpredictable(is_left, left, fresh);
            used += usize::from(!(is_left | is_right));
        }
        used
    }
}
