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
use crate::engine::Env;
use crate::experiment::{Warning, warning_lines};
use crate::recording::Recording;
use crate::scenario::{
    Answer, Answers, Dimension, Moment, Question, Reply, Rerun, ScenarioError, Subject,
};

/// A thousand customers or so, in a page of 2 MB.
const TIMELINE_ENTRIES: usize = 10_000;

trait Kept {}

impl<T> Kept for T {}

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
    /// for `staff` and `fit`, which have no one run.
    pub fn to_timeline(&self) -> String {
        self.recording(self.rerun, 0.0, TIMELINE_ENTRIES).to_timeline()
    }

    /// The same from a later moment of that run.
    ///
    /// # Errors
    ///
    /// If the run is over by then.
    pub fn to_timeline_from(&self, moment: Moment) -> Result<String, ScenarioError> {
        let (from, opens_at) = match moment {
            Moment::At(time) => (time, time),
            Moment::Busiest => self.rerun.busiest(|env| self.start(env)),
        };
        let mut recording = self.recording(self.rerun, from.max(0.0), TIMELINE_ENTRIES);
        let (_, end) = recording.extent();
        if from > 0.0 && (end < from || (end == from && self.rerun.end <= from)) {
            let end = self.scale.show(Dimension::Time, end);
            let problem = format!(
                "the first run ends at {end}, before the timeline would begin: give an earlier time, or for drawn traffic a later --until"
            );
            return Err(ScenarioError::Conflict { problem });
        }
        recording.opens_at = Some(opens_at).filter(|&time| time > from);
        Ok(recording.to_timeline())
    }

    /// Sets its model up, and gives what keeps that going.
    fn start<'a>(&'a self, env: &Env) -> Box<dyn Kept + 'a> {
        match &self.subject {
            Subject::Queue(model) => Box::new(model.queue.start(env)),
            Subject::Packets(model) => Box::new(model.wire(env)),
            Subject::Network(model) => Box::new(model.start(env, false)),
            Subject::Plan(_) | Subject::Fit(_) => Box::new(()),
        }
    }

    fn recording(&self, rerun: Rerun, from: f64, entries: usize) -> Recording {
        let unit = match &self.subject {
            Subject::Queue(model) => model.time_unit,
            Subject::Packets(_) => "s",
            Subject::Network(_) if self.scale.is_in_seconds() => "s",
            _ => "",
        };
        rerun.record_from(from, entries, |env| self.start(env)).named(&self.title).time_unit(unit)
    }

    /// Writes a CSV row for each customer or packet that has left in the first run, warm-up included,
    /// in order of arrival. In a network of queues each visit has one, in order of departure.
    ///
    /// # Errors
    ///
    /// Those of `out`, or for `staff` and `fit`, which have no one run.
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

impl Question {
    /// For the lab: so many entries of the first run, with no experiment, as the timeline's script takes them.
    #[doc(hidden)]
    pub fn timeline_json(&self, entries: usize) -> Result<String, ScenarioError> {
        let answer = self.built()?;
        Ok(answer.recording(answer.rerun, 0.0, entries).to_timeline_json())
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
