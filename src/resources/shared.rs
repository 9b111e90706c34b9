//! What the handles to one primitive share: its simulation, its name and its state.

use std::cell::{Cell, RefCell, RefMut};
use std::fmt;
use std::rc::{Rc, Weak};

use crate::engine::{Change, Env, Noun, Primitive, PrimitiveId, Snapshot};

/// The state of one kind of primitive.
pub(super) trait Kind: 'static {
    /// Its default name, before the number.
    const NOUN: Noun;

    /// Brings it up to date for a reading.
    fn refresh(&mut self, _env: &Env) {}
    fn reset_stats(&mut self, _env: &Env) {}
    fn snapshot(&self) -> Snapshot;
    /// Tells observers how it stands.
    fn introduce(&self, _env: &Env) {}
}

pub(super) struct Shared<K> {
    pub(super) env: Env,
    state: RefCell<K>,
    name: RefCell<Option<Box<str>>>,
    pub(super) id: PrimitiveId,
    is_hidden: Cell<bool>,
}

impl<K: Kind> Shared<K> {
    pub(super) fn new(env: &Env, state: impl FnOnce(PrimitiveId) -> K) -> Rc<Self> {
        let id = env.next_primitive_id();
        let shared = Rc::new(Self {
            env: env.clone(),
            state: RefCell::new(state(id)),
            name: RefCell::default(),
            id,
            is_hidden: Cell::new(K::NOUN == Noun::Meter),
        });
        if env.is_recording() {
            shared.introduce();
        }
        let weak: Weak<Self> = Rc::downgrade(&shared);
        env.register(weak);
        shared
    }

    #[inline]
    pub(super) fn state(&self) -> RefMut<'_, K> {
        self.state.try_borrow_mut().unwrap_or_else(|_| self.reentered())
    }

    #[inline]
    pub(super) fn open(&self) -> (&Env, RefMut<'_, K>) {
        (&self.env, self.state())
    }

    #[cold]
    pub(super) fn reentered(&self) -> ! {
        self.env.misuse(format_args!(
            "a closure given to {0} used {0} itself: read what it needs beforehand",
            self.name()
        ))
    }

    pub(super) fn rename(&self, name: &str) {
        self.name.replace(Some(name.into()));
        self.env.tell(self.id, || Change::Renamed(name));
    }

    /// Keeps it out of recordings, where it is a ready model's plumbing.
    pub(super) fn hide(&self) {
        self.is_hidden.set(true);
        self.env.tell(self.id, || Change::Gone);
    }
}

impl<K> Drop for Shared<K> {
    fn drop(&mut self) {
        self.env.tell(self.id, || Change::Gone);
    }
}

impl<K: Kind> Primitive for Shared<K> {
    fn name(&self) -> String {
        let given = self.name.borrow();
        given.as_deref().map_or_else(|| format!("{} #{}", K::NOUN, self.id.0), str::to_owned)
    }

    fn reset_stats(&self) {
        self.state().reset_stats(&self.env);
    }

    fn snapshot(&self) -> Snapshot {
        let mut state = self.state();
        state.refresh(&self.env);
        state.snapshot()
    }

    #[cold]
    fn introduce(&self) {
        if !self.is_hidden.get() {
            let name = self.name();
            self.env.tell(self.id, || Change::Created { noun: K::NOUN, name: &name });
            self.state().introduce(&self.env);
        }
    }
}

impl<K: Kind> fmt::Debug for Shared<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name().fmt(f)
    }
}

/// Gives a handle, a newtype over `Rc<Shared<_>>`, its naming, cloning and `Debug`.
macro_rules! handle {
    ($handle:ident $(<$item:ident>)?) => {
        impl$(<$item: 'static>)? $handle$(<$item>)? {
            /// Names it in recordings, reports and panics.
            #[must_use]
            pub fn named(self, name: impl std::fmt::Display) -> Self {
                self.0.rename(&name.to_string());
                self
            }

            /// Its name: by default its kind and a number.
            pub fn name(&self) -> String {
                $crate::engine::Primitive::name(&*self.0)
            }
        }

        impl$(<$item: 'static>)? Clone for $handle$(<$item>)? {
            #[inline]
            fn clone(&self) -> Self {
                Self(std::rc::Rc::clone(&self.0))
            }
        }

        impl$(<$item: 'static>)? std::fmt::Debug for $handle$(<$item>)? {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_tuple(stringify!($handle)).field(&self.0).finish()
            }
        }
    };
}

pub(super) use handle;
