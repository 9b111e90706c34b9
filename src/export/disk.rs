//! Tables whose finished rows wait in a temporary file.

use std::any::Any;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use serde::Serialize;

use super::rows::{Block, Encoder};
use crate::engine::Env;
use crate::resources::{Archive, Table};

/// All tables share one file, since a file for each of a thousand runs is more than a process may have
/// open. It goes when the last block in it does.
static SHARED: Mutex<Weak<Mutex<File>>> = Mutex::new(Weak::new());

impl<R: Serialize> Table<R> {
    /// An empty table whose memory does not grow with its rows.
    ///
    /// A row goes to a temporary file when its [handle](crate::Row) drops, so the rows come in the
    /// order in which they were finished, and then those that were not. They can only be written
    /// out. The file is in the system's folder for those, which `TMPDIR` sets.
    ///
    /// # Panics
    ///
    /// The run panics if the disk is full, or a row is not flat.
    pub fn on_disk(env: &Env) -> Self {
        Self::archived(env, Disk { encoder: Encoder::new(), blocks: Blocks::default() })
    }
}

struct Disk {
    encoder: Encoder,
    blocks: Blocks,
}

#[derive(Clone, Default)]
pub(super) struct Blocks(Vec<Place>);

#[derive(Clone)]
struct Place {
    file: Arc<Mutex<File>>,
    start: u64,
    bytes: usize,
    rows: usize,
}

/// Every use of the file seeks first, so a panic leaves nothing half done.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn shared_file() -> io::Result<Arc<Mutex<File>>> {
    let mut shared = lock(&SHARED);
    let file = shared
        .upgrade()
        .map_or_else(|| tempfile::tempfile().map(|file| Arc::new(file.into())), Ok)?;
    *shared = Arc::downgrade(&file);
    Ok(file)
}

impl Blocks {
    fn push(&mut self, block: Option<Block>) -> Result<(), String> {
        let store = |Block { text, rows }| {
            let file = shared_file()?;
            let mut open = lock(&file);
            let start = open.seek(SeekFrom::End(0))?;
            open.write_all(&text)?;
            Ok(Place { file: file.clone(), start, bytes: text.len(), rows })
        };
        let place = block.map(store).transpose().map_err(|error: io::Error| {
            format!("a table's rows cannot go to a temporary file ({error}): set TMPDIR to a folder with room")
        })?;
        self.0.extend(place);
        Ok(())
    }

    pub(super) fn read(&self) -> impl Iterator<Item = io::Result<Block>> {
        self.0.iter().map(|place| {
            let (mut file, mut text) = (lock(&place.file), vec![0; place.bytes]);
            file.seek(SeekFrom::Start(place.start))?;
            file.read_exact(&mut text)?;
            Ok(Block { text, rows: place.rows })
        })
    }
}

impl<R: Serialize> Archive<R> for Disk {
    fn put(&mut self, row: &R) -> Result<(), String> {
        self.blocks.push(self.encoder.add(row).map_err(|error| error.to_string())?)
    }

    fn clear(&mut self) {
        *self = Self { encoder: Encoder::new(), blocks: Blocks::default() };
    }

    fn copy(&mut self) -> Result<Arc<dyn Any + Send + Sync>, String> {
        self.blocks.push(self.encoder.take())?;
        Ok(Arc::new(self.blocks.clone()))
    }
}
