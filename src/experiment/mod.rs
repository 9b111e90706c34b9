//! Replications, warm-up and confidence intervals, on all cores.
//!
//! A model is a function that sets up one run and returns a closure that reads its measures. The
//! ready [`Queue`](crate::queueing::Queue) and [`Network`](crate::queueing::Network) are models too.
//!
//! ```
//! use simwait::prelude::*;
//!
//! fn coin(env: Env) -> impl Fn() -> Measures {
//!     let heads = Meter::new(&env, Tally::new());
//!     let count = heads.clone();
//!     env.clone().spawn(async move {
//!         loop {
//!             env.timeout(1.0).await;
//!             count.add(f64::from(env.rng("coin").random_bool(0.5)));
//!         }
//!     });
//!     move || Measures::new().with("heads", heads.get()).with_theory(0.5)
//! }
//!
//! let results = Experiment::new(42).terminating_at(1000.0).run(coin)?;
//! println!("{results}");
//! assert!((results["heads"].value() - 0.5).abs() < 0.015); // four standard errors
//! # Ok::<(), simwait::experiment::ExperimentError>(())
//! ```
//!
//! The closure must read only what [`Env::reset_stats`](crate::Env::reset_stats) resets: the
//! statistics of resources, and [`Meter`](crate::Meter)s. That is how the warm-up is left out.

#[cfg(feature = "progress")]
mod bar;
mod best;
mod checks;
mod error;
mod estimate;
mod kept;
mod memory;
mod model;
mod periods;
mod progress;
mod rare;
mod ready;
#[cfg_attr(not(feature = "scenario"), expect(dead_code, unused_imports))]
mod restart;
mod results;
mod runner;
mod samples;
mod scenarios;
mod schedule;
mod series;
mod settings;
mod share;
mod spread;
mod study;
mod warning;

#[cfg(feature = "progress")]
pub use bar::{ProgressBar, Shown};
pub use best::Best;
pub use error::ExperimentError;
pub use estimate::Estimate;
pub use model::{Model, Outlook, ScenarioFn, SetUp, with_scenario};
pub use periods::Periods;
pub use progress::Progress;
pub use rare::RareEvent;
pub use results::{Comparison, Results, Sweep};
pub use scenarios::Scenarios;
pub use settings::Experiment;
pub use warning::{Warning, WarningKind};

pub(crate) use model::AnyModel;
pub(crate) use restart::{RARE, RareShare, Split};
#[cfg(feature = "shards")]
pub(crate) use share::{Book, Piece, Share};
pub(crate) use study::Study;
pub(crate) use warning::lines as warning_lines;
#[cfg(feature = "shards")]
pub(crate) use warning::listed;
#[cfg(feature = "scenario")]
pub(crate) use {
    ready::PILOTED_STATIONS,
    restart::{FLOOR, Generator, System},
    settings::{BUDGET, REPLICATIONS},
};
