//! Telling what a file is, and reading it.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::error::{TraceError, failed};
use super::settings::{DateOrder, DecimalMark, Midnight, Separator};
use super::spool::Recorder;
use super::trace::{CustomerTrace, PacketTrace};
use super::{capture, table};
use crate::net::Size;
use crate::time_unit::TimeUnit;

/// How much of a file's beginning tells its format.
pub(super) const HEAD: u64 = 1 << 18;

/// Reads pcap, pcapng and text tables. A setting is needed only where an error asks for it.
///
/// A column is chosen by its name, in any letter case, or by its number from 1. Times come out in
/// seconds from the earliest, and in order.
///
/// ```
/// # use simwait::replay::TraceReader;
/// let table = "time (ms),size\n0,100\n250,300\n";
/// let trace = TraceReader::new().packets_from("table", table.as_bytes())?;
/// assert_eq!((trace.count(), trace.span()), (2, 0.25));
/// # Ok::<(), simwait::replay::TraceError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct TraceReader {
    pub(super) time_column: Option<String>,
    pub(super) size_column: Option<String>,
    pub(super) service_column: Option<String>,
    pub(super) flow_column: Option<String>,
    pub(super) date_column: Option<String>,
    pub(super) has_gaps: bool,
    pub(super) time_unit: Option<TimeUnit>,
    pub(super) size_unit: Option<Size>,
    pub(super) service_unit: Option<TimeUnit>,
    pub(super) separator: Option<Separator>,
    pub(super) decimal: Option<DecimalMark>,
    pub(super) date_order: Option<DateOrder>,
    pub(super) midnight: Option<Midnight>,
    pub(super) encoding: Option<String>,
}

/// What a table's rows are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Subject {
    Packets,
    Customers,
}

impl TraceReader {
    /// A reader that works everything out by itself.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the times from this column.
    pub fn time_column(self, column: impl Display) -> Self {
        Self { time_column: Some(column.to_string()), ..self }
    }

    /// Takes the packets' sizes from this column.
    pub fn size_column(self, column: impl Display) -> Self {
        Self { size_column: Some(column.to_string()), ..self }
    }

    /// Takes the customers' service times from this column.
    pub fn service_column(self, column: impl Display) -> Self {
        Self { service_column: Some(column.to_string()), ..self }
    }

    /// Makes a flow of each different text in this column.
    pub fn flow_column(self, column: impl Display) -> Self {
        Self { flow_column: Some(column.to_string()), ..self }
    }

    /// Takes the dates of clock times from this column.
    pub fn date_column(self, column: impl Display) -> Self {
        Self { date_column: Some(column.to_string()), ..self }
    }

    /// Takes each time for the gap since the row before, whatever its column is called.
    pub fn gaps(self) -> Self {
        Self { has_gaps: true, ..self }
    }

    /// Sets the unit of the times, and of service times that have none of their own, unless it is
    /// for days or for a clock.
    pub fn time_unit(self, unit: TimeUnit) -> Self {
        Self { time_unit: Some(unit), ..self }
    }

    /// Sets what a 1 in the size column stands for, such as `Size::bits(1.0)`.
    pub fn size_unit(self, unit: Size) -> Self {
        Self { size_unit: Some(unit), ..self }
    }

    /// Sets the unit of the service times.
    pub fn service_unit(self, unit: TimeUnit) -> Self {
        Self { service_unit: Some(unit), ..self }
    }

    /// Sets what stands between the columns.
    pub fn separator(self, separator: Separator) -> Self {
        Self { separator: Some(separator), ..self }
    }

    /// Sets the decimal mark.
    pub fn decimal(self, mark: DecimalMark) -> Self {
        Self { decimal: Some(mark), ..self }
    }

    /// Sets the order of day and month.
    pub fn date_order(self, order: DateOrder) -> Self {
        Self { date_order: Some(order), ..self }
    }

    /// Says what clock times that go far back mean.
    pub fn midnight(self, midnight: Midnight) -> Self {
        Self { midnight: Some(midnight), ..self }
    }

    /// Sets the text's encoding, by a label such as `shift_jis`. Unicode and Windows-1252 need none.
    pub fn encoding(self, label: impl Display) -> Self {
        Self { encoding: Some(label.to_string()), ..self }
    }

    /// Reads a capture, or a table of times and sizes.
    ///
    /// # Errors
    ///
    /// If it cannot be read, is damaged or ambiguous, or holds no packet.
    pub fn packets(&self, path: impl AsRef<Path>) -> Result<PacketTrace, TraceError> {
        self.packets_from(path.as_ref().display(), open(path.as_ref())?)
    }

    /// The same from any reader. `name` is for the messages.
    ///
    /// # Errors
    ///
    /// As for [`packets`](Self::packets).
    pub fn packets_from(
        &self,
        name: impl Display,
        input: impl Read,
    ) -> Result<PacketTrace, TraceError> {
        self.read(Subject::Packets, input).map_err(|error| error.in_file(name))
    }

    /// Reads a table of arrival times and service times.
    ///
    /// # Errors
    ///
    /// If it cannot be read, is damaged or ambiguous, or holds no customer.
    pub fn customers(&self, path: impl AsRef<Path>) -> Result<CustomerTrace, TraceError> {
        self.customers_from(path.as_ref().display(), open(path.as_ref())?)
    }

    /// The same from any reader. `name` is for the messages.
    ///
    /// # Errors
    ///
    /// As for [`customers`](Self::customers).
    pub fn customers_from(
        &self,
        name: impl Display,
        input: impl Read,
    ) -> Result<CustomerTrace, TraceError> {
        self.read(Subject::Customers, input).map(CustomerTrace).map_err(|error| error.in_file(name))
    }

    fn read(&self, subject: Subject, mut input: impl Read) -> Result<PacketTrace, TraceError> {
        let mut head = Vec::new();
        input.by_ref().take(HEAD).read_to_end(&mut head).map_err(failed)?;
        let mut recorder = Recorder::new();
        let input: &mut dyn Read = &mut head.as_slice().chain(input);
        match (capture::Format::of(&head), subject) {
            (Some(format), Subject::Packets) => capture::read(format, input, &mut recorder)?,
            (Some(_), Subject::Customers) => {
                let problem =
                    "it is a packet capture: a queue needs a table of arrival and service times";
                return Err(TraceError::new(problem));
            }
            (None, _) => {
                table::read(self, subject, table::decoded(self, &head, input)?, &mut recorder)?
            }
        }
        recorder.finish(subject)
    }
}

fn open(path: &Path) -> Result<File, TraceError> {
    File::open(path).map_err(|error| failed(error).in_file(path.display()))
}
