//! Interrupts, and the sections of a process that take them.

use std::any::{Any, type_name};
use std::error::Error;
use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll};

use futures::future::FusedFuture;
use pin_project::pin_project;

use super::env::Env;
use super::facts::Fact;
use super::table::ProcessId;
use super::wakeup::Watch;

/// What an interrupted [`Env::interruptible`] section returns.
pub struct Interrupt {
    cause: Box<dyn Any>,
    cause_type: &'static str,
    sent_at: f64,
}

impl Interrupt {
    /// The cause, if it is a `T`.
    pub fn cause<T: Any>(&self) -> Option<&T> {
        self.cause.downcast_ref()
    }

    /// Takes the cause out if it is a `T`.
    ///
    /// # Errors
    ///
    /// Hands the interrupt back if the cause has another type.
    pub fn into_cause<T: Any>(self) -> Result<T, Self> {
        match self.cause.downcast() {
            Ok(cause) => Ok(*cause),
            Err(cause) => Err(Self { cause, ..self }),
        }
    }

    /// When it was sent, which is earlier than its delivery if it had to wait for a section.
    pub fn sent_at(&self) -> f64 {
        self.sent_at
    }

    fn text(&self) -> Option<&str> {
        self.cause::<String>().map(String::as_str).or_else(|| self.cause::<&str>().copied())
    }
}

impl fmt::Debug for Interrupt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Interrupt")
            .field("cause", &format_args!("{}", self.cause_type))
            .field("sent_at", &self.sent_at)
            .finish()
    }
}

impl fmt::Display for Interrupt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "interrupted at time {}", self.sent_at)?;
        match self.text() {
            Some(text) => write!(f, ": {text}"),
            None => write!(f, " by a {}", self.cause_type),
        }
    }
}

impl Error for Interrupt {}

pub(super) fn send<C: Any>(env: &Env, id: ProcessId, cause: C) -> bool {
    let mut agenda = env.kernel.agenda.borrow_mut();
    let Some(slot) = agenda.table.alive_mut(id) else { return false };
    let extra = slot.extra();
    let interrupt =
        Interrupt { cause: Box::new(cause), cause_type: type_name::<C>(), sent_at: env.now() };
    env.kernel.tell(|| Fact::InterruptSent { to: id, cause: interrupt.text() });
    extra.interrupts.push_back(interrupt);
    // Wake every section: each polls its work first, so the innermost reaches the queue first.
    let sections = extra.sections.drain();
    drop(agenda);
    sections.for_each(|wakeup| env.wake(wakeup));
    true
}

impl Env {
    /// Takes the oldest interrupt that waits for the running process's next
    /// [`interruptible`](Self::interruptible) section, if there is one.
    ///
    /// An interrupt waits if it came outside any section, or at the instant at which a section's work
    /// ended: the work then wins.
    ///
    /// ```
    /// # use simwait::prelude::*;
    /// async fn worker(env: Env) -> bool {
    ///     env.timeout(5.0).await;
    ///     env.take_interrupt().is_some()
    /// }
    ///
    /// let mut sim = Simulation::new(1);
    /// let worker = sim.env().spawn(worker(sim.env()));
    /// worker.interrupt("a call came");
    /// assert_eq!(sim.block_on(worker), Ok(true));
    /// ```
    pub fn take_interrupt(&self) -> Option<Interrupt> {
        let mut agenda = self.kernel.agenda.borrow_mut();
        let extra = agenda.table.alive_mut(self.running())?.extra.as_mut()?;
        extra.interrupts.pop_front().inspect(|_| self.kernel.tell(|| Fact::InterruptTaken))
    }

    /// Drops every interrupt that waits for the running process, and says how many there were.
    pub fn clear_interrupts(&self) -> usize {
        std::iter::from_fn(|| self.take_interrupt()).count()
    }
}

/// The future of [`Env::interruptible`].
///
/// # Cancel safety
///
/// As safe as its work, which it drops when it is interrupted. Pass `&mut work` to keep the work.
/// Work that has finished wins over an interrupt, which is then kept for the next section.
#[pin_project]
#[derive(Debug)]
#[must_use = "an interruptible section does nothing unless it is awaited"]
pub struct Interruptible<F> {
    #[pin]
    work: Option<F>,
    section: Section,
}

impl<F> Interruptible<F> {
    pub(super) fn new(env: Env, work: F) -> Self {
        Self { work: Some(work), section: Section { env, process: ProcessId::NONE, watch: None } }
    }
}

impl<F: Future> Future for Interruptible<F> {
    type Output = Result<F::Output, Interrupt>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let mut this = self.project();
        let work = this.work.as_mut().as_pin_mut();
        let outcome = match work.expect("`interruptible` polled after it finished").poll(cx) {
            Poll::Ready(output) => Ok(output),
            Poll::Pending => match this.section.take_or_watch(cx) {
                Some(interrupt) => Err(interrupt),
                None => return Poll::Pending,
            },
        };
        this.work.set(None);
        this.section.leave();
        Poll::Ready(outcome)
    }
}

impl<F: Future> FusedFuture for Interruptible<F> {
    fn is_terminated(&self) -> bool {
        self.work.is_none()
    }
}

/// A section's place among those of the process that last polled it.
#[derive(Debug)]
struct Section {
    env: Env,
    process: ProcessId,
    watch: Option<Watch>,
}

impl Section {
    fn take_or_watch(&mut self, cx: &Context<'_>) -> Option<Interrupt> {
        if self.process != self.env.running() {
            self.leave();
            self.process = self.env.running();
        }
        let mut agenda = self.env.kernel.agenda.borrow_mut();
        let extra = agenda.table.alive_mut(self.process)?.extra();
        let interrupt = extra.interrupts.pop_front();
        if interrupt.is_none() {
            extra.sections.watch(&mut self.watch, self.env.wakeup(cx), self.env.now());
        } else {
            self.env.kernel.tell(|| Fact::InterruptTaken);
        }
        interrupt
    }

    fn leave(&mut self) {
        if let Some(watch) = self.watch.take()
            && let Some(slot) = self.env.kernel.agenda.borrow_mut().table.alive_mut(self.process)
        {
            slot.extra().sections.forget(watch);
        }
    }
}

impl Drop for Section {
    fn drop(&mut self) {
        self.leave();
    }
}
