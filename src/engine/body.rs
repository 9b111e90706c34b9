//! A process's future and, once it has finished, its result, in one allocation.

use std::any::Any;
use std::mem::{self, ManuallyDrop};
use std::pin::Pin;
use std::task::{Context, Poll};

use pin_project::pin_project;

pub(super) type BoxedBody = Pin<Box<dyn Body>>;

pub(super) trait Body {
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Progress;

    fn is_running(&self) -> bool;

    /// Moves the result into `place`, an `Option` of its type.
    fn take_output(self: Pin<&mut Self>, place: &mut dyn Any);

    /// Moves itself into `place` if that is an `Option` of its type: a downcast that keeps the pin.
    fn reveal(self: Pin<Box<Self>>, place: &mut dyn Any);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Progress {
    Waiting,
    /// Finished with a result that has no destructor, so the body can be kept for reuse as it is.
    Reusable,
    Finished,
}

#[pin_project(project = Stage, project_replace = Replaced)]
enum Task<F: Future> {
    Running(#[pin] F),
    Spent(Option<F::Output>),
}

/// Puts `future` into the `spent` body if that is of its type, else into a new one.
///
/// With no destructor to run should this unwind, the compiler builds the future in its box. A copy
/// would move all the room that it has for later states too.
#[inline(always)]
pub(super) fn fill<F: Future + 'static>(
    spent: Option<BoxedBody>,
    future: ManuallyDrop<F>,
) -> BoxedBody {
    let mut task = empty_task::<F>(spent);
    assert!(matches!(*task, Task::Spent(_)), "only a finished body is kept");
    task.as_mut().project_replace(Task::Running(ManuallyDrop::into_inner(future)));
    task
}

#[inline(always)]
fn empty_task<F: Future + 'static>(spent: Option<BoxedBody>) -> Pin<Box<Task<F>>> {
    let mut task = None;
    if let Some(spent) = spent {
        spent.reveal(&mut task);
    }
    task.unwrap_or_else(allocate)
}

#[inline(never)]
fn allocate<F: Future>() -> Pin<Box<Task<F>>> {
    Box::pin(Task::Spent(None))
}

impl<F: Future + 'static> Body for Task<F> {
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Progress {
        if let Stage::Running(future) = self.as_mut().project() {
            let Poll::Ready(output) = future.poll(cx) else { return Progress::Waiting };
            self.project_replace(Self::Spent(Some(output)));
        }
        if mem::needs_drop::<F::Output>() { Progress::Finished } else { Progress::Reusable }
    }

    fn is_running(&self) -> bool {
        matches!(self, Self::Running(_))
    }

    fn take_output(self: Pin<&mut Self>, place: &mut dyn Any) {
        if let (Stage::Spent(output), Some(place)) = (self.project(), place.downcast_mut()) {
            mem::swap(output, place);
        }
    }

    fn reveal(self: Pin<Box<Self>>, place: &mut dyn Any) {
        // Nothing here unwinds, and saying so keeps this free of clean-up code.
        let this = ManuallyDrop::new(self);
        match place.downcast_mut::<Option<Pin<Box<Self>>>>() {
            Some(place @ None) => *place = Some(ManuallyDrop::into_inner(this)),
            _ => discard(ManuallyDrop::<Pin<Box<Self>>>::into_inner(this)),
        }
    }
}

/// Keeps a seldom needed destructor out of the caller's code.
#[cold]
#[inline(never)]
pub(super) fn discard(body: BoxedBody) {
    drop(body);
}
