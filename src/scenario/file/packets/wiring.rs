//! A file's network of packets at work, and its measures.

use std::sync::Arc;

use super::flows::{Flow, Protocol, Traffic};
use super::parts::{Device, PortSettings};
use super::{Hop, Next, PacketNetwork};
use crate::engine::Env;
use crate::net::{
    self, Aimd, Brancher, BufferStats, Colour, Emission, FlowStats, Header, Link, Marker, Net, Port,
};
use crate::net::{Processor, Receiver, Router, Sender, Sink, Size, Sizes, Source, StrictPriority};
use crate::scenario::Maybe;
use crate::scenario::choices::Scheduler;
use crate::scenario::packets::{Component, weighted_scheduler};
use crate::scenario::values::Pace;
use crate::stats::{Measures, Observation};

pub(crate) struct Wired {
    pub(crate) net: Net,
    network: Arc<PacketNetwork>,
    ends: Vec<End>,
    gauges: Vec<Gauge>,
}

/// Where a flow's packets are counted.
enum End {
    Sink(net::Part<Sink>),
    Sender(net::Part<Sender>, net::Part<Receiver>),
}

/// What is read of a part.
enum Gauge {
    Buffer(Box<dyn Fn() -> BufferStats>),
    Marker(net::Part<Marker>),
    None,
}

/// A part of any type, to wire.
type Plug = net::Part<()>;

struct Board {
    net: Net,
    plugs: Vec<Plug>,
    /// Where packets go that are not sent on: it takes each to its own destination.
    exit: net::Part<Router>,
}

impl Board {
    fn plug(&self, hop: Hop) -> Plug {
        hop.map_or_else(|| self.exit.erased(), |part| self.plugs[part].clone())
    }

    fn output(&self, owner: &str, next: &Next) -> Plug {
        if let [(hop, _)] = next[..] {
            return self.plug(hop);
        }
        let brancher = self.net.add(format!("{owner}.to"), Brancher::new());
        next.iter().for_each(|&(hop, chance)| _ = brancher.branch(chance, &self.plug(hop)));
        brancher.erased()
    }
}

impl PacketNetwork {
    /// The name of the flow that a packet's number belongs to.
    pub(crate) fn flow_name(&self, number: u32) -> &str {
        &self.flows[self.flows.partition_point(|flow| flow.numbers.end <= number)].name
    }

    pub(super) fn wire(&self, env: &Env) -> Unread {
        let net = Net::new(env);
        let (mut routers, mut gauges, mut plugs) = (Vec::new(), Vec::new(), Vec::new());
        for part in &self.parts {
            let (plug, gauge) = match &part.device {
                Device::Router { flows, colours } => {
                    let router = net.add(&part.name, Router::new());
                    routers.push((router.clone(), flows, colours));
                    (router.erased(), Gauge::None)
                }
                device => self.install(&net, &part.name, device),
            };
            plugs.push(plug);
            gauges.push(gauge);
        }
        let board = Board { exit: net.add("exit", Router::new()), net, plugs };
        for (part, plug) in self.parts.iter().zip(&board.plugs) {
            plug.to(&board.output(&part.name, &part.next));
        }
        for (router, flows, colours) in routers {
            for &(flow, hop) in flows {
                self.flows[flow]
                    .numbers
                    .clone()
                    .for_each(|number| _ = router.route_flow(number, &board.plug(hop)));
            }
            colours
                .iter()
                .for_each(|&(colour, hop)| _ = router.route_colour(colour, &board.plug(hop)));
        }
        Unread {
            ends: self.flows.iter().map(|flow| start(flow, &board)).collect(),
            gauges,
            net: board.net,
        }
    }

    fn install(&self, net: &Net, name: &str, device: &Device) -> (Plug, Gauge) {
        macro_rules! buffered {
            ($component:expr) => {{
                let part = net.add(name, $component);
                (part.erased(), Gauge::Buffer(Box::new(move || part.stats())))
            }};
        }
        match device {
            Device::Port(port) => buffered!(self.port(port)),
            Device::Bucket(bucket) => {
                match bucket.build().expect("it was checked when the file was read") {
                    Component::Port(port) => buffered!(port),
                    Component::Token(bucket) => buffered!(bucket),
                    Component::Leaky(bucket) => buffered!(bucket),
                }
            }
            Device::Marker { marker, .. } => {
                let part = net.add(name, *marker);
                (part.erased(), Gauge::Marker(part))
            }
            Device::Link { delay, reorders, is_processor: true, .. } => {
                let processor = Processor::new(delay.clone());
                (
                    net.add(name, if *reorders { processor.reordering() } else { processor })
                        .erased(),
                    Gauge::None,
                )
            }
            Device::Link { delay, loss, reorders, .. } => {
                let link = Link::new(delay.clone()).loss(*loss);
                (
                    net.add(name, if *reorders { link.reordering() } else { link }).erased(),
                    Gauge::None,
                )
            }
            Device::Router { .. } => (net.add(name, Router::new()).erased(), Gauge::None),
        }
    }

    fn port(&self, port: &PortSettings) -> Port {
        let scheduler: Box<dyn crate::net::Scheduler> = if port.scheduler == Scheduler::Priority {
            let ranks: Vec<_> = self
                .flows
                .iter()
                .map(|flow| flow.numbers.end)
                .zip(port.priorities.clone())
                .collect();
            Box::new(StrictPriority::by(move |packet: &Header| {
                ranks[ranks.partition_point(|it| it.0 <= packet.flow())].1
            }))
        } else {
            let numbered = |&flow: &usize| {
                self.flows[flow].numbers.clone().map(move |number| (number, port.weights[flow]))
            };
            let weights: Vec<_> = port.flows.iter().flat_map(numbered).collect();
            weighted_scheduler(
                port.scheduler,
                port.rate,
                port.quantum,
                weights.len().max(1),
                &weights,
            )
            .boxed()
        };
        Port::new(port.rate)
            .scheduler(scheduler)
            .maybe(port.buffer, Port::limit)
            .maybe(port.flow_buffer, Port::flow_limit)
            .maybe(port.red, Port::red)
    }

    pub(crate) fn start(self: &Arc<Self>, env: &Env) -> Wired {
        let Unread { net, ends, gauges } = self.wire(env);
        Wired { net, network: Arc::clone(self), ends, gauges }
    }
}

pub(super) struct Unread {
    pub(super) net: Net,
    ends: Vec<End>,
    gauges: Vec<Gauge>,
}

fn start(flow: &Flow, board: &Board) -> End {
    let (Board { net, exit, .. }, name, output) =
        (board, &flow.name, board.output(&flow.name, &flow.next));
    let first = flow.numbers.start;
    if let Traffic::Sender { protocol, size, ack_size, back } = flow.traffic {
        let receiver = net
            .add(format!("{name}.receiver"), Receiver::new().maybe(ack_size, Receiver::ack_size));
        let sender = match protocol {
            Protocol::Window { size: window, timeout } => Sender::go_back_n(size, window, timeout),
            Protocol::Aimd { window, timeout } => Sender::aimd(
                size,
                Aimd::new()
                    .maybe(window, Aimd::initial_window)
                    .maybe(timeout, Aimd::initial_timeout),
            ),
        };
        let sender = sender
            .flow(first)
            .destination(&receiver)
            .maybe(flow.start, Sender::start)
            .maybe(flow.stop, Sender::stop);
        let sender = net.add(name, sender);
        sender.to(&output);
        exit.route_destination(&receiver, &receiver).to(&board.plug(back));
        exit.route_destination(&sender, &sender);
        return End::Sender(sender, receiver);
    }
    let sink = net.add(format!("{name}.sink"), Sink::new().totals_only());
    exit.route_destination(&sink, &sink);
    let copies = if matches!(flow.traffic, Traffic::Trace(..)) {
        first..first + 1
    } else {
        flow.numbers.clone()
    };
    for number in copies {
        let source = source(&flow.traffic, number).flow(number).destination(&sink);
        let source = source
            .maybe(flow.start, Source::start)
            .maybe(flow.stop, Source::stop)
            .maybe(flow.count, Source::count);
        let name =
            if number == first { name.clone() } else { format!("{name}.{}", number - first + 1) };
        net.add(name, source).to(&output);
    }
    End::Sink(sink)
}

fn source(traffic: &Traffic, number: u32) -> Source {
    match traffic {
        Traffic::Drawn { gaps, sizes } => Source::new(gaps.clone(), Sizes::bytes(sizes.clone())),
        Traffic::Constant { rate, size, spells: Some([on, off]) } => {
            Source::on_off(*rate, *size, on.clone(), off.clone())
        }
        Traffic::Constant { rate, size, .. } => Source::constant(*rate, *size),
        Traffic::Listed { times, sizes } => Source::resized(
            times.clone().into_iter().map(|time| Emission::from((time, Size::bytes(0.0)))),
            Sizes::bytes(sizes.clone()),
        ),
        Traffic::Trace(trace, sizes) => {
            let packets = trace.packets().map(move |it| {
                Emission::from((it.time(), it.size(), number + it.flow().unwrap_or(0)))
            });
            match sizes {
                Some(sizes) => Source::resized(packets, Sizes::bytes(sizes.clone())),
                None => Source::recorded(packets),
            }
        }
        Traffic::Sender { .. } => unreachable!("a sender is no source"),
    }
}

impl Wired {
    /// Those of the whole, of each flow and of each part, with the delay's quantiles at these shares too.
    pub(crate) fn measures(&self, quantiles: &[f64]) -> Measures {
        let PacketNetwork { flows, parts, theory, .. } = &*self.network;
        let seen = |(end, flow): (&End, &Flow)| match end {
            End::Sink(sink) => sink.stats_of(flow.numbers.clone()),
            End::Sender(_, receiver) => receiver.stats().total().clone(),
        };
        let seen: Vec<FlowStats> = self.ends.iter().zip(flows).map(seen).collect();
        let of_flow = |stats: &FlowStats, is_one: bool| {
            let mut measures = stats.measures();
            // The change in delay from one flow's packet to another's is no jitter, nor is a rounding.
            measures.entries.retain(|entry| is_one || entry.name != "jitter");
            let is_steady = stats.jitter() < stats.mean_delay().map(|delay| 1e-9 * delay);
            for entry in &mut measures.entries {
                match entry.name.as_str() {
                    "loss" => entry.observation = loss(stats.dropped(), stats.delivered()),
                    "jitter" if is_steady => entry.observation.total = 0.0,
                    _ => {}
                }
            }
            quantiles.iter().fold(measures, |all, &share| {
                all.with_quantile(
                    format_args!("p{}_delay", crate::stats::significant(100.0 * share)),
                    stats.delay_quantiles(),
                    share,
                )
            })
        };
        let mut whole = seen[0].clone();
        seen[1..].iter().for_each(|stats| whole.merge(stats));
        let mut all = of_flow(&whole, false);
        for ((flow, stats), end) in flows.iter().zip(&seen).zip(&self.ends) {
            all = all.with_part(&flow.name, of_flow(stats, flow.numbers.len() == 1));
            if let End::Sender(sender, _) = end {
                all = all.with_part(&flow.name, sender.stats().measures());
            }
        }
        for (part, gauge) in parts.iter().zip(&self.gauges) {
            all = all.with_part(&part.name, gauge.measures(&part.device));
        }
        all.entries.iter_mut().for_each(|entry| entry.theory = theory.get(&entry.name).copied());
        all.never_negative()
    }
}

/// Of those whose fate is known. Counting those still on their way would lower it in a short run.
fn loss(dropped: u64, passed: u64) -> Observation {
    Observation::share(dropped, dropped + passed)
}

impl Gauge {
    fn measures(&self, device: &Device) -> Measures {
        match (self, device) {
            (Self::Buffer(read), device) => {
                let (stats, mut measures) = (read(), Measures::new());
                for mut entry in stats.measures().entries {
                    // A bucket takes no time to send, so its utilization is the share of its rate that is used.
                    if let (Device::Bucket(bucket), "utilization") = (device, entry.name.as_str()) {
                        let time = entry.observation.weight;
                        let used = match bucket.pace {
                            Pace::Data(rate) => {
                                stats.throughput().as_bits_per_second() / rate.as_bits_per_second()
                                    * time
                            }
                            Pace::Packets(rate) => stats.departed() as f64 / rate,
                        };
                        entry.observation = Observation::ratio(used.min(time), time).within_one();
                    }
                    if entry.name == "loss" {
                        entry.observation = loss(stats.dropped(), stats.departed());
                    }
                    measures.entries.push(entry);
                }
                measures.with_per_run("max_backlog_bytes", stats.max_backlog().as_bytes())
            }
            (Self::Marker(marker), _) => {
                let counts =
                    [("green", Colour::Green), ("yellow", Colour::Yellow), ("red", Colour::Red)]
                        .map(|(name, it)| (name, marker.marked(it)));
                counts.iter().fold(Measures::new(), |all, &(name, count)| {
                    all.with_share(name, count, counts.iter().map(|it| it.1).sum())
                })
            }
            (Self::None, _) => Measures::new(),
        }
    }
}
