//! Reading a file for something other than a replay: the calls of each interval, or a sample to fit.

mod days;

use std::io::Read;

pub(super) use self::days::{Dating, Row};
pub(crate) use self::days::{Day, Interval, clock};
use super::error::{TraceError, TraceWarning};
use super::formats;
use super::reader::{Amounts, Subject, TraceReader, Wanted};
use super::recorder::Recorder;
use super::settings::Setting;
use super::trace::PacketTrace;

const DAY: f64 = 86_400.0;

#[derive(Clone, Debug, Default)]
pub(super) enum Purpose {
    #[default]
    Replay,
    /// The columns of calls and of agents that were named, and the length of a period.
    Demand {
        calls: Option<String>,
        servers: Option<String>,
        period: Option<f64>,
    },
    Sample {
        column: Option<String>,
    },
}

/// What a table held that has no arrivals.
pub(super) enum Digested {
    Report(Vec<Row>),
    Values { values: Vec<f64>, are_gaps: bool, quantity: Quantity },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Quantity {
    Seconds,
    Bytes,
    AsWritten,
}

/// What was read, with how that was done and why it may be wrong.
pub(crate) struct Remarked<T> {
    pub(crate) value: T,
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<TraceWarning>,
}

pub(crate) struct Demand {
    pub(crate) days: Vec<Day>,
    pub(crate) is_from_a_log: bool,
}

pub(crate) struct Sample {
    pub(crate) values: Vec<f64>,
    pub(crate) are_gaps: bool,
    pub(crate) quantity: Quantity,
}

impl<T> Remarked<T> {
    fn of(
        trace: &PacketTrace,
        make: impl FnOnce(&mut Vec<String>) -> Result<T, TraceError>,
    ) -> Result<Self, TraceError> {
        let mut notes = trace.notes.to_vec();
        Ok(Self { value: make(&mut notes)?, notes, warnings: trace.warnings.to_vec() })
    }
}

impl TraceReader {
    /// From a report, or from a log if it is given a `period` to count in.
    pub(crate) fn demand(
        self,
        [calls, servers]: [Option<String>; 2],
        period: Option<f64>,
        amounts: Amounts,
        input: impl Read,
    ) -> Result<Remarked<Demand>, TraceError> {
        let settings = Self { purpose: Purpose::Demand { calls, servers, period }, ..self };
        let mut recorder =
            formats::record(&settings, Wanted::new(Subject::Customers, amounts), input)?;
        if let Some(Digested::Report(rows)) = recorder.digest.take() {
            let days = days::of_report(rows, period, &mut recorder)?;
            let Recorder { notes, warnings, .. } = recorder;
            return Ok(Remarked { value: Demand { days, is_from_a_log: false }, notes, warnings });
        }
        let period = period.ok_or_else(|| {
            TraceError::new("each row is one arrival").settled_by(Setting::Period.to("30min"))
        })?;
        let (dating, origin) = (recorder.dating.clone(), recorder.earliest());
        let trace = recorder.finish()?;
        Remarked::of(&trace, |notes| {
            Ok(Demand {
                days: days::of_log(&trace, dating.at(origin), period, notes)?,
                is_from_a_log: true,
            })
        })
    }

    /// A column's values, or the gaps between its times. A capture has `time` and `size`.
    pub(crate) fn sample(
        self,
        column: Option<String>,
        input: impl Read,
    ) -> Result<Remarked<Sample>, TraceError> {
        let name = column.as_deref().unwrap_or("time").to_lowercase();
        let settings = Self { purpose: Purpose::Sample { column }, ..self };
        let mut recorder =
            formats::record(&settings, Wanted::new(Subject::Packets, Amounts::Ignored), input)?;
        if let Some(Digested::Values { values, are_gaps, quantity }) = recorder.digest.take() {
            let Recorder { notes, warnings, .. } = recorder;
            return Ok(Remarked { value: Sample { values, are_gaps, quantity }, notes, warnings });
        }
        let (dating, origin) = recorder.dating.clone().at(recorder.earliest());
        let trace = recorder.finish()?;
        Remarked::of(&trace, |notes| match name.as_str() {
            "size" | "length" if trace.has_sizes() => Ok(Sample {
                values: trace.spool.rows().map(|row| row.amount).collect(),
                are_gaps: false,
                quantity: Quantity::Bytes,
            }),
            other if trace.has_sizes() && other != "time" => {
                Err(TraceError::new("a capture has the columns time and size")
                    .settled_by(Setting::Column))
            }
            _ => Ok(Sample {
                values: gaps(&trace, (&dating, origin), notes),
                are_gaps: true,
                quantity: Quantity::Seconds,
            }),
        })
    }
}

/// A night with the doors closed is no gap between arrivals.
fn gaps(
    trace: &PacketTrace,
    (dating, origin): (&Dating, f64),
    notes: &mut Vec<String>,
) -> Vec<f64> {
    let times: Vec<_> = trace.spool.rows().map(|row| row.time).collect();
    let all = || times.windows(2).map(|pair| pair[1] - pair[0]);
    let usual = super::sense::median(all()).unwrap_or(f64::INFINITY);
    let of_day = || times.iter().map(|time| (origin + time).rem_euclid(DAY));
    let closed = DAY - of_day().fold(0.0, f64::max) + of_day().fold(DAY, f64::min);
    let long = if closed > (3.0 * usual).max(10_800.0) { 0.0 } else { (30.0 * usual).max(3600.0) };
    let day = |time: f64| ((origin + time) / DAY).floor();
    let is_night =
        |pair: &[f64]| dating.has_days() && day(pair[0]) < day(pair[1]) && pair[1] - pair[0] > long;
    let gaps: Vec<_> =
        times.windows(2).filter(|pair| !is_night(pair)).map(|pair| pair[1] - pair[0]).collect();
    let nights = all().count() - gaps.len();
    notes.extend((nights > 0).then(|| format!("gaps left out that span a night: {nights}")));
    gaps
}
