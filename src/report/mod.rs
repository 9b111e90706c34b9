//! Charts and pages. Each is one file that works offline, and keeps users' text as text.
//!
//! ```
//! use simwait::prelude::*;
//! use simwait::queueing::Queue;
//! use simwait::report::{Chart, Page};
//! use simwait::theory::erlang_b;
//!
//! let trunks = |&load: &f64| Queue::kendall("M/M/5/5").arrival_rate(load).mean_service(1.0).build();
//! let sweep = Experiment::new(42).duration(200.0).try_sweep([1.0, 3.0, 5.0], trunks)?;
//! let chart = Chart::new("Blocking on 5 trunks")
//!     .axes("load (erlangs)", "share of calls blocked")
//!     .sweep("simulated", &sweep, "blocking")
//!     .theory("Erlang B", |load| erlang_b(load, 5).ok());
//! # let folder = tempfile::tempdir()?;
//! # std::env::set_current_dir(&folder)?;
//! chart.save("blocking.svg")?;
//! Page::new("Trunks").text("Five trunks carry little.").chart(&chart).save("trunks.html")?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The feature also gives a [`Recording`](crate::Recording) its timeline and its trace.

#[cfg(feature = "scenario")]
mod answer;
mod chart;
mod file;
mod html;
mod lanes;
mod page;
mod timeline;
mod trace;

pub use chart::{Chart, Series};
pub use page::Page;
