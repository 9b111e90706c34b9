//! What carries a file's packets: ports, buckets, markers, links and routers.

use super::{Hop, Next, Wiring};
use crate::net::{Colour, Limit, Marker, Rate, Red, Size};
use crate::random::Dist;
use crate::scenario::Maybe;
use crate::scenario::choices::{self, Scheduler, one_of};
use crate::scenario::error::Result;
use crate::scenario::file::document::nearest;
use crate::scenario::file::reader::{Field, Section};
use crate::scenario::packets::Bucket;
use crate::scenario::values;

#[derive(Debug)]
pub(super) struct Part {
    pub(super) name: String,
    pub(super) device: Device,
    pub(super) next: Next,
}

#[derive(Debug)]
pub(super) enum Device {
    Port(PortSettings),
    Bucket(Bucket),
    Marker {
        marker: Marker,
        drops_red: bool,
    },
    /// A processor is one whose delay counts as processing.
    Link {
        delay: Dist,
        loss: f64,
        reorders: bool,
        is_processor: bool,
    },
    Router {
        flows: Vec<(usize, Hop)>,
        colours: Vec<(Colour, Hop)>,
    },
}

#[derive(Debug)]
pub(super) struct PortSettings {
    pub(super) rate: Rate,
    pub(super) buffer: Option<Limit>,
    pub(super) flow_buffer: Option<Limit>,
    pub(super) red: Option<Red>,
    pub(super) scheduler: Scheduler,
    pub(super) quantum: Option<Size>,
    /// Of each of the file's flows.
    pub(super) weights: Vec<f64>,
    pub(super) priorities: Vec<i32>,
    /// Those that come to it.
    pub(super) flows: Vec<usize>,
}

impl Part {
    pub(super) fn read(kind: &str, section: Section<'_>, wiring: &mut Wiring<'_>) -> Result<Self> {
        let shown = |keys: &[&str]| {
            let texts = keys.iter().filter_map(|key| section.field(key)?.text().ok());
            texts.collect::<Vec<_>>().join(", ")
        };
        let (device, words) = match kind {
            "port" => {
                (Device::Port(port(section, wiring)?), shown(&["rate", "buffer", "scheduler"]))
            }
            "token_bucket" => (
                Device::Bucket(bucket(section, true)?),
                format!("tokens: {}", shown(&["rate", "burst"])),
            ),
            "leaky_bucket" => {
                (Device::Bucket(bucket(section, false)?), format!("leaks {}", shown(&["rate"])))
            }
            "marker" => (marker(section)?, format!("marks at {}", shown(&["rate"]))),
            "router" => (router(section, wiring)?, "router".to_owned()),
            _ => (link(section, kind == "processor")?, shown(&["delay"])),
        };
        let part = wiring.diagram.named(section.name).unwrap_or_default();
        wiring.diagram.parts[part].detail = words;
        let routes_all = matches!(&device, Device::Router { flows, colours } if flows.len() == wiring.flows.len() || colours.len() == 3);
        let next = match section.field("to") {
            None if routes_all => vec![(None, 1.0)],
            to => wiring.next(section, to)?,
        };
        Ok(Self { name: section.name.to_owned(), device, next })
    }
}

fn limit(section: Section<'_>, key: &str) -> Result<Option<Limit>> {
    Ok(section.get(key, values::limit)?.map(|limit| limit.value))
}

fn find_flow(field: Field<'_>, section: Section<'_>, wiring: &Wiring<'_>) -> Result<usize> {
    let names = || wiring.flows.iter().map(|flow| flow.0);
    names().position(|name| name == field.key).ok_or_else(|| {
        section.reader.error(
            field.key_at,
            format_args!("no flow is called \"{}\": {}", field.key, nearest(field.key, names())),
        )
    })
}

/// A table by the flows' names, or a list in their order, laid over `all`.
fn by_flow<T>(
    section: Section<'_>,
    key: &str,
    wiring: &Wiring<'_>,
    mut all: Vec<T>,
    read: fn(&str) -> std::result::Result<T, String>,
) -> Result<Vec<T>> {
    let Some(field) = section.field(key) else { return Ok(all) };
    let given = match field.table() {
        Some(table) => table
            .fields()
            .map(|it| Ok((find_flow(it, section, wiring)?, it)))
            .collect::<Result<Vec<_>>>()?,
        None if field.items().len() == all.len() => field.items().into_iter().enumerate().collect(),
        None => {
            return Err(field.error(format_args!(
                "list one for each of the {} flows, or name them, as {{ {} = 2 }}",
                all.len(),
                wiring.flows[0].0
            )));
        }
    };
    for (flow, field) in given {
        all[flow] = field.read(read)?;
    }
    Ok(all)
}

fn port(section: Section<'_>, wiring: &Wiring<'_>) -> Result<PortSettings> {
    let keys = [
        "rate",
        "buffer",
        "flow_buffer",
        "scheduler",
        "weights",
        "priorities",
        "quantum",
        "red",
        "red_weight",
        "to",
    ];
    let rate =
        section.allow("a port", &keys)?.need("rate", "\"2Mbit/s\"")?.read(values::bit_rate)?;
    let scheduler =
        section.get("scheduler", choices::scheduler)?.map(|it| it.value).unwrap_or_default();
    let has_weights = !matches!(scheduler, Scheduler::Fifo | Scheduler::Priority);
    section.only_with(
        has_weights,
        "the scheduler round-robin, drr, wfq or virtual-clock",
        &["weights"],
    )?;
    section.only_with(
        scheduler == Scheduler::Priority,
        "scheduler = \"priority\"",
        &["priorities"],
    )?;
    section.only_with(scheduler == Scheduler::Drr, "scheduler = \"drr\"", &["quantum"])?;
    section.only_with(section.field("red").is_some(), "red", &["red_weight"])?;
    let (count, red) =
        (wiring.flows.len(), section.with("red", |field| field.read_joined(values::red))?);
    let (weight, is_ranked) =
        (section.get("red_weight", values::positive)?, section.field("priorities").is_some());
    let ranks = (0..count as i32).map(|flow| if is_ranked { i32::MAX } else { flow });
    Ok(PortSettings {
        rate,
        buffer: limit(section, "buffer")?,
        flow_buffer: limit(section, "flow_buffer")?,
        red: red.map(|it| Red::new(it.value.0, it.value.1, it.value.2).maybe(weight, Red::weight)),
        scheduler,
        quantum: section.get("quantum", values::size)?.map(|size| size.value),
        weights: by_flow(section, "weights", wiring, vec![1.0; count], values::positive)?,
        priorities: by_flow(section, "priorities", wiring, ranks.collect(), values::priority)?,
        flows: Vec::new(),
    })
}

fn bucket(section: Section<'_>, has_tokens: bool) -> Result<Bucket> {
    let burst = match has_tokens {
        true => Some(
            section
                .allow("a token bucket", &["rate", "burst", "peak", "police", "buffer", "to"])?
                .need("burst", "\"8kB\"")?,
        ),
        false => section.allow("a leaky bucket", &["rate", "buffer", "to"]).map(|_| None)?,
    };
    let polices = section.is_on("police")?;
    section.only_with(!polices, "a bucket that does not police", &["buffer"])?;
    let bucket = Bucket {
        pace: section.need("rate", "\"2Mbit/s\"")?.read(values::pace)?.value,
        burst: burst.map(|field| field.read(values::limit)).transpose()?.map(|it| it.value),
        peak: section.get("peak", values::pace)?.map(|it| it.value),
        polices,
        limit: limit(section, "buffer")?,
    };
    match burst.filter(|_| bucket.build().is_none()) {
        Some(burst) => Err(burst.error("it and the rate must both count data (2Mbit/s, 8kB) or both packets (100pps, 5packets)")),
        None => Ok(bucket),
    }
}

fn marker(section: Section<'_>) -> Result<Device> {
    section.allow(
        "a marker",
        &["rate", "burst", "excess_burst", "peak", "peak_burst", "colour_aware", "drop_red", "to"],
    )?;
    let size = |key| {
        Ok::<_, crate::scenario::ScenarioError>(
            section.need(key, "\"8kB\"")?.read(values::size)?.value,
        )
    };
    let (rate, burst) =
        (section.need("rate", "\"2Mbit/s\"")?.read(values::bit_rate)?, size("burst")?);
    section.only_with(section.field("peak").is_some(), "peak", &["peak_burst"])?;
    let marker = match section.one_of(&["peak", "excess_burst"])? {
        Some(("peak", peak)) => {
            Marker::two_rate(rate, burst, peak.read(values::bit_rate)?, size("peak_burst")?)
        }
        Some(_) => Marker::single_rate(rate, burst, size("excess_burst")?),
        None => Marker::single_rate(rate, burst, Size::bytes(0.0)),
    };
    let drops_red = section.is_on("drop_red")?;
    let marker = if section.is_on("colour_aware")? { marker.colour_aware() } else { marker };
    Ok(Device::Marker { marker: if drops_red { marker.drop_red() } else { marker }, drops_red })
}

fn link(section: Section<'_>, is_processor: bool) -> Result<Device> {
    match is_processor {
        true => section.allow("a processor", &["delay", "reordering", "to"]),
        false => section.allow("a link", &["delay", "loss", "reordering", "to"]),
    }?;
    let delay = match section.field("loss") {
        Some(_) if section.field("delay").is_none() => Dist::deterministic(0.0)?,
        _ => section.need("delay", "\"5ms\"")?.delays()?,
    };
    let loss = section.with("loss", Field::chance)?.unwrap_or(0.0);
    Ok(Device::Link { delay, loss, reorders: section.is_on("reordering")?, is_processor })
}

fn router(section: Section<'_>, wiring: &mut Wiring<'_>) -> Result<Device> {
    section.allow("a router", &["flows", "colours", "to"])?;
    let entries = |key, example| {
        Ok::<_, crate::scenario::ScenarioError>(
            section.with(key, |it| it.need_table(example))?.into_iter().flat_map(Section::fields),
        )
    };
    let (mut flows, mut colours) = (Vec::new(), Vec::new());
    for field in entries("flows", "{ web = \"east\" }")? {
        flows.push((
            find_flow(field, section, wiring)?,
            wiring.hop(section, (&field.text()?, field.at()), field.key)?,
        ));
    }
    let names: [(&[&str], _); _] =
        [(&["green"], Colour::Green), (&["yellow"], Colour::Yellow), (&["red"], Colour::Red)];
    for field in entries("colours", "{ red = \"slow\" }")? {
        let colour = one_of(field.key, &names)
            .map_err(|problem| section.reader.error(field.key_at, problem))?;
        colours.push((colour.value, wiring.hop(section, (&field.text()?, field.at()), field.key)?));
    }
    Ok(Device::Router { flows, colours })
}
