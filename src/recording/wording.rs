//! Putting an entry into one plain sentence.

use std::rc::Rc;

use super::tape::{Action, Actor, Deed, Line, Place, Reading};
use crate::engine::{Noun, Want};
use crate::stats::significant;

/// Writes times with the decimals that it takes to tell a recording's instants apart.
pub(crate) struct Clock {
    /// Enough for most instants.
    decimals: usize,
    /// No more than the times have.
    in_columns: usize,
    /// In order, with those of the timers.
    instants: Vec<f64>,
}

const MAX_DECIMALS: usize = 17;

impl Clock {
    pub(super) fn of(lines: &[Line]) -> Self {
        let gaps = lines.windows(2).map(|pair| pair[1].time - pair[0].time);
        let mut gaps: Vec<_> = gaps.filter(|&gap| gap > 0.0).collect();
        gaps.sort_by(f64::total_cmp);
        let short_gap = gaps.get(gaps.len() / 4).copied().unwrap_or(1e-4);
        let decimals = (1.0 - short_gap.log10().floor()).clamp(2.0, 15.0) as usize;
        let due =
            |line: &Line| if let Deed::TimerSet { due } = line.deed { due } else { line.time };
        let mut instants: Vec<_> = lines.iter().flat_map(|line| [line.time, due(line)]).collect();
        instants.sort_by(f64::total_cmp);
        instants.dedup();
        let needed = |time: &f64| {
            let text = format!("{time:.decimals$}");
            text.trim_end_matches('0').split_once('.').map_or(0, |(_, decimals)| decimals.len())
        };
        Self { decimals, in_columns: instants.iter().map(needed).max().unwrap_or(0), instants }
    }

    /// With `least` decimals, or more where a neighbouring instant would read the same.
    fn write(&self, time: f64, least: usize) -> String {
        let place = self.instants.binary_search_by(|other| other.total_cmp(&time));
        let around = place.map_or(0..0, |n| n.saturating_sub(1)..self.instants.len().min(n + 2));
        let others = || self.instants[around.clone()].iter().filter(|&&other| other != time);
        let stands_out = |&decimals: &usize| {
            others().all(|other| format!("{other:.decimals$}") != format!("{time:.decimals$}"))
        };
        format!("{time:.*}", (least..=MAX_DECIMALS).find(stands_out).unwrap_or(least))
    }

    /// With the same decimals for nearly every time, so that a column of them lines up.
    pub(crate) fn fixed(&self, time: f64) -> String {
        if time < 1e15 { self.write(time, self.in_columns) } else { self.show(time) }
    }

    pub(crate) fn show(&self, time: f64) -> String {
        let text = self.write(time, self.decimals);
        match text.trim_end_matches('0').trim_end_matches('.') {
            short if time >= 1e15 || (short == "0" && time > 0.0) => format!("{time:.2e}"),
            short => short.to_owned(),
        }
    }
}

fn name(actor: &Option<Rc<Actor>>) -> String {
    actor.as_ref().map_or_else(|| "the program".to_owned(), |actor| actor.name())
}

pub(super) fn sentence(line: &Line, clock: &Clock) -> String {
    let who = name(&line.actor);
    match &line.deed {
        Deed::Spawned { by: None } => format!("{who} is spawned"),
        Deed::Spawned { by } => format!("{} spawns {who}", name(by)),
        Deed::Finished => format!("{who} ends"),
        Deed::Cancelled { by: None } => format!("{who} is cancelled"),
        Deed::Cancelled { by } => format!("{} cancels {who}", name(by)),
        Deed::TimerSet { due } => format!("{who} sets a timer for time {}", clock.show(*due)),
        Deed::TimerFired => format!("the timer of {who} fires"),
        Deed::TimerCancelled { due } => {
            format!("{who} cancels its timer for time {}", clock.show(*due))
        }
        Deed::Interrupts { target, cause } => {
            let cause = cause.as_ref().map(|cause| format!(": {cause}")).unwrap_or_default();
            format!("{who} interrupts {}{cause}", target.name())
        }
        Deed::Interrupted => format!("{who} takes the interrupt"),
        Deed::Joins { target } => format!("{who} waits for {} to end", target.name()),
        Deed::StopsJoining { target } => format!("{who} stops waiting for {}", target.name()),
        Deed::Remark(_, text) => text.clone(),
        Deed::Note(text) if line.actor.is_none() => text.clone(),
        Deed::Note(text) => format!("{who}: {text}"),
        Deed::At { place, action, after } => {
            Scene { who, place, name: place.name(), after: *after, clock }.tell(action)
        }
    }
}

struct Scene<'a> {
    who: String,
    place: &'a Place,
    name: String,
    after: Reading,
    clock: &'a Clock,
}

impl Scene<'_> {
    fn tell(&self, action: &Action) -> String {
        let Self { who, name, .. } = self;
        match *action {
            Action::Requested(units) => format!("{who} asks for {}", self.units(units)),
            Action::Queued(Want::Event, _) => format!("{who} waits for {name}"),
            Action::Queued(Want::Condition, _) => format!("{who} waits for a condition on {name}"),
            Action::Queued(want, priority) => {
                let rank = if priority == 0 {
                    String::new()
                } else {
                    format!(" with priority {priority}")
                };
                let (obstacle, waiting) = (self.obstacle(want), self.after.waiting);
                format!("{who} {obstacle}, and waits{rank} ({waiting} waiting)")
            }
            Action::Reranked(priority) => {
                format!("{who} now waits for {name} with priority {priority}")
            }
            Action::Refused(want) => format!("{who} {}, and is turned away", self.obstacle(want)),
            Action::Served { want, waited } => {
                let waited = waited.filter(|&waited| waited > 0.0);
                let wait = waited.map(|time| format!(" after waiting {}", self.clock.show(time)));
                format!(
                    "{who} {}{}{}",
                    self.service(want),
                    wait.unwrap_or_default(),
                    self.stock(want)
                )
            }
            Action::GaveUp { waited } => {
                format!("{who} gives up on {name} after waiting {}", self.clock.show(waited))
            }
            Action::HandedBack(want) => {
                format!("{who} hands {} back to {name}{}", goods(want), self.stock(want))
            }
            Action::Released(units) => {
                format!("{who} releases {}{}", self.units(units), self.stock(Want::Units(units)))
            }
            Action::Preempted { ref by } => {
                format!("{} preempts {who} at {name}", self::name(by))
            }
            Action::Resized => {
                format!("the capacity of {name} becomes {}", significant(self.after.capacity))
            }
            Action::Signalled if self.place.noun == Noun::Event => format!("{who} signals {name}"),
            Action::Signalled => format!("{who} changes {name}"),
        }
    }

    /// Whether the name counts the units, as `trunks` does and `desk` or `bus` does not.
    fn is_plural(&self) -> bool {
        let is_singular = ["ss", "us", "is"].iter().any(|ending| self.name.ends_with(ending));
        self.name.ends_with('s') && !is_singular && self.after.capacity != 1.0
    }

    fn units(&self, units: usize) -> String {
        match (units, &self.name) {
            (1, name) if self.is_plural() => format!("one of the {name}"),
            (1, name) if self.after.capacity == 1.0 => name.clone(),
            (1, name) => format!("a unit of {name}"),
            (_, name) if self.is_plural() => format!("{units} {name}"),
            (_, name) => format!("{units} units of {name}"),
        }
    }

    fn obstacle(&self, want: Want) -> String {
        let (Reading { level, capacity, .. }, name) = (self.after, &self.name);
        let all = if capacity == 2.0 { "both".to_owned() } else { format!("all {capacity}") };
        match want {
            Want::Units(_) if capacity == 0.0 => format!("finds {name} closed"),
            Want::Units(units) if level + units as f64 <= capacity => {
                format!("finds others ahead at {name}")
            }
            Want::Units(_) if level < capacity => {
                format!("finds only {} free", self.units((capacity - level) as usize))
            }
            Want::Units(_) if capacity == 1.0 => format!("finds {name} busy"),
            Want::Units(_) if self.is_plural() => format!("finds {all} {name} busy"),
            Want::Units(_) => format!("finds {all} units of {name} busy"),
            Want::GetItems(count) if count as f64 > level => {
                format!("wants {} from {name}, which has {level}", goods(want))
            }
            Want::GetItem if level == 0.0 => format!("finds {name} empty"),
            Want::GetItem => format!("finds nothing in {name} that it wants"),
            Want::PutItem => format!("finds {name} full"),
            Want::GetAmount(amount) if amount > level => {
                format!("wants {} from {name}, which has {}", goods(want), significant(level))
            }
            Want::PutAmount(amount) if level + amount > capacity => {
                format!("finds no room for {} in {name}", goods(want))
            }
            _ => format!("finds others ahead at {name}"),
        }
    }

    fn service(&self, want: Want) -> String {
        let name = &self.name;
        match want {
            Want::Units(units) => format!("gets {}", self.units(units)),
            Want::GetItem | Want::GetItems(_) | Want::GetAmount(_) => {
                format!("gets {} from {name}", goods(want))
            }
            Want::PutItem | Want::PutAmount(_) => format!("puts {} in {name}", goods(want)),
            Want::Event => format!("is woken by {name}"),
            Want::Condition => format!("sees its condition on {name} come true"),
        }
    }

    fn stock(&self, want: Want) -> String {
        let (level, capacity) = (significant(self.after.level), self.after.capacity);
        match want {
            Want::Units(_) if capacity == f64::INFINITY => format!(" ({level} busy)"),
            Want::Units(_) if capacity != 1.0 => format!(" ({level} of {capacity} busy)"),
            Want::Units(_) | Want::Event | Want::Condition => String::new(),
            _ => format!(" (now {level})"),
        }
    }
}

fn goods(want: Want) -> String {
    match want {
        Want::GetAmount(amount) | Want::PutAmount(amount) => significant(amount),
        Want::GetItems(count @ 2..) => format!("{count} items"),
        _ => "an item".to_owned(),
    }
}
