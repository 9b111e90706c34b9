//! What the tests share. They log inside processes and assert after the run, because an assertion
//! inside a process that never resumes would pass.

use std::cell::RefCell;
use std::fmt::Display;
use std::ops::Deref;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use simwait::futures::future::LocalBoxFuture;
use simwait::prelude::*;

/// An `Env` with a log.
#[derive(Clone)]
pub struct Lab {
    env: Env,
    log: Rc<RefCell<Vec<String>>>,
}

pub fn lab() -> (Simulation, Lab) {
    let sim = Simulation::new(7);
    let lab = Lab { env: sim.env(), log: Rc::default() };
    (sim, lab)
}

impl Deref for Lab {
    type Target = Env;

    fn deref(&self) -> &Env {
        &self.env
    }
}

impl Lab {
    /// Logs `what@time`.
    pub fn note(&self, what: impl Display) {
        self.log.borrow_mut().push(format!("{what}@{}", self.now()));
    }

    pub fn log(&self) -> String {
        self.log.borrow().join(" ")
    }

    /// The log, for when the order within an instant is not the point.
    pub fn sorted_log(&self) -> String {
        let mut log = self.log.borrow().clone();
        log.sort();
        log.join(" ")
    }

    pub fn start<T: 'static>(&self, body: impl AsyncFnOnce(Lab) -> T + 'static) -> Process<T> {
        self.spawn(self.script(body))
    }

    pub fn at<T: 'static>(
        &self,
        time: f64,
        body: impl AsyncFnOnce(Lab) -> T + 'static,
    ) -> Process<T> {
        self.start(async move |lab| {
            lab.timeout_at(time).await;
            body(lab).await
        })
    }

    /// A process that has yet to be spawned.
    pub fn script<T>(
        &self,
        body: impl AsyncFnOnce(Lab) -> T + 'static,
    ) -> LocalBoxFuture<'static, T> {
        let lab = self.clone();
        async move { body(lab).await }.boxed_local()
    }

    /// Spawns two scripts in the given order, so that their timers tie in that order.
    pub fn tie<T: 'static>(&self, order: Tie, mut scripts: [LocalBoxFuture<'static, T>; 2]) {
        if order == Tie::Swapped {
            scripts.reverse();
        }
        scripts.into_iter().for_each(|script| drop(self.spawn(script)));
    }

    /// At `time`, makes `request` and holds it for `duration`. Logs `name` when it is granted, and
    /// `name-remaining` if it is preempted.
    pub fn job(
        &self,
        name: &'static str,
        time: f64,
        request: simwait::Request,
        duration: f64,
    ) -> Process<()> {
        let job = self.at(time, async move |lab| {
            let permit = request.await;
            lab.note(name);
            if let Err(preempted) = permit.hold(duration).await {
                lab.note(format!("{name}-{}", preempted.remaining()));
            }
        });
        job.named(name)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tie {
    AsWritten,
    Swapped,
}

pub const BOTH_ORDERS: [Tie; 2] = [Tie::AsWritten, Tie::Swapped];

/// Clones handles for the closure that follows.
macro_rules! with {
    ($($handle:ident),+ => $body:expr) => {{
        $(let $handle = $handle.clone();)+
        $body
    }};
}

pub(crate) use with;

/// Which of the first 20 replications of seed 1 this is, or else 20.
pub fn replication(env: &Env) -> u64 {
    let mark = |env: &Env| env.rng("mark").random::<u64>();
    let own = mark(env);
    (0..20).find(|&number| mark(&Simulation::replication(1, number).env()) == own).unwrap_or(20)
}

pub fn panic_message<T>(run: impl FnOnce() -> T) -> String {
    let payload = catch_unwind(AssertUnwindSafe(run)).err().expect("it should panic");
    let text = payload.downcast_ref::<&str>().map(|text| text.to_string());
    text.or_else(|| payload.downcast_ref::<String>().cloned()).expect("a message")
}

/// Asserts that the mean of independent `samples` lies within four standard errors of `truth`.
#[track_caller]
pub fn assert_mean(samples: &[f64], truth: f64) {
    let n = samples.len() as f64;
    let mean = samples.iter().sum::<f64>() / n;
    let variance = samples.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (n - 1.0);
    let error = (variance / n).sqrt();
    assert!((mean - truth).abs() <= 4.0 * error, "{mean} ± {error} is too far from {truth}");
}

/// Asserts agreement to nine digits.
#[track_caller]
pub fn assert_close(value: f64, expected: f64) {
    assert!((value - expected).abs() <= 1e-9 * expected.abs(), "{value} is not {expected}");
}
