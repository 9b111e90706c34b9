//! Who is granted a resource's units, and when.
//!
//! Between calls, the head of the queue neither fits nor can make room by preempting.

use std::rc::Weak;

use super::holders::{Holder, Holders};
use super::order::Turns;
use super::shifts::{Rota, Shifts, as_told};
use crate::engine::{Change, Env, Noun, PrimitiveId, ProcessId, Rank, Snapshot, WaitKind, Want};
use crate::resources::shared::{Kind, Shared};
use crate::resources::stats::ResourceStats;
use crate::resources::wait_list::{Ticket, WaitList};
use crate::stats::{Gauge, ratio};

/// What a request asks for.
#[derive(Clone, Copy)]
pub(super) struct Claim {
    pub(super) units: usize,
    pub(super) key: i64,
    pub(super) priority: i32,
    pub(super) manner: Manner,
}

/// As wide as the room that it has in a claim, so that a copy has no padding to move.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub(super) enum Manner {
    /// With the default priority and key.
    Plain,
    Ranked,
    Preempting,
}

impl Claim {
    pub(super) const ONE: Self = Self { units: 1, key: 0, priority: 0, manner: Manner::Plain };

    /// Notes that its rank may differ from the default.
    #[inline]
    pub(super) fn ranked(&mut self, differs: bool) -> &mut Self {
        if differs && self.manner == Manner::Plain {
            self.manner = Manner::Ranked;
        }
        self
    }

    #[inline]
    fn preempts(&self) -> bool {
        self.manner == Manner::Preempting
    }
}

/// Where a claim that has to wait belongs.
pub(super) enum Place {
    Last,
    Ranked(Rank),
}

pub(super) struct Pool {
    pub(super) capacity: usize,
    pub(super) in_use: usize,
    /// A grant is a key among `holders`.
    pub(super) queue: WaitList<Claim, usize>,
    pub(super) holders: Holders,
    pub(super) turns: Turns,
    /// Whether any claim has preempted or been for no units.
    has_odd_claims: bool,
    /// Infinite without shifts.
    next_shift: f64,
    rota: Option<Box<Rota>>,
    busy: Gauge,
    /// The capacity, or the units in use while those are more.
    available: Gauge,
    preempted: u64,
}

impl Pool {
    pub(super) fn new(env: &Env, id: PrimitiveId, capacity: usize) -> Self {
        Self {
            capacity,
            in_use: 0,
            queue: WaitList::new(env, id, |claim| Want::Units(claim.units)),
            holders: Holders::default(),
            turns: Turns::FirstCome,
            has_odd_claims: false,
            next_shift: f64::INFINITY,
            rota: None,
            busy: Gauge::new(env.now(), 0.0),
            available: Gauge::new(env.now(), capacity as f64),
            preempted: 0,
        }
    }

    /// Grants a newcomer's claim if that passes nobody.
    #[inline(always)]
    pub(super) fn admit_now(&mut self, env: &Env, claim: &Claim) -> Result<usize, Place> {
        if self.queue.is_empty() && self.fits(claim) {
            self.queue.meter.served += 1;
            let holder = self.grant(env, claim, env.running(), None);
            self.meter_use(env);
            Ok(holder)
        } else if self.queue.is_unranked()
            & (claim.manner == Manner::Plain)
            & self.turns.is_first_come()
        {
            Err(Place::Last)
        } else if self.turns.is_first_come()
            && !claim.preempts()
            && self.in_use >= self.capacity
            && claim.units > 0
        {
            Err(Place::Ranked(Rank { priority: claim.priority, key: claim.key, turn: 0 }))
        } else {
            self.admit_ranked(env, *claim).map_err(Place::Ranked)
        }
    }

    #[cold]
    #[inline(never)]
    fn admit_ranked(&mut self, env: &Env, claim: Claim) -> Result<usize, Rank> {
        self.has_odd_claims |= claim.preempts() || claim.units == 0;
        let rank = self.turns.rank(claim.priority, claim.key, self.queue.is_empty());
        if !(self.queue.would_lead(rank) && self.make_room(env, claim, env.running())) {
            return Err(rank);
        }
        self.turns.note_served(|| rank);
        self.queue.meter.served += 1;
        let holder = self.grant(env, &claim, env.running(), None);
        // An evicted holder may have freed more than was claimed.
        self.serve(env);
        Ok(holder)
    }

    /// Of a request in the queue. One that has been granted keeps its priority.
    pub(super) fn reprioritize(&mut self, env: &Env, ticket: Ticket, priority: i32) {
        let Some(claim) = self.queue.ask_mut(ticket).filter(|it| it.priority != priority) else {
            return;
        };
        claim.ranked(true).priority = priority;
        let rank = self.turns.moved(self.queue.rank(ticket), priority);
        self.queue.rerank(env, ticket, rank);
        self.serve(env);
    }

    #[inline(always)]
    pub(super) fn release(&mut self, env: &Env, holder: usize) {
        env.tell(self.queue.owner, || Change::Released { holder });
        if self.queue.is_empty() {
            self.take_back(env, holder);
            self.meter_use(env);
        } else if !self.hand_over(env, holder) {
            self.take_back(env, holder);
            self.serve(env);
        }
    }

    #[inline(always)]
    fn take_back(&mut self, env: &Env, holder: usize) {
        let units = self.holders.remove(holder);
        self.free(env.now(), units);
    }

    /// The usual release at a busy resource: the head of the queue wants just these units. All are
    /// in use before and after, so nobody else is served, unless by preempting or for no units.
    #[inline]
    fn hand_over(&mut self, env: &Env, holder: usize) -> bool {
        let is_unranked = self.queue.is_unranked();
        let is_plain = self.in_use == self.capacity
            && self.rota.is_none()
            && (is_unranked || self.turns.is_first_come() && !self.has_odd_claims);
        if is_plain
            && let Some((ticket, claim, process)) = self.queue.head()
            && self.holders.pass_on(holder, claim, process, env.now())
        {
            self.queue.serve_untold(env, ticket, holder);
            if env.is_recording() {
                self.introduce_holder(env, holder, Some(ticket));
            }
            if !is_unranked {
                // The area is then summed in the same pieces as by `serve`.
                self.meter_use(env);
            }
            return true;
        }
        false
    }

    /// Serves the head of the queue for as long as it can be.
    #[inline(never)]
    pub(super) fn serve(&mut self, env: &Env) {
        while let Some((ticket, &claim, process)) = self.queue.head()
            && self.make_room(env, claim, process)
        {
            self.turns.note_served(|| self.queue.rank(ticket));
            let holder = self.grant(env, &claim, process, Some(ticket));
            self.queue.serve_untold(env, ticket, holder);
        }
        self.meter_use(env);
        self.review_shifts(env);
    }

    #[inline(always)]
    fn meter_use(&mut self, env: &Env) {
        self.busy.set_without_peak(env.now(), self.in_use as f64);
    }

    /// How many units must come free for `units` more to fit in `capacity`.
    #[inline]
    fn shortfall(&self, units: usize, capacity: usize) -> usize {
        let free = capacity.saturating_sub(self.in_use);
        units.saturating_sub(free).saturating_add(self.in_use.saturating_sub(capacity))
    }

    #[inline]
    fn fits(&self, claim: &Claim) -> bool {
        self.in_use.checked_add(claim.units).is_some_and(|total| total <= self.capacity)
    }

    #[inline]
    fn make_room(&mut self, env: &Env, claim: Claim, by: ProcessId) -> bool {
        self.fits(&claim)
            || (claim.preempts() && self.preempt(env, claim.units, claim.priority, by))
    }

    #[cold]
    fn preempt(&mut self, env: &Env, units: usize, priority: i32, by: ProcessId) -> bool {
        let needed = self.shortfall(units, self.capacity);
        let Some(victims) = self.holders.victims(priority, needed) else { return false };
        for victim in victims {
            env.tell(self.queue.owner, || Change::Preempted { holder: victim, by });
            let units = self.holders.evict(env, victim, by);
            self.free(env.now(), units);
            self.preempted += 1;
        }
        true
    }

    #[inline(always)]
    fn grant(
        &mut self,
        env: &Env,
        claim: &Claim,
        process: ProcessId,
        ticket: Option<Ticket>,
    ) -> usize {
        self.in_use += claim.units;
        let holder = self.holders.insert(process, claim.units, claim.priority, env.now());
        if env.is_recording() {
            self.introduce_holder(env, holder, ticket);
        }
        holder
    }

    #[cold]
    #[inline(never)]
    fn introduce_holder(&self, env: &Env, holder: usize, ticket: Option<Ticket>) {
        let &Holder { process, units, since, .. } = self.holders.get(holder);
        let ticket = ticket.map(Ticket::number);
        env.tell(self.queue.owner, || Change::Granted { holder, process, units, since, ticket });
    }

    #[inline]
    fn free(&mut self, now: f64, units: usize) {
        let was_over = self.in_use > self.capacity;
        self.in_use -= units;
        if was_over {
            self.meter_capacity(now);
        }
    }

    pub(super) fn set_capacity(&mut self, env: &Env, capacity: usize) {
        self.resize(env.now(), capacity);
        env.tell(self.queue.owner, || Change::Capacity(as_told(capacity)));
        self.serve(env);
    }

    fn resize(&mut self, since: f64, capacity: usize) {
        self.capacity = capacity;
        self.meter_capacity(since);
    }

    fn meter_capacity(&mut self, now: f64) {
        self.available.set(now, self.capacity.max(self.in_use) as f64);
    }

    pub(super) fn stats(&self, now: f64) -> ResourceStats {
        ResourceStats {
            // The two areas round apart, and may put a resource that was always full above 1.
            utilization: ratio(self.busy.area(now), self.available.area(now)).min(1.0),
            mean_in_use: self.busy.mean(now),
            preempted: self.preempted,
            queue: self.queue.meter.read(now),
        }
    }
}

/// Shifts change when the resource is next touched, as of their own time. So a change comes first
/// at its instant, and needs a timer only while someone waits for it.
impl Pool {
    pub(super) fn follow(&mut self, env: &Env, shifts: Shifts, resource: Weak<Shared<Self>>) {
        self.rota = Some(Box::new(Rota::new(shifts, env.now(), resource)));
        self.next_shift = env.now();
        self.introduce_shifts(env);
        self.catch_up(env);
    }

    fn introduce_shifts(&self, env: &Env) {
        if let Some(rota) = &self.rota {
            let schedule = || rota.upcoming(self.next_shift);
            env.tell(self.queue.owner, || Change::Shifts(&schedule));
        }
    }

    #[inline]
    pub(super) fn catch_up(&mut self, env: &Env) {
        if env.now() >= self.next_shift {
            self.change_shifts(env, env.now());
        }
    }

    #[cold]
    fn change_shifts(&mut self, env: &Env, through: f64) {
        while let Some(rota) = &mut self.rota
            && self.next_shift <= through
        {
            let (capacity, end) = rota.begin_next();
            self.resize(self.next_shift, capacity);
            self.next_shift = end;
        }
        self.serve(env);
    }

    #[inline]
    pub(super) fn review_shifts(&mut self, env: &Env) {
        if self.rota.is_some() {
            self.set_shift_alarm(env);
        }
    }

    #[cold]
    fn set_shift_alarm(&mut self, env: &Env) {
        let peak = self.rota.as_ref().map_or(0, |rota| rota.peak());
        let head = self.queue.head().map(|(_, &claim, _)| claim);
        let could_serve = head.is_some_and(|claim| {
            let needed = self.shortfall(claim.units, peak);
            needed == 0 || (claim.preempts() && self.holders.can_free(claim.priority, needed))
        });
        if let Some(rota) = &mut self.rota {
            rota.set_alarm(env, could_serve.then_some(self.next_shift));
        }
    }
}

impl Kind for Pool {
    const NOUN: Noun = Noun::Resource;

    /// Between runs, what is due at the present instant has yet to happen, and a look must not
    /// bring it forward. Earlier changes serve nobody, or they would have had an alarm.
    fn refresh(&mut self, env: &Env) {
        let through =
            if env.running() == ProcessId::NONE { env.now().next_down() } else { env.now() };
        if self.next_shift <= through {
            self.change_shifts(env, through);
        }
    }

    fn reset_stats(&mut self, env: &Env) {
        self.refresh(env);
        self.busy.reset(env.now());
        self.available.reset(env.now());
        self.queue.meter.reset(env.now());
        self.preempted = 0;
    }

    fn snapshot(&self) -> Snapshot {
        let capacity = self.rota.as_ref().map_or(self.capacity, |rota| rota.peak());
        let waiters = self.queue.waiters(|claim| WaitKind::Units { wanted: claim.units, capacity });
        Snapshot {
            holders: self.holders.processes(),
            frees_itself: self.rota.as_ref().is_some_and(|rota| rota.has_alarm()),
            ..Snapshot::of(waiters)
        }
    }

    fn introduce(&self, env: &Env) {
        env.tell(self.queue.owner, || Change::Capacity(as_told(self.capacity)));
        self.introduce_shifts(env);
        self.holders.keys().into_iter().for_each(|key| self.introduce_holder(env, key, None));
        self.queue.introduce(env);
    }
}
