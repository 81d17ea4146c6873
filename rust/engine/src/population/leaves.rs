//! The leaves of the haplotypes' trees: the mutations that a haplotype has at one locus.

use super::slots::Slots;
use crate::error::Error;
use crate::events::Mutation;
use crate::handle::Handle;

/// A mutation as a leaf holds it: what a crossover needs, and the way to the rest.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub coordinate: f64,
    /// The mutation's place in `Leaves::mutations`, and its score.
    pub handle: Handle,
}

#[derive(Clone, Copy)]
pub(super) struct Leaf {
    start: usize,
    length: u32,
    pub locus: u32,
}

#[derive(Default)]
pub(super) struct Leaves {
    pub leaves: Vec<Leaf>,
    pub slots: Slots,
    /// The leaves that survived the last collection.
    pub live: Vec<u32>,
    /// Each leaf's run of entries is sorted by position, then by age.
    entries: Vec<Entry>,
    pub mutations: Vec<Mutation>,
    mutation_slots: Slots,
}

fn total(entries: &[Entry]) -> i64 {
    entries.iter().map(|entry| entry.handle.score()).sum()
}

fn same(a: &[Entry], b: &[Entry]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.handle == b.handle)
}

impl Leaves {
    pub fn entries(&self, index: usize) -> &[Entry] {
        let leaf = self.leaves[index];
        &self.entries[leaf.start..][..leaf.length as usize]
    }

    pub fn score(&self, index: usize) -> i64 {
        total(self.entries(index))
    }

    pub fn add_mutation(&mut self, mutation: Mutation, coordinate: f64, score: i64) -> Result<Entry, Error> {
        let slot = self.mutation_slots.insert(&mut self.mutations, mutation)?;
        Ok(Entry { coordinate, handle: Handle::new(slot, score) })
    }

    pub fn insert(&mut self, locus: u32, entries: &[Entry]) -> Result<Handle, Error> {
        let start = self.entries.len();
        self.entries.extend_from_slice(entries);
        self.finish(start, locus)
    }

    /// Makes a leaf of the entries from `start` on.
    fn finish(&mut self, start: usize, locus: u32) -> Result<Handle, Error> {
        let leaf = Leaf { start, length: (self.entries.len() - start) as u32, locus };
        Ok(Handle::new(self.slots.insert(&mut self.leaves, leaf)?, total(&self.entries[start..])))
    }

    /// `left` up to a crossover, and `right` after it.
    pub fn splice(&mut self, [left, right]: [Handle; 2], coordinate: f64) -> Result<Handle, Error> {
        let (a, b) = (self.entries(left.index()), self.entries(right.index()));
        let [cut_a, cut_b] =
            [a, b].map(|entries| entries.partition_point(|entry| entry.coordinate <= coordinate));
        if same(&a[..cut_a], &b[..cut_b]) {
            return Ok(right);
        }
        if same(&a[cut_a..], &b[cut_b..]) {
            return Ok(left);
        }
        let (a, b, start) = (self.leaves[left.index()], self.leaves[right.index()], self.entries.len());
        self.entries.extend_from_within(a.start..a.start + cut_a);
        self.entries.extend_from_within(b.start + cut_b..b.start + b.length as usize);
        self.finish(start, a.locus)
    }

    pub fn with_entry(&mut self, original: Handle, entry: Entry) -> Result<Handle, Error> {
        let (leaf, start) = (self.leaves[original.index()], self.entries.len());
        self.entries.extend_from_within(leaf.start..leaf.start + leaf.length as usize);
        let position = |entry: &Entry| self.mutations[entry.handle.index()].position;
        let place = self.entries[start..].partition_point(|other| position(other) <= position(&entry));
        self.entries.insert(start + place, entry);
        self.finish(start, leaf.locus)
    }

    /// The mutations that every live leaf of their locus has.
    pub fn fixed(&self, locus_count: usize) -> Vec<Handle> {
        let mut leaves_at = vec![0_u32; locus_count];
        for &index in &self.live {
            leaves_at[self.leaves[index as usize].locus as usize] += 1;
        }
        let mut carriers = vec![0_u32; self.mutations.len()];
        let mut fixed = Vec::new();
        for &index in &self.live {
            let all = leaves_at[self.leaves[index as usize].locus as usize];
            for entry in self.entries(index as usize) {
                carriers[entry.handle.index()] += 1;
                if carriers[entry.handle.index()] == all {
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
        self.mutation_slots.clear_marks();
        let mut kept = Vec::new();
        for &index in &self.live {
            let start = kept.len();
            kept.extend(
                self.entries(index as usize).iter().filter(|entry| !is_dropped[entry.handle.index()]),
            );
            let leaf = &mut self.leaves[index as usize];
            (leaf.start, leaf.length) = (start, (kept.len() - start) as u32);
        }
        self.entries.clear();
        self.entries.append(&mut kept);
        for entry in &self.entries {
            self.mutation_slots.marks[entry.handle.index()] = true;
        }
        self.mutation_slots.sweep(&mut Vec::new());
    }
}
