//! The least size that meets targets, for any [`Model`](crate::experiment::Model).
//!
//! Say what the measures must keep to, and how to make the model for a size. The search goes by an
//! exact formula where the model has one. Otherwise a size meets a target only when its whole
//! interval does, and most runs go to the sizes near the boundary.
//!
//! ```
//! use simwait::prelude::*;
//! use simwait::queueing::Queue;
//! use simwait::sizing::Sizing;
//!
//! let tills = Sizing::new(Experiment::new(42)).at_most("mean_wait", 0.5).try_least(1..=20, |tills| {
//!     Queue::kendall("M/D/c").servers(tills).arrival_rate(2.5).mean_service(1.0).build()
//! })?;
//! println!("{tills}");
//! assert_eq!(tills.size(), 4);
//! # Ok::<(), simwait::sizing::SizingError>(())
//! ```

mod error;
mod found;
mod rare;
mod search;
mod settings;
mod size;
mod trial;

pub use error::SizingError;
pub use found::Found;
pub use settings::Sizing;
pub use size::Quantity;

#[cfg(feature = "scenario")]
pub(crate) use {
    settings::{Hint, Sought},
    trial::{Evidence, Reading, Target, is_within},
};
