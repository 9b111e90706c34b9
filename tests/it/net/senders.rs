//! Senders that react.

use simwait::net::*;

use super::*;
use crate::lab::{assert_close, panic_message};

const BYTE: Size = Size::bytes(1.0);

/// Drops the packets that come in these places, from 0.
async fn lose(node: Node, places: &'static [usize]) {
    for place in 0.. {
        let packet = node.receive().await;
        if places.contains(&place) {
            packet.discard(DropReason::Filtered)
        } else {
            node.send(packet)
        }
    }
}

/// A packet takes 1 to send, and 4 more until its acknowledgement is back.
fn transfer(
    sender: Sender,
    data: &'static [usize],
    acks: &'static [usize],
) -> (Part<Sender>, Accounts) {
    let (mut sim, net) = new_net();
    let sender = net.add("sender", sender);
    sender
        .to(&net.add("port", unit_port()))
        .to(&net.spawn("data", |node| lose(node, data)))
        .to(&net.add("out", Link::new(2.0)))
        .to(&net.add("receiver", Receiver::new()))
        .to(&net.spawn("acks", |node| lose(node, acks)))
        .to(&net.add("back", Link::new(2.0)))
        .to(&sender);
    sim.run();
    (sender, net.accounts())
}

fn outcome(sender: &Part<Sender>) -> (Option<f64>, u64, u64) {
    (sender.finished_at(), sender.stats().resent(), sender.stats().timeouts())
}

#[test]
fn stop_and_wait_takes_an_acknowledgement_that_comes_at_its_timeout() {
    let sender = || Sender::stop_and_wait(BYTE, 5.0).count(3);
    assert_eq!(outcome(&transfer(sender(), &[], &[]).0), (Some(15.0), 0, 0));
    assert_eq!(outcome(&transfer(sender(), &[1], &[]).0), (Some(20.0), 1, 1));
    let (sender, accounts) = transfer(sender(), &[], &[1]);
    assert_eq!(outcome(&sender), (Some(20.0), 1, 1));
    assert!(accounts.drops().any(|drop| drop == ("receiver", DropReason::Duplicate, 1)));
}

#[test]
fn go_back_n_sends_again_all_from_the_lost_one() {
    let sender = || Sender::go_back_n(BYTE, 3, 10.0).count(4);
    // Packet 0 is acknowledged at 5, so 1, 2 and 3 go again at 15.
    let (lossy, accounts) = transfer(sender(), &[1], &[]);
    assert_eq!(outcome(&lossy), (Some(22.0), 3, 1));
    assert!(accounts.drops().any(|drop| drop == ("receiver", DropReason::OutOfOrder, 2)));
    // A later acknowledgement covers a lost one.
    assert_eq!(outcome(&transfer(sender(), &[], &[1]).0), (Some(10.0), 0, 0));
}

#[test]
fn sender_stops_when_it_is_told_to() {
    let (sender, _) = transfer(Sender::stop_and_wait(BYTE, 5.0).start(1.0).stop(11.0), &[], &[]);
    assert_eq!((sender.stats().acknowledged(), sender.finished_at()), (2, None));
}

#[test]
fn aimd_adds_a_packet_for_each_window_of_acknowledgements() {
    let rules = Aimd::new().initial_timeout(9.0);
    let (sender, _) = transfer(Sender::aimd(BYTE, rules).count(4), &[], &[]);
    // 1, 2, 2.5 and 2.9: packets go at 0, 5, 5 and 10.
    assert_eq!(
        (outcome(&sender), sender.stats().window().max()),
        ((Some(15.0), 0, 0), 2.9 + 1.0 / 2.9)
    );
}

#[test]
fn aimd_halves_once_for_the_losses_of_a_round_trip() {
    let rules = Aimd::new().initial_window(8.0).initial_timeout(9.0).increase(1e-12);
    let (sender, _) = transfer(Sender::aimd(BYTE, rules).count(100), &[1, 2], &[]);
    assert_eq!((sender.stats().resent(), sender.stats().timeouts()), (2, 0));
    // Packet 4's acknowledgement, at 9, shows that packet 1 is lost.
    let (end, mean) = (sender.finished_at().unwrap(), sender.stats().window().mean().unwrap());
    assert_close(mean, (8.0 * 9.0 + 4.0 * (end - 9.0)) / end);
}

#[test]
fn aimd_doubles_its_timeout_while_nothing_comes_back() {
    let sender = Sender::aimd(BYTE, Aimd::new().initial_timeout(6.0)).count(1);
    assert_eq!(outcome(&transfer(sender, &[0, 1], &[]).0), (Some(23.0), 2, 2));
}

#[test]
fn every_sender_gets_all_through_a_path_that_loses_and_reorders() {
    let senders = [
        Sender::stop_and_wait(BYTE, 3.0),
        Sender::go_back_n(BYTE, 5, 9.0),
        Sender::aimd(BYTE, Aimd::new()),
    ];
    let (mut sim, net) = new_net();
    let (port, fork) =
        (net.add("port", unit_port().limit(Packets(6))), net.add("fork", Brancher::new()));
    let (receiver, acks) = (net.add("receiver", Receiver::new()), net.add("acks", Router::new()));
    port.to(&fork);
    fork.branch(0.8, &net.add("short", Link::new(1.0).loss(0.1))).to(&receiver);
    fork.branch(0.2, &net.add("long", Link::new(7.0))).to(&receiver);
    receiver.to(&net.add("back", Link::new(1.0).loss(0.1))).to(&acks);
    let senders = [0, 1, 2].map(|flow| net.add(flow, senders[flow].clone().count(300)));
    senders.iter().for_each(|sender| _ = acks.route_destination(sender, sender).to(&port));
    sim.run();
    for (flow, sender) in (0..).zip(&senders) {
        let (stats, seen) = (sender.stats(), receiver.stats());
        assert_eq!((stats.acknowledged(), seen.flow(flow).delivered()), (300, 300));
        assert_eq!((stats.sent() - stats.resent(), seen.flow(flow).sent()), (300, stats.sent()));
        assert!(sender.finished_at().is_some() && stats.resent() > 0);
    }
    assert_eq!(net.accounts().inside(), 0);
}

#[test]
fn round_trip_of_no_time_is_reported() {
    let (mut sim, net) = new_net();
    let sender = net.add("sender", Sender::stop_and_wait(BYTE, 1.0));
    sender.to(&net.add("receiver", Receiver::new())).to(&sender);
    let message = panic_message(|| sim.run());
    assert!(message.starts_with("sender: its round trip takes no time"), "{message}");
}

#[test]
fn aimd_timeout_stops_doubling() {
    // It sends at 0, 1, 3, 7, 15, 31, 63, 127 and 191.
    let sender = Sender::aimd(BYTE, Aimd::new()).count(1);
    assert_eq!(transfer(sender, &[0, 1, 2, 3, 4, 5, 6, 7], &[]).0.finished_at(), Some(196.0));
}

#[test]
fn sender_that_has_stopped_still_takes_a_late_acknowledgement() {
    for sender in [Sender::aimd(BYTE, Aimd::new()), Sender::stop_and_wait(BYTE, 1.0)] {
        assert_eq!(transfer(sender.count(1).stop(0.5), &[], &[]).0.finished_at(), Some(5.0));
    }
}

#[test]
fn node_numbers_its_packets_and_a_duplicate_is_no_loss() {
    let (mut sim, net) = new_net();
    let receiver = net.add("receiver", Receiver::new());
    let host = net.spawn("host", async |node| {
        (0..3).for_each(|_| node.send(node.create(0, BYTE)));
        let mut again = node.create(0, BYTE);
        again.set_sequence(1);
        node.send(again);
    });
    host.to(&receiver).to(&net.add("acks", Sink::new()));
    sim.run();
    assert_eq!((receiver.stats().total().delivered(), receiver.stats().total().loss()), (3, 0.0));
}
