//! An axis: its range, its ticks and their labels.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

/// Beyond these, a range's arithmetic would overflow or vanish.
const LARGEST: f64 = 1e300;
const SMALLEST: f64 = 1e-300;

/// The least and the greatest.
pub(super) fn span(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scale {
    Linear,
    /// Linear, with ticks at whole numbers only.
    Whole,
    Log,
}

#[derive(Clone)]
pub(super) struct Axis {
    pub(super) low: f64,
    pub(super) high: f64,
    is_log: bool,
    pub(super) ticks: Vec<(f64, String)>,
}

impl Axis {
    pub(super) fn new((low, high): (f64, f64), scale: Scale) -> Self {
        let (low, high) = (low.clamp(-LARGEST, LARGEST), high.clamp(-LARGEST, LARGEST));
        if scale == Scale::Log {
            return Self::logarithmic(low.max(SMALLEST), high.max(SMALLEST));
        }
        let (low, high) = match (high - low, low.abs().max(high.abs())) {
            (_, ..SMALLEST) => (0.0, 1.0),
            (width, size) if width <= 1e-12 * size => (low - size / 2.0, high + size / 2.0),
            _ => (low, high),
        };
        let power = ((high - low) / 7.0).log10().floor();
        let steps = [1.0, 2.0, 5.0, 10.0].map(|factor| factor * 10f64.powf(power));
        let step = steps.into_iter().find(|step| (high - low) / step <= 7.5).unwrap_or(steps[3]);
        let step = if scale == Scale::Whole { step.max(1.0) } else { step };
        let size = low.abs().max(high.abs());
        let tick = |n: i64| (n as f64 * step, label(n as f64 * step, step, size));
        let numbers = (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
        Self { low, high, is_log: false, ticks: numbers.map(tick).collect() }
    }

    fn logarithmic(low: f64, high: f64) -> Self {
        let (first, last) = (low.log10().floor() as i32, high.log10().ceil() as i32);
        let last = last.max(first + 1);
        let value = |power: i32| 10f64.powi(power);
        let tick = |power: i32| (value(power), label(value(power), value(power), value(power)));
        let ticks =
            (first..=last).rev().step_by((last - first) as usize / 9 + 1).map(tick).collect();
        Self { low: value(first), high: value(last), is_log: true, ticks }
    }

    /// Of hours since midnight.
    pub(super) fn clock(low: f64, high: f64) -> Self {
        let axis = Self::new((low, high), Scale::Linear);
        let steps = [5.0, 15.0, 30.0, 60.0, 120.0, 180.0, 240.0, 360.0];
        let Some(step) = steps.into_iter().find(|step| (axis.high - axis.low) * 60.0 / step <= 8.0)
        else {
            return axis;
        };
        let tick = |n: i64| {
            let minutes = n * step as i64;
            (minutes as f64 / 60.0, format!("{:02}:{:02}", minutes / 60 % 24, minutes % 60))
        };
        let numbers =
            (axis.low * 60.0 / step).ceil() as i64..=(axis.high * 60.0 / step).floor() as i64;
        Self { ticks: numbers.map(tick).collect(), ..axis }
    }

    /// Names at 0, 1, 2 and so on, as many and as long as `room` characters allow.
    pub(super) fn named(names: &[String], room: usize) -> Self {
        let every = names.len().div_ceil(12).max(1);
        let width = room / names.len().div_ceil(every).max(1);
        let tick = |(place, name): (usize, &String)| (place as f64, shortened(name, width - 1));
        let ticks = names.iter().enumerate().step_by(every).map(tick).collect();
        Self { low: -0.5, high: names.len() as f64 - 0.5, is_log: false, ticks }
    }

    pub(super) fn contains(&self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }
}

pub(super) fn shortened(text: &str, most: usize) -> String {
    if text.chars().count() <= most {
        return text.to_owned();
    }
    text.chars().take(most.saturating_sub(1)).chain(['…']).collect()
}

/// With the digits that tell ticks `step` apart, on an axis that reaches `size`.
fn label(value: f64, step: f64, size: f64) -> String {
    let power = |value: f64| (value.abs().log10() + 1e-9).floor();
    if value == 0.0 {
        "0".to_owned()
    } else if (1e-4..1e7).contains(&size) {
        format!("{value:.*}", (-power(step)).max(0.0) as usize)
    } else {
        format!("{value:.*e}", (power(value) - power(step)).max(0.0) as usize)
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, &value: &f64, (first, last): (i32, i32)) -> i32 {
        let place = |value: f64| if self.is_log { value.ln() } else { value };
        let value = value.clamp(self.low, self.high);
        let share = (place(value) - place(self.low)) / (place(self.high) - place(self.low));
        first + (share * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let ticks = self.ticks.iter().filter(|_| !hint.weight().allow_light_points());
        ticks.map(|&(value, _)| value).collect()
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        let tick = self.ticks.iter().find(|(tick, _)| tick == value);
        tick.map(|(_, label)| label.clone()).unwrap_or_default()
    }
}
