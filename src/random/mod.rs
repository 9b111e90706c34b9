//! Named random streams, distributions and arrival processes.
//!
//! A [`Dist`] knows its mean and variance, and reads from and prints as text. The ready models take
//! anything that is [`IntoSampler`]: a `Dist`, a number, a `rand_distr` distribution or a closure.

mod arrivals;
mod choice;
mod dist;
mod error;
mod sampler;
mod stream;
#[cfg(feature = "experiment")]
mod tape;
mod times;

pub use arrivals::{Arrivals, Batch, Batches};
pub use choice::Choice;
pub use dist::Dist;
pub use error::DistError;
pub use sampler::{IntoSampler, Sampler};
pub use stream::RandomStream;
pub use times::Times;

pub(crate) use stream::Streams;
#[cfg(feature = "experiment")]
pub(crate) use {
    dist::Tail,
    stream::{generator, split_mix},
    tape::{Draw, Origin, Taping},
};
