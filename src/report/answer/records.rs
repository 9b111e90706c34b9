//! A CSV row for each customer or packet.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::io::{self, Write};

use crate::engine::Env;
use crate::export::as_text;
use crate::net::{PacketOutcome, PacketRecord};
use crate::queueing::{CallRecord, Record};
use crate::resources::Store;
use crate::scenario::{Answer, Kind, Rerun, Subject};

const CUSTOMER: [&str; 7] =
    ["customer", "arrival", "start", "departure", "wait", "service", "outcome"];
const PACKET: [&str; 8] =
    ["packet", "flow", "arrival", "bytes", "departure", "delay", "outcome", "reason"];

pub(super) fn write(answer: &Answer, out: &mut dyn Write) -> io::Result<()> {
    answer.scenario.progress.begin("writing", 1);
    let mut out = csv::Writer::from_writer(out);
    match &answer.subject {
        Subject::Queue(model) => {
            out.write_record(CUSTOMER)?;
            let start = |env: &Env| {
                let departures = Store::new(env);
                let keep = departures.clone();
                model.queue.start(env).on_departure(move |record| _ = keep.try_put(record));
                departures
            };
            fill(&mut out, answer.rerun, start, customer_row)
        }
        Subject::Plan(_) | Subject::Fit(_) => {
            return Err(io::Error::other("this answer has no run to write"));
        }
        Subject::Network(model) => of_network(&mut out, answer.rerun, model.kind()),
        Subject::Packets(model) => {
            out.write_record(PACKET)?;
            let row = |record: PacketRecord| {
                let flow = record.packet().flow();
                let name = model.offered().flow_names().get(flow as usize);
                packet_row(
                    &record,
                    name.map_or(flow.to_string(), |name| as_text(name)),
                    model.offered().has_sizes(),
                )
            };
            fill(&mut out, answer.rerun, |env| model.wire(env).net.records(), row)
        }
    }?;
    out.flush()
}

fn of_network(out: &mut csv::Writer<&mut dyn Write>, rerun: Rerun, kind: &Kind) -> csv::Result<()> {
    let count = Cell::new(0);
    let next = || count.replace(count.get() + 1);
    match kind {
        Kind::Queues(network, stations) => {
            out.write_record(CUSTOMER.iter().chain(&["station", "class", "held"]))?;
            let start = |env: &Env| {
                let departures = Store::new(env);
                let keep = departures.clone();
                network.start(env).on_departure(move |record| _ = keep.try_put(record));
                departures
            };
            fill(out, rerun, start, |record| {
                let class = network.class_name(record.class()).map(as_text).unwrap_or_default();
                let more = [as_text(&stations[record.station()]), class, record.held().to_string()];
                (next(), customer_row(record).1.into_iter().chain(more).collect())
            })
        }
        Kind::Calls(network) => {
            out.write_record(["call", "calls", "arrival", "holding", "outcome", "route"])?;
            fill(
                out,
                rerun,
                |env| network.start(env).records(),
                |record: CallRecord| {
                    let ((name, route), number) = (network.names(&record), next());
                    let outcome = if route.is_empty() { "blocked" } else { "served" };
                    let times = [record.arrived, record.holding].map(|time| time.to_string());
                    let row = [(number + 1).to_string(), as_text(name)].into_iter().chain(times);
                    (number, row.chain([outcome.to_owned(), as_text(&route.join(" + "))]).collect())
                },
            )
        }
        Kind::Packets(network) => {
            out.write_record(PACKET.into_iter().chain(["place", "is_ack"]))?;
            fill(
                out,
                rerun,
                |env| network.start(env).net.records(),
                |record: PacketRecord| {
                    let (number, row) = packet_row(
                        &record,
                        as_text(network.flow_name(record.packet().flow())),
                        true,
                    );
                    let is_ack = if record.packet().is_reply() { "TRUE" } else { "FALSE" };
                    (
                        number,
                        row.into_iter()
                            .chain([as_text(record.place()), is_ack.to_owned()])
                            .collect(),
                    )
                },
            )
        }
    }
}

/// `start` sets the first run up again, and gives the store of its records.
fn fill<R: 'static>(
    out: &mut csv::Writer<&mut dyn Write>,
    rerun: Rerun,
    start: impl FnOnce(&Env) -> Store<R>,
    row: impl Fn(R) -> (u64, Vec<String>),
) -> csv::Result<()> {
    let mut sim = rerun.simulation();
    let records = start(&sim.env());
    // Rows come as customers leave, and are written in the order in which they came.
    let (mut early, mut next) = (BTreeMap::new(), 0);
    while rerun.step(&mut sim) {
        early.extend(std::iter::from_fn(|| records.try_get().map(&row)));
        while let Some(row) = early.remove(&next) {
            out.write_record(row)?;
            next += 1;
        }
    }
    early.into_values().try_for_each(|row| out.write_record(row))
}

fn customer_row(record: Record) -> (u64, Vec<String>) {
    let times = [
        Some(record.arrived_at()),
        record.started_at(),
        Some(record.left_at()),
        Some(record.wait()),
        Some(record.service()),
    ];
    let times = times.map(|time| time.map(|time| time.to_string()).unwrap_or_default());
    let number = record.customer();
    (
        number,
        [(number + 1).to_string()]
            .into_iter()
            .chain(times)
            .chain([record.outcome().to_string()])
            .collect(),
    )
}

fn packet_row(record: &PacketRecord, flow: String, has_size: bool) -> (u64, Vec<String>) {
    let packet = record.packet();
    let (departure, delay, outcome, reason) = match record.outcome() {
        PacketOutcome::Dropped(reason) => {
            (String::new(), String::new(), "dropped", reason.to_string())
        }
        _ => {
            (record.ended_at().to_string(), record.delay().to_string(), "delivered", String::new())
        }
    };
    let (number, arrival, bytes) = (packet.id() + 1, packet.created_at(), packet.size().as_bytes());
    (
        packet.id(),
        vec![
            number.to_string(),
            flow,
            arrival.to_string(),
            if has_size { bytes.to_string() } else { String::new() },
            departure,
            delay,
            outcome.into(),
            reason,
        ],
    )
}
