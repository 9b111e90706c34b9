//! A measure's estimate and its confidence interval.

use std::fmt;

use super::series::ROUNDING;
use super::spread::Spread;
use crate::stats::{Kind, Observation, Quantiles, Theory, rounded};

/// The relative error of nine rare events, and that of two spells beyond a quantile.
const FEW: f64 = 1.0 / 3.0;
const FEW_BEYOND: f64 = 0.7;
/// The most by which [`Quantiles`] round a value.
const QUANTILE_ERROR: f64 = 1.0 / 256.0;

/// A measure's estimate, its confidence interval across replications, and what theory says.
///
/// It prints as `0.0859 ± 0.0011`, or says that the event was never seen.
#[derive(Clone, Debug, PartialEq)]
pub struct Estimate {
    value: f64,
    total: f64,
    weight: f64,
    confidence: f64,
    spread: Option<Spread>,
    /// How far the interval reaches below the value and above it.
    reach: Option<(f64, f64)>,
    /// The same with every allowance, for skew and for events that went unseen.
    wary_reach: Option<(f64, f64)>,
    rests_on_few: bool,
    is_quantile: bool,
    bounds: (f64, f64),
    sight: Sight,
    theory: Option<Theory>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Sight {
    Seen,
    /// Always zero, in this many trials if it counts trials.
    NeverSeen(Option<u64>),
    NoData,
}

/// What is known of a measure beside its observations.
#[derive(Clone, Copy)]
pub(super) struct Context {
    pub(super) confidence: f64,
    pub(super) theory: Option<Theory>,
    pub(super) has_chance: bool,
    /// A schedule that the user gave gets Student's interval as the textbook has it.
    pub(super) allows_for_skew: bool,
    /// The relative error that the pilots foretold.
    pub(super) pilots_error: Option<f64>,
    /// How many times the model's memory all the runs last.
    pub(super) memories: Option<f64>,
}

impl Context {
    /// For runs with chance in them, of which no long run is asked.
    pub(super) fn of_whole_runs(confidence: f64) -> Self {
        Self {
            confidence,
            theory: None,
            has_chance: true,
            allows_for_skew: true,
            pilots_error: None,
            memories: None,
        }
    }

    /// The most that a share can be which was never seen in so many trials.
    ///
    /// Losses come in clumps, and it is clumps that were not seen. A queue that remembers for `m`
    /// trials, and has reached a level, comes back to it about `√m / 2` times.
    fn unseen(&self, trials: f64) -> f64 {
        let clump = self.memories.map_or(1.0, |memories| (trials / memories).sqrt() / 2.0);
        let clumps = -((1.0 - self.confidence) / 2.0).ln();
        if self.has_chance { clumps * clump.max(1.0) / trials } else { 0.0 }
    }
}

impl Estimate {
    /// The ratio of the totals, with its error by the delta method. For plain values, whose
    /// weights are all 1, that is the usual mean and standard error.
    pub(super) fn of(observations: &[Observation], context: Context) -> Self {
        let sum = |part: fn(&Observation) -> f64| observations.iter().map(part).sum::<f64>();
        let (total, weight) = (sum(|o| o.total), sum(|o| o.weight));
        let (value, mean_weight) = (total / weight, weight / observations.len() as f64);
        let has = |kind| observations.iter().any(|o| o.kind == kind);
        let with_data = observations.iter().filter(|o| o.weight > 0.0).count();
        let sight = match with_data {
            0 => Sight::NoData,
            _ if observations.iter().any(|o| o.total != 0.0) => Sight::Seen,
            _ => Sight::NeverSeen(has(Kind::Share).then_some(weight as u64)),
        };
        let is_fraction = has(Kind::Share) || has(Kind::Fraction);
        let least = if has(Kind::NonNegative) { 0.0 } else { f64::NEG_INFINITY };
        let bounds = if is_fraction { (0.0, 1.0) } else { (least, f64::INFINITY) };

        let residuals = observations.iter().map(|o| (o.total - value * o.weight) / mean_weight);
        let is_signed = observations.iter().any(|o| o.total < 0.0);
        let room = match is_fraction && value > 0.5 {
            _ if is_signed => f64::INFINITY,
            true => value - 1.0,
            false => value,
        };
        let spread = Spread::of(residuals.collect()).filter(|_| with_data > 1);
        let spread = spread.map(|spread| spread.leaning(room, is_fraction));
        let rests_on_few = spread
            .as_ref()
            .is_some_and(|it| it.error > FEW * room.abs().max(ROUNDING * value.abs()));
        let is_certain = context.theory.and_then(Theory::exact) == Some(value);
        let unseen = if has(Kind::Share) && !is_certain { context.unseen(weight) } else { 0.0 };
        let wary_reach = match &spread {
            Some(spread) => {
                let (below, above) =
                    spread.reach(context.confidence, context.pilots_error.unwrap_or(0.0) * value);
                // A few events never bound a share more tightly than none would.
                Some(if value < 0.5 {
                    (below, above.max(unseen))
                } else {
                    (below.max(unseen), above)
                })
            }
            None => (sight == Sight::NeverSeen(Some(weight as u64))).then_some((0.0, unseen)),
        };
        let reach = spread.as_ref().filter(|_| sight == Sight::Seen).and_then(|spread| {
            let half_width = spread.error * spread.student(context.confidence);
            // A share that never fell short of 1 is no more certain than one that was never seen.
            if context.allows_for_skew || (has(Kind::Share) && value == 1.0) {
                wary_reach
            } else {
                Some((half_width, half_width))
            }
        });
        let Context { confidence, theory, .. } = context;
        Self {
            value,
            total,
            weight,
            confidence,
            spread,
            reach,
            wary_reach,
            rests_on_few,
            is_quantile: false,
            bounds,
            sight,
            theory,
        }
    }

    /// From independent repeats that are no experiment's replications. It is never paired with another,
    /// so it keeps nothing of each.
    pub(crate) fn of_repeats(observations: &[Observation], confidence: f64) -> Self {
        let mut estimate = Self::of(observations, Context::of_whole_runs(confidence));
        estimate.spread.iter_mut().for_each(|spread| spread.residuals = Vec::new());
        estimate
    }

    /// A share of which only a bound is known.
    pub(super) fn below(bound: f64, confidence: f64) -> Self {
        let never = Self::of_repeats(&[Observation::from(0.0).within_one()], confidence);
        Self { wary_reach: Some((0.0, bound)), ..never }
    }

    /// The quantile of all the sections' values together. The sections give an interval for the
    /// share beyond it, and the quantiles at that interval's ends are its own (Woodruff's method).
    pub(super) fn of_quantile(
        sections: &[&Quantiles],
        share: f64,
        is_signed: bool,
        context: Context,
    ) -> Self {
        let mut all = Quantiles::new();
        sections.iter().for_each(|section| all.merge(section));
        let Some(value) = all.quantile(share) else { return Self::of(&[None.into()], context) };
        let beyond =
            |section: &&Quantiles| Observation::share(section.count_above(value), section.count());
        let beyond = Self::of(
            &sections.iter().map(beyond).collect::<Vec<_>>(),
            Context { theory: None, pilots_error: None, ..context },
        );
        let reach = beyond.spread.as_ref().and(beyond.wary_reach).and_then(|(below, above)| {
            let (low, _) = all.bucket_of(all.quantile((share - below).max(0.0))?);
            // A share beyond that may be twice as large puts the quantile further out, not at the end.
            let (rest, excess) = (1.0 - share, above / (1.0 - share).max(f64::MIN_POSITIVE));
            let rest = rest * (1.0 - excess).max((-1.4 * excess).exp().min(0.5));
            let (_, high) = all.bucket_of(all.quantile(1.0 - rest)?);
            Some((value - low, high - value))
        });
        let spread = beyond.spread.as_ref().zip(reach.zip(beyond.wary_reach));
        let spread = spread.map(|(spread, (ours, theirs))| {
            let slope = Some((ours.0 + ours.1) / (theirs.0 + theirs.1)).filter(|it| it.is_finite());
            spread.scaled(slope.unwrap_or(0.0))
        });
        // The greatest value seen is no bound on those that were not.
        let rests_on_few = context.has_chance
            && reach.is_some_and(|(below, above)| below + above > 0.0)
            && (beyond.spread.as_ref().is_some_and(|it| it.error > FEW_BEYOND * (1.0 - share))
                || (1.0 - share) * (all.count() as f64) < FEW.powi(-2));
        let is_zero =
            all.quantile(0.0) == Some(0.0) && value == 0.0 && reach.is_none_or(|it| it.1 == 0.0);
        Self {
            value,
            total: value,
            weight: 1.0,
            confidence: context.confidence,
            spread,
            reach: reach.filter(|_| !is_zero),
            wary_reach: reach,
            rests_on_few,
            is_quantile: true,
            bounds: (if is_signed { f64::NEG_INFINITY } else { 0.0 }, f64::INFINITY),
            sight: if is_zero { Sight::NeverSeen(None) } else { Sight::Seen },
            theory: context.theory,
        }
    }

    /// `self` minus `other`, replication by replication, with an interval at this confidence.
    pub(super) fn minus(&self, other: &Self, confidence: f64) -> Self {
        let sight = match (self.sight, other.sight) {
            (Sight::NoData, _) | (_, Sight::NoData) => Sight::NoData,
            (Sight::NeverSeen(_), Sight::NeverSeen(_)) => Sight::NeverSeen(None),
            _ => Sight::Seen,
        };
        let pair = self.spread.as_ref().zip(other.spread.as_ref());
        let pair = pair.filter(|(ours, theirs)| ours.residuals.len() == theirs.residuals.len());
        let spread = pair.and_then(|(ours, theirs)| {
            Spread::of(ours.residuals.iter().zip(&theirs.residuals).map(|(a, b)| a - b).collect())
        });
        let reach = spread.as_ref().filter(|_| sight == Sight::Seen).map(|spread| {
            let half_width = spread.error * spread.student(confidence);
            self.quantiles_apart(other, spread, confidence).unwrap_or((half_width, half_width))
        });
        let theory = self.theory.zip(other.theory).map(|(ours, theirs)| {
            match (ours.exact(), theirs.exact()) {
                (Some(ours), Some(theirs)) => Theory::Exact(ours - theirs),
                _ => Theory::Approximate(ours.value() - theirs.value()),
            }
        });
        let value = self.value - other.value;
        Self {
            value,
            total: value,
            weight: 1.0,
            confidence,
            spread,
            reach,
            wary_reach: reach,
            rests_on_few: false,
            is_quantile: false,
            bounds: (f64::NEG_INFINITY, f64::INFINITY),
            sight,
            theory: theory.filter(|theory| !theory.value().is_nan()),
        }
    }

    /// How far a difference of quantiles reaches. Their intervals are lopsided, so each side comes from
    /// the two sides that bear on it (Zou and Donner's method).
    fn quantiles_apart(
        &self,
        other: &Self,
        difference: &Spread,
        confidence: f64,
    ) -> Option<(f64, f64)> {
        (self.is_quantile && (difference.error > 0.0 || self.value != other.value)).then_some(())?;
        let (ours, theirs) = (self.spread.as_ref()?.error, other.spread.as_ref()?.error);
        let correlation =
            (ours * ours + theirs * theirs - difference.error.powi(2)) / (2.0 * ours * theirs);
        let correlation = if correlation.is_finite() { correlation.clamp(-1.0, 1.0) } else { 0.0 };
        let stretch = difference.student(confidence) / difference.student(self.confidence);
        // Common random numbers can make the error smaller than the quantiles' own rounding.
        let rounding = QUANTILE_ERROR * (self.value.abs() + other.value.abs());
        let side = |a: f64, b: f64| {
            stretch * (a * a + b * b - 2.0 * correlation * a * b).max(0.0).sqrt() + rounding
        };
        let (ours, theirs) = (self.wary_reach?, other.wary_reach?);
        Some((side(ours.0, theirs.1), side(ours.1, theirs.0)))
    }

    /// The same in another unit, of which there are `factor` to one of its own.
    #[cfg(feature = "scenario")]
    pub(crate) fn scaled(&self, factor: f64) -> Self {
        let both = |(below, above): (f64, f64)| (below * factor, above * factor);
        Self {
            value: self.value * factor,
            total: self.total * factor,
            spread: self.spread.as_ref().map(|spread| spread.scaled(factor)),
            reach: self.reach.map(both),
            wary_reach: self.wary_reach.map(both),
            bounds: both(self.bounds),
            theory: self.theory.map(|theory| theory.scaled(factor)),
            ..*self
        }
    }

    fn around(&self, (below, above): (f64, f64)) -> (f64, f64) {
        let (least, most) = self.bounds;
        ((self.value - below).clamp(least, most), (self.value + above).clamp(least, most))
    }

    /// Where the truth may lie, with every allowance made, and at no less than this confidence.
    pub(crate) fn range(&self, confidence: f64) -> Option<(f64, f64)> {
        let stretch = match &self.spread {
            Some(spread) => spread.student(confidence) / spread.student(self.confidence),
            None => (1.0 - confidence).ln() / (1.0 - self.confidence).ln(),
        };
        let (below, above) = self.wary_reach?;
        Some(self.around((below * stretch.max(1.0), above * stretch.max(1.0))))
    }

    /// For a count or a maximum, which only echoes what its share or mean is warned of.
    pub(super) fn never_few(self) -> Self {
        Self { rests_on_few: false, ..self }
    }

    /// The level of its interval.
    pub(crate) fn confidence(&self) -> f64 {
        self.confidence
    }

    pub(super) fn rests_on_few(&self) -> bool {
        self.rests_on_few
    }

    /// A quantile of zero is a finding. Any other measure that is zero may only have been lucky.
    pub(crate) fn is_quantile(&self) -> bool {
        self.is_quantile
    }

    pub(crate) fn exact(&self) -> Option<f64> {
        self.theory?.exact()
    }

    pub(crate) fn is_infinite(&self) -> bool {
        self.exact() == Some(f64::INFINITY)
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
    ///
    /// Where the experiment chose the runs' length, and for a quantile, it reaches further on the
    /// side to which the measure is skewed.
    pub fn interval(&self) -> Option<(f64, f64)> {
        self.reach.map(|reach| self.around(reach))
    }

    /// The most that a share may be which was [never seen](Self::is_never_seen), unless it is known
    /// to be zero.
    pub fn upper_bound(&self) -> Option<f64> {
        let (_, bound) = self.wary_reach.filter(|_| self.is_never_seen())?;
        (bound > 0.0).then(|| bound.min(1.0))
    }

    /// Whether there is an interval and `value` lies in it, but for rounding.
    pub fn contains(&self, value: f64) -> bool {
        let slack = ROUNDING * self.value.abs();
        self.interval().is_some_and(|(low, high)| (low - slack..=high + slack).contains(&value))
    }

    /// Half the interval's width, or its longer side if it is lopsided.
    pub fn half_width(&self) -> Option<f64> {
        self.reach.map(|(below, above)| below.max(above))
    }

    /// The standard error.
    pub fn standard_error(&self) -> Option<f64> {
        self.reach.and(self.spread.as_ref()).map(|spread| spread.error)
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
            (Sight::NeverSeen(_), _) => match self.upper_bound() {
                Some(bound) => ["never seen".into(), format!("below {}", rounded(bound, 2))],
                None if self.bounds.1 == 1.0 && self.exact().is_some_and(|exact| exact != 0.0) => {
                    ["never seen".into(), String::new()]
                }
                None => ["0".into(), String::new()],
            },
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
            -8.0..=0.0 if self.value == 0.0 || self.value.abs() >= 1e-5 => {
                format!("{:.*}", -last_place as usize, number)
            }
            _ => rounded(
                number,
                (number.abs().log10().floor() - last_place + 1.0).clamp(1.0, 12.0) as usize,
            ),
        }
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [value, _] = self.cells();
        match (self.sight, self.half_width()) {
            (Sight::NeverSeen(Some(trials)), _) if self.exact() != Some(0.0) => {
                f.pad(&format!("never seen in {trials} trials"))
            }
            (_, Some(half_width)) if half_width > ROUNDING * self.value.abs() => {
                f.pad(&format!("{value} ± {}", self.round(half_width)))
            }
            _ => f.pad(&value),
        }
    }
}
