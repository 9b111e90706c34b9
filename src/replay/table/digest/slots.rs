//! When a report's row begins, and how long it lasts, as one cell says it.

use crate::replay::error::{TraceError, quoted};
use crate::replay::mend::Mend;
use crate::replay::reader::TraceReader;
use crate::replay::settings::Setting;
use crate::replay::spool::seconds;
use crate::replay::table::clock::{Reading, is_date};
use crate::replay::table::column::Column;
use crate::replay::table::layout::Layout;
use crate::replay::table::number::roughly;
use crate::replay::table::pattern::{Pattern, Patterns};
use crate::time_unit::TimeUnit;

const HOUR: f64 = 3600.0;

pub(super) struct Slot {
    /// Empty if the cell has none.
    pub(super) date: String,
    /// In seconds from midnight.
    pub(super) start: f64,
    pub(super) length: Option<f64>,
}

/// What a time means that is a bare number.
#[derive(Clone, Copy)]
enum Bare {
    Nothing,
    /// As 930 for 9:30.
    HoursAndMinutes,
    /// So many seconds each, from this number on.
    Steps(f64, f64),
}

pub(super) struct Slots {
    pattern: Option<Pattern>,
    bare: Bare,
}

fn halves(cell: &str) -> impl Iterator<Item = (&str, &str)> {
    let splits = [
        cell.rsplit_once(" to "),
        cell.rsplit_once(" - "),
        cell.split_once('/').filter(|it| it.0.contains('T')),
        cell.rsplit_once(['-', '–', '—', '~']),
    ];
    splits.into_iter().flatten().map(|(from, to)| (from.trim(), to.trim()))
}

impl Slots {
    /// For looking at a column that may not be the one.
    pub(super) const BY_THE_CLOCK: Self = Self { pattern: None, bare: Bare::Nothing };

    pub(super) fn new(
        column: &Column,
        layout: &Layout,
        settings: &TraceReader,
        period: Option<f64>,
    ) -> Result<Self, TraceError> {
        let pattern = Patterns::of(settings)?.time;
        let first = |cell| {
            roughly(cell)
                .or_else(|| halves(cell).find_map(|(from, to)| roughly(to).and(roughly(from))))
        };
        let mut numbers: Vec<_> = column.cells(layout).filter_map(first).collect();
        if pattern.is_some() || 2 * numbers.len() <= column.cells(layout).count() {
            return Ok(Self { pattern, bare: Bare::Nothing });
        }
        numbers.sort_by(f64::total_cmp);
        numbers.dedup();
        let (least, most) = (numbers[0], numbers[numbers.len() - 1]);
        let step = numbers.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::INFINITY, f64::min);
        let is_compact = (100.0..=2400.0).contains(&most)
            && step <= 200.0
            && numbers.iter().all(|it| it % 5.0 == 0.0 && it % 100.0 < 60.0);
        let has_ranges = column.mostly(layout, |cell| roughly(cell).is_none());
        let unit =
            settings.time_unit.or(column.heading.unit.as_deref().and_then(TimeUnit::from_name));
        let bare = match (unit, period) {
            (None | Some(TimeUnit::Hours), _) if is_compact && settings.time_unit.is_none() => {
                Bare::HoursAndMinutes
            }
            (Some(unit), _) => Bare::Steps(unit.to_seconds(1.0), 0.0),
            _ if has_ranges && most <= 24.0 => Bare::Steps(HOUR, 0.0),
            (_, Some(period)) => {
                Bare::Steps(period / if step.is_finite() { step } else { 1.0 }, least)
            }
            _ if step >= 300.0 && step % 300.0 == 0.0 => Bare::Steps(1.0, 0.0),
            _ => {
                let mend = Mend::from(Setting::TimeUnit)
                    .or(Setting::Period)
                    .then(" for the length of a row");
                return Err(TraceError::new("its times are numbers with no unit")
                    .in_column(column)
                    .settled_by(mend));
            }
        };
        Ok(Self { pattern, bare })
    }

    /// Its date, its time of day, and whether it has an AM or a PM.
    fn moment(&self, cell: &str) -> Option<(String, f64, bool)> {
        if let Some(number) = roughly(cell).filter(|_| self.pattern.is_none()) {
            let time = match self.bare {
                Bare::Nothing => return None,
                Bare::HoursAndMinutes => (number / 100.0).floor() * HOUR + number % 100.0 * 60.0,
                Bare::Steps(size, first) => ((number - first) * size).round(),
            };
            return (0.0..1e11).contains(&time).then_some((String::new(), time, false));
        }
        let usual = match (&self.pattern, cell.find(|c: char| !c.is_ascii_digit())) {
            (Some(pattern), _) => pattern.rewritten(cell)?,
            // A spreadsheet leaves out the time at midnight.
            _ if is_date(cell) => format!("{cell} 0:00"),
            (_, Some(end @ 1..=2))
                if ["am", "pm"].contains(&&*cell[end..].trim().to_lowercase()) =>
            {
                format!("{}:00{}", &cell[..end], &cell[end..])
            }
            _ => cell.to_owned(),
        };
        let reading = Reading::of(&usual)?;
        let time =
            reading.duration(Some(TimeUnit::Hours), Setting::TimeUnit).ok()? + reading.offset;
        Some((reading.date.to_owned(), seconds(time), reading.has_half))
    }

    fn range(&self, from: &str, to: &str) -> Option<Slot> {
        // What follows the dash of a standard stamp is its offset.
        if from.contains('T') && !to.contains('T')
            || from.matches(':').count() > to.matches(':').count()
        {
            return None;
        }
        let (end, has_half) = self.moment(to).map(|it| (it.1, it.2))?;
        let (date, start, had_half) = self
            .moment(from)
            .or_else(|| self.moment(&format!("{from}:00")).filter(|_| has_half))?;
        let is_of_twelve = (has_half && !had_half)
            || ((11.0 * HOUR..13.0 * HOUR).contains(&start) && end <= 2.0 * HOUR);
        let length = (end - start).rem_euclid(if is_of_twelve { 12.0 } else { 24.0 } * HOUR);
        let start =
            if has_half && !had_half { (end - length).rem_euclid(24.0 * HOUR) } else { start };
        (length > 0.0 && length <= 12.0 * HOUR).then(|| Slot {
            date,
            start,
            length: Some(whole(length)),
        })
    }

    pub(super) fn slot(&self, cell: &str) -> Option<Slot> {
        let start = || self.moment(cell).map(|(date, start, _)| Slot { date, start, length: None });
        halves(cell).find_map(|(from, to)| self.range(from, to)).or_else(start)
    }

    pub(super) fn unreadable(&self, cell: &str) -> TraceError {
        TraceError::new(format_args!(
            "{} is not a time such as 09:00, or an interval such as 09:00-09:30",
            quoted(cell)
        ))
        .settled_by(Setting::TimeFormat)
    }
}

/// An interval may be written to its last minute or second, as `09:00-09:29`.
pub(super) fn whole(length: f64) -> f64 {
    [1.0, 60.0].map(|more| length + more).into_iter().find(|it| it % 300.0 == 0.0).unwrap_or(length)
}
