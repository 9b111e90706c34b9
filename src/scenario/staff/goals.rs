//! What is measured of a period, and what it is to meet.

use super::centre::{Counts, Period};
use crate::experiment::Estimate;
use crate::queueing::{Among, Measure};
use crate::scenario::choices::Population;
use crate::scenario::error::Result;
use crate::scenario::parameter::Inputs;
use crate::scenario::scale::Dimension;
use crate::sizing::is_within;
use crate::stats::{Kind, Observation};

/// The usual time of a service level, where none is given.
const WITHIN: f64 = 20.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Figure {
    ServiceLevel,
    WaitProbability,
    MeanWait,
    MeanSojourn,
    Abandonment,
    Utilization,
}

/// How a period stands to its targets, worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Standing {
    Misses,
    /// The estimate misses, and its interval reaches the target.
    LikelyMisses,
    LikelyMeets,
    /// Nobody waited, in too few calls to show so tight a target.
    Untested,
    Meets,
}

pub(super) struct Goals {
    pub(super) bounds: Vec<(Figure, f64)>,
    pub(super) within: f64,
    pub(super) population: Population,
}

impl Figure {
    pub(crate) const ALL: [Self; 6] = [
        Self::ServiceLevel,
        Self::WaitProbability,
        Self::MeanWait,
        Self::MeanSojourn,
        Self::Abandonment,
        Self::Utilization,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::ServiceLevel => "service_level",
            Self::WaitProbability => "wait_probability",
            Self::MeanWait => "mean_wait",
            Self::MeanSojourn => "mean_sojourn",
            Self::Abandonment => "abandonment",
            Self::Utilization => "utilization",
        }
    }

    pub(crate) fn dimension(self) -> Dimension {
        if matches!(self, Self::MeanWait | Self::MeanSojourn) {
            Dimension::Time
        } else {
            Dimension::Share
        }
    }

    pub(super) fn admits(self, bound: f64, value: f64) -> bool {
        is_within(value, bound, self != Self::ServiceLevel)
    }
}

impl Goals {
    pub(super) fn of(inputs: &Inputs) -> Result<Self> {
        inputs.check_targets()?;
        let bounds = [
            (Figure::ServiceLevel, inputs.target_service_level),
            (Figure::MeanWait, inputs.target_wait.map(|it| it.value)),
            (Figure::MeanSojourn, inputs.target_sojourn.map(|it| it.value)),
            (Figure::Abandonment, inputs.target_abandonment),
            (Figure::Utilization, inputs.max_occupancy),
        ];
        Ok(Self {
            bounds: bounds
                .into_iter()
                .filter_map(|(figure, bound)| Some((figure, bound?)))
                .collect(),
            within: inputs.within.map_or(WITHIN, |it| it.value),
            population: inputs
                .service_level_of
                .as_ref()
                .map_or(Population::Among(Among::All), |it| it.value),
        })
    }

    /// The steady queue's measure of the same meaning.
    pub(super) fn measure(&self, figure: Figure) -> Measure {
        match (figure, self.population) {
            (Figure::ServiceLevel, Population::Among(among)) => {
                Measure::ServiceLevel(self.within, among)
            }
            (Figure::ServiceLevel, Population::Entered) => Measure::WaitAtMost(self.within),
            (Figure::WaitProbability, _) => Measure::WaitProbability,
            (Figure::MeanWait, _) => Measure::MeanWait,
            (Figure::MeanSojourn, _) => Measure::MeanSojourn,
            (Figure::Abandonment, _) => Measure::Abandonment,
            (Figure::Utilization, _) => Measure::Utilization,
        }
    }

    pub(super) fn observe(
        &self,
        figure: Figure,
        it: &Counts,
        period: &Period,
        agents: usize,
    ) -> Observation {
        let share = |hits: u32, trials: u32| Observation::share(hits.into(), trials.into());
        let mean =
            |total: f64| Observation { total, weight: it.calls.into(), kind: Kind::NonNegative };
        match (figure, self.population) {
            (Figure::ServiceLevel, Population::Entered) => {
                share(it.answered_in_time + it.gave_up_in_time, it.calls)
            }
            (Figure::ServiceLevel, Population::Among(Among::Answered)) => {
                share(it.answered_in_time, it.calls - it.gave_up)
            }
            (Figure::ServiceLevel, Population::Among(Among::Patient)) => {
                share(it.answered_in_time, it.calls - it.gave_up_in_time)
            }
            (Figure::ServiceLevel, _) => share(it.answered_in_time, it.calls),
            (Figure::WaitProbability, _) => share(it.waited, it.calls),
            (Figure::MeanWait, _) => mean(it.wait),
            // A call's own length has no bearing on its wait, so its mean will do.
            (Figure::MeanSojourn, _) => {
                mean(it.wait + period.handle * f64::from(it.calls - it.gave_up))
            }
            (Figure::Abandonment, _) => share(it.gave_up, it.calls),
            (Figure::Utilization, _) => {
                let paid = agents as f64 * period.length;
                Observation::ratio((paid - it.idle).max(0.0), paid).within_one()
            }
        }
    }

    pub(super) fn standing(&self, days: &[Counts], period: &Period, agents: usize) -> Standing {
        let of = |&(figure, bound): &(Figure, f64)| {
            let estimate = Estimate::of_repeats(
                &days.iter().map(|it| self.observe(figure, it, period, agents)).collect::<Vec<_>>(),
                0.95,
            );
            let (value, meets) = (estimate.value(), |value| figure.admits(bound, value));
            let (low, high) = estimate.range(0.95).unwrap_or((value, value));
            match (meets(low) && meets(high), meets(value), meets(low) || meets(high)) {
                (true, ..) => Standing::Meets,
                // More agents would change nothing.
                _ if figure != Figure::Utilization && days.iter().all(|it| it.waited == 0) => {
                    Standing::Untested
                }
                (_, true, _) => Standing::LikelyMeets,
                (_, _, true) => Standing::LikelyMisses,
                _ => Standing::Misses,
            }
        };
        self.bounds.iter().filter(|_| period.calls > 0.0).map(of).min().unwrap_or(Standing::Meets)
    }
}
