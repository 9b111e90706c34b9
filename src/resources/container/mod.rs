//! A tank of something that is measured, not counted.

mod level;
mod tank;

use std::error::Error;
use std::fmt;
use std::rc::Rc;
use std::task::{Context, Poll};

use self::tank::{Direction, Tank};
use super::condition::Until;
use super::shared::{Shared, handle};
use super::stats::StockStats;
use super::wait_list::Ticket;
use super::waiting::{Operation, Start, Waiting, leaf_future};
use crate::engine::Env;

/// An amount between zero and a capacity, such as fuel or money.
///
/// Gets are served in the order they came, so a small one does not pass a large one, and so are
/// puts. Rounding strands nobody: ten puts of 0.1 serve a get of 1.0.
///
/// ```
/// use simwait::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// let tank = Container::new(&sim.env(), 200.0, 50.0).named("tank");
/// assert!(sim.block_on(tank.get(30.0))?.is_ok());
/// assert_eq!(tank.level(), 20.0);
/// assert!(sim.block_on(tank.put(500.0))?.is_err());
/// # Ok::<(), Stalled>(())
/// ```
///
/// # Cancel safety
///
/// A get that is dropped never takes anything: see [`Transfer`].
pub struct Container(Rc<Shared<Tank>>);

handle!(Container);

impl Container {
    /// A container that holds `level` to begin with. The capacity may be infinite.
    ///
    /// # Panics
    ///
    /// Unless `level` is finite and lies between zero and `capacity`.
    #[track_caller]
    pub fn new(env: &Env, capacity: f64, level: f64) -> Self {
        if !(level.is_finite() && (0.0..=capacity).contains(&level)) {
            env.misuse(format_args!(
                "a container's level must be finite and between 0 and its capacity, \
                 not {level} of {capacity}"
            ));
        }
        Self(Shared::new(env, |id| Tank::new(env, id, capacity, level)))
    }

    /// Waits for room, and adds `amount`. It is refused at once if it could never fit.
    ///
    /// # Panics
    ///
    /// If `amount` is negative or NaN.
    #[track_caller]
    pub fn put(&self, amount: f64) -> Transfer {
        self.transfer(Direction::Put, amount)
    }

    /// Waits until there is `amount`, and takes it. It is refused at once if there never could be.
    ///
    /// # Panics
    ///
    /// If `amount` is negative or NaN.
    #[track_caller]
    pub fn get(&self, amount: f64) -> Transfer {
        self.transfer(Direction::Get, amount)
    }

    #[track_caller]
    fn transfer(&self, direction: Direction, amount: f64) -> Transfer {
        if amount.is_nan() || amount < 0.0 {
            let name = self.name();
            self.0
                .env
                .misuse(format_args!("an amount of {name} must be zero or more, not {amount}"));
        }
        Transfer(Waiting::new(Move { container: self.clone(), direction, amount }))
    }

    /// Waits until `predicate` holds for the level. It is ready at once if it already does.
    ///
    /// The predicate is tested after each transfer, and must not use this container.
    pub fn until(&self, predicate: impl FnMut(&f64) -> bool + 'static) -> Until<f64> {
        Until::new(self.0.clone(), Box::new(predicate))
    }

    /// How much it holds.
    pub fn level(&self) -> f64 {
        self.0.state().level.value()
    }

    /// How much it has room for.
    pub fn capacity(&self) -> f64 {
        self.0.state().level.capacity()
    }

    /// Its statistics up to now.
    pub fn stats(&self) -> StockStats {
        self.0.state().stats(self.0.env.now())
    }

    /// Changes the tank, and drops the predicates that came true once it is no longer borrowed.
    fn change<R>(&self, change: impl FnOnce(&Env, &mut Tank) -> R) -> R {
        let (env, mut tank) = self.0.open();
        let result = change(env, &mut tank);
        let satisfied = std::mem::take(&mut tank.satisfied);
        drop(tank);
        drop(satisfied);
        result
    }
}

/// The future of [`Container::put`] and [`Container::get`].
///
/// # Cancel safety
///
/// Dropping it while it waits changes nothing, and those behind it are looked at again. A get that
/// had been served hands its amount back; if a put has filled the room meanwhile, the level is
/// above the capacity until the next get. A put that had been served stays in.
#[must_use = "a put or a get does nothing unless it is awaited"]
pub struct Transfer(Waiting<Move>);

leaf_future!(Transfer => Result<(), NeverFits>);

struct Move {
    container: Container,
    direction: Direction,
    amount: f64,
}

impl Operation for Move {
    type Output = Result<(), NeverFits>;

    fn start(&mut self, cx: &Context<'_>) -> Start<Self::Output> {
        let Self { ref container, direction, amount } = *self;
        container.change(|env, tank| {
            if !tank.level.could_fit(amount) {
                tank.queue(direction).refuse(env, direction.want(amount));
                let capacity = tank.level.capacity();
                Start::Done(Err(NeverFits { container: container.name(), amount, capacity }))
            } else if tank.transfer_now(env, direction, amount) {
                Start::Done(Ok(()))
            } else {
                Start::Queued(tank.queue(direction).join(env, cx, amount))
            }
        })
    }

    fn collect(&mut self, ticket: Ticket, cx: &Context<'_>) -> Poll<Self::Output> {
        let (env, mut tank) = self.container.0.open();
        tank.queue(self.direction).collect(env, cx, ticket).map(Ok)
    }

    fn abandon(&mut self, ticket: Ticket) {
        self.container.change(|env, tank| tank.abandon(env, self.direction, ticket, self.amount));
    }
}

/// A put or a get was for more than its container can ever hold.
#[derive(Clone, Debug, PartialEq)]
pub struct NeverFits {
    container: String,
    amount: f64,
    capacity: f64,
}

impl NeverFits {
    /// The amount that was refused.
    pub fn amount(&self) -> f64 {
        self.amount
    }

    /// The container's capacity.
    pub fn capacity(&self) -> f64 {
        self.capacity
    }
}

impl fmt::Display for NeverFits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { container, amount, capacity } = self;
        write!(
            f,
            "{amount} can never fit in {container}, whose capacity is {capacity}: \
             move it in smaller parts"
        )
    }
}

impl Error for NeverFits {}
