//! An [`Answer`], or a sweep's [`Answers`], as text, CSV, JSON or a page.

mod charts;
mod data;
mod diagram;
mod fits;
mod layers;
mod page;
mod plan;
mod records;
mod sheet;

use std::{fmt, io};

use self::sheet::Sheet;
use super::page::Page;
use crate::experiment::{Warning, warning_lines};
use crate::scenario::{Answer, Answers, Reply, Subject};

/// A thousand customers or so, in a page of 2 MB.
const TIMELINE_ENTRIES: usize = 10_000;

impl Answer {
    /// A row for each measure, period or fit, in seconds and bytes. It has no room for the
    /// [warnings](Self::warnings): show those too.
    pub fn to_csv(&self) -> String {
        match &self.subject {
            Subject::Plan(plan) => plan::csv(plan),
            Subject::Fit(fitted) => fits::csv(fitted),
            _ => data::csv(None, [("", self)]),
        }
    }

    /// One object, with the inputs, every measure, the notes and the warnings.
    pub fn to_json(&self) -> String {
        data::json(self)
    }

    /// The table, the inputs and charts. It makes some of the runs again, to draw them.
    pub fn to_page(&self) -> Page {
        page::of_answer(self)
    }

    /// The [timeline](crate::Recording::to_timeline) of the beginning of the first run. It is empty
    /// unless the scenario [has one model](crate::scenario::Scenario::has_one_model).
    pub fn to_timeline(&self) -> String {
        let (recording, unit) = match &self.subject {
            Subject::Queue(model) => {
                (self.rerun.record(TIMELINE_ENTRIES, |env| model.queue.start(env)), model.time_unit)
            }
            Subject::Packets(model) => {
                (self.rerun.record(TIMELINE_ENTRIES, |env| model.wire(env)), "s")
            }
            Subject::Network(model) => {
                let unit = if self.scale.is_in_seconds() { "s" } else { "" };
                (self.rerun.record(TIMELINE_ENTRIES, |env| model.start(env, false)), unit)
            }
            Subject::Plan(_) | Subject::Fit(_) => (self.rerun.record(0, |_| ()), ""),
        };
        recording.named(&self.title).time_unit(unit).to_timeline()
    }

    /// Writes a CSV row for each customer or packet that has left in the first run, warm-up included,
    /// in order of arrival. In a network of queues each visit has one, in order of departure.
    ///
    /// # Errors
    ///
    /// Those of `out`, or unless the scenario [has one model](crate::scenario::Scenario::has_one_model).
    pub fn write_records(&self, out: impl io::Write) -> io::Result<()> {
        records::write(self, &mut { out })
    }
}

impl Answers {
    /// As an [answer's](Answer::to_csv), with a first column for the value.
    pub fn to_csv(&self) -> String {
        data::csv(
            Some(&self.name),
            self.points.iter().map(|(value, answer)| (value.as_str(), answer)),
        )
    }

    /// One object, with each point under `sweep`.
    pub fn to_json(&self) -> String {
        data::sweep_json(self)
    }

    /// The table, the inputs, and a chart of each column against the parameter.
    pub fn to_page(&self) -> Page {
        page::of_sweep(self)
    }
}

macro_rules! either {
    ($reply:expr, |$it:ident| $body:expr) => {
        match $reply {
            Reply::One($it) => $body,
            Reply::Sweep($it) => $body,
        }
    };
}

impl Reply {
    /// As an [answer's](Answer::to_csv), or a [sweep's](Answers::to_csv).
    pub fn to_csv(&self) -> String {
        either!(self, |it| it.to_csv())
    }

    /// As an [answer's](Answer::to_json), or a [sweep's](Answers::to_json).
    pub fn to_json(&self) -> String {
        either!(self, |it| it.to_json())
    }

    /// As an [answer's](Answer::to_page), or a [sweep's](Answers::to_page).
    pub fn to_page(&self) -> Page {
        either!(self, |it| it.to_page())
    }

    /// Why it may be wrong. It is empty when all is well.
    pub fn warnings(&self) -> Vec<Warning> {
        either!(self, |it| it.warnings().to_vec())
    }
}

impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        either!(self, |it| it.fmt(f))
    }
}

/// The warnings come last, where the eye is when a command ends.
fn write(f: &mut fmt::Formatter<'_>, sheet: &Sheet, warnings: &str) -> fmt::Result {
    write!(f, "{sheet}{}{warnings}", if warnings.is_empty() { "" } else { "\n" })
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.sized.iter().try_for_each(|sized| write!(f, "{}\n\n", sized.sentence))?;
        write!(f, "{}\n\n", self.title)?;
        write(f, &Sheet::of(self), &warning_lines(self.warnings()))
    }
}

impl fmt::Display for Answers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write(f, &Sheet::of_sweep(self), &warning_lines(&self.warnings()))
    }
}
