//! Waiting for a time.

use std::pin::Pin;
use std::task::{Context, Poll};

use futures::future::FusedFuture;

use super::calendar::Instant;
use super::env::Env;
use super::kernel::Agenda;
use super::observer::Fact;
use super::timers::TimerId;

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
    Set(TimerId),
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
        if let State::Set(timer) = self.state {
            self.withdraw(timer);
        }
        self.state = State::Done;
    }

    #[inline(never)]
    fn withdraw(&self, timer: TimerId) {
        if !self.has_fired(timer) {
            let Agenda { table, timers, .. } = &mut *self.env.kernel.agenda.borrow_mut();
            timers.cancel(table, timer);
            self.env.kernel.tell(|| Fact::TimerCancelled(timer.ticket));
        }
    }

    #[inline]
    fn has_fired(&self, timer: TimerId) -> bool {
        let kernel = &self.env.kernel;
        let (due, now) = (Instant::new(self.deadline), Instant::new(kernel.now.get()));
        if due == now { timer.ticket <= kernel.last_fired.get() } else { due < now }
    }

    /// The usual first poll: a process's one timer, polled with that process's own waker.
    #[inline(always)]
    fn try_set_in_slot(&mut self, cx: &Context<'_>) -> bool {
        let kernel = &*self.env.kernel;
        if !(kernel.is_own(cx)
            && (kernel.now.get()..kernel.slot_horizon.get()).contains(&self.deadline))
        {
            return false;
        }
        let Agenda { table, timers, .. } = &mut *kernel.agenda.borrow_mut();
        let timer = timers.set_in_slot(table, Instant::new(self.deadline), kernel.running.get());
        timer.map(|timer| self.state = State::Set(timer)).is_some()
    }

    #[cold]
    fn poll_unusual(&mut self, cx: &Context<'_>) -> Poll<()> {
        let Agenda { table, timers, .. } = &mut *self.env.kernel.agenda.borrow_mut();
        match self.state {
            State::New if self.deadline == f64::INFINITY => {}
            State::New if self.deadline >= self.env.now() => {
                let (due, process) = (self.deadline, self.env.running());
                let timer = timers.set(Instant::new(due), self.env.wakeup(cx));
                self.state = State::Set(timer);
                self.env.kernel.tell(|| Fact::TimerSet { ticket: timer.ticket, due, process });
            }
            State::Set(timer) => timers.redirect(table, timer, self.env.wakeup(cx)),
            State::New | State::Done => {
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
            State::New if this.try_set_in_slot(cx) => Poll::Pending,
            State::Set(timer) if this.has_fired(timer) => {
                this.state = State::Done;
                Poll::Ready(())
            }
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
