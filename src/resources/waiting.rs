//! The life of every future that may have to queue: start, collect, or abandon.

use std::task::{Context, Poll, ready};

use super::wait_list::Ticket;

pub(super) trait Operation {
    type Output;

    /// The first poll: finish at once, or join a wait list.
    fn start(&mut self, cx: &Context<'_>) -> Start<Self::Output>;

    /// A later poll: pick up what was granted, if anything has been.
    fn collect(&mut self, ticket: Ticket, cx: &Context<'_>) -> Poll<Self::Output>;

    /// Dropped while queued: leave, hand back any grant, and look again at those behind.
    fn abandon(&mut self, ticket: Ticket);
}

pub(super) enum Start<T> {
    Done(T),
    Queued(Ticket),
}

pub(super) struct Waiting<O: Operation> {
    pub(super) operation: O,
    place: Place,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    New,
    Queued(Ticket),
    Done,
}

impl<O: Operation> Waiting<O> {
    #[inline]
    pub(super) fn new(operation: O) -> Self {
        Self { operation, place: Place::New }
    }

    #[inline(always)]
    pub(super) fn poll(&mut self, cx: &Context<'_>) -> Poll<O::Output> {
        let output = match self.place {
            Place::New => match self.operation.start(cx) {
                Start::Done(output) => output,
                Start::Queued(ticket) => {
                    self.place = Place::Queued(ticket);
                    return Poll::Pending;
                }
            },
            Place::Queued(ticket) => ready!(self.operation.collect(ticket, cx)),
            Place::Done => polled_after_finishing(),
        };
        self.place = Place::Done;
        Poll::Ready(output)
    }

    #[inline]
    pub(super) fn is_new(&self) -> bool {
        self.place == Place::New
    }

    pub(super) fn ticket(&self) -> Option<Ticket> {
        if let Place::Queued(ticket) = self.place { Some(ticket) } else { None }
    }

    pub(super) fn is_done(&self) -> bool {
        self.place == Place::Done
    }

    #[inline]
    pub(super) fn abandon(&mut self) {
        if let Place::Queued(ticket) = self.place {
            self.leave(ticket);
        }
    }

    /// Out of line, so that dropping a finished future costs next to nothing.
    #[cold]
    #[inline(never)]
    fn leave(&mut self, ticket: Ticket) {
        self.place = Place::Done;
        self.operation.abandon(ticket);
    }
}

#[cold]
fn polled_after_finishing() -> ! {
    panic!("a future was polled after it finished: make a new one for each wait")
}

impl<O: Operation> Drop for Waiting<O> {
    #[inline]
    fn drop(&mut self) {
        self.abandon();
    }
}

/// Nothing inside is ever pinned, whatever item it carries.
impl<O: Operation> Unpin for Waiting<O> {}

/// Makes a public future of a newtype over [`Waiting`].
macro_rules! leaf_future {
    ($future:ident $(<$item:ident $(: $bound:path)?>)? => $output:ty) => {
        impl$(<$item: 'static $(+ $bound)?>)? Future for $future$(<$item>)? {
            type Output = $output;

            #[inline(always)]
            fn poll(
                self: std::pin::Pin<&mut Self>,
                cx: &mut std::task::Context<'_>,
            ) -> std::task::Poll<$output> {
                self.get_mut().0.poll(cx)
            }
        }

        impl$(<$item: 'static $(+ $bound)?>)? futures::future::FusedFuture for $future$(<$item>)? {
            fn is_terminated(&self) -> bool {
                self.0.is_done()
            }
        }

        impl$(<$item: 'static $(+ $bound)?>)? std::fmt::Debug for $future$(<$item>)? {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($future)).finish_non_exhaustive()
            }
        }
    };
}

pub(super) use leaf_future;
