//! A shard's file: lines of JSON in gzip members, whose checksums show any damage.
//!
//! The first member is the header. It lists the others, each of which is a block of pieces.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::PathBuf;

use flate2::Compression;
use flate2::bufread::GzDecoder;
use flate2::write::GzEncoder;
use serde::{Deserialize, Serialize};
use serde_json::Value;

const FORMAT: u64 = 1;
/// Room for the largest model file, and for a million blocks.
const MAX_HEADER: u64 = 1 << 27;

/// What shards must have in common to be merged.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Identity {
    pub(super) of: u64,
    pub(super) version: String,
    pub(crate) question: Value,
    pub(crate) inputs: Vec<Input>,
}

/// A file that the question reads.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Input {
    pub(crate) name: String,
    /// XXH64, in hexadecimal.
    pub(crate) hash: String,
}

impl Identity {
    pub(crate) fn new(of: u64, question: Value, inputs: Vec<Input>) -> Self {
        Self { of, version: env!("CARGO_PKG_VERSION").into(), question, inputs }
    }

    /// How it differs from the `usual`, to follow "is of".
    pub(super) fn difference(&self, usual: &Self) -> Option<String> {
        let input = self
            .inputs
            .iter()
            .zip(&usual.inputs)
            .find(|(ours, theirs)| ours.name == theirs.name && ours != theirs);
        Some(match input {
            Some((input, _)) => format!("another input file: {} had other contents", input.name),
            None if (&self.question, &self.inputs) != (&usual.question, &usual.inputs) => {
                "another question".into()
            }
            None if self.of != usual.of => format!("a split into {}, not {}", self.of, usual.of),
            None if self.version != usual.version => {
                format!("version {}, not {}", self.version, usual.version)
            }
            None => return None,
        })
    }
}

#[derive(Serialize, Deserialize)]
struct Header {
    shard_format: u64,
    shard: u64,
    identity: Identity,
    /// Where it was run, and so where its inputs' names lead from.
    folder: Option<String>,
    blocks: Vec<Listing>,
}

#[derive(Serialize, Deserialize)]
struct Listing {
    name: String,
    first: u64,
    pieces: u64,
    bytes: usize,
}

/// Pieces whose numbers follow each other. They stay packed until they are needed.
pub(super) struct Block {
    pub(super) name: String,
    pub(super) first: u64,
    pub(super) pieces: u64,
    packed: Vec<u8>,
}

fn packed(lines: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::new(3));
    let written = lines.into_iter().try_for_each(|line| packer.write_all(&line));
    written.and_then(|()| packer.finish()).expect("it is into memory")
}

impl Block {
    pub(super) fn new(
        name: &str,
        first: u64,
        lines: impl ExactSizeIterator<Item = Vec<u8>>,
    ) -> Self {
        Self { name: name.into(), first, pieces: lines.len() as u64, packed: packed(lines) }
    }

    pub(super) fn lines(&self) -> impl Iterator<Item = (u64, io::Result<String>)> {
        (self.first..).zip(BufReader::new(GzDecoder::new(&self.packed[..])).lines())
    }
}

pub(super) struct ShardFile {
    pub(super) number: u64,
    pub(super) identity: Identity,
    pub(super) folder: Option<PathBuf>,
    pub(super) blocks: Vec<Block>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unreadable {
    Damaged,
    /// With its format.
    Newer(u64),
}

impl ShardFile {
    pub(super) fn write(self, out: &mut impl Write) -> io::Result<()> {
        let Self { number, identity, folder, blocks } = self;
        let listing = |it: &Block| Listing {
            name: it.name.clone(),
            first: it.first,
            pieces: it.pieces,
            bytes: it.packed.len(),
        };
        let folder = folder.and_then(|it| it.into_os_string().into_string().ok());
        let header = Header {
            shard_format: FORMAT,
            shard: number,
            identity,
            folder,
            blocks: blocks.iter().map(listing).collect(),
        };
        out.write_all(&packed([serde_json::to_vec(&header)?, "\n".into()]))?;
        blocks.iter().try_for_each(|block| out.write_all(&block.packed))
    }

    pub(super) fn read(mut bytes: &[u8]) -> Result<Self, Unreadable> {
        let mut text = Vec::new();
        GzDecoder::new(&mut bytes)
            .take(MAX_HEADER)
            .read_to_end(&mut text)
            .map_err(|_| Unreadable::Damaged)?;
        let header: Value = serde_json::from_slice(&text).map_err(|_| Unreadable::Damaged)?;
        let header: Header = match header["shard_format"].as_u64() {
            Some(format) if format > FORMAT => return Err(Unreadable::Newer(format)),
            _ => serde_json::from_value(header).map_err(|_| Unreadable::Damaged)?,
        };
        let block = |Listing { name, first, pieces, bytes: length }| {
            let packed = bytes.split_off(..length)?;
            io::copy(&mut GzDecoder::new(packed), &mut io::sink()).ok()?;
            first.checked_add(pieces).map(|_| Block { name, first, pieces, packed: packed.into() })
        };
        let blocks: Option<_> = header.blocks.into_iter().map(block).collect();
        let is_sound =
            bytes.is_empty() && super::Shard::new(header.shard, header.identity.of).is_ok();
        let blocks = blocks.filter(|_| is_sound).ok_or(Unreadable::Damaged)?;
        Ok(Self {
            number: header.shard,
            identity: header.identity,
            folder: header.folder.map(PathBuf::from),
            blocks,
        })
    }
}
