//! Servers whose pace hangs on the number inside: processor sharing, and a speed that varies.

use std::cell::Cell;
use std::rc::Rc;

use super::StationState;
use super::work_clock::WorkClock;
use crate::engine::Env;
use crate::queueing::record::Record;
use crate::queueing::station::{Discipline, Station};

pub(super) struct Pace {
    pub(super) clock: Rc<WorkClock>,
    /// What a customer present throughout has lost by sharing, and when that was last brought up to date.
    lost_to_sharing: Cell<(f64, f64)>,
}

impl Pace {
    pub(super) fn of(env: &Env, station: &Station) -> Option<Box<Self>> {
        (station.speed.is_some() || station.order() == Discipline::ProcessorSharing).then(|| {
            Box::new(Self {
                clock: WorkClock::start(env),
                lost_to_sharing: Cell::new((0.0, env.now())),
            })
        })
    }

    pub(super) async fn work(&self, amount: f64) {
        self.clock.reach(self.clock.reading() + amount).await;
    }

    pub(super) fn note_sharing(&self, at: &StationState) -> f64 {
        let (lost, since) = self.lost_to_sharing.get();
        let lost = lost + (1.0 - share(at)) * (at.env.now() - since);
        self.lost_to_sharing.set((lost, at.env.now()));
        lost
    }

    /// Sets the clock's pace by the number inside.
    pub(super) fn follow(&self, at: &StationState) {
        let speed = at.station.speed.as_ref().filter(|_| at.inside() > 0);
        self.clock.set_pace(share(at) * speed.map_or(1.0, |speed| (speed.0)(at.inside())));
    }
}

/// The share of a server that each customer in service has. One who is held takes none.
fn share(at: &StationState) -> f64 {
    match at.order {
        Discipline::ProcessorSharing => {
            let sharers = at.totals.update(|totals, _| totals.inside() - totals.held());
            (at.station.server_count() as f64 / sharers as f64).min(1.0)
        }
        _ => 1.0,
    }
}

impl StationState {
    /// Its wait is the time that it loses by sharing.
    pub(super) async fn serve_by_sharing(&self, record: &mut Record) {
        let lost = || self.pace.as_ref().map_or(0.0, |pace| pace.note_sharing(self));
        let before = lost();
        record.started = Some(self.env.now());
        self.work(record.work).await;
        record.wait = lost() - before;
    }
}
