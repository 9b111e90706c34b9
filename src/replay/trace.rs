//! Traces that have been read.

use std::sync::Arc;

use super::error::TraceWarning;
use super::spool::Spool;
use crate::net::{Emission, Size, Sizes, Source};

/// Recorded packets, in time order from 0. It is a cheap handle that threads may share.
///
/// All but a short trace lies in a temporary file, at 20 bytes a packet.
#[derive(Clone, Debug)]
pub struct PacketTrace {
    pub(super) spool: Spool,
    /// There is none if only the times were read.
    pub(super) total: Option<f64>,
    pub(super) span: f64,
    /// The number of each flow of the spool.
    pub(super) ranks: Arc<[u32]>,
    pub(super) flows: Arc<[String]>,
    pub(super) notes: Arc<[String]>,
    pub(super) warnings: Arc<[TraceWarning]>,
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
        Size::bytes(self.total.unwrap_or(0.0))
    }

    #[cfg(feature = "scenario")]
    pub(crate) fn has_sizes(&self) -> bool {
        self.total.is_some()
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

    /// Why it may not mean what it seems to. It is empty when all is well.
    pub fn warnings(&self) -> &[TraceWarning] {
        &self.warnings
    }
}

/// Recorded customers, in order of arrival from 0. Those of one time are in the file's order.
#[derive(Clone, Debug)]
pub struct CustomerTrace(pub(crate) PacketTrace);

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

    /// Why it may not mean what it seems to. It is empty when all is well.
    pub fn warnings(&self) -> &[TraceWarning] {
        self.0.warnings()
    }
}

/// Recorded times of arrival, in order from 0, for a model that draws the sizes or the service times.
///
/// ```
/// use simwait::queueing::Queue;
/// use simwait::random::Arrivals;
/// use simwait::replay::TraceReader;
///
/// let log = TraceReader::new().arrivals_from("log", "9:00:00\n9:00:40\n9:05:00\n".as_bytes())?;
/// let desk = Queue::kendall("G/D/1").arrivals(Arrivals::recorded(log.times())?).mean_service(60.0);
/// assert_eq!(desk.build()?.records(1, f64::INFINITY)[1].wait(), 20.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct ArrivalTrace(pub(crate) PacketTrace);

impl ArrivalTrace {
    /// Each one's time.
    ///
    /// # Panics
    ///
    /// If the temporary file cannot be read back.
    pub fn times(&self) -> impl Iterator<Item = f64> + use<> {
        self.0.spool.rows().map(|row| row.time)
    }

    /// A source that sends a packet at each time, in its flow, and draws its size.
    pub fn source(&self, sizes: impl Into<Sizes>) -> Source {
        Source::resized(self.0.packets(), sizes.into())
    }

    /// How many there are: at least one.
    pub fn count(&self) -> u64 {
        self.0.count()
    }

    /// The last one's time.
    pub fn span(&self) -> f64 {
        self.0.span
    }

    /// The flows' names, as [a packet trace has them](PacketTrace::flows).
    pub fn flows(&self) -> &[String] {
        self.0.flows()
    }

    /// How the file was read, for its user to check: columns, units, and lines left out.
    pub fn notes(&self) -> &[String] {
        self.0.notes()
    }

    /// Why it may not mean what it seems to. It is empty when all is well.
    pub fn warnings(&self) -> &[TraceWarning] {
        self.0.warnings()
    }
}
