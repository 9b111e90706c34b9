//! The `Waker` that processes are polled with.
//!
//! Our own futures recognise it and note only the process's id, so they never clone or call it.
//! That lets one waker serve every process in turn. Only when someone else's future keeps a clone
//! is that waker left pointing at its process for good, and a new one made.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering, fence};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Wake, Waker};
use std::time::Duration;

use super::kernel::Kernel;
use super::table::ProcessId;

/// Wakes that came through a `Waker`, from any thread, in the order they came.
#[derive(Default)]
pub(super) struct Inbox {
    has_mail: AtomicBool,
    woken: Mutex<Vec<ProcessId>>,
    /// Whether a paced run sleeps on the `bell`. Ringing it costs a system call.
    is_awaited: AtomicBool,
    bell: Condvar,
}

impl Inbox {
    #[inline]
    pub(super) fn has_mail(&self) -> bool {
        self.has_mail.load(Ordering::Relaxed)
    }

    #[cold]
    pub(super) fn drain(&self, wake: impl FnMut(ProcessId)) {
        let mut woken = self.lock();
        self.has_mail.store(false, Ordering::Relaxed);
        woken.drain(..).for_each(wake);
    }

    fn post(&self, process: ProcessId) {
        let mut woken = self.lock();
        if woken.last() != Some(&process) {
            woken.push(process);
        }
        self.has_mail.store(true, Ordering::Relaxed);
        if self.is_awaited.load(Ordering::Relaxed) {
            self.bell.notify_one();
        }
    }

    /// Sleeps until there is mail, and says so, or until the time is up.
    pub(super) fn wait(&self, longest: Duration) -> bool {
        let woken = self.lock();
        self.is_awaited.store(true, Ordering::Relaxed);
        let waited = self.bell.wait_timeout_while(woken, longest, |woken| woken.is_empty());
        self.is_awaited.store(false, Ordering::Relaxed);
        !waited.unwrap_or_else(PoisonError::into_inner).0.is_empty()
    }

    fn lock(&self) -> MutexGuard<'_, Vec<ProcessId>> {
        self.woken.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct Target {
    process: AtomicU64,
    inbox: Arc<Inbox>,
}

impl Wake for Target {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        let process = self.process.load(Ordering::Relaxed);
        self.inbox.post(ProcessId::from_bits(process));
    }
}

pub(super) struct SharedWaker {
    target: Arc<Target>,
    waker: Waker,
}

impl SharedWaker {
    #[cold]
    pub(super) fn new(inbox: &Arc<Inbox>) -> Self {
        let target = Arc::new(Target {
            process: AtomicU64::new(ProcessId::NONE.to_bits()),
            inbox: Arc::clone(inbox),
        });
        let waker = Waker::from(Arc::clone(&target));
        Self { target, waker }
    }

    /// A context whose waker nobody has kept, and the means to aim it.
    #[inline(always)]
    pub(super) fn lend(&mut self, kernel: &Kernel) -> (Aim<'_>, Context<'_>) {
        if Aim(&self.target).is_kept() {
            *self = Self::new(&kernel.inbox);
            kernel.own_waker.set(self.data());
        }
        (Aim(&self.target), Context::from_waker(&self.waker))
    }

    pub(super) fn is_kept(&self) -> bool {
        Aim(&self.target).is_kept()
    }

    pub(super) fn data(&self) -> *const () {
        self.waker.data()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Aim<'a>(&'a Arc<Target>);

impl Aim<'_> {
    /// Whether a clone is about, so that the waker must keep its present target.
    #[inline(always)]
    pub(super) fn is_kept(self) -> bool {
        let kept = Arc::strong_count(self.0) > 2;
        // A thread that woke us and dropped its clone has read the target before we change it.
        fence(Ordering::Acquire);
        kept
    }

    /// Makes `process` the running one, and the waker's target.
    #[inline(always)]
    pub(super) fn enter(self, kernel: &Kernel, process: ProcessId) {
        kernel.running.set(process);
        self.0.process.store(process.to_bits(), Ordering::Relaxed);
    }
}
