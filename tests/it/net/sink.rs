//! Sources' times, and what a sink makes of them.

use std::cell::Cell;
use std::rc::Rc;

use simwait::net::*;
use simwait::prelude::*;

use super::*;
use crate::lab::{assert_close, panic_message};

fn times(source: Source) -> Vec<f64> {
    let (mut sim, net) = new_net();
    let sink = net.add("sink", Sink::new().keep_records());
    net.add("source", source).to(&sink);
    sim.run();
    sink.records().iter().map(PacketRecord::ended_at).collect()
}

const BYTE: Size = Size::bytes(1.0);

#[test]
fn source_keeps_to_its_start_stop_and_count() {
    assert_eq!(times(Source::new(2.0, BYTE).start(1.0).stop(7.0)), [3.0, 5.0]);
    assert_eq!(times(Source::new(2.0, BYTE).count(2)), [2.0, 4.0]);
    assert_eq!(times(Source::new(2.0, BYTE).count(0)), [0.0; 0]);
    let batches = Arrivals::renewal(1.0).unwrap().in_batches(3.0).unwrap();
    assert_eq!(times(Source::from_arrivals(batches, BYTE).count(4)), [1.0, 1.0, 1.0, 2.0]);
    let silent = Arrivals::varying(1.0, |_| 0.0).unwrap();
    assert_eq!(times(Source::from_arrivals(silent, BYTE).stop(100.0)), [0.0; 0]);
    let bursts = Source::on_off(Rate::bytes_per_second(1.0), BYTE, 2.0, 10.0);
    assert_eq!(times(bursts.count(5)), [1.0, 2.0, 13.0, 14.0, 25.0]);
}

#[test]
fn constant_sources_in_step_stay_in_step() {
    let every = |bytes, count| {
        times(Source::constant(Rate::bytes_per_second(10.0), Size::bytes(bytes)).count(count))
    };
    let (fast, slow) = (every(1.0, 30_000), every(3.0, 10_000));
    assert!(fast.iter().skip(2).step_by(3).eq(&slow));
    assert_eq!(fast.last(), Some(&3000.0));
}

#[test]
fn recorded_packets_are_read_as_they_are_needed() {
    let (mut sim, net) = new_net();
    let read = Rc::new(Cell::new(0));
    let count = Rc::clone(&read);
    let endless = (0..).inspect(move |&n| count.set(n)).map(|n| (f64::from(n), BYTE));
    net.add("source", Source::recorded(endless)).to(&net.add("sink", Sink::new()));
    sim.run_until(100.0);
    assert!(net.accounts().delivered() == 100 && read.get() < 120);
}

#[test]
fn recorded_time_that_goes_back_names_the_source() {
    let message = panic_message(|| times(recorded(&[(2.0, 1.0, 0), (1.0, 1.0, 0)])));
    assert!(
        message.starts_with("source: packet 1 is due at 1: put the times in order"),
        "{message}"
    );
}

#[test]
fn sink_measures_each_flow_and_all() {
    let (mut sim, net) = new_net();
    let packets =
        [(0.0, 2.0, 0), (0.0, 4.0, 5), (1.0, 1.0, 0), (1.0, 1.0, 0), (1.5, 1.0, 9), (9.0, 1.0, 0)];
    let sink = net.add("sink", Sink::new());
    net.add("source", recorded(&packets))
        .to(&net.add("port", unit_port().limit(Packets(3))))
        .to(&net.add("link", Link::new(10.0)))
        .to(&net.add("switch", Processor::new(0.5)))
        .to(&sink);
    sim.run_until(32.0);

    // Flow 0 leaves the port at 2, 7 and 10, and flow 5 at 6.
    let stats = sink.stats();
    let (flow, total) = (stats.flow(0), stats.total());
    assert_eq!(stats.flows().map(|(flow, _)| flow).collect::<Vec<_>>(), [0, 5, 9]);
    assert_eq!((flow.sent(), flow.delivered(), flow.dropped(), flow.loss()), (4, 3, 1, 0.25));
    let delay = flow.delay();
    assert_eq!([delay.min(), delay.mean(), delay.max()], [11.5, 13.5, 16.5].map(Some));
    assert_eq!(
        (delay.variance(), flow.jitter(), flow.gaps().mean()),
        (Some(7.0), Some(4.5), Some(4.0))
    );
    assert!((flow.delay_quantile(0.5).unwrap() / 12.5 - 1.0).abs() < 0.004);
    assert_eq!(flow.throughput(), Rate::bits_per_second(1.0));

    assert_eq!((stats.flow(9).loss(), stats.flow(77).sent()), (1.0, 0));
    assert_eq!((total.delivered(), total.dropped(), total.volume()), (4, 2, Size::bytes(8.0)));
    assert_eq!((total.gaps().min(), total.gaps().max()), (Some(1.0), Some(4.0)));
    let split = total.mean_split();
    let causes = [split.processing(), split.queueing(), split.transmission(), split.propagation()];
    assert_eq!(causes, [0.5, 1.75, 2.0, 10.0]);
}

#[test]
fn sink_agrees_with_its_records_however_often_it_is_read() {
    let run = |readings: u32| {
        let (mut sim, net) = new_net();
        let (port, sink) =
            (net.add("port", unit_port()), net.add("sink", Sink::new().keep_records()));
        let sizes = Sizes::bytes(Dist::exp_mean(1.0).unwrap());
        for flow in 0..2 {
            net.add(flow, Source::new(Dist::exp_mean(2.5).unwrap(), sizes.clone())).to(&port);
        }
        port.to(&sink);
        sim.run_until(1000.0);
        sim.env().reset_stats();
        let read = |reading| {
            sim.run_until(1000.0 + 5000.0 * f64::from(reading) / f64::from(readings));
            sink.stats()
        };
        ((1..=readings).map(read).fold(None, |_, stats| Some(stats)).unwrap(), sink.records())
    };
    let (stats, records) = run(1);
    assert_eq!(stats, run(37).0);

    let ones: Vec<_> =
        records.iter().filter(|record| record.packet().flow() == 1).cloned().collect();
    for (stats, records) in [(stats.total(), &records), (stats.flow(1), &ones)] {
        let pairs = || records.windows(2).filter(|pair| pair[1].ended_at() >= 1000.0);
        let delays: Tally = pairs().map(|pair| pair[1].delay()).collect();
        let gaps: Tally = pairs().map(|pair| pair[1].ended_at() - pair[0].ended_at()).collect();
        for (tally, expected) in [(stats.delay(), delays), (stats.gaps(), gaps)] {
            assert_eq!((tally.count(), tally.max()), (expected.count(), expected.max()));
            assert_close(tally.mean().unwrap(), expected.mean().unwrap());
            assert_close(tally.variance().unwrap(), expected.variance().unwrap());
        }
    }
}

#[test]
fn flow_that_loses_everything_counts_at_the_sink_that_it_was_meant_for() {
    let (mut sim, net) = new_net();
    let [meant, other] = ["meant", "other"].map(|name| net.add(name, Sink::new()));
    let source = net.add("source", Source::new(1.0, BYTE).count(3).destination(&meant));
    source.to(&net.add("link", Link::new(1.0).loss(1.0))).to(&meant);
    sim.run();
    assert_eq!((meant.stats().total().loss(), other.stats().total().sent()), (1.0, 0));
}

#[test]
fn units_convert_and_print() {
    assert_eq!((Size::bits(12.0).as_bytes(), Size::bytes(2.0).as_bits()), (1.5, 16.0));
    let rate = Rate::bytes_per_second(250_000.0);
    assert_eq!((rate, rate.to_string()), (Rate::megabits_per_second(2.0), "2 Mbit/s".into()));
}

#[test]
fn default_flow_is_the_lowest_that_is_free_and_totals_need_no_flows() {
    let (mut sim, net) = new_net();
    let (port, sink) = (
        net.add("port", unit_port().limit(Packets(3))),
        net.add("sink", Sink::new().totals_only()),
    );
    let source = || Source::new(1.0, BYTE).count(1);
    let sources = [("a", source().flow(1)), ("b", source()), ("c", source()), ("d", source())]
        .map(|(name, source)| net.add(name, source));
    assert_eq!(sources.each_ref().map(|source| source.flow()), [1, 0, 2, 3]);
    sources.iter().for_each(|source| _ = source.to(&port));
    port.to(&sink);
    sim.run();
    let stats = sink.stats();
    assert_eq!(
        (stats.flows().count(), stats.total().loss(), stats.total().delay().mean()),
        (0, 0.25, Some(2.0))
    );
}

#[test]
fn a_flow_that_is_all_lost_counts_only_at_the_sink_that_it_was_bound_for() {
    for is_routed in [false, true] {
        let (mut sim, net) = new_net();
        let router = is_routed.then(|| net.add("router", Router::new()));
        let [lossy, sound] = [(0, 1.0), (1, 0.0)].map(|(flow, loss)| {
            let source = net.add(format!("source {flow}"), recorded(&[(0.0, 1.0, flow); 10]));
            let link = net.add(format!("link {flow}"), Link::new(1.0).loss(loss));
            let sink = net.add(format!("sink {flow}"), Sink::new());
            source.to(&link);
            if let Some(router) = &router {
                link.to(router).route_flow(flow, &sink);
            } else {
                link.to(&sink);
            }
            sink
        });
        sim.run();
        assert_eq!([lossy, sound].map(|sink| sink.stats().total().loss()), [1.0, 0.0]);
    }
}
