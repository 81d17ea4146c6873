//! Dominance: a piece's corrections in eight bytes, and the loops over nodes' children that read them.

use bytemuck::{Pod, Zeroable};
use multiversion::multiversion;

use super::level::{Index, Node};
use crate::fitness::Corrections;
use crate::loci::FANOUT;
use crate::unchecked;

/// The sizes of a piece's gain (low half) and loss. Each is exact below `FULL`, which is an effect of 1.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Sums(u64);

impl Sums {
    pub const FULL: i64 = u32::MAX as i64;

    #[inline]
    pub fn capped(Corrections { gain, loss }: Corrections) -> Self {
        Self(gain.min(Self::FULL) as u64 | ((-loss).min(Self::FULL) as u64) << 32)
    }

    #[inline]
    pub fn corrections(self) -> Corrections {
        Corrections { gain: self.0 as i64 & Self::FULL, loss: -((self.0 >> 32) as i64) }
    }

    #[inline]
    pub fn is_exact(self) -> bool {
        are_exact(self.corrections())
    }
}

#[inline]
fn are_exact(Corrections { gain, loss }: Corrections) -> bool {
    ((gain + 1) | (1 - loss)) <= Sums::FULL
}

/// Sets the sums of the nodes in `slots`.
pub(super) fn sum_children<I: Index>(nodes: &[Node<I>], below: &[Sums], slots: &[u32], sums: &mut [Sums]) {
    unchecked::sum_children(nodes, below, slots, sums).unwrap_or_else(|| {
        for &slot in slots {
            sums[slot as usize] = sum_portably(&nodes[slot as usize], below);
        }
    });
}

fn sum_portably<I: Index>(node: &Node<I>, below: &[Sums]) -> Sums {
    Sums::capped(node.0.iter().map(|child| below[child.get()].corrections()).sum())
}

/// Sets `bounds` to what each pair of copies can share. False if one of them is not exact.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn bound_shared(copies: &[Sums], bounds: &mut [Corrections]) -> bool {
    let mut all_are_exact = true;
    for (bounds, &[ours, theirs]) in bounds.iter_mut().zip(copies.as_chunks().0) {
        *bounds = ours.corrections().shared_with(theirs.corrections());
        all_are_exact &= are_exact(*bounds);
    }
    all_are_exact
}

/// One individual's two pieces of one stretch.
#[derive(Clone, Copy)]
pub(crate) struct Pair<I> {
    pub owner: u32,
    pub pieces: [I; 2],
}

/// What the children of two nodes share. One piece shares all with itself, as most do under selfing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Shared {
    /// The most for each child, or 0 where that is known exactly.
    pub unsure: [Sums; FANOUT],
    /// The sizes of gain and loss: of the most for all children, and of `unsure`.
    pub totals: [[i64; 2]; 2],
    /// The children that are not 0 in `unsure`.
    pub digits: u32,
    /// Those of them that are too large for it, and without which `bounds` do not hold.
    pub full: u32,
}

impl Shared {
    #[inline]
    pub fn bounds(&self) -> Corrections {
        let [[gain, loss], [unsure_gain, unsure_loss]] = self.totals;
        Corrections { gain: gain - loss + unsure_loss, loss: gain - loss - unsure_gain }
    }

    /// The digits that are not full. Those with an eighth of the doubt or more are in the low half.
    #[inline]
    pub fn widest_first(&self) -> u32 {
        let eighth = (self.totals[1][0] + self.totals[1][1]) / 8;
        let mut wide = 0;
        for (digit, sums) in self.unsure.iter().enumerate() {
            let Corrections { gain, loss } = sums.corrections();
            wide |= u32::from(gain - loss > eighth) << digit;
        }
        let digits = self.digits & !self.full;
        digits & wide | (digits & !wide) << FANOUT
    }
}

/// Sets the first of `found`, one for each pair.
pub(super) fn compare_children<I: Index>(
    nodes: &[Node<I>],
    below: &[Sums],
    pairs: &[Pair<I>],
    found: &mut Vec<Shared>,
) {
    found.resize(found.len().max(pairs.len()), Shared::default());
    let are_done = unchecked::compare_children(nodes, below, pairs, found).is_some();
    for (pair, found) in pairs.iter().zip(found) {
        if !are_done || found.totals[0].iter().any(|&total| total >= Sums::FULL) {
            *found = compare_portably(pair.pieces.map(|node| &nodes[node.get()]), below);
        }
    }
}

fn compare_portably<I: Index>([ours, theirs]: [&Node<I>; 2], below: &[Sums]) -> Shared {
    let mut shared = Shared::default();
    for (digit, (ours, theirs)) in ours.0.into_iter().zip(theirs.0).enumerate() {
        let most =
            Sums::capped(below[ours.get()].corrections().shared_with(below[theirs.get()].corrections()));
        let unsure = if ours == theirs && most.is_exact() { Sums::default() } else { most };
        for ([gain, loss], part) in shared.totals.iter_mut().zip([most, unsure]) {
            *gain += part.corrections().gain;
            *loss -= part.corrections().loss;
        }
        shared.unsure[digit] = unsure;
        shared.digits |= u32::from(unsure != Sums::default()) << digit;
        shared.full |= u32::from(!most.is_exact()) << digit;
    }
    shared
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::random::{Purpose, stream};

    fn agree<I: Index>() {
        let mut random = stream(1, 1, Purpose::Parents);
        let mut size = || match random.random_range(0..200) {
            0 => Sums::FULL,
            1..100 => 0,
            _ => i64::from(random.random::<u32>()) >> random.random_range(1..12),
        };
        let below: Vec<_> =
            (0..1 << 16).map(|_| Sums::capped(Corrections { gain: size(), loss: -size() })).collect();
        // A few choices for each child, so that many are the same piece.
        let mut child = |at: usize, digit| I::new(at / 50 * 48 + 3 * digit + random.random_range(0..3));
        let nodes: Vec<_> =
            (0..1 << 16).map(|at| Node::new(std::array::from_fn(|digit| child(at, digit)))).collect();

        let (slots, mut sums): (Vec<_>, _) = ((0..1 << 16).collect(), vec![Sums::default(); 1 << 16]);
        sum_children(&nodes, &below, &slots, &mut sums);
        assert!(sums.iter().copied().eq(nodes.iter().map(|node| sum_portably(node, &below))));

        let pairs: Vec<_> =
            (1..1 << 16).map(|at| Pair { owner: 0, pieces: [at - 1, at].map(I::new) }).collect();
        let mut found = Vec::new();
        compare_children(&nodes, &below, &pairs, &mut found);
        assert!(found.iter().any(|shared| shared.full != 0));
        assert!(
            found.into_iter().eq(nodes.windows(2).map(|pair| compare_portably([&pair[0], &pair[1]], &below)))
        );
    }

    #[test]
    fn vectors_give_what_the_portable_forms_give() {
        agree::<u16>();
        agree::<u32>();
    }
}
