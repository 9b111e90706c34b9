//! Queueing formulas, as pure functions.
//!
//! Rates are per unit of time, and a *load* is in erlangs: an arrival rate times a mean service
//! time. A *capacity* counts those in service too. No function returns NaN or a negative wait: an
//! unstable system or a bad parameter is a [`TheoryError`].
//!
//! ```
//! use simwait::theory;
//!
//! let gateway = theory::mm1(125.0, 500.0)?;
//! assert_eq!(gateway.utilization(), 0.25);
//! assert!(gateway.states().at_least(10) < 1e-6);
//! assert_eq!(theory::erlang_b_servers(22.1, 0.01)?, 33);
//! assert!(theory::mmc(15.9, 1.0, 14).unwrap_err().to_string().starts_with("unstable"));
//! # Ok::<(), theory::TheoryError>(())
//! ```

mod birth_death;
#[cfg(feature = "scenario")]
mod bucket;
mod chains;
mod closed;
mod embedded;
mod erlang;
mod error;
mod fairness;
mod flows;
mod general;
mod jackson;
mod linear;
mod loss;
mod markov;
mod means;
mod mixture;
mod protocols;
mod range;
mod search;
mod wait_tail;

pub use birth_death::{States, birth_death, birth_death_unbounded};
pub use closed::mean_value_analysis;
pub use erlang::{
    Congestion, capacity_for_loss, engset, engset_load, engset_servers, erlang_a_load,
    erlang_a_servers, erlang_b, erlang_b_load, erlang_b_servers, erlang_c, erlang_c_load,
    erlang_c_servers, erlang_c_service_level,
};
pub use error::TheoryError;
pub use fairness::{FairShare, jain_index, max_min_fair};
pub use general::{
    BusyCycle, Moments, allen_cunneen, mg1, mg1_batches, mg1_busy_cycle, mg1_preemptive,
    mg1_priorities, mg1_vacations,
};
pub use jackson::{NetworkMeans, ServiceCentre, jackson, traffic_rates};
pub use loss::kaufman_roberts;
pub use markov::{SteadyState, erlang_a, finite_population, mm_infinity, mm1, mmc, mmck};
pub use means::Means;
pub use protocols::{go_back_n_service, stop_and_wait_throughput};

pub(crate) use birth_death::MAX_STATES;
#[cfg(feature = "scenario")]
pub(crate) use bucket::token_bucket_waiting;
pub(crate) use chains::closed_chains;
pub(crate) use embedded::{gm1, md1_wait_at_most, mg1k};
pub(crate) use erlang::mmc_means;
pub(crate) use flows::solve_flows;
pub(crate) use general::{mg1_breakdowns, mg1_srpt};
pub(crate) use linear::solve;
pub(crate) use loss::{Blocking, Offer, Route, fixed_point, product_form};
pub(crate) use markov::Chain;
pub(crate) use mixture::Mixture;
pub(crate) use range::{Range, require, shape, stable};
pub(crate) use search::quantile;
