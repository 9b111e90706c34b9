//! A CSV row for each customer or packet.

use std::collections::BTreeMap;
use std::io::{self, Write};

use crate::engine::Env;
use crate::export::as_text;
use crate::net::{PacketOutcome, PacketRecord};
use crate::queueing::Record;
use crate::resources::Store;
use crate::scenario::{Answer, Rerun, Subject};

pub(super) fn write(answer: &Answer, out: &mut dyn Write) -> io::Result<()> {
    answer.scenario.progress.begin("writing", 1);
    let mut out = csv::Writer::from_writer(out);
    match &answer.subject {
        Subject::Queue(model) => {
            out.write_record([
                "customer",
                "arrival",
                "start",
                "departure",
                "wait",
                "service",
                "outcome",
            ])?;
            let start = |env: &Env| {
                let departures = Store::new(env);
                let keep = departures.clone();
                model.queue.start(env).on_departure(move |record| _ = keep.try_put(record));
                departures
            };
            fill(&mut out, answer.rerun, start, customer_row)
        }
        Subject::Packets(model) => {
            out.write_record([
                "packet",
                "flow",
                "arrival",
                "bytes",
                "departure",
                "delay",
                "outcome",
                "reason",
            ])?;
            let row = |record| {
                packet_row(&record, model.offered().flow_names(), model.offered().has_sizes())
            };
            fill(&mut out, answer.rerun, |env| model.wire(env).net.records(), row)
        }
    }?;
    out.flush()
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

fn packet_row(record: &PacketRecord, names: &[String], has_size: bool) -> (u64, Vec<String>) {
    let packet = record.packet();
    let flow =
        names.get(packet.flow() as usize).map_or(packet.flow().to_string(), |name| as_text(name));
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
