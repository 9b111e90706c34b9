//! Process-oriented discrete-event simulation, with processes written as `async fn`s.
//!
//! This page is a tour. Each step is a whole program.
//!
//! # Processes and time
//!
//! A [`Simulation`] has a clock and runs *processes*. A process is an `async fn` that takes an
//! [`Env`], its handle to the simulation. Time passes only at an `.await`, and costs nothing: the
//! clock jumps straight to the next thing that is due. Time is an `f64`, in whatever unit you mean.
//!
//! ```
//! use simwait::prelude::*;
//!
//! async fn clock(env: Env, name: &str, tick: f64) {
//!     loop {
//!         println!("{name} {}", env.now());
//!         env.timeout(tick).await;
//!     }
//! }
//!
//! let mut sim = Simulation::new(42); // the seed
//! let env = sim.env();
//! env.spawn(clock(env.clone(), "fast", 0.5));
//! env.spawn(clock(env.clone(), "slow", 1.0));
//! sim.run_until(2.0); // fast 0, slow 0, fast 0.5, slow 1, fast 1, fast 1.5
//! ```
//!
//! # Sharing a resource, and giving up
//!
//! A [`Resource`] has a number of units and a queue. A request gives a [`Permit`], and the unit is
//! free again when the permit drops. [`Env::within`] puts a deadline on any wait. Whatever is given
//! up is simply dropped: it leaves its queue, and nothing is lost.
//!
//! ```
//! use simwait::prelude::*;
//!
//! async fn customer(env: Env, desk: Resource, service: f64) -> Option<f64> {
//!     let arrived = env.now();
//!     let _clerk = env.within(5.0, desk.request()).await.ok()?; // gives up after 5
//!     env.timeout(service).await;
//!     Some(env.now() - arrived)
//! }
//!
//! let mut sim = Simulation::new(42);
//! let env = sim.env();
//! let desk = Resource::new(&env, 1).named("desk");
//! let customers = [4.0; 3].map(|service| env.spawn(customer(env.clone(), desk.clone(), service)));
//! sim.run_until(10.0);
//!
//! assert_eq!(desk.stats().utilization(), 0.8);
//! // A process's handle is a future of its result.
//! assert_eq!(sim.block_on(all_of(customers)), Ok(vec![Some(4.0), Some(8.0), None]));
//! ```
//!
//! # Chance, warm-up and theory
//!
//! [`Env::rng`] gives a random stream by name. The same seed gives the same run. A [`Store`] passes
//! items between processes. Resources and stores keep their own statistics, and
//! [`Env::reset_stats`] ends the warm-up. Here is an M/M/1 queue at load 0.5, where theory says
//! that 0.5 jobs wait on average.
//!
//! ```
//! use simwait::prelude::*;
//!
//! async fn source(env: Env, jobs: Store<()>) {
//!     let mut gaps = env.rng("arrivals");
//!     loop {
//!         env.timeout(gaps.exp_rate(0.5)).await;
//!         jobs.put(()).await;
//!     }
//! }
//!
//! async fn server(env: Env, jobs: Store<()>) {
//!     let mut work = env.rng("service");
//!     loop {
//!         jobs.get().await;
//!         env.timeout(work.exp_mean(1.0)).await;
//!     }
//! }
//!
//! let mut sim = Simulation::new(42);
//! let env = sim.env();
//! let jobs = Store::new(&env);
//! env.spawn(source(env.clone(), jobs.clone()));
//! env.spawn(server(env.clone(), jobs.clone()));
//! sim.run_until(1_000.0);
//! env.reset_stats();
//! sim.run_until(100_000.0);
//! println!("{:.2} waiting", jobs.stats().mean_level());
//! ```
//!
//! # When nothing moves
//!
//! [`Simulation::waiting`] says who waits for what after any run, and [`Simulation::block_on`]
//! returns that as its error.
//!
//! ```
//! use simwait::prelude::*;
//!
//! async fn diner(env: Env, first: Resource, second: Resource) {
//!     let _first = first.request().await;
//!     env.timeout(1.0).await;
//!     let _second = second.request().await;
//! }
//!
//! let mut sim = Simulation::new(42);
//! let env = sim.env();
//! let [fork, knife] = ["fork", "knife"].map(|name| Resource::new(&env, 1).named(name));
//! env.spawn(diner(env.clone(), fork.clone(), knife.clone()));
//! env.spawn(diner(env.clone(), knife, fork));
//! sim.run();
//! assert_eq!(
//!     sim.waiting().to_string(),
//!     "deadlock: diner #1 -> knife -> diner #2 -> fork -> diner #1\n\
//!      diner #2 waits since 1 for fork, held by diner #1\n\
//!      diner #1 waits since 1 for knife, held by diner #2"
//! );
//! ```
//!
//! # Where to go next
//!
//! | To | Use |
//! | --- | --- |
//! | Give priorities, take several units, preempt, bound a queue | [`Request`] |
//! | Work in shifts | [`Resource::with_shifts`] |
//! | Hold fuel, money or anything else that is measured | [`Container`] |
//! | Signal once, or wait until something is true | [`Event`], [`State`] |
//! | Break into another process's wait | [`Env::interruptible`] |
//! | Wait for any or all | [`race`], [`any_of`], [`all_of`], [`try_all_of`], [`futures::join!`], [`futures::select_biased!`] |
//! | See what happened, as a log or a timeline | [`Recording`] |
//! | Draw a chart | the `report` module |
//! | Follow the wall clock | [`Simulation::run_paced`] |
//! | Draw from a distribution, or shape the arrivals | [`random`] |
//! | Keep statistics of your own | [`stats`], [`Meter`] |
//! | Keep a row for each customer | [`Table`] |
//! | Put an error bar on a result, or compare scenarios | the `experiment` module |
//! | Follow a measure through a day, or a warm-up | [`Visits`], and `Experiment::by_period` |
//! | Find the distribution of your data | the `fit` module |
//! | Write results for pandas, R or a spreadsheet | the `export` module |
//! | Find the fewest servers, or any size, for a target | the `sizing` module |
//! | Ask what the command line can, with units | the `scenario` module |
//! | Run a textbook queue or network without writing it | [`queueing`] |
//! | Send packets through ports, buckets and links | [`net`] |
//! | Replay a capture or a table | the `replay` module |
//! | Check against a formula | [`theory`] |
//!
//! Other people's futures work too: channels, `FuturesUnordered`, `Shared`, streams. Avoid
//! `futures::select!`, which breaks ties with a generator of its own that the seed does not reach.
//!
//! # Errors
//!
//! A call that no correct model makes, such as a negative delay, panics at the caller's line and
//! names the process, the time and the seed. Anything that a person types or a file holds gives an
//! `Err`, and a builder gives it at its end.
//!
#![doc = include_str!("../docs/ordering.md")]
#![warn(missing_docs, missing_debug_implementations, unreachable_pub, unnameable_types)]

mod engine;
#[cfg(feature = "experiment")]
pub mod experiment;
#[cfg(feature = "export")]
pub mod export;
#[cfg(feature = "experiment")]
pub mod fit;
mod model_error;
pub mod net;
pub mod queueing;
pub mod random;
pub mod recording;
#[cfg(feature = "replay")]
pub mod replay;
#[cfg(feature = "report")]
pub mod report;
mod resources;
#[cfg(feature = "scenario")]
pub mod scenario;
#[cfg(feature = "shards")]
pub mod shards;
#[cfg(feature = "experiment")]
pub mod sizing;
pub mod stats;
pub mod theory;
#[cfg(any(feature = "replay", feature = "report"))]
mod time_unit;

pub use engine::{
    Elapsed, Env, FellBehind, Interrupt, Pace, PacedError, Process, ProcessRef, Simulation,
    Stalled, Ticker, Wait, WaitKind, WaitReport, all_of, any_of, race, try_all_of,
};
pub use model_error::ModelError;
#[doc(no_inline)]
pub use recording::Recording;
pub use resources::{
    Container, Event, Meter, NeverFits, Order, Permit, Preempted, QueueFull, QueueStats, Request,
    Resource, ResourceStats, Row, Shifts, ShiftsError, State, StockStats, Store, Table, Visit,
    Visits,
};
pub use {futures, rand, rand_distr};

/// The futures that the library's calls return. A model seldom needs to name them.
pub mod future {
    pub use crate::engine::{
        AllOf, AnyOf, Ended, Interruptible, Race, Settle, Timeout, TryAllOf, Within,
    };
    pub use crate::resources::{
        BoundedRequest, EventWait, Get, GetMany, Hold, Put, StoreStream, Transfer, Until,
    };
}

/// What most models need: `use simwait::prelude::*;`.
pub mod prelude {
    pub use futures;
    pub use futures::future::Either;
    pub use futures::{FutureExt as _, StreamExt as _};
    pub use rand::RngExt as _;
    pub use rand_distr::Distribution as _;

    #[cfg(feature = "experiment")]
    pub use crate::experiment::Experiment;
    pub use crate::random::{Arrivals, Choice, Dist, RandomStream};
    pub use crate::stats::{Measures, Quantiles, Tally};
    pub use crate::{
        Container, Elapsed, Env, Event, Interrupt, Meter, Order, Pace, Permit, Preempted, Process,
        ProcessRef, Recording, Resource, Shifts, Simulation, Stalled, State, Store, Table, Visits,
        all_of, any_of, race, try_all_of,
    };
}

/// Makes `cargo test` run the code in the manual.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    mod readme {}
    #[doc = include_str!("../docs/from-simpy.md")]
    mod from_simpy {}
    #[doc = include_str!("../docs/queueing.md")]
    mod queueing {}
    #[doc = include_str!("../docs/experiments.md")]
    mod experiments {}
    #[doc = include_str!("../docs/rare-events.md")]
    mod rare_events {}
    #[doc = include_str!("../docs/cluster.md")]
    mod cluster {}
    #[doc = include_str!("../docs/networks.md")]
    mod networks {}
    #[doc = include_str!("../docs/recording.md")]
    mod recording {}
    #[doc = include_str!("../docs/tutorial.md")]
    mod tutorial {}
    #[doc = include_str!("../docs/structuring.md")]
    mod structuring {}
    #[doc = include_str!("../docs/how-it-works.md")]
    mod how_it_works {}
}
