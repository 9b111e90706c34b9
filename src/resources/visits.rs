//! Customers' measures that remember when each customer came.

use std::fmt;

use super::meter::Meter;
use crate::engine::Env;
use crate::stats::{Measures, Observation, Statistic};

/// Measures of customers, which count in the period of their arrival when results are given by
/// period. A [`Meter`] counts a value in the period in which it is added.
///
/// ```
/// use simwait::prelude::*;
///
/// async fn customer(env: Env, desk: Resource, visits: Visits) {
///     let visit = visits.begin();
///     let _clerk = desk.request().await;
///     visit.add("wait", visit.elapsed());
///     visit.count("has_to_wait", visit.elapsed() > 0.0);
///     env.timeout(4.0).await;
/// }
///
/// let mut sim = Simulation::new(1);
/// let (env, visits) = (sim.env(), Visits::new(&sim.env()));
/// let desk = Resource::new(&env, 1);
/// for _ in 0..2 {
///     env.spawn(customer(env.clone(), desk.clone(), visits.clone()));
/// }
/// sim.run();
/// assert_eq!(Measures::new().with_visits(&visits).get("wait"), Some(2.0));
/// ```
#[derive(Clone, Debug)]
pub struct Visits(Meter<Cohorts>);

/// One customer of [`Visits`]. Keep it until all its measures are in, and no longer.
#[must_use = "it is what the customer's measures are added to"]
pub struct Visit {
    cohorts: Meter<Cohorts>,
    began: f64,
    /// The last reset before it began.
    cohort: f64,
}

/// Those who came between two resets are a cohort, which is known by the time of the first.
struct Cohorts {
    since: f64,
    /// What has been added since the last reset: by measure, and then by cohort.
    measures: Vec<(String, Vec<(f64, Observation)>)>,
    open: u64,
    open_from_before: u64,
}

impl Statistic for Cohorts {
    fn reset(&mut self, now: f64) {
        self.measures.iter_mut().for_each(|(_, cohorts)| cohorts.clear());
        if now > self.since {
            (self.since, self.open_from_before) = (now, self.open);
        }
    }
}

impl Visits {
    /// None yet.
    pub fn new(env: &Env) -> Self {
        let cohorts =
            Cohorts { since: env.now(), measures: Vec::new(), open: 0, open_from_before: 0 };
        Self(Meter::new(env, cohorts))
    }

    /// A customer comes now.
    pub fn begin(&self) -> Visit {
        self.0.update(|cohorts, now| {
            cohorts.open += 1;
            Visit { cohorts: self.0.clone(), began: now, cohort: cohorts.since }
        })
    }
}

impl Visit {
    /// The time since it began.
    pub fn elapsed(&self) -> f64 {
        self.cohorts.update(|_, now| now - self.began)
    }

    /// Counts a value towards the mean of this name.
    ///
    /// # Panics
    ///
    /// If it is not finite.
    #[track_caller]
    pub fn add(&self, measure: &str, value: f64) {
        assert!(value.is_finite(), "a statistic takes finite values only, not {value}");
        self.observe(measure, value.into());
    }

    /// Counts it for or against the share of this name.
    pub fn count(&self, measure: &str, is_so: bool) {
        self.observe(measure, Observation::share(is_so.into(), 1));
    }

    fn observe(&self, measure: &str, observation: Observation) {
        self.cohorts.update(|Cohorts { measures, .. }, _| {
            let place =
                measures.iter().position(|(name, _)| name == measure).unwrap_or_else(|| {
                    measures.push((measure.to_owned(), Vec::new()));
                    measures.len() - 1
                });
            let cohorts = &mut measures[place].1;
            match cohorts.iter_mut().rev().find(|(cohort, _)| *cohort == self.cohort) {
                Some((_, sum)) => *sum = sum.plus(observation),
                None => cohorts.push((self.cohort, observation)),
            }
        });
    }
}

impl Drop for Visit {
    fn drop(&mut self) {
        self.cohorts.update(|cohorts, _| {
            cohorts.open -= 1;
            cohorts.open_from_before -= u64::from(self.cohort < cohorts.since);
        });
    }
}

impl fmt::Debug for Visit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Visit").field("began", &self.began).finish_non_exhaustive()
    }
}

impl Measures {
    /// Adds every measure that the visits have had.
    pub fn with_visits(self, visits: &Visits) -> Self {
        visits.0.update(|cohorts, _| {
            let mut all = cohorts.measures.iter().fold(self, |all, (name, parts)| {
                let sum = parts.iter().fold(None.into(), |sum: Observation, part| sum.plus(part.1));
                let mut all = all.with(name, sum);
                all.entries
                    .last_mut()
                    .into_iter()
                    .for_each(|it| it.by_arrival = Some(parts[..].into()));
                all
            });
            all.carried_over += cohorts.open_from_before;
            all
        })
    }
}
