//! How one column writes its times: as numbers, by the clock, or by a pattern.

use std::borrow::Cow;

use super::clock::{Reading, is_date};
use super::column::Column;
use super::layout::Layout;
use super::number::{Number, Numbers, is_number};
use super::pattern::{self, Pattern};
use super::text::{is_missing, not_a, text};
use crate::replay::error::{TraceError, quoted};
use crate::replay::settings::Setting;
use crate::replay::spool::{Attoseconds, SECOND};
use crate::time_unit::TimeUnit;

/// Seconds since 1970 stay below this for three thousand years, and milliseconds passed it in 1973.
pub(super) const EPOCH_LIMIT: Attoseconds = 100_000_000_000 * SECOND;
/// From 1970 to 2099, in a spreadsheet's days.
pub(super) const SERIAL_DAYS: std::ops::Range<f64> = 25_569.0..73_051.0;
const MILLISECOND: Attoseconds = SECOND / 1000;

#[derive(Clone, Debug)]
pub(super) enum Form {
    Numbers,
    /// A spreadsheet's days, with fractions.
    Serial,
    Clock,
    Pattern(Pattern),
}

pub(super) struct Stamps {
    pub(super) column: Column,
    pub(super) form: Form,
    pub(super) unit: Option<TimeUnit>,
}

/// Whether most of its cells are clock times or dates.
pub(super) fn is_clock(layout: &Layout, column: &Column) -> bool {
    column.mostly(layout, |cell| cell.contains(':') || is_date(cell))
}

/// The header's unit or the setting's. A header whose unit is not known needs the setting.
pub(super) fn unit_of<U: PartialEq>(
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

/// Over clock times, the brackets may hold a zone or a pattern.
pub(super) fn time_unit_of(
    layout: &Layout,
    column: &Column,
    given: Option<TimeUnit>,
    setting: Setting,
) -> Result<Option<TimeUnit>, TraceError> {
    match unit_of(column, TimeUnit::from_name, given, setting) {
        Err(_) if is_clock(layout, column) => Ok(given.or(match column.heading.unit.as_deref() {
            Some("hh:mm" | "h:mm" | "HH:MM") => Some(TimeUnit::Hours),
            Some("mm:ss" | "m:ss" | "MM:SS") => Some(TimeUnit::Minutes),
            _ => None,
        })),
        unit => unit,
    }
}

impl Stamps {
    pub(super) fn new(
        layout: &Layout,
        column: Column,
        pattern: Option<&Pattern>,
        unit: Option<TimeUnit>,
    ) -> Result<Self, TraceError> {
        if let Some(pattern) = pattern {
            return Ok(Self { column, form: Form::Pattern(pattern.clone()), unit: None });
        }
        let cells: Vec<_> = column.cells(layout).collect();
        let is_read = |cell: &&str| is_number(cell) || is_date(cell) || Reading::of(cell).is_some();
        if let Some(first) = cells.first().filter(|it| it.starts_with(|c: char| c.is_ascii_digit()))
            && 2 * cells.iter().filter(|cell| is_read(cell)).count() < cells.len()
        {
            let odd = cells.iter().find(|cell| !is_read(cell)).unwrap_or(first);
            let mend = Setting::TimeFormat.perhaps_to(pattern::unusual_time(&cells).as_deref());
            let problem = format_args!("{} is not a time in any usual form", quoted(odd));
            return Err(TraceError::new(problem).in_column(column).settled_by(mend));
        }
        let unit =
            time_unit_of(layout, &column, unit, Setting::TimeUnit).map_err(|error| match column
                .heading
                .unit
                .as_deref()
                .map(str::to_lowercase)
                .as_deref()
            {
                Some("hhmm") => error.settled_by(Setting::TimeFormat.to("%H%M")),
                Some("hhmmss") => error.settled_by(Setting::TimeFormat.to("%H%M%S")),
                _ => error,
            })?;
        let days = || column.numbers(layout);
        let form = match unit {
            _ if is_clock(layout, &column) => Form::Clock,
            Some(TimeUnit::Days)
                if days().all(|it| SERIAL_DAYS.contains(&it))
                    && days().any(|it| it.fract() != 0.0) =>
            {
                Form::Serial
            }
            _ => Form::Numbers,
        };
        Ok(Self { column, form, unit })
    }

    pub(super) fn has_numbers(&self) -> bool {
        matches!(self.form, Form::Numbers | Form::Serial)
    }

    #[inline]
    pub(super) fn number(
        &self,
        cell: &[u8],
        numbers: &mut Numbers,
    ) -> Result<Attoseconds, TraceError> {
        let plain = Number::plain(cell, numbers.mark);
        let time = match plain.and_then(|it| it.to_time(self.unit.unwrap_or(TimeUnit::Seconds))) {
            Some(time) => time,
            None => {
                let cell = text(cell);
                numbers.time(&cell, self.unit)?.ok_or_else(|| not_a("a time", &cell))?
            }
        };
        if time > EPOCH_LIMIT && self.unit.is_none() {
            let problem = format_args!(
                "{} is too large for seconds: is it in ms, us or ns?",
                quoted(&text(cell))
            );
            return Err(TraceError::new(problem).settled_by(Setting::TimeUnit));
        }
        Ok(match self.form {
            // A spreadsheet keeps no more, and a fraction of a day is seldom exact.
            Form::Serial => (time + MILLISECOND / 2).div_euclid(MILLISECOND) * MILLISECOND,
            _ => time,
        })
    }

    /// The cell in the usual form of a [`Reading`], for [`reading`].
    pub(super) fn usual<'a>(&self, cell: &'a str) -> Result<Cow<'a, str>, TraceError> {
        match &self.form {
            _ if is_missing(cell) => Err(not_a("a time", cell)),
            Form::Pattern(pattern) => pattern.rewritten(cell).map(Cow::from).ok_or_else(|| {
                let problem = format_args!(
                    "{} does not fit the pattern {}",
                    quoted(cell),
                    quoted(&pattern.text)
                );
                match pattern.fits(&format!("{cell}0")) || pattern.fits(&format!("{cell}.00")) {
                    true => TraceError::new(format_args!(
                        "{problem}, as if it lost a zero at its end: save the column as text"
                    )),
                    false => TraceError::new(problem).settled_by(Setting::TimeFormat),
                }
            }),
            // A spreadsheet leaves out the time at midnight.
            _ if !cell.contains(':') && is_date(cell) => Ok(format!("{cell} 0:00:00").into()),
            _ => Ok(cell.into()),
        }
    }

    /// Whether it is a time, whatever the rows before it were.
    pub(super) fn reads(&self, cell: &str) -> bool {
        match self.has_numbers() {
            true => is_number(cell),
            false => self.usual(cell).is_ok_and(|usual| Reading::of(&usual).is_some()),
        }
    }
}

pub(super) fn reading(usual: &str) -> Result<Reading<'_>, TraceError> {
    Reading::of(usual).ok_or_else(|| not_a("a clock time or a date-time", usual))
}
