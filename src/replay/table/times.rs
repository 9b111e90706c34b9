//! Each row's time of arrival, from its time, its date and the rows before it.

use std::borrow::Cow;
use std::io::Read;

use super::calendar::Calendar;
use super::clock::{DAY, Reading};
use super::columns::Column;
use super::layout::Layout;
use super::number::Numbers;
use super::pattern::{Pattern, Patterns, compact_date};
use super::stamps::{EPOCH_LIMIT, Form, Stamps, reading};
use super::text::{Rows, is_missing, not_a, text};
use crate::replay::error::TraceError;
use crate::replay::reader::TraceReader;
use crate::replay::settings::{Midnight, Setting};
use crate::replay::spool::Attoseconds;
use crate::time_unit::TimeUnit;

pub(super) struct Times {
    pub(super) stamps: Stamps,
    dates: Option<Dates>,
    pub(super) calendar: Calendar,
    /// The sum so far, if the column holds gaps.
    elapsed: Option<Attoseconds>,
}

/// A column of dates beside the times.
struct Dates {
    column: Column,
    /// The pattern that its cells seem to have, if they need one.
    guess: Option<String>,
    role: Role,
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
        date: Option<Column>,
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
            (Some(_), None) => false,
        };
        let mut calendar = Calendar::new(
            settings.date_order,
            settings.midnight,
            patterns.date.clone(),
            lacks_year,
        );
        let own = stamps.column.cells(layout).filter_map(Reading::of).map(|reading| reading.date);
        own.chain(date.iter().flat_map(|it| it.cells(layout)))
            .for_each(|date| calendar.learn(date));

        let is_asked = settings.date_column.is_some() || patterns.date.is_some();
        let unit = stamps.unit.unwrap_or(TimeUnit::Seconds);
        let are_of_a_day =
            stamps.column.numbers(layout).all(|it| unit.to_seconds(it) < 2.0 * 86_400.0);
        let dates = date.map(|column| Dates {
            guess: compact_date(&column.cells(layout).collect::<Vec<_>>()),
            column,
            role: match stamps.has_numbers() && !(is_asked && are_of_a_day) || elapsed.is_some() {
                true => Role::Unused(Vec::new(), 0),
                false => Role::Added,
            },
        });
        let times = Self { stamps, dates, calendar, elapsed };
        if patterns.date.is_some() && times.dates.is_none() && !times.has_own_dates(layout) {
            let problem = "a pattern for dates was given, and no column was found to hold them";
            return Err(TraceError::new(problem).settled_by(Setting::DateColumn));
        }
        Ok(times)
    }

    fn has_own_dates(&self, layout: &Layout) -> bool {
        let is_dated =
            |usual: Cow<'_, str>| Reading::of(&usual).is_some_and(|it| !it.date.is_empty());
        layout.sample.is_empty()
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

    /// The row's cell in the column of dates, if that is used.
    pub(super) fn date<'a, R: Read>(&self, row: &'a Rows<R>) -> Option<Cow<'a, str>> {
        let dates = self.dates.as_ref().filter(|dates| matches!(dates.role, Role::Added))?;
        Some(text(row.cell(dates.column.place)))
    }

    /// Of a cell in the column of dates, which is to blame for any fault.
    fn start_of(&mut self, date: &str) -> Result<Attoseconds, TraceError> {
        let start = if is_missing(date) {
            Err(not_a("a date", date))
        } else {
            self.calendar.start_of(date)
        };
        let Some(Dates { column, guess, .. }) = &self.dates else { return start };
        start.map_err(|error| match error.setting() {
            Some(_) => error.in_column(column),
            None => {
                error.in_column(column).settled_by(Setting::DateFormat.perhaps_to(guess.as_deref()))
            }
        })
    }

    fn by_the_clock<R: Read>(
        &mut self,
        cell: &str,
        row: &Rows<R>,
    ) -> Result<Attoseconds, TraceError> {
        let (usual, date) = (self.stamps.usual(cell)?, self.date(row));
        let mut reading = reading(&usual)?;
        if self.are_gaps() {
            return reading.duration(self.stamps.unit, Setting::TimeUnit);
        }
        match date.as_deref().filter(|_| reading.date.is_empty()) {
            Some(date) => reading = self.start_of(date).map(|_| reading.on(date))?,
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
        if let Some(Dates { column, role: Role::Unused(date, previous), .. }) = &mut self.dates {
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
        Ok(time + self.date(row).map_or(Ok(0), |date| self.start_of(&date))?)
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
        let dates = self.dates.as_ref().map(|Dates { column, role, .. }| match role {
            Role::Added => format!("dates from {column}"),
            Role::Unused(..) => format!("{column} is not used"),
        });
        (format!("{} from {column}, {how}", if self.are_gaps() { "gaps" } else { "times" }), dates)
    }
}
