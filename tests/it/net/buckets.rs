//! Token buckets, leaky buckets and markers, worked out by hand.

use simwait::net::Colour::*;
use simwait::net::DropReason::*;
use simwait::net::*;

use super::*;
use crate::lab::{BOTH_ORDERS, Tie, assert_close};

const RATE: Rate = Rate::bytes_per_second(1000.0);

fn bucket(burst: f64) -> TokenBucket {
    TokenBucket::new(RATE, Size::bytes(burst))
}

#[test]
fn waiting_packets_leave_with_no_later_arrival_to_prompt_them() {
    assert_eq!(departures(bucket(1000.0), &[(0.0, 1000.0, 0); 3]), [0.0, 1.0, 2.0]);
}

#[test]
fn bucket_with_no_queue_passes_its_burst() {
    let packets = [(0.0, 1000.0, 0); 4];
    let passed = [Ok(0.0); 3];
    assert_eq!(fates(bucket(3000.0).policer(), &packets), [&passed[..], &[Err(Policed)]].concat());
    let no_room = bucket(3000.0).limit(Packets(0));
    assert_eq!(fates(no_room, &packets), [&passed[..], &[Err(Full)]].concat());
}

#[test]
fn oversize_packet_is_dropped_and_holds_nobody_up() {
    let packets = [(0.0, 1000.0, 0), (0.0, 1001.0, 0), (0.0, 500.0, 0)];
    assert_eq!(fates(bucket(1000.0), &packets), [Ok(0.0), Err(Oversize), Ok(0.5)]);
}

#[test]
fn tokens_stop_at_the_burst_and_a_small_packet_does_not_pass_a_large_one() {
    let packets = [(100.0, 1500.0, 0), (100.0, 1500.0, 0), (100.0, 250.0, 0)];
    assert_eq!(departures(bucket(2000.0), &packets), [100.0, 101.0, 101.25]);
}

#[test]
fn tokens_can_be_read() {
    let (mut sim, net) = new_net();
    let bucket = net.add("bucket", bucket(2000.0));
    net.add("source", recorded(&[(1.0, 1500.0, 0)])).to(&bucket).to(&net.add("sink", Sink::new()));
    let readings = [0.5, 1.25, 9.0].map(|time| {
        sim.run_until(time);
        bucket.tokens()
    });
    assert_eq!(readings, [2000.0, 750.0, 2000.0]);
}

#[test]
fn peak_rate_spaces_a_burst() {
    let shaper = bucket(2000.0).peak(Rate::bytes_per_second(4000.0));
    assert_eq!(departures(shaper, &[(0.0, 1000.0, 0); 4]), [0.0, 0.25, 1.0, 2.0]);
    let packets = [(0.0, 1000.0, 0), (0.125, 10.0, 0), (0.25, 10.0, 0)];
    assert_eq!(fates(shaper.policer(), &packets), [Ok(0.0), Err(Policed), Ok(0.25)]);
}

#[test]
fn leaky_bucket_spaces_by_the_size_of_the_packet_before() {
    let packets = [(0.0, 2000.0, 0), (0.5, 500.0, 0), (1.0, 9000.0, 0), (50.0, 1.0, 0)];
    assert_eq!(departures(LeakyBucket::new(RATE), &packets), [0.0, 2.0, 2.5, 50.0]);
    let limited = LeakyBucket::new(RATE).limit(Size::bytes(500.0));
    assert_eq!(fates(limited, &packets), [Ok(0.0), Ok(2.0), Err(Full), Ok(50.0)]);
}

#[test]
fn packet_that_leaves_takes_no_room_from_an_arrival_at_its_instant() {
    for order in BOTH_ORDERS {
        let (mut sim, net) = new_net();
        let bucket = net.add("bucket", LeakyBucket::in_packets(0.5).limit(Packets(1)));
        net.add("first", recorded(&[(1.0, 1.0, 0); 2]))
            .to(&bucket)
            .to(&net.add("sink", Sink::new()));
        sim.run_until(if order == Tie::AsWritten { 0.5 } else { 2.0 });
        net.add("second", recorded(&[(0.0, 1.0, 1)]).start(3.0)).to(&bucket);
        sim.run();
        let stats = bucket.stats();
        assert_eq!((sim.now(), stats.dropped(), stats.max_packets()), (5.0, 0, 1));
        assert_eq!((stats.mean_packets(), stats.mean_delay()), (0.8, Some(4.0 / 3.0)));
    }
}

#[test]
fn rounding_never_arms_a_timer_of_zero() {
    for start in [0.0, 0.1, 1e9] {
        let (mut sim, net) = new_net();
        let bucket = TokenBucket::new(Rate::bytes_per_second(0.7), Size::bytes(0.3));
        let source = net.add("source", recorded(&[(start, 0.1, 0); 3000]));
        source.to(&net.add("bucket", bucket)).to(&net.add("sink", Sink::new()));
        let steps = std::iter::from_fn(|| sim.step().then_some(())).take(10_000).count();
        assert!(steps < 3010, "{steps} steps");
        assert_eq!(net.accounts().delivered(), 3000);
        assert_close(sim.now(), start + 299.7 / 0.7);
    }
}

#[test]
fn traffic_at_exactly_the_contract_conforms() {
    let (rate, size) = (Rate::bits_per_second(3e6), Size::bytes(1001.0));
    let (mut sim, net) = new_net();
    net.add("source", Source::new(size / rate, size).start(0.1).count(50_000))
        .to(&net.add("policer", TokenBucket::new(rate, size).peak(rate).policer()))
        .to(&net.add("single", Marker::single_rate(rate, size, Size::bytes(0.0)).drop_red()))
        .to(&net.add("two", Marker::two_rate(rate, size, rate, size).drop_red()))
        .to(&net.add("leaky", LeakyBucket::new(rate).limit(Packets(0))))
        .to(&net.add("sink", Sink::new()));
    sim.run();
    assert_eq!(net.accounts().delivered(), 50_000, "{}", net.accounts());
}

/// The colours given to packets of 1000 B that come at these times, with these colours.
fn colours(marker: Marker, packets: &[(f64, Colour)]) -> Vec<Colour> {
    let (mut sim, net) = new_net();
    let (marker, sink) = (net.add("marker", marker), net.add("sink", Sink::new().keep_records()));
    let packets = packets.to_vec();
    let host = net.spawn("host", async move |node: Node| {
        for (time, colour) in packets {
            node.env().timeout_at(time).await;
            let mut packet = node.create(0, Size::bytes(1000.0));
            packet.set_colour(colour);
            node.send(packet);
        }
    });
    host.to(&marker).to(&sink);
    sim.run();
    let colours: Vec<_> = sink.records().iter().map(|record| record.packet().colour()).collect();
    assert_eq!(marker.marked(Yellow), colours.iter().filter(|&&c| c == Yellow).count() as u64);
    colours
}

#[test]
fn single_rate_marker_fills_its_excess_bucket_only_from_overflow() {
    let marker = Marker::single_rate(RATE, Size::bytes(1000.0), Size::bytes(1000.0));
    let times = [0.0, 0.0, 0.0, 1.0, 1.0, 3.0, 3.0, 3.0].map(|time| (time, Red));
    assert_eq!(colours(marker, &times), [Green, Yellow, Red, Green, Red, Green, Yellow, Red]);
    let coloured = [Red, Yellow, Yellow, Green].map(|colour| (0.0, colour));
    assert_eq!(colours(marker.colour_aware(), &coloured), [Red, Yellow, Red, Green]);
}

#[test]
fn two_rate_marker_charges_green_to_both_buckets() {
    let peak = Rate::bytes_per_second(2000.0);
    let marker = Marker::two_rate(RATE, Size::bytes(1000.0), peak, Size::bytes(2000.0));
    let times = [0.0, 0.0, 0.0, 0.5, 0.5, 1.0].map(|time| (time, Red));
    assert_eq!(colours(marker, &times), [Green, Yellow, Red, Yellow, Red, Green]);
    let coloured = [Red, Yellow, Yellow, Green].map(|colour| (0.0, colour));
    assert_eq!(colours(marker.colour_aware(), &coloured), [Red, Yellow, Yellow, Red]);
    assert_eq!(colours(marker.drop_red(), &times), [Green, Yellow, Yellow, Green]);
}

#[test]
fn fractions_that_fill_the_burst_exactly_all_pass() {
    assert_eq!(departures(bucket(0.3).policer(), &[(0.0, 0.1, 0); 3]), [0.0; 3]);
}

#[test]
fn marker_keeps_to_its_rate_at_epoch_times() {
    let (mut sim, net) = new_net();
    let [rate, offered] = [1e3, 4e3].map(Rate::megabits_per_second);
    let marker =
        net.add("marker", Marker::single_rate(rate, Size::bytes(6400.0), Size::bytes(0.0)));
    let source = Source::constant(offered, Size::bytes(64.0)).start(1.7e9).count(100_000);
    net.add("source", source).to(&marker).to(&net.add("sink", Sink::new()));
    sim.run();
    // The burst and a quarter of the rest. The allowance for rounding is 3 µs, or six packets.
    assert!(marker.marked(Green).abs_diff(25_100) <= 7);
}

#[test]
fn packets_that_come_straight_back_do_not_deepen_the_stack() {
    let (mut sim, net) = new_net();
    let (bucket, router) =
        (net.add("bucket", LeakyBucket::new(RATE)), net.add("router", Router::new()));
    let source =
        net.add("source", recorded(&[vec![(0.0, 1.0, 0)], vec![(0.0, 0.0, 0); 30_000]].concat()));
    source.to(&bucket).to(&router).to(&net.add("echo", Echo::new())).to(&bucket);
    router.route_destination(&source, &net.add("sink", Sink::new()));
    sim.run();
    assert_eq!(net.accounts().delivered(), 60_002);
}
