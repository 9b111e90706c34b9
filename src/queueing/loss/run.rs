//! A loss network at work, with a process for each call, and what its run comes to.

use std::cell::OnceCell;
use std::fmt;
use std::rc::Rc;

use super::{CallKind, LossNetwork};
use crate::engine::{Env, Remark, Room, Seen, Shape, Sight, Stage};
use crate::queueing::draws::stream;
use crate::resources::{Meter, Resource, Store};
use crate::stats::{Measures, Observation, Statistic};
use crate::theory::Route;

/// A [`LossNetwork`] under way in a simulation.
#[derive(Clone)]
pub struct LossRun(Rc<LossState>);

struct LossState {
    env: Env,
    network: LossNetwork,
    groups: Vec<Resource>,
    counts: Meter<CallCounts>,
    records: OnceCell<Store<CallRecord>>,
}

/// What became of one call, which is known as soon as it comes.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "scenario"), expect(dead_code))]
pub(crate) struct CallRecord {
    pub(crate) kind: usize,
    pub(crate) arrived: f64,
    pub(crate) holding: f64,
    /// Which of its routes carried it.
    pub(crate) route: Option<usize>,
}

#[derive(Clone, Debug)]
struct CallCounts(Vec<KindCounts>);

#[derive(Clone, Copy, Debug, Default)]
struct KindCounts {
    offered: u64,
    blocked: u64,
    overflowed: u64,
}

impl Statistic for CallCounts {
    fn reset(&mut self, _now: f64) {
        self.0.fill(KindCounts::default());
    }
}

impl LossRun {
    pub(super) fn start(env: &Env, network: &LossNetwork) -> Self {
        let plan = &network.0;
        let run = Rc::new(LossState {
            env: env.clone(),
            network: network.clone(),
            groups: plan
                .groups
                .iter()
                .map(|(name, count)| Resource::new(env, *count).named(name))
                .collect(),
            counts: Meter::new(env, CallCounts(vec![KindCounts::default(); plan.kinds.len()])),
            records: OnceCell::new(),
        });
        for (index, kind) in plan.kinds.iter().enumerate() {
            env.spawn(Rc::clone(&run).source(index)).named(&kind.name);
        }
        Self(run)
    }

    /// How it has fared since the start or [`Env::reset_stats`].
    pub fn stats(&self) -> LossStats {
        let busy = self.0.groups.iter().map(|group| group.stats().mean_in_use());
        LossStats {
            network: self.0.network.clone(),
            counts: self.0.counts.get().0,
            busy: busy.collect(),
        }
    }

    /// A store that gets each call's record from now on.
    #[cfg(feature = "scenario")]
    pub(crate) fn records(&self) -> Store<CallRecord> {
        self.0.records.get_or_init(|| Store::new(&self.0.env)).clone()
    }
}

impl fmt::Debug for LossRun {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("LossRun").field(&self.0.counts.get().0).finish()
    }
}

impl LossState {
    async fn source(self: Rc<Self>, index: usize) {
        let (env, kind, start) = (&self.env, &self.network.0.kinds[index], self.env.now());
        let holdings = stream(env, &kind.name, "holding");
        for (number, time) in (1u64..).zip(kind.arrivals.times(stream(env, &kind.name, "arrivals")))
        {
            env.timeout_at(start + time).await;
            let call = env.spawn(
                Rc::clone(&self)
                    .call(index, kind.holding.sample_amount(&holdings, "a holding time")),
            );
            if env.is_recording() {
                call.named(format_args!("{} call {number}", kind.name));
            }
        }
    }

    async fn call(self: Rc<Self>, index: usize, holding: f64) {
        let (env, kind) = (&self.env, &self.network.0.kinds[index]);
        if !kind.arrivals.is_poisson() && !env.is_settled() {
            // A call that ends at this instant frees its trunks first.
            env.settle().await;
        }
        let route = kind.routes.iter().position(|route| self.full_group(kind, route).is_none());
        self.counts.update(|CallCounts(all), _| {
            all[index].offered += 1;
            all[index].blocked += u64::from(route.is_none());
            all[index].overflowed += u64::from(route > Some(0));
        });
        let record = CallRecord { kind: index, arrived: env.now(), holding, route };
        self.records.get().into_iter().for_each(|records| _ = records.try_put(record));
        let Some(route) = route else { return self.note_loss(kind) };
        let mut trunks = Vec::with_capacity(kind.routes[route].len());
        for &(group, _) in &kind.routes[route] {
            // They are free, so no other call runs in between.
            trunks.push(self.groups[group].request().units(kind.units).await);
        }
        env.timeout(holding).await;
    }

    fn full_group(&self, kind: &CallKind, route: &Route) -> Option<&Resource> {
        let needs = route
            .iter()
            .map(|&(group, left_free)| (&self.groups[group], kind.units.saturating_add(left_free)));
        { needs }
            .find(|(group, needed)| group.capacity() - group.in_use() < *needed)
            .map(|(group, _)| group)
    }

    fn note_loss(&self, kind: &CallKind) {
        if self.env.is_recording() {
            let who = self.env.current_process().map(|process| process.name()).unwrap_or_default();
            let full: Vec<_> = kind
                .routes
                .iter()
                .filter_map(|route| self.full_group(kind, route))
                .map(Resource::name)
                .collect();
            self.env.remark(
                Remark::Loss,
                format_args!("{who} finds no room in {}, and is blocked", full.join(" or ")),
            );
            if let Some(group) =
                kind.routes.iter().rev().find_map(|route| self.full_group(kind, route))
            {
                let shape = Shape::Station {
                    servers: Some(group.id()),
                    places: None,
                    count: None,
                    is_shared: false,
                    room: Room::Unlimited,
                };
                let key = (std::ptr::from_ref(group).addr(), 0);
                self.env.show(Sight {
                    key,
                    name: &group.name(),
                    shape,
                    seen: Seen::Customer(Stage::Lost),
                });
            }
        }
    }
}

/// How a loss network has fared since the start, or since the warm-up ended.
#[derive(Clone, Debug)]
pub struct LossStats {
    network: LossNetwork,
    counts: Vec<KindCounts>,
    busy: Vec<f64>,
}

impl LossStats {
    /// `blocking`, of all calls. Then `calls.blocking` for each kind, and `calls.overflow`, the share
    /// carried on an alternative route, if it has one. Then `group.utilization` and `group.mean_in_use`.
    pub fn measures(&self) -> Measures {
        let (plan, solution) = (&self.network.0, self.network.0.solution.as_ref());
        let sum = |part: fn(&KindCounts) -> u64| self.counts.iter().map(part).sum();
        let mut all = Measures::new()
            .with_share("blocking", sum(|it| it.blocked), sum(|it| it.offered))
            .with_optional_theory(solution.map(|it| it.formula.label(it.lost)));
        for (index, (CallKind { name, routes, .. }, counts)) in
            plan.kinds.iter().zip(&self.counts).enumerate()
        {
            all = all
                .with_share(format_args!("{name}.blocking"), counts.blocked, counts.offered)
                .with_optional_theory(solution.and_then(|it| it.blocking(index)));
            if routes.len() > 1 {
                all = all
                    .with_share(format_args!("{name}.overflow"), counts.overflowed, counts.offered)
                    .with_optional_theory(solution.and_then(|it| it.overflow(index)));
            }
        }
        for (index, ((name, count), &busy)) in plan.groups.iter().zip(&self.busy).enumerate() {
            let (count, known) = (*count as f64, |over: f64| {
                solution.map(|it| it.formula.label(it.busy[index] / over))
            });
            all = all
                .with(
                    format_args!("{name}.utilization"),
                    Observation::ratio(busy, count).within_one(),
                )
                .with_optional_theory(known(count).filter(|_| count > 0.0))
                .with(format_args!("{name}.mean_in_use"), busy)
                .with_optional_theory(known(1.0));
        }
        all.never_negative()
    }
}

impl fmt::Display for LossStats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.measures().fmt(f)
    }
}
