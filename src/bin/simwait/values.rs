//! Numbers with their units, as they are typed.

use std::fmt::Display;
use std::str::FromStr;

use serde::{Serialize, Serializer};
use simwait::net::{Limit, Rate, Size};
use simwait::prelude::*;
use simwait::replay::TimeUnit;

pub const MAX_COUNT: usize = 1_000_000;
/// Far beyond real use, and far from where products overflow.
const RANGE: std::ops::RangeInclusive<f64> = 1e-30..=1e30;

/// A number, and the unit after it.
pub fn split(text: &str) -> Result<(f64, &str), String> {
    let text = text.trim();
    let number = text.trim_end_matches(|c: char| c.is_alphabetic() || "/% ".contains(c));
    match number.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((value, text[number.len()..].trim())),
        _ if text.contains(',') => Err("write a decimal point, and no commas".into()),
        _ if text.contains([':', '/']) => {
            Err("write one number and one unit, as in 3min or 200/h".into())
        }
        _ => Err("it is not a finite number".into()),
    }
}

fn in_range(value: f64) -> Result<f64, String> {
    match value {
        _ if RANGE.contains(&value) => Ok(value),
        ..=0.0 => Err("it must be above zero".into()),
        _ => Err("it must be from 1e-30 to 1e30".into()),
    }
}

pub fn time_unit(unit: &str) -> Result<TimeUnit, String> {
    let unknown = || format!("{unit:?} is no unit of time: use ns, us, ms, s, min, h or d");
    if unit.is_empty() {
        Ok(TimeUnit::Seconds)
    } else {
        TimeUnit::from_name(unit).ok_or_else(unknown)
    }
}

pub fn time_or_zero(text: &str) -> Result<f64, String> {
    match split(text)? {
        (0.0, unit) => time_unit(unit).map(|_| 0.0),
        (..0.0, _) => Err("it must be zero or more".into()),
        (value, unit) => in_range(time_unit(unit)?.to_seconds(value)),
    }
}

pub fn time(text: &str) -> Result<f64, String> {
    in_range(split(text)?.0).and_then(|_| time_or_zero(text))
}

/// So many a second: `17`, `200/h` or `100pps`.
pub fn frequency(text: &str) -> Result<f64, String> {
    let (value, unit) = split(text)?;
    let per = match unit.split_once('/') {
        Some((_, per))
            if ["/", "p/", "pkt/", "packets/", "calls/"]
                .iter()
                .any(|start| unit.starts_with(start)) =>
        {
            per
        }
        _ if ["", "pps", "Hz"].contains(&unit) => "",
        _ => return Err("write a rate as 17, 17/s, 5/min or 200/h".into()),
    };
    in_range(value / time_unit(per)?.to_seconds(1.0))
}

pub fn erlangs(text: &str) -> Result<f64, String> {
    match split(text)? {
        (value, unit) if ["", "e", "erl", "erlang", "erlangs"].contains(&&*unit.to_lowercase()) => {
            in_range(value)
        }
        _ => Err("write a load in erlangs, as 22.1".into()),
    }
}

pub fn positive(text: &str) -> Result<f64, String> {
    match split(text)? {
        (value, "") => in_range(value),
        _ => Err("it takes no unit".into()),
    }
}

pub fn share(text: &str) -> Result<f64, String> {
    let share = match split(text)? {
        // By the text, so that 0.1% is the very number 0.001.
        (value, "%") => format!("{value}e-2").parse().unwrap_or(f64::NAN),
        (value, "") => value,
        _ => f64::NAN,
    };
    let problem = "it must be above 0 and below 1: write 1% or 0.01";
    if share > 0.0 && share < 1.0 { Ok(share) } else { Err(problem.into()) }
}

pub fn share_or_zero(text: &str) -> Result<f64, String> {
    if matches!(split(text)?, (0.0, "" | "%")) { Ok(0.0) } else { share(text) }
}

pub fn count(text: &str) -> Result<usize, String> {
    let count = text.trim().parse().ok().filter(|count| (1..=MAX_COUNT).contains(count));
    count.ok_or_else(|| "it must be a whole number from 1 to 1000000".into())
}

fn parsed<T: FromStr<Err: Display>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error: T::Err| error.to_string())
}

/// A value that goes into JSON as it was typed, since a number alone would lose its unit.
#[derive(Clone, Debug)]
pub struct Typed<T> {
    pub value: T,
    text: String,
}

fn typed<T>(text: &str, value: T) -> Typed<T> {
    Typed { value, text: text.to_owned() }
}

impl<T> Serialize for Typed<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(&self.text)
    }
}

pub fn bit_rate(text: &str) -> Result<Typed<Rate>, String> {
    in_range(split(text)?.0)?;
    let rate: Rate = parsed(text)?;
    in_range(rate.as_bytes_per_second()).map(|_| typed(text, rate))
}

pub fn limit(text: &str) -> Result<Typed<Limit>, String> {
    Ok(typed(text, parsed(text)?))
}

pub fn size_unit(text: &str) -> Result<Size, String> {
    parsed(&format!("1{text}")).map_err(|_| "use B, kB, KiB or bit".into())
}

/// A bucket's rate.
#[derive(Clone, Copy, Debug)]
pub enum Pace {
    Data(Rate),
    Packets(f64),
}

pub fn pace(text: &str) -> Result<Typed<Pace>, String> {
    let pace = match split(text)?.1 {
        unit if unit.starts_with(['p', '/']) => Pace::Packets(frequency(text)?),
        _ => Pace::Data(
            bit_rate(text).map_err(|problem| format!("{problem}; for packets, 100pps"))?.value,
        ),
    };
    Ok(typed(text, pace))
}

/// A distribution, or a number whose meaning the flag gives.
#[derive(Clone, Debug)]
pub enum Spread {
    Number(f64),
    Dist(Dist),
}

impl Spread {
    pub fn mean(&self) -> f64 {
        match self {
            Self::Number(mean) => *mean,
            Self::Dist(dist) => dist.mean(),
        }
    }
}

/// Its parameters may have units, as in `exp(mean=3min)`: `convert` takes them off.
fn spread(text: &str, convert: fn(&str) -> Result<f64, String>) -> Result<Typed<Spread>, String> {
    if !text.contains('(') && !text.trim().starts_with(char::is_alphabetic) {
        return Ok(typed(text, Spread::Number(in_range(convert(text)?)?)));
    }
    let is_mark = |c| "=,()[]".contains(c);
    let plain = |piece: &str| {
        let (word, mark) = piece.split_at(piece.trim_end_matches(is_mark).len());
        Ok(match split(word) {
            Ok((_, unit)) if unit.starts_with('/') => format!("{}{mark}", frequency(word)?),
            Ok((_, unit)) if !unit.is_empty() => format!("{}{mark}", convert(word)?),
            _ => piece.to_owned(),
        })
    };
    let dist: Dist =
        parsed(&text.split_inclusive(is_mark).map(plain).collect::<Result<String, String>>()?)?;
    in_range(dist.mean()).map_err(|problem| problem.replacen("it", "its mean", 1))?;
    Ok(typed(text, Spread::Dist(dist)))
}

pub fn times(text: &str) -> Result<Typed<Spread>, String> {
    spread(text, time_or_zero)
}

/// In bytes.
pub fn sizes(text: &str) -> Result<Typed<Spread>, String> {
    spread(text, |size| {
        if split(size)?.1.is_empty() { positive(size) } else { parsed(size).map(Size::as_bytes) }
    })
}

/// RED's two thresholds and its greatest probability.
pub fn red(text: &str) -> Result<Typed<(Limit, Limit, f64)>, String> {
    match text.split([':', ',']).collect::<Vec<_>>()[..] {
        [low, high, probability] => {
            Ok(typed(text, (parsed(low)?, parsed(high)?, share(probability)?)))
        }
        _ => Err("write low:high:probability, as in 5p:15p:10% or 8kB:24kB:0.1".into()),
    }
}
