//! Two links in tandem: when is Kleinrock's independence approximation good?
//!
//! A packet keeps its size, so a long one on the first link is long on the second too, and arrives
//! there after a long gap. That breaks Jackson's theorem. Cross traffic mixes the stream again.
//! Given a path, it draws the second link's delay there.
//!
//! ```text
//! through ──► link 1 ──► link 2 ──►
//!             ▲    │     ▲    │
//!          cross   ▼  cross   ▼
//! ```

use std::error::Error;

use simwait::experiment::{ExperimentError, Sweep};
use simwait::prelude::*;
use simwait::queueing::{Network, Station};
use simwait::report::Chart;

const LOAD: f64 = 0.8;

fn tandem(cross_share: f64) -> Result<Network, Box<dyn Error>> {
    let mut network = Network::builder().sizes(Dist::exp_mean(1.0)?);
    network = network.source(
        "through",
        Arrivals::poisson(LOAD * (1.0 - cross_share))?,
        ["link1", "link2"],
    );
    for link in ["link1", "link2"] {
        network = network.station(Station::new(link).service(1.0));
        if cross_share > 0.0 {
            network = network.source(
                format!("across {link}"),
                Arrivals::poisson(LOAD * cross_share)?,
                [link],
            );
        }
    }
    Ok(network.build()?)
}

/// Both links at load 0.8, of which a rising share is cross traffic.
pub fn against_cross_traffic(experiment: &Experiment) -> Result<Sweep<f64>, ExperimentError> {
    experiment.try_sweep([0.0, 0.25, 0.5, 0.9], |&share| tandem(share))
}

fn main() -> Result<(), Box<dyn Error>> {
    let sweep = against_cross_traffic(&Experiment::new(42).replications(100))?;
    println!(
        "The first link is a true M/M/1\n{}\n",
        sweep.table("cross share", "link1.mean_sojourn")
    );
    println!("The second is not\n{}", sweep.table("cross share", "link2.mean_sojourn"));

    if let Some(path) = std::env::args_os().nth(1) {
        Chart::new("The second of two links, at load 0.8")
            .axes("cross traffic (share of the load)", "delay (mean transmission times)")
            .sweep("simulated", &sweep, "link2.mean_sojourn")
            .save(path)?;
    }
    Ok(())
}
