//! A port's limits, its same-instant rules, RED and monitors.

use simwait::net::DropReason::*;
use simwait::net::*;
use simwait::prelude::*;
use simwait::theory::mmck;

use super::*;
use crate::course::{agree, experiment};
use crate::lab::{BOTH_ORDERS, Tie, assert_close};

#[test]
fn limit_counts_the_packet_being_sent_and_takes_an_exact_fit() {
    for scheduler in every_scheduler() {
        let port = unit_port().limit(Size::bytes(1000.0)).scheduler(scheduler);
        let packets = [(0.0, 900.0, 0), (1.0, 500.0, 0), (2.0, 100.0, 0), (3.0, 1.0, 0)];
        assert_eq!(fates(port, &packets), [Ok(900.0), Err(Full), Ok(1000.0), Err(Full)]);
    }
    let fractions = fates(unit_port().limit(Size::bytes(0.3)), &[(0.0, 0.1, 0); 4]);
    assert_eq!(fractions.iter().map(Result::is_ok).collect::<Vec<_>>(), [true, true, true, false]);
    assert_eq!(fates(unit_port().limit(Packets(1)), &[(0.0, 5.0, 0); 2]), [Ok(5.0), Err(Full)]);
    assert_eq!(fates(unit_port().limit(Packets(0)), &[(0.0, 5.0, 0)]), [Err(Full)]);
}

#[test]
fn flow_limit_leaves_room_for_the_others() {
    let packets = [(0.0, 1.0, 0), (0.0, 1.0, 0), (0.0, 1.0, u32::MAX), (1.0, 1.0, 0)];
    let port = unit_port().flow_limit(Packets(1));
    assert_eq!(fates(port, &packets), [Ok(1.0), Err(Full), Ok(2.0), Ok(3.0)]);
}

#[test]
fn departure_takes_no_room_from_an_arrival_at_its_instant() {
    for order in BOTH_ORDERS {
        for scheduler in every_scheduler() {
            let (mut sim, net) = new_net();
            let port = net.add("port", unit_port().limit(Packets(1)).scheduler(scheduler));
            port.to(&net.add("sink", Sink::new()));
            net.add("first", recorded(&[(1.0, 2.0, 0)])).to(&port);
            // Its timer for 3 is set before the port's, or after.
            sim.run_until(if order == Tie::AsWritten { 0.5 } else { 2.0 });
            net.add("second", recorded(&[(0.0, 2.0, 1)]).start(3.0)).to(&port);
            sim.run();
            let stats = port.stats();
            assert_eq!((sim.now(), stats.dropped(), stats.max_packets()), (5.0, 0, 1));
        }
    }
}

#[test]
fn source_at_the_links_own_rate_needs_room_for_one_packet() {
    for (bits, bytes, start) in [(3e6, 1001.0, 0.0), (1e9, 1250.0, 0.1), (7.0, 0.3, 1e3)] {
        let (rate, size) = (Rate::bits_per_second(bits), Size::bytes(bytes));
        for source in [Source::constant(rate, size), Source::new(size / rate, size)] {
            let (mut sim, net) = new_net();
            let port = net.add("port", Port::new(rate).limit(Packets(1)));
            net.add("source", source.start(start).count(50_000)).to(&port);
            port.to(&net.add("sink", Sink::new()));
            sim.run();
            assert_eq!(net.accounts().delivered(), 50_000);
        }
    }
}

#[test]
fn arrivals_of_one_instant_all_compete_for_the_link() {
    // The link is idle at 1, or becomes free just then.
    for (busy_for, flows) in [(0.5, [1, 0]), (0.5, [0, 1]), (1.0, [1, 0]), (1.0, [0, 1])] {
        let (mut sim, net) = new_net();
        let port = net.add("port", unit_port().scheduler(StrictPriority::by_flow()));
        let sink = net.add("sink", Sink::new().keep_records());
        net.add("earlier", recorded(&[(0.0, busy_for, 2)])).to(&port).to(&sink);
        sim.run_until(0.25);
        for flow in flows {
            // The urgent one takes more steps to get there.
            let link = net.add(format!("link {flow}"), Link::new(0.5 * f64::from(1 - flow)));
            let start = 0.5 + 0.5 * f64::from(flow);
            net.add(flow, recorded(&[(0.0, 1.0, flow)]).start(start)).to(&link).to(&port);
        }
        sim.run();
        let order: Vec<_> =
            sink.records().iter().map(|r| (r.packet().flow(), r.ended_at())).collect();
        assert_eq!(order, [(2, busy_for), (0, 2.0), (1, 3.0)]);
    }
}

#[test]
fn four_times_the_rate_loses_three_quarters_under_any_scheduler() {
    for scheduler in every_scheduler() {
        let packets: Vec<_> = (0..4000).map(|n| (f64::from(n) / 4.0, 1.0, n % 3)).collect();
        let fates = fates(unit_port().limit(Size::bytes(10.0)).scheduler(scheduler), &packets);
        // 999 have left by the last arrival, and 10 are inside.
        assert_eq!(fates.iter().flatten().count(), 1009);
    }
}

#[test]
fn occupancy_is_exact_and_starts_afresh_after_the_warm_up() {
    let (mut sim, net) = new_net();
    let port = net.add("port", unit_port());
    let monitor = net.add("monitor", Monitor::periodic(&port, 2.0).stop(9.0).keep_samples());
    let source = net.add("source", recorded(&[(0.0, 4.0, 0), (2.0, 1.0, 0), (8.0, 4.0, 0)]));
    source.to(&port).to(&net.add("sink", Sink::new()));
    sim.run_until(10.0);
    let stats = port.stats();
    assert_eq!(stats.state_distribution(), [0.3, 0.5, 0.2]);
    assert_eq!((stats.mean_packets(), stats.utilization()), (0.9, 0.7));
    assert_eq!((stats.mean_backlog(), stats.max_backlog()), (Size::bytes(2.7), Size::bytes(5.0)));
    assert_eq!((stats.mean_delay(), stats.throughput()), (Some(3.5), Rate::bytes_per_second(0.5)));
    let samples = [(2.0, 2, 5.0), (4.0, 1, 1.0), (6.0, 0, 0.0), (8.0, 1, 4.0)];
    let seen = monitor.samples().into_iter();
    let seen = seen.map(|(time, it)| (time, it.packets(), it.backlog().as_bytes()));
    assert_eq!(seen.collect::<Vec<_>>(), samples);
    assert_eq!((monitor.packets().mean(), monitor.bytes().mean()), (Some(1.0), Some(2.5)));

    sim.env().reset_stats();
    sim.run_until(14.0);
    let (stats, accounts) = (port.stats(), net.accounts());
    assert_eq!((stats.arrived(), stats.departed(), stats.utilization()), (1, 1, 0.5));
    assert_eq!((accounts.created(), accounts.delivered(), monitor.packets().count()), (1, 1, 0));
}

#[test]
fn poisson_packets_of_exponential_size_make_an_mm1k_queue() {
    for (load, room) in [(0.5, 1), (0.9, 8), (1.0, 4), (2.5, 6)] {
        let (exact, sizes) = (&mmck(load, 1.0, 1, room).unwrap(), Dist::exp_mean(8.0).unwrap());
        let model = |env: Env| {
            let net = Net::new(&env);
            let port = net.add("port", unit_port().limit(Packets(room)));
            let source = Source::new(Dist::exp_rate(load).unwrap(), Sizes::bits(sizes.clone()));
            net.add("source", source).to(&port).to(&net.add("sink", Sink::new()));
            move || {
                (port.stats().measures())
                    .with_theory_for("loss", exact.blocking())
                    .with_theory_for("utilization", exact.utilization())
                    .with_theory_for("mean_packets", exact.mean_in_system())
                    .with_theory_for("mean_delay", exact.mean_sojourn())
            }
        };
        assert_eq!(agree(&experiment().warm_up(100.0).duration(1e4).run(model).unwrap()), 4);
    }
}

fn red() -> Red {
    Red::new(Packets(5), Packets(15), 0.1)
}

#[test]
fn red_probability_rises_between_the_thresholds() {
    let probabilities = [0.0, 5.0, 10.0, 15.0].map(|average| red().base_probability(average));
    assert_eq!(probabilities, [0.0, 0.0, 0.05, 1.0]);
}

#[test]
fn red_drops_at_a_full_buffer_whatever_the_average() {
    let fates = fates(unit_port().limit(Packets(2)).red(red()), &[(0.0, 1.0, 0); 3]);
    assert_eq!(fates, [Ok(1.0), Ok(2.0), Err(Full)]);
}

#[test]
fn red_spreads_its_drops_evenly() {
    // One huge packet holds the queue half-way, and the rest add nothing: the base is 0.05.
    let red = Red::new(Size::bytes(0.0), Size::bytes(2e6), 0.1).weight(1.0);
    let packets: Vec<_> = [(0.0, 1e6, 0)].into_iter().chain(vec![(1.0, 0.0, 0); 100_000]).collect();
    let fates = fates(unit_port().red(red), &packets);
    let runs: Vec<_> = fates[1..].split(|fate| *fate == Err(Early)).map(|run| run.len()).collect();
    // So the packets from one drop to the next are uniform on 1 to 20.
    assert_eq!(runs.iter().max(), Some(&19));
    crate::lab::assert_mean(&runs.iter().map(|&run| run as f64 + 1.0).collect::<Vec<_>>(), 10.5);
}

#[test]
fn red_average_decays_over_any_idle_time_in_one_step() {
    for (idle, expected) in [(2.0, 0.3125), (1e9, 0.0)] {
        let (mut sim, net) = new_net();
        let port = net.add("port", unit_port().red(red().weight(0.5)));
        // The three find 0, 1 and 2: the average is 0, 0.5, 1.25.
        let packets = [(0.0, 1.0, 0), (0.0, 1.0, 0), (0.0, 1.0, 0), (3.0 + idle, 1.0, 0)];
        net.add("source", recorded(&packets)).to(&port).to(&net.add("sink", Sink::new()));
        sim.run();
        assert_close(port.red_average().unwrap(), expected);
    }
}

#[test]
fn packet_of_no_size_takes_no_room() {
    let packets = [0.0, 0.0, 1.0, 0.0, 1.0].map(|size| (1.0, size, 0));
    for port in [unit_port().limit(Packets(1)), unit_port().flow_limit(Packets(1))] {
        assert_eq!(fates(port, &packets), [Ok(1.0), Ok(1.0), Ok(2.0), Ok(2.0), Err(Full)]);
    }
}

#[test]
fn packet_sent_again_at_a_timeout_competes_at_that_instant() {
    let (mut sim, net) = new_net();
    let port = net.add("port", unit_port().scheduler(StrictPriority::by_flow()));
    let (sink, byte) = (net.add("sink", Sink::new().keep_records()), Size::bytes(1.0));
    let monitor = net.add("monitor", Monitor::periodic(&port, 5.0));
    net.add("sender", Sender::stop_and_wait(byte, 5.0)).to(&port).to(&sink);
    net.add("source", Source::new(5.0, byte)).to(&port);
    sim.run_until(9.0);
    let order: Vec<_> = sink.records().iter().map(|r| (r.packet().flow(), r.ended_at())).collect();
    assert_eq!((order, monitor.packets().mean()), (vec![(0, 1.0), (0, 6.0), (1, 7.0)], Some(2.0)));
}
