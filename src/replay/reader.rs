//! What is to be read, and how.

use std::fmt::{self, Display};
use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::conditions::{Condition, Relation};
use super::error::{TraceError, failed};
use super::formats;
use super::recorder::Recorder;
use super::settings::{DateOrder, DecimalMark, Midnight, Separator, Setting, SizeAt};
use super::trace::{ArrivalTrace, CustomerTrace, PacketTrace};
use crate::net::Size;
use crate::time_unit::TimeUnit;

/// Reads pcap and pcapng, text tables, xlsx and ods, `tshark`'s text and web servers' logs, plain or
/// packed by gzip, zstd or lz4. A setting is needed only where an error or a warning asks for it.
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
    pub(super) time_format: Option<String>,
    pub(super) date_format: Option<String>,
    pub(super) start_column: Option<String>,
    pub(super) end_column: Option<String>,
    pub(super) conditions: Vec<Condition>,
    pub(super) skips_incomplete: bool,
    pub(super) sheet: Option<String>,
    pub(super) mtu: Option<Size>,
    pub(super) size_at: Option<SizeAt>,
    #[cfg(feature = "scenario")]
    pub(super) purpose: super::digest::Purpose,
}

/// What a file's rows are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Subject {
    Packets,
    Customers,
}

impl Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Packets { "packets" } else { "customers" })
    }
}

/// Whether their sizes or service times are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Amounts {
    Needed,
    #[cfg_attr(not(feature = "scenario"), expect(dead_code))]
    IfAny,
    Ignored,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Wanted {
    pub(super) subject: Subject,
    pub(super) amounts: Amounts,
}

impl Wanted {
    pub(crate) fn new(subject: Subject, amounts: Amounts) -> Self {
        Self { subject, amounts }
    }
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

    /// Reads times by a `strftime` pattern, such as `%H%M` or `%d-%m-%Y %H.%M`. Zeros that a number
    /// lost at its front are put back.
    pub fn time_format(self, pattern: impl Display) -> Self {
        Self { time_format: Some(pattern.to_string()), ..self }
    }

    /// Reads dates by a `strftime` pattern, such as `%y%m%d`.
    pub fn date_format(self, pattern: impl Display) -> Self {
        Self { date_format: Some(pattern.to_string()), ..self }
    }

    /// Takes the time at which each service began from this column. It needs an
    /// [`end_column`](Self::end_column).
    pub fn start_column(self, column: impl Display) -> Self {
        Self { start_column: Some(column.to_string()), ..self }
    }

    /// Takes the time at which each service ended from this column. The service time is counted from
    /// the [start](Self::start_column), or else from the arrival.
    pub fn end_column(self, column: impl Display) -> Self {
        Self { end_column: Some(column.to_string()), ..self }
    }

    /// Keeps only the rows that have this value in this column, in any letter case. Several values for
    /// one column are alternatives; conditions on several columns must all hold.
    ///
    /// A capture's columns are `src`, `dst`, `port`, `protocol`, `interface` and `direction`.
    /// An address may also be
    /// a network, as `10.0.0.0/8`; have a port, as `10.0.0.1:80`; or be an Ethernet station's.
    ///
    /// ```
    /// # use simwait::replay::TraceReader;
    /// let log = "time,team,talk\n0,sales,60\n5,support,90\n9,sales,\n";
    /// let reader = TraceReader::new().service_column("talk").only("team", "sales");
    /// assert_eq!(reader.skip_incomplete().customers_from("log", log.as_bytes())?.count(), 1);
    /// # Ok::<(), simwait::replay::TraceError>(())
    /// ```
    pub fn only(self, column: impl Display, value: impl Display) -> Self {
        self.condition(column, Relation::Is, value)
    }

    /// Leaves out the rows that have this value in this column: the opposite of [`only`](Self::only).
    pub fn except(self, column: impl Display, value: impl Display) -> Self {
        self.condition(column, Relation::IsNot, value)
    }

    pub(crate) fn condition(
        mut self,
        column: impl Display,
        relation: Relation,
        value: impl Display,
    ) -> Self {
        let [column, value] =
            [column.to_string(), value.to_string()].map(|it| it.trim().to_owned());
        self.conditions.push(Condition { column, relation, value });
        self
    }

    /// Leaves out rows in which a needed cell is empty or says `NA`, packets of no length, and a
    /// capture's cut-off last packet. The notes count them.
    pub fn skip_incomplete(self) -> Self {
        Self { skips_incomplete: true, ..self }
    }

    /// Reads this sheet of a workbook, by its name or its number from 1. The default is the first that
    /// has a number in it.
    pub fn sheet(self, sheet: impl Display) -> Self {
        Self { sheet: Some(sheet.to_string()), ..self }
    }

    /// Sets the largest IP packet of a capture's link, usually 1,500 B. Segments that the host joined
    /// are cut back to it, each piece with its own headers and all at one time.
    pub fn mtu(self, mtu: Size) -> Self {
        Self { mtu: Some(mtu), ..self }
    }

    /// Sets what counts towards a captured packet's size. The default is all that was captured, with a
    /// warning if some of that was never on the wire.
    pub fn size_at(self, layer: SizeAt) -> Self {
        Self { size_at: Some(layer), ..self }
    }

    /// Whether a log's calls are only to be counted, so that one with no service time will do.
    pub(super) fn counts_calls(&self) -> bool {
        #[cfg(feature = "scenario")]
        return matches!(self.purpose, super::digest::Purpose::Demand { .. });
        #[cfg(not(feature = "scenario"))]
        false
    }

    /// The settings that were made, of those that only some kinds of file have.
    pub(super) fn given(&self) -> impl Iterator<Item = Setting> {
        let all = [
            (Setting::TimeColumn, self.time_column.is_some()),
            (Setting::SizeColumn, self.size_column.is_some()),
            (Setting::ServiceColumn, self.service_column.is_some()),
            (Setting::FlowColumn, self.flow_column.is_some()),
            (Setting::DateColumn, self.date_column.is_some()),
            (Setting::StartColumn, self.start_column.is_some()),
            (Setting::EndColumn, self.end_column.is_some()),
            (Setting::Gaps, self.has_gaps),
            (Setting::TimeUnit, self.time_unit.is_some()),
            (Setting::SizeUnit, self.size_unit.is_some()),
            (Setting::ServiceUnit, self.service_unit.is_some()),
            (Setting::TimeFormat, self.time_format.is_some()),
            (Setting::DateFormat, self.date_format.is_some()),
            (Setting::Separator, self.separator.is_some()),
            (Setting::Decimal, self.decimal.is_some()),
            (Setting::DateOrder, self.date_order.is_some()),
            (Setting::Midnight, self.midnight.is_some()),
            (Setting::Encoding, self.encoding.is_some()),
            (Setting::Sheet, self.sheet.is_some()),
            (Setting::Mtu, self.mtu.is_some()),
            (Setting::SizeAt, self.size_at.is_some()),
        ];
        all.into_iter().filter_map(|(setting, is_given)| is_given.then_some(setting))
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
        self.read(Wanted::new(Subject::Packets, Amounts::Needed), name, input)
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
        self.read(Wanted::new(Subject::Customers, Amounts::Needed), name, input).map(CustomerTrace)
    }

    /// Reads the times alone, for a model that draws the rest. Any sizes or service times are ignored.
    ///
    /// # Errors
    ///
    /// If it cannot be read, is damaged or ambiguous, or holds no arrival.
    pub fn arrivals(&self, path: impl AsRef<Path>) -> Result<ArrivalTrace, TraceError> {
        self.arrivals_from(path.as_ref().display(), open(path.as_ref())?)
    }

    /// The same from any reader. `name` is for the messages.
    ///
    /// # Errors
    ///
    /// As for [`arrivals`](Self::arrivals).
    pub fn arrivals_from(
        &self,
        name: impl Display,
        input: impl Read,
    ) -> Result<ArrivalTrace, TraceError> {
        self.read(Wanted::new(Subject::Packets, Amounts::Ignored), name, input).map(ArrivalTrace)
    }

    pub(crate) fn read(
        &self,
        wanted: Wanted,
        name: impl Display,
        input: impl Read,
    ) -> Result<PacketTrace, TraceError> {
        formats::record(self, wanted, input)
            .and_then(Recorder::finish)
            .map_err(|error| error.in_file(name))
    }
}

fn open(path: &Path) -> Result<File, TraceError> {
    File::open(path).map_err(|error| failed(error).in_file(path.display()))
}
