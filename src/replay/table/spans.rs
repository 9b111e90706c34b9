//! Service times from when each service began and ended.

use std::io::Read;

use super::calendar::Calendar;
use super::clock::{HOUR, Reading};
use super::column::Column;
use super::dates::Dates;
use super::finder::Finder;
use super::layout::Layout;
use super::number::Numbers;
use super::pattern::Pattern;
use super::stamps::{Form, Stamps, reading};
use super::text::{Rows, is_missing, not_a, text};
use super::times::Times;
use crate::replay::error::{TraceError, quoted};
use crate::replay::mend::Mend;
use crate::replay::reader::TraceReader;
use crate::replay::recorder::Recorder;
use crate::replay::settings::{Midnight, Setting};
use crate::replay::spool::{Attoseconds, SECOND};
use crate::time_unit::TimeUnit;

/// Two clocks, or one that is rounded, may put a start this long before its arrival.
const SLACK: Attoseconds = 60 * SECOND;

/// A column of times, and any column of dates that is its own.
struct Moments(Stamps, Option<Dates>);

/// One cell's time.
struct Moment {
    /// Empty if it has none.
    date: String,
    time: Attoseconds,
    /// How long its clock takes to come round. A number's never does.
    turn: Option<Attoseconds>,
}

/// With no start, a service began at the arrival.
pub(super) struct Spans {
    start: Option<Moments>,
    end: Moments,
    /// Beside a date or a pattern, `9:05` is of hours and minutes.
    is_dated: bool,
    skips_incomplete: bool,
    /// How many passed a midnight that no date shows, began before their arrival, or never took place.
    overnight: u64,
    early: u64,
    unserved: u64,
}

impl Spans {
    pub(super) fn new(
        finder: &Finder,
        layout: &Layout,
        (start, end): (Option<Column>, Column),
        times: &mut Times,
        settings: &TraceReader,
    ) -> Result<Self, TraceError> {
        let mut is_dated = times.has_dates(layout) || matches!(times.stamps.form, Form::Pattern(_));
        let mut moments = |column: Column| {
            let dates = Dates::paired_with(finder, layout, &column);
            let own = column.cells(layout).filter_map(Reading::of).map(|reading| reading.date);
            for date in own.chain(dates.iter().flat_map(|it| it.column.cells(layout))) {
                times.calendar.learn(date);
                is_dated |= !date.is_empty();
            }
            let pattern = if let Form::Pattern(it) = &times.stamps.form { Some(it) } else { None };
            let is_its = |it: &&Pattern| {
                !column.mostly(layout, |cell| !it.fits(cell) && Reading::of(cell).is_some())
            };
            let shared = times.stamps.unit.filter(|_| column.heading.unit.is_none());
            let stamps = Stamps::new(
                layout,
                column.clone(),
                pattern.filter(is_its),
                settings.service_unit.or(shared),
            );
            stamps.map(|stamps| Moments(stamps, dates))
        };
        let (start, end) = (start.map(&mut moments).transpose()?, moments(end)?);
        if start.is_none() && times.are_gaps() {
            return Err(TraceError::new("gaps do not say when a service began")
                .settled_by(Setting::StartColumn));
        }
        let (from, to) = (start.as_ref().map_or(&times.stamps, |it| &it.0), &end.0);
        if from.has_numbers() != to.has_numbers() && to.column.cells(layout).next().is_some() {
            let problem = format_args!("its times are not written as those of {} are", from.column);
            let mend = Mend::from(Setting::ServiceColumn)
                .then(" if they are lengths")
                .or(Setting::StartColumn);
            return Err(TraceError::new(problem).in_column(&to.column).settled_by(mend));
        }
        let skips_incomplete = settings.skips_incomplete;
        Ok(Self { start, end, is_dated, skips_incomplete, overnight: 0, early: 0, unserved: 0 })
    }

    fn moment<R: Read>(
        &self,
        (stamps, dates): (&Stamps, Option<&Dates>),
        row: &Rows<R>,
        calendar: &mut Calendar,
        numbers: &mut Numbers,
    ) -> Result<Moment, TraceError> {
        let cell = text(row.cell(stamps.column.place));
        let mut read = || {
            if stamps.has_numbers() {
                return Ok(Moment {
                    date: String::new(),
                    time: stamps.number(cell.as_bytes(), numbers)?,
                    turn: None,
                });
            }
            let (usual, unit) =
                (stamps.usual(&cell)?, stamps.unit.or(self.is_dated.then_some(TimeUnit::Hours)));
            let reading = reading(&usual)?;
            Some(reading.zone)
                .filter(|it| !it.is_empty())
                .map(|it| calendar.check_zone(it))
                .transpose()?;
            let date = match dates.filter(|_| reading.date.is_empty()).map(|it| (it, it.date(row)))
            {
                Some((dates, date)) if is_missing(&date) => {
                    return Err(dates.blame(not_a("a date", &date)));
                }
                Some((_, date)) => date.into(),
                None => reading.date.into(),
            };
            Ok(Moment {
                date,
                time: reading.duration(unit, Setting::TimeUnit)?,
                turn: Some(reading.turn(unit)),
            })
        };
        read().map_err(|error: TraceError| error.in_column(&stamps.column))
    }

    pub(super) fn advance<R: Read>(&mut self, row: &Rows<R>) {
        self.start
            .iter_mut()
            .chain([&mut self.end])
            .flat_map(|it| &mut it.1)
            .for_each(|it| it.advance(row));
    }

    pub(super) fn read<R: Read>(
        &mut self,
        row: &Rows<R>,
        times: &mut Times,
        numbers: &mut Numbers,
    ) -> Result<Attoseconds, TraceError> {
        let is_comparable =
            !times.are_gaps() && times.stamps.has_numbers() == self.end.0.has_numbers();
        let (arrivals, calendar) = times.parts();
        let mut moment = |of| self.moment(of, row, calendar, numbers);
        let arrival = is_comparable.then(|| moment(arrivals)).transpose()?;
        let start = self.start.as_ref().map(|it| moment((&it.0, it.1.as_ref()))).transpose()?;
        let end = moment((&self.end.0, self.end.1.as_ref()))?;
        let Some(from) = start.as_ref().or(arrival.as_ref()) else { return Ok(0) };
        let (of_start, of_end) = (self.start.as_ref().map_or(arrivals.0, |it| &it.0), &self.end.0);
        let cell = |stamps: &Stamps| quoted(&text(row.cell(stamps.column.place)));

        let mut since = |from, to, stamps: &Stamps| {
            since(from, to, calendar).map_err(|it| it.in_column(&stamps.column))
        };
        let wait = arrival.as_ref().map_or(Ok(0), |arrival| since(arrival, from, of_start))?;
        let length = match &arrival {
            Some(arrival) if from.date.is_empty() && !end.date.is_empty() => {
                since(arrival, &end, of_end)? - wait
            }
            _ => since(from, &end, of_end)?,
        };
        // A log may write a zero, or the first day of its calendar, for what never happened.
        let is_early = wait < if end.turn.is_some() { -SLACK } else { 0 };
        let is_blank = |at: &Moment| at.time == 0 && (at.date.is_empty() || is_early);
        let is_far = |time: Attoseconds| time < 0 || (end.turn.is_some() && time > 2 * HOUR);
        let blank = match () {
            () if start.is_some() && is_blank(from) && is_far(wait) => Some(of_start),
            () if is_blank(&end) && is_far(length) => Some(of_end),
            () => None,
        };
        if let Some(stamps) = blank.filter(|_| length != 0 || self.skips_incomplete) {
            let problem = format_args!("{} seems to stand for no time at all", cell(stamps));
            return Err(TraceError::new(problem)
                .in_column(&stamps.column)
                .settled_by(Setting::SkipIncomplete));
        }
        if length < 0 {
            let problem = format_args!(
                "the service ends at {}, before its start at {}: mend the row",
                cell(of_end),
                cell(of_start)
            );
            return Err(TraceError::new(problem).in_column(&of_end.column));
        }
        self.unserved += u64::from(blank.is_some());
        self.early += u64::from(is_early && blank.is_none());
        self.overnight += u64::from(end.date.is_empty() && end.time < from.time);
        Ok(length)
    }

    pub(super) fn note(&self) -> String {
        let named = |Moments(stamps, dates): &Moments| match dates {
            Some(dates) => format!("{} on {}", stamps.column, dates.column),
            None => stamps.column.to_string(),
        };
        format!(
            "service from {} until {}",
            self.start.as_ref().map_or("the arrival".into(), named),
            named(&self.end)
        )
    }

    pub(super) fn finish(self, recorder: &mut Recorder) {
        recorder.count(self.overnight, "services taken to end after midnight");
        recorder
            .count(self.unserved, "rows with no start and no end, taken as services of no length");
        if self.early > 0 {
            let finding = format_args!("{} of its services begin before their arrival", self.early);
            recorder.warn(
                finding,
                Mend::from(Setting::TimeColumn)
                    .or(Setting::StartColumn)
                    .then(", or mend those rows"),
            );
        }
    }
}

/// Where a date is lacking, a clock that goes far back has passed midnight.
fn since(from: &Moment, to: &Moment, calendar: &mut Calendar) -> Result<Attoseconds, TraceError> {
    let time = to.time - from.time;
    if !from.date.is_empty() && !to.date.is_empty() {
        return Ok(calendar.between(&from.date, &to.date)? + time);
    }
    let has_come_round = |turn: &Attoseconds| match calendar.midnight {
        Some(Midnight::NextDay) => time < -SLACK,
        Some(Midnight::SameDay) => false,
        None => time < -turn / 2,
    };
    Ok(time + to.turn.filter(has_come_round).unwrap_or(0))
}
