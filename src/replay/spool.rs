//! A trace's rows in a compact form: in memory while they are few, and then in a temporary file.

use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};

use tempfile::SpooledTempFile;

use super::error::TraceError;

/// A time, exactly as it was written: an epoch stamp with nanoseconds does not fit an `f64`.
pub(super) type Attoseconds = i128;
pub(super) const SECOND: Attoseconds = 1_000_000_000_000_000_000;

const ROW_BYTES: usize = 20;
const IN_MEMORY: usize = 4 << 20;
const BLOCK_ROWS: usize = 4096;

#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub(super) time: f64,
    /// Bytes, or seconds of service.
    pub(super) amount: f64,
    pub(super) flow: u32,
}

impl Row {
    #[inline]
    fn write(self, out: &mut impl Write) -> io::Result<()> {
        let mut bytes = [0; ROW_BYTES];
        bytes[..8].copy_from_slice(&self.time.to_ne_bytes());
        bytes[8..16].copy_from_slice(&self.amount.to_ne_bytes());
        bytes[16..].copy_from_slice(&self.flow.to_ne_bytes());
        out.write_all(&bytes)
    }

    #[inline]
    fn read(bytes: &[u8]) -> Option<Self> {
        let (time, rest) = bytes.split_first_chunk()?;
        let (amount, flow) = rest.split_first_chunk()?;
        let [time, amount] = [*time, *amount].map(f64::from_ne_bytes);
        Some(Self { time, amount, flow: u32::from_ne_bytes(*flow.first_chunk()?) })
    }
}

#[derive(Clone, Debug)]
pub(super) struct Spool {
    file: Arc<Mutex<SpooledTempFile>>,
    pub(super) len: u64,
}

impl Spool {
    pub(super) fn rows(&self) -> impl Iterator<Item = Row> + use<> {
        let Self { file, len } = self.clone();
        let block = move |first: u64| {
            let mut bytes = vec![0; (len - first).min(BLOCK_ROWS as u64) as usize * ROW_BYTES];
            let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
            let read = file
                .seek(SeekFrom::Start(first * ROW_BYTES as u64))
                .and_then(|_| file.read_exact(&mut bytes));
            read.unwrap_or_else(|error| panic!("a trace's temporary file cannot be read: {error}"));
            bytes.chunks_exact(ROW_BYTES).filter_map(Row::read).collect::<Vec<_>>()
        };
        (0..len).step_by(BLOCK_ROWS).flat_map(block)
    }
}

pub(super) struct SpoolWriter {
    out: BufWriter<SpooledTempFile>,
    len: u64,
}

pub(super) fn no_room(error: impl std::fmt::Display) -> TraceError {
    TraceError::new(format_args!(
        "its temporary copy cannot be written: {error}; set TMPDIR to a folder with room"
    ))
}

impl SpoolWriter {
    pub(super) fn new() -> Self {
        let file = SpooledTempFile::new(IN_MEMORY);
        Self { out: BufWriter::with_capacity(BLOCK_ROWS * ROW_BYTES, file), len: 0 }
    }

    pub(super) fn len(&self) -> u64 {
        self.len
    }

    #[inline]
    pub(super) fn push(&mut self, row: Row) -> Result<(), TraceError> {
        self.len += 1;
        row.write(&mut self.out).map_err(no_room)
    }

    pub(super) fn close(self) -> Result<Spool, TraceError> {
        let file = Arc::new(Mutex::new(self.out.into_inner().map_err(no_room)?));
        Ok(Spool { file, len: self.len })
    }
}

/// Whole nanoseconds go through an integer that an `f64` holds exactly, and so round only once.
#[inline]
pub(super) fn seconds(time: Attoseconds) -> f64 {
    // 10⁹ is 2⁹ × 5⁹. The shift brings over an hour into an `i64`, where division is fast.
    const FIVES: i64 = 1_953_125;
    match i64::try_from(time >> 9) {
        Ok(small) if time & 511 == 0 && small % FIVES == 0 => (small / FIVES) as f64 / 1e9,
        Err(_) if time % 1_000_000_000 == 0 => (time / 1_000_000_000) as f64 / 1e9,
        _ => time as f64 / 1e18,
    }
}
