//! Who gets in: a capacity, balking, trying again, and senders that are held until there is room.

use std::cell::Cell;

use futures::future::Either;
use rand::RngExt;

use super::{Method, StationState, Visit};
use crate::engine::{Env, PrimitiveId, Remark, Seen, Stage, race};
use crate::queueing::draws::stream;
use crate::queueing::record::Outcome;
use crate::queueing::station::{Discipline, Station, WhenFull};
use crate::random::{RandomStream, Sampler};
use crate::resources::{Permit, Request, Resource};

/// Only a station that may turn someone away, or lose one, has a door.
pub(super) struct Door {
    habit_draws: RandomStream,
    retry_draws: Option<RandomStream>,
    /// Its places, if senders queue for them.
    room: Option<Resource>,
    /// Those who have come at this instant, and are not yet counted.
    at_door: Cell<usize>,
}

impl Door {
    pub(super) fn of(env: &Env, station: &Station) -> Option<Box<Self>> {
        let (name, when_full) = (&station.name, &station.when_full);
        let room = station.capacity.filter(|_| station.holds_senders());
        (station.can_refuse() || station.patience.is_some()).then(|| {
            Box::new(Self {
                habit_draws: stream(env, name, "habits"),
                retry_draws: matches!(when_full, WhenFull::Retry { .. })
                    .then(|| stream(env, name, "retries")),
                room: room.map(|places| {
                    Resource::new(env, places).named(format_args!("places in {name}"))
                }),
                at_door: Cell::new(0),
            })
        })
    }

    pub(super) fn places(&self) -> Option<PrimitiveId> {
        self.room.as_ref().map(Resource::id)
    }

    /// Gives the patience of one who enters. One who does not has been counted as an arrival.
    pub(super) async fn pass(
        &self,
        at: &StationState,
        visit: &mut Visit<'_>,
    ) -> Result<Option<f64>, Outcome> {
        let (station, mut habits) = (&*at.station, self.habit_draws.clone());
        let patience = station.patience.as_ref().map(|it| it.sample_amount(&habits, "a patience"));
        let whim = station.balking.as_ref().map(|balking| (balking, habits.random::<f64>()));
        if !station.can_refuse() {
            return Ok(patience);
        }
        if visit.room.is_none() && !at.env.is_settled() {
            self.let_others_leave(&at.env).await;
        }
        let is_full = match (&station.when_full, &self.room) {
            (WhenFull::Retry { delay, chance }, _) => {
                let is_full = at.is_full() && Box::pin(self.retry(at, delay, *chance)).await;
                visit.record.arrived = at.env.now();
                is_full
            }
            (_, Some(room)) => {
                visit.room = visit.room.take().or_else(|| room.try_request());
                visit.room.is_none()
            }
            (_, None) => at.is_full(),
        };
        match whim {
            _ if is_full => Err(self.turn_away(at, Outcome::Blocked)),
            Some((chance, whim)) if whim < (chance.0)(at.inside()) => {
                Err(self.turn_away(at, Outcome::Balked))
            }
            _ => Ok(patience),
        }
    }

    /// Whoever leaves at this instant makes room first.
    pub(super) async fn let_others_leave(&self, env: &Env) {
        self.at_door.update(|count| count + 1);
        env.settle().await;
        self.at_door.update(|count| count - 1);
    }

    /// Counts the arrival of one who does not enter.
    #[inline(never)]
    pub(super) fn turn_away(&self, at: &StationState, outcome: Outcome) -> Outcome {
        if at.env.is_recording() {
            self.note_refusal(at, outcome);
        }
        at.pace.iter().for_each(|pace| _ = pace.note_sharing(at));
        at.totals.update(|totals, now| totals.arrive(now));
        outcome
    }

    /// For one who found it full. Says whether it still is when the customer stops trying.
    async fn retry(&self, at: &StationState, delay: &Sampler, chance: f64) -> bool {
        let Some(mut rng) = self.retry_draws.clone() else { return true };
        at.totals.update(|totals, now| totals.start_retrying(now));
        while at.is_full() && rng.random_bool(chance) {
            at.env.note(format_args!("finds {} full, and will try again", at.name()));
            at.env.timeout(delay.sample_amount(&rng, "a delay before trying again")).await;
            at.env.settle().await;
        }
        at.totals.update(|totals, now| totals.stop_retrying(now));
        at.is_full()
    }

    #[cold]
    fn note_refusal(&self, at: &StationState, outcome: Outcome) {
        let who = at.env.current_process().map(|process| process.name()).unwrap_or_default();
        let is_plain_loss = !at.station.can_wait()
            && matches!(at.method, Method::InOneGo)
            && at.order == Discipline::FirstCome;
        let what = match outcome {
            Outcome::Balked => format!("finds {} inside, and balks", at.inside()),
            // The room's refusal is on record already.
            _ if self.room.is_some() => return at.show(Seen::Customer(Stage::Lost)),
            // Asking has no effect here, and the refusal is then on record in the usual way.
            _ if is_plain_loss => return drop(at.servers.try_request()),
            _ => format!("finds no room, with {} inside, and is blocked", at.inside()),
        };
        at.env.remark(Remark::Loss, format_args!("{who} {what}"));
        at.show(Seen::Customer(Stage::Lost));
    }
}

impl StationState {
    /// Those who are inside, or will be as soon as they can.
    #[inline]
    pub(in crate::queueing) fn bound_here(&self) -> usize {
        let outside =
            |door: &Door| door.at_door.get() + door.room.as_ref().map_or(0, Resource::queue_len);
        self.inside() + self.door.as_deref().map_or(0, outside)
    }

    #[inline]
    pub(in crate::queueing) fn holds_senders(&self) -> bool {
        self.door.as_ref().is_some_and(|door| door.room.is_some())
    }

    /// A request for a place, if this station holds its senders.
    pub(in crate::queueing) fn ask_for_room(&self) -> Option<Request> {
        Some(self.door.as_ref()?.room.as_ref()?.request())
    }

    /// Keeps a customer who has been served on its server, until it has `room` at the next station.
    pub(in crate::queueing) async fn hold<'a>(
        &'a self,
        visit: &mut Visit<'a>,
        room: impl Future<Output = Permit>,
    ) -> Permit {
        let since = self.env.now();
        self.change_inside(|totals, now| totals.set_held(now, true));
        let room = match race(room, self.keep_server(&mut visit.server)).await {
            Either::Left(room) => room,
            Either::Right(never) => match never {},
        };
        self.change_inside(|totals, now| totals.set_held(now, false));
        visit.record.held = self.env.now() - since;
        room
    }

    /// Whether nobody here can move before one of those who are held does.
    pub(in crate::queueing) fn is_jammed(&self) -> bool {
        let station = &self.station;
        let (serving, held, waiting) =
            self.totals.update(|it, _| (it.serving(), it.held(), it.waiting()));
        let may_get_a_server = station.has_absences() && held < station.server_count();
        held > 0
            && serving == 0
            && (waiting == 0 || !(station.patience.is_some() || may_get_a_server))
    }
}
