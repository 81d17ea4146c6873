//! The nodes at one depth of all haplotypes' trees.
//!
//! A node holds only its children's indices, because the time goes on cache misses. Sums stored in the
//! nodes need fewer look-ups, but make the trees larger by as much as they save.

use bytemuck::Pod;

use super::slots::Slots;
use crate::handle::MAX_PIECES;
use crate::loci::FANOUT;
use crate::unchecked::prefetch;

const MARKING_LOOKAHEAD: usize = 12;

/// A piece's place in its pool. `u16` halves the nodes, so that the paper's model stays in cache.
pub(crate) trait Index: Pod + Default + Eq {
    /// The most pieces in a pool.
    const CAPACITY: usize;
    /// Tables are at least this long. If that covers every index, their bounds checks compile away.
    const TABLE: usize;
    /// Pools that need this type are too large for the caches, so more prefetching pays.
    const OUTGROWS_CACHE: bool;
    /// Aligned to a node's size, so that no node lies across two cache lines.
    type Alignment: Copy + Default;
    fn new(place: usize) -> Self;
    fn get(self) -> usize;
}

impl Index for u16 {
    const CAPACITY: usize = 1 << 16;
    const TABLE: usize = 1 << 16;
    const OUTGROWS_CACHE: bool = false;
    type Alignment = HalfLine;
    fn new(place: usize) -> Self {
        place as Self
    }
    fn get(self) -> usize {
        self.into()
    }
}

impl Index for u32 {
    const CAPACITY: usize = MAX_PIECES;
    const TABLE: usize = 0;
    const OUTGROWS_CACHE: bool = true;
    type Alignment = Line;
    fn new(place: usize) -> Self {
        place as Self
    }
    fn get(self) -> usize {
        self as usize
    }
}

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(crate) struct HalfLine;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Line;

/// A stretch of a haplotype, as sixteen shorter ones.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Node<I: Index>(pub [I; FANOUT], [I::Alignment; 0]);

impl<I: Index> Node<I> {
    pub fn new(children: [I; FANOUT]) -> Self {
        Self(children, [])
    }
}

pub(super) struct Level<I: Index> {
    pub nodes: Vec<Node<I>>,
    /// The total of each node's mutations. Those of roots hold only just after `rescore`.
    pub scores: Vec<i64>,
    pub slots: Slots,
    /// Where this level's digit is in a locus's number.
    pub shift: usize,
}

impl<I: Index> Level<I> {
    pub fn new(shift: usize) -> Self {
        Self {
            nodes: vec![Node::default(); I::TABLE],
            scores: vec![0; I::TABLE],
            slots: Slots::default(),
            shift,
        }
    }

    pub fn convert<J: Index>(self) -> Level<J> {
        let mut nodes: Vec<_> =
            self.nodes.iter().map(|node| Node::new(node.0.map(|child| J::new(child.get())))).collect();
        let mut scores = self.scores;
        nodes.resize(self.slots.size().max(J::TABLE), Node::default());
        scores.resize(nodes.len(), 0);
        Level { nodes, scores, slots: self.slots, shift: self.shift }
    }

    pub fn reserve(&mut self, count: usize) {
        self.slots.reserve(count);
        if self.nodes.len() < self.slots.size() {
            self.nodes.resize(self.slots.size(), Node::default());
            self.scores.resize(self.slots.size(), 0);
        }
    }

    pub fn insert(&mut self, node: Node<I>) -> I {
        self.reserve(1);
        let slot = self.slots.take_one();
        self.nodes[slot] = node;
        I::new(slot)
    }

    /// Sums the live nodes' scores afresh from their children's.
    pub fn rescore(&mut self, below: &[i64]) {
        assert!(below.len() >= I::TABLE);
        for &slot in &self.slots.live {
            let children = self.nodes[slot as usize].0.iter();
            self.scores[slot as usize] = children.fold(0, |sum, child| below[child.get()].wrapping_add(sum));
        }
    }

    pub fn mark_children(&self, marks: &mut [u8]) {
        assert!(marks.len() >= I::TABLE);
        let (nodes, live) = (self.nodes.as_slice(), self.slots.live.as_slice());
        for (at, &slot) in live.iter().enumerate() {
            prefetch(nodes, live.get(at + MARKING_LOOKAHEAD).map_or(0, |&ahead| ahead as usize));
            for &word in bytemuck::cast_slice::<I, u64>(&nodes[slot as usize].0) {
                // Whole words, so that few loads stand between the stores.
                for place in 0..size_of::<u64>() / size_of::<I>() {
                    marks[I::new((word >> (8 * size_of::<I>() * place)) as usize).get()] = 1;
                }
            }
        }
    }

    /// The child of any of this level's nodes that leads to a locus.
    #[inline]
    pub fn digit(&self, locus: u32) -> usize {
        (locus >> self.shift) as usize % FANOUT
    }
}
