//! Seven customers by hand, and Little's law: L = λW holds exactly over any run that ends empty.
//!
//! It shows recorded customers, and a record for each.
//! Given a path, it draws the arrivals and departures there.
//!
//! ```text
//! 7 customers ──► ▯▯▯ ──► one server ──►
//! ```

use simwait::ModelError;
use simwait::queueing::{Measure, Queue, Record};
use simwait::report::Chart;

/// One server, and each customer's arrival and service time.
pub fn seven_customers() -> Result<Queue, ModelError> {
    let arrivals = [0.0, 2.0, 3.0, 6.0, 7.0, 8.0, 12.0];
    let services = [1.0, 3.0, 6.0, 2.0, 1.0, 1.0, 4.0];
    Queue::kendall("G/G/1").recorded(arrivals.into_iter().zip(services)).build()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let queue = seven_customers()?;
    println!("customer  arrives  waits  service  leaves");
    for visit in queue.records(0, f64::INFINITY) {
        let (number, arrived, left) = (visit.customer() + 1, visit.arrived_at(), visit.left_at());
        println!("{number:8}  {arrived:7}  {:5}  {:7}  {left:6}", visit.wait(), visit.service());
    }

    let report = queue.simulate(0, f64::INFINITY);
    println!("\n{report}\n");
    let [rate, time, number] = [Measure::Throughput, Measure::MeanSojourn, Measure::MeanInSystem]
        .map(|measure| report.get(measure).unwrap_or_default());
    println!("λW = {rate:.6} × {time:.6} = {:.6}, and L = {number:.6}", rate * time);

    if let Some(path) = std::env::args_os().nth(1) {
        let visits = queue.records(0, f64::INFINITY);
        let counted = |time: fn(&Record) -> f64| {
            let steps = visits.iter().map(time).zip(1..).map(|(time, n)| (time, f64::from(n)));
            [(0.0, 0.0)].into_iter().chain(steps).chain([(20.0, 7.0)])
        };
        Chart::new("The area between the curves is both L × time and W × customers")
            .axes("time", "customers so far")
            .level("arrived", counted(Record::arrived_at))
            .level("left", counted(Record::left_at))
            .save(path)?;
    }
    Ok(())
}
