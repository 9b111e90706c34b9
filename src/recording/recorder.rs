//! Turning the engine's facts into entries and spans.
//!
//! Before the window it follows the state and keeps nothing else. A function here gives `None` where
//! a fact is not kept: the recording is over, or the fact is of something hidden.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashMap};
use std::iter::Peekable;
use std::ops::Range;
use std::rc::Rc;

use super::key::Key;
use super::sights::Sights;
use super::tape::{Action, Actor, Deed, Line, Moment, Place, Reading, Span, State, Track};
use crate::engine::{Change, Fact, Noun, Observer, PrimitiveId, ProcessId, Schedule, Want, Watch};

pub(crate) struct Recorder {
    pub(super) window: Range<f64>,
    pub(super) limit: usize,
    pub(super) phase: Phase,
    pub(crate) lines: Vec<Line>,
    /// How many entries fell before the window.
    pub(super) skipped: u64,
    /// Those that were used within the window and have since gone.
    gone: Vec<Rc<Place>>,
    closed: Vec<Span>,
    open: HashMap<Key, Span>,
    joiners: HashMap<ProcessId, Vec<Watch>>,
    actors: HashMap<ProcessId, Rc<Actor>>,
    pub(super) places: HashMap<PrimitiveId, Rc<Place>>,
    levels: BTreeMap<String, Rc<Place>>,
    shifts: BTreeMap<u64, (Rc<Place>, Peekable<Schedule>)>,
    /// No change of shift is due before this.
    next_shift: f64,
    serials: u64,
    pub(super) now: f64,
    pub(crate) sights: Sights,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Phase {
    /// It is being told how things stand, and that makes no entries.
    Introduction,
    Running,
    PastWindow,
    Full {
        at: f64,
    },
}

/// What serving `want` does to the level.
fn effect(want: Want) -> f64 {
    match want {
        Want::Units(units) => units as f64,
        Want::GetItem => -1.0,
        Want::GetItems(count) => -(count as f64),
        Want::PutItem => 1.0,
        Want::GetAmount(amount) => -amount,
        Want::PutAmount(amount) => amount,
        Want::Event | Want::Condition => 0.0,
    }
}

impl Observer for Recorder {
    fn observe(&mut self, now: f64, running: ProcessId, fact: &Fact<'_>) -> bool {
        self.change_shifts(now);
        self.now = now;
        if self.is_open() && now >= self.window.end {
            self.phase = Phase::PastWindow;
        } else if self.is_open() {
            self.take(running, fact);
            self.change_shifts(now);
        }
        self.is_open()
    }
}

impl Recorder {
    pub(super) fn new(now: f64, limit: usize) -> Self {
        Self {
            window: now..f64::INFINITY,
            limit,
            phase: Phase::Introduction,
            lines: Vec::new(),
            skipped: 0,
            gone: Vec::new(),
            closed: Vec::new(),
            open: HashMap::new(),
            joiners: HashMap::new(),
            actors: HashMap::new(),
            places: HashMap::new(),
            levels: BTreeMap::new(),
            shifts: BTreeMap::new(),
            next_shift: f64::INFINITY,
            serials: 0,
            now,
            sights: Sights::default(),
        }
    }

    /// In the order in which they began.
    #[cfg(feature = "report")]
    pub(crate) fn spans(&self) -> Vec<&Span> {
        let mut spans: Vec<_> = self.closed.iter().chain(self.open.values()).collect();
        spans.sort_by_key(|span| span.serial);
        spans
    }

    /// Those that were used, oldest first.
    pub(crate) fn places(&self) -> Vec<&Rc<Place>> {
        let all = self.gone.iter().chain(self.places.values()).chain(self.levels.values());
        let mut places: Vec<_> = all.filter(|place| place.is_used.get()).collect();
        places.sort_by_key(|place| place.serial);
        places
    }

    fn is_open(&self) -> bool {
        matches!(self.phase, Phase::Introduction | Phase::Running)
    }

    /// Logs the changes of shift that are due by `through`, each at its own time.
    pub(super) fn change_shifts(&mut self, through: f64) -> Option<()> {
        while self.is_open() && self.next_shift <= through {
            self.next_shift = f64::INFINITY;
            let due = self.shifts.values_mut();
            let due =
                due.filter_map(|(place, schedule)| Some((schedule.peek()?.0, place, schedule)));
            let (time, place, schedule) = due.min_by(|a, b| a.0.total_cmp(&b.0))?;
            self.next_shift = time;
            let (_, capacity) = schedule.next_if(|_| time <= through && time < self.window.end)?;
            let place = Rc::clone(place);
            self.now = self.now.max(time);
            self.resize(&place, None, capacity);
        }
        None
    }

    fn take(&mut self, running: ProcessId, fact: &Fact<'_>) -> Option<()> {
        let me = self.actor(running);
        match *fact {
            Fact::Spawned(id, ref name) => {
                let actor = Rc::new(Actor {
                    serial: self.serial(),
                    name: name.clone().into(),
                    packet: None,
                });
                let at = self.log(Some(Rc::clone(&actor)), Deed::Spawned { by: me })?;
                self.actors.insert(id, Rc::clone(&actor));
                self.begin(Key::Life(id), Some(actor), State::Alive, at);
            }
            Fact::Named(id, ref name) => drop(self.actor(id)?.name.replace(name.clone())),
            Fact::Finished(id) => self.end_life(id, Deed::Finished)?,
            Fact::Cancelled(id) => {
                self.end_life(id, Deed::Cancelled { by: me.filter(|_| id != running) })?;
            }
            Fact::TimerSet { ticket, due, process } => {
                let at = self.log(self.actor(process), Deed::TimerSet { due })?;
                self.begin(Key::Timer(ticket), self.actor(process), State::Timer { due }, at);
            }
            Fact::TimerFired(ticket) | Fact::TimerCancelled(ticket) => {
                let span = self.open.get(&Key::Timer(ticket))?;
                let deed = match (fact, &span.state) {
                    (Fact::TimerCancelled(_), &State::Timer { due }) => {
                        Deed::TimerCancelled { due }
                    }
                    _ => Deed::TimerFired,
                };
                self.log(span.actor.clone(), deed)?;
                self.end(Key::Timer(ticket));
            }
            Fact::InterruptSent { to, cause } => {
                let (target, cause) = (self.actor(to)?, cause.map(str::to_owned));
                self.log(me, Deed::Interrupts { target, cause })?;
            }
            Fact::InterruptTaken => _ = self.log(me, Deed::Interrupted)?,
            Fact::Joins { target: id, watch, process } => {
                let (actor, target) = (self.actor(process), self.actor(id)?);
                let at = self.log(actor.clone(), Deed::Joins { target: Rc::clone(&target) })?;
                self.begin(Key::Join(id, watch), actor, State::Joining { target }, at);
                self.joiners.entry(id).or_default().push(watch);
            }
            Fact::StopsJoining { target, watch } => {
                self.joiners.get_mut(&target)?.retain(|&other| other != watch);
                let actor = self.open.get(&Key::Join(target, watch))?.actor.clone();
                self.log(actor, Deed::StopsJoining { target: self.actor(target)? })?;
                self.end(Key::Join(target, watch));
            }
            Fact::Note(text) => _ = self.log(me, Deed::Note(text.to_owned()))?,
            Fact::Remark(remark, text) => {
                // Before the window only the count of entries is kept.
                let text =
                    if self.now < self.window.start { String::new() } else { text.to_string() };
                self.log(me, Deed::Remark(remark, text))?;
            }
            Fact::NotedLevel(name, value) if value.is_finite() => {
                self.level(name, f64::INFINITY).level.set(self.moment(), value);
            }
            Fact::Sight(ref sight) => self.see(running, sight)?,
            Fact::NotedLevel(..) => {}
            Fact::At(id, Change::Created { noun, name }) => {
                let place = self.new_place(noun, name);
                self.places.insert(id, place);
            }
            Fact::At(id, ref change) => self.change(id, me, change)?,
        }
        Some(())
    }

    /// One of the model's own.
    pub(super) fn level(&mut self, name: &str, capacity: f64) -> Rc<Place> {
        if !self.levels.contains_key(name) {
            let place = self.new_place(Noun::Meter, name);
            place.is_used.set(true);
            place.capacity.set(Moment { step: 0, time: 0.0 }, capacity);
            self.levels.insert(name.to_owned(), place);
        }
        Rc::clone(&self.levels[name])
    }

    fn change(
        &mut self,
        id: PrimitiveId,
        me: Option<Rc<Actor>>,
        change: &Change<'_>,
    ) -> Option<()> {
        let place = &Rc::clone(self.places.get(&id)?);
        let state = |units| State::Holding { place: Rc::clone(place), units };
        match *change {
            Change::Created { .. } => {}
            Change::Renamed(name) => drop(place.name.replace(name.to_owned())),
            Change::Gone => {
                self.shifts.remove(&place.serial);
                let is_kept = place.is_used.get() && !self.lines.is_empty();
                self.gone.extend(self.places.remove(&id).filter(|_| is_kept));
            }
            Change::Capacity(value) => self.resize(place, me, value)?,
            Change::Shifts(schedule) => {
                self.shifts.insert(place.serial, (Rc::clone(place), schedule().peekable()));
                self.next_shift = 0.0;
            }
            Change::Level(value) if place.level.0.borrow().is_empty() => {
                place.level.set(Moment { step: 0, time: 0.0 }, value);
            }
            Change::Level(value) => {
                place.level.set(self.moment(), value);
                // The entry's own sum may be out by a rounding.
                if let Some(Line { deed: Deed::At { place: last, after, .. }, .. }) =
                    self.lines.last_mut()
                    && Rc::ptr_eq(last, place)
                {
                    after.level = value;
                }
            }
            Change::Queued { want, ticket, process, since, rank } => {
                let actor = self.actor(process);
                self.log_request(place, &actor, want)?;
                let at = self.act(
                    place,
                    actor.clone(),
                    Action::Queued(want, rank.priority),
                    [0.0, 1.0],
                )?;
                let state = State::Waiting { place: Rc::clone(place), want, rank };
                self.begin(Key::wait(id, want, ticket), actor, state, Moment { time: since, ..at });
            }
            Change::Reranked { want, ticket, rank } => {
                let key = Key::wait(id, want, ticket);
                let span = self.open.get(&key)?;
                let (actor, time) = (span.actor.clone(), span.from.time);
                let at =
                    self.act(place, actor.clone(), Action::Reranked(rank.priority), [0.0; 2])?;
                self.end(key);
                let state = State::Waiting { place: Rc::clone(place), want, rank };
                self.begin(key, actor, state, Moment { time, ..at });
            }
            Change::Refused(want) => {
                self.log_request(place, &me, want)?;
                self.act(place, me, Action::Refused(want), [0.0; 2])?;
            }
            Change::Served { want, ticket } => _ = self.serve(id, place, me, want, ticket)?,
            Change::Granted { holder, process, units, since, ticket } => {
                let actor = self.actor(process);
                let at = self.serve(id, place, actor.clone(), Want::Units(units), ticket)?;
                self.begin(
                    Key::Hold(id, holder),
                    actor,
                    state(units),
                    Moment { time: since, ..at },
                );
            }
            Change::GaveUp { want, ticket } => {
                let key = Key::wait(id, want, ticket);
                let span = self.open.get(&key)?;
                let action = Action::GaveUp { waited: self.now - span.from.time };
                self.act(place, span.actor.clone(), action, [0.0, -1.0])?;
                self.end(key);
            }
            Change::HandedBack(want) => {
                self.act(place, me, Action::HandedBack(want), [-effect(want), 0.0])?;
            }
            Change::HandedOn { holder, to } => {
                let key = Key::Hold(id, holder);
                let state = self.open.get(&key)?.state.clone();
                self.end(key);
                self.begin(key, self.actor(to), state, self.moment());
            }
            // A permit that was preempted has no span left, and its release makes no entry.
            Change::Released { holder } | Change::Preempted { holder, .. } => {
                let span = self.open.get(&Key::Hold(id, holder))?;
                let State::Holding { units, .. } = span.state else { return None };
                let action = match *change {
                    Change::Preempted { by, .. } => Action::Preempted { by: self.actor(by) },
                    _ => Action::Released(units),
                };
                self.act(place, span.actor.clone(), action, [-(units as f64), 0.0])?;
                self.end(Key::Hold(id, holder));
            }
            Change::Signalled => _ = self.act(place, me, Action::Signalled, [0.0; 2])?,
        }
        Some(())
    }

    fn serve(
        &mut self,
        id: PrimitiveId,
        place: &Rc<Place>,
        me: Option<Rc<Actor>>,
        want: Want,
        ticket: Option<u32>,
    ) -> Option<Moment> {
        let Some(key) = ticket.map(|ticket| Key::wait(id, want, ticket)) else {
            self.log_request(place, &me, want)?;
            return self.act(place, me, Action::Served { want, waited: None }, [effect(want), 0.0]);
        };
        let span = self.open.get(&key)?;
        let action = Action::Served { want, waited: Some(self.now - span.from.time) };
        let at = self.act(place, span.actor.clone(), action, [effect(want), -1.0])?;
        self.end(key);
        Some(at)
    }

    fn resize(&mut self, place: &Rc<Place>, me: Option<Rc<Actor>>, value: f64) -> Option<()> {
        if place.capacity.0.borrow().is_empty() {
            place.capacity.set(Moment { step: 0, time: 0.0 }, value);
        } else if value != place.capacity.value() {
            let after = Reading { capacity: value, ..place.reading() };
            let at =
                self.log(me, Deed::At { place: Rc::clone(place), action: Action::Resized, after })?;
            place.is_used.set(true);
            place.capacity.set(at, value);
        }
        Some(())
    }

    fn end_life(&mut self, id: ProcessId, deed: Deed) -> Option<()> {
        self.log(Some(self.actor(id)?), deed)?;
        self.actors.remove(&id);
        self.end(Key::Life(id));
        for watch in self.joiners.remove(&id).unwrap_or_default() {
            self.end(Key::Join(id, watch));
        }
        Some(())
    }

    fn log_request(
        &mut self,
        place: &Rc<Place>,
        actor: &Option<Rc<Actor>>,
        want: Want,
    ) -> Option<()> {
        if let Want::Units(units) = want {
            self.act(place, actor.clone(), Action::Requested(units), [0.0; 2])?;
        }
        Some(())
    }

    /// Logs an action that moves the place's level and the number waiting by so much.
    fn act(
        &mut self,
        place: &Rc<Place>,
        actor: Option<Rc<Actor>>,
        action: Action,
        [level, waiting]: [f64; 2],
    ) -> Option<Moment> {
        let mut after = place.reading();
        (after.level, after.waiting) = (after.level + level, after.waiting + waiting);
        let at = self.log(actor, Deed::At { place: Rc::clone(place), action, after })?;
        place.is_used.set(true);
        for (track, change) in [(&place.level, level), (&place.waiting, waiting)] {
            if change != 0.0 {
                track.add(at, change);
            }
        }
        Some(at)
    }

    fn log(&mut self, actor: Option<Rc<Actor>>, deed: Deed) -> Option<Moment> {
        match self.phase {
            Phase::Introduction => {}
            _ if self.now < self.window.start => self.skipped += 1,
            _ if self.lines.len() < self.limit => {
                self.lines.push(Line { time: self.now, actor, packet: None, deed })
            }
            _ => {
                self.phase = Phase::Full { at: self.now };
                return None;
            }
        }
        Some(self.moment())
    }

    pub(super) fn moment(&self) -> Moment {
        Moment { step: self.lines.len(), time: self.now.max(self.window.start) }
    }

    pub(super) fn begin(&mut self, key: Key, actor: Option<Rc<Actor>>, state: State, from: Moment) {
        let serial = self.serial();
        self.open.insert(key, Span { serial, actor, state, from, to: None });
    }

    pub(super) fn end(&mut self, key: Key) {
        let to = Some(self.moment());
        let span = self.open.remove(&key).filter(|_| !self.lines.is_empty());
        self.closed.extend(span.map(|span| Span { to, ..span }));
    }

    pub(super) fn actor(&self, id: ProcessId) -> Option<Rc<Actor>> {
        self.actors.get(&id).cloned()
    }

    fn new_place(&mut self, noun: Noun, name: &str) -> Rc<Place> {
        let [level, capacity, waiting] = std::array::from_fn(|_| Track::default());
        let (name, is_used) = (RefCell::new(name.to_owned()), Cell::new(false));
        Rc::new(Place {
            serial: self.serial(),
            noun,
            name,
            level,
            capacity,
            waiting,
            refill: Cell::new(None),
            is_used,
        })
    }

    pub(super) fn serial(&mut self) -> u64 {
        self.serials += 1;
        self.serials
    }
}
