//! Numbers with their units, as they are typed.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use serde::{Serialize, Serializer};

use crate::net::{Limit, Rate, Size};
use crate::random::{Dist, DistError, Sampler};
use crate::time_unit::TimeUnit;

pub(super) const MAX_COUNT: usize = 1_000_000;
/// Far beyond real use, and far from where products overflow.
const RANGE: std::ops::RangeInclusive<f64> = 1e-30..=1e30;

/// A value that goes into JSON as text, since a number alone would lose its unit.
#[derive(Clone, Debug)]
pub(crate) struct Typed<T> {
    pub(crate) value: T,
    pub(super) text: String,
}

impl<T> Typed<T> {
    pub(super) fn new(text: impl Display, value: T) -> Self {
        Self { value, text: text.to_string() }
    }
}

impl<T> Serialize for Typed<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(&self.text)
    }
}

/// A time, a rate of events or a distribution of times, in seconds, and how it was written.
#[derive(Clone, Copy, Debug, Serialize)]
#[serde(transparent)]
pub(crate) struct Timed<T> {
    pub(super) value: T,
    #[serde(skip)]
    pub(super) written: Written,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Written {
    pub(super) unit: Option<TimeUnit>,
    /// Whether a number in it lacks a unit that would matter.
    pub(super) is_bare: bool,
}

impl Timed<f64> {
    fn new(value: f64, unit: Option<TimeUnit>) -> Self {
        Self { value, written: Written { unit, is_bare: unit.is_none() && value != 0.0 } }
    }
}

/// A number, and the unit after it.
pub(crate) fn split(text: &str) -> Result<(f64, &str), String> {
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

fn time_unit(unit: &str) -> Result<Option<TimeUnit>, String> {
    let unknown = || format!("{unit:?} is no unit of time: use ns, us, ms, s, min, h or d");
    (!unit.is_empty()).then(|| TimeUnit::from_name(unit).ok_or_else(unknown)).transpose()
}

pub(super) fn column_unit(unit: &str) -> Result<Typed<TimeUnit>, String> {
    let unit = time_unit(unit)?.unwrap_or(TimeUnit::Seconds);
    Ok(Typed::new(unit, unit))
}

pub(super) fn time_or_zero(text: &str) -> Result<Timed<f64>, String> {
    let (value, unit) = split(text)?;
    let unit = time_unit(unit)?;
    let seconds = match value {
        0.0 => 0.0,
        ..0.0 => return Err("it must be zero or more".into()),
        _ => in_range(unit.map_or(value, |unit| unit.to_seconds(value)))?,
    };
    Ok(Timed::new(seconds, unit))
}

pub(super) fn time(text: &str) -> Result<Timed<f64>, String> {
    in_range(split(text)?.0).and_then(|_| time_or_zero(text))
}

/// So many a second: `17`, `200/h`, `100/30min` or `100pps`.
pub(super) fn frequency(text: &str) -> Result<Timed<f64>, String> {
    let form = "write a rate as 17, 17/s, 200/h or 100/30min";
    let (count, per) =
        text.split_once('/').map_or((text, None), |(count, per)| (count, Some(per.trim())));
    let (value, noun) = split(count)?;
    let per = match (noun, per) {
        ("", None) => Timed::new(1.0, None),
        ("pps" | "Hz", None) | ("" | "p" | "pkt" | "packets" | "calls" | "customers", Some("")) => {
            time("1s")?
        }
        ("" | "p" | "pkt" | "packets" | "calls" | "customers", Some(per)) => {
            let number = if per.starts_with(char::is_alphabetic) { "1" } else { "" };
            time(&format!("{number}{per}"))?
        }
        _ => return Err(form.into()),
    };
    Ok(Timed::new(in_range(value / per.value)?, per.written.unit))
}

pub(super) fn erlangs(text: &str) -> Result<f64, String> {
    match split(text)? {
        (value, unit) if ["", "e", "erl", "erlang", "erlangs"].contains(&&*unit.to_lowercase()) => {
            in_range(value)
        }
        _ => Err("write a load in erlangs, as 22.1".into()),
    }
}

pub(super) fn positive(text: &str) -> Result<f64, String> {
    match split(text)? {
        (value, "") => in_range(value),
        _ => Err("it takes no unit".into()),
    }
}

/// From 0 to 1.
pub(super) fn chance(text: &str) -> Option<f64> {
    let chance = match split(text).ok()? {
        // By the text, so that 0.1% is the very number 0.001.
        (value, "%") => format!("{value}e-2").parse().ok()?,
        (value, "") => value,
        _ => return None,
    };
    (0.0..=1.0).contains(&chance).then_some(chance)
}

pub(super) fn share(text: &str) -> Result<f64, String> {
    split(text)?;
    let problem = "it must be above 0 and below 1: write 1% or 0.01";
    chance(text).filter(|&share| share > 0.0 && share < 1.0).ok_or(problem.into())
}

pub(super) fn share_or_zero(text: &str) -> Result<f64, String> {
    if matches!(split(text)?, (0.0, "" | "%")) { Ok(0.0) } else { share(text) }
}

pub(super) fn count(text: &str) -> Result<usize, String> {
    let count = text.trim().parse().ok().filter(|count| (1..=MAX_COUNT).contains(count));
    count.ok_or_else(|| "it must be a whole number from 1 to 1000000".into())
}

pub(super) fn count_or_zero(text: &str) -> Result<usize, String> {
    if text.trim() == "0" {
        Ok(0)
    } else {
        count(text).map_err(|problem| problem.replace("from 1", "from 0"))
    }
}

pub(super) fn priority(text: &str) -> Result<i32, String> {
    text.trim().parse().map_err(|_| "it must be a whole number, and the lowest goes first".into())
}

pub(super) fn flows(text: &str) -> Result<u32, String> {
    let flows = text.trim().parse().ok().filter(|flows| (1..=10_000).contains(flows));
    flows.ok_or_else(|| "it must be a whole number from 1 to 10000".into())
}

pub(super) fn seed(text: &str) -> Result<u64, String> {
    text.trim().parse().map_err(|_| "it must be a whole number from 0 to 2⁶⁴ − 1".into())
}

pub(super) fn effort(text: &str) -> Result<f64, String> {
    let effort = Some(positive(text)?).filter(|effort| (0.01..=100.0).contains(effort));
    effort.ok_or_else(|| "it must be from 0.01 to 100".into())
}

pub(super) fn weights(text: &str) -> Result<Vec<f64>, String> {
    text.split(',').map(positive).collect()
}

pub(super) fn text(text: &str) -> Result<String, String> {
    Ok(text.to_owned())
}

pub(super) fn path(text: &str) -> Result<Typed<PathBuf>, String> {
    Ok(Typed::new(text, text.into()))
}

fn parsed<T: FromStr<Err: Display>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error: T::Err| error.to_string())
}

pub(super) fn bit_rate(text: &str) -> Result<Rate, String> {
    in_range(split(text)?.0)?;
    let rate: Rate = parsed(text)?;
    in_range(rate.as_bytes_per_second()).map(|_| rate)
}

pub(super) fn limit(text: &str) -> Result<Typed<Limit>, String> {
    Ok(Typed::new(text, parsed(text)?))
}

/// A bare number is of bytes.
pub(super) fn size(text: &str) -> Result<Typed<Size>, String> {
    let is_bare = split(text)?.1.is_empty();
    Ok(Typed::new(text, if is_bare { Size::bytes(positive(text)?) } else { parsed(text)? }))
}

pub(super) fn size_unit(text: &str) -> Result<Typed<Size>, String> {
    let size: Size = parsed(&format!("1{text}")).map_err(|_| "use B, kB, KiB or bit")?;
    Ok(Typed::new(size, size))
}

/// A link's or a bucket's rate.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Pace {
    Data(Rate),
    Packets(f64),
}

pub(super) fn pace(text: &str) -> Result<Typed<Pace>, String> {
    let (count, per) = text.split_once('/').unwrap_or((text, ""));
    let pace = match split(count)?.1 {
        unit if unit.starts_with('p') || (unit.is_empty() && !per.is_empty()) => {
            Pace::Packets(frequency(text)?.value)
        }
        _ => Pace::Data(
            bit_rate(text)
                .map_err(|problem| format!("{problem}; for a bucket of packets, 100pps"))?,
        ),
    };
    Ok(Typed::new(text, pace))
}

/// A distribution, or a number whose meaning the flag gives.
#[derive(Clone, Debug)]
pub(crate) enum Spread {
    Number(f64),
    Dist(Dist),
}

impl Spread {
    pub(super) fn mean(&self) -> f64 {
        match self {
            Self::Number(mean) => *mean,
            Self::Dist(dist) => dist.mean(),
        }
    }

    /// A number is the mean of an exponential.
    pub(super) fn or_exponential(&self) -> Result<Dist, DistError> {
        match self {
            Self::Number(mean) => Dist::exp_mean(*mean),
            Self::Dist(dist) => Ok(dist.clone()),
        }
    }

    pub(super) fn or_constant(&self) -> Result<Dist, DistError> {
        match self {
            Self::Number(value) => Dist::deterministic(*value),
            Self::Dist(dist) => Ok(dist.clone()),
        }
    }
}

/// The parameters of distributions that are in the unit of their draws, or per that unit.
const SCALED: [&str; 10] =
    ["mean", "min", "max", "mode", "value", "values", "scale", "sd", "rate", "rates"];

/// Its parameters may have units, as in `exp(mean=3min)`: `convert` takes them off.
fn spread(
    text: &str,
    convert: fn(&str) -> Result<Timed<f64>, String>,
) -> Result<Timed<Spread>, String> {
    if !text.contains('(') && !text.trim().starts_with(char::is_alphabetic) {
        let Timed { value, written } = convert(text)?;
        return Ok(Timed { value: Spread::Number(in_range(value)?), written });
    }
    let is_mark = |c| "=,()[]".contains(c);
    let (mut plain, mut written, mut is_scaled) = (String::new(), Written::default(), true);
    for piece in text.split_inclusive(is_mark) {
        let (word, mark) = piece.split_at(piece.trim_end_matches(is_mark).len());
        let converted = match split(word) {
            _ if word.contains('/') => Some(frequency(word)?),
            Ok((number, "")) => {
                written.is_bare |= is_scaled && number != 0.0;
                None
            }
            Ok(_) if !is_scaled => return Err(format!("{} takes no unit there", word.trim())),
            Ok(_) => Some(convert(word)?),
            Err(_) => None,
        };
        if mark == "=" {
            is_scaled = SCALED.contains(&word.trim().to_lowercase().as_str());
        }
        written.unit = written.unit.or(converted.and_then(|it| it.written.unit));
        plain += &converted.map_or(piece.to_owned(), |it| format!("{}{mark}", it.value));
    }
    let dist: Dist = parsed(&plain)?;
    in_range(dist.mean()).map_err(|problem| problem.replacen("it", "its mean", 1))?;
    Ok(Timed { value: Spread::Dist(dist), written })
}

pub(super) fn times(text: &str) -> Result<Typed<Timed<Spread>>, String> {
    Ok(Typed::new(text, spread(text, time_or_zero)?))
}

/// In bytes.
pub(super) fn sizes(text: &str) -> Result<Typed<Spread>, String> {
    let bytes = |size: &str| {
        let bytes = if split(size)?.1.is_empty() {
            positive(size)
        } else {
            parsed(size).map(Size::as_bytes)
        };
        Ok(Timed::new(bytes?, None))
    };
    Ok(Typed::new(text, spread(text, bytes)?.value))
}

pub(super) fn batch(text: &str) -> Result<Typed<Dist>, String> {
    let size: Dist = parsed(text)?;
    Sampler::new(size.clone())
        .check_counts("")
        .map_err(|_| "it must give whole numbers, as 3 and geometric(mean=3) do")?;
    match size.mean() > 0.0 && size.moments().mean_square() <= 1e4 * size.mean() {
        true => Ok(Typed::new(text, size)),
        false => Err("a customer's batch must have from 1 to 10000 in it on average".into()),
    }
}

/// RED's two thresholds and its greatest probability.
pub(super) fn red(text: &str) -> Result<Typed<(Limit, Limit, f64)>, String> {
    match text.split([':', ',']).collect::<Vec<_>>()[..] {
        [low, high, probability] => {
            Ok(Typed::new(text, (parsed(low)?, parsed(high)?, share(probability)?)))
        }
        _ => Err("write low:high:probability, as in 5p:15p:10% or 8kB:24kB:0.1".into()),
    }
}
