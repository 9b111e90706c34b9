//! What processes wait for, all over one wait list.

mod condition;
mod container;
mod event;
mod meter;
mod resource;
mod shared;
mod state;
mod stats;
mod store;
mod table;
mod visits;
mod wait_list;
mod waiting;

pub use condition::Until;
pub use container::{Container, NeverFits, Transfer};
pub use event::{Event, EventWait};
pub use meter::Meter;
pub use resource::{
    BoundedRequest, Hold, Order, Permit, Preempted, QueueFull, Request, Resource, Shifts,
    ShiftsError,
};
pub use state::State;
pub use stats::{QueueStats, ResourceStats, StockStats};
pub use store::{Get, GetMany, Put, Store, StoreStream};
pub use table::{Row, Table};
pub use visits::{Visit, Visits};

#[cfg(feature = "export")]
pub(crate) use table::Archive;
#[cfg(feature = "experiment")]
pub(crate) use table::TableCopy;
