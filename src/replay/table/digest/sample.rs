//! One column, as values to be fitted.

use std::io::Read;

use super::{Digest, Holds, Table};
use crate::replay::digest::{Digested, Quantity};
use crate::replay::error::TraceError;
use crate::replay::reader::TraceReader;
use crate::replay::recorder::Recorder;
use crate::replay::settings::Setting;
use crate::replay::spool::seconds;
use crate::replay::table::clock::{HOUR, Reading, is_date};
use crate::replay::table::column::Column;
use crate::replay::table::finder::{Finder, list};
use crate::replay::table::heading::{SERVICE, size_unit};
use crate::replay::table::layout::Layout;
use crate::replay::table::number::{Numbers, split_unit};
use crate::replay::table::stamps::{is_clock, time_unit_of};
use crate::replay::table::text::{not_a, text};
use crate::time_unit::TimeUnit;

const MAX_VALUES: usize = 20_000_000;

/// Whether it says when things happened, and not how long they took.
fn has_moments(column: &Column, layout: &Layout) -> bool {
    let heading = &column.heading;
    if heading.is_gap() || heading.is_one_of(SERVICE) {
        return false;
    }
    let readings: Vec<_> = column.cells(layout).filter_map(Reading::of).collect();
    let times: Vec<_> = match is_clock(layout, column) {
        true => readings
            .iter()
            .filter_map(|it| it.duration(Some(TimeUnit::Hours), Setting::TimeUnit).ok())
            .map(seconds)
            .collect(),
        false => column.numbers(layout).collect(),
    };
    let rises = times.windows(2).filter(|pair| pair[1] > pair[0]).count();
    let falls = times.windows(2).filter(|pair| pair[1] < pair[0]).count();
    let is_in_order = 5 * rises.min(falls) < rises.max(falls);
    let is_named = heading.is_time()
        || heading.is_moment()
        || ["arriv", "entry", "stamp"].iter().any(|it| heading.name.contains(it));
    let are_late =
        2 * times.iter().filter(|&&time| time >= 5.0 * seconds(HOUR)).count() > times.len();
    let has_hours = readings.iter().all(|it| it.duration(None, Setting::TimeUnit).is_ok());
    match is_clock(layout, column) {
        true if column.mostly(layout, is_date)
            || readings.iter().any(|it| it.has_half || !it.date.is_empty()) =>
        {
            true
        }
        true => (is_in_order && is_named) || (are_late && (is_in_order || is_named || has_hours)),
        false if times.iter().all(|time| (1.2e9..2.2e9).contains(time)) => true,
        false => is_in_order && (is_named || column.median(layout) > Some(1e9)),
    }
}

pub(super) fn holds_what(
    asked: &Option<String>,
    settings: &TraceReader,
    finder: &Finder,
    layout: &Layout,
) -> Result<Holds, TraceError> {
    let named = [
        (asked, Setting::Column),
        (&settings.service_column, Setting::ServiceColumn),
        (&settings.time_column, Setting::TimeColumn),
    ];
    let found = named.into_iter().find_map(|(name, setting)| Some((name.as_ref()?, setting)));
    let (column, setting) = match (found, &finder.all[..]) {
        (Some((name, setting)), _) => (finder.asked(name, setting)?, setting),
        (None, [only]) => (only.clone(), Setting::Column),
        (None, all) => {
            let names = if finder.has_header { list(all) } else { format!("1 to {}", all.len()) };
            return Err(TraceError::new(format_args!("it has several columns: {names}"))
                .settled_by(Setting::Column));
        }
    };
    let is_the_time = settings
        .time_column
        .as_ref()
        .is_some_and(|name| finder.asked(name, setting).is_ok_and(|it| it.place == column.place));
    let are_times = match setting {
        Setting::ServiceColumn => false,
        _ if settings.time_format.is_some() || (is_the_time && !settings.has_gaps) => true,
        _ => has_moments(&column, layout),
    };
    Ok(match are_times {
        true => {
            let name = if finder.has_header && found.is_some() {
                found.map(|it| it.0.clone())
            } else {
                None
            };
            let time_column = name.or(Some((column.place + 1).to_string()));
            Holds::Arrivals(TraceReader { time_column, has_gaps: false, ..settings.clone() }.into())
        }
        false => Holds::Digest(Digest::Values(column)),
    })
}

pub(super) fn read<R: Read>(
    table: Table<'_, R>,
    column: Column,
    recorder: &mut Recorder,
) -> Result<(), TraceError> {
    let (settings, layout) = (table.settings, table.layout);
    let given = settings.service_unit.or(settings.time_unit);
    let written = column.heading.unit.as_deref();
    let bytes = written.and_then(size_unit).filter(|_| given.is_none()).map(|it| it.as_bytes());
    let is_of_time = given.is_some()
        || is_clock(layout, &column)
        || written.is_some_and(|it| TimeUnit::from_name(it).is_some());
    let unit =
        if is_of_time { time_unit_of(layout, &column, given, Setting::ServiceUnit)? } else { None };
    let has_units = column.mostly(layout, |cell| TimeUnit::from_name(split_unit(cell).1).is_some());
    let (mut numbers, mut values) = (Numbers::of(layout, [&column], settings), Vec::new());
    let mut value = |cell: &str| {
        let value = match Reading::of(cell).filter(|reading| reading.date.is_empty()) {
            Some(reading) => Some(seconds(reading.duration(unit, Setting::ServiceUnit)?)),
            None if is_of_time || has_units => numbers.time(cell, unit)?.map(seconds),
            None => numbers.read(cell)?.map(|it| it.to_f64() * bytes.unwrap_or(1.0)),
        };
        value
            .filter(|it| it.is_finite() && *it >= 0.0)
            .ok_or_else(|| not_a("a number of zero or more", cell))
    };
    let are_gaps = settings.has_gaps || column.heading.is_gap();
    let mut is_first = true;
    table.each_row(recorder, |row, is_kept| {
        // The first row has none before it to be a gap from.
        if !is_kept
            || (std::mem::take(&mut is_first) && are_gaps && row.cell(column.place).is_empty())
        {
            return Ok(false);
        }
        if values.len() == MAX_VALUES {
            return Err(TraceError::new("it has over 20,000,000 values: fit a part of it"));
        }
        values
            .push(value(&text(row.cell(column.place))).map_err(|error| error.in_column(&column))?);
        Ok(true)
    })?;
    if let [others @ .., last] = &values[..]
        && others.len() >= 10
        && (others.iter().sum::<f64>() - last).abs() < 1e-6 * last
    {
        values.pop();
        recorder.count(1, "last rows left out as the sum of the others");
    }
    let quantity = match bytes {
        _ if is_of_time || has_units => Quantity::Seconds,
        Some(_) => Quantity::Bytes,
        None => Quantity::AsWritten,
    };
    let unit = unit.map(|unit| format!(", in {unit}")).unwrap_or_default();
    recorder
        .notes
        .push(format!("{} from {column}{unit}", if are_gaps { "gaps" } else { "values" }));
    let sign = match () {
        () if values.len() >= 20 && values.is_sorted() && values.first() < values.last() => {
            Some("the values only rise, as times would")
        }
        () if !are_gaps && ["arriv", "stamp"].iter().any(|it| column.heading.name.contains(it)) => {
            Some(
                "the column is named as times are, and its numbers are out of order, so they were fitted as they stand",
            )
        }
        () => None,
    };
    if let Some(finding) = sign.filter(|_| settings.service_column.is_none()) {
        recorder.warn(
            finding,
            Setting::TimeColumn
                .to(column.name().as_str())
                .then(" if they are times, to fit their gaps"),
        );
    }
    recorder.digest = Some(Digested::Values { values, are_gaps, quantity });
    Ok(())
}
