//! Times and dates by a `strftime` pattern.

use std::borrow::Cow;
use std::fmt::Write;

use jiff::civil::Date;
use jiff::fmt::strtime::{self, BrokenDownTime};
use jiff::tz::TimeZone;

use crate::replay::error::{TraceError, quoted};
use crate::replay::reader::TraceReader;
use crate::replay::settings::Setting;

/// For a pattern with no year. It has a 29 February.
const ANY_YEAR: i16 = 2000;

#[derive(Clone, Debug, Default)]
pub(super) struct Patterns {
    pub(super) time: Option<Pattern>,
    pub(super) date: Option<Pattern>,
}

impl Patterns {
    pub(super) fn of(settings: &TraceReader) -> Result<Self, TraceError> {
        let checked = |text: &Option<String>, setting| {
            let check =
                |text| Pattern::new(text).checked(setting).map_err(|it| it.settled_by(setting));
            text.as_deref().map(check).transpose()
        };
        Ok(Self {
            time: checked(&settings.time_format, Setting::TimeFormat)?,
            date: checked(&settings.date_format, Setting::DateFormat)?,
        })
    }
}

#[derive(Clone, Debug)]
pub(super) struct Pattern {
    pub(super) text: String,
    /// As `jiff` takes it, which reads a zone's name by another letter.
    format: String,
    /// Its first runs of digits, each as the letters of its fields.
    runs: Vec<String>,
}

fn width(field: char) -> Option<usize> {
    match field {
        'Y' => Some(4),
        'j' => Some(3),
        'y' | 'm' | 'd' | 'e' | 'H' | 'I' | 'k' | 'l' | 'M' | 'S' => Some(2),
        _ => None,
    }
}

impl Pattern {
    pub(super) fn new(text: &str) -> Self {
        let whole = [
            ("%T", "%H:%M:%S"),
            ("%R", "%H:%M"),
            ("%F", "%Y-%m-%d"),
            ("%D", "%m/%d/%y"),
            ("%Z", "%Q"),
        ];
        let format =
            whole.iter().fold(text.trim().to_owned(), |it, (short, long)| it.replace(short, long));
        let (mut runs, mut goes_on) = (Vec::<String>::new(), false);
        for piece in format.split('%').skip(1) {
            let mut letters = piece.trim_start_matches(['-', '_', '0']).chars();
            match (letters.next(), runs.last_mut()) {
                (Some(field), Some(run)) if goes_on && width(field).is_some() => run.push(field),
                (Some(field), _) if width(field).is_some() => runs.push(field.into()),
                (Some('a' | 'A' | 'b' | 'B' | 'h' | 'p' | 'P'), _) => {
                    goes_on = false;
                    continue;
                }
                _ => break,
            }
            goes_on = letters.next().is_none();
        }
        Self { text: text.to_owned(), format, runs }
    }

    /// A pattern is sound if it reads what it writes, and keeps enough of it.
    fn checked(self, setting: Setting) -> Result<Self, TraceError> {
        let sample = Date::constant(2024, 5, 26).at(15, 4, 5, 0).to_zoned_datetime(TimeZone::UTC);
        let written = sample.and_then(|time| strtime::format(&self.format, &time));
        let read = written.and_then(|text| strtime::parse(&self.format, text));
        let problem = match &read {
            Err(error) => format!("cannot be read ({error})"),
            Ok(read) if read.timestamp().is_some() => return Ok(self),
            Ok(read) if read.hour().is_some_and(|hour| hour != 15) => {
                "has %I, and needs %p too".into()
            }
            Ok(read)
                if read.hour().is_some()
                    && read.minute().is_none()
                    && self.format.matches("%m").count() > usize::from(read.day().is_some()) =>
            {
                "has %m, the month, where %M, the minute, seems to be meant".into()
            }
            Ok(read) if date(read).is_some() => return Ok(self),
            Ok(_) if setting == Setting::DateFormat => "gives no date, as %Y-%m-%d does".into(),
            Ok(read) if read.day().or(read.month()).is_some() || read.year().is_some() => {
                "has only a part of a date".into()
            }
            Ok(read) if read.hour().or(read.minute()).is_some() => return Ok(self),
            Ok(_) => "gives no time, as %H:%M does".into(),
        };
        Err(TraceError::new(format_args!("the pattern {} {problem}", quoted(&self.text))))
    }

    /// Puts back the zeros that a spreadsheet took off: by `%H%M`, 130 is 1:30 and not 13:00. Says
    /// too whether it is 24:00. There is nothing for 9.3, which lost the zero at its end.
    fn restored<'a>(&self, cell: &'a str) -> Option<(Cow<'a, str>, bool)> {
        // A column of whole numbers with gaps in it is often saved as 930.0.
        let cell = cell.strip_suffix(".0").filter(|_| !self.format.contains('.')).unwrap_or(cell);
        let (mut whole, mut at, mut is_midnight) = (Cow::from(cell), 0, false);
        for run in &self.runs {
            let Some(start) = whole[at..].find(|c: char| c.is_ascii_digit()).map(|it| at + it)
            else {
                break;
            };
            let length = whole[start..].bytes().take_while(u8::is_ascii_digit).count();
            let lost = run.chars().filter_map(width).sum::<usize>().saturating_sub(length);
            if lost > 0
                && run == "M"
                && whole[..start].ends_with(['.', ','])
                && !self.format.contains("%S")
            {
                return None;
            }
            at = start + length;
            if lost > 0 && run.len() > 1 {
                whole.to_mut().insert_str(start, &"0".repeat(lost));
                at += lost;
            }
            if run.starts_with('H') && whole[start..].starts_with("24") {
                whole.to_mut().replace_range(start..start + 2, "00");
                is_midnight = true;
            }
        }
        Some((whole, is_midnight))
    }

    fn fields(&self, cell: &str) -> Option<(BrokenDownTime, bool)> {
        let (cell, is_midnight) = self.restored(cell)?;
        Some((strtime::parse(&self.format, &*cell).ok()?, is_midnight))
    }

    pub(super) fn fits(&self, cell: &str) -> bool {
        self.rewritten(cell).is_some()
    }

    pub(super) fn date(&self, cell: &str) -> Option<Date> {
        date(&self.fields(cell)?.0)
    }

    pub(super) fn lacks_year(&self) -> bool {
        !["%Y", "%y", "%s", "%G"].iter().any(|it| self.format.contains(it))
    }

    /// The cell as a [`Reading`](super::clock::Reading) is usually written.
    pub(super) fn rewritten(&self, cell: &str) -> Option<String> {
        let (mut fields, is_midnight) = self.fields(cell)?;
        if let Some(stamp) = fields.timestamp() {
            let nanos = fields.subsec_nanosecond();
            fields = stamp.to_zoned_datetime(TimeZone::UTC).datetime().into();
            fields.set_subsec_nanosecond(nanos.or(fields.subsec_nanosecond())).ok()?;
        }
        let mut text = String::with_capacity(48);
        if fields.day().is_some() || fields.day_of_year().is_some() {
            write!(text, "{} ", date(&fields)?).ok()?;
        }
        if fields.hour().is_some() || !text.is_empty() {
            write!(text, "{}:", fields.hour().unwrap_or(0) + 24 * i8::from(is_midnight)).ok()?;
        }
        let [minute, second] = [fields.minute(), fields.second()].map(Option::unwrap_or_default);
        write!(text, "{minute:02}:{second:02}.{:09}", fields.subsec_nanosecond().unwrap_or(0))
            .ok()?;
        match (fields.offset(), fields.iana_time_zone()) {
            (Some(offset), _) => write!(text, " {offset}").ok()?,
            (_, Some(zone)) => {
                text.extend(" ".chars().chain(zone.chars().filter(|c| c.is_alphabetic())))
            }
            _ => {}
        }
        Some(text)
    }
}

fn date(fields: &BrokenDownTime) -> Option<Date> {
    match fields.year() {
        Some(_) => fields.to_date().ok(),
        None => Date::new(ANY_YEAR, fields.month()?, fields.day()?).ok(),
    }
}

/// The pattern that fits every cell. Of several, it is the one that puts the dates closest together.
pub(super) fn likeliest<S: AsRef<str>>(
    cells: &[&str],
    patterns: impl IntoIterator<Item = S>,
) -> Option<String> {
    let days = |pattern: &Pattern| {
        cells.iter().all(|cell| pattern.fits(cell)).then_some(())?;
        let dates: Vec<_> = cells.iter().filter_map(|cell| pattern.date(cell)).collect();
        dates.iter().all(|date| (1969..=2068).contains(&date.year())).then_some(())?;
        Some(
            dates
                .iter()
                .max()
                .zip(dates.iter().min())
                .map(|(last, first)| last.duration_since(*first)),
        )
    };
    let patterns = patterns.into_iter().map(|text| Pattern::new(text.as_ref()));
    let fitting = patterns.filter_map(|pattern| Some((days(&pattern)?, pattern.text)));
    fitting.min_by_key(|(days, _)| *days).map(|(_, text)| text).filter(|_| !cells.is_empty())
}

/// For dates of digits alone.
pub(super) fn compact_date(cells: &[&str]) -> Option<String> {
    let is_digits = cells.iter().all(|cell| cell.bytes().all(|byte| byte.is_ascii_digit()));
    let patterns: &[&str] = match cells.iter().map(|cell| cell.len()).max().filter(|_| is_digits)? {
        6 => &["%y%m%d", "%d%m%y", "%m%d%y"],
        8 => &["%Y%m%d", "%d%m%Y", "%m%d%Y"],
        10 => &["%Y%m%d%H"],
        12 => &["%Y%m%d%H%M", "%y%m%d%H%M%S"],
        14 => &["%Y%m%d%H%M%S"],
        _ => &[],
    };
    likeliest(cells, patterns)
}

/// For times that are not read without one.
pub(super) fn unusual_time(cells: &[&str]) -> Option<String> {
    let dates = [
        "",
        "%Y-%m-%d ",
        "%d-%m-%Y ",
        "%m-%d-%Y ",
        "%d/%m/%Y ",
        "%m/%d/%Y ",
        "%d.%m.%Y ",
        "%Y/%m/%d ",
        "%Y%m%d ",
        "%Y%m%dT",
        "%Y%m%d_",
        "%Y%m%d-",
        "%Y-%m-%d_",
        "%Y-%m-%d-",
        "%d/%b/%Y:",
    ];
    let clocks = [
        "%H.%M",
        "%H.%M.%S",
        "%H%M",
        "%H%M%S",
        "%H%M%SZ",
        "%Hh%M",
        "%H-%M-%S",
        "%H:%M:%S",
        "%H:%M:%S %z",
    ];
    likeliest(cells, dates.iter().flat_map(|date| clocks.map(|clock| format!("{date}{clock}"))))
}
