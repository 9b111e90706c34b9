//! Numbers with either decimal mark, kept exact.

use crate::replay::error::{TraceError, quoted};
use crate::replay::settings::{DecimalMark, Setting};
use crate::replay::spool::Attoseconds;
use crate::time_unit::TimeUnit;

/// `digits` over ten to the `places`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Number {
    digits: i128,
    pub(super) places: i32,
}

const TENS: [i128; 39] = {
    let (mut tens, mut power) = ([1; 39], 1);
    while power < tens.len() {
        tens[power] = tens[power - 1] * 10;
        power += 1;
    }
    tens
};

impl Number {
    /// The usual cell, fast: digits, with at most one `mark` among them.
    #[inline]
    pub(super) fn plain(cell: &[u8], mark: Option<DecimalMark>) -> Option<Self> {
        let whole = |part: &[u8]| {
            let digit = |sum: u64, byte: &u8| {
                byte.is_ascii_digit().then(|| sum * 10 + u64::from(byte - b'0'))
            };
            part.iter().try_fold(0, digit).map(i128::from)
        };
        let at = cell.iter().position(|byte| !byte.is_ascii_digit()).unwrap_or(cell.len());
        let fraction = match (&cell[at..], mark) {
            ([], _) => &[],
            ([b'.', rest @ ..], Some(DecimalMark::Point))
            | ([b',', rest @ ..], Some(DecimalMark::Comma)) => rest,
            _ => return None,
        };
        if !(1..=18).contains(&at) || fraction.len() > 18 {
            return None;
        }
        let digits = whole(&cell[..at])? * TENS[fraction.len()] + whole(fraction)?;
        Some(Self { digits, places: fraction.len() as i32 })
    }

    /// With a sign, an exponent and groups of thousands.
    pub(super) fn parse(text: &str, mark: DecimalMark) -> Option<Self> {
        let (point, grouper) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
        let unsigned = text.strip_prefix(['-', '−']);
        let sign = if unsigned.is_some() { -1 } else { 1 };
        let text = unsigned.or(text.strip_prefix('+')).unwrap_or(text);
        let (text, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = text.split_once(point).unwrap_or((text, ""));
        let mut groups = whole.split([grouper, ' ', '\'', '’', '\u{a0}', '\u{202f}']);
        let first = groups.next()?;
        let is_grouped = (1..=3).contains(&first.len()) && !first.starts_with('0');
        if !(groups.clone().all(|group| is_grouped && group.len() == 3)
            && first.len() + fraction.len() > 0)
        {
            return None;
        }
        let mut number = Self {
            digits: 0,
            places: fraction.len() as i32 - i32::from(exponent.parse::<i16>().ok()?),
        };
        for digit in first.chars().chain(groups.flat_map(str::chars)).chain(fraction.chars()) {
            let digit = i128::from(digit.to_digit(10)?);
            if number.digits.abs() < TENS[30] {
                number.digits = number.digits * 10 + sign * digit;
            } else {
                number.places -= 1;
            }
        }
        Some(number)
    }

    #[inline]
    pub(super) fn to_f64(self) -> f64 {
        match (i64::try_from(self.digits), self.places) {
            (Ok(digits), 0..=18) => digits as f64 / TENS[self.places as usize] as i64 as f64,
            _ => format!("{}e{}", self.digits, -self.places).parse().unwrap_or(f64::NAN),
        }
    }

    /// `None` beyond 10¹⁸ seconds, so that no sum or difference can overflow.
    #[inline]
    pub(super) fn to_time(self, unit: TimeUnit) -> Option<Attoseconds> {
        let (factor, places) = unit.exact();
        let (digits, shift) = (self.digits.checked_mul(factor.into())?, 18 - places - self.places);
        let time = match TENS.get(shift.unsigned_abs() as usize) {
            Some(ten) if shift >= 0 => digits.checked_mul(*ten)?,
            Some(ten) => digits / ten,
            None => (shift < 0 || digits == 0).then_some(0)?,
        };
        (time.abs() < TENS[36]).then_some(time)
    }
}

/// The mark under which alone `text` is a number.
pub(super) fn evidence(text: &str) -> Option<DecimalMark> {
    match [DecimalMark::Point, DecimalMark::Comma].map(|mark| Number::parse(text, mark).is_some()) {
        [true, false] => Some(DecimalMark::Point),
        [false, true] => Some(DecimalMark::Comma),
        _ => None,
    }
}

/// A number's text, and the unit that follows it in its cell.
pub(super) fn split_unit(text: &str) -> (&str, &str) {
    let number = text.trim_end_matches(char::is_alphabetic);
    (number.trim_end(), &text[number.len()..])
}

/// With either mark, and perhaps a unit.
pub(super) fn is_number(cell: &str) -> bool {
    let (number, unit) = split_unit(cell);
    let parses = |mark| Number::parse(number, mark).is_some();
    unit.len() <= 12 && (parses(DecimalMark::Point) || parses(DecimalMark::Comma))
}

/// A cell with no unit, by whichever mark it can have.
pub(super) fn roughly(cell: &str) -> Option<f64> {
    let number =
        Number::parse(cell, DecimalMark::Point).or_else(|| Number::parse(cell, DecimalMark::Comma));
    number.map(Number::to_f64).filter(|number| number.abs() < 1e18)
}

pub(super) fn in_doubt(text: &str) -> TraceError {
    let problem = format_args!("{} may have a fraction or a group of thousands", quoted(text));
    TraceError::new(problem).settled_by(Setting::Decimal)
}

/// Reads a table's numbers, and learns its decimal mark from the first that shows it.
pub(super) struct Numbers {
    pub(super) mark: Option<DecimalMark>,
}

impl Numbers {
    /// A number of the cell's own unit, or else of `unit`.
    pub(super) fn time(
        &mut self,
        cell: &str,
        unit: Option<TimeUnit>,
    ) -> Result<Option<Attoseconds>, TraceError> {
        let (number, own) = split_unit(cell);
        let unit = if own.is_empty() {
            unit.or(Some(TimeUnit::Seconds))
        } else {
            TimeUnit::from_name(own)
        };
        Ok(self.read(number)?.zip(unit).and_then(|(number, unit)| number.to_time(unit)))
    }

    pub(super) fn read(&mut self, text: &str) -> Result<Option<Number>, TraceError> {
        self.mark = self.mark.or_else(|| evidence(text));
        let [point, comma] =
            [DecimalMark::Point, DecimalMark::Comma].map(|mark| Number::parse(text, mark));
        match (self.mark, point, comma) {
            (_, None, None) => Ok(None),
            (Some(DecimalMark::Point), Some(_), _) => Ok(point),
            (Some(DecimalMark::Comma), _, Some(_)) => Ok(comma),
            (None, ..) if point == comma => Ok(point),
            (None, ..) => Err(in_doubt(text)),
            (Some(_), ..) => {
                let problem =
                    format_args!("{} has another decimal mark than the rest", quoted(text));
                Err(TraceError::new(problem).settled_by(Setting::Decimal))
            }
        }
    }
}
