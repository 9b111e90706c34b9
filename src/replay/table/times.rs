//! Each row's time of arrival, from its time, its date and the rows before it.

use std::borrow::Cow;
use std::io::Read;

use super::calendar::Calendar;
use super::clock::{DAY, Reading};
use super::column::Column;
use super::dates::Dates;
use super::layout::Layout;
use super::number::Numbers;
use super::pattern::{Pattern, Patterns};
use super::stamps::{EPOCH_LIMIT, Form, Stamps, reading};
use super::text::{Rows, is_missing, not_a, text};
use crate::replay::error::TraceError;
use crate::replay::reader::TraceReader;
use crate::replay::settings::{Midnight, Setting};
use crate::replay::spool::Attoseconds;
use crate::time_unit::TimeUnit;

pub(super) struct Times {
    pub(super) stamps: Stamps,
    dates: Option<(Dates, Role)>,
    pub(super) calendar: Calendar,
    /// The sum so far, if the column holds gaps.
    elapsed: Option<Attoseconds>,
    has_begun: bool,
}

enum Role {
    /// The times count from each date's midnight.
    Added,
    /// The times are numbers that seem to run on. It holds the last row's date and time.
    Unused(Vec<u8>, Attoseconds),
}

impl Times {
    pub(super) fn new(
        layout: &Layout,
        column: Column,
        date: Option<Dates>,
        settings: &TraceReader,
        patterns: &Patterns,
    ) -> Result<Self, TraceError> {
        let is_of_days =
            |pattern: &&Pattern| date.is_none() && column.mostly(layout, |cell| pattern.fits(cell));
        let pattern = patterns.time.as_ref().or(patterns.date.as_ref().filter(is_of_days));
        let elapsed = (settings.has_gaps || column.heading.is_gap()).then_some(0);
        let stamps = Stamps::new(layout, column, pattern, settings.time_unit)?;

        let lacks_year = match (&date, &patterns.date) {
            (_, Some(pattern)) => pattern.lacks_year(),
            (None, None) => pattern.is_some_and(Pattern::lacks_year),
            (Some(dates), None) => dates.lacks_year(),
        };
        let mut calendar = Calendar::new(
            settings.date_order,
            settings.midnight,
            patterns.date.clone(),
            lacks_year,
        );
        let own = stamps.column.cells(layout).filter_map(Reading::of).map(|reading| reading.date);
        own.chain(date.iter().flat_map(|it| it.column.cells(layout)))
            .for_each(|date| calendar.learn(date));

        let is_asked = settings.date_column.is_some() || patterns.date.is_some();
        let unit = stamps.unit.unwrap_or(TimeUnit::Seconds);
        let are_of_a_day =
            stamps.column.numbers(layout).all(|it| unit.to_seconds(it) < 2.0 * 86_400.0);
        let is_unused = elapsed.is_some() || (stamps.has_numbers() && !(is_asked && are_of_a_day));
        let dates = date.map(|dates| {
            (dates, if is_unused { Role::Unused(Vec::new(), 0) } else { Role::Added })
        });
        let times = Self { stamps, dates, calendar, elapsed, has_begun: false };
        if patterns.date.is_some() && !times.has_dates(layout) {
            let problem = "a pattern for dates was given, and no column was found to hold them";
            return Err(TraceError::new(problem).settled_by(Setting::DateColumn));
        }
        Ok(times)
    }

    /// In a column beside them, or in their own cells.
    pub(super) fn has_dates(&self, layout: &Layout) -> bool {
        let is_dated =
            |usual: Cow<'_, str>| Reading::of(&usual).is_some_and(|it| !it.date.is_empty());
        self.dates.is_some()
            || layout.sample.is_empty()
            || self
                .stamps
                .column
                .cells(layout)
                .any(|cell| self.stamps.usual(cell).is_ok_and(is_dated))
    }

    pub(super) fn are_gaps(&self) -> bool {
        self.elapsed.is_some()
    }

    /// Whether they are real times, and not numbers in a unit that the user keeps to.
    pub(super) fn are_by_the_clock(&self) -> bool {
        !matches!(self.stamps.form, Form::Numbers)
    }

    #[inline]
    pub(super) fn read<R: Read>(
        &mut self,
        row: &Rows<R>,
        numbers: &mut Numbers,
    ) -> Result<Attoseconds, TraceError> {
        self.read_cell(row, numbers).map_err(|error| error.in_column(&self.stamps.column))
    }

    #[inline]
    fn read_cell<R: Read>(
        &mut self,
        row: &Rows<R>,
        numbers: &mut Numbers,
    ) -> Result<Attoseconds, TraceError> {
        let cell = row.cell(self.stamps.column.place);
        let time = match self.stamps.has_numbers() {
            // The first has no row before it, and its gap changes nothing.
            _ if self.elapsed == Some(0)
                && !std::mem::replace(&mut self.has_begun, true)
                && is_missing(&text(cell)) =>
            {
                0
            }
            true => self.stamps.number(cell, numbers)?,
            false => self.by_the_clock(&text(cell), row)?,
        };
        match &mut self.elapsed {
            Some(elapsed) if time >= 0 && *elapsed < EPOCH_LIMIT => {
                *elapsed += time;
                Ok(*elapsed)
            }
            Some(_) => Err(not_a("a gap from 0 to 3,000 years", &text(cell))),
            None if self.dates.is_some() && self.stamps.has_numbers() => {
                self.on_its_date(time, row)
            }
            None => Ok(time),
        }
    }

    /// A row that is left out still takes its time, where the next one's counts from it.
    pub(super) fn pass<R: Read>(
        &mut self,
        row: &Rows<R>,
        numbers: &mut Numbers,
    ) -> Result<(), TraceError> {
        let is_counted_from = self.are_gaps() || self.calendar.midnight == Some(Midnight::NextDay);
        match is_counted_from && self.stamps.reads(&text(row.cell(self.stamps.column.place))) {
            true => self.read(row, numbers).map(drop),
            false => Ok(()),
        }
    }

    /// Every row must pass here.
    #[inline]
    pub(super) fn advance<R: Read>(&mut self, row: &Rows<R>) {
        self.dates.iter_mut().for_each(|(dates, _)| dates.advance(row));
    }

    /// Its columns, with the dates if they are used, and the calendar to read them by.
    pub(super) fn parts(&mut self) -> ((&Stamps, Option<&Dates>), &mut Calendar) {
        let dates = self.dates.as_ref().filter(|(_, role)| matches!(role, Role::Added));
        ((&self.stamps, dates.map(|(dates, _)| dates)), &mut self.calendar)
    }

    /// The row's date in the column of dates, if that is used, and when that day began.
    fn day<'a, R: Read>(
        &mut self,
        row: &'a Rows<R>,
    ) -> Result<Option<(Cow<'a, str>, Attoseconds)>, TraceError> {
        let ((_, Some(dates)), calendar) = self.parts() else { return Ok(None) };
        let date = dates.date(row);
        let start =
            if is_missing(&date) { Err(not_a("a date", &date)) } else { calendar.start_of(&date) };
        Ok(Some((date, start.map_err(|error| dates.blame(error))?)))
    }

    fn by_the_clock<R: Read>(
        &mut self,
        cell: &str,
        row: &Rows<R>,
    ) -> Result<Attoseconds, TraceError> {
        let usual = self.stamps.usual(cell)?;
        let mut reading = reading(&usual)?;
        if self.are_gaps() {
            return reading.duration(self.stamps.unit, Setting::TimeUnit);
        }
        let day = if reading.date.is_empty() { self.day(row)? } else { None };
        match &day {
            Some((date, _)) => reading = reading.on(date),
            None => _ = self.calendar.start_of(reading.date)?,
        }
        let time = reading.duration(self.stamps.unit, Setting::TimeUnit)?;
        self.calendar.time(reading, time, reading.turn(self.stamps.unit))
    }

    fn on_its_date<R: Read>(
        &mut self,
        time: Attoseconds,
        row: &Rows<R>,
    ) -> Result<Attoseconds, TraceError> {
        if let Some((Dates { column, .. }, Role::Unused(date, previous))) = &mut self.dates {
            let (cell, before) = (row.cell(column.place), std::mem::replace(previous, time));
            if cell != date && time < before && before < DAY {
                let problem = format_args!("the times begin again with each date in {column}");
                let name = column.name();
                return Err(TraceError::new(problem).settled_by(
                    Setting::DateColumn.to(name.as_str()).then(" if they count from midnight"),
                ));
            }
            cell.clone_into(date);
        }
        Ok(time + self.day(row)?.map_or(0, |(_, start)| start))
    }

    /// What they count from.
    #[cfg(feature = "scenario")]
    pub(super) fn dating(&self) -> crate::replay::digest::Dating {
        use crate::replay::digest::Dating;
        match (&self.stamps.form, &self.dates) {
            _ if self.are_gaps() => Dating::Unknown,
            (Form::Serial, _) => Dating::Midnight {
                date: Some(jiff::civil::date(1899, 12, 30)),
                text: String::new(),
                offset: 0.0,
            },
            (Form::Numbers, None | Some((_, Role::Unused(..)))) => Dating::Unknown,
            _ => self.calendar.dating(),
        }
    }

    /// What is said of the times, and of the dates.
    pub(super) fn notes(&self) -> (String, Option<String>) {
        let Stamps { column, form, unit } = &self.stamps;
        let how = match form {
            Form::Numbers => format!("in {}", unit.unwrap_or(TimeUnit::Seconds)),
            Form::Serial => "in a spreadsheet's days".to_owned(),
            Form::Clock => "by the clock".to_owned(),
            Form::Pattern(pattern) => format!("by the pattern {:?}", pattern.text),
        };
        let dates = self.dates.as_ref().map(|(dates, role)| match role {
            Role::Added => dates.note(),
            Role::Unused(..) => format!("{} is not used", dates.column),
        });
        (format!("{} from {column}, {how}", if self.are_gaps() { "gaps" } else { "times" }), dates)
    }
}
