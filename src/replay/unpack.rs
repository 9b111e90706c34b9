//! A file's bytes, out of any gzip, zstd or lz4 around them.

use std::cell::Cell;
use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read};
use std::rc::Rc;

use flate2::bufread::MultiGzDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::error::{TraceError, failed};

/// How much of a file's beginning tells its format.
pub(super) const HEAD: u64 = 1 << 18;
const MAX_LAYERS: usize = 3;
/// Logs shrink 5 to 30 times, and captures of zeros about 100 times.
const MAX_RATIO: u64 = 250;
const ALWAYS_ALLOWED: u64 = 64 << 20;

/// The most that so many packed bytes may grow to, so that a small file cannot fill the disk.
pub(super) fn allowance(packed: u64) -> u64 {
    packed.saturating_mul(MAX_RATIO).max(ALWAYS_ALLOWED)
}

#[derive(Clone, Copy)]
enum Packing {
    Gzip,
    Zstd,
    Lz4,
}

impl Packing {
    fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            // The second is a frame to skip, with which `pzstd` begins.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            [0x04, 0x22, 0x4d, 0x18, ..] => Some(Self::Lz4),
            _ => None,
        }
    }

    fn open<'a>(self, input: impl Read + 'a) -> Box<dyn Read + 'a> {
        let input = BufReader::with_capacity(1 << 16, input);
        match self {
            Self::Gzip => Box::new(MultiGzDecoder::new(input)),
            Self::Zstd => Box::new(Zstd(Frames::new(input), FrameDecoder::new())),
            Self::Lz4 => Box::new(Lz4(lz4_flex::frame::FrameDecoder::new(Frames::new(input)))),
        }
    }
}

/// Packed frames, one after another. They may end only between two, which the decoders do not check.
struct Frames<R> {
    input: R,
    is_cut_off: bool,
}

impl<R: BufRead> Frames<R> {
    fn new(input: R) -> Self {
        Self { input, is_cut_off: false }
    }

    fn has_more(&mut self) -> io::Result<bool> {
        self.checked(Ok(()))?;
        Ok(!self.input.fill_buf()?.is_empty())
    }

    fn checked<T>(&self, outcome: io::Result<T>) -> io::Result<T> {
        if self.is_cut_off { Err(ErrorKind::UnexpectedEof.into()) } else { outcome }
    }
}

impl<R: Read> Read for Frames<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.input.read(buffer).inspect(|&read| self.is_cut_off |= read == 0 && !buffer.is_empty())
    }
}

struct Lz4<R: Read>(lz4_flex::frame::FrameDecoder<Frames<R>>);

impl<R: BufRead> Read for Lz4<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let read = self.0.read(buffer);
            let read = self.0.get_ref().checked(read)?;
            if read > 0 || !self.0.get_mut().has_more()? {
                return Ok(read);
            }
        }
    }
}

struct Zstd<R>(Frames<R>, FrameDecoder);

impl<R: BufRead> Read for Zstd<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self(frames, decoder) = self;
        while decoder.can_collect() == 0 {
            let step = if !decoder.is_finished() {
                decoder.decode_blocks(&mut *frames, BlockDecodingStrategy::UptoBlocks(1)).map(drop)
            } else if frames.is_cut_off {
                return Err(ErrorKind::UnexpectedEof.into());
            } else if decoder
                .get_checksum_from_data()
                .is_some_and(|sum| Some(sum) != decoder.get_calculated_checksum())
            {
                return Err(io::Error::other("its checksum is wrong"));
            } else if frames.has_more()? {
                decoder.reset(&mut *frames)
            } else {
                return Ok(0);
            };
            let step = match step {
                Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                    length,
                    ..
                })) => io::copy(&mut frames.take(length.into()), &mut io::sink()).map(drop),
                other => other.map_err(io::Error::other),
            };
            // The decoder holds back its whole window until the frame ends, so end it.
            let end: &[u8] = &[1, 0, 0, 0, 0, 0, 0];
            let strategy = BlockDecodingStrategy::All;
            if !(frames.is_cut_off
                && !decoder.is_finished()
                && decoder.decode_blocks(end, strategy).is_ok())
            {
                frames.checked(step)?;
            }
        }
        decoder.read(buffer)
    }
}

/// Why the bytes ended early.
pub(super) enum Halt {
    CutOff,
    Failed(TraceError),
}

impl From<Halt> for TraceError {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::CutOff => Self::new("it is packed, and cut off: copy it again"),
            Halt::Failed(error) => error,
        }
    }
}

/// What the layers of one file share.
#[derive(Default)]
struct Tally {
    packed: Cell<u64>,
    halt: Cell<Option<Halt>>,
}

/// Ends at its first fault, and keeps that for later: the parsers above it would lose the cause.
struct Layer<'a> {
    input: Box<dyn Read + 'a>,
    tally: Rc<Tally>,
    /// What it has given. The file itself has no such count.
    unpacked: Option<u64>,
}

impl Layer<'_> {
    fn next(&mut self, buffer: &mut [u8]) -> Result<usize, Halt> {
        let read = loop {
            break match self.input.read(buffer) {
                Ok(read) => read,
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) if self.unpacked.is_none() => return Err(Halt::Failed(failed(error))),
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => return Err(Halt::CutOff),
                Err(error) => {
                    let problem = format_args!("it cannot be unpacked ({error}): copy it again");
                    return Err(Halt::Failed(TraceError::new(problem)));
                }
            };
        };
        let packed = &self.tally.packed;
        match &mut self.unpacked {
            None => packed.set(packed.get() + read as u64),
            Some(unpacked) if *unpacked <= allowance(packed.get()) => *unpacked += read as u64,
            Some(_) => {
                return Err(Halt::Failed(TraceError::new(format_args!(
                    "it unpacks to over {MAX_RATIO} times its size: if that is right, unpack it first"
                ))));
            }
        }
        Ok(read)
    }
}

impl Read for Layer<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        let read = self.next(buffer).unwrap_or_else(|halt| {
            self.tally.halt.set(self.tally.halt.take().or(Some(halt)));
            0
        });
        if read == 0 {
            self.input = Box::new(io::empty());
        }
        Ok(read)
    }
}

/// A file's plain bytes. Once they have been read, [`halt`](Self::halt) says if they were not all.
pub(super) struct Unpacked<'a> {
    pub(super) head: Vec<u8>,
    pub(super) bytes: Box<dyn Read + 'a>,
    tally: Rc<Tally>,
}

impl<'a> Unpacked<'a> {
    pub(super) fn open(input: impl Read + 'a) -> Result<Self, TraceError> {
        let tally = Rc::<Tally>::default();
        let mut layer = Layer { input: Box::new(input), tally: Rc::clone(&tally), unpacked: None };
        for _ in 0..=MAX_LAYERS {
            let mut head = Vec::new();
            layer.by_ref().take(HEAD).read_to_end(&mut head).map_err(failed)?;
            let bytes = Cursor::new(head.clone()).chain(layer);
            let Some(packing) = Packing::of(&head) else {
                return Ok(Self { head, bytes: Box::new(bytes), tally });
            };
            layer =
                Layer { input: packing.open(bytes), tally: Rc::clone(&tally), unpacked: Some(0) };
        }
        Err(TraceError::new(format_args!("it is packed over {MAX_LAYERS} times: unpack it first")))
    }

    /// How many bytes of the file itself have been read.
    pub(super) fn packed(&self) -> u64 {
        self.tally.packed.get()
    }

    pub(super) fn halt(&self) -> Option<Halt> {
        self.tally.halt.take()
    }
}
