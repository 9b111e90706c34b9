//! The pieces that a shard has made, or that a merge has read.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::file::Block;
use super::pieces::{from_line, to_line};
use crate::experiment::{Book, Piece};

#[derive(Default)]
pub(super) struct Blocks {
    made: Mutex<Vec<Block>>,
    read: HashMap<String, Vec<Block>>,
    /// How many pieces a merge looked for, and how many of those were not there.
    pub(super) found: AtomicU64,
    pub(super) lacked: AtomicU64,
    pub(super) is_closed: AtomicBool,
    calls: AtomicU64,
}

impl Blocks {
    pub(super) fn of(blocks: impl Iterator<Item = Block>) -> Self {
        let mut all = Self::default();
        blocks.for_each(|block| all.read.entry(block.name.clone()).or_default().push(block));
        all
    }

    /// In an order that does not depend on the threads.
    pub(super) fn take_made(&self) -> Vec<Block> {
        let mut made =
            std::mem::take(&mut *self.made.lock().unwrap_or_else(PoisonError::into_inner));
        made.sort_by(|a, b| (&a.name, a.first).cmp(&(&b.name, b.first)));
        made
    }
}

/// Finds the faults of `work` that come before its first run.
#[cfg(feature = "scenario")]
pub(crate) fn rehearse<T, E>(
    work: impl FnOnce(crate::experiment::Share) -> Result<T, E>,
) -> Result<(), E> {
    let blocks = std::sync::Arc::new(Blocks::default());
    let outcome = work(crate::experiment::Share::of_rehearsal(blocks.clone()));
    if blocks.is_closed.load(Relaxed) { Ok(()) } else { outcome.map(drop) }
}

impl Book for Blocks {
    fn put(&self, name: &str, first: u64, pieces: Vec<Piece>) {
        let block = Block::new(name, first, pieces.into_iter().map(to_line));
        self.made.lock().unwrap_or_else(PoisonError::into_inner).push(block);
    }

    fn get(&self, name: &str, numbers: Range<u64>) -> Result<BTreeMap<u64, Piece>, String> {
        let overlaps = |block: &&Block| {
            block.first < numbers.end && numbers.start < block.first + block.pieces
        };
        let lines =
            self.read.get(name).into_iter().flatten().filter(overlaps).flat_map(Block::lines);
        let piece = |(number, line): (u64, std::io::Result<String>)| {
            let piece = line.ok().and_then(|line| from_line(&line).ok());
            Ok((
                number,
                piece.ok_or_else(|| {
                    format!("a shard's {name} cannot be read: it is not as simwait wrote it")
                })?,
            ))
        };
        let pieces: BTreeMap<_, _> = lines
            .filter(|line| numbers.contains(&line.0))
            .map(piece)
            .collect::<Result<_, String>>()?;
        self.found.fetch_add(pieces.len() as u64, Relaxed);
        Ok(pieces)
    }

    fn lacked(&self, pieces: u64) {
        self.lacked.fetch_add(pieces, Relaxed);
    }

    fn close(&self) {
        self.is_closed.store(true, Relaxed);
    }

    fn next_call(&self) -> u64 {
        self.calls.fetch_add(1, Relaxed)
    }
}
