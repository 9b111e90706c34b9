//! Three kinds of traffic with the same mean rate, and the buffer that each needs.
//!
//! It shows on/off sources with heavy tails. No formula covers them.
//! Given a path, it draws loss against the buffer there.
//!
//! ```text
//! 10 sources of 0.7 Mbit/s on average ──► ▯▯▯… 10 Mbit/s ──► sink
//! ```

use std::error::Error;

use simwait::experiment::Sweep;
use simwait::net::*;
use simwait::prelude::*;
use simwait::random::DistError;
use simwait::report::Chart;

const SIZE: Size = Size::bytes(1250.0);

/// Poisson, or on for a quarter of the time at four times the mean rate.
#[derive(Clone, Debug)]
pub enum Traffic {
    Poisson { gap: Dist },
    OnOff { on: Dist, off: Dist },
}

pub fn kinds() -> Result<[(&'static str, Traffic); 3], DistError> {
    let on_off = |family: &str| {
        let spell = |mean| format!("{family}, mean={mean})").parse::<Dist>();
        Ok::<_, DistError>(Traffic::OnOff { on: spell(0.05)?, off: spell(0.15)? })
    };
    Ok([
        ("Poisson", Traffic::Poisson { gap: Dist::exp_rate(70.0)? }),
        ("Weibull on/off", on_off("weibull(shape=0.7")?),
        ("Pareto on/off", on_off("pareto(shape=1.4")?),
    ])
}

fn model(env: Env, traffic: &Traffic, room: usize) -> impl Fn() -> Measures + use<> {
    let net = Net::new(&env);
    let port = net.add("port", Port::new(Rate::megabits_per_second(10.0)).limit(Packets(room)));
    port.to(&net.add("sink", Sink::new()));
    for number in 0..10 {
        let source = match traffic.clone() {
            Traffic::Poisson { gap } => Source::new(gap, SIZE),
            Traffic::OnOff { on, off } => {
                Source::on_off(Rate::megabits_per_second(2.8), SIZE, on, off)
            }
        };
        net.add(format!("source {number}"), source).to(&port);
    }
    move || port.stats().measures()
}

pub fn against_room(
    experiment: &Experiment,
    traffic: &Traffic,
) -> Result<Sweep<usize>, Box<dyn Error>> {
    let experiment = experiment.clone().warm_up(10.0).duration(60.0);
    Ok(experiment.try_sweep([5, 10, 50, 250], |&room| {
        Ok::<_, DistError>(move |env: Env| model(env, traffic, room))
    })?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut chart =
        Chart::new("Loss at load 0.7").axes("room (packets)", "loss (share of packets)").log_y();
    for (name, traffic) in kinds()? {
        let sweep = against_room(&Experiment::new(42), &traffic)?;
        println!("{name}\n{}\n", sweep.table("room", "loss"));
        chart = chart.sweep(name, &sweep, "loss");
    }

    if let Some(path) = std::env::args_os().nth(1) {
        chart.save(path)?;
    }
    Ok(())
}
