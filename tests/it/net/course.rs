//! The packet models of the course, as the examples build them, against the textbook's answers.

use simwait::net::*;

use crate::course::{agree, experiment};
use crate::examples::*;
use crate::lab::assert_close;

#[test]
fn two_sources_send_13_and_9() {
    let sink = two_sources::two_sources().unwrap();
    assert_eq!([0, 1].map(|flow| sink.stats().flow(flow).delivered()), [13, 9]);
    assert_eq!(sink.records()[0].ended_at(), 1.5);
}

#[test]
fn overloaded_port() {
    let (records, accounts) = switch_queue::overloaded(simwait::Simulation::new(42)).unwrap();
    assert_eq!(records.iter().map(PacketRecord::delay).collect::<Vec<_>>(), [4.0, 6.5, 9.0, 11.5]);
    let counts = [accounts.created(), accounts.delivered(), accounts.dropped(), accounts.inside()];
    assert_eq!(counts, [13, 4, 6, 3]);
    assert_eq!(agree(&switch_queue::poisson(&experiment()).unwrap()), 4);
}

#[test]
fn poisson_samples_find_the_time_average_and_periodic_ones_do_not() {
    let sampling::Sampled { port, longest_delay, periodic, poisson } =
        sampling::in_step(simwait::Simulation::new(42)).unwrap();
    assert_eq!((port.max_packets(), periodic.mean()), (100, Some(100.0)));
    assert_close(longest_delay, 0.001);
    assert_close(port.utilization(), 0.5);
    assert_close(port.mean_packets(), 25.25);
    let error = (poisson.variance().unwrap() / poisson.count() as f64).sqrt();
    assert!((poisson.mean().unwrap() - 25.25).abs() < 4.0 * error);
}

#[test]
fn six_packets_into_each_bucket() {
    assert_eq!(leaky_bucket::burst(4), Ok((vec![0.0, 2.0, 4.0, 6.0, 8.0], 1)));
    assert_eq!(leaky_bucket::burst(2), Ok((vec![0.0, 2.0, 4.0], 3)));
    let [shaper, peak, policer] =
        token_bucket::buckets().map(|(_, bucket)| token_bucket::burst(bucket));
    assert_eq!(shaper, Ok((vec![0.0, 0.0, 2.0, 4.0, 6.0, 8.0], 0)));
    assert_eq!(peak, Ok((vec![0.0, 0.5, 2.0, 4.0, 6.0, 8.0], 0)));
    assert_eq!(policer, Ok((vec![0.0, 0.0], 4)));
}

/// The first and last round are worth under a thousandth of the run.
#[track_caller]
fn shares<const N: usize>(shares: [f64; N], expected: [f64; N]) {
    assert!(shares.iter().zip(expected).all(|(share, of)| (share - of).abs() < 1e-3), "{shares:?}");
}

#[test]
fn round_robin_favours_large_packets_and_fair_queuing_does_not() {
    shares(fair_queuing::large_and_small(RoundRobin::new()).unwrap(), [15.0 / 16.0, 1.0 / 16.0]);
    shares(fair_queuing::large_and_small(Drr::new(Size::bytes(1500.0))).unwrap(), [0.5; 2]);
    shares(fair_queuing::large_and_small(Wfq::new()).unwrap(), [0.5; 2]);
}

#[test]
fn greedy_flows_reach_their_max_min_rates() {
    shares(fair_queuing::two_links().unwrap(), [1.0, 2.0, 1.0, 1.0].map(|thirds| thirds / 3.0));
}

#[test]
fn red_trades_loss_for_delay() {
    let comparison = congestion::tail_drop_and_red(&experiment()).unwrap();
    assert!(comparison["mean_delay"].interval().unwrap().1 < 0.0);
    assert!(comparison["loss"].interval().unwrap().0 > 0.0);
}

#[test]
fn aimd_makes_a_sawtooth_that_tends_to_fairness() {
    let windows: Vec<_> = congestion::sawtooth(60).iter().map(|[a, _]| *a).collect();
    let falls: Vec<_> =
        windows.windows(2).map(|pair| pair[1] / pair[0]).filter(|&by| by < 1.0).collect();
    // It halves, and grows for a part of the half second too.
    assert!(falls.len() >= 10 && falls.len() < windows.len() / 3, "{windows:?}");
    assert!(falls.iter().all(|by| (0.5..0.7).contains(by)), "{falls:?}");
    let [early, late] = [1.0, 1000.0].map(|until| congestion::fairness(until).unwrap());
    assert!(early < 0.7 && late > 0.99);
}

#[test]
fn stop_and_wait_matches_its_formula() {
    let results = stop_and_wait::transfer(&experiment().warm_up(1.0).duration(300.0), 1).unwrap();
    assert_eq!(agree(&results), 2);
    assert_close(results["goodput_bps"].theory().unwrap().value(), 0.9 * 1e4 / 0.03);
}

#[test]
fn path_has_its_delays_connectivity_and_throughput() {
    assert_eq!(agree(&path_metrics::one_way(&experiment()).unwrap()), 6);
    let ping = path_metrics::ping().unwrap();
    assert_eq!(ping.connectivity(), 0.8);
    assert_close(ping.round_trip().mean().unwrap(), 0.0111);
    let bulk = |window| path_metrics::bulk(window).unwrap().as_bits_per_second();
    assert_close(bulk(4), 1e8 / (2500.0 * 0.0111 + 0.003));
    assert_close(bulk(16), 1e8 / 10.0101);
}

#[test]
#[ignore = "takes seconds"]
fn at_length_burstier_traffic_needs_more_buffer() {
    let [poisson, weibull, pareto] = bursty_traffic::kinds().unwrap().map(|(_, traffic)| {
        let sweep = bursty_traffic::against_room(&experiment(), &traffic).unwrap();
        sweep.points()[1].1["loss"].interval().unwrap()
    });
    assert!(poisson.1 < weibull.0 && poisson.1 < pareto.0);
}
