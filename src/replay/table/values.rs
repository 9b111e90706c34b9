//! From cells to times, sizes and service times.

use std::io::Read;

use super::clock::{Calendar, Reading, dates};
use super::columns::{Column, Columns};
use super::heading::size_unit;
use super::layout::Layout;
use super::number::{Number, Numbers, evidence, in_doubt, split_unit};
use super::text::{Rows, text};
use crate::net::Size;
use crate::replay::error::{Setting, TraceError, quoted};
use crate::replay::reader::{Subject, TraceReader};
use crate::replay::settings::{DecimalMark, Separator};
use crate::replay::spool::{Attoseconds, SECOND, seconds};
use crate::time_unit::TimeUnit;

/// Seconds since 1970 stay below this for three thousand years, and milliseconds passed it in 1973.
const EPOCH_LIMIT: Attoseconds = 100_000_000_000 * SECOND;
const MAX_AMOUNT: f64 = 1e15;

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Numbers,
    Clock,
}

#[derive(Clone, Copy)]
enum Amount {
    Size(Size),
    Service(Option<TimeUnit>),
}

pub(super) struct Values {
    pub(super) columns: Columns,
    numbers: Numbers,
    calendar: Calendar,
    form: Form,
    time_unit: Option<TimeUnit>,
    amount: Amount,
    /// Among whole numbers of bytes, `1.500` is in doubt whatever the times' decimal mark is.
    has_whole_sizes: bool,
    /// The sum so far, if the column holds gaps.
    elapsed: Option<Attoseconds>,
}

/// The header's unit or the setting's. A header whose unit is not known needs the setting.
fn unit_of<U: PartialEq>(
    column: &Column,
    named: fn(&str) -> Option<U>,
    given: Option<U>,
    setting: Setting,
) -> Result<Option<U>, TraceError> {
    let Some(written) = &column.heading.unit else { return Ok(given) };
    let problem = match (named(written), given) {
        (Some(unit), Some(given)) if unit != given => "is not the one that was asked for",
        (Some(unit), _) | (None, Some(unit)) => return Ok(Some(unit)),
        (None, None) => "is unknown or ambiguous",
    };
    let error = TraceError::new(format_args!("its unit, {}, {problem}", quoted(written)));
    Err(error.in_column(column).settled_by(setting))
}

fn not_a(what: &str, cell: &str) -> TraceError {
    match cell {
        "" => TraceError::new(format_args!("the cell is empty: give it {what}, or delete the row")),
        _ => TraceError::new(format_args!(
            "{} is not {what}: mend the row, or delete it",
            quoted(cell)
        )),
    }
}

impl Values {
    pub(super) fn new(
        layout: &Layout,
        columns: Columns,
        settings: &TraceReader,
        subject: Subject,
    ) -> Result<Self, TraceError> {
        let cells = |column: &Column| column.cells(layout);
        let is_clock = |column: &Column| cells(column).take(2).any(|cell| cell.contains(':'));
        let form = if is_clock(&columns.time) { Form::Clock } else { Form::Numbers };
        let unit = |column: &Column, given, setting| match unit_of(
            column,
            TimeUnit::from_name,
            given,
            setting,
        ) {
            // The brackets may hold a zone or a pattern.
            Err(_) if is_clock(column) => Ok(given.or(match column.heading.unit.as_deref() {
                Some("hh:mm" | "h:mm" | "HH:MM") => Some(TimeUnit::Hours),
                Some("mm:ss" | "m:ss" | "MM:SS") => Some(TimeUnit::Minutes),
                _ => None,
            })),
            unit => unit,
        };
        let time_unit = unit(&columns.time, settings.time_unit, Setting::TimeUnit)?;
        let amount = match subject {
            Subject::Packets => {
                let unit =
                    unit_of(&columns.amount, size_unit, settings.size_unit, Setting::SizeUnit)?;
                Amount::Size(unit.unwrap_or(Size::bytes(1.0)))
            }
            Subject::Customers => {
                let own = unit(&columns.amount, settings.service_unit, Setting::ServiceUnit)?;
                let (is_plain, is_odd) = (form == Form::Numbers, |unit| unit != TimeUnit::Seconds);
                // A unit that says how to read a clock, or a spreadsheet's days, says nothing of service.
                let shared = settings.time_unit.filter(|&unit| is_plain && unit != TimeUnit::Days);
                let lacks_unit = |column, other: TimeUnit, setting| {
                    let problem =
                        format_args!("it has no unit, and the other column is in {other}");
                    Err(TraceError::new(problem).in_column(column).settled_by(setting))
                };
                match (own.or(shared), time_unit) {
                    (None, Some(unit)) if is_odd(unit) && !is_clock(&columns.amount) => {
                        return lacks_unit(&columns.amount, unit, Setting::ServiceUnit);
                    }
                    (Some(unit), None)
                        if is_odd(unit) && is_plain && settings.service_unit.is_none() =>
                    {
                        return lacks_unit(&columns.time, unit, Setting::TimeUnit);
                    }
                    (unit, _) => Amount::Service(unit),
                }
            }
        };

        let both =
            || cells(&columns.time).chain(cells(&columns.amount)).map(|cell| split_unit(cell).0);
        // Nobody groups a time's thousands with points unless commas are the decimal mark.
        let has_point = || {
            cells(&columns.time)
                .filter(|&cell| cell != "0")
                .all(|cell| evidence(cell).is_none() && form == Form::Numbers && cell.contains('.'))
                && !both().any(|cell| cell.contains(','))
        };
        let usual = match layout.separator {
            Separator::Comma => Some(DecimalMark::Point),
            _ => has_point().then_some(DecimalMark::Point),
        };
        let numbers =
            Numbers { mark: settings.decimal.or_else(|| both().find_map(evidence)).or(usual) };
        let mut calendar = Calendar::new(settings.date_order, settings.midnight);
        let own_dates = cells(&columns.time).filter_map(Reading::of).map(|reading| reading.date);
        own_dates.chain(columns.date.iter().flat_map(cells)).for_each(|date| calendar.learn(date));
        let has_whole_sizes = matches!(amount, Amount::Size(unit) if unit <= Size::bytes(1.0))
            && settings.decimal.is_none()
            && cells(&columns.amount)
                .all(|cell| !cell.contains(['.', ',']) || evidence(cell).is_none())
            && cells(&columns.amount).any(|cell| !cell.ends_with("000"));
        let elapsed = (settings.has_gaps || columns.time.heading.is_gap()).then_some(0);
        Ok(Self { columns, numbers, calendar, form, time_unit, amount, has_whole_sizes, elapsed })
    }

    #[inline]
    pub(super) fn time<R: Read>(&mut self, row: &Rows<R>) -> Result<Attoseconds, TraceError> {
        let cell = row.cell(self.columns.time.place);
        let plain = Number::plain(cell, self.numbers.mark).filter(|_| self.form == Form::Numbers);
        let time = match plain
            .and_then(|number| number.to_time(self.time_unit.unwrap_or(TimeUnit::Seconds)))
        {
            Some(time) => time,
            None => self.unusual_time(&text(cell), row)?,
        };
        if time > EPOCH_LIMIT && self.time_unit.is_none() {
            let problem = format_args!(
                "{} is too large for seconds: is it in ms, us or ns?",
                quoted(&text(cell))
            );
            return Err(TraceError::new(problem).settled_by(Setting::TimeUnit));
        }
        match &mut self.elapsed {
            Some(elapsed) if time >= 0 && *elapsed < EPOCH_LIMIT => {
                *elapsed += time;
                Ok(*elapsed)
            }
            Some(_) => Err(not_a("a gap from 0 to 3,000 years", &text(cell))),
            None => Ok(time),
        }
    }

    fn unusual_time<R: Read>(
        &mut self,
        cell: &str,
        row: &Rows<R>,
    ) -> Result<Attoseconds, TraceError> {
        if self.form == Form::Numbers {
            return self.span(cell, self.time_unit)?.ok_or_else(|| not_a("a time", cell));
        }
        // A spreadsheet leaves out the time at midnight.
        let midnight =
            (!cell.contains(':') && dates(cell) != [None; 3]).then(|| format!("{cell} 0:00:00"));
        let reading = Reading::of(midnight.as_deref().unwrap_or(cell));
        let mut reading = reading.ok_or_else(|| not_a("a clock time or a date-time", cell))?;
        if self.elapsed.is_some() {
            return reading.duration(self.time_unit, Setting::TimeUnit);
        }
        let date = self.columns.date.as_ref().map(|column| text(row.cell(column.place)));
        if let Some(date) = date.as_deref().filter(|_| reading.date.is_empty()) {
            reading = reading.on(date);
        }
        self.calendar.time(reading, self.time_unit)
    }

    /// A number of the cell's own unit, or else of `unit`.
    fn span(
        &mut self,
        cell: &str,
        unit: Option<TimeUnit>,
    ) -> Result<Option<Attoseconds>, TraceError> {
        let (number, own) = split_unit(cell);
        let unit = if own.is_empty() {
            unit.or(Some(TimeUnit::Seconds))
        } else {
            TimeUnit::from_name(own)
        };
        Ok(self.numbers.read(number)?.zip(unit).and_then(|(number, unit)| number.to_time(unit)))
    }

    /// In bytes or seconds.
    #[inline]
    pub(super) fn amount(&mut self, cell: &[u8]) -> Result<f64, TraceError> {
        let (amount, what) = match (self.amount, Number::plain(cell, self.numbers.mark)) {
            (_, Some(number))
                if self.has_whole_sizes
                    && number.places == 3
                    && evidence(&text(cell)).is_none() =>
            {
                return Err(in_doubt(&text(cell)));
            }
            (Amount::Size(unit), Some(number)) => {
                (Some(number.to_f64() * unit.as_bytes()), "a size")
            }
            (Amount::Size(unit), None) => {
                let cell = text(cell);
                let (number, own) = split_unit(&cell);
                let unit = if own.is_empty() { Some(unit) } else { size_unit(own) };
                let size = self.numbers.read(number)?.zip(unit);
                (
                    size.map(|(number, unit)| number.to_f64() * unit.as_bytes()),
                    "a size of zero or more",
                )
            }
            (Amount::Service(unit), _) => {
                let cell = text(cell);
                let time = match Reading::of(&cell).filter(|reading| reading.date.is_empty()) {
                    Some(reading) => Some(reading.duration(unit, Setting::ServiceUnit)?),
                    None => self.span(&cell, unit)?,
                };
                (time.map(seconds), "a service time of zero or more")
            }
        };
        amount
            .filter(|amount| (0.0..MAX_AMOUNT).contains(amount))
            .ok_or_else(|| not_a(what, &text(cell)))
    }

    /// Which columns and units were used.
    pub(super) fn note(&self) -> String {
        let Columns { time, amount, flow, date } = &self.columns;
        let unit = |unit: Option<TimeUnit>| unit.unwrap_or(TimeUnit::Seconds);
        let what = if self.elapsed.is_some() { "gaps" } else { "times" };
        let mut note = match self.form {
            Form::Numbers => format!("{what} from {time}, in {}", unit(self.time_unit)),
            Form::Clock => format!("{what} from {time}, by the clock"),
        };
        note += &match self.amount {
            Amount::Size(unit) if unit == Size::bytes(1.0) => {
                format!("; sizes from {amount}, in bytes")
            }
            Amount::Size(unit) if unit == Size::bits(1.0) => {
                format!("; sizes from {amount}, in bits")
            }
            Amount::Size(unit) => format!("; sizes from {amount}, in units of {unit}"),
            Amount::Service(own) => format!("; service times from {amount}, in {}", unit(own)),
        };
        note += &match (date, self.form) {
            (Some(date), Form::Clock) => format!("; dates from {date}"),
            (Some(date), Form::Numbers) => format!("; {date} is not used"),
            (None, _) => String::new(),
        };
        if !flow.is_empty() {
            note += &format!(
                "; flows from {}",
                flow.iter().map(Column::to_string).collect::<Vec<_>>().join(", ")
            );
        }
        if self.numbers.mark == Some(DecimalMark::Comma) {
            note += "; decimal commas";
        }
        note
    }
}
