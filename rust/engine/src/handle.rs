//! The eight bytes that stand for a haplotype, or for a stretch of one.

use bytemuck::{Pod, Zeroable};

const INDEX_BITS: u32 = 24;
pub(crate) const INDEX_MASK: u64 = (1 << INDEX_BITS) - 1;
/// The most pieces that a pool can hold.
pub(crate) const MAX_PIECES: usize = 1 << INDEX_BITS;

/// A piece's place in its pool (low 24 bits) and the total score of its mutations (high 40).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Handle(pub(crate) u64);

impl Handle {
    pub fn new(index: usize, score: i64) -> Self {
        Self((score << INDEX_BITS) as u64 | index as u64)
    }

    pub(crate) fn index(self) -> usize {
        (self.0 & INDEX_MASK) as usize
    }

    pub fn score(self) -> i64 {
        self.0 as i64 >> INDEX_BITS
    }
}

pub(crate) const FANOUT_BITS: usize = 3;
pub(crate) const FANOUT: usize = 1 << FANOUT_BITS;

/// A stretch of a haplotype as eight shorter ones: one cache line.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Node(pub [Handle; FANOUT]);

impl Node {
    pub fn score(&self) -> i64 {
        self.0.iter().map(|child| child.score()).sum()
    }
}
