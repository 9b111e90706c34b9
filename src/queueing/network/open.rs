//! Picking the formula that holds for an open network, and only such a one.

use super::dispatch::Dispatch;
use super::plan::{Kind, Plan, Source};
use super::prediction::{Known, NetworkPrediction, Predicted, Seen, routes_by_chance};
use super::traffic::{Move, State, Traffic, cycle};
use crate::queueing::measure::Measure;
use crate::queueing::predict::predict as predict_queue;
use crate::queueing::prediction::{Formula, Prediction};
use crate::queueing::station::{Discipline, Station};
use crate::random::{Arrivals, Sampler};
use crate::stats::Theory;
use crate::theory::{self, Means, TheoryError, stable};

/// Some of a single queue's formulas take milliseconds each.
const MAX_SOLVED_ALONE: usize = 100;
/// Nelson and Tantawi checked their approximation up to here.
const MAX_BRANCHES: usize = 32;

struct Open<'a> {
    plan: &'a Plan,
    traffic: &'a Traffic,
    /// Into each state, were nobody lost and every dispatcher even.
    rates: Vec<f64>,
    seen: Vec<Seen>,
}

pub(super) fn predict(plan: &Plan, traffic: &Traffic) -> Predicted {
    // A source whose rate is not known still shows where its customers go.
    let outside = plan.sources.iter().map(|source| source.arrivals.rate().unwrap_or(1.0));
    let Some(rates) = traffic.rates(outside, |_, _| true) else {
        return (Ok(NetworkPrediction::unknown(plan)), vec![0.0; plan.stations.len()]);
    };
    let seen = (0..plan.stations.len())
        .map(|index| Seen::of(plan, index, &traffic.by_class(index, &rates)));
    let open = Open { plan, traffic, seen: seen.collect(), rates };
    let load = |index| {
        open.load(index, &open.rates).unwrap_or(0.0) / plan.stations[index].server_count() as f64
    };
    (
        open.check_stability().and_then(|()| open.solve()),
        (0..plan.stations.len()).map(load).collect(),
    )
}

fn is_poisson(Source { arrivals, .. }: &Source) -> bool {
    arrivals.gap().and_then(Sampler::exponential_mean).is_some() && arrivals.size().is_none()
}

impl Open<'_> {
    fn rate(&self, node: usize, rates: &[f64]) -> f64 {
        self.traffic.at[node].iter().map(|&state| rates[state]).sum()
    }

    fn mean_size(&self) -> Option<f64> {
        self.plan.size.as_ref().map_or(Some(1.0), Sampler::mean)
    }

    /// Of one visit by a customer in this state.
    fn mean_service(&self, state: &State, station: usize) -> Option<f64> {
        let service = match self.plan.classes.is_empty() {
            true => self.seen[station].mean_service(),
            false => self.plan.stations[station].classes[state.class].1.mean(),
        };
        Some(service? * self.mean_size()?)
    }

    fn load(&self, station: usize, rates: &[f64]) -> Option<f64> {
        let work = |&state: &usize| {
            Some(rates[state] * self.mean_service(&self.traffic.states[state], station)?)
        };
        self.traffic.at[station].iter().map(work).sum()
    }

    /// Whether the node may pass on other shares than its moves' chances.
    fn is_uneven(&self, node: usize) -> bool {
        match self.plan.nodes[node].kind {
            Kind::Station => self.plan.stations[node].can_lose(),
            Kind::Dispatcher(rule, _) => matches!(rule, Dispatch::Shortest | Dispatch::BestOf(2..)),
            Kind::Fork(_) | Kind::Splitter => false,
        }
    }

    /// The factor by which repairs or shifts raise a station's load. The `least` allows for overtime.
    fn absence(&self, index: usize, least: bool) -> f64 {
        let station = &self.seen[index].station;
        if let Some(shifts) = &station.shifts {
            // Lorden's bound on what is left of a service when its server is due to go.
            let left = |service: &Sampler| {
                let moments = service.moments().filter(|_| self.plan.size.is_none())?;
                Some(moments.mean() + moments.variance() / moments.mean())
            };
            let lefts = station.classes.iter().map(|it| left(&it.1).unwrap_or(f64::INFINITY));
            let overtime = if least { lefts.fold(0.0, f64::max) } else { 0.0 };
            return (shifts.peak() as f64 / shifts.mean_capacity(overtime)).max(1.0);
        }
        let breakdowns = station.breakdowns.as_ref();
        1.0 + breakdowns
            .and_then(|(uptime, repair)| Some(repair.mean()? / uptime.mean()?))
            .unwrap_or(0.0)
    }

    /// A station that would not keep up if nobody were lost before it, and none worked overtime.
    fn suspect(&self) -> Option<usize> {
        (0..self.seen.len()).find(|&index| {
            let station = &self.plan.stations[index];
            let load = self.load(index, &self.rates).unwrap_or(0.0) * self.absence(index, false);
            !station.can_lose() && station.speed.is_none() && load > station.server_count() as f64
        })
    }

    /// A station on a loop where loads below 1 do not make the network stable: classes can starve
    /// each other's servers in turn, as in Lu and Kumar's network.
    fn risky_loop(&self) -> Option<usize> {
        let (plan, traffic) = (self.plan, self.traffic);
        let is_fair = |Seen { station, .. }: &Seen| {
            let are_alike = station.classes.windows(2).all(|it| it[0].1.mean() == it[1].1.mean());
            !station.can_wait()
                || (station.order() == Discipline::FirstCome && are_alike)
                || station.order() == Discipline::ProcessorSharing
        };
        let is_of_one_kind =
            plan.classes.is_empty() && plan.sources.iter().all(|it| it.path.len() == 1);
        if is_of_one_kind || self.seen.iter().all(is_fair) {
            return None;
        }
        let steps = traffic.states.iter().zip(&traffic.moves).flat_map(|(from, moves)| {
            moves.iter().map(|step| (from.node, traffic.states[step.to].node))
        });
        cycle(&steps.filter(|(from, to)| from != to).collect(), |_| 0)?
            .into_iter()
            .find(|&node| node < plan.stations.len())
    }

    /// Goes by the traffic that is sure to come.
    fn check_stability(&self) -> Result<(), TheoryError> {
        let (plan, can_lose) = (self.plan, self.plan.stations.iter().any(|it| it.can_lose()));
        let outside = plan.sources.iter().map(|source| source.arrivals.rate().unwrap_or(0.0));
        let is_sure = |state: &State, step: &Move| match plan.nodes[state.node].kind {
            Kind::Fork(_) => step.is_task || !can_lose,
            _ => !self.is_uneven(state.node),
        };
        let Some(rates) = self.traffic.rates(outside, is_sure) else { return Ok(()) };
        let is_by_chance = plan.sources.iter().all(is_poisson);
        let check = |load: f64, servers: usize, index: usize| {
            // Constant gaps and services can keep up at a load of exactly 1.
            let varies = is_by_chance
                || self.seen[index].station.service_moments().is_some_and(|it| it.variance() > 0.0);
            match load > servers as f64 || (varies && stable(load, servers).is_err()) {
                true => Err(TheoryError::Unstable { load, servers, station: Some(index) }),
                false => Ok(()),
            }
        };
        let is_judged = |&index: &usize| {
            !plan.stations[index].can_lose() && plan.stations[index].speed.is_none()
        };
        for index in (0..plan.stations.len()).filter(is_judged) {
            let load = self.load(index, &rates).filter(|&load| load > 0.0);
            let load = load.map_or(0.0, |load| load * self.absence(index, true));
            check(load, plan.stations[index].server_count(), index)?;
        }
        for (node, states) in plan.nodes.iter().zip(&self.traffic.at) {
            if let Kind::Dispatcher(_, stations) = &node.kind
                && stations
                    .iter()
                    .all(|it| is_judged(it) && plan.stations[*it].server_count() < usize::MAX)
            {
                // No choice does better than to give each station the class that it serves fastest.
                let servers = |station: usize| plan.stations[station].server_count();
                let most = |&station: &usize| {
                    let pace = |&state: &usize| {
                        self.mean_service(&self.traffic.states[state], station)
                            .map_or(f64::INFINITY, f64::recip)
                    };
                    servers(station) as f64
                        * states.iter().map(pace).fold(f64::MIN_POSITIVE, f64::max)
                };
                let all = stations.iter().map(|&it| servers(it)).fold(0, usize::saturating_add);
                let rate: f64 = states.iter().map(|&state| rates[state]).sum();
                check(
                    rate / stations.iter().map(most).sum::<f64>() * all as f64,
                    all,
                    stations[0],
                )?;
            }
        }
        Ok(())
    }

    fn solve(&self) -> Result<NetworkPrediction, TheoryError> {
        let (plan, mut known) = (self.plan, NetworkPrediction::unknown(self.plan));
        let Some(outside) =
            plan.sources.iter().map(|it| it.arrivals.rate()).collect::<Option<Vec<_>>>()
        else {
            return Ok(known);
        };
        let is_plain = |it: &Seen| {
            let station = &it.station;
            station.speed.is_none()
                && station.shifts.is_none()
                && !station.placement.may_be_held
                && !station.holds_senders()
                && it.mean_service().is_some()
        };
        let has_even_flows = self.traffic.states.iter().all(|state| !self.is_uneven(state.node));
        if has_even_flows && self.seen.iter().all(is_plain) && self.mean_size().is_some() {
            known.whole.throughput = Some(Theory::Exact(outside.iter().sum()));
            self.solve_together(&mut known, &outside);
        }
        if let Some(station) = (known.formula == Formula::None).then(|| self.risky_loop()).flatten()
        {
            known = NetworkPrediction::unknown(plan);
            known.suspect = Some(station);
        }
        known.suspect = self.suspect().or(known.suspect);
        let alone = self.solve_alone(&mut known)?;
        if known.formula == Formula::None && alone == plan.stations.len() {
            self.add_up(&mut known, outside.iter().sum());
        }
        Ok(known)
    }

    /// Exponential sizes on links of constant rate, which would be a Jackson network if a packet drew a
    /// new size at each link.
    fn suits_kleinrock(&self) -> bool {
        let is_link = |Seen { station, .. }: &Seen| {
            let is_plain = !station.has_absences()
                && !station.is_unusual()
                && station.order() == Discipline::FirstCome;
            let time = station.classes[0].1.constant();
            is_plain && time.is_some() && station.classes.iter().all(|it| it.1.constant() == time)
        };
        self.plan.size.as_ref().and_then(Sampler::exponential_mean).is_some()
            && self.seen.iter().all(is_link)
    }

    /// Every station's flow, and its means if there is a product form.
    fn solve_together(&self, known: &mut NetworkPrediction, outside: &[f64]) {
        let plan = self.plan;
        known.formula = match plan.sources.iter().all(is_poisson)
            && routes_by_chance(plan, self.traffic)
        {
            true if plan.size.is_none() && self.seen.iter().all(Seen::suits_product_form) => {
                if plan.classes.is_empty() { Formula::Jackson } else { Formula::ProductForm }
            }
            true if self.suits_kleinrock() => Formula::Kleinrock,
            _ => Formula::None,
        };
        // The time of a visit over that of its service.
        let mut stretches = Vec::new();
        for (index, seen) in self.seen.iter().enumerate() {
            let (rate, service) = (
                self.rate(index, &self.rates),
                seen.mean_service().zip(self.mean_size()).map_or(0.0, |it| it.0 * it.1),
            );
            let means = (known.formula != Formula::None)
                .then(|| theory::mmc_means(rate, service, seen.station.server_count()).ok())
                .flatten();
            let stretch = means.map(|means| means.mean_sojourn() / service);
            let flow =
                Prediction::of_flow(&seen.station, rate, service).with_means(known.formula, means);
            known.stations[index] = match stretch.zip(self.mean_size()) {
                Some((stretch, size)) => seen.with_classes(flow, |_| (stretch - 1.0) * size),
                None => flow,
            };
            stretches.push(stretch);
        }
        let time = |state: &State| match stretches.get(state.node) {
            Some(stretch) => Some((*stretch)? * self.mean_service(state, state.node)?),
            None => Some(0.0),
        };
        let times = self.traffic.states.iter().map(time).collect::<Option<Vec<_>>>();
        let sojourns = times
            .and_then(|times| self.traffic.totals(&times))
            .filter(|_| known.formula != Formula::None);
        known.origins = outside.iter().copied().zip(sojourns.unwrap_or_default()).collect();
        let inside: Option<f64> =
            known.stations.iter().map(|it| Some(it.means?.mean_in_system())).sum();
        known.whole.sojourn =
            inside.map(|inside| known.formula.label(inside / outside.iter().sum::<f64>()));
    }

    /// A station that only sources feed is a single queue. Returns how many are.
    fn solve_alone(&self, known: &mut NetworkPrediction) -> Result<usize, TheoryError> {
        let plan = self.plan;
        let stays_poisson = |state: &State, step: &Move| match plan.nodes[state.node].kind {
            Kind::Dispatcher(Dispatch::Random, _) | Kind::Splitter => true,
            Kind::Fork(ref branches) => {
                step.is_task
                    && state.fork.is_none()
                    && branches.iter().all(|&it| it < plan.stations.len())
            }
            _ => false,
        };
        let outside = plan
            .sources
            .iter()
            .map(|it| it.arrivals.rate().filter(|_| is_poisson(it)).unwrap_or(0.0));
        let can_solve = plan.size.is_none() && plan.stations.len() <= MAX_SOLVED_ALONE;
        let Some(direct) = can_solve.then(|| self.traffic.rates(outside, stays_poisson)).flatten()
        else {
            return Ok(0);
        };
        let mut count = 0;
        for (index, seen) in self.seen.iter().enumerate().filter(|(_, seen)| seen.is_orderly) {
            let is_all = |part: Option<f64>| {
                part.is_some_and(|part| part >= self.rate(index, &self.rates) * (1.0 - 1e-12))
            };
            let only =
                plan.sources.iter().find(|it| it.path[0] == index && is_all(it.arrivals.rate()));
            let poisson = Some(self.rate(index, &direct))
                .filter(|&it| is_all(Some(it)))
                .and_then(|it| Arrivals::poisson(it).ok());
            let Some(arrivals) = only.map(|source| source.arrivals.clone()).or(poisson) else {
                continue;
            };
            let (load, servers) =
                (self.load(index, &self.rates).unwrap_or(0.0), seen.station.server_count());
            let prediction =
                predict_queue(&seen.station, &arrivals, None).map_err(|error| match error {
                    TheoryError::Unstable { load, servers, .. } => {
                        TheoryError::Unstable { load, servers, station: Some(index) }
                    }
                    // A chain that never thins out.
                    TheoryError::TooLarge if load >= servers as f64 => {
                        TheoryError::Unstable { load, servers, station: Some(index) }
                    }
                    other => other,
                })?;
            count += 1;
            let before = &mut known.stations[index];
            match (before.formula, prediction.formula) {
                (Formula::None, _) if prediction.flow.is_some() => {
                    *before = seen.numbered(prediction)
                }
                // The chain adds the tails, and the classes' waits are known already.
                (formula, Formula::BirthDeath) => {
                    let classes = if plan.classes.is_empty() {
                        prediction.classes.clone()
                    } else {
                        std::mem::take(&mut before.classes)
                    };
                    *before = seen.numbered(Prediction { formula, classes, ..prediction });
                }
                _ => {}
            }
        }
        Ok(count)
    }

    /// The whole, where each customer makes one visit, or one at each branch of a fork.
    fn add_up(&self, known: &mut NetworkPrediction, rate: f64) {
        if self.plan.has_forks() {
            if let Some((formula, sojourn)) = self.fork_and_join(rate) {
                (known.formula, known.whole.sojourn) = (formula, Some(formula.label(sojourn)));
            }
            return;
        }
        let sum = |part: &dyn Fn(usize, &Prediction) -> Option<f64>| {
            known
                .stations
                .iter()
                .enumerate()
                .map(|(index, it)| part(index, it))
                .sum::<Option<f64>>()
        };
        let value = |it: &Prediction, measure| it.get(measure).map(Theory::value);
        let throughput = sum(&|_, it| value(it, Measure::Throughput));
        let lost = sum(&|index, it| {
            let shares = [Measure::Blocking, Measure::Balking, Measure::Abandonment]
                .map(|share| value(it, share));
            let share = if self.plan.stations[index].can_lose() {
                shares.into_iter().sum::<Option<f64>>()?
            } else {
                0.0
            };
            Some(share * self.rate(index, &self.rates))
        });
        // Those who give up are inside for a while, and do not get through.
        let inside = sum(&|index, it| {
            value(it, Measure::MeanInSystem)
                .filter(|_| self.plan.stations[index].patience.is_none())
        });
        let formulas = || known.stations.iter().map(Prediction::formula);
        let formula = formulas()
            .find(|it| it.label(0.0).exact().is_none())
            .or(formulas().next())
            .unwrap_or_default();
        known.whole = Known {
            throughput: throughput.map(Theory::Exact),
            sojourn: inside
                .zip(throughput)
                .map(|(inside, throughput)| formula.label(inside / throughput)),
            loss: lost.map(|lost| Theory::Exact(lost / rate)),
        };
        known.formula =
            if inside.or(lost.filter(|&it| it > 0.0)).is_some() { formula } else { Formula::None };
    }

    /// One fork that all take, over like M/M/1 queues.
    fn fork_and_join(&self, rate: f64) -> Option<(Formula, f64)> {
        let (count, service) = (self.seen.len(), self.seen[0].mean_service()?);
        let is_plain = |it: &Seen| {
            let station: &Station = &it.station;
            it.suits_product_form()
                && station.is_exponential()
                && it.mean_service() == Some(service)
                && station.server_count() == 1
                && station.order() == Discipline::FirstCome
        };
        let is_whole = self.plan.nodes.len() == count + 1
            && self.plan.sources.iter().all(|source| source.path == [count]);
        (is_whole && self.seen.iter().all(is_plain) && (2..=MAX_BRANCHES).contains(&count))
            .then_some(())?;
        let (load, means): (_, Means) = (rate * service, theory::mmc_means(rate, service, 1).ok()?);
        let of_two = (12.0 - load) / 8.0 * means.mean_sojourn();
        let growth = (1..=count).map(|n| (n as f64).recip()).sum::<f64>() / 1.5;
        let formula = if count == 2 { Formula::TwoWayFork } else { Formula::NelsonTantawi };
        Some((formula, (growth + 4.0 / 11.0 * (1.0 - growth) * load) * of_two))
    }
}
