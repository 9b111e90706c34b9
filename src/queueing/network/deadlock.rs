//! Full stations that hold each other's customers.

use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::future::pending;
use std::rc::Rc;

use futures::future::Either;

use super::plan::Plan;
use super::traffic::cycle;
use crate::engine::{Env, Remark, race};
use crate::queueing::service::StationState;
use crate::resources::{Permit, Request};
use crate::stats::significant;

/// A longer cycle prints with its middle left out.
const MAX_SHOWN: usize = 12;

/// Stations that will never move again, since each holds a customer for the next and all are full.
#[derive(Clone, Debug, PartialEq)]
pub struct Deadlock {
    time: f64,
    cycle: Vec<String>,
}

impl Deadlock {
    /// When it came about.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The stations' names. The last holds a customer for the first.
    pub fn cycle(&self) -> &[String] {
        &self.cycle
    }
}

impl fmt::Display for Deadlock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "deadlock at time {}: in {}, each station is full and holds a customer for the next; let one of them have no capacity, or lose those who find it full",
            significant(self.time),
            cycle_text(&self.cycle)
        )
    }
}

pub(super) fn cycle_text(names: &[String]) -> String {
    let more = (names.len() > MAX_SHOWN).then(|| format!("{} more", names.len() - MAX_SHOWN));
    let shown = names.iter().take(MAX_SHOWN).chain(&more).chain(names.first());
    shown.map(String::as_str).collect::<Vec<_>>().join(" -> ")
}

/// Who is held for whom.
#[derive(Default)]
pub(super) struct Holds {
    /// How many the first station holds for the second.
    counts: RefCell<BTreeMap<(usize, usize), usize>>,
    pub(super) deadlock: OnceCell<Deadlock>,
}

impl Holds {
    /// Waits for `room` at the second of `pair` on behalf of the first. A deadlock can only come about
    /// when someone begins to wait, so that is when it is looked for.
    pub(super) async fn watch(
        &self,
        env: &Env,
        stations: &[Rc<StationState>],
        pair: (usize, usize),
        room: Request,
    ) -> Permit {
        let look = async {
            if self.deadlock.get().is_none() && self.knot(stations, pair.0).is_some() {
                // Someone may be about to start a service, or to move on.
                env.settle().await;
                if let Some(cycle) =
                    self.knot(stations, pair.0).and_then(|edges| cycle(&edges, |_| 0))
                {
                    let cycle =
                        cycle.into_iter().map(|it| stations[it].name().to_owned()).collect();
                    let deadlock =
                        self.deadlock.get_or_init(|| Deadlock { time: env.now(), cycle });
                    env.remark(Remark::Loss, format_args!("{deadlock}"));
                }
            }
            pending().await
        };
        *self.counts.borrow_mut().entry(pair).or_default() += 1;
        let (Either::Left(room) | Either::Right(room)) = race(room, look).await;
        self.counts.borrow_mut().entry(pair).and_modify(|count| *count -= 1);
        room
    }

    /// All that `first` waits on, at any remove, if every station among them is jammed.
    fn knot(
        &self,
        stations: &[Rc<StationState>],
        first: usize,
    ) -> Option<BTreeSet<(usize, usize)>> {
        let counts = self.counts.borrow();
        let (mut seen, mut open, mut edges) =
            (BTreeSet::from([first]), vec![first], BTreeSet::new());
        while let Some(from) = open.pop() {
            stations[from].is_jammed().then_some(())?;
            for (&pair, _) in counts.range((from, 0)..(from + 1, 0)).filter(|it| *it.1 > 0) {
                edges.insert(pair);
                open.extend(seen.insert(pair.1).then_some(pair.1));
            }
        }
        Some(edges)
    }
}

/// A cycle of stations that hold their senders, and that there are customers enough to fill.
pub(super) fn risky_cycle(plan: &Plan, senders: &BTreeSet<(usize, usize)>) -> Option<Vec<usize>> {
    let holds = |station: usize| plan.stations[station].holds_senders();
    let capacity = |station: usize| plan.stations[station].capacity.unwrap_or(usize::MAX);
    let edges =
        senders.iter().copied().filter(|&(from, to)| from != to && holds(from) && holds(to));
    let cycle = cycle(&edges.collect(), capacity)?;
    let jobs: usize = plan.jobs.iter().map(|jobs| jobs.count).sum();
    let places = cycle.iter().map(|&it| capacity(it)).fold(0, usize::saturating_add);
    (jobs == 0 || jobs >= places || plan.has_forks()).then_some(cycle)
}
