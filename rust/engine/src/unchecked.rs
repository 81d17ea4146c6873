//! All of the crate's `unsafe`: the hottest loops, in AVX2 or without bounds checks, and the loan
//! of a job to threads that outlive it.
//!
//! AVX2 is picked at run time. Without it a function returns `None`, and its caller's portable
//! form gives the same result.
#![allow(unsafe_code)]
#![cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]

use std::sync::{PoisonError, RwLock, TryLockError};

use crate::handle::Handle;
use crate::parents::Lottery;
use crate::population::{Index, Node, Pair, Shared, Sums};

type Job<'a> = dyn Fn(usize) + Sync + 'a;

/// Where other threads find a borrowed job, for as long as it is lent.
#[derive(Default)]
pub(crate) struct Board(RwLock<Option<&'static Job<'static>>>);

impl Board {
    /// Lends `job` while `meanwhile` runs, and then waits for those who have begun it.
    pub fn lend(&self, job: &Job, meanwhile: impl FnOnce()) {
        struct Loan<'a>(&'a Board);
        impl Drop for Loan<'_> {
            fn drop(&mut self) {
                self.0.post(None);
            }
        }
        let _loan = Loan(self);
        // SAFETY: the reference is used only under the read lock, and never copied out. The loan
        // removes it under the write lock before `job`'s borrow ends, on a panic too.
        self.post(Some(unsafe { std::mem::transmute::<&Job, &'static Job<'static>>(job) }));
        meanwhile();
    }

    /// Does the job, if one is lent.
    pub fn help(&self, worker: usize) {
        if let Some(job) = &*self.0.read().unwrap_or_else(PoisonError::into_inner) {
            job(worker);
        }
    }

    fn post(&self, job: Option<&'static Job<'static>>) {
        // A wait is usually shorter than falling asleep would be.
        loop {
            match self.0.try_write() {
                Ok(mut posted) => return *posted = job,
                Err(TryLockError::Poisoned(posted)) => return *posted.into_inner() = job,
                Err(TryLockError::WouldBlock) => std::thread::yield_now(),
            }
        }
    }
}

/// Replaces `copies` with the chromosomes that `parents` name.
#[multiversion::multiversion(targets("x86_64+avx2"))]
pub(crate) fn copy_chromosomes(chromosomes: &[Handle], parents: &[u32], copies: &mut Vec<Handle>) {
    assert!((parents.iter().fold(0, |highest, &parent| parent.max(highest)) as usize) < chromosomes.len());
    copies.clear();
    // SAFETY: the assertion holds every parent within `chromosomes`.
    copies.extend(parents.iter().map(|&parent| unsafe { *chromosomes.get_unchecked(parent as usize) }));
}

/// Asks for `table[index]` to be brought into the cache. The index may be out of range.
#[inline]
pub(crate) fn prefetch<T>(table: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is a hint; it reads nothing and cannot fault.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(table.as_ptr().wrapping_add(index).cast());
    }
}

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

/// See `Words::fill`.
pub(crate) fn fill(state: &mut [[u64; 4]; 4], words: &mut [u64]) -> Option<()> {
    #[cfg(target_arch = "x86_64")]
    if x86::is_available() {
        // SAFETY: the processor has the features that the function is compiled for.
        unsafe { x86::fill(state, words) };
        return Some(());
    }
    None
}

/// See `sums::sum_children`.
pub(crate) fn sum_children<I: Index>(
    nodes: &[Node<I>],
    below: &[Sums],
    slots: &[u32],
    sums: &mut [Sums],
) -> Option<()> {
    #[cfg(target_arch = "x86_64")]
    if x86::is_available() {
        // SAFETY: the processor has the features that the function is compiled for.
        unsafe { x86::sum_children(nodes, below, slots, sums) };
        return Some(());
    }
    None
}

/// See `sums::compare_children`. It takes every sum as exact.
pub(crate) fn compare_children<I: Index>(
    nodes: &[Node<I>],
    below: &[Sums],
    pairs: &[Pair<I>],
    found: &mut [Shared],
) -> Option<()> {
    #[cfg(target_arch = "x86_64")]
    if x86::is_available() {
        // SAFETY: the processor has the features that the function is compiled for.
        unsafe { x86::compare_children(nodes, below, pairs, found) };
        return Some(());
    }
    None
}

#[cfg(target_arch = "x86_64")]
#[allow(clippy::wildcard_imports)]
mod x86 {
    use std::arch::x86_64::*;

    use bytemuck::cast;

    use super::{Index, Lottery, Node, Pair, Shared, Sums};
    use crate::loci::FANOUT;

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
        let chromosomes = u32::try_from(lottery.chromosomes).unwrap_or(0);
        assert!(chromosomes > 0 && lottery.thresholds.len() >= chromosomes.div_ceil(2) as usize);
        let size = _mm256_set1_epi32(chromosomes as i32);
        let beyond_margin = _mm256_set1_epi32(lottery.margin + 1);
        let near_one = _mm256_set1_epi32(0xffff - lottery.margin);
        let mut count = 0;
        for (index, part) in words.as_chunks::<64>().0.iter().enumerate() {
            // First all the loads, then the stores whose places depend on them.
            let words: [__m256i; 8] = cast(*part);
            let drawn = words.map(|word| {
                let even = _mm256_mul_epu32(word, size);
                let odd = _mm256_mul_epu32(_mm256_srli_epi64::<32>(word), size);
                _mm256_blend_epi32::<0xaa>(_mm256_srli_epi64::<32>(even), odd)
            });
            // Through memory: single loads are faster than a gather, and than moves between registers.
            let individuals: [u32; 64] =
                std::hint::black_box(cast(drawn.map(|chromosome| _mm256_srli_epi32::<1>(chromosome))));
            let mut thresholds = [0_u32; 64];
            for (threshold, &individual) in thresholds.iter_mut().zip(&individuals) {
                // SAFETY: a chromosome is the high half of a word times `chromosomes`, and so is less
                // than that; by the assertion, its individual's threshold is in the table.
                *threshold = unsafe { *lottery.thresholds.get_unchecked(individual as usize) }.into();
            }
            let thresholds: [__m256i; 8] = cast(thresholds);
            let (mut losses, mut closest, mut highest) =
                ([0_u8; 8], _mm256_set1_epi32(i32::MAX), _mm256_setzero_si256());
            for ((word, threshold), lost) in words.into_iter().zip(thresholds).zip(&mut losses) {
                let fraction = _mm256_srli_epi32::<16>(_mm256_mullo_epi32(word, size));
                let lead = _mm256_sub_epi32(threshold, fraction);
                closest = _mm256_min_epi32(closest, _mm256_abs_epi32(lead));
                highest = _mm256_max_epi32(highest, fraction);
                *lost = _mm256_movemask_ps(_mm256_castsi256_ps(lead)) as u8;
            }
            let unsettled = _mm256_or_si256(
                _mm256_cmpgt_epi32(beyond_margin, closest),
                _mm256_cmpgt_epi32(highest, near_one),
            );
            if _mm256_movemask_epi8(unsettled) != 0 {
                count += lottery.play_portably(part, first_attempt + 64 * index, &mut winners[count..]);
                continue;
            }
            let (room, mut filled) = (&mut winners[count..count + 64], 0);
            for (chromosome, won) in drawn.into_iter().zip(losses.map(|lost| !lost)) {
                let packed: [u32; 8] =
                    cast(_mm256_permutevar8x32_epi32(chromosome, cast(PACK[usize::from(won)])));
                room[filled..filled + 8].copy_from_slice(&packed);
                filled += won.count_ones() as usize;
            }
            count += filled;
        }
        count
    }

    #[target_feature(enable = "avx2")]
    pub fn sum_children<I: Index>(nodes: &[Node<I>], below: &[Sums], slots: &[u32], sums: &mut [Sums]) {
        assert!(below.len() >= I::TABLE);
        for &slot in slots {
            let mut total = _mm_setzero_si128();
            for child in &nodes[slot as usize].0 {
                total = _mm_add_epi64(total, _mm_cvtepu32_epi64(_mm_cvtsi64_si128(cast(below[child.get()]))));
            }
            let capped = _mm_or_si128(total, _mm_cmpgt_epi64(total, _mm_set1_epi64x(Sums::FULL)));
            sums[slot as usize] = cast(_mm_cvtsi128_si64(_mm_shuffle_epi32::<0b1000>(capped)));
        }
    }

    #[target_feature(enable = "avx2")]
    pub fn compare_children<I: Index>(
        nodes: &[Node<I>],
        below: &[Sums],
        pairs: &[Pair<I>],
        found: &mut [Shared],
    ) {
        assert!(below.len() >= I::TABLE && nodes.len() >= I::TABLE);
        let zero = _mm256_setzero_si256();
        for (pair, found) in pairs.iter().zip(found) {
            let [ours, theirs] = pair.pieces.map(|node| &nodes[node.get()].0);
            // Hidden, or the indices below would be picked out of these vectors, and not simply loaded.
            let [a, b] = [ours, theirs].map(std::hint::black_box);
            let same: [i64; FANOUT] = std::array::from_fn(|digit| -i64::from(a[digit] == b[digit]));
            let (mut totals, mut sure) = ([zero; 4], 0);
            for (at, same) in (0..FANOUT).step_by(4).zip(cast::<_, [__m256i; 4]>(same)) {
                let sums = |node: &[I; FANOUT]| {
                    let word = |digit: usize| _mm256_set1_epi64x(cast(below[node[at + digit].get()]));
                    let low = _mm256_blend_epi32::<0x0c>(word(0), word(1));
                    _mm256_blend_epi32::<0xf0>(low, _mm256_blend_epi32::<0xc0>(word(2), word(3)))
                };
                let most = _mm256_min_epu32(sums(ours), sums(theirs));
                let unsure = _mm256_andnot_si256(same, most);
                // Whole words and their losses are added up, and the gains are their difference.
                let parts = [most, _mm256_srli_epi64::<32>(most), unsure, _mm256_srli_epi64::<32>(unsure)];
                for (total, part) in totals.iter_mut().zip(parts) {
                    *total = _mm256_add_epi64(*total, part);
                }
                sure |= _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(unsure, zero))) << at;
                found.unsure[at..][..4].copy_from_slice(&cast::<_, [Sums; 4]>(unsure));
            }
            let pairwise = |a, b| _mm256_add_epi64(_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b));
            let (a, b) = (pairwise(totals[0], totals[1]), pairwise(totals[2], totals[3]));
            let totals = _mm256_add_epi64(
                _mm256_permute2x128_si256::<0x20>(a, b),
                _mm256_permute2x128_si256::<0x31>(a, b),
            );
            found.totals =
                cast(_mm256_sub_epi64(totals, _mm256_slli_epi64::<32>(_mm256_bsrli_epi128::<8>(totals))));
            (found.digits, found.full) = (u32::from(!sure as u16), 0);
        }
    }

    #[target_feature(enable = "avx2")]
    pub fn fill(state: &mut [[u64; 4]; 4], words: &mut [u64]) {
        let [mut a, mut b, mut c, mut d]: [__m256i; 4] = cast(*state);
        for group in words.as_chunks_mut::<4>().0 {
            let sum = _mm256_add_epi64(a, d);
            let rotated = _mm256_or_si256(_mm256_slli_epi64::<23>(sum), _mm256_srli_epi64::<41>(sum));
            *group = cast(_mm256_add_epi64(rotated, a));
            let shifted = _mm256_slli_epi64::<17>(b);
            c = _mm256_xor_si256(c, a);
            d = _mm256_xor_si256(d, b);
            b = _mm256_xor_si256(b, c);
            a = _mm256_xor_si256(a, d);
            c = _mm256_xor_si256(c, shifted);
            d = _mm256_or_si256(_mm256_slli_epi64::<45>(d), _mm256_srli_epi64::<19>(d));
        }
        *state = cast([a, b, c, d]);
    }
}
