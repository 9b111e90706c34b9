//! A progress bar that shows only for long work, and only on a terminal.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressDrawTarget, ProgressStyle};

use super::progress::Progress;

const QUIET: Duration = Duration::from_millis(500);

/// A [`Progress`] that draws a bar on standard error, for work of several experiments or questions.
/// One experiment needs only [`progress_bar`](super::Experiment::progress_bar).
#[derive(Debug)]
pub struct ProgressBar(indicatif::ProgressBar);

impl ProgressBar {
    /// One that is not yet shown.
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}% {elapsed}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
        Self(indicatif::ProgressBar::hidden().with_style(style))
    }

    /// Draws it from half a second on, if standard error is a terminal, until the result is dropped.
    pub fn show(&self) -> Shown {
        self.0.reset();
        let start = || {
            let ((stop, stopped), bar) = (mpsc::channel(), self.0.clone());
            let waits = move |time| stopped.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
            let draw = move || {
                if waits(QUIET) {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                }
                while waits(QUIET / 5) {
                    bar.tick();
                }
                bar.finish_and_clear();
                bar.set_draw_target(ProgressDrawTarget::hidden());
            };
            (stop, thread::spawn(draw))
        };
        Shown(io::stderr().is_terminal().then(start))
    }
}

impl Default for ProgressBar {
    fn default() -> Self {
        Self::new()
    }
}

impl Progress for ProgressBar {
    fn begin(&self, work: &str, units: u64) {
        self.0.set_message(work.to_owned());
        self.0.set_position(0);
        self.0.set_length(units.max(1));
    }

    fn advance(&self, units: u64) {
        self.0.inc(units);
    }

    fn note(&self, note: &str) {
        // Nobody may be listening, and the answer does not depend on that.
        let _ = self.0.suspend(|| writeln!(io::stderr(), "{note}"));
    }
}

/// Keeps a [`ProgressBar`] on the screen, and clears it when dropped.
#[derive(Debug)]
#[must_use = "the bar is cleared when this is dropped"]
pub struct Shown(Option<(Sender<()>, JoinHandle<()>)>);

impl Drop for Shown {
    fn drop(&mut self) {
        // Dropping the sender ends the thread that draws.
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}
