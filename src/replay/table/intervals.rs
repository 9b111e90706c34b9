//! A report with a row for each interval is no log: one row stands for many arrivals.

use std::collections::BTreeSet;

use super::clock::{Reading, is_date};
use super::column::Column;
use super::columns::{AmountColumns, Columns};
use super::finder::Finder;
use super::heading::PERIOD;
use super::layout::Layout;
use crate::replay::error::{TraceError, TraceWarning, quoted};
use crate::replay::mend::Mend;
use crate::replay::settings::Setting;
use crate::replay::spool::seconds;
use crate::time_unit::TimeUnit;

fn clock(cell: &str) -> Option<f64> {
    Reading::of(cell.trim())?.duration(Some(TimeUnit::Hours), Setting::TimeUnit).ok().map(seconds)
}

/// Of a cell such as `09:00-09:30`. A standard stamp with its offset has a `T`, or has seconds.
pub(super) fn range(cell: &str) -> Option<(f64, f64)> {
    let (from, to) = cell.rsplit_once(" to ").or_else(|| cell.rsplit_once(['-', '–', '—', '~']))?;
    let are_alike = from.matches(':').count() == to.matches(':').count() && !from.contains('T');
    clock(from).zip(clock(to)).filter(|_| are_alike)
}

/// What follows the dash may still be an offset, but a zone has two of those at most.
fn has_ranges(layout: &Layout, column: &Column) -> bool {
    let ranges: Vec<_> = column.cells(layout).filter_map(range).collect();
    let ends = ranges.iter().map(|(_, to)| to.to_bits()).collect::<BTreeSet<_>>().len();
    let are_even =
        ranges.iter().all(|(from, to)| to > from && to - from == ranges[0].1 - ranges[0].0);
    column.mostly(layout, |cell| range(cell).is_some()) && (ends > 2 || are_even)
}

fn has_clocks(layout: &Layout, column: &Column) -> bool {
    column.mostly(layout, |cell| clock(cell).is_some())
}

fn is_named_as_time(column: &Column) -> bool {
    column.heading.is_time() || column.heading.is_one_of(PERIOD)
}

/// Its usual step, if its times go up or down evenly. Only a clock may have several rows to a step,
/// one for each team, or leave out the steps in which nothing came.
fn step(layout: &Layout, column: &Column) -> Option<f64> {
    let is_clock = has_clocks(layout, column);
    let times: Vec<_> = match is_clock {
        true => column.cells(layout).filter_map(clock).collect(),
        false => column.numbers(layout).collect(),
    };
    let gaps = times.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let mut gaps: Vec<_> = gaps.filter(|&gap| gap != 0.0 || !is_clock).collect();
    gaps.sort_by(f64::total_cmp);
    let usual = *gaps.get(gaps.len().checked_sub(1)? / 2).filter(|&&gap| gap > 0.0)?;
    let even = gaps.iter().filter(|&&gap| (gap - usual).abs() <= 1e-6 * usual).count();
    let has_holes =
        is_clock && usual == gaps[0] && gaps.iter().all(|gap| gap % usual == 0.0) && usual >= 60.0;
    let is_even = 10 * even >= 7 * gaps.len() || has_holes;
    (is_even && (even >= 2 || (is_clock && usual % 300.0 == 0.0))).then_some(usual)
}

/// Whether it has numbers that do more than number the rows.
fn varies(layout: &Layout, column: &Column) -> bool {
    let numbers: Vec<_> = column.numbers(layout).collect();
    2 * numbers.len() > layout.sample.len()
        && numbers.iter().any(|&number| number > 1.0)
        && (numbers.len() == 1 || !column.numbers_the_rows(layout))
}

/// `arrivals` may be times too, and are if they are in order with no clock beside them.
fn has_counts(finder: &Finder, layout: &Layout, column: &Column) -> bool {
    let others = || finder.all.iter().filter(|other| other.place != column.place);
    let are_times = column.heading.is_time()
        && !others().any(|other| has_clocks(layout, other))
        && (column.numbers(layout).is_sorted() || !others().any(is_named_as_time));
    column.heading.is_count() && varies(layout, column) && !are_times
}

/// Refuses a table that has intervals, or counts or means at even steps.
pub(super) fn check(finder: &Finder, layout: &Layout) -> Result<(), TraceError> {
    let counts = finder.all.iter().find(|column| has_counts(finder, layout, column));
    let summary = counts.or(finder.all.iter().find(|column| column.heading.is_mean()));
    let others =
        || finder.all.iter().filter(|column| Some(column.place) != summary.map(|it| it.place));
    let is_even = |column: &Column| has_ranges(layout, column) || step(layout, column).is_some();
    // A log may have a column of slots beside its own times.
    if others().any(|it| it.heading.is_time() && !is_even(it) && !it.always(layout, is_date)) {
        return Ok(());
    }
    let is_of_steps = |it: &Column| (is_named_as_time(it) || has_clocks(layout, it)) && is_even(it);
    let ranges = others().find(|it| it.heading.is_time() && has_ranges(layout, it));
    let (column, cause, escape) = match (summary.filter(|_| others().any(is_of_steps)), ranges) {
        (Some(column), None) => {
            (column, String::new(), ". If each row is one arrival, rename this column")
        }
        (_, Some(column)) => {
            let first = quoted(column.cells(layout).next().unwrap_or_default());
            (column, format!("{first} is an interval, so "), "")
        }
        (None, None) => return Ok(()),
    };
    let problem = format_args!(
        "{cause}it holds counts per interval, and a replay needs a row for each arrival. Such a report \
         is for `simwait staff`, or gives an arrival rate for each row{escape}"
    );
    Err(TraceError::new(problem).in_column(column))
}

/// Times alone, at even steps, with numbers beside them: those may be the counts, or the real times.
pub(super) fn doubt(finder: &Finder, layout: &Layout, columns: &Columns) -> Option<TraceWarning> {
    let time = &columns.time;
    let is_even = match step(layout, time) {
        Some(step) if has_clocks(layout, time) => step >= 1.0,
        _ => time.numbers_the_rows(layout) || time.always(layout, is_date),
    };
    let is_free = |it: &&Column| it.place != time.place && !it.heading.is_date();
    let beside = finder.all.iter().filter(is_free).find(|it| varies(layout, it))?;
    (is_even && layout.sample.len() > 3 && matches!(columns.amount, AmountColumns::None)).then(|| {
        let finding = format_args!(
            "the times in {time} go by even steps, and each row counts as one arrival: {beside} may \
             hold counts per interval, or the real times"
        );
        TraceWarning::new(finding, Some(Mend::from(Setting::TimeColumn).then(" if it has the times")))
    })
}
