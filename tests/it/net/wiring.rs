//! Mistakes are named, packets never vanish, and nothing leaks.

use std::rc::Rc;

use simwait::net::*;

use super::*;
use crate::lab::panic_message;

const BYTE: Size = Size::bytes(1.0);
const RATE: Rate = Rate::bytes_per_second(1.0);

/// Both `check` and a run must say it.
#[track_caller]
fn refused(build: impl Fn(&Net), words: &str) {
    let (mut sim, net) = new_net();
    build(&net);
    let error = net.check().expect_err(words);
    assert!(error.part() == "x" && error.to_string().contains(words), "{error}");
    assert!(panic_message(|| sim.run_until(9.0)).starts_with(&error.to_string()));
    assert_eq!(net.accounts().created(), 0);
}

#[track_caller]
fn bad<C: Component>(component: impl Fn() -> C, words: &str) {
    refused(|net| _ = net.add("x", component()).to(&net.add("sink", Sink::new())), words);
}

#[test]
fn number_out_of_range_names_its_part() {
    for number in [f64::NAN, -1.0, 0.0, f64::INFINITY] {
        let (rate, size) = (Rate::bytes_per_second(number), Size::bytes(number));
        bad(|| Port::new(rate), "its rate must be");
        bad(|| Source::constant(rate, BYTE), "its rate must be");
        bad(|| Source::on_off(RATE, size, 1.0, 1.0), "size must be");
        bad(|| Source::on_off(RATE, BYTE, number, 1.0), "on spell");
        bad(|| Source::new(number, BYTE), "gap");
        bad(|| TokenBucket::new(rate, BYTE), "its rate must be");
        bad(|| TokenBucket::new(RATE, size), "its burst must be");
        bad(|| TokenBucket::new(RATE, BYTE).peak_in_packets(number), "its peak must be");
        bad(|| LeakyBucket::in_packets(number), "its rate must be");
        bad(|| Marker::two_rate(RATE, BYTE, RATE, size), "its peak burst must be");
        bad(|| Marker::single_rate(rate, BYTE, BYTE), "its committed rate must be");
        bad(|| unit_port().scheduler(Drr::new(size)), "the quantum must be");
        bad(|| unit_port().scheduler(Wfq::new().weight(3, number)), "flow 3's weight must be");
        bad(|| unit_port().scheduler(RoundRobin::new().weight(3, number)), "flow 3's weight");
        bad(|| unit_port().scheduler(VirtualClock::new(RATE).reserve(1, rate)), "a reserved rate");
        bad(
            || unit_port().red(Red::new(Packets(1), Packets(2), 0.1).weight(number)),
            "RED's weight",
        );
        bad(|| Probe::new(1.0, BYTE, number), "its timeout must be");
        bad(|| Sender::stop_and_wait(BYTE, number), "its timeout must be");
        bad(|| Sender::aimd(BYTE, Aimd::new().initial_window(number)), "its first window must be");
    }
    for number in [f64::NAN, -1.0] {
        bad(|| unit_port().limit(Size::bytes(number)), "a limit must be");
        bad(|| LeakyBucket::new(RATE).limit(Size::bytes(number)), "a limit must be");
        bad(|| Link::new(number), "delay must be");
        bad(|| Link::new(1.0).loss(number), "its loss must be");
        bad(|| Source::new(1.0, Size::bytes(number)), "size of a packet");
        bad(|| Source::new(1.0, BYTE).start(number), "its start must be");
        bad(|| Source::new(1.0, BYTE).stop(number), "its stop");
        bad(|| Receiver::new().ack_size(Size::bytes(number)), "size must be");
    }
}

#[test]
fn parameters_that_do_not_fit_together_name_their_part() {
    let (slow, none) = (Rate::bytes_per_second(0.5), Size::bytes(0.0));
    bad(|| TokenBucket::new(RATE, BYTE).peak(slow), "its peak must not be below");
    bad(|| Marker::two_rate(RATE, BYTE, slow, BYTE), "must not be below");
    bad(|| Marker::single_rate(RATE, none, none), "one of its bursts");
    bad(|| unit_port().red(Red::new(Packets(5), Packets(5), 0.1)), "thresholds must rise");
    bad(|| Sender::go_back_n(BYTE, 0, 1.0), "its window must be");
}

#[test]
fn bad_wiring_names_its_part() {
    let sink = |net: &Net, name: &str| net.add(name, Sink::new());
    let source = || Source::new(1.0, BYTE);
    refused(|net| _ = net.add("source", source()).to(&net.add("x", unit_port())), "not connected");
    refused(|net| _ = net.add("x", Router::new()), "no route");
    refused(|net| _ = [sink(net, "x"), sink(net, "x")], "two parts have this name");
    refused(|net| _ = sink(net, "x").to(&sink(net, "y")), "no output");
    refused(|net| _ = net.add("y", source()).to(&net.add("x", source())), "takes no packets");
    refused(|net| _ = net.add("x", source()).to(&sink(&new_net().1, "y")), "y is in another net");
    refused(|net| _ = net.add("x", Brancher::new()).to(&sink(net, "y")), ".branch(");
    refused(|net| _ = net.add("x", Brancher::new()).branch(0.9, &sink(net, "y")), "add up to 0.9");
    refused(|net| _ = net.add("x", source().destination(&sink(&new_net().1, "y"))), "another net");
    let twice = |net: &Net| {
        let source = net.add("x", source());
        source.to(&sink(net, "y"));
        source.to(&sink(net, "z"));
    };
    refused(twice, "wired twice");
    let monitor = |net: &Net| {
        let port = net.add("port", unit_port());
        port.to(&sink(net, "y"));
        net.add("x", Monitor::periodic(&port, 0.0));
    };
    refused(monitor, "its period");
}

#[test]
fn mistake_in_the_middle_of_a_run_is_caught_too() {
    let (mut sim, net) = new_net();
    let (fork, sink) = (net.add("fork", Brancher::new()), net.add("sink", Sink::new()));
    fork.branch(1.0, &sink);
    sim.run_until(1.0);
    fork.branch(0.5, &sink);
    assert!(
        panic_message(|| sim.run()).starts_with("fork: its branches' probabilities add up to 1.5")
    );
}

#[test]
fn packet_that_circles_in_no_time_is_reported() {
    let (mut sim, net) = new_net();
    let router = net.add("router", Router::new());
    net.add("source", Source::new(1.0, BYTE)).to(&router).to(&router);
    assert!(panic_message(|| sim.run()).starts_with("router: a packet has passed 500 parts"));
}

#[test]
fn node_cannot_make_a_packet_vanish() {
    let (mut sim, net) = new_net();
    let careless = net.spawn("careless", async |node| {
        drop(node.receive().await);
        node.receive().await.deliver();
        node.send(node.receive().await);
    });
    net.add("source", Source::new(1.0, BYTE)).to(&careless);
    assert!(panic_message(|| sim.run()).starts_with("careless: its output is not connected"));
    let expected = "3 created = 1 delivered + 2 dropped + 0 still inside\n  2 dropped at careless: unexplained";
    assert_eq!(net.accounts().to_string(), expected);
}

#[test]
fn nodes_time_counts_as_processing_and_its_inbox_as_queueing() {
    let (mut sim, net) = new_net();
    let server = net.spawn("server", async |node| {
        loop {
            let packet = node.receive().await;
            node.env().timeout(2.0).await;
            node.send(packet);
        }
    });
    let sink = net.add("sink", Sink::new());
    net.add("source", recorded(&[(0.0, 1.0, 0); 2])).to(&server).to(&sink);
    sim.run();
    let split = sink.stats().total().mean_split();
    assert_eq!((split.processing(), split.queueing()), (2.0, 1.0));
}

#[test]
fn loop_leaks_nothing_and_outlives_its_handles() {
    let witness = Rc::new(());
    let (mut sim, net) = new_net();
    let (held, records) = ((Rc::clone(&witness), net.clone()), net.records());
    let port = net.add(
        "port",
        unit_port().scheduler(StrictPriority::by(move |_| {
            (Rc::strong_count(&held.0) as u64 + held.1.accounts().dropped()) as i32
        })),
    );
    let fork = net.add("fork", Brancher::new());
    net.add("source", Source::new(0.5, BYTE))
        .to(&port)
        .to(&net.add("link", Link::new(3.0)))
        .to(&fork);
    fork.branch(0.5, &port);
    fork.branch(0.5, &net.add("sink", Sink::new()));
    drop((net, port, fork));
    sim.run_until(100.0);
    assert!(!records.is_empty() && Rc::strong_count(&witness) == 2);
    drop(sim);
    assert_eq!(Rc::strong_count(&witness), 1);
}

#[test]
fn packets_that_the_simulations_end_cuts_off_are_still_inside() {
    let (mut sim, net) = new_net();
    let port = net.add("port", unit_port());
    net.add("source", recorded(&[(0.0, 9.0, 0); 2])).to(&port).to(&net.add("sink", Sink::new()));
    sim.run_until(1.0);
    drop(sim);
    assert_eq!(net.accounts().inside(), 2);
}

#[test]
fn node_may_address_a_packet() {
    let (mut sim, net) = new_net();
    let [near, far] = ["near", "far"].map(|name| net.add(name, Sink::new()));
    let address = far.address();
    let node = net.spawn("node", async move |node| {
        let mut packet = node.create(0, Size::kilobytes(125.0));
        packet.set_destination(address);
        node.send(packet);
    });
    let router = net.add("router", Router::new());
    node.to(&net.add("port", Port::new(Rate::gigabits_per_second(1.0)))).to(&router).to(&near);
    router.route_destination(&far, &far);
    sim.run();
    assert_eq!([near, far].map(|sink| sink.stats().total().mean_delay()), [None, Some(0.001)]);
}
