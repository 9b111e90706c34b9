//! The report on who waits for what, and how it reads.

use std::error::Error;
use std::fmt;
use std::sync::Arc;

use super::table::ProcessId;

/// How many waits, holders or cycles are printed before the rest are only counted.
const SHOWN: usize = 20;

/// Who is waiting at one moment, from [`Simulation::waiting`](crate::Simulation::waiting).
///
/// ```
/// # use simwait::prelude::*;
/// let mut sim = Simulation::new(1);
/// let env = sim.env();
/// let crane = Resource::new(&env, 1).named("crane");
/// env.spawn(crane.request().units(2)).named("ship");
/// sim.run();
/// assert_eq!(
///     sim.waiting().to_string(),
///     "ship waits since 0 for 2 units of crane, whose capacity is only 1"
/// );
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct WaitReport {
    pub(super) time: f64,
    pub(super) seed: String,
    pub(super) waits: Vec<Wait>,
    pub(super) deadlocks: Vec<Vec<Wait>>,
}

impl WaitReport {
    /// The time of the report.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// Every wait, each queue in its order. A process in a race has several.
    pub fn waits(&self) -> &[Wait] {
        &self.waits
    }

    /// The cycles in which each wait is held up by the process of the next, with no way out.
    pub fn deadlocks(&self) -> &[Vec<Wait>] {
        &self.deadlocks
    }

    fn lines(&self) -> Vec<String> {
        let cycles = self.deadlocks.iter().map(|cycle| {
            let links = cycle.iter().map(|wait| match wait.kind {
                WaitKind::Process => wait.process.clone(),
                _ => format!("{} -> {}", wait.process, wait.target),
            });
            format!("deadlock: {} -> {}", shortened(links).join(" -> "), cycle[0].process)
        });
        let mut lines = shortened(cycles);
        lines.extend(shortened(self.waits.iter().map(Wait::to_string)));
        lines
    }
}

impl fmt::Display for WaitReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.waits.is_empty() {
            return f.write_str("nobody is waiting");
        }
        f.write_str(&self.lines().join("\n"))
    }
}

fn shortened(all: impl ExactSizeIterator<Item = String>) -> Vec<String> {
    let rest = (all.len() > SHOWN).then(|| format!("and {} more", all.len() - SHOWN));
    all.take(SHOWN).chain(rest).collect()
}

/// One process waiting for one thing.
#[derive(Clone, Debug, PartialEq)]
pub struct Wait {
    pub(super) id: ProcessId,
    pub(super) process: String,
    pub(super) target: String,
    pub(super) kind: WaitKind,
    pub(super) since: Option<f64>,
    pub(super) holders: Arc<[String]>,
}

impl Wait {
    /// The name of the process that waits.
    pub fn process(&self) -> &str {
        &self.process
    }

    /// The name of the resource or process that it waits for; empty for a timer, and for [`WaitKind::Unknown`].
    pub fn target(&self) -> &str {
        &self.target
    }

    /// What it wants from the target.
    pub fn kind(&self) -> WaitKind {
        self.kind
    }

    /// When it began to wait; `None` for a timer, and for [`WaitKind::Unknown`].
    pub fn since(&self) -> Option<f64> {
        self.since
    }

    /// The names of the target's [holders](crate::Resource::holders).
    pub fn holders(&self) -> &[String] {
        &self.holders
    }
}

/// What a [`Wait`] is for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum WaitKind {
    /// Units of a resource.
    #[non_exhaustive]
    Units {
        /// How many it asks for.
        wanted: usize,
        /// The resource's capacity, or the highest of its shifts.
        capacity: usize,
    },
    /// An item from a store.
    Item,
    /// Room in a store or a container.
    Room,
    /// An amount from a container.
    #[non_exhaustive]
    Amount {
        /// How much it asks for.
        wanted: f64,
        /// How much there is.
        level: f64,
    },
    /// An event.
    Event,
    /// A predicate on a state or on a container's level.
    Condition,
    /// The end of another process.
    Process,
    /// Something that the simulation cannot see into, such as a channel or an infinite timeout.
    Unknown,
    /// Several items from a store, all at once.
    #[non_exhaustive]
    Items {
        /// How many it asks for.
        wanted: usize,
    },
    /// The clock, as in a timeout or a deadline.
    #[non_exhaustive]
    Timer {
        /// The time at which it fires.
        until: f64,
    },
}

impl fmt::Display for Wait {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let target = &self.target;
        write!(f, "{} waits ", self.process)?;
        if let Some(since) = self.since {
            write!(f, "since {since} ")?;
        }
        match self.kind {
            WaitKind::Units { wanted: 1, .. } | WaitKind::Event => write!(f, "for {target}"),
            WaitKind::Units { wanted, .. } => write!(f, "for {wanted} units of {target}"),
            WaitKind::Item => write!(f, "for an item from {target}"),
            WaitKind::Items { wanted } => write!(f, "for {wanted} items from {target}"),
            WaitKind::Timer { until } => write!(f, "until {until}"),
            WaitKind::Room => write!(f, "for room in {target}"),
            WaitKind::Amount { wanted, level } => {
                write!(f, "for {wanted} from {target}, whose level is {level}")
            }
            WaitKind::Condition => write!(f, "for a condition on {target}"),
            WaitKind::Process => write!(f, "for {target} to end"),
            WaitKind::Unknown => {
                f.write_str("for something else, such as a channel or an infinite timeout")
            }
        }?;
        if let WaitKind::Units { wanted, capacity } = self.kind
            && wanted > capacity
        {
            write!(f, ", whose capacity is only {capacity}")?;
        }
        if !self.holders.is_empty() {
            write!(f, ", held by {}", shortened(self.holders.iter().cloned()).join(", "))?;
        }
        Ok(())
    }
}

/// Nothing more was due, and the future of [`block_on`](crate::Simulation::block_on) still waited.
#[derive(Clone, PartialEq)]
pub struct Stalled(Box<WaitReport>);

impl Stalled {
    pub(super) fn new(report: WaitReport) -> Self {
        Self(Box::new(report))
    }

    /// Who was waiting for what.
    pub fn report(&self) -> &WaitReport {
        &self.0
    }
}

impl fmt::Display for Stalled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the simulation stalled at time {} with {}:", self.0.time, self.0.seed)?;
        self.0.lines().iter().try_for_each(|line| write!(f, "\n  {line}"))
    }
}

/// The same as `Display`, because `unwrap` and `?` in `main` are where a stall is met.
impl fmt::Debug for Stalled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for Stalled {}
