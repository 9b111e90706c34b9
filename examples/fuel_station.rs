//! A fuel station: cars draw on one tank, and a tanker is called when it runs low.
//!
//! It shows a `Container`, and waiting for a level with no polling.
//! Given a path, it draws the tank's level there.
//!
//! ```text
//! ┌──────┐   ┌─────────┐  get  ┌──────┐  put  ┌────────┐
//! │ cars ├──►│ 3 pumps │◄──────┤ tank │◄──────┤ tanker │
//! └──────┘   └─────────┘       └──┬───┘       └────────┘
//!                                 └── low ────────▲
//! ```

use simwait::prelude::*;
use simwait::report::Chart;

// Times are minutes, and amounts litres.
const CARS_PER_MINUTE: f64 = 0.6;
const LITRES_PER_MINUTE: f64 = 15.0;
const TANK: f64 = 4000.0;
const REORDER_LEVEL: f64 = 1000.0;
const DELIVERY_TIME: f64 = 45.0;

async fn car(env: Env, pumps: Resource, tank: Container) {
    let litres = env.rng("litres").random_range(20.0..60.0);
    let _pump = pumps.request().await;
    tank.get(litres).await.expect("no car takes more than the tank holds");
    env.timeout(litres / LITRES_PER_MINUTE).await;
}

async fn road(env: Env, pumps: Resource, tank: Container) {
    loop {
        env.timeout(env.rng("cars").exp_rate(CARS_PER_MINUTE)).await;
        env.spawn(car(env.clone(), pumps.clone(), tank.clone()));
    }
}

async fn manager(env: Env, tank: Container) {
    loop {
        tank.until(|&litres| litres < REORDER_LEVEL).await;
        println!(
            "{:6.1}  the tank is down to {:.0} L, so a tanker is called",
            env.now(),
            tank.level()
        );
        env.timeout(DELIVERY_TIME).await;
        let room = tank.capacity() - tank.level();
        tank.put(room).await.expect("the room fits in the tank");
        println!("{:6.1}  the tanker delivers {room:.0} L", env.now());
    }
}

/// Runs the station for `minutes`, and gives its pumps and its tank.
pub fn simulate(
    mut sim: Simulation,
    minutes: f64,
) -> (simwait::ResourceStats, simwait::StockStats) {
    let env = sim.env();
    let pumps = Resource::new(&env, 3).named("pumps");
    let tank = Container::new(&env, TANK, TANK).named("tank");
    env.spawn(road(env.clone(), pumps.clone(), tank.clone()));
    env.spawn(manager(env.clone(), tank.clone()));
    sim.run_until(minutes);
    (pumps.stats(), tank.stats())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let sim = Simulation::new(42);
    let recording = Recording::new(&sim.env());
    let (pumps, tank) = simulate(sim, 12.0 * 60.0);
    println!("\ncars served            {}", tank.gets().served());
    println!("mean wait for a pump   {:.1} min", pumps.mean_wait());
    println!("longest wait for fuel  {:.1} min", tank.gets().max_wait());
    println!("mean level             {:.0} L", tank.mean_level());

    if let Some(path) = std::env::args_os().nth(1) {
        Chart::new("Fuel in the tank")
            .axes("time (min)", "fuel (L)")
            .level("level", recording.level("tank").unwrap_or_default())
            .theory("a tanker is called", |_| REORDER_LEVEL)
            .save(path)?;
    }
    Ok(())
}
