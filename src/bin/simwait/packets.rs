//! Traffic through one part and into a sink: what `switch` and `shape` share.

use indicatif::ProgressBar;
use simwait::experiment::Results;
use simwait::net::*;
use simwait::prelude::*;
use simwait::replay::PacketTrace;
use simwait::stats::Theory;

use crate::answer::{Answer, Rank, Row};
use crate::charts::Picture;
use crate::flags::{Common, Traffic};
use crate::print::short;
use crate::records::{Records, as_text};
use crate::rerun::Rerun;
use crate::runs::{self, Horizon, TICKS};
use crate::values::{Spread, Typed};
use crate::{Context, Failure, input};

/// With more flows than this, only the totals are reported.
const MAX_LISTED_FLOWS: usize = 16;

pub enum Offered {
    Trace(PacketTrace),
    /// The sizes are in bytes.
    Drawn {
        gaps: Dist,
        sizes: Dist,
        flows: u32,
    },
}

impl Offered {
    pub fn of(flags: &Traffic, context: &Context) -> Result<Self, Failure> {
        if let Some(trace) = input::packets(flags, context)? {
            return Ok(Self::Trace(trace.clone()));
        }
        let dist = |spread: &Typed<Spread>| match &spread.value {
            Spread::Number(value) => Dist::deterministic(*value),
            Spread::Dist(dist) => Ok(dist.clone()),
        };
        let gaps = flags.arrival_rate.map(Dist::exp_rate).or(flags.arrivals.as_ref().map(dist));
        match gaps.zip(flags.sizes.as_ref().map(dist)) {
            Some((gaps, sizes)) => {
                Ok(Self::Drawn { gaps: gaps?, sizes: sizes?, flows: flags.flows.unwrap_or(1) })
            }
            None => Err("give the traffic: --trace, or both --arrivals and --sizes".into()),
        }
    }

    pub fn flows(&self) -> usize {
        match self {
            Self::Trace(trace) => trace.flows().len().max(1),
            Self::Drawn { flows, .. } => *flows as usize,
        }
    }

    /// The share of a link or bucket that drawn traffic asks for, where a mean packet takes `time`.
    pub fn load(&self, time: impl FnOnce(Size) -> f64) -> Result<Option<f64>, Failure> {
        let Self::Drawn { gaps, sizes, flows } = self else { return Ok(None) };
        let load = time(Size::bytes(sizes.mean())) * f64::from(*flows) / gaps.mean();
        crate::queue::check_load(load).map(|()| Some(load))
    }

    /// Whether a queue with no limit grows without end at this load.
    pub fn overloads(&self, load: f64) -> bool {
        let is_steady = matches!(self, Self::Drawn { gaps, sizes, .. } if gaps.variance() + sizes.variance() == 0.0);
        load >= if is_steady { 1.0 + 1e-12 } else { 1.0 - 1e-12 }
    }

    fn describe(&self) -> String {
        match self {
            Self::Trace(trace) => {
                format!(
                    "{} packets, {} B in {} s",
                    trace.count(),
                    short(trace.volume().as_bytes()),
                    short(trace.span())
                )
            }
            Self::Drawn { gaps, sizes, flows } => {
                let rate = f64::from(*flows) / gaps.mean();
                format!(
                    "{} packets a second, {}",
                    short(rate),
                    Rate::bytes_per_second(rate * sizes.mean())
                )
            }
        }
    }

    fn sources(&self, bar: &ProgressBar) -> Vec<Source> {
        match self {
            Self::Trace(trace) => {
                let (bar, every) = (bar.clone(), trace.count().div_ceil(TICKS));
                let mut left = every;
                let tick = move |_: &_| {
                    left -= 1;
                    if left == 0 {
                        left = every;
                        bar.inc(1);
                    }
                };
                vec![Source::recorded(trace.packets().inspect(tick))]
            }
            Self::Drawn { gaps, sizes, flows } => (0..*flows)
                .map(|_| Source::new(gaps.clone(), Sizes::bytes(sizes.clone())))
                .collect(),
        }
    }
}

pub struct Question<'a, C> {
    pub offered: &'a Offered,
    /// What the part is called in messages.
    pub name: &'static str,
    pub component: &'a (dyn Fn() -> C + Sync),
    pub stats: fn(&Part<C>) -> BufferStats,
    /// The load on a part that has no limit.
    pub unbounded_load: Option<f64>,
    pub picture: Picture,
}

impl<C: Component + Buffered> Question<'_, C> {
    /// Whether it takes time to send, and so has a utilization.
    fn is_link(&self) -> bool {
        matches!(self.picture, Picture::Port(_))
    }

    fn lists_flows(&self) -> bool {
        (2..=MAX_LISTED_FLOWS).contains(&self.offered.flows())
    }

    fn build(&self, env: &Env, bar: &ProgressBar) -> (Net, Part<C>, Part<Sink>) {
        let net = Net::new(env);
        let part = net.add(self.name, (self.component)());
        let sink = net
            .add("sink", if self.lists_flows() { Sink::new() } else { Sink::new().totals_only() });
        part.to(&sink);
        for (flow, source) in self.offered.sources(bar).into_iter().enumerate() {
            net.add(format!("flow {flow}"), source).to(&part);
        }
        (net, part, sink)
    }

    fn measures(&self, part: &Part<C>, sink: &Part<Sink>) -> Measures {
        let (queue, seen) = ((self.stats)(part), sink.stats());
        let all = Measures::new()
            .with("arrived", queue.arrived() as f64)
            .with("delivered", queue.departed() as f64)
            .with("dropped", queue.dropped() as f64)
            .with_share("loss", queue.dropped(), queue.arrived())
            .with("mean_delay", seen.total().delay())
            .with("p99_delay", seen.total().delay_quantile(0.99))
            .with("max_delay", seen.total().delay().max())
            .with("mean_backlog_bytes", queue.mean_backlog().as_bytes())
            .with("max_backlog_bytes", queue.max_backlog().as_bytes())
            .with("mean_packets", queue.mean_packets())
            .with("throughput_bps", queue.throughput().as_bits_per_second())
            .with("utilization", self.is_link().then(|| queue.utilization()));
        let listed = if self.lists_flows() { self.offered.flows() as u32 } else { 0 };
        (0..listed)
            .fold(all, |all, number| {
                let flow = seen.flow(number);
                let own = Measures::new()
                    .with_share("loss", flow.dropped(), flow.sent())
                    .with("mean_delay", flow.delay());
                all.with_part(format_args!("flow_{number}"), own)
            })
            .never_negative()
    }

    fn horizon(&self) -> Horizon {
        match (self.offered, self.unbounded_load) {
            (Offered::Trace(_), _) => Horizon::Trace,
            (_, Some(load)) if self.offered.overloads(load) => Horizon::Unstable(format!(
                "unstable: at a load of {}, the queue grows without end; raise --rate or give --buffer",
                short(load)
            )),
            _ => Horizon::Steady,
        }
    }

    pub fn run(&self, common: &Common, context: &Context) -> Result<Results, Failure> {
        let bar = &context.progress.bar;
        self.build(&Simulation::new(0).env(), bar).0.check()?;
        let model = |env: Env| {
            let (_, part, sink) = self.build(&env, bar);
            move || self.measures(&part, &sink)
        };
        runs::run(&model, &self.horizon(), &["loss", "mean_delay"], common, &context.progress)
    }

    pub fn answer(
        &self,
        title: &str,
        theory: impl Fn(&str) -> Option<Theory>,
        common: &Common,
        context: &Context,
    ) -> Result<Answer, Failure> {
        let header =
            ["packet", "flow", "arrival", "bytes", "departure", "delay", "outcome", "reason"];
        let records = Records::create(common, &header)?;
        let results = self.run(common, context)?;
        let names = if let Offered::Trace(trace) = self.offered { trace.flows() } else { &[] };
        let rerun = Rerun::new(common, &results);
        let start = |env: &Env| {
            context.progress.begin("writing", TICKS);
            let (net, part, _) = self.build(env, &context.progress.bar);
            (net, part)
        };
        let fill = |records: Records| {
            records.fill(rerun, |env| start(env).0.records(), |record| record_row(&record, names))
        };
        let records = records.map(fill).transpose()?;

        let row = |(name, estimate): (&str, &simwait::experiment::Estimate)| {
            let rank = match name {
                "utilization" if !self.is_link() => Rank::Trivial,
                "loss" | "mean_delay" | "p99_delay" | "max_backlog_bytes" => Rank::Headline,
                _ => Rank::Plain,
            };
            Row {
                name: name.to_owned(),
                estimate: Some(estimate.clone()),
                theory: theory(name),
                rank,
            }
        };
        let title = format!("{title}, offered {}", self.offered.describe());
        let mut answer = Answer::new(title, &results, results.iter().map(row).collect());
        if let Horizon::Unstable(reason) = self.horizon() {
            answer.notes.push(format!("It is {reason}."));
        }
        if answer.method.replications > 1 {
            answer.notes.push("Counts, quantiles and maxima are the means of each run's.".into());
        }
        let listed = names.iter().enumerate().filter(|_| self.lists_flows());
        answer.notes.extend(listed.map(|(number, name)| format!("flow_{number} is {name:?}.")));
        if common.wants_charts() {
            answer.charts =
                self.picture.charts(rerun, matches!(self.offered, Offered::Trace(_)), start);
        }
        if common.timeline.is_some() {
            answer.timeline = Some(rerun.timeline(&answer.title, "s", start));
        }
        Ok(Answer { records, ..answer })
    }
}

fn record_row(record: &PacketRecord, names: &[String]) -> (u64, Vec<String>) {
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
            bytes.to_string(),
            departure,
            delay,
            outcome.into(),
            reason,
        ],
    )
}
