//! Waiting for the end of an instant.

use std::collections::VecDeque;
use std::pin::Pin;
use std::task::{Context, Poll};

use futures::future::FusedFuture;

use super::env::Env;
use super::table::ProcessId;
use super::wakeup::Wakeup;

/// Deadlines come after all that asked to settle, so that work which settles still wins its tie.
#[derive(Clone, Copy, Debug)]
pub(super) enum Phase {
    Asked,
    Deadline,
}

/// The futures that wait for this instant to end, a line per phase.
#[derive(Default)]
pub(super) struct Settling {
    lines: [Line; 2],
    waiting: usize,
}

#[derive(Default)]
struct Line {
    /// `None` where a future was dropped.
    places: VecDeque<Option<Wakeup>>,
    first_ticket: u64,
}

impl Settling {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.waiting == 0
    }

    fn join(&mut self, phase: Phase, wakeup: Wakeup) -> u64 {
        let line = &mut self.lines[phase as usize];
        line.places.push_back(Some(wakeup));
        self.waiting += 1;
        line.first_ticket + line.places.len() as u64 - 1
    }

    /// A ticket's place, or `None` once it has had its turn.
    fn place(&mut self, phase: Phase, ticket: u64) -> Option<&mut Option<Wakeup>> {
        let line = &mut self.lines[phase as usize];
        line.places.get_mut(ticket.checked_sub(line.first_ticket)? as usize)
    }

    fn leave(&mut self, phase: Phase, ticket: u64) {
        if self.place(phase, ticket).and_then(Option::take).is_some() {
            self.waiting -= 1;
            self.lines[phase as usize].skip_gaps();
        }
    }

    pub(super) fn pop(&mut self) -> Option<Wakeup> {
        let line = self.lines.iter_mut().find(|line| !line.places.is_empty())?;
        let wakeup = line.places[0].take();
        line.skip_gaps();
        self.waiting -= 1;
        wakeup
    }

    pub(super) fn processes(&self) -> impl Iterator<Item = ProcessId> {
        self.lines.iter().flat_map(|line| &line.places).flatten().map(Wakeup::process)
    }
}

impl Line {
    fn skip_gaps(&mut self) {
        while self.places.pop_front_if(|place| place.is_none()).is_some() {
            self.first_ticket += 1;
        }
    }
}

/// The future of [`Env::settle`].
///
/// Those that settle resume one at a time, in the order they asked, and what each one wakes runs
/// before the next.
///
/// # Cancel safety
///
/// Dropping it gives up its turn and nothing else.
#[derive(Debug)]
#[must_use = "settling does nothing unless it is awaited"]
pub struct Settle {
    env: Env,
    phase: Phase,
    state: State,
}

#[derive(Clone, Copy, Debug)]
enum State {
    New,
    InLine(u64),
    Done,
}

impl Settle {
    #[inline]
    pub(super) fn new(env: Env, phase: Phase) -> Self {
        Self { env, phase, state: State::New }
    }

    #[inline]
    pub(super) fn deadline_waits(&self) -> u64 {
        self.env.kernel.deadline_waits.get()
    }

    pub(super) fn restart(&mut self) {
        self.cancel();
        self.state = State::New;
    }

    #[inline]
    pub(super) fn cancel(&mut self) {
        if let State::InLine(ticket) = self.state {
            self.env.kernel.agenda.borrow_mut().settling.leave(self.phase, ticket);
        }
        self.state = State::Done;
    }
}

impl Future for Settle {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let Self { env, phase, state } = self.get_mut();
        let settling = &mut env.kernel.agenda.borrow_mut().settling;
        match *state {
            State::New => *state = State::InLine(settling.join(*phase, env.wakeup(cx))),
            State::InLine(ticket) => match settling.place(*phase, ticket) {
                Some(place) => *place = Some(env.wakeup(cx)),
                None => *state = State::Done,
            },
            State::Done => {}
        }
        match (*state, *phase) {
            (State::Done, _) => return Poll::Ready(()),
            (_, Phase::Deadline) => env.kernel.deadline_waits.update(|waits| waits + 1),
            (_, Phase::Asked) => {}
        }
        Poll::Pending
    }
}

impl FusedFuture for Settle {
    fn is_terminated(&self) -> bool {
        matches!(self.state, State::Done)
    }
}

impl Drop for Settle {
    #[inline]
    fn drop(&mut self) {
        self.cancel();
    }
}
