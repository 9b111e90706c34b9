//! The virtual-time executor: clock, calendar, processes and wakers.

mod body;
mod calendar;
mod combine;
mod deadlock;
mod env;
mod facts;
mod interrupt;
mod kernel;
mod name;
mod observer;
mod pace;
mod parts;
mod process;
mod registry;
mod settle;
mod sight;
mod simulation;
mod stall;
mod survey;
mod table;
mod ticker;
mod timeout;
mod timers;
mod waker;
mod wakeup;
mod within;

pub use combine::{AllOf, AnyOf, Race, TryAllOf, all_of, any_of, race, try_all_of};
pub use env::Env;
pub use interrupt::{Interrupt, Interruptible};
pub use pace::{FellBehind, Pace, PacedError};
pub use process::{Ended, Process, ProcessRef};
pub use settle::Settle;
pub use simulation::Simulation;
pub use stall::{Stalled, Wait, WaitKind, WaitReport};
pub use ticker::Ticker;
pub use timeout::Timeout;
pub use within::{Elapsed, Within};

pub(crate) use facts::{Change, Fact, Noun, Rank, Remark, Schedule, Want};
pub(crate) use name::Name;
pub(crate) use observer::Observer;
pub(crate) use registry::{Primitive, PrimitiveId, Snapshot, Waiter};
pub(crate) use sight::{PacketLook, Refill, Room, Seen, Shape, Sight, Stage};
#[cfg(feature = "experiment")]
pub(crate) use simulation::panic_text;
pub(crate) use table::ProcessId;
pub(crate) use wakeup::{Wakeup, Watch, Watchers};
