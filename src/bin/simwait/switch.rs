//! `simwait switch`: one port.

use simwait::net::{self, Drr, Fifo, Limit, Packets, Part, Port, Rate, Red, RoundRobin, Size};
use simwait::net::{StrictPriority, VirtualClock, Wfq};
use simwait::prelude::*;
use simwait::queueing::{Measure, Queue, QueueBuilder};
use simwait::random::Sampler;
use simwait::stats::Theory;
use simwait::theory::Moments;

use crate::answer::{Answer, Sizing};
use crate::args::{Scheduler, Switch};
use crate::charts::Picture;
use crate::flags::Common;
use crate::input::Maybe;
use crate::packets::{Offered, Question};
use crate::print::{percent, short};
use crate::{Context, Failure, search};

/// Drawn traffic is sized to this share, since its estimates are no finer.
const RESOLUTION: f64 = 0.01;
/// A loss below this is seen too seldom in the default runs to size by.
const RAREST_LOSS: f64 = 1e-5;

struct Design<'a> {
    args: &'a Switch,
    rate: Rate,
    quantum: Size,
    offered: &'a Offered,
    load: Option<f64>,
}

impl Design<'_> {
    fn scheduler(&self) -> Box<dyn net::Scheduler> {
        let weights = (0..).zip(self.args.weights.iter().flatten().copied());
        match self.args.scheduler {
            Scheduler::Fifo => Box::new(Fifo::new()),
            Scheduler::Priority => Box::new(StrictPriority::by_flow()),
            Scheduler::RoundRobin => {
                Box::new(weights.fold(RoundRobin::new(), |all, (flow, w)| all.weight(flow, w)))
            }
            Scheduler::Drr => {
                Box::new(weights.fold(Drr::new(self.quantum), |all, (flow, w)| all.weight(flow, w)))
            }
            Scheduler::Wfq => {
                Box::new(weights.fold(Wfq::new(), |all, (flow, w)| all.weight(flow, w)))
            }
            Scheduler::VirtualClock => {
                let total = self.offered.flows() as f64
                    + weights.clone().map(|(_, weight)| weight - 1.0).sum::<f64>();
                let share = |weight| {
                    Rate::bytes_per_second(self.rate.as_bytes_per_second() * weight / total)
                };
                Box::new(weights.fold(VirtualClock::new(share(1.0)), |all, (flow, w)| {
                    all.reserve(flow, share(w))
                }))
            }
        }
    }

    fn ask<T>(&self, limit: Option<Limit>, ask: impl FnOnce(Question<'_, Port>) -> T) -> T {
        let red = self.args.red.as_ref().map(|red| {
            let (low, high, probability) = red.value;
            Red::new(low, high, probability).maybe(self.args.red_weight, Red::weight)
        });
        let port = || {
            Port::new(self.rate)
                .scheduler(self.scheduler())
                .maybe(limit, Port::limit)
                .maybe(red, Port::red)
        };
        let unbounded_load = self.load.filter(|_| limit.is_none() && red.is_none());
        let stats = Part::<Port>::stats;
        ask(Question {
            offered: self.offered,
            name: "port",
            component: &port,
            stats,
            unbounded_load,
            picture: Picture::Port(limit),
        })
    }

    /// The port as a textbook queue, if it is one.
    fn as_queue(&self, limit: Option<Limit>) -> Option<Queue> {
        let Offered::Drawn { gaps, sizes, flows } = self.offered else { return None };
        let is_fifo = self.args.scheduler == Scheduler::Fifo || *flows == 1;
        (is_fifo && self.args.red.is_none() && (*flows == 1 || gaps.is_exponential()))
            .then_some(())?;
        let gaps = if *flows == 1 {
            gaps.clone()
        } else {
            Dist::exp_mean(gaps.mean() / f64::from(*flows)).ok()?
        };
        let (mean, per_byte) =
            (Size::bytes(sizes.mean()) / self.rate, Size::bytes(1.0) / self.rate);
        let service = match sizes.clone() {
            sizes if sizes.is_exponential() => Sampler::new(Dist::exp_mean(mean).ok()?),
            sizes if sizes.variance() == 0.0 => Sampler::new(mean),
            sizes => {
                let moments = Moments::new(mean, sizes.variance() * per_byte * per_byte);
                Sampler::new(sizes.map(move |bytes: f64| bytes * per_byte)).with_moments(moments)
            }
        };
        let capacity = limit.map_or(Some(None), |limit| limit.as_packets().map(Some))?;
        Queue::kendall("G/G/1")
            .gaps(gaps)
            .service(service)
            .maybe(capacity, QueueBuilder::capacity)
            .build()
            .ok()
    }

    fn theory(&self, limit: Option<Limit>) -> impl Fn(&str) -> Option<Theory> {
        let queue = self.as_queue(limit);
        move |name| {
            let theory = queue.as_ref()?.theory().ok()?;
            match name {
                "loss" if limit.is_none() => Some(Theory::Exact(0.0)),
                "loss" => theory.get(Measure::Blocking),
                "mean_delay" => theory.get(Measure::MeanSojourn),
                "mean_packets" => theory.get(Measure::MeanInSystem),
                "utilization" => theory.get(Measure::Utilization),
                _ => None,
            }
        }
    }

    fn size(&self, target: f64, context: &Context) -> Result<(Limit, Sizing), Failure> {
        let Switch { in_packets, ref common, .. } = *self.args;
        let limit = |size: u64| {
            if in_packets {
                Limit::from(Packets(size as usize))
            } else {
                Size::bytes(size as f64).into()
            }
        };
        let formula = |size| self.theory(Some(limit(size)))("loss")?.exact();
        if let Some(load) = self.load.filter(|&load| self.offered.overloads(load)) {
            return Err(format!(
                "unstable: at a load of {}, a larger buffer only fills up; raise --rate",
                short(load)
            )
            .into());
        }
        if target == 0.0 && self.load.is_some() {
            return Err("--target-loss can be 0 only for a trace".into());
        }
        let is_noisy = self.load.is_some() && formula(1).is_none();
        if is_noisy && target < RAREST_LOSS && common.until.is_none() {
            return Err(
                "a loss below 0.001% needs longer runs than the default: give --until".into()
            );
        }
        // Every size meets the same traffic, so that the comparisons are sharp.
        let unbounded = self.ask(None, |question| question.run(common, context))?;
        let until =
            Some(unbounded.warm_up() + unbounded.duration()).filter(|time| time.is_finite());
        let replications = Some(unbounded.runs().len());
        let fixed =
            Common { until, warm_up: Some(unbounded.warm_up()), replications, ..common.clone() };
        let peaks = unbounded.runs().iter().filter_map(|run| run.get("max_backlog_bytes"));
        let most = if in_packets { 1 << 24 } else { 2 * peaks.fold(1.0, f64::max).ceil() as u64 };
        let loss = |size| match formula(size) {
            Some(loss) => Ok(loss),
            None => self.ask(Some(limit(size)), |question| {
                Ok::<_, Failure>(question.run(&fixed, context)?["loss"].value())
            }),
        };
        let guess = if in_packets { 1 } else { most / 4 };
        let found =
            search::least((1, guess, most), if is_noisy { RESOLUTION } else { 0.0 }, |size| {
                Ok(loss(size)? <= target)
            })?;
        let found = found.ok_or("no buffer meets the target: RED alone drops more than that")?;
        let (name, unit) =
            if in_packets { ("buffer_packets", "packets") } else { ("buffer_bytes", "B") };
        let sentence =
            format!("A loss of at most {} needs a buffer of {found} {unit}.", percent(target));
        Ok((limit(found), Sizing { name, value: found as f64, sentence }))
    }
}

pub fn answer(args: &Switch, context: &Context) -> Result<Answer, Failure> {
    let rate = args.rate.as_ref().ok_or("give the link's --rate, such as 2Mbit/s")?.value;
    let quantum = match (&args.quantum, args.scheduler) {
        (Some(quantum), Scheduler::Drr) => {
            quantum.value.as_size().ok_or("--quantum is a size, such as 1500B")?
        }
        (Some(_), _) => return Err("--quantum needs --scheduler drr".into()),
        (None, _) => Size::bytes(1500.0),
    };
    let offered = &Offered::of(&args.traffic, context)?;
    match (&args.weights, args.scheduler) {
        (Some(_), Scheduler::Fifo | Scheduler::Priority) => {
            return Err("--weights needs --scheduler round-robin, drr, wfq or virtual-clock".into());
        }
        (Some(weights), _) if weights.len() > offered.flows() => {
            let (weights, flows) = (weights.len(), offered.flows());
            return Err(format!("--weights has {weights} weights, and the traffic's flows are {flows}: see --flows and --flow-column").into());
        }
        _ => {}
    }
    let design = Design { args, rate, quantum, offered, load: offered.load(|size| size / rate)? };
    let (found, sizing) =
        args.target_loss.map(|target| design.size(target, context)).transpose()?.unzip();
    let limit = found.or(args.buffer.as_ref().map(|limit| limit.value));
    let room = limit.map_or("no limit".into(), |limit| format!("room for {limit}"));
    let title = format!("A port of {rate} with {room}");
    let answer = design.ask(limit, |question| {
        question.answer(&title, design.theory(limit), &args.common, context)
    })?;
    Ok(Answer { sizing, ..answer })
}
