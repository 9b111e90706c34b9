//! A report with a row for each interval is no log: one row stands for many arrivals.

use super::clock::Reading;
use super::columns::Column;
use super::finder::Finder;
use super::heading::{COUNT, PERIOD};
use super::layout::Layout;
use crate::replay::error::{TraceError, quoted};
use crate::replay::settings::Setting;
use crate::replay::spool::seconds;
use crate::time_unit::TimeUnit;

fn clock(cell: &str) -> Option<f64> {
    Reading::of(cell.trim())?.duration(Some(TimeUnit::Hours), Setting::TimeUnit).ok().map(seconds)
}

/// Of a cell such as `09:00-09:30`.
fn range(cell: &str) -> Option<(f64, f64)> {
    let (from, to) = cell.rsplit_once(" to ").or_else(|| cell.rsplit_once(['-', '–', '—', '~']))?;
    clock(from).zip(clock(to))
}

/// What follows the dash may also be a zone's offset, but that stays the same.
fn has_ranges(layout: &Layout, column: &Column) -> bool {
    let ranges: Vec<_> = column.cells(layout).filter_map(range).collect();
    let mostly = |count: usize| 2 * count > ranges.len();
    column.mostly(layout, |cell| range(cell).is_some())
        && mostly(ranges.iter().filter(|(from, to)| to > from).count())
        && (mostly(
            ranges.iter().filter(|(from, to)| to - from == ranges[0].1 - ranges[0].0).count(),
        ) || ranges.iter().any(|range| range.1 != ranges[0].1))
        && (ranges.iter().any(|range| range.1 != ranges[0].1)
            || (ranges.len() == 1 && !column.cells(layout).any(|it| it.contains('T'))))
}

/// Whether its times go up in even steps. Only a clock may have several rows to a step, one for each team.
fn has_steps(layout: &Layout, column: &Column) -> bool {
    let by_clock: Vec<_> = column.cells(layout).filter_map(clock).collect();
    let is_clock = !by_clock.is_empty();
    let is_named = column.heading.is_time() || column.heading.is_one_of(PERIOD);
    let times =
        if is_clock { by_clock } else { column.numbers(layout).filter(|_| is_named).collect() };
    let gaps = times.windows(2).map(|pair| pair[1] - pair[0]);
    let mut gaps: Vec<_> = gaps.filter(|&gap| gap != 0.0 || !is_clock).collect();
    gaps.sort_by(f64::total_cmp);
    let Some(&usual) = gaps.get(gaps.len() / 2).filter(|&&gap| gap > 0.0) else { return false };
    let even = gaps.iter().filter(|&&gap| (gap - usual).abs() <= 1e-6 * usual).count();
    10 * even >= 7 * gaps.len() && (even >= 2 || (is_clock && usual % 300.0 == 0.0))
}

/// Whole numbers that go up and down. Those that only go up are times or numbers of rows.
fn has_counts(layout: &Layout, column: &Column) -> bool {
    let name = column.heading.name.as_str();
    let counted =
        ["numberof", "noof", "num", "total", "all"].iter().find_map(|it| name.strip_prefix(it));
    let is_named = COUNT.contains(&counted.unwrap_or(name))
        || ["count", "offered"].iter().any(|it| {
            name.ends_with(it) && !name.ends_with("account") && !name.ends_with("discount")
        })
        || name.starts_with("calls")
            && ["received", "answered", "handled", "in"].contains(&&name[5..]);
    let counts: Vec<_> = column.numbers(layout).collect();
    let is_numbering = counts.len() > 1 && counts.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
    is_named
        && counts.iter().all(|count| count.fract() == 0.0)
        && counts.iter().any(|&count| count > 1.0)
        && !is_numbering
}

pub(super) fn check(finder: &Finder, layout: &Layout) -> Result<(), TraceError> {
    let all = || finder.all.iter();
    let are_times = |column: &Column| {
        let is_alone = !all().any(|other| {
            other.place != column.place
                && (other.heading.is_time() || other.heading.is_one_of(PERIOD))
                || other.mostly(layout, |it| clock(it).is_some())
        });
        column.heading.is_time()
            && (is_alone
                || column.numbers(layout).is_sorted()
                    && !all().any(|it| {
                        it.place != column.place
                            && has_steps(layout, it)
                            && it.mostly(layout, |it| clock(it).is_some())
                    }))
    };
    let counts = all().find(|column| has_counts(layout, column) && !are_times(column));
    let means = all().find(|column| column.heading.is_mean());
    // A log may have a column of slots beside its own times.
    let has_own_times = |steps: &Column| {
        all().any(|it| {
            it.place != steps.place
                && it.heading.is_time()
                && Some(it.place) != counts.map(|it| it.place)
                && !has_steps(layout, it)
                && !has_ranges(layout, it)
                && !it.always(layout, super::clock::is_date)
        })
    };
    let ranges = all().find(|it| {
        has_ranges(layout, it) && (it.heading.is_time() || counts.is_some()) && !has_own_times(it)
    });
    let steps = || {
        all().find(|it| {
            Some(it.place) != counts.map(|it| it.place)
                && !it.heading.is_mean()
                && has_steps(layout, it)
                && !has_own_times(it)
        })
    };
    let (column, cause, escape) = match (counts.or(means), ranges) {
        (Some(column), _) if ranges.or_else(steps).is_some() => {
            (column, String::new(), " If each row is one arrival, rename this column")
        }
        (_, Some(column)) => (
            column,
            format!(
                "{} is an interval, so ",
                quoted(column.cells(layout).next().unwrap_or_default())
            ),
            "",
        ),
        _ => return Ok(()),
    };
    let problem = format!(
        "{cause}it holds counts per interval, and a replay needs a row for each arrival. Such a report is for \
         `simwait staff`, or gives an arrival rate for each row.{escape}"
    );
    Err(TraceError::new(problem.trim_end_matches('.')).in_column(column))
}
