//! The owner of a run, and its loop.

use std::any::Any;
use std::cell::RefMut;
use std::fmt;
use std::panic::{self, AssertUnwindSafe};
use std::pin::pin;
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Context, Poll};

use super::body::{BoxedBody, Progress};
use super::calendar::Instant;
use super::env::Env;
use super::facts::Fact;
use super::kernel::{Agenda, Kernel, Mode, Turn};
use super::stall::{Stalled, Wait, WaitReport};
use super::survey::{sleepers, survey};
use super::table::ProcessId;
use super::waker::SharedWaker;
use crate::random::Streams;

/// Owns the clock and the processes, runs them, and frees them all when it drops.
///
/// A run can always be resumed: the calls that run it may be mixed and repeated.
///
/// ```
/// use simwait::prelude::*;
///
/// let mut sim = Simulation::new(42);
/// let env = sim.env();
/// env.spawn(env.timeout(7.0));
/// sim.run_until(5.0);
/// assert_eq!((sim.now(), sim.peek()), (5.0, Some(7.0)));
/// sim.run();
/// assert_eq!(sim.now(), 7.0);
/// ```
///
/// # Panics
///
/// A panic in a process ends that process and comes out of the call that was running it, with the
/// process's name, the time and the seed added to its message.
pub struct Simulation {
    pub(super) env: Env,
    waker: SharedWaker,
}

impl Simulation {
    /// A simulation at time 0 whose random streams follow from `seed`.
    pub fn new(seed: u64) -> Self {
        Self::replication(seed, 0)
    }

    /// Replication `number` of `seed`, with streams independent of the other replications'.
    ///
    /// [`new`](Self::new) gives replication 0.
    pub fn replication(seed: u64, number: u64) -> Self {
        let kernel = Rc::new(Kernel::new(Streams::new(seed, number)));
        let waker = SharedWaker::new(&kernel.inbox);
        kernel.own_waker.set(waker.data());
        Self { env: Env { kernel }, waker }
    }

    /// A handle for processes and resources.
    pub fn env(&self) -> Env {
        self.env.clone()
    }

    /// The simulated time.
    pub fn now(&self) -> f64 {
        self.env.now()
    }

    /// Runs until nothing more is due.
    #[track_caller]
    pub fn run(&mut self) {
        self.guarded(|sim| sim.run_through(Instant::END));
    }

    /// Runs all that is due before `time`, nothing due at `time`, and leaves the clock there.
    ///
    /// With an infinite `time` this is [`run`](Self::run).
    ///
    /// # Panics
    ///
    /// If `time` is in the past or NaN.
    #[track_caller]
    pub fn run_until(&mut self, time: f64) {
        self.check_end(time);
        if time == f64::INFINITY {
            self.run();
        } else if time > self.now() {
            self.guarded(|sim| sim.run_through(Instant::new(time.next_down())));
            self.move_clock(time);
        }
    }

    /// Nothing may be due before `time`, which is later than now.
    pub(super) fn move_clock(&mut self, time: f64) {
        self.env.kernel.now.set(time);
        self.env.kernel.last_fired.set(0);
    }

    #[track_caller]
    pub(super) fn check_end(&self, time: f64) {
        if time.is_nan() || time < self.now() {
            self.env.misuse(format_args!("a run must end now or later, not at {time}"));
        }
    }

    /// Runs all that is due at the next instant, if one comes before `end`.
    #[cfg(feature = "experiment")]
    #[inline]
    pub(crate) fn run_instant(&mut self, end: f64) -> bool {
        let next = self.peek().filter(|&time| time < end);
        next.map(|time| self.guarded(|sim| sim.run_through(Instant::new(time)))).is_some()
    }

    #[cfg(feature = "experiment")]
    pub(crate) fn reseed(&self, replication: u64) {
        self.env.kernel.streams.reseed(replication);
    }

    /// Resumes one process, firing the next timer if none is ready. Says whether anything ran.
    #[track_caller]
    pub fn step(&mut self) -> bool {
        self.guarded(Self::take_turn) != Stepped::Nothing
    }

    fn take_turn(&mut self) -> Stepped {
        let kernel = Rc::clone(&self.env.kernel);
        kernel.is_stepped.set(true);
        let mut turn = kernel.next_turn(kernel.whole_agenda(), Instant::END);
        if matches!(turn, Turn::Woke) && kernel.agenda_with_mail().table.any_ready() {
            turn = kernel.next_turn(kernel.whole_agenda(), Instant::END);
        }
        match turn {
            Turn::Poll(id, Some(body)) => {
                resume(&kernel, &mut enter(&kernel, &mut self.waker, id), id, body, None);
                Stepped::Ran
            }
            Turn::Poll(_, None) => Stepped::ToMain,
            Turn::Woke => Stepped::Ran,
            Turn::NothingDue => Stepped::Nothing,
        }
    }

    /// The time of the next [`step`](Self::step), or `None` if nothing is due.
    pub fn peek(&self) -> Option<f64> {
        let is_ready = self.env.kernel.agenda_with_mail().table.any_ready();
        if is_ready || self.env.is_anyone_settling() {
            return Some(self.now());
        }
        self.env.next_timer()
    }

    /// Runs `future` as a process called `block_on`, and stops the moment that it finishes.
    ///
    /// The future may borrow from the caller.
    ///
    /// # Errors
    ///
    /// If nothing more is due and `future` still waits. The error says who waits for what.
    #[track_caller]
    pub fn block_on<F: Future>(&mut self, future: F) -> Result<F::Output, Stalled> {
        let main = Main::new(self.env());
        let mut future = pin!(future);
        self.guarded(|sim| {
            let kernel = &*main.env.kernel;
            loop {
                if !sim.run_through(Instant::END) {
                    return Err(Stalled::new(sim.waiting()));
                }
                let mut cx = enter(kernel, &mut sim.waker, main.id);
                if let Poll::Ready(output) = future.as_mut().poll(&mut cx) {
                    return Ok(output);
                }
            }
        })
    }

    /// As `block_on`, a step at a time. `before` comes before each step, and may end the run.
    #[track_caller]
    pub(super) fn block_on_by_steps<F: Future, E>(
        &mut self,
        future: F,
        mut before: impl FnMut(&mut Self) -> Result<(), E>,
    ) -> Result<F::Output, E> {
        let (main, mut future) = (Main::new(self.env()), pin!(future));
        loop {
            before(self)?;
            let polled = self.guarded(|sim| match sim.take_turn() {
                Stepped::ToMain => {
                    future.as_mut().poll(&mut enter(&main.env.kernel, &mut sim.waker, main.id))
                }
                _ => Poll::Pending,
            });
            if let Poll::Ready(output) = polled {
                return Ok(output);
            }
        }
    }

    /// Our own waker and the kernel each hold the inbox. So does any waker that was kept.
    pub(super) fn is_a_waker_kept(&self) -> bool {
        self.waker.is_kept() || Arc::strong_count(&self.env.kernel.inbox) > 2
    }

    /// Every timer that a process waits for, earliest first: its timeouts and its deadlines.
    pub fn sleeping(&self) -> Vec<Wait> {
        sleepers(&self.env.kernel)
    }

    /// Who is waiting, for what, since when, and who holds it.
    ///
    /// Timers are left out: [`sleeping`](Self::sleeping) has those.
    pub fn waiting(&self) -> WaitReport {
        survey(&self.env.kernel, self.peek().is_some())
    }

    /// Runs what is due at `limit` or before, but stops and says so if it is `block_on`'s turn.
    fn run_through(&mut self, limit: Instant) -> bool {
        let kernel = &*self.env.kernel;
        kernel.is_stepped.set(false);
        loop {
            let (aim, mut cx) = self.waker.lend(kernel);
            let mut agenda = kernel.whole_agenda();
            while !aim.is_kept() {
                agenda = match kernel.next_turn(agenda, limit) {
                    Turn::Poll(id, Some(body)) => {
                        aim.enter(kernel, id);
                        resume(kernel, &mut cx, id, body, Some(limit))
                    }
                    Turn::Poll(_, None) => return true,
                    Turn::Woke => kernel.whole_agenda(),
                    Turn::NothingDue => return false,
                };
            }
        }
    }

    /// One catch around a whole run costs the events nothing.
    #[track_caller]
    fn guarded<T>(&mut self, run: impl FnOnce(&mut Self) -> T) -> T {
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| run(self)));
        let kernel = &self.env.kernel;
        // The running process may have left a timer unfiled.
        drop(kernel.whole_agenda());
        match outcome {
            Ok(value) => {
                kernel.running.set(ProcessId::NONE);
                value
            }
            Err(payload) => {
                let whereabouts = kernel.whereabouts();
                kernel.end(kernel.running.replace(ProcessId::NONE), None);
                match panic_text(&*payload) {
                    text if text.contains(&whereabouts) => panic::resume_unwind(payload),
                    text => panic!("{text} ({whereabouts})"),
                }
            }
        }
    }
}

#[derive(PartialEq)]
enum Stepped {
    Ran,
    /// It is the turn of `block_on`'s future.
    ToMain,
    Nothing,
}

fn enter<'a>(kernel: &Kernel, waker: &'a mut SharedWaker, id: ProcessId) -> Context<'a> {
    let (aim, cx) = waker.lend(kernel);
    aim.enter(kernel, id);
    cx
}

/// Polls a process, and again for as long as its own timer is the next thing due by `limit`.
/// Returns the whole agenda.
#[inline(always)]
fn resume<'a>(
    kernel: &'a Kernel,
    cx: &mut Context<'_>,
    id: ProcessId,
    mut body: BoxedBody,
    limit: Option<Instant>,
) -> RefMut<'a, Agenda> {
    loop {
        match body.as_mut().poll(cx) {
            Progress::Waiting => {
                let agenda = kernel.agenda_with_mail();
                if !limit.is_some_and(|limit| kernel.fire_unfiled(&agenda, id, limit)) {
                    return kernel.suspend(agenda, id, body);
                }
            }
            Progress::Reusable => return kernel.recycle(id, body),
            Progress::Finished => {
                kernel.end(id, Some(body));
                return kernel.whole_agenda();
            }
        }
    }
}

pub(crate) fn panic_text(payload: &(dyn Any + Send)) -> &str {
    let formatted = payload.downcast_ref::<String>().map(String::as_str);
    formatted
        .or_else(|| payload.downcast_ref::<&str>().copied())
        .unwrap_or("a panic with no message")
}

/// The slot of `block_on`'s future, freed however that call ends.
struct Main {
    env: Env,
    id: ProcessId,
}

impl Main {
    fn new(env: Env) -> Self {
        let mut agenda = env.kernel.agenda_with_mail();
        let id = agenda.table.insert_unnumbered("block_on");
        env.kernel.tell(|| Fact::Spawned(id, agenda.table[id.slot()].name()));
        drop(agenda);
        Self { env, id }
    }
}

impl Drop for Main {
    fn drop(&mut self) {
        self.env.kernel.tell(|| Fact::Finished(self.id));
        self.env.kernel.end(self.id, None);
    }
}

impl Drop for Simulation {
    fn drop(&mut self) {
        // Processes hold `Env`s, so the kernel would otherwise keep itself alive.
        let kernel = &self.env.kernel;
        kernel.set_mode(Mode::Closed);
        kernel.own_waker.set(Rc::as_ptr(kernel).cast());
        let ids: Vec<_> = kernel.agenda.borrow().table.occupied().map(|slot| slot.id).collect();
        for id in ids {
            kernel.end(id, None);
        }
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation").field("now", &self.now()).finish_non_exhaustive()
    }
}
