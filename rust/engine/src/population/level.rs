//! The nodes at one depth of all haplotypes' trees.

use super::slots::Slots;
use crate::avx2;
use crate::error::Error;
use crate::handle::{FANOUT, Handle, Node};

#[derive(Default)]
pub(super) struct Level {
    pub nodes: Vec<Node>,
    pub slots: Slots,
    /// The nodes that survived the last collection.
    pub live: Vec<u32>,
}

/// Pairs of nodes, each to be cut at the child that leads to a locus.
pub(crate) struct Joins<'a> {
    pub pairs: &'a [[Handle; 2]],
    pub loci: &'a [u32],
    /// Where this level's digit is in a locus's number.
    pub shift: usize,
}

impl Joins<'_> {
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (usize, [Handle; 2])> {
        let digits = self.loci.iter().map(|locus| (locus >> self.shift) as usize % FANOUT);
        digits.zip(self.pairs.iter().copied())
    }
}

impl Level {
    pub fn insert(&mut self, node: Node) -> Result<Handle, Error> {
        Ok(Handle::new(self.slots.insert(&mut self.nodes, node)?, node.score()))
    }

    /// The children at which each pair is cut.
    pub fn descend(&self, joins: &Joins, children: &mut [[Handle; 2]]) {
        for (below, (digit, pair)) in children.iter_mut().zip(joins.iter()) {
            *below = pair.map(|handle| self.nodes[handle.index()].0[digit]);
        }
    }

    /// Replaces each child by a node of it, its left node's children before it and its right
    /// node's after it. If that is one of the pair, no new node is made.
    pub fn join(&mut self, joins: &Joins, children: &mut [Handle]) -> Result<(), Error> {
        self.nodes.resize(self.slots.reserve(children.len())?, Node::default());
        let free = self.slots.free();
        let used = avx2::join(&mut self.nodes, free, joins, children)
            .unwrap_or_else(|| join_portably(&mut self.nodes, free, joins, children));
        self.slots.take(used);
        Ok(())
    }

    pub fn mark_children(&self, marks: &mut [bool]) {
        for &index in &self.live {
            for child in self.nodes[index as usize].0 {
                marks[child.index()] = true;
            }
        }
    }
}

fn join_portably(nodes: &mut [Node], free: &[u32], joins: &Joins, children: &mut [Handle]) -> usize {
    let mut used = 0;
    for (child, (digit, [left, right])) in children.iter_mut().zip(joins.iter()) {
        let (a, b) = (nodes[left.index()], nodes[right.index()]);
        let mut joined =
            Node(std::array::from_fn(|at| std::hint::select_unpredictable(at < digit, a.0[at], b.0[at])));
        joined.0[digit] = *child;
        *child = if joined == a {
            left
        } else if joined == b {
            right
        } else {
            let slot = free[used] as usize;
            used += 1;
            nodes[slot] = joined;
            Handle::new(slot, joined.score())
        };
    }
    used
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn vector_and_portable_joins_agree(
            scores in prop::array::uniform3(prop::array::uniform8(-1..1_i64)),
            cuts in prop::collection::vec((0..3_usize, 0..3_usize, 0..64_u32, -1..1_i64), 1..40),
        ) {
            let mut level = Level::default();
            let handles = scores.map(|node| level.insert(Node(node.map(|score| Handle::new(5, score)))).unwrap());
            let pairs: Vec<_> = cuts.iter().map(|cut| [handles[cut.0], handles[cut.1]]).collect();
            let loci: Vec<_> = cuts.iter().map(|cut| cut.2).collect();
            let joins = Joins { pairs: &pairs, loci: &loci, shift: 3 };
            let mut fast: Vec<_> = cuts.iter().map(|cut| Handle::new(5, cut.3)).collect();
            let (mut portable, mut nodes) = (fast.clone(), level.nodes.clone());

            level.join(&joins, &mut fast).unwrap();
            nodes.resize(level.nodes.len(), Node::default());
            let used = join_portably(&mut nodes, &(3..43).collect::<Vec<_>>(), &joins, &mut portable);
            prop_assert_eq!(fast, portable);
            prop_assert_eq!(&level.nodes[..3 + used], &nodes[..3 + used]);
        }
    }
}
