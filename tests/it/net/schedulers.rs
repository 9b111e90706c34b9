//! The order in which each scheduler sends, worked out by hand.

use simwait::net::*;

use super::*;
use crate::lab::panic_message;

fn flows(scheduler: impl Scheduler, packets: &[Sent]) -> Vec<u32> {
    let records = through(unit_port().scheduler(scheduler), packets);
    records.iter().map(|record| record.packet().flow()).collect()
}

fn at_once(flows: &[(f64, u32, usize)]) -> Vec<Sent> {
    flows.iter().flat_map(|&(size, flow, count)| vec![(0.0, size, flow); count]).collect()
}

#[test]
fn priority_never_cuts_a_packet_short_and_keeps_equals_in_order() {
    let packets = [(0.0, 5.0, 9), (1.0, 1.0, 3), (2.0, 1.0, 1), (3.0, 1.0, 2), (4.0, 1.0, 0)];
    assert_eq!(flows(StrictPriority::by_flow(), &packets), [9, 0, 1, 2, 3]);
    let odd_first = StrictPriority::by(|packet| -(packet.flow() as i32 % 2));
    assert_eq!(flows(odd_first, &packets), [9, 3, 1, 2, 0]);
}

#[test]
fn round_robin_counts_packets() {
    let packets = at_once(&[(9.0, 0, 4), (1.0, 1, 3)]);
    assert_eq!(flows(RoundRobin::new(), &packets), [0, 1, 0, 1, 0, 1, 0]);
    assert_eq!(flows(RoundRobin::new().weight(0, 2.0), &packets), [0, 0, 1, 0, 0, 1, 1]);
}

#[test]
fn newcomer_goes_before_the_next_turn_of_the_flow_being_sent() {
    let packets = [(0.0, 2.0, 0), (0.0, 2.0, 0), (1.0, 2.0, 1)];
    assert_eq!(flows(RoundRobin::new(), &packets), [0, 1, 0]);
}

#[test]
fn drr_sends_1500_on_the_third_visit_of_500() {
    let packets = at_once(&[(1500.0, 0, 1), (500.0, 1, 4)]);
    assert_eq!(flows(Drr::new(Size::bytes(500.0)), &packets), [1, 1, 0, 1, 1]);
}

#[test]
fn drr_forgets_the_credit_of_a_flow_that_runs_out() {
    let packets = [(0.0, 1.0, 0), (9.0, 6.0, 0), (9.0, 5.0, 1)];
    assert_eq!(flows(Drr::new(Size::bytes(5.0)), &packets), [0, 1, 0]);
}

#[test]
fn drr_with_a_tiny_quantum_takes_no_longer() {
    let packets = at_once(&[(1500.0, 0, 2), (700.0, 1, 3)]);
    assert_eq!(flows(Drr::new(Size::bytes(1e-30)), &packets), [1, 1, 0, 1, 0]);
}

#[test]
fn wfq_matches_parekh_and_gallager() {
    let a = [(1.0, 1.0), (2.0, 1.0), (3.0, 2.0), (11.0, 2.0)].map(|(time, size)| (time, size, 0));
    let b = [(0.0, 3.0), (5.0, 2.0), (9.0, 2.0)].map(|(time, size)| (time, size, 1));
    let mut packets: Vec<Sent> = [&a[..], &b[..]].concat();
    packets.sort_by(|x, y| x.0.total_cmp(&y.0));
    for (weight, of_a, of_b) in [
        (1.0, [4.0, 5.0, 7.0, 13.0], [3.0, 9.0, 11.0]),
        (2.0, [4.0, 5.0, 9.0, 13.0], [3.0, 7.0, 11.0]),
    ] {
        // Scaling all the weights brings in roundings, and must change no tie.
        for scale in [1.0, 0.1, 0.3, 7.0] {
            let wfq = Wfq::new().weight(0, scale).weight(1, weight * scale);
            let records = through(unit_port().scheduler(wfq), &packets);
            let times = |flow| {
                records
                    .iter()
                    .filter(move |r| r.packet().flow() == flow)
                    .map(PacketRecord::ended_at)
            };
            assert!(times(0).eq(of_a) && times(1).eq(of_b), "{weight} × {scale}: {records:?}");
        }
    }
}

#[test]
fn virtual_clock_punishes_past_use_of_an_idle_link_and_wfq_does_not() {
    let mut packets: Vec<_> = (0..4).map(|time| (f64::from(time), 1.0, 0)).collect();
    packets.extend([(4.0, 1.0, 0), (4.0, 1.0, 0), (4.0, 1.0, 1), (4.0, 1.0, 1)]);
    let half = Rate::bytes_per_second(0.5);
    assert_eq!(flows(VirtualClock::new(half), &packets)[4..], [1, 1, 0, 0]);
    assert_eq!(flows(Wfq::new(), &packets)[4..], [0, 1, 0, 1]);
    let reserved = VirtualClock::new(half).reserve(0, Rate::bytes_per_second(1.0));
    assert_eq!(flows(reserved, &packets)[4..], [0, 0, 1, 1]);
}

struct Stack {
    packets: Vec<Packet>,
    keeps: usize,
}

impl Scheduler for Stack {
    fn enqueue(&mut self, packet: Packet, _now: f64) {
        self.packets.push(packet);
    }

    fn dequeue(&mut self, _now: f64) -> Option<Packet> {
        (self.packets.len() > self.keeps).then(|| self.packets.pop())?
    }
}

#[test]
fn scheduler_of_ones_own_plugs_in_but_may_not_sit_on_packets() {
    let packets = at_once(&[(1.0, 0, 1), (1.0, 1, 1), (1.0, 2, 1)]);
    assert_eq!(flows(Stack { packets: Vec::new(), keeps: 0 }, &packets), [2, 1, 0]);
    let message = panic_message(|| flows(Stack { packets: Vec::new(), keeps: 1 }, &packets));
    assert!(message.starts_with("part: its scheduler must give back each packet"), "{message}");
}

#[test]
fn fair_schedulers_stay_fair_at_epoch_times() {
    let packets = [vec![(1.7e9, 1e-5, 0); 20], vec![(1.7e9, 1e-5, 1)]].concat();
    assert_eq!(flows(VirtualClock::new(Rate::bytes_per_second(0.5)), &packets)[..3], [0, 1, 0]);
    assert_eq!(flows(Wfq::new(), &packets)[..3], [0, 1, 0]);
}
