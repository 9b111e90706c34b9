//! Service times from a column of lengths.

use super::clock::{DAY, HOUR, Reading, is_date};
use super::column::Column;
use super::layout::Layout;
use super::number::{Numbers, roughly, split_unit};
use super::stamps::{Form, Stamps, is_clock, time_unit_of};
use super::text::{is_missing, not_a};
use super::times::Times;
use crate::replay::error::{TraceError, quoted};
use crate::replay::mend::Mend;
use crate::replay::reader::TraceReader;
use crate::replay::sense::AmountBasis;
use crate::replay::settings::Setting;
use crate::replay::spool::Attoseconds;
use crate::time_unit::TimeUnit;

/// A column that says how long each service took.
pub(super) struct Lengths {
    pub(super) column: Column,
    unit: Option<TimeUnit>,
    pub(super) basis: AmountBasis,
    takes_none_for_zero: bool,
}

impl Lengths {
    pub(super) fn new(
        layout: &Layout,
        column: Column,
        times: &Times,
        settings: &TraceReader,
    ) -> Result<Self, TraceError> {
        let own = time_unit_of(layout, &column, settings.service_unit, Setting::ServiceUnit)?;
        if settings.service_unit.is_none() {
            check_is_no_moment(layout, &column, times)?;
        }
        let Stamps { column: of_times, form, unit: time_unit } = &times.stamps;
        let (is_plain, by_clock) = (matches!(form, Form::Numbers), is_clock(layout, &column));
        let has_units = column.mostly(layout, |cell| !split_unit(cell).1.is_empty());
        // A unit that says how to read a clock, or a spreadsheet's days, says nothing of service.
        let shared = settings.time_unit.filter(|&unit| is_plain && unit != TimeUnit::Days);
        let are_likely_seconds = matches!(form, Form::Serial)
            && column.median(layout).is_some_and(|usual| usual >= 30.0);
        let is_midnight = |cell: &str| match form {
            Form::Pattern(pattern) => {
                pattern.rewritten(cell).is_some_and(|it| it.ends_with(" 0:00:00.000000000"))
            }
            _ => is_date(cell),
        };
        let time_unit =
            time_unit.or(of_times.always(layout, is_midnight).then_some(TimeUnit::Days));
        let is_odd = |unit| unit != TimeUnit::Seconds;
        let lacks_unit = |column, other: TimeUnit, setting| {
            let problem = format_args!("it has no unit, and the other column is in {other}");
            Err(TraceError::new(problem).in_column(column).settled_by(setting))
        };
        let unit = match (own.or(shared), time_unit) {
            (None, Some(unit))
                if is_odd(unit) && !(by_clock || has_units || are_likely_seconds) =>
            {
                return lacks_unit(&column, unit, Setting::ServiceUnit);
            }
            (Some(unit), None) if is_odd(unit) && is_plain && settings.service_unit.is_none() => {
                return lacks_unit(of_times, unit, Setting::TimeUnit);
            }
            (unit, _) => unit,
        };
        let basis = match unit {
            None | Some(TimeUnit::Minutes) if by_clock => AmountBasis::ClockServices,
            None if !has_units => AmountBasis::BareServices,
            _ => AmountBasis::Services,
        };
        Ok(Self { column, unit, basis, takes_none_for_zero: settings.counts_calls() })
    }

    pub(super) fn note(&self) -> String {
        match self.basis {
            AmountBasis::ClockServices => {
                format!("service times from {}, by the clock", self.column)
            }
            _ => format!(
                "service times from {}, in {}",
                self.column,
                self.unit.unwrap_or(TimeUnit::Seconds)
            ),
        }
    }

    pub(super) fn read(
        &self,
        cell: &str,
        numbers: &mut Numbers,
    ) -> Result<Attoseconds, TraceError> {
        let time = match Reading::of(cell).filter(|reading| reading.date.is_empty()) {
            _ if self.takes_none_for_zero && is_missing(cell) => Some(0),
            Some(reading) => Some(reading.duration(self.unit, Setting::ServiceUnit)?),
            None => numbers.time(cell, self.unit)?,
        };
        time.filter(|&time| time >= 0).ok_or_else(|| not_a("a service time of zero or more", cell))
    }
}

/// A length has no date and no PM, and does not follow the arrivals through the day.
fn check_is_no_moment(layout: &Layout, column: &Column, times: &Times) -> Result<(), TraceError> {
    let of_day =
        |cell: &str| Reading::of(cell)?.duration(Some(TimeUnit::Hours), Setting::TimeUnit).ok();
    let number = |cell: &str| Some((roughly(cell)? * 1e18) as Attoseconds);
    let pair = |row: &Vec<String>| {
        let (arrival, service) = (row.get(times.stamps.column.place)?, row.get(column.place)?);
        let pair = match times.stamps.has_numbers() {
            true => number(arrival).zip(number(service)),
            false => of_day(&times.stamps.usual(arrival).ok()?).zip(of_day(service)),
        };
        pair.filter(|&(_, service)| service > 0 && !times.are_gaps())
    };
    let pairs: Vec<_> = layout.sample.iter().filter_map(pair).collect();
    let nearly_all = |test: &dyn Fn(Attoseconds, Attoseconds) -> bool| {
        !pairs.is_empty()
            && 10 * pairs.iter().filter(|it| test(it.0, it.1)).count() >= 9 * pairs.len()
    };
    let follows_the_clock = |arrival: Attoseconds, service: Attoseconds| {
        service >= HOUR && (service - arrival).rem_euclid(DAY) < (6 * HOUR).min(service / 2)
    };
    let is_moment = column.mostly(layout, |cell| {
        is_date(cell) || Reading::of(cell).is_some_and(|it| it.has_half || !it.date.is_empty())
    }) || (column.heading.is_moment()
        && nearly_all(&|arrival, service| service >= arrival))
        || (!times.stamps.has_numbers() && nearly_all(&follows_the_clock));
    let Some(first) = column.cells(layout).next().filter(|_| is_moment) else { return Ok(()) };
    let problem = format_args!("{} seems to say when, and not how long", quoted(first));
    let mend = Mend::from(Setting::EndColumn)
        .then(" for when a service ended")
        .and(Setting::StartColumn)
        .then(" for when it began")
        .or(Setting::ServiceUnit)
        .then(" if these are lengths");
    Err(TraceError::new(problem).in_column(column).settled_by(mend))
}
