//! A network's measures, dated by each customer's arrival at the station or at the network.

use super::Network;
use super::run::NetworkRun;
use crate::engine::Env;
use crate::queueing::by_arrival::{Log, Parts, dated};
use crate::queueing::record::Outcome;
use crate::queueing::service::Detail;
use crate::stats::{Measures, Observation};

impl Network {
    pub(crate) fn start_dated(&self, env: &Env) -> impl FnMut() -> Measures + use<> {
        let (run, log) = (NetworkRun::start(env, self, Detail::Chosen), Log::new(env));
        let kept = log.clone();
        run.on_departure(move |record| kept.update(|log, _| log.ended.push(record)));
        run.keep_endings();
        move || {
            let stats = run.stats();
            let (plan, mut parts) = (&stats.network.0.plan, Parts::new());
            let mut records = vec![Vec::new(); stats.stations.len()];
            let since = log.update(|log, _| {
                log.ended.iter().for_each(|record| records[record.station].push(*record));
                log.since
            });
            for (index, station) in stats.stations.iter().enumerate() {
                parts.extend(
                    station
                        .parts(&plan.add_station(Measures::new(), index, station), &records[index]),
                );
            }
            let classes: Vec<_> = plan.first_classes().collect();
            let endings = stats.journeys.endings.as_deref().unwrap_or_default();
            for &(origin, outcome, began, time) in endings {
                let (class, is_served) =
                    (plan.classes.get(classes[origin]), outcome == Outcome::Served);
                let source =
                    plan.sources.get(origin).map(|it| &it.name).filter(|&it| Some(it) != class);
                let owners = [class, source].into_iter().flatten().map(|name| format!("{name}."));
                for owner in owners.chain([String::new()]) {
                    let mut add = |measure, part| {
                        parts.entry(format!("{owner}{measure}")).or_default().push((began, part))
                    };
                    add("mean_sojourn", is_served.then_some(time).into());
                    add("loss", Observation::share((!is_served).into(), 1));
                }
            }
            let gone = endings.iter().filter(|ending| ending.2 < since).count() as u64;
            dated(stats.measures(), parts, stats.counts().carried_over().saturating_sub(gone))
        }
    }
}
