//! The parts of a wait for all, polled in their order and with no yield between them.
//!
//! A yield would let an outer `interruptible` take an interrupt that an inner one is due.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Wake, Waker};

use futures::task::AtomicWaker;

/// Up to this many are all polled at each wake, which is faster than a waker for each.
const FEW: usize = 32;

pub(super) struct Parts<F> {
    futures: Vec<Option<Pin<Box<F>>>>,
    left: usize,
    many: Option<(Arc<Woken>, Vec<Waker>)>,
}

struct Woken {
    indices: Mutex<BTreeSet<usize>>,
    whole: AtomicWaker,
}

impl Woken {
    fn lock(&self) -> MutexGuard<'_, BTreeSet<usize>> {
        self.indices.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take_from(&self, least: usize) -> Option<usize> {
        let mut indices = self.lock();
        indices.range(least..).next().copied().inspect(|index| _ = indices.remove(index))
    }
}

struct Part(usize, Arc<Woken>);

impl Wake for Part {
    fn wake(self: Arc<Self>) {
        self.1.lock().insert(self.0);
        self.1.whole.wake();
    }
}

impl<F: Future> Parts<F> {
    pub(super) fn new(futures: impl IntoIterator<Item = F>) -> Self {
        let futures: Vec<_> = futures.into_iter().map(|future| Some(Box::pin(future))).collect();
        let left = futures.len();
        let many = (left > FEW).then(|| {
            let woken = Arc::new(Woken {
                indices: Mutex::new((0..left).collect()),
                whole: AtomicWaker::new(),
            });
            let wakers = (0..left).map(|index| Arc::new(Part(index, Arc::clone(&woken))).into());
            let wakers = wakers.collect();
            (woken, wakers)
        });
        Self { futures, left, many }
    }

    pub(super) fn len(&self) -> usize {
        self.futures.len()
    }

    /// Hands `keep` each output that is ready. If that breaks off, the other parts are dropped.
    pub(super) fn poll<B>(
        &mut self,
        cx: &mut Context<'_>,
        mut keep: impl FnMut(usize, F::Output) -> ControlFlow<B>,
    ) -> Poll<ControlFlow<B>> {
        self.many.iter().for_each(|(woken, _)| woken.whole.register(cx.waker()));
        let mut next = 0;
        while let Some(index) = match &self.many {
            Some((woken, _)) => woken.take_from(next),
            None => (next < self.futures.len()).then_some(next),
        } {
            next = index + 1;
            let Some(future) = &mut self.futures[index] else { continue };
            let polled = match &self.many {
                Some((_, wakers)) => future.as_mut().poll(&mut Context::from_waker(&wakers[index])),
                None => future.as_mut().poll(cx),
            };
            let Poll::Ready(output) = polled else { continue };
            (self.futures[index], self.left) = (None, self.left - 1);
            if let broken @ ControlFlow::Break(_) = keep(index, output) {
                self.futures.clear();
                return Poll::Ready(broken);
            }
        }
        if self.left == 0 { Poll::Ready(ControlFlow::Continue(())) } else { Poll::Pending }
    }
}
