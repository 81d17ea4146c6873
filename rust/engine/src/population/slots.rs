//! Which places in a pool are free. There are no reference counts: a collection marks what is
//! in use, and the rest is free again.

use crate::error::{Error, require};
use crate::handle::MAX_PIECES;

#[derive(Default)]
pub(super) struct Slots {
    /// In rising order, so that new pieces are written nearly in sequence.
    free: Vec<u32>,
    taken: usize,
    /// One entry a slot; true only between marking and the next `clear_marks`.
    pub marks: Vec<bool>,
    survivors: usize,
}

impl Slots {
    /// Makes sure of `count` free slots, and returns the size that the pool must now have.
    pub fn reserve(&mut self, count: usize) -> Result<usize, Error> {
        let size = self.marks.len() + count.saturating_sub(self.free().len());
        if size > self.marks.len() {
            require(size <= MAX_PIECES, Error::TooDiverse)?;
            self.free.extend(self.marks.len() as u32..size as u32);
            self.marks.resize(size, false);
        }
        Ok(size)
    }

    pub fn free(&self) -> &[u32] {
        &self.free[self.taken..]
    }

    pub fn take(&mut self, count: usize) {
        self.taken += count;
    }

    /// Puts one piece in `pool`, and returns its place.
    pub fn insert<T: Clone>(&mut self, pool: &mut Vec<T>, piece: T) -> Result<usize, Error> {
        if self.free().is_empty() {
            pool.resize(self.reserve(1)?, piece.clone());
        }
        let slot = self.free()[0] as usize;
        self.take(1);
        pool[slot] = piece;
        Ok(slot)
    }

    /// Slots taken since the last collection, and slots that survived it.
    pub fn turnover(&self) -> (usize, usize) {
        (self.taken, self.survivors)
    }

    pub fn clear_marks(&mut self) {
        self.marks.fill(false);
    }

    /// Frees the slots that are not marked, and lists the others in `live`.
    pub fn sweep(&mut self, live: &mut Vec<u32>) {
        self.free.resize(self.marks.len(), 0);
        live.resize(self.marks.len(), 0);
        let mut kept = 0;
        // Both lists are written each time: a branch here could not be predicted.
        for (slot, &marked) in self.marks.iter().enumerate() {
            self.free[slot - kept] = slot as u32;
            live[kept] = slot as u32;
            kept += usize::from(marked);
        }
        self.free.truncate(self.marks.len() - kept);
        live.truncate(kept);
        (self.taken, self.survivors) = (0, kept);
    }
}
