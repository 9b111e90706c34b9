//! Two cells with hand-off: is it worth keeping a channel back for calls that move?
//!
//! It shows a model of one's own in an experiment, and two designs compared on the same calls.
//! A dropped call is far worse than a blocked one. There is no formula here.
//!
//! ```text
//! new calls ──► ┌────────┐ ──hand-off──► ┌────────┐ ◄── new calls
//!   blocked ◄── │ cell 0 │ ◄──hand-off── │ cell 1 │ ──► dropped, if a moving call finds it full
//!               └────────┘               └────────┘
//! ```

use std::rc::Rc;

use simwait::prelude::*;

// Times are minutes.
const CHANNELS: usize = 10;
const CALLS_PER_CELL: f64 = 2.5;
const MEAN_CALL: f64 = 3.0;

struct Area {
    env: Env,
    cells: [Resource; 2],
    guard_channels: usize,
    mean_stay: f64,
    offered: Meter<u64>,
    blocked: Meter<u64>,
    dropped: Meter<u64>,
}

async fn call(area: Rc<Area>, mut cell: usize) {
    let env = &area.env;
    let end = env.now() + env.rng("length").exp_mean(MEAN_CALL);
    area.offered.increment();
    if area.cells[cell].in_use() + area.guard_channels >= CHANNELS {
        return area.blocked.increment();
    }
    while let Some(_channel) = area.cells[cell].try_request() {
        let stay = env.rng("stay").exp_mean(area.mean_stay);
        if env.within(stay, env.timeout_at(end)).await.is_ok() {
            return;
        }
        cell = 1 - cell;
    }
    area.dropped.increment();
}

async fn callers(area: Rc<Area>) {
    let mut rng = area.env.rng("arrivals");
    loop {
        area.env.timeout(rng.exp_rate(2.0 * CALLS_PER_CELL)).await;
        area.env.spawn(call(area.clone(), usize::from(rng.random_bool(0.5))));
    }
}

/// One run, in which new calls may not use the last `guard_channels` of a cell.
pub fn cells(env: Env, guard_channels: usize, mean_stay: f64) -> impl Fn() -> Measures {
    let [offered, blocked, dropped] = [0; 3].map(|zero| Meter::new(&env, zero));
    let cells = [CHANNELS; 2].map(|channels| Resource::new(&env, channels));
    let area = Rc::new(Area { env, cells, guard_channels, mean_stay, offered, blocked, dropped });
    area.env.spawn(callers(area.clone()));
    move || {
        let (offered, blocked) = (area.offered.get(), area.blocked.get());
        Measures::new().with_share("blocked", blocked, offered).with_share(
            "dropped",
            area.dropped.get(),
            offered - blocked,
        )
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let comparison =
        Experiment::new(42).compare(|env| cells(env, 0, 4.0), |env| cells(env, 1, 4.0))?;
    println!("No guard channel (first) against one (second)\n{comparison}");
    Ok(())
}
