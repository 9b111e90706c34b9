//! What a station's run comes to.

use std::fmt;
use std::sync::Arc;

use super::measure::Measure;
use super::prediction::Prediction;
use super::record::Outcome;
use super::service::StationTotals;
use crate::stats::{Measures, Statistic, Theory, ratio};

/// How one station has fared since the start, or since the warm-up ended.
///
/// It prints as its counts and a table of measures, with theory beside them.
#[derive(Clone, Debug)]
pub struct StationStats {
    pub(super) totals: StationTotals,
    pub(super) reported: Arc<Reported>,
}

/// The measures to report, with what theory says of each. It is worked out once for a model.
#[derive(Debug)]
pub(super) struct Reported(Vec<(Measure, Option<Theory>)>);

impl Reported {
    pub(super) fn new(measures: Vec<Measure>, prediction: Option<&Prediction>) -> Arc<Self> {
        let row = |measure| (measure, prediction.and_then(|prediction| prediction.get(measure)));
        Arc::new(Self(measures.into_iter().map(row).collect()))
    }

    pub(super) fn measures(&self) -> impl Iterator<Item = Measure> {
        self.0.iter().map(|&(measure, _)| measure)
    }
}

impl StationStats {
    /// A measure's value, unless there was nothing to average over.
    pub fn get(&self, measure: Measure) -> Option<f64> {
        self.totals.observe(measure).value()
    }

    /// Where every customer went.
    pub fn counts(&self) -> Counts {
        self.totals.counts
    }

    /// How much time it covers.
    pub fn duration(&self) -> f64 {
        self.totals.duration()
    }

    /// The share of the time with 0, 1, 2 and so on inside, up to the most there were.
    pub fn state_distribution(&self) -> Vec<f64> {
        self.totals.state_times.iter().map(|&time| ratio(time, self.duration())).collect()
    }

    /// The chosen measures with their theory, as an experiment takes them.
    pub fn measures(&self) -> Measures {
        self.reported
            .0
            .iter()
            .fold(Measures::new(), |measures, &(measure, theory)| {
                match self.totals.values_behind(measure) {
                    Some((values, share)) => measures.with_quantile(measure, values, share),
                    None if measure == Measure::MaxWait => {
                        measures.with_per_run(measure, self.get(measure))
                    }
                    None => measures.with(measure, self.totals.observe(measure)),
                }
                .with_optional_theory(theory)
            })
            .never_negative()
    }
}

impl fmt::Display for StationStats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}", self.counts(), self.measures())
    }
}

/// Where every customer went: arrived = served + lost + inside, always.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub(super) arrived: u64,
    pub(super) carried_over: u64,
    pub(super) served: u64,
    pub(super) blocked: u64,
    pub(super) balked: u64,
    pub(super) gave_up: u64,
}

impl Counts {
    /// How many came, with those [carried over](Self::carried_over).
    pub fn arrived(&self) -> u64 {
        self.arrived
    }

    /// How many were inside when the warm-up ended.
    pub fn carried_over(&self) -> u64 {
        self.carried_over
    }

    /// How many finished their service.
    pub fn served(&self) -> u64 {
        self.served
    }

    /// How many found it full.
    pub fn blocked(&self) -> u64 {
        self.blocked
    }

    /// How many chose not to enter.
    pub fn balked(&self) -> u64 {
        self.balked
    }

    /// How many gave up while they waited.
    pub fn gave_up(&self) -> u64 {
        self.gave_up
    }

    /// How many were blocked, balked or gave up.
    pub fn lost(&self) -> u64 {
        self.blocked + self.balked + self.gave_up
    }

    /// How many are still waiting or in service.
    pub fn inside(&self) -> u64 {
        self.arrived - self.served - self.lost()
    }

    #[inline(always)]
    pub(super) fn count(&mut self, outcome: Outcome) {
        match outcome {
            Outcome::Served => return self.served += 1,
            Outcome::Blocked => self.blocked += 1,
            Outcome::Balked => self.balked += 1,
            Outcome::GaveUp => self.gave_up += 1,
        }
        std::hint::cold_path();
    }

    pub(super) fn carry_over(self) -> Self {
        Self { arrived: self.inside(), carried_over: self.inside(), ..Self::default() }
    }
}

#[doc(hidden)]
impl Statistic for Counts {
    fn reset(&mut self, _now: f64) {
        *self = self.carry_over();
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { arrived, served, .. } = self;
        write!(
            f,
            "{arrived} arrived = {served} served + {} lost + {} still inside",
            self.lost(),
            self.inside()
        )
    }
}
