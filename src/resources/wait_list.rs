//! The queue under every primitive: linked, so that leaving from the middle is cheap.
//!
//! A waiter that is served leaves the line at once, but its node keeps the grant until its future
//! collects it or is dropped. That is why a lost race can lose nothing.

use std::collections::BTreeMap;
use std::hint::cold_path;
use std::mem;
use std::task::{Context, Poll};

use super::stats::QueueMeter;
use crate::engine::{Change, Env, PrimitiveId, ProcessId, Rank, WaitKind, Waiter, Wakeup, Want};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Ticket(u32);

impl Ticket {
    pub(super) fn number(self) -> u32 {
        self.0
    }
}

/// What a waiter asked for, or what it was granted.
pub(super) enum Stage<Ask, Grant> {
    Waiting(Ask),
    Served(Grant),
}

struct Node<Ask, Grant> {
    /// Stale at the head of the line.
    prev: u32,
    next: u32,
    /// The default outside the line.
    rank: Rank,
    /// Holds no waker outside the line.
    wakeup: Wakeup,
    /// While it waits, since when; once served, for how long it waited.
    time: f64,
    /// `None` in a spare node.
    stage: Option<Stage<Ask, Grant>>,
}

impl<Ask, Grant> Node<Ask, Grant> {
    #[inline]
    fn ask(&self) -> Option<&Ask> {
        match &self.stage {
            Some(Stage::Waiting(ask)) => Some(ask),
            _ => None,
        }
    }
}

const NIL: u32 = u32::MAX;
/// The longest ranked line that is cheaper to walk than to index.
const WALKED: usize = 24;

pub(super) struct WaitList<Ask, Grant> {
    /// Not a `Slab`, which would move each node in and out whole: this is the hot path.
    nodes: Vec<Node<Ask, Grant>>,
    /// The first of the spare nodes, which are chained by `next`, or the length of `nodes`.
    spare: u32,
    head: u32,
    /// Stale while the line is empty.
    tail: u32,
    len: usize,
    /// Whether anyone has had a rank since the line was empty. First come, first served pays nothing
    /// for priorities.
    is_ranked: bool,
    /// The last waiter of each rank. Empty until a ranked line grows long.
    last_of_rank: BTreeMap<Rank, u32>,
    pub(super) meter: QueueMeter,
    /// Whose list it is, and what an ask comes to, for observers.
    pub(super) owner: PrimitiveId,
    want: fn(&Ask) -> Want,
}

impl<Ask, Grant> WaitList<Ask, Grant> {
    pub(super) fn new(env: &Env, owner: PrimitiveId, want: fn(&Ask) -> Want) -> Self {
        Self {
            nodes: Vec::new(),
            spare: 0,
            head: NIL,
            tail: NIL,
            len: 0,
            is_ranked: false,
            last_of_rank: BTreeMap::new(),
            meter: QueueMeter::new(env.now()),
            owner,
            want,
        }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.head == NIL
    }

    /// The first in line, what it asks for, and which process it is.
    #[inline]
    pub(super) fn head(&self) -> Option<(Ticket, &Ask, ProcessId)> {
        let node = self.nodes.get(self.head as usize)?;
        Some((Ticket(self.head), node.ask()?, node.wakeup.process()))
    }

    /// Whether a newcomer of this rank would have nobody ahead of it.
    #[inline]
    pub(super) fn would_lead(&self, rank: Rank) -> bool {
        self.nodes.get(self.head as usize).is_none_or(|head| rank < head.rank)
    }

    pub(super) fn rank(&self, ticket: Ticket) -> Rank {
        self.nodes[ticket.0 as usize].rank
    }

    /// Whether all in the line have the default rank.
    #[inline]
    pub(super) fn is_unranked(&self) -> bool {
        !self.is_ranked
    }

    /// Joins at the end of an unranked line.
    #[inline(always)]
    pub(super) fn join(&mut self, env: &Env, cx: &Context<'_>, ask: Ask) -> Ticket {
        let prev = if self.is_empty() { NIL } else { self.tail };
        let ticket = self.link(env, cx, ask, prev, NIL);
        self.announce(env, ticket)
    }

    #[inline]
    pub(super) fn join_ranked(
        &mut self,
        env: &Env,
        cx: &Context<'_>,
        ask: Ask,
        rank: Rank,
    ) -> Ticket {
        let prev = self.last_up_to(rank);
        let next = self.nodes.get(prev as usize).map_or(self.head, |node| node.next);
        let ticket = self.link(env, cx, ask, prev, next);
        self.nodes[ticket.0 as usize].rank = rank;
        self.note_last(rank, ticket);
        self.announce(env, ticket)
    }

    /// The waiter behind whom a newcomer of this rank belongs.
    #[inline(always)]
    fn last_up_to(&mut self, rank: Rank) -> u32 {
        self.is_ranked = true;
        if self.len > WALKED || !self.last_of_rank.is_empty() {
            return self.look_up(rank);
        }
        let mut last = if self.is_empty() { NIL } else { self.tail };
        while let Some(node) =
            self.nodes.get(last as usize).filter(|node| node.rank.is_after(&rank))
        {
            last = if last == self.head { NIL } else { node.prev };
        }
        last
    }

    #[inline(never)]
    fn look_up(&mut self, rank: Rank) -> u32 {
        if self.last_of_rank.is_empty() {
            let mut index = BTreeMap::new();
            index.extend(self.line().map(|(ticket, node)| (node.rank, ticket)));
            self.last_of_rank = index;
        }
        self.last_of_rank.range(..=rank).next_back().map_or(NIL, |(_, &last)| last)
    }

    #[inline(always)]
    fn note_last(&mut self, rank: Rank, ticket: Ticket) {
        if !self.last_of_rank.is_empty() {
            self.last_of_rank.insert(rank, ticket.0);
        }
    }

    /// Moves a waiter to where it would be had it come with this rank.
    #[cold]
    pub(super) fn rerank(&mut self, env: &Env, ticket: Ticket, rank: Rank) {
        let Node { prev, next, time: since, .. } = self.nodes[ticket.0 as usize];
        self.unlink(env, ticket, prev, next);
        let mut prev = self.last_up_to(rank);
        while let Some(peer) =
            self.nodes.get(prev as usize).filter(|it| it.rank == rank && it.time > since)
        {
            prev = if prev == self.head { NIL } else { peer.prev };
        }
        let next = self.nodes.get(prev as usize).map_or(self.head, |node| node.next);
        if self.nodes.get(next as usize).is_none_or(|node| node.rank != rank) {
            self.note_last(rank, ticket);
        }
        let node = &mut self.nodes[ticket.0 as usize];
        (node.prev, node.next, node.rank) = (prev, next, rank);
        if let Some(want) = node.ask().map(self.want) {
            env.tell(self.owner, || Change::Reranked { want, ticket: ticket.0, rank });
        }
        self.insert(env, ticket.0, prev, next);
    }

    /// What a waiter asks for, unless it has been served.
    pub(super) fn ask_mut(&mut self, ticket: Ticket) -> Option<&mut Ask> {
        match &mut self.nodes[ticket.0 as usize].stage {
            Some(Stage::Waiting(ask)) => Some(ask),
            _ => None,
        }
    }

    /// The next in line after one who is in it.
    pub(super) fn behind(&self, ticket: Ticket) -> Option<Ticket> {
        Some(self.nodes[ticket.0 as usize].next).filter(|&next| next != NIL).map(Ticket)
    }

    #[inline(always)]
    fn link(&mut self, env: &Env, cx: &Context<'_>, ask: Ask, prev: u32, next: u32) -> Ticket {
        let index = self.spare;
        let node = match self.nodes.get_mut(index as usize) {
            Some(node) => node,
            None => Self::grow(&mut self.nodes),
        };
        self.spare = mem::replace(&mut node.next, next);
        (node.prev, node.time) = (prev, env.now());
        // A spare node has nothing to drop.
        mem::forget(node.stage.replace(Stage::Waiting(ask)));
        env.arm(&mut node.wakeup, cx);
        self.insert(env, index, prev, next);
        Ticket(index)
    }

    #[inline(always)]
    fn insert(&mut self, env: &Env, index: u32, prev: u32, next: u32) {
        self.set_next(prev, index);
        self.set_prev(next, index);
        self.len += 1;
        self.meter.len.increment(env.now());
    }

    #[inline(always)]
    fn announce(&self, env: &Env, ticket: Ticket) -> Ticket {
        if env.is_recording() {
            self.introduce_waiter(env, ticket.0);
        }
        ticket
    }

    #[cold]
    #[inline(never)]
    fn introduce_waiter(&self, env: &Env, ticket: u32) {
        let node = &self.nodes[ticket as usize];
        let (process, since, rank) = (node.wakeup.process(), node.time, node.rank);
        if let Some(want) = node.ask().map(self.want) {
            env.tell(self.owner, || Change::Queued { want, ticket, process, since, rank });
        }
    }

    /// Tells observers of those in the line.
    pub(super) fn introduce(&self, env: &Env) {
        self.line().for_each(|(ticket, _)| self.introduce_waiter(env, ticket));
    }

    /// Counts and tells of one who is turned away.
    #[inline]
    pub(super) fn refuse(&mut self, env: &Env, want: Want) {
        self.meter.refused += 1;
        env.tell(self.owner, || Change::Refused(want));
    }

    /// Counts and tells of one who has no need to wait.
    #[inline(always)]
    pub(super) fn pass(&mut self, env: &Env, want: Want) {
        self.meter.served += 1;
        env.tell(self.owner, || Change::Served { want, ticket: None });
    }

    #[cold]
    fn grow(nodes: &mut Vec<Node<Ask, Grant>>) -> &mut Node<Ask, Grant> {
        let next = u32::try_from(nodes.len() + 1).expect("fewer than 2³² waiters");
        let (rank, wakeup) = (Rank::default(), Wakeup::NOBODY);
        nodes.push_mut(Node { prev: NIL, next, rank, wakeup, time: 0.0, stage: None })
    }

    /// Makes spare a node that is out of the line.
    #[inline(always)]
    fn vacate(&mut self, ticket: Ticket) -> Option<Stage<Ask, Grant>> {
        let node = &mut self.nodes[ticket.0 as usize];
        node.next = mem::replace(&mut self.spare, ticket.0);
        node.stage.take()
    }

    /// The first waiter that `accepts`, from `from` on, and the one behind it.
    #[inline]
    fn find_from(
        &mut self,
        from: u32,
        mut accepts: impl FnMut(&mut Ask) -> bool,
    ) -> Option<(Ticket, u32)> {
        let mut index = from;
        while let Some(node) = self.nodes.get_mut(index as usize) {
            if let Some(Stage::Waiting(ask)) = &mut node.stage
                && accepts(ask)
            {
                return Some((Ticket(index), node.next));
            }
            index = node.next;
        }
        None
    }

    /// The first waiter that `accepts`.
    #[inline]
    pub(super) fn find(&mut self, accepts: impl FnMut(&mut Ask) -> bool) -> Option<Ticket> {
        self.find_from(self.head, accepts).map(|(ticket, _)| ticket)
    }

    /// Takes a waiter out of the line, wakes it, and keeps `grant` for it.
    #[inline(always)]
    pub(super) fn serve(&mut self, env: &Env, ticket: Ticket, grant: Grant) -> Ask {
        let ask = self.serve_untold(env, ticket, grant);
        env.tell(self.owner, || Change::Served { want: (self.want)(&ask), ticket: Some(ticket.0) });
        ask
    }

    /// As `serve`, for a caller that has more to tell observers.
    #[inline(always)]
    pub(super) fn serve_untold(&mut self, env: &Env, ticket: Ticket, grant: Grant) -> Ask {
        let node = &mut self.nodes[ticket.0 as usize];
        node.time = env.now() - node.time;
        let Some(Stage::Waiting(ask)) = node.stage.replace(Stage::Served(grant)) else {
            unreachable!("only those in the line are served")
        };
        let (prev, next) = (node.prev, node.next);
        env.trigger(&mut node.wakeup);
        self.unlink(env, ticket, prev, next);
        ask
    }

    #[inline(always)]
    pub(super) fn collect(&mut self, env: &Env, cx: &Context<'_>, ticket: Ticket) -> Poll<Grant> {
        let node = &mut self.nodes[ticket.0 as usize];
        if node.ask().is_some() {
            cold_path();
            node.wakeup = env.wakeup(cx);
            return Poll::Pending;
        }
        // Counted here and not when granted: a grant that is handed back was not service.
        self.meter.count_served(node.time);
        match self.vacate(ticket) {
            Some(Stage::Served(grant)) => Poll::Ready(grant),
            _ => unreachable!("a ticket is used up once"),
        }
    }

    /// Gives up, with whatever the waiter still owns.
    pub(super) fn leave(&mut self, env: &Env, ticket: Ticket) -> Stage<Ask, Grant> {
        let node = &mut self.nodes[ticket.0 as usize];
        node.wakeup = Wakeup::NOBODY;
        if let Some(ask) = node.ask() {
            env.tell(self.owner, || Change::GaveUp { want: (self.want)(ask), ticket: ticket.0 });
            let (prev, next) = (node.prev, node.next);
            self.unlink(env, ticket, prev, next);
        }
        self.meter.gave_up += u64::from(!env.is_closed());
        self.vacate(ticket).expect("a ticket is used up once")
    }

    /// As `leave`, for a put: once served it has happened, and there is nothing to hand back.
    pub(super) fn withdraw(&mut self, env: &Env, ticket: Ticket) -> Option<Ask> {
        let waited = self.nodes[ticket.0 as usize].time;
        match self.leave(env, ticket) {
            Stage::Waiting(ask) => Some(ask),
            Stage::Served(_) => {
                self.meter.gave_up -= u64::from(!env.is_closed());
                self.meter.count_served(waited);
                None
            }
        }
    }

    /// Those in the line, in order, for a stall report.
    pub(super) fn waiters(&self, kind: impl Fn(&Ask) -> WaitKind) -> impl Iterator<Item = Waiter> {
        self.line().filter_map(move |(_, node)| {
            let kind = kind(node.ask()?);
            Some(Waiter { process: node.wakeup.process(), since: node.time, kind })
        })
    }

    fn line(&self) -> impl Iterator<Item = (u32, &Node<Ask, Grant>)> {
        let at = |index: u32| Some((index, self.nodes.get(index as usize)?));
        std::iter::successors(at(self.head), move |(_, node)| at(node.next))
    }

    #[inline(always)]
    fn unlink(&mut self, env: &Env, ticket: Ticket, prev: u32, next: u32) {
        let is_head = ticket.0 == self.head;
        if is_head {
            self.head = next;
        } else {
            cold_path();
            self.nodes[prev as usize].next = next;
            self.set_prev(next, prev);
        }
        self.len -= 1;
        self.meter.len.decrement(env.now());
        if self.is_ranked {
            self.is_ranked = self.len > 0;
            let rank = mem::take(&mut self.nodes[ticket.0 as usize].rank);
            if !self.last_of_rank.is_empty() {
                self.unindex(rank, if is_head { NIL } else { prev }, next);
            }
        }
    }

    #[inline(never)]
    fn unindex(&mut self, rank: Rank, prev: u32, next: u32) {
        let is_peer = |index| self.nodes.get(index as usize).is_some_and(|node| node.rank == rank);
        match (is_peer(prev), is_peer(next)) {
            (_, true) => None,
            (true, false) => self.last_of_rank.insert(rank, prev),
            (false, false) => self.last_of_rank.remove(&rank),
        };
    }

    #[inline(always)]
    fn set_next(&mut self, index: u32, next: u32) {
        match self.nodes.get_mut(index as usize) {
            Some(node) => node.next = next,
            None => self.head = next,
        }
    }

    #[inline(always)]
    fn set_prev(&mut self, index: u32, prev: u32) {
        match index {
            NIL => self.tail = prev,
            _ => self.nodes[index as usize].prev = prev,
        }
    }
}

impl<Ask> WaitList<Ask, ()> {
    /// Serves, in order, every waiter that `accepts`. The caller drops their asks, which may be
    /// users' closures, once nothing is borrowed.
    pub(super) fn serve_all(
        &mut self,
        env: &Env,
        mut accepts: impl FnMut(&mut Ask) -> bool,
    ) -> Vec<Ask> {
        let (mut served, mut from) = (Vec::new(), self.head);
        while let Some((ticket, next)) = self.find_from(from, &mut accepts) {
            served.push(self.serve(env, ticket, ()));
            from = next;
        }
        served
    }
}

/// A float that is not NaN as an integer with the same order, and zero as zero.
#[inline]
pub(super) fn ordered(key: f64) -> i64 {
    let magnitude = key.abs().to_bits() as i64;
    if key < 0.0 { -magnitude } else { magnitude }
}
