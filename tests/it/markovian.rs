//! Random Markovian queues, simulated and solved.

use simwait::prelude::*;
use simwait::queueing::Measure::*;
use simwait::queueing::{Discipline, Formula, Queue};

use crate::lab::assert_mean;

const QUEUES: u64 = 300;
const BATCHES: usize = 30;

fn random_queue(rng: &mut RandomStream) -> Queue {
    use Discipline::*;
    let (servers, service_rate) =
        (rng.random_range(1..=4), 10f64.powf(rng.random_range(-3.0..3.0)));
    let order = [
        FirstCome,
        FirstCome,
        FirstCome,
        LastCome,
        Random,
        Priority,
        Preemptive,
        RoundRobin(0.7 / service_rate),
        ProcessorSharing,
    ][rng.random_range(0..9)];
    let service = Dist::exp_rate(service_rate).unwrap();
    let mut queue = Queue::kendall("M/M/c")
        .servers(servers)
        .discipline(order)
        .class(1.0, service.clone())
        .class(2.0, service);
    let mut load = rng.random_range(0.3..0.65) * servers as f64;
    if rng.random_bool(0.5) {
        (queue, load) =
            (queue.capacity(servers + rng.random_range(0..5)), load * rng.random_range(1.0..3.0));
    }
    if rng.random_bool(0.25) {
        let population = servers + rng.random_range(1..8);
        (queue, load) = (queue.population(population), 2.0 * load / population as f64);
    }
    if matches!(order, FirstCome | LastCome | Random | Priority) && rng.random_bool(0.4) {
        queue = queue.patience(Dist::exp_rate(service_rate * rng.random_range(0.3..3.0)).unwrap());
    }
    if rng.random_bool(0.25) {
        let limit = rng.random_range(3.0..9.0);
        queue = queue.balking(move |n| n as f64 / limit);
    }
    if rng.random_bool(0.25) {
        queue = queue.speed(|n| 1.0 + 0.25 * (n % 3) as f64);
    }
    if order == FirstCome && rng.random_bool(0.3) {
        queue = queue.jockeying();
    }
    let shares =
        [Blocking, Balking, Abandonment, WaitProbability, WaitAtMost(0.3 / service_rate), State(1)];
    let measures =
        [Utilization, Throughput, MeanInSystem, MeanSojourn, MeanWait].into_iter().chain(shares);
    queue.arrival_rate(load * service_rate).measuring(measures).build().unwrap()
}

#[test]
#[ignore = "takes a whole budget of steps"]
fn at_length_simulation_agrees_with_theory() {
    let (mut rng, mut scores, mut checked) =
        (Simulation::new(1).env().rng("queues"), Vec::new(), 0);
    for seed in 0..QUEUES {
        let queue = random_queue(&mut rng);
        let theory = queue.theory().unwrap();
        assert_eq!(theory.formula(), Formula::BirthDeath, "{queue:?}");
        let exact = |measure| theory.get(measure).unwrap().value();
        let span = 400.0 / exact(Throughput);
        // Some 2,000 intervals are checked, so each must be wide enough to miss once in a million.
        let experiment = Experiment::new(seed)
            .warm_up(span)
            .duration(span)
            .batch_means(BATCHES)
            .confidence(1.0 - 1e-6);
        let results = experiment.run(&queue).unwrap();
        for (name, estimate) in results.iter() {
            let Some(truth) = estimate.theory().map(|theory| theory.value()) else { continue };
            // A t interval does not hold for what a batch sees only a few times.
            let is_share = !name.starts_with("mean") && name != "throughput";
            let is_rare = (is_share && truth.min(1.0 - truth) < 0.03)
                || (name == "mean_wait" && truth < 0.03 * exact(MeanSojourn));
            assert!(
                truth != 0.0 || estimate.is_never_seen(),
                "{name} is {estimate}, not 0, in {queue:?}"
            );
            assert!(
                is_rare || estimate.contains(truth),
                "{name} is {estimate}, not {truth}, in {queue:?}"
            );
            checked += usize::from(!is_rare);
        }
        let inside = &results[MeanInSystem];
        scores.push((inside.value() - exact(MeanInSystem)) / inside.standard_error().unwrap());
    }
    // Together the queues show a bias or a wrong error that is too small to see in any one.
    assert_mean(&scores, 0.0);
    let variance_of_t = (BATCHES - 1) as f64 / (BATCHES - 3) as f64;
    assert_mean(&scores.iter().map(|score| score * score).collect::<Vec<_>>(), variance_of_t);
    assert!(checked > 1500);
}
