//! A report with a row for each interval: its calls, their mean handle time, and perhaps its agents.

use std::io::Read;

use super::Table;
use super::columns::Columns;
use super::slots::{Slot, Slots, whole};
use crate::replay::digest::{Digested, Interval, Purpose, Row};
use crate::replay::error::{TraceError, TraceWarning};
use crate::replay::mend::Value;
use crate::replay::recorder::Recorder;
use crate::replay::sense::median;
use crate::replay::settings::Setting;
use crate::replay::spool::seconds;
use crate::replay::table::clock::Reading;
use crate::replay::table::column::Column;
use crate::replay::table::number::{Numbers, split_unit};
use crate::replay::table::stamps::{is_clock, time_unit_of};
use crate::replay::table::text::{Rows, is_missing, not_a, text};
use crate::replay::table::totals::names_a_sum;
use crate::stats::{Tally, rounded};
use crate::time_unit::TimeUnit;

const MAX_ROWS: usize = 100_000;
const MAX_COUNT: f64 = 1e6;
const MINUTES: Value = Value::Choice { word: "min", path: "TimeUnit::Minutes" };

/// Reads the cells of a row.
struct Cells {
    columns: Columns,
    slots: Slots,
    numbers: Numbers,
    /// The last row's.
    date: String,
    unit: Option<TimeUnit>,
    /// Whether a spreadsheet took `4:30` for hours and minutes, and saved it as `04:30:00`.
    is_sixty_times_long: bool,
}

impl Cells {
    fn count<R: Read>(
        &mut self,
        row: &Rows<R>,
        column: &Column,
        what: &str,
    ) -> Result<f64, TraceError> {
        let cell = text(row.cell(column.place));
        let count = self
            .numbers
            .read(&cell)
            .map(|it| it.map(|it| it.to_f64()).filter(|it| (0.0..=MAX_COUNT).contains(it)));
        count
            .and_then(|it| {
                it.ok_or_else(|| not_a(&format!("a number of {what} from 0 to 1,000,000"), &cell))
            })
            .map_err(|error| error.in_column(column))
    }

    /// There is none where no call was handled.
    fn handle(&mut self, cell: &str) -> Result<Option<f64>, TraceError> {
        let time = match Reading::of(cell).filter(|reading| reading.date.is_empty()) {
            _ if is_missing(cell) || cell == "#DIV/0!" => return Ok(None),
            Some(reading) => Some(
                reading.duration(self.unit.or(Some(TimeUnit::Minutes)), Setting::ServiceUnit)?,
            ),
            None => self.numbers.time(cell, self.unit)?,
        };
        let time = time.filter(|&time| time >= 0).ok_or_else(|| not_a("a handle time", cell))?;
        Ok((time > 0).then(|| seconds(if self.is_sixty_times_long { time / 60 } else { time })))
    }

    fn slot<R: Read>(&mut self, row: &Rows<R>) -> Result<Slot, TraceError> {
        let slot = |column: &Column| {
            let cell = text(row.cell(column.place));
            let unreadable = || {
                if is_missing(&cell) {
                    not_a("a time", &cell)
                } else {
                    self.slots.unreadable(&cell)
                }
            };
            self.slots.slot(&cell).ok_or_else(|| unreadable().in_column(column))
        };
        let mut own = slot(&self.columns.time)?;
        if let Some(column) = self.columns.end.as_ref().filter(|_| own.length.is_none()) {
            // Only the end may have the AM or PM.
            let both = [&self.columns.time, column].map(|it| text(row.cell(it.place))).join(" - ");
            own.length = Some(whole((slot(column)?.start - own.start).rem_euclid(86_400.0)))
                .filter(|&it| it > 0.0);
            own = self.slots.slot(&both).filter(|it| it.length.is_some()).unwrap_or(own);
        }
        if let Some(column) = self.columns.minutes.clone() {
            own.start += 60.0 * self.count(row, &column, "minutes")?;
        }
        Ok(own)
    }

    fn row<R: Read>(&mut self, row: &Rows<R>, calls: f64) -> Result<Row, TraceError> {
        let slot = self.slot(row)?;
        let date = match self
            .columns
            .date
            .as_ref()
            .filter(|_| slot.date.is_empty())
            .map(|it| (it, it.date(row)))
        {
            // Merged cells leave a date only where it changes.
            Some((_, date)) if date.is_empty() && !self.date.is_empty() => self.date.clone(),
            Some((dates, date)) if is_missing(&date) => {
                return Err(dates.blame(not_a("a date", &date)));
            }
            Some((_, date)) => date.into(),
            None => slot.date,
        };
        self.date.clone_from(&date);
        let handle =
            self.columns.handle.clone().map(|it| {
                self.handle(&text(row.cell(it.place))).map_err(|error| error.in_column(it))
            });
        let mut handle = handle.transpose()?.flatten().filter(|_| calls > 0.0);
        if let Some((total, column)) = handle.zip(self.columns.divisor.clone()) {
            handle = Some(total / self.count(row, &column, "calls")?).filter(|it| it.is_finite());
        }
        let servers =
            self.columns.servers.clone().map(|it| self.count(row, &it, "agents")).transpose()?;
        let interval = Interval {
            start: slot.start,
            length: slot.length.unwrap_or(0.0),
            calls,
            handle,
            servers,
            is_uneven: false,
        };
        let is_end = slot.length.is_none() && self.columns.has_ends_alone();
        Ok(Row { line: row.line, date, interval, is_end, is_per_hour: self.columns.is_per_hour() })
    }
}

pub(super) fn read<R: Read>(
    table: Table<'_, R>,
    recorder: &mut Recorder,
) -> Result<(), TraceError> {
    let Table { settings, finder, layout, .. } = table;
    let Purpose::Demand { calls, servers, period } = &settings.purpose else { return Ok(()) };
    let columns = Columns::of(finder, layout, settings, [calls, servers])?;
    let unit = columns
        .handle
        .as_ref()
        .map(|it| time_unit_of(layout, it, settings.service_unit, Setting::ServiceUnit))
        .transpose()?
        .flatten();
    let (handle, counts) = (columns.handle.clone(), columns.calls.clone());
    let is_by_the_clock = handle.as_ref().is_some_and(|it| is_clock(layout, it));
    let mut cells = Cells {
        slots: Slots::new(&columns.time, layout, settings, *period)?,
        numbers: Numbers::of(
            layout,
            [Some(&counts), handle.as_ref(), columns.servers.as_ref()].into_iter().flatten(),
            settings,
        ),
        date: String::new(),
        unit,
        is_sixty_times_long: unit == Some(TimeUnit::Minutes)
            && columns.divisor.is_none()
            && handle.as_ref().is_some_and(|it| {
                it.always(layout, |cell| cell.matches(':').count() == 2 && cell.ends_with(":00"))
                    && it.mostly(layout, |cell| !cell.starts_with("00:") && !cell.starts_with("0:"))
            }),
        columns,
    };
    let how = if is_by_the_clock {
        "by the clock".to_owned()
    } else {
        format!("in {}", unit.unwrap_or(TimeUnit::Seconds))
    };
    cells.columns.tell(finder, &how, recorder);
    let (mut rows, mut sum) = (Vec::<Row>::new(), 0.0);
    table.each_row(recorder, |row, is_kept| {
        let has_time = || cells.slots.slot(&text(row.cell(cells.columns.time.place))).is_some();
        if !has_time() && row.cells().iter().any(|cell| names_a_sum(cell)) {
            return Ok(false);
        }
        cells.columns.date.iter_mut().for_each(|dates| dates.advance(row));
        if !is_kept {
            return Ok(false);
        }
        let calls = cells.count(row, &counts, "calls")?;
        if row.cell(cells.columns.time.place).is_empty() && (calls - sum).abs() < 1e-6 * sum {
            return Ok(false);
        }
        if rows.len() == MAX_ROWS {
            return Err(TraceError::new("it has over 100,000 intervals: split it"));
        }
        rows.push(cells.row(row, calls)?);
        sum += calls;
        Ok(true)
    })?;

    if let Some(column) = handle {
        let is_settled = unit.is_some_and(|it| !is_by_the_clock || it != TimeUnit::Minutes)
            || column.mostly(layout, |cell| !split_unit(cell).1.is_empty());
        recorder.warn_of(doubt(&rows, &column, is_settled));
    }
    recorder.digest = Some(Digested::Report(rows));
    Ok(())
}

/// Of handle times that may be totals, or in another unit unless that `is_settled`.
fn doubt(rows: &[Row], column: &Column, is_settled: bool) -> Option<TraceWarning> {
    let timed = || rows.iter().filter_map(|row| Some((row.interval.handle?, row.interval.calls)));
    let spread = |power: f64| {
        timed().map(|(time, calls)| time.ln() - power * calls.ln()).collect::<Tally>().std_dev()
    };
    if timed().count() >= 3
        && spread(0.0)
            .zip(spread(1.0))
            .is_some_and(|(own, per_call)| own > 0.1 && per_call < own / 2.0)
    {
        let finding = format_args!(
            "{column} rises and falls with the calls, as a total would, and was read as a mean: if it is a total, call it Total Handle Time"
        );
        return Some(TraceWarning::new(finding, None));
    }
    let usual =
        median(timed().map(|it| it.0)).filter(|it| !is_settled && !(20.0..3600.0).contains(it))?;
    let finding =
        format_args!("a usual handle time in {column} was read as {} s", rounded(usual, 3));
    let mend = Setting::ServiceUnit
        .to(MINUTES)
        .then(" if it has minutes first")
        .or(Setting::ServiceUnit.to(Value::SECONDS))
        .then(" if that is right");
    Some(TraceWarning::new(finding, Some(mend)))
}
