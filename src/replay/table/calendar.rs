//! From a column's dates and clock times to times since its first day began.

use jiff::civil::Date;

use super::clock::{DAY, HOUR, ORDERS, Reading, dates, weekday};
use super::pattern::Pattern;
use crate::replay::error::{TraceError, TraceWarning, quoted};
use crate::replay::mend::{Mend, Value};
use crate::replay::settings::{DateOrder, Midnight, Setting};
use crate::replay::spool::Attoseconds;

#[derive(Default)]
pub(super) struct Calendar {
    order: Option<DateOrder>,
    pattern: Option<Pattern>,
    lacks_year: bool,
    pub(super) midnight: Option<Midnight>,
    /// The first row's date and zone.
    first: Option<String>,
    zone: Option<String>,
    offset: Option<Attoseconds>,
    /// The last row's date, and when that day began.
    today: (String, Attoseconds),
    previous: Option<Attoseconds>,
    /// How often a clock with no date went back by an hour or more.
    setbacks: u64,
    /// Whether days that are named only within a week or a month have begun again.
    has_days_again: bool,
    /// The latest time of any day, and whether 1 o'clock has followed 12.
    latest: Attoseconds,
    has_passed_noon: bool,
}

impl Calendar {
    pub(super) fn new(
        order: Option<DateOrder>,
        midnight: Option<Midnight>,
        pattern: Option<Pattern>,
        lacks_year: bool,
    ) -> Self {
        Self { order, midnight, pattern, lacks_year, ..Self::default() }
    }

    /// Takes the order of day and month from a date that allows only one.
    pub(super) fn learn(&mut self, date: &str) {
        self.order = self.order.or_else(|| match dates(date) {
            [Some(_), None, None] => Some(DateOrder::DayFirst),
            // Nobody writes the month first with points.
            [Some(_), _, None] if date.contains('.') => Some(DateOrder::DayFirst),
            [None, Some(_), None] => Some(DateOrder::MonthFirst),
            [None, None, Some(_)] => Some(DateOrder::YearFirst),
            _ => None,
        });
    }

    /// When this date began. While all rows are of one day, it need not be understood.
    pub(super) fn start_of(&mut self, date: &str) -> Result<Attoseconds, TraceError> {
        if self.first.is_none() {
            self.pattern
                .as_ref()
                .filter(|_| !date.is_empty())
                .map(|_| self.day(date))
                .transpose()?;
            (self.first, self.today.0) = (Some(date.to_owned()), date.to_owned());
        }
        if date != self.today.0 {
            let start = match weekday(&self.today.0).zip(weekday(date)) {
                Some((last, next)) => {
                    self.has_days_again |= next < last;
                    self.today.1 + ((next + 7 - last) % 7) as Attoseconds * DAY
                }
                None => self.between(&self.first.clone().unwrap_or_default(), date)?,
            };
            self.has_days_again |= date.len() <= 2 && start + 20 * DAY < self.today.1;
            if self.lacks_year && (start - self.today.1).abs() > 300 * DAY {
                return Err(TraceError::new(
                    "a new year seems to begin, and the dates have none: add it",
                ));
            }
            self.today = (date.to_owned(), start);
        }
        Ok(self.today.1)
    }

    pub(super) fn between(&mut self, from: &str, to: &str) -> Result<Attoseconds, TraceError> {
        if from == to {
            return Ok(0);
        }
        [from, to].into_iter().for_each(|date| self.learn(date));
        Ok(Attoseconds::from(self.day(to)?.duration_since(self.day(from)?).as_hours()) * HOUR)
    }

    fn day(&self, text: &str) -> Result<Date, TraceError> {
        if let Some(pattern) = &self.pattern {
            // Another column may have its dates as nobody can mistake them.
            let standard = || text.parse().ok().filter(|_| text.len() == 10);
            return pattern.date(text).or_else(standard).ok_or_else(|| {
                let problem = format_args!(
                    "{} is no date by the pattern {}",
                    quoted(text),
                    quoted(&pattern.text)
                );
                TraceError::new(problem).settled_by(Setting::DateFormat)
            });
        }
        let not_a_date =
            || TraceError::new(format_args!("{} is not a date like 2024-01-31", quoted(text)));
        let mut days = ORDERS.into_iter().zip(dates(text)).filter_map(|(order, day)| {
            day.filter(|_| self.order.is_none_or(|known| known == order))
        });
        let day = days.next().ok_or_else(not_a_date)?;
        if days.all(|other| other == day) {
            return Ok(day);
        }
        let problem =
            format_args!("{} may have the day, the month or the year first", quoted(text));
        Err(TraceError::new(problem).settled_by(Setting::DateOrder))
    }

    pub(super) fn check_zone(&mut self, zone: &str) -> Result<(), TraceError> {
        if self.zone.get_or_insert_with(|| zone.to_owned()) == zone {
            return Ok(());
        }
        let problem = format_args!("the zone changes to {}: export the times in UTC", quoted(zone));
        Err(TraceError::new(problem))
    }

    /// `time` is the reading's, and its date has been [started](Self::start_of). A clock with no date
    /// goes round once in a `turn`.
    pub(super) fn time(
        &mut self,
        reading: Reading<'_>,
        time: Attoseconds,
        turn: Attoseconds,
    ) -> Result<Attoseconds, TraceError> {
        self.check_zone(reading.zone)?;
        self.offset.get_or_insert(reading.offset);
        let previous = self.previous.replace(time).unwrap_or(time);
        let back = previous - time;
        self.latest = self.latest.max(time);
        self.has_passed_noon |=
            back > 9 * HOUR && previous >= 11 * HOUR && time >= HOUR && !reading.has_half;
        match self.midnight {
            _ if !reading.date.is_empty() => {}
            Some(Midnight::SameDay) => {}
            Some(Midnight::NextDay) if back.abs() > turn / 2 && self.today.1 + back > 0 => {
                self.today.1 += back.signum() * turn
            }
            None if back > turn / 2 => {
                let problem = match turn {
                    HOUR => {
                        "the minutes go back by over 30: an hour has begun, or the rows are out of order"
                    }
                    _ => {
                        "the clock goes back by over 12 hours: midnight has passed, or the rows are out of order"
                    }
                };
                return Err(TraceError::new(problem).settled_by(Setting::Midnight));
            }
            _ => self.setbacks += u64::from(back >= HOUR),
        }
        Ok(self.today.1 + time)
    }

    #[cfg(feature = "scenario")]
    pub(super) fn dating(&self) -> crate::replay::digest::Dating {
        let text = self.first.clone().unwrap_or_default();
        let date = self.day(&text).ok().filter(|_| !self.lacks_year && text.len() > 2);
        let offset = crate::replay::spool::seconds(self.offset.unwrap_or(0));
        crate::replay::digest::Dating::Midnight { date, text, offset }
    }

    pub(super) fn doubt(&self) -> Option<TraceWarning> {
        if self.has_days_again {
            let finding =
                "its days have no month, and begin again, so they may be in the wrong order";
            return Some(TraceWarning::new(
                finding,
                Some(Mend::from(Setting::DateColumn).then(" on whole dates")),
            ));
        }
        let same_day =
            || Setting::Midnight.to(Value::SAME_DAY).then(" if the rows are only out of order");
        if self.has_passed_noon
            && self.latest < 13 * HOUR
            && self.midnight != Some(Midnight::SameDay)
        {
            let finding = "its clock seems to start again after 12, with no AM or PM, so the afternoon \
                           is taken for the night: add them";
            return Some(TraceWarning::new(finding, Some(same_day())));
        }
        (self.setbacks > 0).then(|| {
            let finding = "its clock goes back by an hour or more, and has no dates: if it holds several \
                           days, they are replayed on top of each other";
            TraceWarning::new(finding, Some(Mend::from(Setting::DateColumn).or(same_day())))
        })
    }
}
