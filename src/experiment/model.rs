//! What an experiment can run.

use crate::engine::{Env, Simulation};
use crate::queueing::{Network, Queue};
use crate::stats::Measures;

/// Something that can be run many times over: a ready model, or any function or closure
/// `|env: Env| -> impl FnMut() -> Measures`.
pub trait Model: Sync {
    /// Sets up one run, and returns the reader of its measures since the last reset.
    fn set_up(&self, env: Env) -> impl FnMut() -> Measures;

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
    fn start(&self, env: Env) -> Box<dyn FnMut() -> Measures + '_>;

    fn outlook(&self) -> Outlook;

    fn exact_value(&self, measure: &str) -> Option<f64>;
}

impl<M: Model> AnyModel for M {
    fn start(&self, env: Env) -> Box<dyn FnMut() -> Measures + '_> {
        Box::new(self.set_up(env))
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

impl<F: Fn(Env) -> R + Sync, R: FnMut() -> Measures> Model for F {
    fn set_up(&self, env: Env) -> impl FnMut() -> Measures {
        self(env)
    }
}

macro_rules! ready_model {
    ($($model:ty as $ready:ident),+) => {$(
        impl Model for $model {
            fn set_up(&self, env: Env) -> impl FnMut() -> Measures {
                let run = $ready::start(self, &env);
                move || run.stats().measures()
            }

            fn outlook(&self) -> Outlook {
                match self.theory() {
                    _ if self.ends() => Outlook::Ends,
                    Ok(_) => self.pile_up().map_or(Outlook::GoesOn, Outlook::Unstable),
                    Err(error) => Outlook::Unstable(error.to_string()),
                }
            }

            fn exact_value(&self, measure: &str) -> Option<f64> {
                // The measures carry their theory from the start.
                let measures = self.set_up(Simulation::new(0).env())();
                measures.find(measure)?.theory?.exact()
            }
        }
    )+};
}

ready_model!(Queue as Queue, &Queue as Queue, Network as Network, &Network as Network);
