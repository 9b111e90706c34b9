//! A ready model's measures, with each customer's part in them dated by its arrival.

use std::collections::HashMap;

use super::measure::{Among, Measure};
use super::queue::Queue;
use super::record::{Outcome, Record};
use super::service::Detail;
use super::stats::StationStats;
use crate::engine::Env;
use crate::resources::Meter;
use crate::stats::{Measures, Observation, Role, Statistic};

/// What has ended since the last reset.
pub(super) struct Log<T> {
    pub(super) ended: Vec<T>,
    pub(super) since: f64,
}

impl<T: 'static> Log<T> {
    pub(super) fn new(env: &Env) -> Meter<Self> {
        Meter::new(env, Self { ended: Vec::new(), since: env.now() })
    }
}

impl<T> Statistic for Log<T> {
    fn reset(&mut self, now: f64) {
        self.ended.clear();
        self.since = now;
    }
}

/// What a customer adds to a measure. There is none for one that is not counted as customers leave.
fn part(record: &Record, measure: Measure) -> Option<Observation> {
    let (is_served, gave_up) =
        (record.outcome == Outcome::Served, record.outcome == Outcome::GaveUp);
    let has_entered = is_served || gave_up;
    let share =
        |is_so: bool, counts: bool| Observation::share((is_so && counts).into(), counts.into());
    let time = |time: f64, counts: bool| Observation::from(counts.then_some(time));
    Some(match measure {
        Measure::Abandonment => share(gave_up, true),
        Measure::MeanWait => time(record.wait, has_entered),
        Measure::ClassWait(class) => time(record.wait, has_entered && record.class == class),
        Measure::MeanSojourn => time(record.sojourn(), has_entered),
        Measure::WaitProbability => share(record.wait > 0.0, has_entered),
        Measure::WaitAtMost(most) => share(record.wait <= most, has_entered),
        Measure::ServiceLevel(most, among) => {
            let counts = match among {
                Among::All => true,
                Among::Answered => is_served,
                Among::Patient => !(gave_up && record.wait <= most),
            };
            share(is_served && record.wait <= most, counts)
        }
        _ => return None,
    })
}

/// By the names of their measures.
pub(super) type Parts = HashMap<String, Vec<(f64, Observation)>>;

impl StationStats {
    /// `own` are its measures, under the names that they have in the whole.
    pub(super) fn parts(&self, own: &Measures, records: &[Record]) -> Parts {
        let of = |measure| {
            part(&Record::new(0, 0, 0, 0.0, 0.0), measure)?;
            Some(records.iter().filter_map(|it| Some((it.arrived, part(it, measure)?))).collect())
        };
        let measures = own.entries.iter().zip(self.reported.measures());
        measures.filter_map(|(entry, measure)| Some((entry.name.clone(), of(measure)?))).collect()
    }
}

/// Quantiles and maxima are left out, since they cannot be put together from parts.
pub(super) fn dated(mut measures: Measures, mut parts: Parts, carried_over: u64) -> Measures {
    measures.entries.retain(|entry| matches!(entry.role, Role::Average));
    for entry in &mut measures.entries {
        entry.by_arrival = parts.remove(&entry.name).map(Into::into);
    }
    Measures { carried_over, ..measures }
}

impl Queue {
    pub(crate) fn start_dated(&self, env: &Env) -> impl FnMut() -> Measures + use<> {
        let (run, log) = (self.start_with(env, Detail::Chosen), Log::new(env));
        let kept = log.clone();
        run.on_departure(move |record| kept.update(|log, _| log.ended.push(record)));
        move || {
            let stats = run.stats();
            log.update(|log, _| {
                let (measures, gone) =
                    (stats.measures(), log.ended.iter().filter(|it| it.arrived < log.since));
                let parts = stats.parts(&measures, &log.ended);
                dated(
                    measures,
                    parts,
                    stats.counts().carried_over().saturating_sub(gone.count() as u64),
                )
            })
        }
    }
}
