//! Traces that have been read.

use std::sync::Arc;

use super::spool::Spool;
use crate::net::{Emission, Size, Source};

/// Recorded packets, in time order from 0. It is a cheap handle that threads may share.
///
/// All but a short trace lies in a temporary file, at 20 bytes a packet.
#[derive(Clone, Debug)]
pub struct PacketTrace {
    pub(super) spool: Spool,
    pub(super) total: f64,
    pub(super) span: f64,
    /// The number of each flow of the spool.
    pub(super) ranks: Arc<[u32]>,
    pub(super) flows: Arc<[String]>,
    pub(super) notes: Arc<[String]>,
}

impl PacketTrace {
    /// A source that sends them.
    pub fn source(&self) -> Source {
        Source::recorded(self.packets())
    }

    /// Each packet's time, size and flow.
    ///
    /// # Panics
    ///
    /// If the temporary file cannot be read back.
    pub fn packets(&self) -> impl Iterator<Item = Emission> + use<> {
        let ranks = Arc::clone(&self.ranks);
        self.spool
            .rows()
            .map(move |row| (row.time, Size::bytes(row.amount), ranks[row.flow as usize]).into())
    }

    /// How many there are: at least one.
    pub fn count(&self) -> u64 {
        self.spool.len
    }

    /// Their total size.
    pub fn volume(&self) -> Size {
        Size::bytes(self.total)
    }

    /// The last one's time.
    pub fn span(&self) -> f64 {
        self.span
    }

    /// The flows' names, by their numbers: in order if the names are numbers, and otherwise as they
    /// first come. There are none if the file does not tell flows apart, and all are then flow 0.
    pub fn flows(&self) -> &[String] {
        &self.flows
    }

    /// How the file was read, for its user to check: columns, units, and lines left out.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

/// Recorded customers, in order of arrival from 0. Those of one time are in the file's order.
#[derive(Clone, Debug)]
pub struct CustomerTrace(pub(super) PacketTrace);

impl CustomerTrace {
    /// Each one's arrival and service time, for
    /// [`QueueBuilder::recorded`](crate::queueing::QueueBuilder::recorded).
    ///
    /// # Panics
    ///
    /// If the temporary file cannot be read back.
    pub fn customers(&self) -> impl Iterator<Item = (f64, f64)> + use<> {
        self.0.spool.rows().map(|row| (row.time, row.amount))
    }

    /// How many there are: at least one.
    pub fn count(&self) -> u64 {
        self.0.count()
    }

    /// The last one's arrival.
    pub fn span(&self) -> f64 {
        self.0.span
    }

    /// How the file was read, for its user to check: columns, units, and lines left out.
    pub fn notes(&self) -> &[String] {
        self.0.notes()
    }
}
