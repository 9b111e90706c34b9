//! Mistakes that compile, and that show in what a process does next.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::tape::{Action, Deed, Line, Place};
use super::wording::Clock;
use crate::engine::Want;

fn action(line: &Line) -> Option<(&Rc<Place>, &Action)> {
    if let Deed::At { place, action, .. } = &line.deed { Some((place, action)) } else { None }
}

fn is_grant(line: &Line) -> bool {
    matches!(action(line), Some((_, Action::Served { want: Want::Units(_), .. })))
}

/// Of a process's last few lines. Units that a race hands back follow another grant, and then a timer
/// is no slip: the process still holds the winner.
fn drops_its_permit<'a>(lines: &[&'a Line]) -> Option<&'a Rc<Place>> {
    let (sleep, before) = lines.split_last()?;
    matches!(sleep.deed, Deed::TimerSet { due } if due > sleep.time).then_some(())?;
    (1..before.len()).find_map(|at| {
        let (grant, (place, Action::Released(_))) = (before[at - 1], action(before[at])?) else {
            return None;
        };
        let is_so = is_grant(grant)
            && Rc::ptr_eq(action(grant)?.0, place)
            && grant.time == sleep.time
            && !(at > 1 && is_grant(before[at - 2]) && before[at - 2].time == grant.time);
        is_so.then_some(place)
    })
}

/// A hold would have woken at the preemption.
fn sleeps_through_preemption<'a>(lines: &[&'a Line]) -> Option<&'a Rc<Place>> {
    let [.., preemption, wake] = lines else { return None };
    let (place, Action::Preempted { .. }) = action(preemption)? else { return None };
    (matches!(wake.deed, Deed::TimerFired) && wake.time > preemption.time).then_some(place)
}

/// The first of each kind at each resource.
pub(super) fn find(lines: &[Line], clock: &Clock) -> Vec<String> {
    let (mut recent, mut told, mut slips) =
        (HashMap::<u64, Vec<&Line>>::new(), HashSet::new(), Vec::new());
    // A deadline that is called off is no deed of its process.
    for line in lines.iter().filter(|line| !matches!(line.deed, Deed::TimerCancelled { .. })) {
        let Some(actor) = &line.actor else { continue };
        let own = recent.entry(actor.serial).or_default();
        own.drain(..own.len().saturating_sub(5));
        own.push(line);
        let (who, when) = (|| actor.name(), || clock.show(line.time));
        if let Some(place) = drops_its_permit(own).filter(|place| told.insert((place.serial, true)))
        {
            slips.push(format!(
                "at time {}, {} gets {} and releases it at once, and only then takes its time: if it is to keep the permit, bind that to a name",
                when(), who(), place.name()
            ));
        }
        if let Some(place) =
            sleeps_through_preemption(own).filter(|place| told.insert((place.serial, false)))
        {
            slips.push(format!(
                "until time {}, {} works on as if it had not been preempted at {}: wait with the permit's hold, not a timeout",
                when(), who(), place.name()
            ));
        }
    }
    slips
}
