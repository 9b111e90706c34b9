//! Keeping what happens in a run, to read it or to look at it. Start at [`Recording`].

mod entry;
mod key;
mod recorder;
mod sights;
mod slips;
pub(crate) mod tape;
mod wording;

use std::cell::{Ref, RefCell};
use std::fmt::{self, Display};
use std::rc::Rc;

pub use entry::{Entry, EntryKind};
use recorder::Phase;
pub(crate) use recorder::Recorder;
use tape::Place;
pub(crate) use wording::Clock;

use crate::engine::Env;
use crate::stats::significant;

const DEFAULT_LIMIT: usize = 100_000;

/// All that happens in a simulation from now on, with no change to its processes or its results.
///
/// It prints as a log. With the `report` feature, `save_timeline` writes a page to step through,
/// and `save_chrome_trace` a file for Perfetto. It keeps 100,000 entries unless told otherwise, and says
/// so when it cuts. Once it is full, past its window or dropped, the run is at full speed again.
///
/// ```
/// use simwait::prelude::*;
///
/// async fn customer(env: Env, desk: Resource) {
///     let _clerk = desk.request().await;
///     env.timeout(4.0).await;
/// }
///
/// let mut sim = Simulation::new(1);
/// let env = sim.env();
/// let recording = Recording::new(&env);
/// let desk = Resource::new(&env, 1).named("desk");
/// env.spawn(customer(env.clone(), desk));
/// sim.run();
/// assert_eq!(
///     recording.to_string(),
///     "0  customer #1 is spawned\n\
///      0  customer #1 asks for desk\n\
///      0  customer #1 gets desk\n\
///      0  customer #1 sets a timer for time 4\n\
///      4  the timer of customer #1 fires\n\
///      4  customer #1 releases desk\n\
///      4  customer #1 ends"
/// );
/// ```
#[cfg_attr(not(feature = "report"), expect(dead_code, reason = "only the pages have a title"))]
#[must_use = "recording stops when this is dropped"]
pub struct Recording {
    env: Env,
    recorder: Rc<RefCell<Recorder>>,
    pub(crate) title: Option<String>,
    pub(crate) time_unit: Option<String>,
    /// The time at which its page opens, if not at the start.
    pub(crate) opens_at: Option<f64>,
}

impl Recording {
    /// Starts recording. It may begin at any time, and knows who holds and waits already.
    pub fn new(env: &Env) -> Self {
        let recorder = Rc::new(RefCell::new(Recorder::new(env.now(), DEFAULT_LIMIT)));
        env.attach(&recorder);
        recorder.borrow_mut().phase = Phase::Running;
        Self { env: env.clone(), recorder, title: None, time_unit: None, opens_at: None }
    }

    /// Keeps only what happens at `from` or later, and before `to`.
    ///
    /// # Panics
    ///
    /// If `to` is before `from`, if either is NaN, or if it has entries already.
    #[track_caller]
    pub fn between(self, from: f64, to: f64) -> Self {
        if from.is_nan() || to.is_nan() || to < from {
            self.env.misuse(format_args!("a window must not end before it begins: {from} to {to}"));
        }
        self.check_unused();
        self.recorder.borrow_mut().window = from.max(self.env.now())..to;
        self
    }

    /// Keeps no more than this many entries, all of which are held in memory.
    ///
    /// # Panics
    ///
    /// If it has entries already.
    #[track_caller]
    pub fn at_most(self, entries: usize) -> Self {
        self.check_unused();
        self.recorder.borrow_mut().limit = entries;
        self
    }

    #[track_caller]
    fn check_unused(&self) {
        if !self.recorder().lines.is_empty() {
            self.env.misuse(format_args!("bound a recording as it is made, before it has entries"));
        }
    }

    /// Gives its page and its trace a title.
    pub fn named(self, title: impl fmt::Display) -> Self {
        Self { title: Some(title.to_string()), ..self }
    }

    /// Says what a unit of time is, such as `"min"`, for the clock and the axis.
    ///
    /// A Chrome trace is to scale for units from nanoseconds to days, by name or by symbol. It shows
    /// any other unit as a second.
    pub fn time_unit(self, unit: impl fmt::Display) -> Self {
        Self { time_unit: Some(unit.to_string()), ..self }
    }

    /// The entries so far, in order.
    pub fn entries(&self) -> Vec<Entry> {
        let clock = self.clock();
        self.recorder().lines.iter().map(|line| Entry::new(line, &clock)).collect()
    }

    /// Whether the window or the count has left anything out.
    pub fn is_cut(&self) -> bool {
        let recorder = self.recorder();
        recorder.skipped > 0 || recorder.phase != Phase::Running
    }

    #[cfg(feature = "scenario")]
    pub(crate) fn is_full(&self) -> bool {
        self.recorder.borrow().phase != Phase::Running
    }

    /// Each time at which a level changed, and its new value, for a chart.
    ///
    /// The level is a resource's units in use, a store's items, a container's amount, or one from
    /// [`Env::note_level`]. A port's or a bucket's is `packets in NAME`. Each instant has its last
    /// value, and the last point is the recording's end. `None` if nothing of that name was used.
    ///
    /// A token bucket also has `tokens in NAME`. That rises steadily between its points, and has two at an
    /// instant when tokens are taken: draw it as a line.
    pub fn level(&self, name: &str) -> Option<Vec<(f64, f64)>> {
        self.track(name, Place::levels)
    }

    /// As [`level`](Self::level), for the number who wait there.
    pub fn queue_len(&self, name: &str) -> Option<Vec<(f64, f64)>> {
        self.track(name, |place, from, to| place.waiting.over(from, to))
    }

    fn track<T>(&self, name: &str, read: fn(&Place, f64, f64) -> T) -> Option<T> {
        let (recorder, (from, to)) = (self.recorder(), self.extent());
        let place = recorder.places().into_iter().find(|place| *place.name.borrow() == name)?;
        Some(read(place, from, to))
    }

    /// Likely mistakes in the model, each as a sentence with its mend: a permit that is dropped before
    /// the work begins, and a holder that sleeps through its preemption. The printed log ends with them.
    pub fn slips(&self) -> Vec<String> {
        slips::find(&self.recorder().lines, &self.clock())
    }

    pub(crate) fn recorder(&self) -> Ref<'_, Recorder> {
        // Shifts may have changed since the last fact. If it is borrowed, that has been seen to.
        if let Ok(mut recorder) = self.recorder.try_borrow_mut() {
            recorder.change_shifts(self.env.now().next_down());
        }
        self.recorder.borrow()
    }

    pub(crate) fn clock(&self) -> Clock {
        Clock::of(&self.recorder().lines)
    }

    /// The first and the last time that it covers.
    pub(crate) fn extent(&self) -> (f64, f64) {
        let Recorder { window, phase, .. } = &*self.recorder();
        let end = if let Phase::Full { at } = *phase { at } else { self.env.now().min(window.end) };
        (window.start.min(end), end)
    }

    /// What was left out at the beginning and at the end.
    pub(crate) fn cuts(&self) -> [Option<String>; 2] {
        let Recorder { window, phase, limit, skipped, .. } = &*self.recorder();
        let (from, to) = (significant(window.start), significant(window.end));
        let end = match *phase {
            Phase::Full { at } => {
                Some(format!("cut at time {}, after {limit} entries", self.clock().show(at)))
            }
            Phase::PastWindow => Some(format!("cut at time {to}, the end of its window")),
            Phase::Introduction | Phase::Running => None,
        };
        [(*skipped > 0).then(|| format!("{skipped} entries before time {from} are left out")), end]
    }
}

impl Display for Recording {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (entries, clock) = (self.entries(), self.clock());
        let width = entries.last().map_or(0, |last| clock.fixed(last.time()).len());
        // A name or a note may hold a line break, and an entry must stay one line.
        let line = |entry: &Entry| {
            let text = entry.to_string().replace(char::is_control, " ");
            format!("{:>width$}  {text}", clock.fixed(entry.time()))
        };
        let [before, after] = self.cuts().map(|cut| cut.map(|cut| format!("({cut})")));
        let slips = self
            .slips()
            .into_iter()
            .map(|slip| format!("WARNING: {}", slip.replace(char::is_control, " ")));
        let lines: Vec<_> =
            before.into_iter().chain(entries.iter().map(line)).chain(after).chain(slips).collect();
        f.write_str(&if lines.is_empty() {
            "(nothing has happened)".into()
        } else {
            lines.join("\n")
        })
    }
}

impl fmt::Debug for Recording {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entries = self.recorder().lines.len();
        f.debug_struct("Recording").field("entries", &entries).finish_non_exhaustive()
    }
}
