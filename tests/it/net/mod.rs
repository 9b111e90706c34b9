//! The packet kit.

mod buckets;
mod course;
mod many_sources;
mod paths;
mod port;
mod properties;
mod schedulers;
mod senders;
mod sink;
mod wiring;

use simwait::net::*;
use simwait::prelude::*;

/// A time, a size in bytes, and a flow.
pub type Sent = (f64, f64, u32);

pub fn new_net() -> (Simulation, Net) {
    let sim = Simulation::new(7);
    let net = Net::new(&sim.env());
    (sim, net)
}

pub fn recorded(packets: &[Sent]) -> Source {
    let packets = packets.iter().map(|&(time, size, flow)| (time, Size::bytes(size), flow));
    Source::recorded(packets.collect::<Vec<_>>())
}

/// Sizes are then seconds.
pub fn unit_port() -> Port {
    Port::new(Rate::bytes_per_second(1.0))
}

/// Each packet's end, in the order of the ends.
pub fn through(component: impl Component, packets: &[Sent]) -> Vec<PacketRecord> {
    let (mut sim, net) = new_net();
    let records = net.records();
    let part = net.add("part", component);
    net.add("source", recorded(packets)).to(&part).to(&net.add("sink", Sink::new()));
    sim.run();
    assert_eq!((records.len(), net.accounts().inside()), (packets.len(), 0));
    records.items()
}

/// Each packet's departure or reason for its drop, in the order of arrival.
pub fn fates(component: impl Component, packets: &[Sent]) -> Vec<Result<f64, DropReason>> {
    let mut records = through(component, packets);
    records.sort_by_key(|record| record.packet().id());
    let fate = |record: &PacketRecord| match record.outcome() {
        PacketOutcome::Dropped(reason) => Err(reason),
        _ => Ok(record.ended_at()),
    };
    records.iter().map(fate).collect()
}

/// The same, where none is dropped.
pub fn departures(component: impl Component, packets: &[Sent]) -> Vec<f64> {
    fates(component, packets).into_iter().map(Result::unwrap).collect()
}

pub fn every_scheduler() -> Vec<Box<dyn Scheduler>> {
    vec![
        Box::new(Fifo::new()),
        Box::new(StrictPriority::by_flow()),
        Box::new(RoundRobin::new()),
        Box::new(Drr::new(Size::bytes(3.0)).weight(1, 2.0)),
        Box::new(Wfq::new().weight(1, 2.0)),
        Box::new(VirtualClock::new(Rate::bytes_per_second(0.3))),
    ]
}
