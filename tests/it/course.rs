//! The course models, as the examples build them, against the textbook's answers.

use simwait::experiment::{Results, Sweep};
use simwait::prelude::*;
use simwait::queueing::Measure::*;
use simwait::queueing::{Measure, Network, Queue};
use simwait::theory::erlang_b;

use crate::examples::*;
use crate::lab::assert_close;

/// A few hundred intervals are checked, so each is wide enough to miss once in 100,000.
pub fn experiment() -> Experiment {
    Experiment::new(1).confidence(1.0 - 1e-5)
}

/// Asserts that every exact theory lies in its interval, and says how many there were.
#[track_caller]
pub fn agree(results: &Results) -> usize {
    let exact = results
        .iter()
        .filter_map(|(name, estimate)| Some((name, estimate, estimate.theory()?.exact()?)));
    // An event that is all but impossible may go unseen.
    let checked = exact.inspect(|&(name, estimate, truth)| {
        assert!(
            estimate.contains(truth) || (estimate.is_never_seen() && truth < 1e-5),
            "{name}:\n{results}"
        );
    });
    checked.count()
}

/// Asserts the textbook's figures, to its digits, of the theory that the simulation agrees with.
#[track_caller]
fn answers(results: &Results, figures: &[(impl std::fmt::Display, f64)]) {
    assert!(agree(results) >= figures.len());
    for (measure, figure) in figures {
        let theory = results[measure].theory().unwrap().value();
        assert!((theory - figure).abs() <= 5e-6 * figure, "{measure} is {theory}, not {figure}");
    }
}

#[track_caller]
fn solves(queue: &Queue, figures: &[(Measure, f64)]) {
    answers(&experiment().run(queue).unwrap(), figures);
}

#[track_caller]
fn curve<P>(sweep: &Sweep<P>, measure: Measure, figures: &[f64]) {
    assert_eq!(sweep.points().len(), figures.len());
    sweep
        .points()
        .iter()
        .zip(figures)
        .for_each(|((_, results), &figure)| answers(results, &[(measure, figure)]));
}

/// Asserts that the first estimate's interval lies wholly below the second's.
#[track_caller]
fn is_below(low: &Results, high: &Results, measure: impl std::fmt::Display) {
    assert!(
        low[&measure].interval().unwrap().1 < high[&measure].interval().unwrap().0,
        "{low}\n{high}"
    );
}

#[test]
fn two_clocks() {
    assert_eq!(
        clocks::ticks(Simulation::new(42)),
        ["fast 0", "slow 0", "fast 0.5", "slow 1", "fast 1", "fast 1.5"]
    );
}

#[test]
fn call_blocking_is_erlang_b_for_any_holding_time() {
    let blocking = 0.085_994_545_684_9;
    let results = experiment().warm_up(20.0).duration(5000.0).run(call_blocking::exchange).unwrap();
    assert!(results["blocking"].contains(blocking));
    assert!(
        (results["blocking"].weight() - 20.0 * 85_000.0).abs() < 4.0 * (20.0 * 85_000f64).sqrt()
    );
    curve(&blocking_curve::against_shape(&experiment()).unwrap(), Blocking, &[blocking; 4]);
}

#[test]
fn blocking_against_load() {
    let sweep = blocking_curve::against_load(&experiment()).unwrap();
    answers(&sweep.points()[2].1, &[(Blocking, 0.066_096_717)]);
    sweep
        .points()
        .iter()
        .for_each(|(load, results)| answers(results, &[(Blocking, erlang_b(*load, 24).unwrap())]));
}

#[test]
fn a_guard_channel_trades_blocked_calls_for_dropped_ones() {
    let [plain, guarded] = [0, 1].map(|guard| move |env| handoff::cells(env, guard, 4.0));
    let comparison = experiment().compare(plain, guarded).unwrap();
    is_below(comparison.first(), comparison.second(), "blocked");
    is_below(comparison.second(), comparison.first(), "dropped");
    // Callers who never move make two Erlang B systems.
    let still = experiment().run(|env| handoff::cells(env, 0, 1e12)).unwrap();
    assert!(
        still["blocked"].contains(erlang_b(7.5, 10).unwrap()) && still["dropped"].is_never_seen()
    );
}

#[test]
fn a_balancer_that_knows_more_blocks_less() {
    let sweep = load_balancer::policies(&experiment()).unwrap();
    let [(_, random), (_, in_turn), (_, least)] = sweep.points() else { panic!("three policies") };
    answers(random, &[("blocking", 0.512 / 2.952)]);
    is_below(in_turn, random, "blocking");
    is_below(least, in_turn, "blocking");
}

#[test]
fn seven_customers() {
    let queue = littles_law::seven_customers().unwrap();
    let departures: Vec<_> =
        queue.records(0, f64::INFINITY).iter().map(|record| record.left_at()).collect();
    assert_eq!(departures, [1.0, 5.0, 11.0, 13.0, 14.0, 15.0, 19.0]);
    let report = queue.simulate(0, f64::INFINITY);
    let [wait, sojourn, inside, busy, rate] =
        [MeanWait, MeanSojourn, MeanInSystem, Utilization, Throughput]
            .map(|m| report.get(m).unwrap());
    assert_eq!([wait, sojourn, inside, busy], [22.0 / 7.0, 40.0 / 7.0, 40.0 / 19.0, 18.0 / 19.0]);
    assert_close(rate * sojourn, inside);
}

#[test]
fn four_word_problems() {
    let [(_, gateway), (_, link), (_, counter), (_, office)] = mm1::problems().unwrap();
    solves(
        &gateway,
        &[
            (Utilization, 0.25),
            (MeanInSystem, 1.0 / 3.0),
            (State(2), 0.75 / 16.0),
            (AtLeast(10), 0.25f64.powi(10)),
        ],
    );
    solves(&link, &[(MeanSojourn, 0.6), (MeanWait, 0.48), (MeanInSystem, 4.0)]);
    solves(&counter, &[(MeanSojourn, 3.0), (MeanWait, 2.5), (MeanInSystem, 5.0)]);
    solves(
        &office,
        &[(State(0), 1.0 / 6.0), (MeanInSystem, 5.0), (MeanInQueue, 25.0 / 6.0), (MeanWait, 50.0)],
    );
}

#[test]
#[ignore = "takes seconds"]
fn at_length_power_peaks_at_half_load_and_a_divided_link_is_slower() {
    let sweep = mm1::against_load(&experiment()).unwrap();
    curve(&sweep, MeanSojourn, &[0.9, 0.7, 0.5, 0.3, 0.1].map(f64::recip));
    let power = |results: &Results| results[Throughput].value() / results[MeanSojourn].value();
    assert_eq!(
        sweep.points().iter().max_by(|a, b| power(&a.1).total_cmp(&power(&b.1))).unwrap().0,
        0.5
    );

    let [shared, divided] = mm1::shared_and_divided(4.0).unwrap();
    solves(&shared, &[(MeanSojourn, 2.5)]);
    solves(&divided, &[(MeanSojourn, 10.0)]);
}

#[test]
#[ignore = "takes seconds"]
fn at_length_servers_buffers_and_agents() {
    curve(&sizing::relief(&experiment()).unwrap(), Utilization, &[0.66, 0.825, 0.792]);
    let loss = [1, 2, 5, 10, 20].map(|k| 0.2 * 0.8f64.powi(k) / (1.0 - 0.8f64.powi(k + 1)));
    curve(&sizing::buffers(&experiment()).unwrap(), Blocking, &loss);
    let agents = sizing::agents(&experiment()).unwrap();
    answers(&agents.points()[1].1, &[(WaitAtMost(20.0), 0.795_594_788)]);
    answers(&agents.points()[2].1, &[(WaitAtMost(20.0), 0.888_350_019)]);
}

#[test]
fn birth_death_chains() {
    let [(_, bounded), (_, unlimited), (_, discouraged)] = sizing::chains().unwrap();
    solves(
        &bounded,
        &[(Blocking, 0.003_931_315), (MeanInSystem, 1.454_937_9), (MeanWait, 0.003_183_675)],
    );
    for queue in [unlimited, discouraged] {
        solves(&queue, &[(MeanInSystem, 4.0 / 3.0), (State(0), (-4.0f64 / 3.0).exp())]);
    }
}

#[test]
fn pollaczek_khinchine() {
    curve(&mg1::against_variance(&experiment()).unwrap(), MeanWait, &[0.75, 0.9375, 1.5, 3.75]);
    let [(_, cycle), (_, vacations), (_, slotted), (_, go_back_n)] = mg1::problems().unwrap();
    solves(&cycle, &[(IdlePeriod, 1.0 / 0.6), (BusyPeriod, 2.5), (ServedPerBusyPeriod, 2.5)]);
    solves(&vacations, &[(MeanWait, 0.75 + 2.0)]);
    solves(&slotted, &[(MeanWait, 4.0 / (2.0 * 0.4))]);
    solves(&go_back_n, &[(MeanWait, 3.65556)]);
}

#[test]
#[ignore = "takes seconds"]
fn at_length_every_discipline() {
    let sweep = disciplines::disciplines(&experiment()).unwrap();
    let results: Vec<_> = sweep.points().iter().map(|(_, results)| results).collect();
    // The residual work is 1.4, of which 0.14 is the short jobs', whose load is 0.28.
    results[..3]
        .iter()
        .for_each(|blind| answers(blind, &[(MeanWait, 1.4 / 0.3), (ClassWait(0), 1.4 / 0.3)]));
    answers(results[3], &[(ClassWait(0), 1.4 / 0.72), (ClassWait(1), 1.4 / 0.72 / 0.3)]);
    answers(results[4], &[(ClassWait(0), 0.14 / 0.72)]);
    answers(results[7], &[(MeanSojourn, 1.0 / 0.3)]);
    is_below(results[5], results[3], MeanWait);
    is_below(results[6], results[0], MeanWait);
}

#[test]
fn kendalls_notation_in_full() {
    let report = disciplines::in_full().unwrap().simulate(1, 5000.0);
    assert_eq!(report.state_distribution().len(), 21);
    let states = report.state_distribution().into_iter().enumerate();
    assert_close(
        report.get(MeanInQueue).unwrap(),
        states.map(|(n, p)| n.saturating_sub(3) as f64 * p).sum(),
    );
    assert!(report.counts().blocked() > 0);
}

#[test]
#[ignore = "takes seconds"]
fn at_length_habits() {
    let results = habits::habits().unwrap().map(|(_, queue)| experiment().run(queue).unwrap());
    let [batches, rush_hour, balking, reneging, separate, jockeying, hurrying] = &results;
    answers(batches, &[(MeanInSystem, 4.5)]);
    // A steady rate of the same mean would give 1.5.
    assert!(rush_hour[MeanInSystem].interval().unwrap().0 > 1.5);
    // The states' weights are 1, 3/2, 27/16, 81/64 and 243/512.
    answers(balking, &[(MeanInSystem, 5412.0 / 3035.0)]);
    answers(reneging, &[(Abandonment, 0.195_655_944)]);
    answers(jockeying, &[(MeanInSystem, 24.0 / 7.0)]);
    assert!(
        separate[MeanInSystem].theory().is_none()
            && separate[MeanInSystem].value() > jockeying[MeanInSystem].value()
    );
    // The weights are 1, 1.2, 1.44, 1.728, and then fall by 0.6.
    answers(hurrying, &[(MeanInSystem, (9.264 + 1.728 * 8.25) / 7.96)]);
}

#[test]
fn poisson_draws_and_streams() {
    let draws = [
        ("exactly one of 20 sends", 0.336_368),
        ("the same, if Poisson", 0.329_287),
        ("P(X > 2)", 0.018_315_6),
        ("P(X > 6 given X > 4)", 0.018_315_6),
    ];
    answers(&experiment().run(poisson::draws).unwrap(), &draws);
    let streams = experiment().run(poisson::streams).unwrap();
    answers(
        &streams,
        &[
            ("merged.mean_gap", 0.25),
            ("split.mean_gap", 1.0),
            ("departures.longer_than_mean", 0.367_879),
        ],
    );
}

#[test]
#[ignore = "takes seconds"]
fn at_length_networks_of_queues() {
    let run = |network: Result<Network, _>| experiment().run(network.unwrap()).unwrap();
    answers(&run(networks::retransmission()), &[("link.throughput", 0.5 / 0.8)]);
    answers(
        &run(networks::cpu_and_disk()),
        &[("cpu.throughput", 4.0), ("disk.throughput", 3.0), ("mean_sojourn", 2.0 / 3.0 + 1.5)],
    );
    answers(
        &run(networks::closed_loop()),
        &[("throughput", 14.0 / 15.0), ("mean_sojourn", 45.0 / 14.0)],
    );
    let from_b = 1.0 / 1.5 + 0.6 / 2.5;
    answers(
        &run(networks::switches()),
        &[
            ("s2.utilization", 0.625),
            ("b.mean_sojourn", from_b),
            ("a.mean_sojourn", 0.5 + 0.75 * from_b),
        ],
    );
}

#[test]
#[ignore = "takes seconds"]
fn at_length_cross_traffic_brings_kleinrock_closer() {
    let sweep = tandem::against_cross_traffic(&experiment()).unwrap();
    let [(_, alone), _, (_, half), (_, mixed)] = sweep.points() else { panic!("four shares") };
    let second = "link2.mean_sojourn";
    assert_eq!(alone[second].theory().unwrap().exact(), None);
    assert_close(alone[second].theory().unwrap().value(), 5.0);
    assert!(alone["link1.mean_sojourn"].contains(5.0) && !alone[second].contains(5.0));
    is_below(alone, half, second);
    is_below(alone, mixed, second);
}
