//! A model and a question, as they were given.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::answer::Answer;
use super::error::{ScenarioError, refusal};
use super::file::{self, ModelFile};
use super::parameter::{Inputs, Parameter};
use super::scale::{FileUnits, Scale};
use super::traces::Traces;
use super::values::Typed;
use super::{calls, choices, fit, packets, queue, staff};
use crate::experiment::{Progress, Share};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum System {
    Calls,
    Queue,
    Switch,
    TokenBucket,
    LeakyBucket,
    Network,
    Staff,
    Fit,
}

/// A ready model and what is asked of it. Each value is read once, into its type and unit.
///
/// With a target, leave out what is to be found: the servers, a capacity, a rate or a buffer.
#[derive(Clone, Debug)]
#[must_use]
pub struct Scenario {
    pub(super) system: System,
    pub(crate) notation: Option<String>,
    pub(super) file: Option<Arc<ModelFile>>,
    /// Known once the file has been read.
    pub(super) file_units: FileUnits,
    pub(crate) inputs: Box<Inputs>,
    /// The values that hold, as they were written.
    pub(crate) written: Vec<(Parameter, String)>,
    pub(crate) progress: Arc<dyn Progress>,
    pub(super) is_only_built: bool,
    pub(super) share: Option<Share>,
    /// Where its files' names lead from, if not from here.
    pub(super) base: Option<PathBuf>,
}

impl Scenario {
    pub(super) fn of(system: System) -> Self {
        Self {
            system,
            notation: None,
            file: None,
            file_units: FileUnits::default(),
            inputs: Box::default(),
            written: Vec::new(),
            progress: Arc::new(()),
            is_only_built: false,
            share: None,
            base: None,
        }
    }

    /// Calls that are lost when every trunk is busy.
    pub fn calls() -> Self {
        Self::of(System::Calls)
    }

    /// A queue in [Kendall's notation](crate::queueing::Queue::kendall).
    pub fn queue(notation: &str) -> Self {
        Self { notation: Some(notation.to_owned()), ..Self::of(System::Queue) }
    }

    /// A switch's port: a buffer in front of a link.
    pub fn switch() -> Self {
        let mut scenario = Self::of(System::Switch);
        scenario.inputs.scheduler = choices::scheduler("fifo").ok();
        scenario
    }

    /// A bucket that lets through a burst, and then a rate.
    pub fn token_bucket() -> Self {
        Self::of(System::TokenBucket)
    }

    /// A bucket that spaces packets at a rate.
    pub fn leaky_bucket() -> Self {
        Self::of(System::LeakyBucket)
    }

    /// A day's calls, from a report with a row for each interval or from a log. Targets find its
    /// [roster](Answer::roster), and [`Parameter::ServersColumn`] tells how a given one fares.
    pub fn staff(path: impl AsRef<Path>) -> Self {
        Self::of(System::Staff).trace(path)
    }

    /// The [distribution](Answer::fits) of a file's [column](Parameter::Column), or of the gaps between
    /// its times.
    pub fn fit(path: impl AsRef<Path>) -> Self {
        Self::of(System::Fit).trace(path)
    }

    /// Whether its answer has one model, with a run to look into and parameters to [sweep](Self::sweep).
    /// That of [`staff`](Self::staff) or [`fit`](Self::fit) has not.
    #[doc(hidden)]
    pub fn has_one_model(&self) -> bool {
        !matches!(self.system, System::Staff | System::Fit)
    }

    pub(crate) fn command(&self) -> &'static str {
        match self.system {
            System::Calls => "calls",
            System::Queue => "queue",
            System::Switch => "switch",
            System::TokenBucket => "shape token",
            System::LeakyBucket => "shape leaky",
            System::Network => "run",
            System::Staff => "staff",
            System::Fit => "fit",
        }
    }

    /// Whether this kind of model has such a parameter.
    #[doc(hidden)]
    pub fn takes(&self, parameter: Parameter) -> bool {
        parameter.systems().contains(&self.system)
    }

    /// Gives a parameter its value: a number, `true`, or text such as `200/h` or `exp(mean=3min)`.
    ///
    /// It replaces an earlier value, except that classes, weights, measures, conditions, a file's
    /// parameters and its targets add up.
    ///
    /// # Errors
    ///
    /// If the model has no such parameter, or the value cannot be read.
    pub fn with(
        mut self,
        parameter: Parameter,
        value: impl Display,
    ) -> Result<Self, ScenarioError> {
        if !self.takes(parameter) {
            return Err(ScenarioError::Conflict {
                problem: format!("{} has no {parameter}", self.command()),
            });
        }
        let text = value.to_string();
        let read = match (self.system, parameter) {
            (System::Network, Parameter::Find) => {
                self.inputs.find = Some(Typed::new(
                    text.trim().trim_start_matches('$'),
                    choices::Unknown::Parameter,
                ));
                Ok(())
            }
            _ => self.inputs.set(parameter, &text),
        };
        let read = read.and_then(|()| match self.system {
            System::Switch => self.inputs.link_rate().map(drop),
            _ => self.check_set(),
        });
        match read {
            Ok(()) => Ok(self.noting(parameter, text)),
            Err(problem) => Err(ScenarioError::BadValue { parameter, text, problem }),
        }
    }

    fn noting(mut self, parameter: Parameter, text: String) -> Self {
        let adds_up = matches!(
            parameter,
            Parameter::Class
                | Parameter::Weights
                | Parameter::Measure
                | Parameter::Where
                | Parameter::Set
                | Parameter::Target
        );
        self.written.retain(|(known, _)| adds_up || *known != parameter);
        self.written.push((parameter, text));
        self
    }

    /// Gives [`Parameter::Trace`] a path, which need not be Unicode.
    pub fn trace(mut self, path: impl AsRef<Path>) -> Self {
        self.inputs.trace = Some(Typed::new(path.as_ref().display(), path.as_ref().into()));
        self.noting(Parameter::Trace, path.as_ref().display().to_string())
    }

    /// Tells `progress` how far the work has come, and how a trace was read.
    pub fn progress(self, progress: Arc<dyn Progress>) -> Self {
        Self { progress, ..self }
    }

    /// Finds what the targets need, if there are any, and then solves and simulates the model.
    ///
    /// # Errors
    ///
    /// If parameters are missing or at odds, a trace cannot be read, the model is unstable, or no
    /// size can be shown to meet the targets.
    pub fn answer(&self) -> Result<Answer, ScenarioError> {
        self.answer_from(&Traces::default())
    }

    pub(super) fn answer_from(&self, traces: &Traces) -> Result<Answer, ScenarioError> {
        self.check_conflicts()?;
        let answer = match self.system {
            System::Calls => calls::answer(self, traces),
            System::Queue => queue::answer(self, traces),
            System::Network => return file::answer(self).and_then(Answer::finished),
            System::Staff => staff::answer(self, traces),
            System::Fit => fit::answer(self, traces),
            _ => packets::answer(self, traces),
        };
        let (notes, warnings) = traces.remarks();
        match answer.and_then(|it| if self.has_one_model() { it.finished() } else { Ok(it) }) {
            Ok(answer) => Ok(answer.of_trace(notes, warnings)),
            // A doubt about the input may be the real cause.
            Err(error) => {
                let doubts = Scale::of(self)
                    .bare_numbers()
                    .into_iter()
                    .chain(warnings.iter().map(ToString::to_string));
                let doubts = doubts.collect::<Vec<_>>().join(" ");
                Err(if doubts.is_empty() {
                    error
                } else {
                    refusal(format_args!("{error}. {doubts}"))
                })
            }
        }
    }

    pub(super) fn located(&self, path: &Path) -> PathBuf {
        self.base.as_ref().map_or_else(|| path.into(), |base| base.join(path))
    }

    fn check_conflicts(&self) -> Result<(), ScenarioError> {
        use Parameter::*;
        let drawn = [Load, ArrivalRate, Arrivals, Batch, Flows, TheoryOnly];
        let rivals = [
            (Load, ArrivalRate),
            (ArrivalRate, Arrivals),
            (ServiceRate, Service),
            (Police, Buffer),
            (ServiceColumn, EndColumn),
        ];
        let read = [ServiceColumn, ServiceUnit, EndColumn, SizeColumn, SizeUnit, SizeAt, Mtu];
        let amounts = [Holding, ServiceRate, Service, Class, Sizes]
            .into_iter()
            .flat_map(|it| read.map(|other| (it, other)));
        let of_replays = drawn.map(|it| (it, Trace)).into_iter().chain(amounts);
        let mut rivals = rivals.into_iter().chain(of_replays.filter(|_| self.has_one_model()));
        let readers = Parameter::all().filter(|it| it.is_of_trace()).map(|it| (it, Trace));
        let mut needs = [
            (RedWeight, Red),
            (InPackets, TargetLoss),
            (ServiceLevelOf, Within),
            (StartColumn, EndColumn),
        ]
        .into_iter()
        .chain(readers);
        let has = |parameter| self.inputs.has(parameter);
        let clash = rivals.find(|&(one, other)| has(one) && has(other));
        let lack = needs.find(|&(one, other)| has(one) && !has(other));
        let clash = clash
            .map(|(one, other)| format!("{one} cannot be used with {other}: give one of them"));
        let problem = clash.or(lack.map(|(one, other)| format!("{one} needs {other}")));
        problem.map_or(Ok(()), |problem| Err(ScenarioError::Conflict { problem }))
    }
}
