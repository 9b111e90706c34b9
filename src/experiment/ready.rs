//! The ready models, as an experiment sees them.

use super::model::{Model, Outlook};
use crate::engine::{Env, Simulation};
use crate::queueing::{Detail, LossNetwork, Network, Queue};
use crate::stats::Measures;

/// The stations of a network that the pilots follow. The busiest remember the longest.
pub(crate) const PILOTED_STATIONS: usize = 20;

/// The measures carry their theory from the start.
fn exact_value(model: &impl Model, measure: &str) -> Option<f64> {
    model.set_up(Simulation::new(0).env())().find(measure)?.theory?.exact()
}

fn outlook(ends: bool, trouble: impl FnOnce() -> Option<String>) -> Outlook {
    if ends { Outlook::Ends } else { trouble().map_or(Outlook::GoesOn, Outlook::Unstable) }
}

impl Model for Queue {
    fn set_up(&self, env: Env) -> impl FnMut() -> Measures {
        let run = self.start_with(&env, Detail::Chosen);
        move || run.stats().measures()
    }

    fn set_up_by_arrival(&self, env: Env) -> Result<impl FnMut() -> Measures, String> {
        Ok(self.start_dated(&env))
    }

    fn outlook(&self) -> Outlook {
        outlook(self.ends(), || {
            self.theory().err().map(|it| it.to_string()).or_else(|| self.pile_up())
        })
    }

    fn exact_value(&self, measure: &str) -> Option<f64> {
        exact_value(self, measure)
    }
}

impl Model for Network {
    fn set_up(&self, env: Env) -> impl FnMut() -> Measures {
        let run = self.start_with(&env, Detail::Chosen);
        move || run.stats().measures()
    }

    fn set_up_pilot(&self, env: Env) -> Result<impl FnMut() -> Measures, String> {
        let run = self.start_with(&env, Detail::Chosen);
        Ok(move || run.chief_measures(PILOTED_STATIONS))
    }

    fn set_up_by_arrival(&self, env: Env) -> Result<impl FnMut() -> Measures, String> {
        Ok(self.start_dated(&env))
    }

    fn rare_regime(&self) -> Option<String> {
        self.risk_of_deadlock()
    }

    fn outlook(&self) -> Outlook {
        outlook(self.ends(), || {
            self.theory().err().map(|it| it.to_string()).or_else(|| self.pile_up())
        })
    }

    fn exact_value(&self, measure: &str) -> Option<f64> {
        exact_value(self, measure)
    }
}

impl Model for LossNetwork {
    fn set_up(&self, env: Env) -> impl FnMut() -> Measures {
        let run = self.start(&env);
        move || run.stats().measures()
    }

    fn rare_regime(&self) -> Option<String> {
        self.risk_of_congestion()
    }

    fn outlook(&self) -> Outlook {
        outlook(self.ends(), || self.pile_up())
    }

    fn exact_value(&self, measure: &str) -> Option<f64> {
        exact_value(self, measure)
    }
}

macro_rules! borrowed {
    ($($model:ty),+) => {$(
        impl Model for &$model {
            fn set_up(&self, env: Env) -> impl FnMut() -> Measures {
                (**self).set_up(env)
            }

            fn set_up_pilot(&self, env: Env) -> Result<impl FnMut() -> Measures, String> {
                (**self).set_up_pilot(env)
            }

            fn set_up_by_arrival(&self, env: Env) -> Result<impl FnMut() -> Measures, String> {
                (**self).set_up_by_arrival(env)
            }

            fn rare_regime(&self) -> Option<String> {
                (**self).rare_regime()
            }

            fn outlook(&self) -> Outlook {
                (**self).outlook()
            }

            fn exact_value(&self, measure: &str) -> Option<f64> {
                (**self).exact_value(measure)
            }
        }
    )+};
}

borrowed!(Queue, Network, LossNetwork);
