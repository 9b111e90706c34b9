//! Which (s,S) policy keeps a shop's costs lowest? Each week the shop counts its stock, and if that is
//! below s it orders up to S.
//!
//! ```text
//!            an order, some days later   ┌───────┐   20 customers a week
//! supplier ─────────────────────────────►│ stock ├──► who wait if it has run out
//!                                        └───────┘
//! ```
//!
//! Times are in weeks. Each run is two years, from a full shelf.

use std::cell::Cell;
use std::rc::Rc;

use simwait::experiment::{ExperimentError, Scenarios};
use simwait::prelude::*;
use simwait::random::DistError;
use simwait::stats::Level;

const CUSTOMERS_A_WEEK: f64 = 20.0;
const ORDER_COST: f64 = 90.0;
/// For each item and week.
const HOLDING_COST: f64 = 0.5;
const BACKLOG_COST: f64 = 6.0;

pub struct Policy {
    pub reorder_below: i32,
    pub order_up_to: i32,
}

struct Shop {
    env: Env,
    /// Below zero, it is the items that customers wait for.
    stock: Cell<i32>,
    /// What the stock or the backlog costs a week, as it stands.
    upkeep: Meter<Level>,
    ordering: Meter<f64>,
}

impl Shop {
    fn change_stock(&self, change: i32) {
        let stock = self.stock.get() + change;
        self.stock.set(stock);
        let cost = if stock < 0 { BACKLOG_COST } else { HOLDING_COST };
        self.upkeep.set(cost * f64::from(stock.abs()));
    }

    async fn customers(self: Rc<Self>, arrivals: Arrivals, items: Choice<i32>) {
        for time in arrivals.times(self.env.rng("arrivals")) {
            self.env.timeout_at(time).await;
            self.change_stock(-self.env.rng("items").sample(&items));
        }
    }

    async fn review(self: Rc<Self>, reorder_below: i32, order_up_to: i32, lead_times: Dist) {
        loop {
            // Drawn every week, so that all policies meet the same delay in the same week.
            let lead_time = self.env.rng("lead times").sample(&lead_times);
            if self.stock.get() < reorder_below {
                self.env.spawn(self.clone().order(order_up_to - self.stock.get(), lead_time));
            }
            self.env.timeout(1.0).await;
        }
    }

    async fn order(self: Rc<Self>, items: i32, lead_time: f64) {
        self.ordering.add(ORDER_COST);
        self.env.timeout(lead_time).await;
        self.change_stock(items);
    }
}

pub fn shop(env: Env, policy: &Policy) -> Result<impl Fn() -> Measures, DistError> {
    let shop = Rc::new(Shop {
        stock: Cell::new(0),
        upkeep: Meter::new(&env, Level::new(env.now(), 0.0)),
        ordering: Meter::new(&env, 0.0),
        env: env.clone(),
    });
    shop.change_stock(policy.order_up_to);
    let items = Choice::new([(1, 0.6), (2, 0.3), (5, 0.1)])?;
    env.spawn(shop.clone().customers(Arrivals::poisson(CUSTOMERS_A_WEEK)?, items));
    // Every order comes within the week, so none is on its way at a review.
    let lead_times = Dist::uniform(0.2, 0.8)?;
    env.spawn(shop.clone().review(policy.reorder_below, policy.order_up_to, lead_times));
    Ok(move || {
        let cost = shop.upkeep.get().mean().map(|upkeep| upkeep + shop.ordering.rate());
        Measures::new().with("weekly_cost", cost)
    })
}

pub fn compare() -> Result<Scenarios, ExperimentError> {
    let mut policies = Vec::new();
    for reorder_below in [20, 40, 60] {
        for order_up_to in [90, 130, 170, 210] {
            let name = format!("({reorder_below}, {order_up_to})");
            policies.push((name, Policy { reorder_below, order_up_to }));
        }
    }
    Experiment::new(42).terminating_at(104.0).replications(50).scenarios(&policies, shop)
}

fn main() -> Result<(), ExperimentError> {
    let policies = compare()?;
    println!("{policies}\n\n{}", policies.lowest("weekly_cost"));
    Ok(())
}
