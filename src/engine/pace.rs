//! Running in step with the wall clock.

use std::error::Error;
use std::fmt;
use std::time::{Duration, Instant};

use super::simulation::Simulation;
use super::stall::{Stalled, WaitKind};
use super::waker::Inbox;

/// How [`Simulation::run_paced`] follows the wall clock.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pace {
    speed: f64,
    tolerance: Option<Duration>,
}

impl Pace {
    /// `speed` units of simulated time pass per second.
    ///
    /// The pace is lenient: a run that falls behind goes flat out until it has caught up.
    ///
    /// # Panics
    ///
    /// If `speed` is not above zero.
    #[track_caller]
    pub fn new(speed: f64) -> Self {
        assert!(speed > 0.0, "a pace's speed must be above zero, not {speed}");
        Self { speed, tolerance: None }
    }

    /// Stops the run with an error when a step is more than `tolerance` late.
    #[must_use]
    pub fn strict(self, tolerance: Duration) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }
}

/// A strictly paced run could not keep up with the wall clock. The run can be resumed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FellBehind {
    time: f64,
    lag: Duration,
}

impl FellBehind {
    /// The simulated time of the step that was late, and did not run.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// How late it was.
    pub fn lag(&self) -> Duration {
        self.lag
    }
}

impl fmt::Display for FellBehind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "the run was {:.3?} late for time {}: lower the speed, or allow more lag",
            self.lag, self.time
        )
    }
}

impl Error for FellBehind {}

/// Why [`Simulation::block_on_paced`] has no result.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub enum PacedError {
    /// Nothing more was due, and nobody waited for another thread.
    Stalled(Stalled),
    /// The pace was strict, and the run could not keep it.
    FellBehind(FellBehind),
}

impl fmt::Display for PacedError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stalled(error) => error.fmt(f),
            Self::FellBehind(error) => error.fmt(f),
        }
    }
}

/// The same as `Display`, which is what `?` in `main` should print.
impl fmt::Debug for PacedError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for PacedError {}

impl Simulation {
    /// As [`run_until`](Self::run_until), but no step runs before its time on the wall clock,
    /// counted from this call.
    ///
    /// A process that another thread wakes, as by a channel, runs at once, with the simulated clock
    /// brought up to the wall's. With no end, the run still stops when nothing is due.
    ///
    /// ```
    /// # use simwait::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// // An hour of simulated seconds in a hundredth of a real one.
    /// sim.run_paced(3600.0, Pace::new(360_000.0))?;
    /// # Ok::<(), simwait::FellBehind>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the pace is [strict](Pace::strict) and the run falls behind.
    ///
    /// # Panics
    ///
    /// If `until` is in the past or NaN.
    #[track_caller]
    pub fn run_paced(&mut self, until: f64, pace: Pace) -> Result<(), FellBehind> {
        self.run_on_clock(until, pace, &mut Instant::now())
    }

    /// As [`block_on`](Self::block_on), at the pace of [`run_paced`](Self::run_paced).
    ///
    /// When nothing is due and a process waits on a channel or the like, it waits for the other thread.
    ///
    /// ```
    /// # use simwait::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let (sender, receiver) = futures::channel::oneshot::channel();
    /// std::thread::spawn(move || sender.send("hello"));
    /// assert_eq!(sim.block_on_paced(receiver, Pace::new(1.0))?, Ok("hello"));
    /// # Ok::<(), simwait::PacedError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the simulation stalls, or the pace is [strict](Pace::strict) and the run falls behind.
    #[track_caller]
    pub fn block_on_paced<F: Future>(
        &mut self,
        future: F,
        pace: Pace,
    ) -> Result<F::Output, PacedError> {
        self.block_on_clock(future, pace, &mut Instant::now())
    }

    #[track_caller]
    fn block_on_clock<F: Future>(
        &mut self,
        future: F,
        pace: Pace,
        clock: &mut impl WallClock,
    ) -> Result<F::Output, PacedError> {
        let mut pacer = Pacer { pace, start: self.now(), clock };
        self.block_on_by_steps(future, |sim| {
            if sim.peek().is_none() && !sim.may_be_woken() {
                return Err(PacedError::Stalled(Stalled::new(sim.waiting())));
            }
            pacer.wait(sim, f64::INFINITY).map(drop).map_err(PacedError::FellBehind)
        })
    }

    /// Whether someone else holds a waker, for a wait that we cannot see into.
    fn may_be_woken(&self) -> bool {
        let is_unexplained = self.waiting().waits().iter().any(|it| it.kind() == WaitKind::Unknown);
        (is_unexplained && self.is_a_waker_kept()) || self.peek().is_some()
    }

    #[track_caller]
    fn run_on_clock(
        &mut self,
        until: f64,
        pace: Pace,
        clock: &mut impl WallClock,
    ) -> Result<(), FellBehind> {
        self.check_end(until);
        let mut pacer = Pacer { pace, start: self.now(), clock };
        while (until.is_finite() || self.peek().is_some()) && pacer.wait(self, until)? {
            self.step();
        }
        if until.is_finite() {
            self.run_until(until);
        }
        Ok(())
    }
}

struct Pacer<'a, C> {
    pace: Pace,
    /// The simulated time at which the wall clock read zero.
    start: f64,
    clock: &'a mut C,
}

impl<C: WallClock> Pacer<'_, C> {
    /// Sleeps until the next step, and says so, or until the `end`.
    fn wait(&mut self, sim: &mut Simulation, end: f64) -> Result<bool, FellBehind> {
        let next = sim.peek().filter(|&time| time < end);
        let time = next.unwrap_or(end);
        let due = Duration::try_from_secs_f64((time - self.start) / self.pace.speed);
        let due = due.unwrap_or(Duration::MAX);
        let lag = self.clock.elapsed().saturating_sub(due);
        if next.is_some() && self.pace.tolerance.is_some_and(|tolerance| lag > tolerance) {
            return Err(FellBehind { time, lag });
        }
        if time == sim.now() || !self.clock.sleep_until(due, &sim.env.kernel.inbox) {
            return Ok(next.is_some());
        }
        let now = self.start + self.clock.elapsed().as_secs_f64() * self.pace.speed;
        // The timer that was next stays next.
        let now = now.min(time.next_down());
        if now > sim.now() {
            sim.move_clock(now);
        }
        Ok(true)
    }
}

/// Lets the tests pace a run without timing anything.
trait WallClock {
    fn elapsed(&self) -> Duration;

    /// Says whether mail cut the sleep short.
    fn sleep_until(&mut self, elapsed: Duration, inbox: &Inbox) -> bool;
}

impl WallClock for Instant {
    fn elapsed(&self) -> Duration {
        Instant::elapsed(self)
    }

    fn sleep_until(&mut self, elapsed: Duration, inbox: &Inbox) -> bool {
        inbox.wait(elapsed.saturating_sub(Instant::elapsed(self)))
    }
}

#[cfg(test)]
mod tests {
    use std::cell::{Cell, RefCell};
    use std::rc::Rc;

    use futures::FutureExt;
    use futures::channel::oneshot;

    use super::*;

    type Clock = Rc<Cell<Duration>>;

    impl WallClock for Clock {
        fn elapsed(&self) -> Duration {
            self.get()
        }

        fn sleep_until(&mut self, elapsed: Duration, _: &Inbox) -> bool {
            self.set(self.get().max(elapsed));
            false
        }
    }

    /// A wall clock beside which another thread sends a message after half a second.
    struct Messenger(Duration, Option<oneshot::Sender<()>>);

    impl WallClock for Messenger {
        fn elapsed(&self) -> Duration {
            self.0
        }

        fn sleep_until(&mut self, elapsed: Duration, inbox: &Inbox) -> bool {
            let sent = Duration::from_millis(500);
            self.0 = match self.1.take_if(|_| elapsed > sent) {
                Some(sender) => sender.send(()).map_or(elapsed, |()| sent),
                None => elapsed,
            };
            inbox.wait(Duration::ZERO)
        }
    }

    #[test]
    fn message_is_handled_when_it_comes_with_the_clock_at_its_time() {
        for (timer, speed) in [(2.0, 1.0), (f64::INFINITY, 1.0), (8.0, 4.0)] {
            let start = |sim: &Simulation| {
                let ((sender, receiver), env) = (oneshot::channel(), sim.env());
                env.spawn(env.timeout(timer));
                (Messenger(Duration::ZERO, Some(sender)), receiver.map(move |_| env.now()))
            };
            let mut sim = Simulation::new(1);
            let (mut clock, heard) = start(&sim);
            let heard = sim.env().spawn(heard);
            sim.run_on_clock(10.0, Pace::new(speed), &mut clock).unwrap();
            assert_eq!(sim.block_on(heard), Ok(0.5 * speed));

            let mut sim = Simulation::new(1);
            let (mut clock, heard) = start(&sim);
            assert_eq!(sim.block_on_clock(heard, Pace::new(speed), &mut clock), Ok(0.5 * speed));
            assert_eq!(clock.0.as_millis(), 500);
        }
    }

    #[test]
    fn paced_block_on_keeps_time_and_still_tells_of_a_stall() {
        let (mut sim, mut clock) = (Simulation::new(1), Clock::default());
        let (env, pace) = (sim.env(), Pace::new(2.0));
        assert_eq!(sim.block_on_clock(env.timeout(6.0), pace, &mut clock), Ok(()));
        assert_eq!(clock.get().as_secs(), 3);
        let stalled = sim.block_on_clock(env.timeout(f64::INFINITY), pace, &mut clock);
        assert!(matches!(stalled, Err(PacedError::Stalled(_))));
    }

    /// Steps at 2, 4, 6 and 8 note the wall clock's seconds; the first one takes `work` of them.
    fn paced(pace: Pace, work: u64) -> (Result<(), FellBehind>, Vec<u64>, Simulation, Clock) {
        let mut sim = Simulation::new(1);
        let (mut clock, log) = (Clock::default(), Rc::new(RefCell::new(Vec::new())));
        let (env, wall, seen) = (sim.env(), clock.clone(), log.clone());
        sim.env().spawn(async move {
            for work in [work, 0, 0, 0] {
                env.timeout(2.0).await;
                seen.borrow_mut().push(wall.get().as_secs());
                wall.set(wall.get() + Duration::from_secs(work));
            }
        });
        let outcome = sim.run_on_clock(10.0, pace, &mut clock);
        (outcome, log.take(), sim, clock)
    }

    #[test]
    fn steps_wait_for_their_time_and_so_does_the_end() {
        let (outcome, log, sim, clock) = paced(Pace::new(2.0).strict(Duration::ZERO), 0);
        assert_eq!((outcome, log), (Ok(()), vec![1, 2, 3, 4]));
        assert_eq!((sim.now(), clock.get().as_secs()), (10.0, 5));
    }

    #[test]
    fn a_lenient_run_catches_up() {
        let (outcome, log, ..) = paced(Pace::new(1.0), 5);
        assert_eq!((outcome, log), (Ok(()), vec![2, 7, 7, 8]));
    }

    #[test]
    fn a_strict_run_stops_before_the_late_step() {
        let (outcome, log, sim, _) = paced(Pace::new(1.0).strict(Duration::from_secs(2)), 5);
        let late = outcome.unwrap_err();
        assert_eq!((late.time(), late.lag().as_secs(), log), (4.0, 3, vec![2]));
        assert_eq!(sim.peek(), Some(4.0));
        assert!(paced(Pace::new(1.0).strict(Duration::from_secs(3)), 5).0.is_ok());
    }
}
