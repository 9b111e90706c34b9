//! Clock times and date-times.

use jiff::ToSpan;
use jiff::civil::Date;

use super::number::{Number, is_number};
use crate::replay::error::TraceError;
use crate::replay::settings::{DateOrder, DecimalMark, Setting};
use crate::replay::spool::{Attoseconds, SECOND};
use crate::time_unit::TimeUnit;

pub(super) const HOUR: Attoseconds = 3600 * SECOND;
pub(super) const DAY: Attoseconds = 24 * HOUR;
const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/// The parts of `[date] h:mm[:ss[.fraction]] [AM|PM] [zone]`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading<'a> {
    pub(super) date: &'a str,
    time: Attoseconds,
    /// `7:06` alone may be hours and minutes, or minutes and seconds.
    is_short: bool,
    /// As in `07:06.5`.
    has_no_hours: bool,
    /// AM or PM.
    pub(super) has_half: bool,
    /// A zone that has a name and no offset.
    pub(super) zone: &'a str,
    /// What was taken off the clock's own time to make it UTC.
    pub(super) offset: Attoseconds,
}

fn two_digits(text: &str) -> Option<Attoseconds> {
    let &[tens @ b'0'..=b'5', ones @ b'0'..=b'9'] = text.as_bytes() else { return None };
    Some(((tens - b'0') * 10 + ones - b'0').into())
}

impl<'a> Reading<'a> {
    pub(super) fn of(text: &'a str) -> Option<Self> {
        let (before, after) = text.split_once(':')?;
        let date = before.trim_end_matches(|c: char| c.is_ascii_digit());
        let first = Attoseconds::from(before[date.len()..].parse::<u32>().ok()?);
        let end =
            after.find(|c: char| !matches!(c, '0'..='9' | ':' | '.' | ',')).unwrap_or(after.len());
        let (clock, tail) = (&after[..end], after[end..].trim_start());
        let seconds = |text: &str| {
            let mark = if text.contains(',') { DecimalMark::Comma } else { DecimalMark::Point };
            let number = Number::plain(text.as_bytes(), Some(mark))
                .filter(|_| text.find(['.', ',']).unwrap_or(text.len()) == 2);
            number?.to_time(TimeUnit::Seconds).filter(|&time| time < 61 * SECOND)
        };
        let (mut time, has_seconds) = match clock.split_once(':') {
            Some((minutes, rest)) => {
                (first * HOUR + two_digits(minutes)? * 60 * SECOND + seconds(rest)?, true)
            }
            None if clock.len() > 2 && date.is_empty() => {
                (first * 60 * SECOND + seconds(clock)?, true)
            }
            None => (first * HOUR + two_digits(clock)? * 60 * SECOND, false),
        };

        let half = tail.get(..2).filter(|_| !tail[2..].starts_with(char::is_alphabetic));
        let half = ["am", "pm"]
            .iter()
            .position(|name| half.is_some_and(|half| name.eq_ignore_ascii_case(half)));
        if let Some(half) = half {
            (1..=12).contains(&first).then_some(())?;
            time += (first % 12 - first + 12 * half as Attoseconds) * HOUR;
        }
        let tail = tail[half.map_or(0, |_| 2)..].trim_start();
        let zone = tail.trim_start_matches("UTC").trim_start_matches("GMT").trim_start_matches('Z');
        let own = time;
        let zone = match zone
            .strip_prefix(['+', '-'])
            .map(|offset| offset.split(' ').next().unwrap_or(offset))
        {
            Some(offset) => {
                let (hours, minutes) = offset.split_at_checked(2)?;
                let minutes = if minutes.is_empty() {
                    0
                } else {
                    two_digits(minutes.trim_start_matches(':'))?
                };
                let offset = two_digits(hours)? * HOUR + minutes * 60 * SECOND;
                time -= if zone.starts_with('-') { -offset } else { offset };
                ""
            }
            None => zone.chars().all(|c| c.is_alphabetic() || c == ' ').then_some(zone)?,
        };
        let date = date.trim_end_matches(['T', 't', ' ', ',', '_']);
        let is_short = !has_seconds && date.is_empty() && half.is_none();
        let has_no_hours = has_seconds && !clock.contains(':');
        Some(Self {
            date,
            time,
            is_short,
            has_no_hours,
            has_half: half.is_some(),
            zone,
            offset: own - time,
        })
    }

    /// With a date from another column.
    pub(super) fn on(self, date: &'a str) -> Self {
        Self { date, is_short: self.is_short && date.is_empty(), ..self }
    }

    /// How long such a clock takes to come round.
    pub(super) fn turn(self, unit: Option<TimeUnit>) -> Attoseconds {
        let is_of_minutes = self.has_no_hours || (self.is_short && unit == Some(TimeUnit::Minutes));
        if is_of_minutes { HOUR } else { DAY }
    }

    /// As a length of time. `unit` is that of a short reading's first number.
    pub(super) fn duration(
        self,
        unit: Option<TimeUnit>,
        setting: Setting,
    ) -> Result<Attoseconds, TraceError> {
        match (self.is_short, unit) {
            (false, _) | (true, Some(TimeUnit::Hours)) => Ok(self.time),
            (true, Some(TimeUnit::Minutes)) => Ok(self.time / 60),
            _ => {
                let problem = "a time of two parts may be h:mm (unit h) or m:ss (unit min)";
                Err(TraceError::new(problem).settled_by(setting))
            }
        }
    }
}

pub(super) const ORDERS: [DateOrder; 3] =
    [DateOrder::DayFirst, DateOrder::MonthFirst, DateOrder::YearFirst];

/// From 0 for Monday, by its English name or the start of that.
pub(super) fn weekday(word: &str) -> Option<usize> {
    let names = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
    names.iter().position(|name| {
        word.len() >= 3 && name.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word))
    })
}

/// The date that `text` is in each of the orders.
pub(super) fn dates(text: &str) -> [Option<Date>; 3] {
    let month = |word: &str| {
        MONTHS.iter().position(|name| word.get(..3).is_some_and(|w| w.eq_ignore_ascii_case(name)))
    };
    let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    // Any other word may say that it is the afternoon.
    if !words.clone().all(|word| {
        word.starts_with(|c: char| c.is_ascii_digit())
            || month(word).is_some()
            || weekday(word).is_some()
    }) {
        return [None; 3];
    }
    let named = words.clone().find_map(month).map(|month| month as i16 + 1);
    let numbers: Vec<_> =
        words.filter(|word| word.starts_with(|c: char| c.is_ascii_digit())).collect();
    let date = |year: &str, month: Option<i16>, day: &str| {
        let century = match (year.len(), year < "69") {
            (4, _) => 0,
            (2, true) => 2000,
            (2, false) => 1900,
            _ => return None,
        };
        Date::new(century + year.parse::<i16>().ok()?, month?.try_into().ok()?, day.parse().ok()?)
            .ok()
    };
    let only = match (&numbers[..], named) {
        (&[year, day], Some(_)) if year.len() == 4 => date(year, named, day),
        (&[day, year], Some(_)) => date(year, named, day),
        // A count of days, as a spreadsheet keeps it.
        (&[days], None) if days.len() <= 5 => days
            .parse::<i32>()
            .ok()
            .and_then(|days| Date::constant(1899, 12, 30).checked_add(days.days()).ok()),
        (&[all], None) if all.len() == 8 && all.is_ascii() => {
            date(&all[..4], all[4..6].parse().ok(), &all[6..])
        }
        (&[year, month, day], None) if year.len() == 4 => date(year, month.parse().ok(), day),
        (&[a, b, c], None) => {
            return [
                date(c, b.parse().ok(), a),
                date(c, a.parse().ok(), b),
                date(a, b.parse().ok(), c),
            ];
        }
        _ => None,
    };
    [only; 3]
}

/// Whether it is a date with marks or a month's name in it, and no time. `9.05.10` may be a clock's.
pub(super) fn is_date(cell: &str) -> bool {
    let is_clock_like = cell.contains(':')
        || (cell.contains('.') && cell.len() <= 8 && !cell.split('.').any(|it| it.len() == 4));
    cell.contains(['-', '/', '.', ' '])
        && !is_clock_like
        && !is_number(cell)
        && dates(cell) != [None; 3]
}
