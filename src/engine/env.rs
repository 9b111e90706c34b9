//! The handle through which a model reaches its simulation.

use std::any::type_name;
use std::fmt;
use std::mem::ManuallyDrop;
use std::rc::{Rc, Weak};
use std::task::Context;

use super::body;
use super::calendar::Instant;
use super::facts::Fact;
use super::interrupt::Interruptible;
use super::kernel::{Kernel, Mode};
use super::process::{Process, ProcessRef};
use super::registry::{Primitive, PrimitiveId};
use super::settle::{Phase, Settle};
use super::table::ProcessId;
use super::ticker::Ticker;
use super::timeout::Timeout;
use super::wakeup::Wakeup;
use super::within::Within;
use crate::random::RandomStream;

/// A cheap handle to a [`Simulation`](crate::Simulation): its clock, processes and random streams.
///
/// ```
/// use simwait::prelude::*;
///
/// async fn kettle(env: Env) -> f64 {
///     env.timeout(3.0).await;
///     env.now()
/// }
///
/// let mut sim = Simulation::new(1);
/// assert_eq!(sim.block_on(kettle(sim.env())), Ok(3.0));
/// ```
#[derive(Clone)]
pub struct Env {
    pub(super) kernel: Rc<Kernel>,
}

impl Env {
    /// The simulated time.
    #[inline]
    pub fn now(&self) -> f64 {
        self.kernel.now.get()
    }

    /// Whether to [`settle`](Self::settle) would change nothing, for a process that awaits nothing else.
    ///
    /// `settle` cannot skip its wait itself: a sibling under `race` may yet set a timer for now.
    #[inline(always)]
    pub(crate) fn is_settled(&self) -> bool {
        let kernel = &*self.kernel;
        let agenda = kernel.agenda_with_mail();
        !(kernel.is_stepped.get() || kernel.is_observed())
            && agenda.table.line_is_empty()
            && agenda.settling.is_empty()
            && agenda.timers.would_lead(Instant::new(self.now()))
    }

    pub(crate) fn is_anyone_settling(&self) -> bool {
        !self.kernel.agenda.borrow().settling.is_empty()
    }

    pub(crate) fn next_timer(&self) -> Option<f64> {
        let agenda = self.kernel.whole_agenda();
        agenda.timers.earliest(&agenda.table).map(Instant::time)
    }

    /// Starts a process. It first runs after the processes that are ready now.
    ///
    /// Dropping the returned handle lets the process run on by itself, and its result is then dropped,
    /// even an `Err`: see [`spawn_or_stop`](Self::spawn_or_stop).
    #[inline(always)]
    pub fn spawn<F: Future + 'static>(&self, future: F) -> Process<F::Output> {
        self.spawn_as(type_name::<F>, future)
    }

    /// Starts a process that may fail, and stops the run if it does. Under [`spawn`](Self::spawn), an
    /// `Err` that nobody awaits is lost.
    ///
    /// ```should_panic
    /// # use simwait::prelude::*;
    /// async fn pump(env: Env, tank: Container) -> Result<(), simwait::NeverFits> {
    ///     env.timeout(3.0).await;
    ///     tank.get(500.0).await
    /// }
    ///
    /// let mut sim = Simulation::new(1);
    /// let env = sim.env();
    /// env.spawn_or_stop(pump(env.clone(), Container::new(&env, 100.0, 100.0)));
    /// sim.run(); // … (in process "pump #1" at time 3 with seed 1)
    /// ```
    ///
    /// # Panics
    ///
    /// The run panics with the error, the process's name, the time and the seed. An experiment gives
    /// that as its `Err`.
    pub fn spawn_or_stop<F, T, E>(&self, future: F) -> Process<T>
    where
        F: Future<Output = Result<T, E>> + 'static,
        E: fmt::Display,
    {
        let env = self.clone();
        self.spawn_as(type_name::<F>, async move {
            future.await.unwrap_or_else(|error| env.misuse(format_args!("{error}")))
        })
    }

    #[inline(always)]
    fn spawn_as<F: Future + 'static>(
        &self,
        name: fn() -> &'static str,
        future: F,
    ) -> Process<F::Output> {
        let id = self.insert(name, ManuallyDrop::new(future));
        if self.kernel.mode.get() != Mode::Plain {
            self.announce(id);
        }
        Process::new(self.clone(), id)
    }

    #[inline(always)]
    fn insert<F: Future + 'static>(
        &self,
        name: fn() -> &'static str,
        future: ManuallyDrop<F>,
    ) -> ProcessId {
        let mut agenda = self.kernel.agenda_with_mail();
        let slot = agenda.table.insert(name);
        let body = body::fill(slot.body.take(), future);
        slot.put_body(body);
        slot.id
    }

    #[cold]
    #[inline(never)]
    fn announce(&self, id: ProcessId) {
        if self.is_closed() {
            return self.kernel.end(id, None);
        }
        let slot = &mut self.kernel.agenda.borrow_mut().table[id.slot()];
        // A process with extras ends by the general path, where observers are told.
        slot.extra();
        self.kernel.tell(|| Fact::Spawned(id, slot.name()));
    }

    /// Starts a ready model's plumbing, which a recording that is under way does not see.
    pub(crate) fn spawn_hidden<F: Future + 'static>(&self, future: F) {
        if !self.is_closed() {
            drop(Process::<()>::new(
                self.clone(),
                self.insert(type_name::<F>, ManuallyDrop::new(future)),
            ));
        }
    }

    /// The process that is running, or `None` outside any.
    pub fn current_process(&self) -> Option<ProcessRef> {
        self.process_ref(self.running())
    }

    /// Waits for `delay`, counted from this call.
    ///
    /// A delay of zero goes behind the timers that are already due; an infinite one never ends.
    ///
    /// # Panics
    ///
    /// If `delay` is negative or NaN.
    #[inline]
    #[track_caller]
    pub fn timeout(&self, delay: f64) -> Timeout {
        if delay >= 0.0 {
            Timeout::new(self.clone(), self.now() + delay)
        } else {
            self.bad_delay(delay)
        }
    }

    #[cold]
    #[track_caller]
    fn bad_delay(&self, delay: f64) -> ! {
        self.misuse(format_args!("a delay must be zero or more, not {delay}"))
    }

    /// Waits until the clock reads `time`.
    ///
    /// # Panics
    ///
    /// If `time` is in the past or NaN.
    #[inline]
    #[track_caller]
    pub fn timeout_at(&self, time: f64) -> Timeout {
        if time >= self.now() {
            // Adding zero turns -0.0 into 0.0.
            Timeout::new(self.clone(), time + 0.0)
        } else {
            self.misuse(format_args!("timeout_at needs the present or a later time, not {time}"))
        }
    }

    /// Waits until nothing else is due at this instant.
    ///
    /// Use it to decide only once everything that happens "at the same time" has happened.
    pub fn settle(&self) -> Settle {
        Settle::new(self.clone(), Phase::Asked)
    }

    /// Waits for `work`, but gives up and drops it after `patience`. A tie goes to the work.
    ///
    /// If `work` is a [`Process`], only its handle is dropped, and it runs on. To stop it too, pass
    /// `&mut process`, and [`cancel`](Process::cancel) it on an `Err`.
    ///
    /// ```
    /// # use simwait::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let env = sim.env();
    /// assert!(sim.block_on(env.within(5.0, env.timeout(5.0)))?.is_ok());
    /// assert!(sim.block_on(env.within(5.0, env.timeout(6.0)))?.is_err());
    /// # Ok::<(), Stalled>(())
    /// ```
    ///
    /// # Panics
    ///
    /// If `patience` is negative or NaN.
    #[inline]
    #[track_caller]
    pub fn within<F: Future>(&self, patience: f64, work: F) -> Within<F> {
        Within::new(work, self.timeout(patience), Settle::new(self.clone(), Phase::Deadline))
    }

    /// Waits for `work`, but drops it if the process is interrupted first.
    ///
    /// Each interrupt is delivered once, to the innermost such section that would otherwise wait.
    /// One that is sent outside any section is kept for the next, unless it is [taken](Self::take_interrupt).
    ///
    /// ```
    /// # use simwait::prelude::*;
    /// async fn sleeper(env: Env) -> &'static str {
    ///     match env.interruptible(env.timeout(8.0)).await {
    ///         Ok(()) => "rested",
    ///         Err(interrupt) => interrupt.cause::<&str>().unwrap(),
    ///     }
    /// }
    ///
    /// let mut sim = Simulation::new(1);
    /// let sleeper = sim.env().spawn(sleeper(sim.env()));
    /// sim.run_until(6.0);
    /// sleeper.interrupt("alarm clock");
    /// assert_eq!(sim.block_on(sleeper), Ok("alarm clock"));
    /// ```
    pub fn interruptible<F: Future>(&self, work: F) -> Interruptible<F> {
        Interruptible::new(self.clone(), work)
    }

    /// A stream of ticks, the first one `period` from now, that does not drift.
    ///
    /// # Panics
    ///
    /// If `period` is not above zero.
    #[track_caller]
    pub fn ticker(&self, period: f64) -> Ticker {
        if period > 0.0 {
            Ticker::new(self.clone(), period)
        } else {
            self.misuse(format_args!("a ticker's period must be above zero, not {period}"))
        }
    }

    /// The random stream called `name`. Asking for a name again continues the same stream.
    ///
    /// A stream depends only on the seed, the replication's number and its name. Give each source
    /// of chance its own, and a change to one part of a model leaves the others' draws alone.
    #[inline(always)]
    pub fn rng(&self, name: &str) -> RandomStream {
        self.kernel.streams.get(name)
    }

    /// Ends the warm-up: every built-in statistic starts afresh from now.
    pub fn reset_stats(&self) {
        for primitive in self.kernel.registry.live() {
            primitive.reset_stats();
        }
    }
}

/// What the layers above build on.
impl Env {
    #[cfg(feature = "experiment")]
    pub(crate) fn live_processes(&self) -> usize {
        self.kernel.agenda.borrow().table.occupied().count()
    }

    #[cfg(feature = "experiment")]
    pub(crate) fn has_drawn(&self) -> bool {
        self.kernel.streams.have_moved()
    }

    #[inline]
    pub(crate) fn running(&self) -> ProcessId {
        self.kernel.running.get()
    }

    pub(crate) fn process_ref(&self, id: ProcessId) -> Option<ProcessRef> {
        let name = self.kernel.agenda.borrow().table.get(id)?.name();
        Some(ProcessRef::new(self.clone(), id, name))
    }

    #[inline]
    pub(crate) fn wakeup(&self, cx: &Context<'_>) -> Wakeup {
        self.kernel.wakeup(cx)
    }

    #[inline(always)]
    pub(crate) fn arm(&self, wakeup: &mut Wakeup, cx: &Context<'_>) {
        self.kernel.arm(wakeup, cx);
    }

    #[inline(always)]
    pub(crate) fn trigger(&self, wakeup: &mut Wakeup) {
        self.kernel.trigger(wakeup);
    }

    pub(crate) fn wake(&self, wakeup: Wakeup) {
        self.kernel.wake(wakeup);
    }

    /// Whether the simulation is being dropped, or has been.
    pub(crate) fn is_closed(&self) -> bool {
        self.kernel.mode.get() == Mode::Closed
    }

    pub(crate) fn next_primitive_id(&self) -> PrimitiveId {
        self.kernel.registry.next_id()
    }

    pub(crate) fn register(&self, primitive: Weak<dyn Primitive>) {
        self.kernel.registry.add(primitive);
    }

    /// Panics over a programming error, naming the process, the time and the seed.
    #[cold]
    #[track_caller]
    pub(crate) fn misuse(&self, problem: fmt::Arguments<'_>) -> ! {
        self.kernel.misuse(problem)
    }
}

impl fmt::Debug for Env {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Env").field("now", &self.now()).finish_non_exhaustive()
    }
}
