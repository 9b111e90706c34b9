//! Waiting for any or all of several futures.

use std::convert::Infallible;
use std::fmt;
use std::ops::ControlFlow;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures::future::{Either, FusedFuture};
use pin_project::pin_project;

use super::parts::Parts;

/// Waits for whichever of two futures finishes first, and drops the other.
///
/// If both are ready when the process resumes, `left` wins.
///
/// ```
/// # use simwait::prelude::*;
/// let mut sim = Simulation::new(1);
/// let env = sim.env();
/// let mail = Store::<&str>::new(&env);
/// let first = sim.block_on(race(mail.get(), env.timeout(3.0)))?;
/// assert!(matches!(first, Either::Right(())));
/// # Ok::<(), Stalled>(())
/// ```
pub fn race<L: Future, R: Future>(left: L, right: R) -> Race<L, R> {
    Race { left: Some(left), right: Some(right) }
}

/// The future of [`race`].
///
/// # Cancel safety
///
/// As safe as its two futures. The loser is dropped at once, so a get or a request that had been
/// served as well hands back what it was given.
#[pin_project]
#[derive(Debug)]
#[must_use = "a race does nothing unless it is awaited"]
pub struct Race<L, R> {
    #[pin]
    left: Option<L>,
    #[pin]
    right: Option<R>,
}

impl<L: Future, R: Future> Future for Race<L, R> {
    type Output = Either<L::Output, R::Output>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let mut this = self.project();
        let both = this.left.as_mut().as_pin_mut().zip(this.right.as_mut().as_pin_mut());
        let (left, right) = both.expect("`race` polled after it finished");
        let winner = match left.poll(cx) {
            Poll::Ready(output) => Either::Left(output),
            Poll::Pending => Either::Right(ready!(right.poll(cx))),
        };
        this.left.set(None);
        this.right.set(None);
        Poll::Ready(winner)
    }
}

impl<L: Future, R: Future> FusedFuture for Race<L, R> {
    fn is_terminated(&self) -> bool {
        self.left.is_none()
    }
}

/// Waits for the first of `futures` to finish, gives its index and output, and drops the rest.
///
/// Among those that are ready when the process resumes, the lowest index wins. With no futures it
/// never finishes.
///
/// ```
/// # use simwait::prelude::*;
/// let mut sim = Simulation::new(1);
/// let env = sim.env();
/// let tills = [Resource::new(&env, 0), Resource::new(&env, 1)];
/// let (till, _permit) = sim.block_on(any_of(tills.iter().map(Resource::request)))?;
/// assert_eq!((till, tills[0].queue_len()), (1, 0));
/// # Ok::<(), Stalled>(())
/// ```
pub fn any_of<F: Future>(futures: impl IntoIterator<Item = F>) -> AnyOf<F> {
    AnyOf { futures: Some(futures.into_iter().map(Box::pin).collect()) }
}

/// The future of [`any_of`].
///
/// # Cancel safety
///
/// As safe as its futures. The losers are dropped at once, so a get or a request that had been
/// served as well hands back what it was given.
#[derive(Debug)]
#[must_use = "a race does nothing unless it is awaited"]
pub struct AnyOf<F> {
    futures: Option<Vec<Pin<Box<F>>>>,
}

impl<F: Future> Future for AnyOf<F> {
    type Output = (usize, F::Output);

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let futures = self.futures.as_mut().expect("`any_of` polled after it finished");
        for (index, future) in futures.iter_mut().enumerate() {
            if let Poll::Ready(output) = future.as_mut().poll(cx) {
                self.futures = None;
                return Poll::Ready((index, output));
            }
        }
        Poll::Pending
    }
}

impl<F: Future> FusedFuture for AnyOf<F> {
    fn is_terminated(&self) -> bool {
        self.futures.is_none()
    }
}

/// Waits for all of `futures`, and gives their outputs in the same order.
///
/// For futures of different types, use [`futures::join!`].
///
/// ```
/// # use simwait::prelude::*;
/// let mut sim = Simulation::new(1);
/// let env = sim.env();
/// sim.block_on(all_of([5.0, 3.0].map(|delay| env.timeout(delay))))?;
/// assert_eq!(sim.now(), 5.0);
/// # Ok::<(), Stalled>(())
/// ```
pub fn all_of<F: Future>(futures: impl IntoIterator<Item = F>) -> AllOf<F> {
    let parts = Parts::new(futures);
    AllOf { outputs: Some((0..parts.len()).map(|_| None).collect()), parts }
}

/// The future of [`all_of`].
///
/// # Cancel safety
///
/// It holds the outputs of the futures that have finished, and dropping it drops them: permits are
/// released, but items taken from a store are gone. To keep them, race `&mut all` and then call
/// [`into_finished`](Self::into_finished).
#[pin_project]
#[must_use = "waiting does nothing unless it is awaited"]
pub struct AllOf<F: Future> {
    parts: Parts<F>,
    outputs: Option<Vec<Option<F::Output>>>,
}

impl<F: Future> AllOf<F> {
    /// Gives up on the rest, and returns the outputs so far with `None` for the unfinished.
    pub fn into_finished(self) -> Vec<Option<F::Output>> {
        self.outputs.unwrap_or_default()
    }
}

impl<F: Future> Future for AllOf<F> {
    type Output = Vec<F::Output>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.project();
        let outputs = this.outputs.as_mut().expect("`all_of` polled after it finished");
        let _ = ready!(this.parts.poll(cx, |index, output| {
            outputs[index] = Some(output);
            ControlFlow::<Infallible>::Continue(())
        }));
        Poll::Ready(this.outputs.take().into_iter().flatten().flatten().collect())
    }
}

impl<F: Future> FusedFuture for AllOf<F> {
    fn is_terminated(&self) -> bool {
        self.outputs.is_none()
    }
}

impl<F: Future> fmt::Debug for AllOf<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AllOf").finish_non_exhaustive()
    }
}

/// Waits for all of `futures` to succeed, and gives their values in the same order. The first `Err`
/// ends it at once, and drops the rest.
///
/// A part that is a [`Process`](crate::Process) runs on, since only its handle is dropped.
///
/// ```
/// # use simwait::prelude::*;
/// async fn part(env: Env, number: u32) -> Result<u32, String> {
///     env.timeout(if number == 5 { 1.0 } else { 100.0 }).await;
///     if number == 5 { Err(format!("part {number} broke")) } else { Ok(number) }
/// }
///
/// let mut sim = Simulation::new(1);
/// let env = sim.env();
/// let outcome = sim.block_on(try_all_of((0..50).map(|number| part(env.clone(), number))))?;
/// assert_eq!((outcome, sim.now()), (Err("part 5 broke".into()), 1.0));
/// # Ok::<(), Stalled>(())
/// ```
pub fn try_all_of<F, T, E>(futures: impl IntoIterator<Item = F>) -> TryAllOf<F, T>
where
    F: Future<Output = Result<T, E>>,
{
    let parts = Parts::new(futures);
    TryAllOf { values: Some((0..parts.len()).map(|_| None).collect()), parts }
}

/// The future of [`try_all_of`].
///
/// # Cancel safety
///
/// As for [`AllOf`]: dropping it, or an `Err`, drops the values so far.
#[pin_project]
#[must_use = "waiting does nothing unless it is awaited"]
pub struct TryAllOf<F, T> {
    parts: Parts<F>,
    values: Option<Vec<Option<T>>>,
}

impl<F: Future<Output = Result<T, E>>, T, E> Future for TryAllOf<F, T> {
    type Output = Result<Vec<T>, E>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.project();
        let values = this.values.as_mut().expect("`try_all_of` polled after it finished");
        let end = ready!(this.parts.poll(cx, |index, outcome| match outcome {
            Ok(value) => {
                values[index] = Some(value);
                ControlFlow::Continue(())
            }
            Err(error) => ControlFlow::Break(error),
        }));
        let values = this.values.take().into_iter().flatten().flatten();
        Poll::Ready(end.break_value().map_or_else(|| Ok(values.collect()), Err))
    }
}

impl<F: Future<Output = Result<T, E>>, T, E> FusedFuture for TryAllOf<F, T> {
    fn is_terminated(&self) -> bool {
        self.values.is_none()
    }
}

impl<F, T> fmt::Debug for TryAllOf<F, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TryAllOf").finish_non_exhaustive()
    }
}
