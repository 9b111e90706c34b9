//! Numbers that are not seconds: dates, clock times with no colon, and a spreadsheet's days.

use std::collections::BTreeSet;

use super::column::Column;
use super::columns::{AmountColumns, Columns};
use super::layout::Layout;
use super::pattern::{Pattern, compact_date};
use super::stamps::SERIAL_DAYS;
use crate::replay::error::{TraceError, TraceWarning, quoted};
use crate::replay::mend::{Mend, Value};
use crate::replay::reader::Subject;
use crate::replay::settings::Setting;

/// Seconds pass for so many different clock times about once in 500 tries.
const BEYOND_CHANCE: usize = 12;
/// No date is so large unless it is compact, and no count of seconds since 1970 is less.
const LEAST_EPOCH: f64 = 1e8;
/// In a spreadsheet's days.
const YEAR_2000: f64 = 36_526.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Certainty {
    Sure,
    /// Plain seconds might look the same.
    Likely,
    /// Nothing speaks for it, and nothing against.
    Possible,
}

struct Disguise {
    what: &'static str,
    mend: Mend,
    certainty: Certainty,
}

/// Of a column of times that has no unit. What is sure is an error, and what is likely a warning.
pub(super) fn check(
    layout: &Layout,
    columns: &Columns,
    subject: Subject,
) -> Result<Option<TraceWarning>, TraceError> {
    let (column, cells) = (&columns.time, columns.time.cells(layout).collect::<Vec<_>>());
    let whole: Option<Vec<_>> = cells.iter().map(|cell| cell.strip_suffix(".0")).collect();
    let cells = whole.unwrap_or(cells);
    let service = match &columns.amount {
        AmountColumns::One(amount) if subject == Subject::Customers => amount.median(layout),
        _ => None,
    };
    let are_packets = subject == Subject::Packets && !matches!(columns.amount, AmountColumns::None);
    let as_clock = || {
        let (pattern, certainty) = compact_clock(&cells, columns.date.is_some())?;
        Some(Disguise {
            what: "a clock time with no colon",
            mend: Setting::TimeFormat.to(pattern),
            certainty,
        })
    };
    let found =
        [as_date(column, &cells), as_days(layout, column, service, are_packets), as_clock()];
    let of = |certainty| found.iter().flatten().filter(move |it| it.certainty == certainty);
    let Some(first) = of(Certainty::Sure).chain(of(Certainty::Likely)).next() else {
        return Ok(None);
    };
    let what = of(first.certainty).map(|it| it.what).collect::<Vec<_>>().join(" or ");
    let mend =
        of(first.certainty).skip(1).fold(first.mend.clone(), |all, it| all.or(it.mend.clone()));
    let shown = quoted(cells.iter().max_by_key(|cell| cell.len()).unwrap_or(&""));
    let mend = mend.or(Setting::TimeUnit.to(Value::SECONDS)).then(" if they are seconds");
    if first.certainty == Certainty::Sure {
        let problem = format_args!("{shown} seems to be {what}, and not seconds");
        return Err(TraceError::new(problem).in_column(column).settled_by(mend));
    }
    let finding = format_args!("{shown} in {column} was read as seconds, and may be {what}");
    Ok(Some(TraceWarning::new(finding, Some(mend))))
}

fn as_date(column: &Column, cells: &[&str]) -> Option<Disguise> {
    let pattern = compact_date(cells)?;
    let repeat = 2 * cells.iter().collect::<BTreeSet<_>>().len() <= cells.len();
    let is_sure = pattern.starts_with("%Y")
        || pattern.contains("%H")
        || column.heading.is_date()
        || repeat
        || cells.iter().any(|cell| cell.starts_with('0'));
    // Any three hundred numbers in a row are days and months with some year.
    let unsure = if pattern.starts_with("%y") { Certainty::Likely } else { Certainty::Possible };
    let certainty = if is_sure { Certainty::Sure } else { unsure };
    Some(Disguise { what: "a date", mend: Setting::TimeFormat.to(pattern.as_str()), certainty })
}

/// Whether a fraction of a day is a round time that its digits only come close to. There is no
/// answer if it has too few digits to tell.
fn is_round_time(cell: &str) -> Option<bool> {
    let digits = cell.rsplit_once(['.', ','])?.1.trim_end_matches('0');
    let (fraction, places) =
        (format!("0.{digits}").parse::<f64>().ok()?, digits.len().min(10) as i32);
    let parts = match places {
        ..5 => return None,
        5 | 6 => 1440.0,
        _ => 86_400.0,
    };
    let miss = (fraction * parts - (fraction * parts).round()).abs();
    (miss > 0.0 || places == 10).then(|| miss <= 0.6 * parts * 10f64.powi(-places))
}

fn as_days(
    layout: &Layout,
    column: &Column,
    service: Option<f64>,
    are_packets: bool,
) -> Option<Disguise> {
    let days: Vec<_> = column.numbers(layout).collect();
    let (first, last) =
        (days.iter().copied().reduce(f64::min)?, days.iter().copied().reduce(f64::max)?);
    let is_serial = SERIAL_DAYS.contains(&first) && SERIAL_DAYS.contains(&last);
    let is_of_one_day = service.is_some() && first >= 0.01 && last < 1.0;
    let round: Vec<_> = column.cells(layout).filter_map(is_round_time).collect();
    let are_round =
        !round.is_empty() && 10 * round.iter().filter(|&&it| it).count() >= 9 * round.len();
    let gap = (last - first) / (days.len() - 1) as f64;
    let are_crowded = days.len() > 1 && service.is_some_and(|service| service > 100.0 * gap);
    let certainty = match (is_serial || is_of_one_day, are_round, are_crowded) {
        _ if column.heading.is_date() && last < LEAST_EPOCH => Certainty::Sure,
        (true, true, _) if round.len() > 1 || are_crowded => Certainty::Sure,
        (true, true, _) | (true, _, true) => Certainty::Likely,
        // As seconds since midnight, they would be faster than anything but packets.
        _ if is_serial && !are_packets && gap < 1.0 && first >= YEAR_2000 => Certainty::Likely,
        _ => return None,
    };
    Some(Disguise {
        what: "a spreadsheet's count of days",
        mend: Setting::TimeUnit.to(Value::DAYS),
        certainty,
    })
}

/// The pattern by which every cell is a time of day, such as 930 or 9.30.
pub(super) fn compact_clock(
    cells: &[&str],
    has_dates_beside: bool,
) -> Option<(&'static str, Certainty)> {
    let longest = cells.iter().map(|cell| cell.len()).max()?;
    let has_mark =
        |mark| cells.iter().all(|cell| cell.split_once(mark).is_some_and(|it| it.1.len() == 2));
    let (pattern, hour) = match longest {
        _ if has_mark('.') => ("%H.%M", 100),
        _ if has_mark(',') => ("%H,%M", 100),
        3 | 4 => ("%H%M", 100),
        5 | 6 => ("%H%M%S", 10_000),
        _ => return None,
    };
    let clock = Pattern::new(pattern);
    let value =
        |cell: &&str| cell.replace(['.', ','], "").parse::<u32>().ok().filter(|_| clock.fits(cell));
    let values = cells.iter().map(value).collect::<Option<BTreeSet<_>>>()?;
    let (&first, &last) = (values.first()?, values.last()?);
    let passes_an_hour = first / hour != last / hour;
    // Round numbers pass for clock times whatever they are.
    let endings: BTreeSet<_> = values.iter().map(|value| value % hour).collect();
    let later = values.iter().filter(|&&value| value >= hour && value % hour != 0).count();
    let is_padded = cells
        .iter()
        .all(|cell| cell.len() == longest && longest % 2 == 0 && !cell.contains(['.', ',']))
        && cells.iter().any(|cell| cell.starts_with('0'));
    let is_by_day = first >= 5 * hour;
    let certainty = match () {
        () if is_padded || (has_dates_beside && first >= hour) => Certainty::Sure,
        () if passes_an_hour
            && later >= BEYOND_CHANCE
            && endings.len() >= 4
            && (is_by_day || last >= 6 * hour) =>
        {
            Certainty::Sure
        }
        () if passes_an_hour && is_by_day && values.len() >= 3 && endings.len() > 1 => {
            Certainty::Likely
        }
        () => Certainty::Possible,
    };
    Some((pattern, certainty))
}
