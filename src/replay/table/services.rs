//! Service times: from a column of lengths, or from when each service began and ended.

use std::io::Read;

use super::clock::{DAY, HOUR, Reading, is_date};
use super::columns::Column;
use super::layout::Layout;
use super::number::{Numbers, roughly, split_unit};
use super::pattern::Pattern;
use super::stamps::{Form, Stamps, is_clock, reading, time_unit_of};
use super::text::{Rows, not_a, text};
use super::times::Times;
use crate::replay::error::{TraceError, quoted};
use crate::replay::mend::Mend;
use crate::replay::reader::TraceReader;
use crate::replay::sense::AmountBasis;
use crate::replay::settings::{Midnight, Setting};
use crate::replay::spool::Attoseconds;
use crate::time_unit::TimeUnit;

/// A column that says how long each service took.
pub(super) struct Lengths {
    pub(super) column: Column,
    pub(super) unit: Option<TimeUnit>,
    pub(super) basis: AmountBasis,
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
            None if by_clock => AmountBasis::ClockServices,
            None if !has_units => AmountBasis::BareServices,
            _ => AmountBasis::Services,
        };
        Ok(Self { column, unit, basis })
    }

    pub(super) fn read(
        &self,
        cell: &str,
        numbers: &mut Numbers,
    ) -> Result<Attoseconds, TraceError> {
        let time = match Reading::of(cell).filter(|reading| reading.date.is_empty()) {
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

/// Columns that say when each service began and ended. With no start, it began at the arrival.
pub(super) struct Spans {
    pub(super) start: Option<Stamps>,
    pub(super) end: Stamps,
    /// How many passed a midnight that no date shows.
    pub(super) overnight: u64,
}

impl Spans {
    pub(super) fn new(
        layout: &Layout,
        start: Option<Column>,
        end: Column,
        times: &mut Times,
        settings: &TraceReader,
    ) -> Result<Self, TraceError> {
        let mut stamps = |column: Column| {
            column
                .cells(layout)
                .filter_map(Reading::of)
                .for_each(|it| times.calendar.learn(it.date));
            let pattern = if let Form::Pattern(it) = &times.stamps.form { Some(it) } else { None };
            let is_plain = |it: &&Pattern| {
                !column.mostly(layout, |cell| !it.fits(cell) && Reading::of(cell).is_some())
            };
            let unit = settings
                .service_unit
                .or(times.stamps.unit.filter(|_| column.heading.unit.is_none()));
            Stamps::new(layout, column.clone(), pattern.filter(is_plain), unit)
        };
        let (start, end) = (start.map(&mut stamps).transpose()?, stamps(end)?);
        let from = start.as_ref().unwrap_or(&times.stamps);
        if start.is_none() && times.are_gaps() {
            return Err(TraceError::new("gaps do not say when a service began")
                .settled_by(Setting::StartColumn));
        }
        if from.has_numbers() != end.has_numbers() && end.column.cells(layout).next().is_some() {
            let problem = format_args!("its times are not written as those of {} are", from.column);
            let mend = Mend::from(Setting::ServiceColumn)
                .then(" if they are lengths")
                .or(Setting::StartColumn);
            return Err(TraceError::new(problem).in_column(&end.column).settled_by(mend));
        }
        Ok(Self { start, end, overnight: 0 })
    }

    pub(super) fn read<R: Read>(
        &mut self,
        row: &Rows<R>,
        times: &mut Times,
        numbers: &mut Numbers,
    ) -> Result<Attoseconds, TraceError> {
        let both = [self.start.as_ref().unwrap_or(&times.stamps), &self.end];
        let cells = both.map(|stamps| text(row.cell(stamps.column.place)));
        let columns = both.map(|stamps| &stamps.column);
        let blame = |at: usize| move |error: TraceError| error.in_column(columns[at]);
        let length = if self.end.has_numbers() {
            let [start, end] =
                [0, 1].map(|at| both[at].number(cells[at].as_bytes(), numbers).map_err(blame(at)));
            -start? + end?
        } else {
            let [start, end] = [0, 1].map(|at| both[at].usual(&cells[at]).map_err(blame(at)));
            let (usual, date) = ([start?, end?], times.date(row));
            let [start, end] = [0, 1].map(|at| reading(&usual[at]).map_err(blame(at)));
            let (start, end) = (start?, end?);
            times
                .calendar
                .check_zone(end.zone)
                .or_else(|error| if end.zone.is_empty() { Ok(()) } else { Err(blame(1)(error)) })?;
            let day = Some(start.date).filter(|it| !it.is_empty()).or(date.as_deref());
            // Beside a date, `9:05` is of hours and minutes.
            let is_dated = day.is_some()
                || !end.date.is_empty()
                || matches!(times.stamps.form, Form::Pattern(_));
            let unit = |at: usize| both[at].unit.or(is_dated.then_some(TimeUnit::Hours));
            let [from, to] = [(0, start), (1, end)]
                .map(|(at, it)| it.duration(unit(at), Setting::TimeUnit).map_err(blame(at)));
            let (from, to) = (from?, to?);
            match day.filter(|_| !end.date.is_empty()) {
                Some(day) => times.calendar.between(day, end.date).map_err(blame(1))? + to - from,
                None => {
                    let turn = end.turn(unit(1));
                    let is_overnight = match times.calendar.midnight {
                        Some(Midnight::NextDay) => to < from,
                        Some(Midnight::SameDay) => false,
                        None => from - to > turn / 2,
                    };
                    let length = to - from + if is_overnight { turn } else { 0 };
                    // A log may write 0:00:00 for what never happened.
                    let zeros = [from == 0 && self.start.is_some(), to == 0];
                    if let Some(at) = zeros
                        .iter()
                        .position(|&it| it)
                        .filter(|_| !(0..=2 * HOUR).contains(&length))
                    {
                        let problem = format_args!(
                            "{} seems to stand for no time at all",
                            quoted(&cells[at])
                        );
                        return Err(blame(at)(
                            TraceError::new(problem).settled_by(Setting::SkipIncomplete),
                        ));
                    }
                    self.overnight += u64::from(is_overnight);
                    length
                }
            }
        };
        if length < 0 {
            let problem = format_args!(
                "the service ends at {}, before its start at {}: mend the row",
                quoted(&cells[1]),
                quoted(&cells[0])
            );
            return Err(blame(1)(TraceError::new(problem)));
        }
        Ok(length)
    }
}
