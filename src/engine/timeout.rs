//! Waiting for a time.

use std::pin::Pin;
use std::task::{Context, Poll};

use futures::future::FusedFuture;

use super::calendar::{Entry, Instant};
use super::env::Env;
use super::facts::Fact;
use super::kernel::Agenda;
use super::timers::NO_SLOT;

/// The future of [`Env::timeout`] and [`Env::timeout_at`].
///
/// Its deadline is fixed when it is created, and it takes its turn among equal deadlines when it
/// is first polled. If its deadline has passed by then, it is ready at once.
///
/// # Cancel safety
///
/// A dropped timeout never fires and never moves the clock.
#[derive(Debug)]
#[must_use = "a timeout does nothing unless it is awaited"]
pub struct Timeout {
    env: Env,
    deadline: f64,
    state: State,
}

#[derive(Clone, Copy, Debug)]
enum State {
    New,
    Set { ticket: u64, slot: u32 },
    Done,
}

impl Timeout {
    #[inline]
    pub(super) fn new(env: Env, deadline: f64) -> Self {
        Self { env, deadline, state: State::New }
    }

    /// The time at which it fires.
    pub fn deadline(&self) -> f64 {
        self.deadline
    }

    /// Withdraws the timer, as dropping does, and counts as finished from then on.
    #[inline]
    pub(crate) fn cancel(&mut self) {
        if let State::Set { ticket, slot } = self.state {
            self.withdraw(ticket, slot);
        }
        self.state = State::Done;
    }

    #[inline(never)]
    fn withdraw(&self, ticket: u64, slot: u32) {
        if !self.has_fired(ticket) {
            let Agenda { table, timers, .. } = &mut *self.env.kernel.whole_agenda();
            timers.cancel(table, Entry { due: Instant::new(self.deadline), ticket, slot });
            self.env.kernel.tell(|| Fact::TimerCancelled(ticket));
        }
    }

    #[inline]
    fn has_fired(&self, ticket: u64) -> bool {
        let kernel = &self.env.kernel;
        let (due, now) = (Instant::new(self.deadline), Instant::new(kernel.now.get()));
        if due == now { ticket <= kernel.last_fired.get() } else { due < now }
    }

    /// The usual first poll: a process's first timer of this turn, polled with its own waker.
    #[inline(always)]
    fn try_leave_unfiled(&mut self, cx: &Context<'_>) -> bool {
        let (kernel, deadline) = (&*self.env.kernel, self.deadline);
        let is_usual = (kernel.now.get()..kernel.unfiled_horizon.get()).contains(&deadline)
            && kernel.is_own(cx)
            && kernel.unfiled.get() == Instant::END;
        if is_usual {
            kernel.unfiled.set(Instant::new(deadline));
            self.state =
                State::Set { ticket: kernel.next_ticket(), slot: kernel.running.get().slot() };
        }
        is_usual
    }

    #[cold]
    #[inline(never)]
    fn poll_unusual(&mut self, cx: &Context<'_>) -> Poll<()> {
        let (kernel, due) = (&*self.env.kernel, Instant::new(self.deadline));
        let Agenda { table, timers, .. } = &mut *kernel.whole_agenda();
        match self.state {
            State::New if self.deadline == f64::INFINITY => {}
            State::New if self.deadline >= kernel.now.get() => {
                let (ticket, process) = (kernel.next_ticket(), kernel.running.get());
                timers.file_other(due, ticket, kernel.wakeup(cx));
                self.state = State::Set { ticket, slot: NO_SLOT };
                kernel.tell(|| Fact::TimerSet { ticket, due: self.deadline, process });
            }
            State::Set { ticket, slot } if !self.has_fired(ticket) => {
                timers.redirect(table, Entry { due, ticket, slot }, kernel.wakeup(cx));
            }
            _ => {
                self.state = State::Done;
                return Poll::Ready(());
            }
        }
        Poll::Pending
    }
}

impl Future for Timeout {
    type Output = ();

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let this = self.get_mut();
        let state = this.state;
        match state {
            State::Set { ticket, .. } if ticket == this.env.kernel.last_fired.get() => {
                this.state = State::Done;
                Poll::Ready(())
            }
            State::New if this.try_leave_unfiled(cx) => Poll::Pending,
            _ => this.poll_unusual(cx),
        }
    }
}

impl FusedFuture for Timeout {
    fn is_terminated(&self) -> bool {
        matches!(self.state, State::Done)
    }
}

impl Drop for Timeout {
    #[inline]
    fn drop(&mut self) {
        self.cancel();
    }
}
