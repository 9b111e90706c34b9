//! A measure's estimate and its confidence interval.

use std::fmt;

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::stats::{Kind, Observation, Tally, Theory, rounded};

/// A relative difference below this comes of arithmetic, not of chance.
const ROUNDING: f64 = 1e-9;

/// A measure's estimate, its Student-t interval across replications, and what theory says.
///
/// It prints as `0.0859 ± 0.0011`, or says that the event was never seen.
#[derive(Clone, Debug, PartialEq)]
pub struct Estimate {
    value: f64,
    total: f64,
    weight: f64,
    /// Each replication's pull on the estimate. Their mean is zero.
    residuals: Vec<f64>,
    /// The standard error and the half-width.
    error: Option<(f64, f64)>,
    bounds: (f64, f64),
    sight: Sight,
    pub(super) theory: Option<Theory>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Sight {
    Seen,
    /// Seen, but in too few replications to give an interval.
    SeenOnce,
    /// Always zero, in this many trials if it counts trials.
    NeverSeen(Option<u64>),
    NoData,
}

impl Estimate {
    /// The ratio of the totals, with its error by the delta method. For plain values, whose
    /// weights are all 1, that is the usual mean and standard error.
    pub(super) fn of(observations: &[Observation], confidence: f64) -> Self {
        let sum = |part: fn(&Observation) -> f64| observations.iter().map(part).sum::<f64>();
        let (total, weight) = (sum(|o| o.total), sum(|o| o.weight));
        let (value, mean_weight) = (total / weight, weight / observations.len() as f64);
        let residuals = observations.iter().map(|o| (o.total - value * o.weight) / mean_weight);
        let has = |kind| observations.iter().any(|o| o.kind == kind);
        let sight = match observations.iter().filter(|o| o.weight > 0.0).count() {
            0 => Sight::NoData,
            _ if observations.iter().all(|o| o.total == 0.0) => {
                Sight::NeverSeen(has(Kind::Share).then_some(weight as u64))
            }
            1 => Sight::SeenOnce,
            _ => Sight::Seen,
        };
        let is_fraction = has(Kind::Share) || has(Kind::Fraction);
        let least = if has(Kind::NonNegative) { 0.0 } else { f64::NEG_INFINITY };
        let bounds = if is_fraction { (0.0, 1.0) } else { (least, f64::INFINITY) };
        Self { total, weight, ..Self::new(value, residuals.collect(), sight, bounds, confidence) }
    }

    /// `self` minus `other`, replication by replication.
    pub(super) fn minus(&self, other: &Self, confidence: f64) -> Self {
        let residuals =
            self.residuals.iter().zip(&other.residuals).map(|(ours, theirs)| ours - theirs);
        let sight = match (self.sight, other.sight) {
            (Sight::NoData, _) | (_, Sight::NoData) => Sight::NoData,
            (Sight::NeverSeen(_), Sight::NeverSeen(_)) => Sight::NeverSeen(None),
            (Sight::SeenOnce, _) | (_, Sight::SeenOnce) => Sight::SeenOnce,
            _ => Sight::Seen,
        };
        let theory = self.theory.zip(other.theory).map(|(ours, theirs)| {
            match (ours.exact(), theirs.exact()) {
                (Some(ours), Some(theirs)) => Theory::Exact(ours - theirs),
                _ => Theory::Approximate(ours.value() - theirs.value()),
            }
        });
        let bounds = (f64::NEG_INFINITY, f64::INFINITY);
        Self {
            theory,
            ..Self::new(self.value - other.value, residuals.collect(), sight, bounds, confidence)
        }
    }

    fn new(
        value: f64,
        residuals: Vec<f64>,
        sight: Sight,
        bounds: (f64, f64),
        confidence: f64,
    ) -> Self {
        let error = || {
            let count = residuals.len() as f64;
            let error = residuals.iter().copied().collect::<Tally>().std_dev()? / count.sqrt();
            let student = StudentsT::new(0.0, 1.0, count - 1.0).ok()?;
            Some((error, error * student.inverse_cdf(0.5 + confidence / 2.0)))
        };
        let error = (sight == Sight::Seen).then(error).flatten();
        let value = if sight == Sight::NoData { f64::NAN } else { value };
        Self { value, total: value, weight: 1.0, residuals, error, bounds, sight, theory: None }
    }

    /// The estimate. It is NaN only if no replication had anything to average over.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// What was added up over all replications, such as the blocked calls.
    pub fn total(&self) -> f64 {
        self.total
    }

    /// What the total was divided by, such as the calls offered.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// The confidence interval. There is none for one replication, or if it was
    /// [never seen](Self::is_never_seen).
    pub fn interval(&self) -> Option<(f64, f64)> {
        let (half_width, (least, most)) = (self.half_width()?, self.bounds);
        Some((
            (self.value - half_width).clamp(least, most),
            (self.value + half_width).clamp(least, most),
        ))
    }

    /// Whether there is an interval and `value` lies in it, but for rounding.
    pub fn contains(&self, value: f64) -> bool {
        let slack = ROUNDING * self.value.abs();
        self.interval().is_some_and(|(low, high)| (low - slack..=high + slack).contains(&value))
    }

    /// Half the interval's width.
    pub fn half_width(&self) -> Option<f64> {
        self.error.map(|(_, half_width)| half_width)
    }

    /// The standard error.
    pub fn standard_error(&self) -> Option<f64> {
        self.error.map(|(error, _)| error)
    }

    /// The half-width as a share of the estimate.
    pub fn precision(&self) -> Option<f64> {
        self.half_width()
            .map(|half_width| if half_width == 0.0 { 0.0 } else { half_width / self.value.abs() })
    }

    /// Whether it was zero in every replication. That shows it to be rare, not impossible.
    pub fn is_never_seen(&self) -> bool {
        matches!(self.sight, Sight::NeverSeen(_))
    }

    /// What theory says, if the model gave that.
    pub fn theory(&self) -> Option<Theory> {
        self.theory
    }

    /// The same estimate with this theory, for a model that gave none.
    #[must_use]
    pub fn with_theory(self, theory: Theory) -> Self {
        Self { theory: Some(theory), ..self }
    }

    /// The estimate for a table, with no more digits than it bears.
    pub fn value_text(&self) -> String {
        let [value, _] = self.cells();
        value
    }

    /// Its interval likewise, or nothing.
    pub fn interval_text(&self) -> String {
        let [_, interval] = self.cells();
        interval
    }

    pub(super) fn cells(&self) -> [String; 2] {
        match (self.sight, self.interval()) {
            (Sight::NoData, _) => ["no data".into(), String::new()],
            (Sight::NeverSeen(None), _) => ["never seen".into(), String::new()],
            (Sight::NeverSeen(Some(trials)), _) => {
                ["never seen".into(), format!("in {trials} trials")]
            }
            (_, None) => [self.round(self.value), String::new()],
            (_, Some((low, high))) => {
                [self.round(self.value), format!("{} to {}", self.round(low), self.round(high))]
            }
        }
    }

    /// To the second digit of the half-width.
    fn round(&self, number: f64) -> String {
        let is_real = |half_width: &f64| *half_width > ROUNDING * self.value.abs();
        let Some(half_width) = self.half_width().filter(is_real) else { return rounded(number, 6) };
        let last_place = half_width.log10().floor() - 1.0;
        match last_place {
            -8.0..=0.0 => format!("{:.*}", -last_place as usize, number),
            _ => rounded(
                number,
                (number.abs().log10().floor() - last_place + 1.0).clamp(1.0, 12.0) as usize,
            ),
        }
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [value, rest] = self.cells();
        match self.half_width() {
            Some(half_width) if half_width > ROUNDING * self.value.abs() => {
                f.pad(&format!("{value} ± {}", self.round(half_width)))
            }
            Some(_) => f.pad(&value),
            None => f.pad(format!("{value} {rest}").trim_end()),
        }
    }
}
