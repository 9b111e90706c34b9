//! What sends a file's packets: flows that heed nothing, and senders that wait for acknowledgements.

use std::ops::Range;

use super::PacketNetwork;
use super::{Hop, Next, Wiring};
use crate::net::{Rate, Size};
use crate::random::Dist;
use crate::replay::{Amounts, PacketTrace, Subject};
use crate::scenario::choices::one_of;
use crate::scenario::error::Result;
use crate::scenario::file::arrivals::{self, Span, checked_gaps, listed_times};
use crate::scenario::file::diagram::EXIT;
use crate::scenario::file::reader::{Field, Section};
use crate::scenario::file::traces;
use crate::scenario::in_step::AlikeFlows;
use crate::scenario::scale::counted;
use crate::scenario::values;

const FLOW: [&str; 9] = ["rate", "on", "off", "sizes", "flows", "start", "stop", "count", "to"];
const SENDER: [&str; 9] =
    ["protocol", "sizes", "window", "timeout", "ack_size", "start", "stop", "to", "back"];
const MAX_FLOWS: u32 = 1_000_000;

#[derive(Debug)]
pub(super) struct Flow {
    pub(super) name: String,
    /// The numbers that its packets carry. Schedulers tell them apart, and the measures do not.
    pub(super) numbers: Range<u32>,
    pub(super) traffic: Traffic,
    pub(super) next: Next,
    pub(super) start: Option<f64>,
    pub(super) stop: Option<f64>,
    pub(super) count: Option<u64>,
}

/// Sizes are in bytes.
#[derive(Debug)]
pub(super) enum Traffic {
    Drawn {
        gaps: Dist,
        sizes: Dist,
    },
    /// With its spells on and off, if it has those.
    Constant {
        rate: Rate,
        size: Size,
        spells: Option<[Dist; 2]>,
    },
    Listed {
        times: Vec<f64>,
        sizes: Dist,
    },
    /// Any sizes are drawn in place of its own.
    Trace(PacketTrace, Option<Dist>),
    Sender {
        protocol: Protocol,
        size: Size,
        ack_size: Option<Size>,
        back: Hop,
    },
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Protocol {
    /// Go-back-N, which with a window of 1 is stop-and-wait.
    Window {
        size: usize,
        timeout: f64,
    },
    Aimd {
        window: Option<f64>,
        timeout: Option<f64>,
    },
}

fn sizes(field: Field<'_>) -> Result<Dist> {
    field.check(field.read(values::sizes)?.value.or_constant())
}

fn one_size(section: Section<'_>) -> Result<Size> {
    let field = section.need("sizes", "\"1500B\"")?;
    let sizes = Some(sizes(field)?).filter(|sizes| sizes.variance() == 0.0);
    sizes
        .map(|it| Size::bytes(it.mean()))
        .ok_or_else(|| field.error("these packets are all of one size: write it as \"1500B\""))
}

impl Flow {
    pub(super) fn read<'a>(
        kind: &str,
        section: Section<'a>,
        wiring: &mut Wiring<'a>,
        span: &mut Span,
    ) -> Result<Self> {
        let (traffic, words) =
            if kind == "flow" { flow(section)? } else { sender(section, wiring)? };
        let copies = match &traffic {
            Traffic::Trace(trace, _) => trace.flows().len().max(1) as u32,
            _ => section.get("flows", values::flows)?.unwrap_or(1),
        };
        let first = wiring.flows.last().map_or(0, |(_, numbers)| numbers.end);
        if copies > MAX_FLOWS - first {
            return Err(section.error("a file may have at most 1,000,000 flows, with its traces'"));
        }
        wiring.flows.push((section.name, first..first + copies));
        let part = wiring.diagram.named(section.name).unwrap_or_default();
        wiring.diagram.parts[part].detail =
            if copies > 1 { format!("{copies} flows, {words}") } else { words };
        let flow = Self {
            name: section.name.to_owned(),
            numbers: first..first + copies,
            next: wiring.next(section, section.field("to"))?,
            start: section.with("start", Field::time_or_zero)?,
            stop: section.with("stop", Field::time)?,
            count: section.get("count", values::count)?.map(|count| count as u64),
            traffic,
        };
        span.add(section, flow.end());
        Ok(flow)
    }

    /// Of each of its flows, while it sends.
    pub(super) fn packet_rate(&self) -> Option<f64> {
        match &self.traffic {
            Traffic::Drawn { gaps, .. } => Some(gaps.mean().recip()),
            Traffic::Constant { rate, size, spells } => Some(
                spells.as_ref().map_or(1.0, |[on, off]| on.mean() / (on.mean() + off.mean()))
                    / (*size / *rate),
            ),
            _ => None,
        }
    }

    /// About when it sends its last packet, and how many it sends, if it ever stops.
    fn end(&self) -> Option<(f64, f64)> {
        let (start, copies) =
            (self.start.unwrap_or(0.0), f64::from(self.numbers.end - self.numbers.start));
        let rate = self.packet_rate().unwrap_or(1.0);
        let by_count = self.count.map(|count| start + count as f64 / rate);
        match &self.traffic {
            Traffic::Trace(trace, _) => Some((start + trace.span(), trace.count() as f64)),
            Traffic::Listed { times, .. } => {
                Some((start + times.last()?, copies * times.len() as f64))
            }
            _ => by_count
                .into_iter()
                .chain(self.stop)
                .reduce(f64::min)
                .map(|end| (end, (copies * rate * (end - start)).max(1.0))),
        }
    }
}

impl PacketNetwork {
    fn copied_flows(&self) -> impl Iterator<Item = &Flow> {
        self.flows.iter().filter(|flow| flow.numbers.len() > 1)
    }

    pub(in crate::scenario::file) fn has_flows_in_step(&self) -> bool {
        self.copied_flows().any(|flow| match &flow.traffic {
            Traffic::Drawn { gaps, .. } => gaps.variance() == 0.0,
            Traffic::Constant { spells, .. } => spells.is_none(),
            _ => false,
        })
    }

    pub(in crate::scenario::file) fn alike_flows(&self) -> impl Iterator<Item = AlikeFlows<'_>> {
        self.copied_flows().filter_map(|flow| {
            let Traffic::Drawn { gaps, sizes } = &flow.traffic else { return None };
            let offered = 8.0 * sizes.mean() * flow.numbers.len() as f64 / gaps.mean();
            Some(AlikeFlows { gaps, sent: (format!("{}.throughput_bps", flow.name), offered) })
        })
    }
}

fn flow(section: Section<'_>) -> Result<(Traffic, String)> {
    let of_traces = traces::keys(Subject::Packets);
    section.allow("a flow", &[&arrivals::KEYS[..], &FLOW, &of_traces].concat())?;
    let missing =
        || section.error("it needs arrivals: give arrival_rate, arrivals, rate, times or trace");
    let (key, field) =
        section.one_of(&[&arrivals::KEYS[..], &["rate", "trace"]].concat())?.ok_or_else(missing)?;
    section.only_with(key == "trace", "trace", &of_traces)?;
    section.only_with(
        key != "trace",
        "drawn arrivals: a trace's flows come from flow_column",
        &["flows"],
    )?;
    section.only_with(
        key == "rate" && section.field("on").is_some(),
        "rate and on",
        &["on", "off"],
    )?;
    let own_sizes = || sizes(section.need("sizes", "\"1500B\"")?);
    Ok(match key {
        "arrival_rate" => {
            // Nobody gives packets a rate in anything but seconds without saying so.
            let gaps = field.check(Dist::exp_rate(field.read(values::frequency)?.value))?;
            (Traffic::Drawn { gaps, sizes: own_sizes()? }, format!("rate {}", field.text()?))
        }
        "arrivals" => {
            let gaps = checked_gaps(field, field.delays()?)?;
            field.check(crate::random::Arrivals::renewal(gaps.clone()))?;
            (Traffic::Drawn { gaps, sizes: own_sizes()? }, format!("gaps {}", field.text()?))
        }
        "rate" => {
            let spells = section.with("on", |on| {
                Ok([on.times()?, section.need("off", "\"exp(mean=1s)\"")?.times()?])
            })?;
            let words =
                format!("{}{}", field.text()?, if spells.is_some() { ", on and off" } else { "" });
            (
                Traffic::Constant {
                    rate: field.read(values::bit_rate)?,
                    size: one_size(section)?,
                    spells,
                },
                words,
            )
        }
        "times" => {
            let times = listed_times(field)?;
            let words = counted(times.len() as f64, "packet");
            (Traffic::Listed { times, sizes: own_sizes()? }, words)
        }
        _ => {
            let sizes = section.with("sizes", sizes)?;
            let amounts = if sizes.is_some() { Amounts::Ignored } else { Amounts::Needed };
            let trace = traces::read(section, field, Subject::Packets, amounts)?;
            let words = counted(trace.count() as f64, "packet");
            (Traffic::Trace(trace, sizes), words)
        }
    })
}

fn sender(section: Section<'_>, wiring: &mut Wiring<'_>) -> Result<(Traffic, String)> {
    #[derive(Clone, Copy, PartialEq)]
    enum Name {
        StopAndWait,
        GoBackN,
        Aimd,
    }
    let names: [(&[&str], _); _] = [
        (&["stop-and-wait"], Name::StopAndWait),
        (&["go-back-n"], Name::GoBackN),
        (&["aimd"], Name::Aimd),
    ];
    let name = section
        .allow("a sender", &SENDER)?
        .need("protocol", "\"aimd\"")?
        .read(|text| one_of(text, &names))?;
    section.only_with(name.value != Name::StopAndWait, "go-back-n or aimd", &["window"])?;
    section.need("to", "\"uplink\"")?;
    let timeout = || section.need("timeout", "\"200ms\"")?.time();
    let protocol = match name.value {
        Name::StopAndWait => Protocol::Window { size: 1, timeout: timeout()? },
        Name::GoBackN => Protocol::Window {
            size: section.need("window", "8")?.read(values::count)?,
            timeout: timeout()?,
        },
        Name::Aimd => Protocol::Aimd {
            window: section.get("window", values::positive)?,
            timeout: section.with("timeout", Field::time)?,
        },
    };
    let back = section
        .with("back", |field| wiring.diagram.find_value(section.reader, field, "part"))?
        .filter(|&part| part != EXIT);
    wiring.acks.extend(back.zip(wiring.diagram.named(section.name)));
    let ack_size = section.get("ack_size", values::size)?.map(|size| size.value);
    Ok((
        Traffic::Sender {
            protocol,
            size: one_size(section)?,
            ack_size,
            back: back.map(|part| part - 1),
        },
        name.text,
    ))
}
