//! A question about a ready model, with its units, and the answer to it.
//!
//! This is the layer that the command line uses. A [`Scenario`] takes each [`Parameter`] as a person
//! would write it, chooses the runs, finds what a target needs, and gives an [`Answer`] that prints
//! as a table, or as CSV, JSON or a page. A whole network comes [from a file](Scenario::from_file),
//! and so do [a day's calls](Scenario::staff) and [a sample to fit](Scenario::fit). Only a
//! cluster needs a [`Question`]. To compare variants of a model of your own, see
//! [`Experiment::scenarios`](crate::experiment::Experiment::scenarios).
//!
//! ```
//! use simwait::scenario::{Parameter::*, Scenario};
//!
//! let team = Scenario::queue("M/M/c")
//!     .with(ArrivalRate, "100/30min")?
//!     .with(Service, "3min")?
//!     .with(Patience, "30s")?
//!     .with(TargetServiceLevel, "80%")?
//!     .with(Within, "20s")?
//!     .with(TheoryOnly, true)?;
//! let answer = team.answer()?;
//! println!("{answer}");
//! assert_eq!(answer.size(), Some(11.0));
//! println!("{}", team.sweep(Patience, "10s,30s,2min")?);
//! # Ok::<(), simwait::scenario::ScenarioError>(())
//! ```

mod answer;
mod calls;
mod choices;
mod crowd;
mod description;
mod error;
mod file;
mod fit;
mod in_step;
mod packets;
mod parameter;
mod question;
mod queue;
mod rare;
mod rerun;
mod runs;
mod scale;
mod sized;
mod staff;
mod sweep;
mod traces;
mod values;

pub use answer::Answer;
pub use description::Scenario;
pub use error::ScenarioError;
pub use parameter::Parameter;
pub use question::{Question, Reply};
pub use rerun::Moment;
pub use sweep::Answers;

pub(crate) use answer::{Rank, Row, Subject};
pub(crate) use file::{Diagram, EXIT, Kind, Role};
pub(crate) use fit::Fitted;
pub(crate) use packets::{Counted, PacketModel, Picture};
pub(crate) use queue::{BlockingCurve, QueueModel};
pub(crate) use rerun::Rerun;
pub(crate) use scale::{Dimension, Unit, counted, short};
pub(crate) use staff::{Figure, Plan, Planned, Staffed, Standing};
pub(crate) use values::split;

/// Applies a builder's method if there is a value for it.
trait Maybe: Sized {
    fn maybe<T>(self, value: Option<T>, set: impl FnOnce(Self, T) -> Self) -> Self {
        match value {
            Some(value) => set(self, value),
            None => self,
        }
    }
}

impl<B> Maybe for B {}
