//! What an experiment can run.

use std::fmt::Display;

use crate::engine::Env;
use crate::stats::Measures;

/// Something that can be run many times over: a ready model, or any function or closure
/// `|env: Env| -> impl FnMut() -> Measures`. The function may return a `Result` of that, and use `?`.
pub trait Model: Sync {
    /// Sets up one run, and returns the reader of its measures since the last reset.
    fn set_up(&self, env: Env) -> impl FnMut() -> Measures;

    /// What an experiment calls: [`set_up`](Self::set_up), for a model whose set-up may fail.
    ///
    /// # Errors
    ///
    /// With what is wrong.
    fn try_set_up(&self, env: Env) -> Result<impl FnMut() -> Measures, String> {
        Ok(self.set_up(env))
    }

    /// What the pilots run, for a model with too many measures to read often.
    #[doc(hidden)]
    fn set_up_pilot(&self, env: Env) -> Result<impl FnMut() -> Measures, String> {
        self.try_set_up(env)
    }

    /// What runs by period, for a model whose measures must be dated by each customer's arrival.
    #[doc(hidden)]
    fn set_up_by_arrival(&self, env: Env) -> Result<impl FnMut() -> Measures, String> {
        self.try_set_up(env)
    }

    /// Why runs may not show all that it can do, if that is known. It becomes a warning.
    fn rare_regime(&self) -> Option<String> {
        None
    }

    /// What is known of how it goes in the long run.
    fn outlook(&self) -> Outlook {
        Outlook::Unknown
    }

    /// A measure's long-run value, where an exact formula gives it without a run.
    /// [Sizing](crate::sizing) then makes none.
    fn exact_value(&self, _measure: &str) -> Option<f64> {
        None
    }
}

/// A model of any type, so that what runs models is compiled once.
pub(crate) trait AnyModel: Sync {
    fn start(&self, env: Env) -> Result<Box<dyn FnMut() -> Measures + '_>, String>;

    fn start_pilot(&self, env: Env) -> Result<Box<dyn FnMut() -> Measures + '_>, String>;

    fn start_by_arrival(&self, env: Env) -> Result<Box<dyn FnMut() -> Measures + '_>, String>;

    fn rare_regime(&self) -> Option<String>;

    fn outlook(&self) -> Outlook;

    fn exact_value(&self, measure: &str) -> Option<f64>;
}

impl<M: Model> AnyModel for M {
    fn start(&self, env: Env) -> Result<Box<dyn FnMut() -> Measures + '_>, String> {
        Ok(Box::new(self.try_set_up(env)?))
    }

    fn start_pilot(&self, env: Env) -> Result<Box<dyn FnMut() -> Measures + '_>, String> {
        Ok(Box::new(self.set_up_pilot(env)?))
    }

    fn start_by_arrival(&self, env: Env) -> Result<Box<dyn FnMut() -> Measures + '_>, String> {
        Ok(Box::new(self.set_up_by_arrival(env)?))
    }

    fn rare_regime(&self) -> Option<String> {
        Model::rare_regime(self)
    }

    fn outlook(&self) -> Outlook {
        Model::outlook(self)
    }

    fn exact_value(&self, measure: &str) -> Option<f64> {
        Model::exact_value(self, measure)
    }
}

/// What is known of a [`Model`] before it is run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Outlook {
    /// A pilot run will tell.
    Unknown,
    /// It comes to an end by itself, and is run whole unless a duration is given.
    Ends,
    /// It goes on for ever.
    GoesOn,
    /// It goes on for ever, and has no steady state, for this reason.
    Unstable(String),
}

/// What a model's function returns: the reader of its measures, or a `Result` of one.
#[diagnostic::on_unimplemented(
    message = "a model's function must return a closure that gives `Measures`, or a `Result` of one",
    note = "end it with `move || Measures::new().with(…)`, and declare `-> impl Fn() -> Measures`"
)]
pub trait SetUp: sealed::Sealed {
    #[doc(hidden)]
    type Reader: FnMut() -> Measures;

    #[doc(hidden)]
    fn into_reader(self) -> Result<Self::Reader, String>;
}

mod sealed {
    use crate::stats::Measures;

    #[expect(unnameable_types)]
    pub trait Sealed {}
    impl<R: FnMut() -> Measures> Sealed for R {}
    impl<R, E> Sealed for Result<R, E> {}
}

impl<R: FnMut() -> Measures> SetUp for R {
    type Reader = R;

    fn into_reader(self) -> Result<R, String> {
        Ok(self)
    }
}

impl<R: FnMut() -> Measures, E: Display> SetUp for Result<R, E> {
    type Reader = R;

    fn into_reader(self) -> Result<R, String> {
        self.map_err(|error| error.to_string())
    }
}

impl<F: Fn(Env) -> R + Sync, R: SetUp> Model for F {
    fn set_up(&self, env: Env) -> impl FnMut() -> Measures {
        self.try_set_up(env).unwrap_or_else(|problem| panic!("{problem}"))
    }

    fn try_set_up(&self, env: Env) -> Result<impl FnMut() -> Measures, String> {
        self(env).into_reader()
    }
}

/// Any `fn model(env: Env, scenario: &S)` that returns a [`SetUp`].
pub trait ScenarioFn<'a, S: 'a>: Fn(Env, &'a S) -> Self::Returns + Sync {
    #[doc(hidden)]
    type Returns: SetUp;
}

impl<'a, S: 'a, R: SetUp, F: Fn(Env, &'a S) -> R + Sync> ScenarioFn<'a, S> for F {
    type Returns = R;
}

/// Makes a [`Model`] of `fn model(env: Env, scenario: &S)` and one scenario, which it keeps. That is
/// what a [sweep](super::Experiment::sweep) and a [search](crate::sizing) ask for.
///
/// ```
/// use simwait::experiment::with_scenario;
/// use simwait::prelude::*;
///
/// struct Shop {
///     clerks: usize,
/// }
///
/// fn shop(env: Env, shop: &Shop) -> impl Fn() -> Measures {
///     let desk = Resource::new(&env, shop.clerks);
///     // Spawn its processes here.
///     move || Measures::new().with("utilization", desk.stats().utilization())
/// }
///
/// let experiment = Experiment::new(42).terminating_at(480.0);
/// let sweep = experiment.sweep(1..=3, |&clerks| with_scenario(Shop { clerks }, shop))?;
/// println!("{}", sweep.table("clerks", "utilization"));
/// # Ok::<(), simwait::experiment::ExperimentError>(())
/// ```
pub fn with_scenario<S: Sync, F: for<'a> ScenarioFn<'a, S>>(scenario: S, model: F) -> impl Model {
    WithScenario { scenario, model }
}

struct WithScenario<S, F> {
    scenario: S,
    model: F,
}

impl<S: Sync, F: for<'a> ScenarioFn<'a, S>> Model for WithScenario<S, F> {
    fn set_up(&self, env: Env) -> impl FnMut() -> Measures {
        self.try_set_up(env).unwrap_or_else(|problem| panic!("{problem}"))
    }

    fn try_set_up(&self, env: Env) -> Result<impl FnMut() -> Measures, String> {
        (self.model)(env, &self.scenario).into_reader()
    }
}
