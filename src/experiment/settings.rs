//! An experiment's settings, and the kinds of study that it can make.

use std::convert::Infallible;
use std::slice;
use std::sync::Arc;

use rayon::prelude::*;

use super::error::ExperimentError;
use super::model::{AnyModel, Model};
use super::progress::{Progress, Shares};
use super::results::{Comparison, Results, Sweep};
use super::share::Share;
use super::study::Study;

pub(crate) const REPLICATIONS: u64 = 20;
/// Two to four seconds of two cores.
pub(crate) const BUDGET: u64 = 80_000_000;
const MAX_REPLICATIONS: u64 = 10_000_000;
const MAX_THREADS: usize = 4096;

/// Runs a [`Model`] many times, and gives each measure with its confidence interval.
///
/// By default it makes 20 replications and chooses the warm-up and the duration itself, at any
/// scale of time. The results are the same to the last bit on any number of threads.
///
/// ```
/// use simwait::prelude::*;
/// use simwait::queueing::Queue;
///
/// let queue = Queue::kendall("M/D/1").arrival_rate(0.5).mean_service(1.0).build()?;
/// let results = Experiment::new(42).until_precision("mean_wait", 0.01).run(&queue)?;
/// println!("{results}");
/// assert!(results["mean_wait"].precision().unwrap() <= 0.01);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Experiment {
    pub(super) seed: u64,
    pub(crate) warm_up: Option<f64>,
    pub(crate) duration: Option<f64>,
    pub(super) confidence: f64,
    pub(super) first: u64,
    pub(super) is_one_run: bool,
    /// Whether a model that goes on is a mistake, to be found before it runs for ever.
    pub(super) is_terminating: bool,
    /// A search makes many experiments, and has no use for their rows.
    pub(crate) keeps_rows: bool,
    pub(crate) budget: u64,
    pub(crate) progress: Arc<dyn Progress>,
    #[cfg(feature = "progress")]
    pub(super) bar: Option<Arc<super::ProgressBar>>,
    /// A time that a model which is run whole is known to reach, to tell its progress by.
    pub(crate) lasts_beyond: Option<f64>,
    pub(crate) replications: u64,
    pub(crate) cap: u64,
    pub(super) goals: Vec<(String, f64)>,
    pub(super) threads: Option<usize>,
    pub(crate) share: Option<Share>,
}

impl Experiment {
    /// An experiment with the default settings.
    pub fn new(seed: u64) -> Self {
        Self {
            seed,
            warm_up: None,
            duration: None,
            confidence: 0.95,
            first: 0,
            is_one_run: false,
            is_terminating: false,
            keeps_rows: true,
            budget: BUDGET,
            progress: Arc::new(()),
            #[cfg(feature = "progress")]
            bar: None,
            lasts_beyond: None,
            replications: REPLICATIONS,
            cap: 1000,
            goals: Vec::new(),
            threads: None,
            share: None,
        }
    }

    /// For a model that starts empty and ends by itself, such as a day whose last customer is still
    /// served. Each run is measured whole, with no warm-up.
    ///
    /// A model that goes on for a quarter of the [budget](Self::budget) gets an error.
    #[doc(alias = "one_day", alias = "from_empty")]
    pub fn terminating(self) -> Self {
        Self { is_terminating: true, ..self.terminating_at(f64::INFINITY) }
    }

    /// For a model that starts empty and is cut off at `time`, such as the first 120 months. Each run
    /// is measured whole, with no warm-up.
    pub fn terminating_at(self, time: f64) -> Self {
        self.warm_up(0.0).duration(time)
    }

    /// Leaves this much time out at the start of each run.
    ///
    /// By default pilot runs find how long the model remembers its start.
    pub fn warm_up(self, time: f64) -> Self {
        Self { warm_up: Some(time), ..self }
    }

    /// Measures each run for this long after its warm-up. If infinite, until the model ends.
    ///
    /// By default it is the time of 100,000 steps, or as much more as the model's memory needs and
    /// the [budget](Self::budget) allows. A model that ends sooner is run whole, with no warm-up.
    pub fn duration(self, time: f64) -> Self {
        Self { duration: Some(time), ..self }
    }

    /// Chooses no runs so long that 20 of them would take more than about this many steps. The
    /// default, 80 million, is a few seconds; a model that needs more gets a warning.
    pub fn budget(self, steps: u64) -> Self {
        Self { budget: steps, ..self }
    }

    /// Tells `progress` how far the runs have come.
    pub fn progress(self, progress: Arc<dyn Progress>) -> Self {
        Self { progress, ..self }
    }

    /// Shows a bar on standard error while it runs, if that is a terminal and the runs take a while.
    #[cfg(feature = "progress")]
    pub fn progress_bar(self) -> Self {
        let bar = Arc::new(super::ProgressBar::new());
        Self { bar: Some(bar.clone()), ..self.progress(bar) }
    }

    /// Makes this many replications, or starts with this many if there is a precision to reach.
    pub fn replications(self, count: usize) -> Self {
        Self { replications: count as u64, ..self }
    }

    /// Numbers the replications from `number`, not from 0.
    ///
    /// A replication depends only on the seed and its number, so ranges can run apart and be
    /// [merged](Results::merge).
    pub fn first_replication(self, number: u64) -> Self {
        Self { first: number, ..self }
    }

    /// Makes one long run, with one warm-up, and takes `batches` spans of the duration for
    /// replications. The interval holds only if a span is long enough to forget the one before.
    pub fn batch_means(self, batches: usize) -> Self {
        Self { is_one_run: true, ..self.replications(batches) }
    }

    /// Goes on until `measure`'s interval is within this share of its estimate, such as 0.01, or
    /// until the [cap](Self::max_replications). Call it for each measure that matters.
    pub fn until_precision(mut self, measure: impl std::fmt::Display, share: f64) -> Self {
        self.goals.push((measure.to_string(), share));
        self
    }

    /// Stops going for a precision at this many replications. The default is 1,000.
    pub fn max_replications(self, count: usize) -> Self {
        Self { cap: count as u64, ..self }
    }

    /// Sets the intervals' level. The default is 0.95.
    pub fn confidence(self, level: f64) -> Self {
        Self { confidence: level, ..self }
    }

    /// Uses this many threads, not one for each core.
    pub fn threads(self, count: usize) -> Self {
        Self { threads: Some(count), ..self }
    }

    /// Runs one model.
    ///
    /// # Errors
    ///
    /// If a setting is out of range, the model is known to be unstable, its set-up fails, or a run
    /// panics.
    pub fn run(&self, model: impl Model) -> Result<Results, ExperimentError> {
        self.call(|experiment| experiment.study(&model))
    }

    /// Runs a model for each value of a parameter, all on the same random numbers.
    ///
    /// ```
    /// # use simwait::prelude::*;
    /// fn shop(env: Env, clerks: usize) -> impl Fn() -> Measures {
    ///     let desk = Resource::new(&env, clerks);
    ///     // Spawn its processes here.
    ///     move || Measures::new().with("utilization", desk.stats().utilization())
    /// }
    ///
    /// let experiment = Experiment::new(42).duration(480.0);
    /// let sweep = experiment.sweep(1..=3, |&clerks| move |env| shop(env, clerks))?;
    /// println!("{}", sweep.table("clerks", "utilization"));
    /// # Ok::<(), simwait::experiment::ExperimentError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run).
    pub fn sweep<P, M: Model>(
        &self,
        values: impl IntoIterator<Item = P>,
        mut model: impl FnMut(&P) -> M,
    ) -> Result<Sweep<P>, ExperimentError> {
        self.try_sweep(values, |value| Ok::<_, Infallible>(model(value)))
    }

    /// As [`sweep`](Self::sweep), for a model that may fail to be built, as the ready ones may.
    ///
    /// ```
    /// # use simwait::prelude::*;
    /// # use simwait::queueing::Queue;
    /// let sweep = Experiment::new(42).duration(1000.0).try_sweep([0.2, 0.5, 0.8], |&load| {
    ///     Queue::kendall("M/M/1").arrival_rate(load).service_rate(1.0).build()
    /// })?;
    /// println!("{}", sweep.table("load", "mean_wait"));
    /// # Ok::<(), simwait::experiment::ExperimentError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run), or if a model cannot be built.
    pub fn try_sweep<P, M: Model, E: std::fmt::Display>(
        &self,
        values: impl IntoIterator<Item = P>,
        model: impl FnMut(&P) -> Result<M, E>,
    ) -> Result<Sweep<P>, ExperimentError> {
        let values: Vec<P> = values.into_iter().collect();
        let built = |(index, model): (usize, Result<M, E>)| {
            model.map_err(|error| ExperimentError::BadModel { index, problem: error.to_string() })
        };
        let models: Vec<M> =
            values.iter().map(model).enumerate().map(built).collect::<Result<_, _>>()?;
        let models = &models;
        let results = self.call(|whole| {
            let is_ours = |index| {
                whole.share.as_ref().is_none_or(|it| it.of_point(index, models.len()).is_some())
            };
            let ours: Vec<_> = (0..models.len()).filter(|&index| is_ours(index)).collect();
            let shares = Shares::begin(&self.progress, ours.len());
            let study = |(place, &index): (usize, &usize)| {
                let share = whole.share.as_ref().and_then(|it| it.of_point(index, models.len()));
                let experiment = Self { share, ..self.clone() }.progress(shares.part(place));
                experiment.study(&models[index]).map_err(|error| error.of_model(index))
            };
            let results: Vec<_> = ours.par_iter().enumerate().map(study).collect();
            let results = results.into_iter().collect::<Result<Vec<_>, _>>()?;
            whole.partial().map_or(Ok(results), |share| Err(share.finish()))
        })?;
        Ok(Sweep { points: values.into_iter().zip(results).collect() })
    }

    /// Runs two designs on common random numbers, and estimates the second minus the first.
    ///
    /// Streams of the same name give both the same draws, so that the difference is much sharper
    /// than either estimate. A precision applies to the difference.
    ///
    /// ```
    /// # use simwait::prelude::*;
    /// # use simwait::queueing::Queue;
    /// let with = |servers| Queue::kendall("M/M/c").servers(servers).arrival_rate(2.0).service_rate(1.0).build();
    /// let comparison = Experiment::new(42).duration(1000.0).compare(with(3)?, with(4)?)?;
    /// assert!(comparison["mean_wait"].interval().unwrap().1 < 0.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run).
    pub fn compare(
        &self,
        first: impl Model,
        second: impl Model,
    ) -> Result<Comparison, ExperimentError> {
        let (first, second) = (&first, &second);
        self.call(|whole| {
            let shares = Shares::begin(&self.progress, 2);
            let [ours, theirs] =
                [0, 1].map(|index| whole.within(index).progress(shares.part(index)));
            let mut studies = [Study::new(&ours, first)?, Study::new(&theirs, second)?];
            Study::align(&mut studies);
            whole.leave_if_partial(&studies, self.cap)?;
            let [first, second] = &mut studies;
            let (mut comparison, reached) = self.until_precise(
                self.cap,
                |count| {
                    shares.begin_again();
                    Ok(Comparison::new(first.results(count)?, second.results(count)?))
                },
                |comparison| slice::from_ref(&comparison.differences),
            )?;
            comparison.differences.set_reached_precision(reached);
            Ok(comparison)
        })
    }

    fn study(&self, model: &dyn AnyModel) -> Result<Results, ExperimentError> {
        let mut study = Study::new(self, model)?;
        self.leave_if_partial(slice::from_ref(&study), self.cap)?;
        let (mut results, reached) =
            self.until_precise(self.cap, |count| study.results(count), slice::from_ref)?;
        results.set_reached_precision(reached);
        Ok(results)
    }

    /// Goes for its precision only as far as so many `steps` reach, and is content with less.
    #[cfg(feature = "scenario")]
    pub(crate) fn run_within(
        &self,
        model: &dyn AnyModel,
        steps: f64,
    ) -> Result<Results, ExperimentError> {
        self.on_threads(|| {
            let mut study = Study::new(self, model)?;
            let cap = study.runs_in(steps).unwrap_or(0).min(self.cap);
            self.leave_if_partial(slice::from_ref(&study), cap)?;
            Ok(self.until_precise(cap, |count| study.results(count), slice::from_ref)?.0)
        })
    }

    /// A shard cannot know how many runs a precision will take, so it makes its own of all up to `cap`.
    pub(super) fn leave_if_partial(
        &self,
        studies: &[Study<'_>],
        cap: u64,
    ) -> Result<(), ExperimentError> {
        let Some(share) = self.partial() else { return Ok(()) };
        let count =
            if self.goals.is_empty() { self.replications } else { cap.max(self.replications) };
        studies.iter().try_for_each(|study| study.make_own(count))?;
        Err(share.finish())
    }

    /// Asks for more and more samples until the goals are met, and says whether they were.
    /// How many comes from the results alone, so it does not depend on the threads.
    pub(super) fn until_precise<T>(
        &self,
        cap: u64,
        mut sample: impl FnMut(u64) -> Result<T, ExperimentError>,
        judged: fn(&T) -> &[Results],
    ) -> Result<(T, Option<bool>), ExperimentError> {
        let mut count = self.replications;
        loop {
            let outcome = sample(count)?;
            let mut shortfall = 0f64;
            for results in judged(&outcome) {
                shortfall = shortfall.max(self.shortfall(results)?);
            }
            match next_count(count, shortfall, cap) {
                Some(more) => count = more,
                None => return Ok((outcome, (!self.goals.is_empty()).then_some(shortfall <= 1.0))),
            }
        }
    }

    /// How many times too wide the intervals are for the goals.
    pub(super) fn shortfall(&self, results: &Results) -> Result<f64, ExperimentError> {
        self.goals.iter().try_fold(0f64, |shortfall, (measure, goal)| {
            let unknown = || ExperimentError::setting(results.unknown(measure));
            let precision = results.get(measure).ok_or_else(unknown)?.precision();
            Ok(shortfall.max(precision.unwrap_or(f64::INFINITY) / goal))
        })
    }

    /// Those that shards must have in common, as text.
    #[cfg(feature = "shards")]
    pub(crate) fn settings(&self) -> [(&'static str, String); 8] {
        let time = |time: Option<f64>| time.map(|it| it.to_string()).unwrap_or_default();
        let goals: Vec<_> =
            self.goals.iter().map(|(measure, share)| format!("{measure} {share}")).collect();
        [
            ("seed", self.seed.to_string()),
            ("warm_up", time(self.warm_up)),
            ("duration", time(self.duration)),
            ("budget", self.budget.to_string()),
            ("first_replication", self.first.to_string()),
            ("replications", self.replications.to_string()),
            ("max_replications", self.cap.to_string()),
            ("precision", goals.join(", ")),
        ]
    }

    /// Begins one of the calls of a user's question. In shards, each has pieces of its own.
    pub(crate) fn call<T: Send>(
        &self,
        work: impl FnOnce(&Self) -> Result<T, ExperimentError> + Send,
    ) -> Result<T, ExperimentError> {
        match self.share.as_ref().filter(|share| share.is_a_users()) {
            Some(share) => {
                let own = self.within(format_args!("call {}", share.book.next_call()));
                self.on_threads(|| work(&own))
            }
            None => self.on_threads(|| work(self)),
        }
    }

    pub(crate) fn on_threads<T: Send>(
        &self,
        work: impl FnOnce() -> Result<T, ExperimentError> + Send,
    ) -> Result<T, ExperimentError> {
        self.check()?;
        #[cfg(feature = "progress")]
        let _shown = self.bar.as_ref().map(|bar| bar.show());
        let Some(threads) = self.threads else { return work() };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.map_err(ExperimentError::setting)?.install(work)
    }

    fn check(&self) -> Result<(), ExperimentError> {
        let counts = 1..=MAX_REPLICATIONS;
        let checks = [
            (
                self.warm_up.is_none_or(|time| time >= 0.0 && time.is_finite()),
                "the warm-up must be finite and zero or more",
            ),
            (self.duration.is_none_or(|time| time > 0.0), "the duration must be above zero"),
            (
                self.confidence > 0.0 && self.confidence < 1.0,
                "the confidence must be above 0 and below 1, such as 0.95",
            ),
            (
                counts.contains(&self.replications) && counts.contains(&self.cap),
                "there must be 1 to 10,000,000 replications",
            ),
            (
                !(self.is_one_run && self.share.is_some()),
                "batch means are one run, which shards cannot share: give .replications(…)",
            ),
            (self.first < 1 << 63, "replications are numbered below 2⁶³"),
            (
                self.goals.iter().all(|&(_, share)| share > 0.0),
                "a precision must be above zero, such as 0.01",
            ),
            (
                self.threads.is_none_or(|count| (1..=MAX_THREADS).contains(&count)),
                "there must be 1 to 4,096 threads",
            ),
        ];
        checks
            .iter()
            .find(|(holds, _)| !holds)
            .map_or(Ok(()), |(_, problem)| Err(ExperimentError::setting(problem)))
    }
}

/// How many runs to make in all, if `count` leave an interval `shortfall` times too wide.
pub(super) fn next_count(count: u64, shortfall: f64, cap: u64) -> Option<u64> {
    // An interval narrows with the root of the count. An early guess is rough, so limit it.
    let growth = (shortfall * shortfall).clamp(1.1, 4.0);
    (shortfall > 1.0 && count < cap).then(|| ((count as f64 * growth).ceil() as u64).min(cap))
}
