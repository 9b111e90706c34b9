//! One model under any number of named scenarios.

use std::collections::HashSet;
use std::fmt::{self, Display};
use std::ops::Index;

use super::best::{Best, Goal};
use super::error::ExperimentError;
use super::estimate::Estimate;
use super::model::{AnyModel, SetUp};
use super::progress::Shares;
use super::results::Results;
use super::settings::Experiment;
use super::study::Study;
use super::warning::{self, Warning};
use crate::engine::Env;
use crate::stats::Table;

impl Experiment {
    /// Runs a model under each of some named scenarios. The first is the base.
    ///
    /// All get the same schedule, as many replications and the same random numbers: streams of the
    /// same name give each the same draws. A precision applies to each scenario's own estimate.
    ///
    /// ```
    /// use simwait::prelude::*;
    /// use simwait::random::DistError;
    ///
    /// struct Shop {
    ///     clerks: usize,
    ///     service: &'static str,
    /// }
    ///
    /// async fn customer(env: Env, desk: Resource, service: f64) {
    ///     let _clerk = desk.request().await;
    ///     env.timeout(service).await;
    /// }
    ///
    /// fn opening_rush(env: Env, shop: &Shop) -> Result<impl Fn() -> Measures, DistError> {
    ///     let (desk, service) = (Resource::new(&env, shop.clerks), shop.service.parse::<Dist>()?);
    ///     for _ in 0..20 {
    ///         env.spawn(customer(env.clone(), desk.clone(), env.rng("service").sample(&service)));
    ///     }
    ///     Ok(move || Measures::new().with("mean_wait", desk.stats().mean_wait()))
    /// }
    ///
    /// let shops = [
    ///     ("today", Shop { clerks: 2, service: "gamma(mean=5, sd=2)" }),
    ///     ("another clerk", Shop { clerks: 3, service: "gamma(mean=5, sd=2)" }),
    ///     ("new tills", Shop { clerks: 2, service: "gamma(mean=4, sd=1)" }),
    /// ];
    /// let results = Experiment::new(42).terminating().scenarios(&shops, opening_rush)?;
    /// println!("{results}");
    /// assert_eq!(results.lowest("mean_wait").only(), Some("another clerk"));
    /// # Ok::<(), simwait::experiment::ExperimentError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run), with the scenario's name. Also if there is none, or two share a name.
    pub fn scenarios<'a, S: Sync, R: SetUp>(
        &self,
        scenarios: &'a [(impl Display, S)],
        model: impl Fn(Env, &'a S) -> R + Sync,
    ) -> Result<Scenarios, ExperimentError> {
        let model = &model;
        let models: Vec<_> = scenarios.iter().map(|(_, it)| move |env| model(env, it)).collect();
        let models: Vec<_> = models.iter().map(|model| model as &dyn AnyModel).collect();
        let names = scenarios.iter().map(|(name, _)| name.to_string()).collect();
        self.call(|experiment| Scenarios::run(experiment, names, &models))
    }
}

/// The results of [`Experiment::scenarios`]. Index it by a scenario's name for that one's own.
///
/// It prints as a [table](Self::table) for each measure.
#[derive(Clone, Debug, PartialEq)]
pub struct Scenarios {
    names: Vec<String>,
    results: Vec<Results>,
}

impl Scenarios {
    fn run(
        experiment: &Experiment,
        names: Vec<String>,
        models: &[&dyn AnyModel],
    ) -> Result<Self, ExperimentError> {
        let mut seen = HashSet::new();
        if let Some(name) = names.iter().find(|&name| !seen.insert(name)) {
            return Err(ExperimentError::setting(format_args!(
                "two scenarios are called \"{name}\": give each a name of its own"
            )));
        }
        if names.is_empty() {
            return Err(ExperimentError::setting("there must be at least one scenario"));
        }
        let blame =
            |index: usize, error: ExperimentError| error.of_model(index).in_scenario(&names[index]);
        let shares = Shares::begin(&experiment.progress, names.len());
        let parts: Vec<_> = (0..names.len())
            .map(|index| experiment.within(index).progress(shares.part(index)))
            .collect();
        let study = |index| Study::new(&parts[index], models[index]).map_err(|it| blame(index, it));
        let mut studies = (0..names.len()).map(study).collect::<Result<Vec<_>, _>>()?;
        Study::align(&mut studies);
        experiment.leave_if_partial(&studies, experiment.cap)?;
        let sample = |count| {
            shares.begin_again();
            let studies = studies.iter_mut().enumerate();
            studies
                .map(|(index, study)| study.results(count).map_err(|it| blame(index, it)))
                .collect()
        };
        let (mut results, reached) =
            experiment.until_precise(experiment.cap, sample, Vec::as_slice)?;
        for results in results.iter_mut().filter(|_| reached.is_some()) {
            results.set_reached_precision(Some(experiment.shortfall(results)? <= 1.0));
        }
        Ok(Self { names, results })
    }

    /// Each scenario's name and results, in the order given.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Results)> {
        self.names.iter().map(String::as_str).zip(&self.results)
    }

    /// One scenario's own results, if there is one of that name.
    pub fn get(&self, scenario: impl Display) -> Option<&Results> {
        let name = scenario.to_string();
        self.iter().find(|(known, _)| *known == name).map(|(_, results)| results)
    }

    /// A scenario's measure minus the base's, if both have it.
    ///
    /// The intervals of one measure's differences hold *together* at the experiment's confidence, so
    /// each is wider the more scenarios there are. Otherwise one in twenty would differ by chance.
    pub fn difference(&self, scenario: impl Display, measure: impl Display) -> Option<Estimate> {
        self.difference_of(self.get(scenario)?, &measure.to_string())
    }

    pub(crate) fn difference_of(&self, results: &Results, measure: &str) -> Option<Estimate> {
        let each = match self.results.len() - 1 {
            0 | 1 => results.confidence(),
            others => 1.0 - (1.0 - results.confidence()) / others as f64,
        };
        Some(results.get(measure)?.minus(self.results[0].get(measure)?, each))
    }

    /// The scenarios that may have the lowest true value of a measure, such as a cost.
    ///
    /// # Panics
    ///
    /// If a scenario has no such measure.
    #[track_caller]
    pub fn lowest(&self, measure: impl Display) -> Best {
        Best::of(self, &measure.to_string(), Goal::Lowest)
    }

    /// The scenarios that may have the highest true value of a measure, such as a service level.
    ///
    /// # Panics
    ///
    /// If a scenario has no such measure.
    #[track_caller]
    pub fn highest(&self, measure: impl Display) -> Best {
        Best::of(self, &measure.to_string(), Goal::Highest)
    }

    /// Why any of the estimates may be wrong. A warning that is not of them all names its scenario.
    pub fn warnings(&self) -> Vec<Warning> {
        let is_shared =
            |warning: &&Warning| self.results.iter().all(|it| it.warnings().contains(warning));
        let own = self.iter().flat_map(|(name, results)| {
            let own = results.warnings().iter().filter(move |warning| !is_shared(warning));
            own.map(move |warning| warning.at(format_args!("\"{name}\"")))
        });
        self.results[0].warnings().iter().filter(is_shared).cloned().chain(own).collect()
    }

    /// One measure in every scenario, beside its [difference](Self::difference) from the base, as a
    /// table to print with any warnings under it.
    ///
    /// # Panics
    ///
    /// If no scenario has such a measure.
    #[track_caller]
    pub fn table(&self, measure: impl Display) -> String {
        let measure = measure.to_string();
        let is_known = self.results.iter().any(|results| results.get(&measure).is_some());
        assert!(is_known, "{}", self.results[0].unknown(measure));
        format!("{}{}", self.columns(&measure), warning::lines(&self.warnings()))
    }

    fn columns(&self, measure: &str) -> Table<6> {
        let interval = self.results[0].interval_heading();
        let joint =
            if self.results.len() > 2 { format!("joint {interval}") } else { interval.clone() };
        let has_theory =
            self.results.iter().any(|it| it.get(measure).and_then(Estimate::theory).is_some());
        let theory = if has_theory { "theory" } else { "" };
        let mut table = Table::new(["scenario", measure, &interval, "difference", &joint, theory]);
        for (index, (name, results)) in self.iter().enumerate() {
            let Some(estimate) = results.get(measure) else { continue };
            let [value, interval] = estimate.cells();
            let difference = self.difference_of(results, measure).filter(|_| index > 0);
            let [difference, joint] = difference.map(|it| it.cells()).unwrap_or_default();
            let theory = estimate.theory().map(|theory| theory.to_string()).unwrap_or_default();
            table.push([name.to_owned(), value, interval, difference, joint, theory]);
        }
        table
    }
}

/// # Panics
///
/// If there is no such scenario. The message lists those that there are.
impl<K: Display> Index<K> for Scenarios {
    type Output = Results;

    #[track_caller]
    fn index(&self, scenario: K) -> &Results {
        match self.get(&scenario) {
            Some(results) => results,
            None => panic!("no scenario is called {scenario}: there are {}", self.names.join(", ")),
        }
    }
}

impl Display for Scenarios {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut seen = HashSet::new();
        let measures =
            self.results.iter().flat_map(Results::iter).filter(|(name, _)| seen.insert(*name));
        let tables: Vec<_> = measures.map(|(name, _)| self.columns(name).to_string()).collect();
        let (method, warnings) = (self.results[0].method(), warning::lines(&self.warnings()));
        write!(f, "{}{method}{warnings}", tables.join("\n\n"))
    }
}
