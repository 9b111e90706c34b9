//! Prints seeded runs of the ready queues and networks to the last bit, for `released` to compare.

use std::error::Error;

use simwait::prelude::*;
use simwait::queueing::{Discipline, Measure, Network, Queue, Station, StationStats};

fn show(stats: &StationStats) {
    use Measure::*;
    let measures =
        [Blocking, Balking, Abandonment, Utilization, MeanInSystem, MeanInQueue, MeanWait];
    let more = [
        MeanSojourn,
        WaitQuantile(0.9),
        SojournQuantile(0.9),
        ClassWait(0),
        ClassWait(1),
        BusyPeriod,
    ];
    println!(
        "{} {:?} {:?}",
        stats.counts(),
        measures.map(|it| stats.get(it)),
        more.map(|it| stats.get(it))
    );
}

fn main() -> Result<(), Box<dyn Error>> {
    let exp = |mean| Dist::exp_mean(mean);
    let orders = ["FCFS", "LCFS", "SIRO", "PRIO", "PR", "SPF", "RR(0.5)", "PS"];
    for (seed, order, option) in
        (0..).zip(orders).flat_map(|(n, order)| (0..10).map(move |it| (n, order, it)))
    {
        // Whole times make ties.
        let queue = Queue::kendall(&format!("G/G/2/{order}")).class(1.0, 3.0);
        let queue = match seed % 2 {
            0 => queue.class(2.0, 1.0).gaps(Dist::weighted(&[0.0, 1.0, 2.0], &[1.0, 1.0, 1.0])?),
            _ => queue.class(2.0, exp(1.0)?).gaps(exp(1.0)?),
        };
        let queue = match option {
            1 => queue.capacity(2),
            2 => queue.capacity(5).balking(|inside| 0.1 * inside as f64),
            3 => queue.patience(exp(2.0)?),
            4 => queue.vacations(1.0),
            5 => queue.speed(|inside| 1.0 + 0.1 * inside as f64).capacity(4),
            6 => queue.separate_lines().patience(2.0),
            7 => queue.jockeying(),
            8 => queue.population(3),
            9 => queue.patience(1.0).capacity(4),
            _ => queue,
        };
        queue.build().iter().for_each(|queue| show(&queue.simulate(seed, 2000.0)));
    }
    let stations = Network::builder()
        .station(Station::new("a").service(exp(0.3)?).discipline(Discipline::Random))
        .station(
            Station::new("b").class(1.0, 1.0).class(1.0, 0.5).discipline(Discipline::Preemptive),
        )
        .station(Station::new("c").service(1.0).servers(2).discipline(Discipline::ProcessorSharing))
        .route("a", "c", 0.7)
        .route("a", "b", 0.3)
        .route("b", "a", 1.0);
    let open = stations.clone().station(Station::new("d").service(1.0).capacity(2));
    let open = open.route("c", "d", 0.4).exit("c", 0.5).route("c", "c", 0.1);
    let open = open.source("x", Arrivals::poisson(0.5)?, ["a"]).source(
        "y",
        Arrivals::renewal(4.0)?,
        ["d", "b", "c"],
    );
    let closed = stations.route("c", "a", 1.0).jobs(5, "c");
    for network in [open.clone(), open.sizes(exp(1.0)?), closed.clone(), closed.sizes(exp(1.0)?)] {
        let stats = network.build()?.simulate(7, 2000.0);
        let whole = ["throughput", "mean_sojourn", "loss", "y.mean_sojourn"]
            .map(|it| stats.measures().get(it));
        println!("{} {whole:?}", stats.counts());
        ["a", "b", "c", "d"].into_iter().filter_map(|it| stats.station(it)).for_each(show);
    }
    Ok(())
}
