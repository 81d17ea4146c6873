//! The leaves of the haplotypes' trees: the mutations that a haplotype has at one locus.

use super::slots::{Slots, store};
use crate::events::Mutation;
use crate::handle::Handle;
use crate::unchecked::prefetch;

/// A mutation as a leaf holds it: what a crossover needs, and the way to the rest.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub coordinate: f64,
    /// The mutation's place in `Leaves::mutations`, and its score.
    pub handle: Handle,
}

#[derive(Clone, Copy)]
struct Leaf {
    start: usize,
    length: u32,
    locus: u32,
}

#[derive(Default)]
pub(super) struct Leaves {
    table: Vec<Leaf>,
    pub scores: Vec<i64>,
    pub slots: Slots,
    /// Each leaf's run of entries is sorted by coordinate.
    entries: Vec<Entry>,
    pub mutations: Vec<Mutation>,
    pub mutation_slots: Slots,
}

fn total(entries: &[Entry]) -> i64 {
    entries.iter().fold(0, |sum, entry| entry.handle.score().wrapping_add(sum))
}

impl Leaves {
    #[inline]
    pub fn entries(&self, slot: usize) -> &[Entry] {
        let leaf = self.table[slot];
        &self.entries[leaf.start..][..leaf.length as usize]
    }

    #[inline]
    pub fn prefetch(&self, slot: usize) {
        prefetch(&self.table, slot);
        prefetch(&self.scores, slot);
    }

    #[inline]
    pub fn prefetch_entries(&self, slot: usize) {
        prefetch(&self.entries, self.table[slot].start);
    }

    pub fn locus(&self, slot: usize) -> u32 {
        self.table[slot].locus
    }

    #[inline]
    pub fn add_mutation(&mut self, mutation: Mutation, coordinate: f64, score: i64) -> Entry {
        let slot = self.mutation_slots.take_one();
        store(&mut self.mutations, slot, mutation);
        Entry { coordinate, handle: Handle::new(slot, score) }
    }

    pub fn insert(&mut self, locus: u32, entries: &[Entry]) -> usize {
        let start = self.entries.len();
        self.entries.extend_from_slice(entries);
        self.finish(start, locus, total(entries))
    }

    /// Makes a leaf of the entries from `start` on.
    #[inline]
    fn finish(&mut self, start: usize, locus: u32, score: i64) -> usize {
        let slot = self.slots.take_one();
        store(&mut self.table, slot, Leaf { start, length: (self.entries.len() - start) as u32, locus });
        store(&mut self.scores, slot, score);
        slot
    }

    /// `left` up to a crossover, and `right` after it. Mostly that is one of the two.
    pub fn splice(&mut self, left: usize, right: usize, coordinate: f64) -> usize {
        let (a, b) = (self.entries(left), self.entries(right));
        let is_before = |entry: &Entry| entry.coordinate <= coordinate;
        let are_same = |(a, b): &(&Entry, &Entry)| a.handle == b.handle;
        // The first and the last difference decide, with fewer loops to mispredict than cutting takes.
        let first = a.iter().zip(b).take_while(are_same).count();
        if !(a.get(first).is_some_and(is_before) | b.get(first).is_some_and(is_before)) {
            return right;
        }
        let last = a.iter().rev().zip(b.iter().rev()).take_while(are_same).count();
        if a.iter().nth_back(last).is_none_or(is_before) & b.iter().nth_back(last).is_none_or(is_before) {
            return left;
        }
        let [cut_a, cut_b] = [a, b].map(|entries| entries.iter().filter(|entry| is_before(entry)).count());
        let (a, b, start) = (self.table[left], self.table[right], self.entries.len());
        self.entries.extend_from_within(a.start..a.start + cut_a);
        self.entries.extend_from_within(b.start + cut_b..b.start + b.length as usize);
        self.finish(start, a.locus, total(&self.entries[start..]))
    }

    #[inline]
    pub fn with_entry(&mut self, original: usize, entry: Entry) -> usize {
        let (leaf, start) = (self.table[original], self.entries.len());
        // One pass of an insertion sort: leaves are too short for a search and a copy to pay.
        let mut held = entry;
        for at in leaf.start..leaf.start + leaf.length as usize {
            let next = self.entries[at];
            let (first, second) = std::hint::select_unpredictable(
                next.coordinate < held.coordinate,
                (next, held),
                (held, next),
            );
            self.entries.push(first);
            held = second;
        }
        self.entries.push(held);
        self.finish(start, leaf.locus, self.scores[original].wrapping_add(entry.handle.score()))
    }

    /// The mutations that every live leaf of their locus has.
    pub fn fixed(&self, locus_count: usize) -> Vec<Handle> {
        let live = || {
            self.slots
                .live
                .iter()
                .map(|&slot| (self.locus(slot as usize) as usize, self.entries(slot as usize)))
        };
        let mut leaves_at = vec![0_u32; locus_count];
        for (locus, _) in live() {
            leaves_at[locus] += 1;
        }
        let mut carriers = vec![0_u32; self.mutations.len()];
        let mut fixed = Vec::new();
        for (locus, entries) in live() {
            for entry in entries {
                carriers[entry.handle.index()] += 1;
                if carriers[entry.handle.index()] == leaves_at[locus] {
                    fixed.push(entry.handle);
                }
            }
        }
        fixed
    }

    /// Keeps only the live leaves' entries, less `dropped`, and frees the other mutations.
    pub fn compact(&mut self, dropped: &[Handle]) {
        let mut is_dropped = vec![false; self.mutations.len()];
        for handle in dropped {
            is_dropped[handle.index()] = true;
        }
        let mut kept = Vec::new();
        for slot in self.slots.live.iter().map(|&slot| slot as usize) {
            let start = kept.len();
            kept.extend(self.entries(slot).iter().filter(|entry| !is_dropped[entry.handle.index()]));
            (self.table[slot].start, self.table[slot].length) = (start, (kept.len() - start) as u32);
            self.scores[slot] = total(&kept[start..]);
        }
        self.entries.clear();
        self.entries.append(&mut kept);
        let mut marks = vec![0; self.mutation_slots.size()];
        for entry in &self.entries {
            marks[entry.handle.index()] = 1;
        }
        self.mutation_slots.sweep(&marks);
    }
}
