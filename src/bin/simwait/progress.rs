//! A progress bar that shows only for long work, and only on a terminal.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use simwait::experiment::Progress;

const QUIET: Duration = Duration::from_millis(500);

pub struct Bar {
    bar: ProgressBar,
    /// Dropping the sender ends the thread that draws.
    drawing: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Bar {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}% {elapsed}");
        let bar = ProgressBar::hidden()
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        let start = || {
            let ((stop, stopped), bar) = (mpsc::channel(), bar.clone());
            let waits = move |time| stopped.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
            let draw = move || {
                if waits(QUIET) {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                }
                while waits(QUIET / 5) {
                    bar.tick();
                }
            };
            (stop, thread::spawn(draw))
        };
        Self { drawing: io::stderr().is_terminal().then(start), bar }
    }

    pub fn progress(&self) -> Arc<dyn Progress> {
        Arc::new(Handle(self.bar.clone()))
    }
}

struct Handle(ProgressBar);

impl Progress for Handle {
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

impl Drop for Bar {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.drawing.take() {
            drop(stop);
            let _ = thread.join();
        }
        self.bar.finish_and_clear();
    }
}
