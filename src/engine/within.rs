//! Waiting with a deadline.

use std::error::Error;
use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures::future::FusedFuture;
use pin_project::pin_project;

use super::settle::Settle;
use super::timeout::Timeout;

/// The future of [`Env::within`](crate::Env::within).
///
/// # Cancel safety
///
/// As safe as its work, which it drops when it gives up. Pass `&mut work` to keep the work.
#[pin_project]
#[derive(Debug)]
#[must_use = "a deadline does nothing unless it is awaited"]
pub struct Within<F> {
    #[pin]
    work: Option<F>,
    deadline: Timeout,
    last_call: Settle,
}

impl<F> Within<F> {
    #[inline(always)]
    pub(super) fn new(work: F, deadline: Timeout, last_call: Settle) -> Self {
        Self { work: Some(work), deadline, last_call }
    }
}

impl<F: Future> Future for Within<F> {
    type Output = Result<F::Output, Elapsed>;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let mut this = self.project();
        let work = this.work.as_mut().as_pin_mut().expect("`within` polled after it finished");
        let deadline_waits = this.last_call.deadline_waits();
        let outcome = match work.poll(cx) {
            Poll::Ready(output) => Ok(output),
            Poll::Pending => {
                ready!(Pin::new(&mut *this.deadline).poll(cx));
                // A deadline inside the work is due too, and its end may finish the work: go behind.
                if this.last_call.deadline_waits() != deadline_waits {
                    this.last_call.restart();
                }
                ready!(Pin::new(&mut *this.last_call).poll(cx));
                Err(Elapsed)
            }
        };
        // The caller may keep this future, as `select_biased!` does: leave nothing queued in it.
        this.work.set(None);
        this.deadline.cancel();
        this.last_call.cancel();
        Poll::Ready(outcome)
    }
}

impl<F: Future> FusedFuture for Within<F> {
    fn is_terminated(&self) -> bool {
        self.work.is_none()
    }
}

/// The deadline of [`Env::within`](crate::Env::within) passed before the work finished.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Elapsed;

impl fmt::Display for Elapsed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the deadline passed before the work finished")
    }
}

impl Error for Elapsed {}
