//! What a recording keeps.
//!
//! A *step* is a number of entries: step 0 is the state before the first. All that lasts, such as a
//! wait or a timer, is kept as a span of steps, so any step's state can be looked up with no replay.

#![cfg_attr(not(feature = "report"), expect(dead_code, reason = "only the pages read spans"))]

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use crate::engine::{Name, Noun, PacketLook, Rank, Refill, Remark, Shape, Stage, Want};

/// A process, or a packet. Its name is looked up late, since it may be given after the spawn.
pub(crate) struct Actor {
    pub(crate) serial: u64,
    pub(super) name: RefCell<Name>,
    pub(crate) packet: Option<PacketLook>,
}

impl Actor {
    pub(crate) fn name(&self) -> String {
        self.name.borrow().to_string()
    }
}

/// A primitive, or one of the model's own levels.
pub(crate) struct Place {
    pub(crate) serial: u64,
    pub(crate) noun: Noun,
    pub(crate) name: RefCell<String>,
    /// The units in use, the items, or the amount.
    pub(crate) level: Track,
    pub(crate) capacity: Track,
    pub(crate) waiting: Track,
    /// Of tokens, which rise between their changes.
    pub(crate) refill: Cell<Option<Refill>>,
    /// Whether anything has happened to it. Those that only exist are left out.
    pub(super) is_used: Cell<bool>,
}

impl Place {
    pub(crate) fn name(&self) -> String {
        self.name.borrow().clone()
    }

    /// The level over time. One that the model notes is known only from its first note.
    pub(crate) fn levels(&self, from: f64, to: f64) -> Vec<(f64, f64)> {
        let first = self.level.0.borrow().first().map_or(from, |(at, _)| at.time);
        let from = if self.noun == Noun::Meter { first.max(from).min(to) } else { from };
        self.refill
            .get()
            .map_or_else(|| self.level.over(from, to), |refill| self.corners(refill, to))
    }

    fn corners(&self, refill: Refill, to: f64) -> Vec<(f64, f64)> {
        let mut points: Vec<(f64, f64)> = Vec::new();
        let changes = self.level.0.borrow();
        for (time, tokens) in
            changes.iter().map(|&(at, it)| (at.time.min(to), Some(it))).chain([(to, None)])
        {
            if let Some(&(since, before)) = points.last().filter(|last| last.0 < time) {
                let full_at = since + (refill.depth - before) / refill.rate;
                points
                    .extend((since < full_at && full_at < time).then_some((full_at, refill.depth)));
                points.push((time, refill.after(before, time - since)));
            } else if tokens.is_some() && points.len() > 1 && points[points.len() - 2].0 == time {
                points.pop();
            }
            points.extend(tokens.map(|tokens| (time, tokens)));
        }
        points
    }

    pub(super) fn reading(&self) -> Reading {
        let [level, capacity, waiting] =
            [&self.level, &self.capacity, &self.waiting].map(Track::value);
        Reading { level, capacity, waiting }
    }
}

/// A station, or a part of a net.
pub(crate) struct Part {
    pub(crate) index: usize,
    pub(crate) name: String,
    pub(crate) shape: Shape,
    /// The resource at which its customers queue, and one that only stands for its room.
    pub(crate) servers: Option<Rc<Place>>,
    pub(crate) hidden: Option<Rc<Place>>,
    pub(crate) tokens: OnceCell<Rc<Place>>,
}

#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub(super) level: f64,
    pub(super) capacity: f64,
    pub(super) waiting: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment {
    pub(crate) step: usize,
    pub(crate) time: f64,
}

/// A number's changes. Before the first it is zero.
#[derive(Default)]
pub(crate) struct Track(pub(crate) RefCell<Vec<(Moment, f64)>>);

impl Track {
    pub(super) fn value(&self) -> f64 {
        self.0.borrow().last().map_or(0.0, |&(_, value)| value)
    }

    /// One value is kept for a moment. All before the window counts as its start, so nothing piles up.
    pub(super) fn set(&self, at: Moment, value: f64) {
        let mut changes = self.0.borrow_mut();
        changes.pop_if(|(last, _)| last.step == at.step && last.time == at.time);
        changes.push((at, value));
    }

    pub(super) fn add(&self, at: Moment, change: f64) {
        self.set(at, self.value() + change);
    }

    /// The value at `from`, each later instant's last value, and the value at `to`.
    pub(crate) fn over(&self, from: f64, to: f64) -> Vec<(f64, f64)> {
        let mut points = vec![(from, 0.0)];
        for &(at, value) in self.0.borrow().iter() {
            let time = at.time.max(from).min(to);
            points.pop_if(|(last, _)| *last == time);
            if points.last().is_none_or(|&(_, last)| last != value) {
                points.push((time, value));
            }
        }
        points.extend(points.last().filter(|(last, _)| *last < to).map(|&(_, value)| (to, value)));
        points
    }
}

#[derive(Clone)]
pub(crate) struct Span {
    /// Spans are numbered as they begin.
    pub(crate) serial: u64,
    /// `None` for code outside any process.
    pub(crate) actor: Option<Rc<Actor>>,
    pub(crate) state: State,
    pub(crate) from: Moment,
    pub(crate) to: Option<Moment>,
}

#[derive(Clone)]
pub(crate) enum State {
    Alive,
    Timer { due: f64 },
    Waiting { place: Rc<Place>, want: Want, rank: Rank },
    Joining { target: Rc<Actor> },
    Holding { place: Rc<Place>, units: usize },
    Visiting { part: Rc<Part>, stage: Stage },
}

/// An entry before it is put into words.
pub(crate) struct Line {
    pub(crate) time: f64,
    pub(crate) actor: Option<Rc<Actor>>,
    /// The packet that it tells of.
    pub(crate) packet: Option<Rc<Actor>>,
    pub(super) deed: Deed,
}

impl Line {
    /// Whose lane it belongs in.
    pub(crate) fn subject(&self) -> Option<&Actor> {
        self.packet.as_deref().or(self.actor.as_deref())
    }

    pub(crate) fn place(&self) -> Option<&Rc<Place>> {
        if let Deed::At { place, .. } = &self.deed { Some(place) } else { None }
    }
}

pub(super) enum Deed {
    Spawned {
        by: Option<Rc<Actor>>,
    },
    Finished,
    Cancelled {
        by: Option<Rc<Actor>>,
    },
    TimerSet {
        due: f64,
    },
    TimerFired,
    TimerCancelled {
        due: f64,
    },
    Interrupts {
        target: Rc<Actor>,
        cause: Option<String>,
    },
    Interrupted,
    Joins {
        target: Rc<Actor>,
    },
    StopsJoining {
        target: Rc<Actor>,
    },
    Note(String),
    Remark(Remark, String),
    /// With how the place stood afterwards.
    At {
        place: Rc<Place>,
        action: Action,
        after: Reading,
    },
}

pub(super) enum Action {
    Requested(usize),
    /// With its priority.
    Queued(Want, i32),
    Reranked(i32),
    Refused(Want),
    Served {
        want: Want,
        waited: Option<f64>,
    },
    GaveUp {
        waited: f64,
    },
    HandedBack(Want),
    Released(usize),
    Preempted {
        by: Option<Rc<Actor>>,
    },
    Resized,
    Signalled,
}
