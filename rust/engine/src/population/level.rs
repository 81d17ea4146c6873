//! The nodes at one depth of all haplotypes' trees.

use bytemuck::Zeroable;

use super::slots::Slots;
use crate::handle::MAX_PIECES;
use crate::loci::FANOUT;

/// A piece's place in its pool. `u16` halves the nodes, so that the paper's model stays in cache.
pub(super) trait Index: Copy + Default + Eq + Zeroable {
    /// The most pieces in a pool.
    const CAPACITY: usize;
    /// Tables are at least this long. If that covers every index, their bounds checks compile away.
    const TABLE: usize;
    fn new(place: usize) -> Self;
    fn get(self) -> usize;
}

impl Index for u16 {
    const CAPACITY: usize = 1 << 16;
    const TABLE: usize = 1 << 16;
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
    fn new(place: usize) -> Self {
        place as Self
    }
    fn get(self) -> usize {
        self as usize
    }
}

/// A stretch of a haplotype, as sixteen shorter ones.
#[derive(Clone, Copy, Default, Zeroable)]
#[repr(C, align(32))]
pub(super) struct Node<I>(pub [I; FANOUT]);

/// An edit of one gamete at one level: two pieces, to be joined at the child that leads to a locus.
pub(super) type Pair<I> = [I; 2];

pub(super) struct Level<I> {
    pub nodes: Vec<Node<I>>,
    /// The total of each node's mutations.
    pub scores: Vec<i64>,
    pub slots: Slots,
    /// Where this level's digit is in a locus's number.
    shift: usize,
}

impl<I: Index> Level<I> {
    pub fn new(shift: usize) -> Self {
        Self {
            nodes: bytemuck::zeroed_vec(I::TABLE),
            scores: vec![0; I::TABLE],
            slots: Slots::default(),
            shift,
        }
    }

    pub fn convert<J: Index>(self) -> Level<J> {
        let mut nodes: Vec<_> =
            self.nodes.iter().map(|node| Node(node.0.map(|child| J::new(child.get())))).collect();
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
        for &slot in &self.slots.live {
            for child in &self.nodes[slot as usize].0 {
                marks[child.get()] = 1;
            }
        }
    }

    /// Finds each pair's children that lead to its locus.
    #[inline]
    pub fn descend(&self, loci: &[u32], pairs: &[Pair<I>], children: &mut [Pair<I>]) {
        let (nodes, shift) = (self.nodes.as_slice(), self.shift);
        assert!(nodes.len() >= I::TABLE);
        for ((below, pair), locus) in children.iter_mut().zip(pairs).zip(loci) {
            *below = pair.map(|node| nodes[node.get()].0[(locus >> shift) as usize % FANOUT]);
        }
    }

    /// Replaces each of `pieces` by a copy of its pair's left node, with the piece as a child.
    /// `changes` are the differences that this makes to the score.
    #[inline]
    pub fn substitute(&mut self, loci: &[u32], pairs: &[Pair<I>], changes: &[i64], pieces: &mut [I]) {
        let slots = self.slots.take(pieces.len());
        for (at, (piece, &slot)) in pieces.iter_mut().zip(slots).enumerate() {
            let (original, slot) = (pairs[at][0].get(), slot as usize);
            self.nodes[slot] = self.nodes[original];
            self.nodes[slot].0[(loci[at] >> self.shift) as usize % FANOUT] = *piece;
            self.scores[slot] = self.scores[original].wrapping_add(changes[at]);
            *piece = I::new(slot);
        }
    }

    /// Replaces each of `pieces` by a new node: its pair's left node's children before the piece,
    /// and the right node's after it. `below` are the children's scores.
    ///
    /// Loci come in order, so there are runs with one digit, and each digit has a loop of its own
    /// in which every length is a constant.
    #[inline]
    pub fn join(&mut self, loci: &[u32], pairs: &[Pair<I>], below: &[i64], pieces: &mut [I]) {
        let (shift, mut start) = (self.shift, 0);
        while start < pieces.len() {
            let stretch = loci[start] >> shift;
            let (loci, pairs, pieces) = (&loci[start..], &pairs[start..], &mut pieces[start..]);
            macro_rules! by_digit {
                ($($digit:literal)*) => {
                    match stretch as usize % FANOUT {
                        $($digit => self.join_run::<$digit>(loci, pairs, below, pieces),)*
                        _ => unreachable!(),
                    }
                };
            }
            start += by_digit!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
        }
    }

    /// Joins the pairs that have the first one's stretch, and returns their number.
    #[inline]
    fn join_run<const DIGIT: usize>(
        &mut self,
        loci: &[u32],
        pairs: &[Pair<I>],
        below: &[i64],
        pieces: &mut [I],
    ) -> usize {
        let (nodes, scores) = (self.nodes.as_mut_slice(), self.scores.as_mut_slice());
        assert!(nodes.len() >= I::TABLE && scores.len() >= I::TABLE && below.len() >= I::TABLE);
        let end = ((loci[0] >> self.shift) + 1) << self.shift;
        let mut count = 0;
        for (((piece, &[left, right]), &locus), &slot) in
            pieces.iter_mut().zip(pairs).zip(loci).zip(self.slots.free())
        {
            if locus >= end {
                break;
            }
            // Start from the node that gives most of the children, and correct for the others.
            let (major, minor, others) =
                if DIGIT < FANOUT / 2 { (right, left, 0..DIGIT) } else { (left, right, DIGIT + 1..FANOUT) };
            let (major, minor, slot) = (major.get(), minor.get(), I::new(slot as usize));
            let mut score = scores[major]
                .wrapping_add(below[piece.get()])
                .wrapping_sub(below[nodes[major].0[DIGIT].get()]);
            for at in others.clone() {
                score = score
                    .wrapping_add(below[nodes[minor].0[at].get()])
                    .wrapping_sub(below[nodes[major].0[at].get()]);
            }
            nodes[slot.get()] = nodes[major];
            let children = nodes[minor].0;
            nodes[slot.get()].0[others.clone()].copy_from_slice(&children[others]);
            nodes[slot.get()].0[DIGIT] = *piece;
            scores[slot.get()] = score;
            *piece = slot;
            count += 1;
        }
        self.slots.take(count);
        count
    }
}
