//! Putting a report's rows, or a log's calls, into days of intervals.

use std::collections::HashMap;

use jiff::ToSpan;
use jiff::civil::Date;

use super::DAY;
use crate::replay::error::{TraceError, TraceWarning};
use crate::replay::mend::Mend;
use crate::replay::recorder::Recorder;
use crate::replay::settings::Setting;
use crate::replay::trace::PacketTrace;

const HOUR: f64 = 3600.0;
const MAX_IN_A_DAY: usize = 1500;
const MAX_IN_ALL: usize = 100_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    /// In seconds from its day's midnight.
    pub(crate) start: f64,
    pub(crate) length: f64,
    pub(crate) calls: f64,
    /// The mean, if it is known.
    pub(crate) handle: Option<f64>,
    pub(crate) servers: Option<f64>,
    /// Whether its calls are known to have come far from evenly.
    pub(crate) is_uneven: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Day {
    /// As the file has it. It is empty if the file has none.
    pub(crate) date: String,
    /// In order, and none overlaps the next.
    pub(crate) intervals: Vec<Interval>,
}

/// Its interval's length is 0 where the row does not say it.
pub(in crate::replay) struct Row {
    pub(in crate::replay) line: u64,
    pub(in crate::replay) date: String,
    pub(in crate::replay) interval: Interval,
    /// Whether what stands for its start is its end, and for its calls their rate.
    pub(in crate::replay) is_end: bool,
    pub(in crate::replay) is_per_hour: bool,
}

/// What a log's times count from.
#[derive(Clone, Debug, Default)]
pub(in crate::replay) enum Dating {
    #[default]
    Unknown,
    /// The midnight of this date in UTC, to which the log's own clock adds `offset`. A date that is
    /// not understood has only its text.
    Midnight { date: Option<Date>, text: String, offset: f64 },
}

impl Dating {
    /// With the time of the earliest row on the log's own clock. Numbers as large as 10⁹ are Unix times.
    pub(super) fn at(self, earliest: f64) -> (Self, f64) {
        match self {
            Self::Unknown if earliest >= 1e9 => (
                Self::Midnight {
                    date: Some(Date::constant(1970, 1, 1)),
                    text: String::new(),
                    offset: 0.0,
                },
                earliest,
            ),
            Self::Unknown => (self, earliest),
            Self::Midnight { offset, .. } => (self, earliest + offset),
        }
    }

    pub(super) fn has_days(&self) -> bool {
        matches!(self, Self::Midnight { .. })
    }

    fn name(&self, day: i64) -> String {
        match self {
            Self::Unknown => String::new(),
            Self::Midnight { date, text, .. } => {
                match date.and_then(|date| date.checked_add(day.days()).ok()) {
                    Some(date) => date.to_string(),
                    None if day == 0 => text.clone(),
                    None => format!("{text} {day:+} d").trim().to_owned(),
                }
            }
        }
    }
}

/// As `09:30`, or `33:00` for nine on the morning after.
pub(crate) fn clock(time: f64) -> String {
    let seconds = time.round() as u64;
    let rest =
        if seconds.is_multiple_of(60) { String::new() } else { format!(":{:02}", seconds % 60) };
    format!("{:02}:{:02}{rest}", seconds / 3600, seconds / 60 % 60)
}

impl Interval {
    /// Over the calls of those that have one.
    pub(crate) fn mean_handle<'a>(all: impl IntoIterator<Item = &'a Self>) -> Option<f64> {
        let timed = all.into_iter().filter_map(|it| Some((it.calls, it.handle?)));
        let (calls, work) =
            timed.fold((0.0, 0.0), |sum, (calls, time)| (sum.0 + calls, sum.1 + calls * time));
        Some(work / calls).filter(|mean| mean.is_finite())
    }

    pub(crate) fn end(&self) -> f64 {
        self.start + self.length
    }
}

impl Day {
    /// Whether `next` begins at the midnight at which this ends.
    pub(crate) fn runs_into(&self, next: &Self) -> bool {
        self.intervals.last().is_some_and(|it| it.end() == DAY) && next.intervals[0].start == 0.0
    }
}

/// One night's shift is one day, though it has two dates.
fn checked(mut days: Vec<Day>) -> Result<Vec<Day>, TraceError> {
    if let [first, second] = &mut days[..]
        && first.runs_into(second)
        && second.intervals.iter().all(|it| it.end() <= first.intervals[0].start)
    {
        first
            .intervals
            .extend(second.intervals.iter().map(|&it| Interval { start: it.start + DAY, ..it }));
        days.pop();
    }
    if days.iter().any(|day| day.intervals.len() > MAX_IN_A_DAY) {
        Err(too_many())
    } else {
        Ok(days)
    }
}

fn too_many() -> TraceError {
    TraceError::new("it comes to over 1,500 periods in a day, or 100,000 in all")
        .settled_by(Mend::from(Setting::Period).then(" for longer ones"))
}

/// Whether the counts of equal parts have a peak that matters, and that chance gives about once in
/// 10,000 times or less.
fn are_uneven(counts: &[f64]) -> bool {
    let (parts, mean) = (counts.len() as f64, counts.iter().sum::<f64>() / counts.len() as f64);
    let chi_squared = counts.iter().map(|count| (count - mean).powi(2) / mean).sum::<f64>();
    counts.iter().any(|&count| count > 1.25 * mean) && chi_squared > parts + 10.0 * parts.sqrt()
}

pub(super) fn of_log(
    trace: &PacketTrace,
    (dating, origin): (Dating, f64),
    period: f64,
    notes: &mut Vec<String>,
) -> Result<Vec<Day>, TraceError> {
    let (mut days, mut today, mut count) = (Vec::<Day>::new(), None, 0);
    let (mut handled, mut unhandled, mut quarters) = (0.0, 0, [0.0; 4]);
    for row in trace.spool.rows() {
        // A call on the stroke of a period belongs to it, whatever the roundings.
        let time = origin + row.time + 1e-5;
        let day = if dating.has_days() { (time / DAY).floor() } else { 0.0 };
        let number = ((time - day * DAY) / period).floor();
        let empty = |number: f64| Interval {
            start: number * period,
            length: period,
            calls: 0.0,
            handle: None,
            servers: None,
            is_uneven: false,
        };
        if today.replace(day) != Some(day) {
            days.push(Day { date: dating.name(day as i64), intervals: Vec::new() });
        }
        let last = days.len() - 1;
        let intervals = &mut days[last].intervals;
        while intervals.last().is_none_or(|it| it.start < number * period) {
            intervals.push(empty(
                intervals.last().map_or(number, |it| (it.start / period).round() + 1.0),
            ));
            (handled, count, quarters) = (0.0, count + 1, [0.0; 4]);
            if count > MAX_IN_ALL {
                return Err(too_many());
            }
        }
        let last = intervals.len() - 1;
        let Interval { calls, handle, is_uneven, .. } = &mut intervals[last];
        quarters[(4.0 * ((time - day * DAY) / period - number)) as usize % 4] += 1.0;
        *is_uneven = are_uneven(&quarters);
        *calls += 1.0;
        if row.amount > 0.0 {
            handled += 1.0;
            *handle = Some(handle.unwrap_or(0.0) + (row.amount - handle.unwrap_or(0.0)) / handled);
        }
        unhandled += u64::from(row.amount == 0.0 && trace.has_sizes());
    }
    notes.extend((unhandled > 0).then(|| format!("calls of no length, which count as offered and as needing the others' handle time: {unhandled}")));
    if dating.name(0) == "1970-01-01" && origin >= 1e9 {
        notes.push("its times are Unix times, so days and periods are those of UTC".into());
    }
    checked(days)
}

/// Lets a clock that starts again at 1 or at midnight run on.
fn unwind(rows: &mut [Row], notes: &mut Vec<String>) {
    let is_of_twelve = rows.iter().all(|row| row.interval.start < 13.0 * HOUR);
    let (turn, first, mut added) =
        (if is_of_twelve { DAY / 2.0 } else { DAY }, rows[0].interval.start, 0.0);
    for place in 1..rows.len() {
        let (before, start) = (rows[place - 1].interval.start, rows[place].interval.start);
        if added == 0.0
            && (is_of_twelve || start < first)
            && start < before
            && (0.0..=2.0 * HOUR).contains(&(start + turn - before))
        {
            added = turn;
            notes.push(format!(
                "from line {} on, the times are taken to be after {}",
                rows[place].line,
                if is_of_twelve { "noon" } else { "midnight" }
            ));
        }
        rows[place].interval.start += added;
    }
}

/// Into periods that are each a whole number of rows.
fn merged(intervals: &[Interval], period: f64) -> Vec<Interval> {
    let number = |it: &Interval| (it.start / period).floor();
    let merge = |rows: &[Interval]| {
        let (start, calls) = (rows[0].start, rows.iter().map(|it| it.calls).sum());
        Interval {
            start,
            length: rows[rows.len() - 1].end() - start,
            calls,
            handle: Interval::mean_handle(rows),
            servers: None,
            is_uneven: are_uneven(&rows.iter().map(|it| it.calls).collect::<Vec<_>>()),
        }
    };
    intervals.chunk_by(|a, b| number(a) == number(b)).map(merge).collect()
}

pub(super) fn of_report(
    rows: Vec<Row>,
    period: Option<f64>,
    recorder: &mut Recorder,
) -> Result<Vec<Day>, TraceError> {
    let (mut places, mut days) = (HashMap::new(), Vec::<Vec<Row>>::new());
    for row in rows {
        let place = *places.entry(row.date.clone()).or_insert(days.len());
        days.resize_with(days.len().max(place + 1), Vec::new);
        days[place].push(row);
    }
    for rows in &mut days {
        unwind(rows, &mut recorder.notes);
        rows.sort_by(|a, b| a.interval.start.total_cmp(&b.interval.start));
    }
    let pairs = || days.iter().flat_map(|rows| rows.windows(2));
    let gap = |pair: &[Row]| pair[1].interval.start - pair[0].interval.start;
    if let Some(pair) = pairs().find(|pair| gap(pair) == 0.0 || gap(pair) < pair[0].interval.length)
    {
        let problem = format_args!(
            "{} falls in the interval of line {} too",
            clock(pair[1].interval.start),
            pair[0].line
        );
        let mend = Mend::from(Setting::Only)
            .then(" to keep one team's rows")
            .or(Setting::DateColumn)
            .then(" to tell days apart");
        return Err(TraceError::new(problem).on_line(pair[1].line).settled_by(mend));
    }
    let step = pairs().map(gap).reduce(f64::min).or(period);
    let unknown = || days.iter().flatten().filter(|row| row.interval.length == 0.0);
    if unknown().next().is_some() {
        let Some(step) = step else {
            return Err(TraceError::new("one start does not say how long its interval is")
                .settled_by(Setting::Period.to("30min")));
        };
        if let Some(pair) = pairs().find(|pair| gap(pair) % step != 0.0) {
            let problem = format_args!(
                "the starts are not at even steps of {}: write each as an interval, such as 09:00-09:30",
                clock(step)
            );
            return Err(TraceError::new(problem).on_line(pair[1].line));
        }
        if let Some(row) = unknown().find(|row| row.is_end && row.interval.start < step) {
            return Err(TraceError::new(
                "its interval ends at midnight, and so is of the day before: write that as 24:00",
            )
            .on_line(row.line));
        }
        let is_longer = |three: &&[Row]| {
            gap(three) > step
                && gap(three) == gap(&three[1..])
                && three[..2].iter().all(|it| it.interval.calls >= 10.0)
        };
        if let Some(three) = days.iter().flat_map(|rows| rows.windows(3)).find(is_longer) {
            let finding = format_args!(
                "from line {} the rows are {} apart, and each is taken to last {}: if they are longer, write each as an interval, such as 09:00-10:00",
                three[0].line,
                clock(gap(three)),
                clock(step)
            );
            recorder.warn_of([TraceWarning::new(finding, None)]);
        }
    }
    let day = |rows: Vec<Row>| {
        let filled = |&Row { interval: it, is_end, is_per_hour, .. }: &Row| {
            let length = if it.length > 0.0 { it.length } else { step.unwrap_or(0.0) };
            let calls = if is_per_hour { it.calls * length / HOUR } else { it.calls };
            Interval {
                start: if is_end { it.start - length } else { it.start },
                length,
                calls,
                ..it
            }
        };
        let intervals: Vec<_> = rows.iter().map(filled).collect();
        let intervals = match period
            .filter(|&period| intervals.iter().any(|it| it.length != period))
        {
            None => intervals,
            Some(period)
                if intervals.iter().all(|it| period % it.length == 0.0 && it.servers.is_none()) =>
            {
                merged(&intervals, period)
            }
            Some(_) => {
                let problem = format_args!(
                    "its rows last {}, and only whole rows with no roster can be joined into a period",
                    clock(intervals[0].length)
                );
                return Err(TraceError::new(problem)
                    .settled_by(Mend::from(Setting::Period).then(" left out")));
            }
        };
        Ok(Day { date: rows[0].date.clone(), intervals })
    };
    checked(days.into_iter().map(day).collect::<Result<_, _>>()?)
}
