//! Each process's life as stretches of sleeping, waiting and holding.

use std::collections::{BTreeMap, HashMap};

use crate::engine::{Shape, Stage};
use crate::recording::tape::{Actor, Span, State};

/// A stretch's label names no more than this many resources.
const MAX_NAMED: usize = 3;

pub(super) struct Lanes<'a> {
    pub(super) lanes: Vec<Lane<'a>>,
    places: HashMap<u64, usize>,
}

pub(super) struct Lane<'a> {
    /// `None` for code outside any process, if that held or waited for anything.
    pub(super) actor: Option<&'a Actor>,
    pub(super) from: f64,
    pub(super) to: f64,
    pub(super) stretches: Vec<Stretch>,
}

pub(super) struct Stretch {
    pub(super) from: f64,
    pub(super) to: f64,
    pub(super) activity: Activity,
    pub(super) label: String,
}

#[derive(Clone, Copy, PartialEq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Activity {
    Sleeping,
    Waiting,
    Holding,
    /// It holds one thing, and waits for another.
    Both,
}

impl<'a> Lanes<'a> {
    /// Oldest first, cut to the times `from` and `to`.
    pub(super) fn new(spans: &[&'a Span], (from, to): (f64, f64)) -> Self {
        let mut by_actor = BTreeMap::<u64, Vec<&Span>>::new();
        // A customer's lane has its own waits and timers to go by.
        let has_a_lane = |span: &&&Span| {
            !matches!(span.state, State::Visiting { .. })
                || span.actor.as_ref().is_some_and(|it| it.packet.is_some())
        };
        for &span in spans.iter().filter(has_a_lane) {
            by_actor.entry(serial(span.actor.as_deref())).or_default().push(span);
        }
        let places = by_actor.keys().enumerate().map(|(place, &serial)| (serial, place)).collect();
        Self { lanes: by_actor.values().map(|spans| Lane::new(spans, from, to)).collect(), places }
    }

    pub(super) fn place_of(&self, actor: Option<&Actor>) -> Option<usize> {
        self.places.get(&serial(actor)).copied()
    }
}

fn serial(actor: Option<&Actor>) -> u64 {
    actor.map_or(0, |actor| actor.serial)
}

impl<'a> Lane<'a> {
    fn new(spans: &[&'a Span], from: f64, to: f64) -> Self {
        let clip = |time: f64| time.clamp(from, to);
        let mut edges = Vec::new();
        for (place, span) in spans.iter().enumerate() {
            edges.extend([
                (clip(span.from.time), place),
                (span.to.map_or(to, |end| clip(end.time)), place),
            ]);
        }
        edges.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut open = Open::default();
        let mut stretches = Vec::<Stretch>::new();
        for pair in edges.windows(2) {
            let [(from, place), (to, _)] = [pair[0], pair[1]];
            open.toggle(place, &spans[place].state);
            let Some((activity, label)) = (from < to).then(|| open.activity()).flatten() else {
                continue;
            };
            match stretches.last_mut() {
                // Sleeps stay apart, so that each tick of a clock shows.
                Some(last)
                    if last.to == from && last.label == label && activity != Activity::Sleeping =>
                {
                    last.to = to;
                }
                _ => stretches.push(Stretch { from, to, activity, label }),
            }
        }
        let (from, to) = (edges[0].0, edges[edges.len() - 1].0);
        Self { actor: spans[0].actor.as_deref(), from, to, stretches }
    }

    pub(super) fn name(&self) -> String {
        self.actor.map_or_else(|| "the program".to_owned(), Actor::name)
    }
}

/// A process's spans that are under way.
#[derive(Default)]
struct Open<'a> {
    life: BTreeMap<usize, &'a State>,
    timers: BTreeMap<usize, &'a State>,
    holds: BTreeMap<usize, &'a State>,
    waits: BTreeMap<usize, &'a State>,
}

impl<'a> Open<'a> {
    /// A span's first edge opens it, and its second closes it.
    fn toggle(&mut self, place: usize, state: &'a State) {
        let group = match state {
            State::Alive | State::Visiting { .. } => &mut self.life,
            State::Timer { .. } => &mut self.timers,
            State::Holding { .. } => &mut self.holds,
            State::Waiting { .. } | State::Joining { .. } => &mut self.waits,
        };
        if group.remove(&place).is_none() {
            group.insert(place, state);
        }
    }

    fn activity(&self) -> Option<(Activity, String)> {
        if let Some(State::Visiting { part, stage }) = self.life.values().next() {
            let (activity, verb) = match (stage, part.shape) {
                (Stage::Served, Shape::Port(_)) => (Activity::Holding, "leaves"),
                (Stage::Served, _) => (Activity::Holding, "is at"),
                (Stage::Travelling, _) => (Activity::Sleeping, "crosses"),
                _ => (Activity::Waiting, "waits in"),
            };
            return Some((activity, format!("{verb} {}", part.name)));
        }
        Some(match (names(&self.holds), names(&self.waits)) {
            (Some(held), Some(awaited)) => {
                (Activity::Both, format!("holds {held}, waits for {awaited}"))
            }
            (Some(held), None) => (Activity::Holding, format!("holds {held}")),
            (None, Some(awaited)) => (Activity::Waiting, format!("waits for {awaited}")),
            _ if !self.timers.is_empty() => (Activity::Sleeping, "sleeps".to_owned()),
            // For something that the simulation cannot see into, such as a channel.
            _ if !self.life.is_empty() => (Activity::Waiting, "waits".to_owned()),
            _ => return None,
        })
    }
}

fn names(states: &BTreeMap<usize, &State>) -> Option<String> {
    let name = |state: &&State| match state {
        State::Holding { place, .. } | State::Waiting { place, .. } => Some(place.name()),
        State::Joining { target } => Some(target.name()),
        State::Alive | State::Timer { .. } | State::Visiting { .. } => None,
    };
    let mut names: Vec<_> = states.values().take(MAX_NAMED).filter_map(name).collect();
    names.dedup();
    let rest = if states.len() > MAX_NAMED { " and more" } else { "" };
    (!names.is_empty()).then(|| names.join(" and ") + rest)
}
