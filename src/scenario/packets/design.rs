//! A port or a bucket with all its sizes.

use super::offered::Offered;
use super::parts::{Bucket, Component, weighted_scheduler};
use crate::net::{Limit, Packets, Port, Rate, ReadyScheduler, Red, Size};
use crate::scenario::Maybe;
use crate::scenario::choices::{Scheduler, Unknown};
use crate::scenario::description::{Scenario, System};
use crate::scenario::error::{Result, refusal, require};
use crate::scenario::scale::counted;
use crate::scenario::values::Pace;

#[derive(Clone, Debug)]
pub(super) struct Design {
    pub(super) scenario: Scenario,
    pub(super) offered: Offered,
    pub(super) pace: Pace,
    pub(super) limit: Option<Limit>,
    /// Only a token bucket has one.
    pub(super) burst: Option<Limit>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Counted {
    Bytes,
    Packets,
}

/// What there is to draw of a part.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Picture {
    Port(Option<Limit>),
    /// A leaky bucket has no burst of its own: it is the largest packet.
    Bucket {
        counted: Counted,
        rate: f64,
        burst: Option<f64>,
    },
}

pub(super) fn pace_text(pace: Pace) -> String {
    match pace {
        Pace::Data(rate) => rate.to_string(),
        Pace::Packets(rate) => format!("{} a second", counted(rate, "packet")),
    }
}

impl Design {
    /// What is to be found gets any value for now. The traffic comes last, since a trace takes
    /// time to read.
    pub(super) fn of(
        scenario: &Scenario,
        unknown: Option<Unknown>,
        offered: impl FnOnce(Counted) -> Result<Offered>,
    ) -> Result<Self> {
        let inputs = &scenario.inputs;
        let burst = inputs.burst.as_ref().map(|burst| burst.value);
        let any_pace = match burst.and_then(Limit::as_packets) {
            Some(_) => Pace::Packets(1.0),
            None => Pace::Data(Rate::bits_per_second(1.0)),
        };
        let pace = inputs
            .rate
            .as_ref()
            .map(|rate| rate.value)
            .or(unknown.filter(|it| *it == Unknown::Rate).map(|_| any_pace));
        let pace = pace.ok_or_else(|| match scenario.system {
            System::Switch => refusal("give the link's --rate, such as 2Mbit/s"),
            _ => refusal("give the bucket's --rate, such as 2Mbit/s or 100pps"),
        })?;
        require(
            scenario.system != System::TokenBucket
                || burst.is_some()
                || unknown == Some(Unknown::Burst),
            "give the bucket's --burst, such as 8kB",
        )?;
        let limit = inputs.buffer.as_ref().map(|limit| limit.value);
        // A leaky bucket's rate is found in packets if there are no sizes.
        let may_be_either = scenario.system == System::LeakyBucket && inputs.rate.is_none();
        let counts_bytes = (matches!(pace, Pace::Data(_)) && !may_be_either)
            || limit.is_some_and(|limit| limit.as_size().is_some())
            || inputs.peak.as_ref().is_some_and(|peak| matches!(peak.value, Pace::Data(_)));
        let offered = offered(if counts_bytes { Counted::Bytes } else { Counted::Packets })?;
        let pace = if may_be_either && !offered.has_sizes() { Pace::Packets(1.0) } else { pace };
        let design = Self { scenario: scenario.clone(), offered, pace, limit, burst };
        require(
            inputs.quantum.is_none() || design.scheduler() == Scheduler::Drr,
            "--quantum needs --scheduler drr",
        )?;
        let (weights, flows) = (inputs.weights.len(), design.offered.flows());
        require(
            weights == 0 || !matches!(design.scheduler(), Scheduler::Fifo | Scheduler::Priority),
            "--weights needs --scheduler round-robin, drr, wfq or virtual-clock",
        )?;
        require(
            weights <= flows,
            format_args!(
                "--weights has {weights} weights, and the traffic's flows are {flows}: see --flows and --flow-column"
            ),
        )?;
        Ok(design)
    }

    pub(super) fn scheduler(&self) -> Scheduler {
        self.scenario.inputs.scheduler.as_ref().map_or(Scheduler::Fifo, |it| it.value)
    }

    pub(super) fn is_port(&self) -> bool {
        self.scenario.system == System::Switch
    }

    /// Whether it keeps every packet that it can ever send.
    pub(super) fn is_unbounded(&self) -> bool {
        self.limit.is_none() && self.scenario.inputs.red.is_none() && !self.scenario.inputs.police
    }

    /// How long a mean packet takes.
    pub(super) fn mean_time(&self) -> f64 {
        match self.pace {
            Pace::Data(rate) => Size::bytes(self.offered.mean_bytes()) / rate,
            Pace::Packets(rate) => rate.recip(),
        }
    }

    pub(super) fn load(&self) -> f64 {
        self.mean_time() * self.offered.packet_rate()
    }

    /// The load of the packets that it can ever send: those larger than a burst are dropped.
    pub(super) fn carried_load(&self) -> f64 {
        let fitting = || {
            let Offered::Drawn { sizes, .. } = &self.offered else { return None };
            let burst = self.burst?.as_size()?.as_bytes();
            let points = sizes.mixture(sizes.mean().recip(), 0)?.0.into_iter();
            let too_large =
                points.filter(|&(size, _)| size > burst).map(|(size, weight)| size * weight);
            Some(1.0 - too_large.sum::<f64>() / sizes.mean())
        };
        self.load() * fitting().unwrap_or(1.0)
    }

    /// So many of what the rate counts.
    pub(super) fn amount(&self, amount: usize) -> Limit {
        match self.pace {
            Pace::Data(_) => Size::bytes(amount as f64).into(),
            Pace::Packets(_) => Packets(amount).into(),
        }
    }

    pub(super) fn order(&self, rate: Rate) -> Result<ReadyScheduler> {
        let inputs = &self.scenario.inputs;
        let quantum = inputs.quantum.as_ref().map(|it| {
            it.value.as_size().ok_or_else(|| refusal("--quantum is a size, such as 1500B"))
        });
        let weights: Vec<_> = (0..).zip(inputs.weights.iter().copied()).collect();
        Ok(weighted_scheduler(
            self.scheduler(),
            rate,
            quantum.transpose()?,
            self.offered.flows(),
            &weights,
        ))
    }

    fn port(&self, rate: Rate) -> Result<Port> {
        let inputs = &self.scenario.inputs;
        let red = inputs.red.as_ref().map(|red| {
            let (low, high, probability) = red.value;
            Red::new(low, high, probability).maybe(inputs.red_weight, Red::weight)
        });
        Ok(Port::new(rate)
            .scheduler(self.order(rate)?.boxed())
            .maybe(self.limit, Port::limit)
            .maybe(red, Port::red))
    }

    pub(super) fn component(&self) -> Result<Component> {
        let (inputs, &Self { pace, burst, limit, .. }) = (&self.scenario.inputs, self);
        if let (Pace::Data(rate), true) = (pace, self.is_port()) {
            return self.port(rate).map(Component::Port);
        }
        let peak = inputs.peak.as_ref().map(|peak| peak.value);
        Bucket { pace, burst, peak, polices: inputs.police, limit }.build().ok_or_else(|| {
            refusal("--rate and --burst must both count data (2Mbit/s, 8kB) or both packets (100pps, 5packets)")
        })
    }

    pub(super) fn title(&self) -> String {
        let rate = pace_text(self.pace);
        let room = self.limit.map(|limit| format!("room for {limit}"));
        let and_room = room.as_ref().map(|room| format!(", {room}")).unwrap_or_default();
        match self.burst {
            _ if self.is_port() => {
                format!("A port of {rate} with {}", room.as_deref().unwrap_or("no limit"))
            }
            None => format!("A leaky bucket of {rate}{and_room}"),
            Some(burst) => {
                let policing = if self.scenario.inputs.police { ", policing" } else { "" };
                format!("A token bucket of {rate} and {burst}{and_room}{policing}")
            }
        }
    }

    pub(super) fn picture(&self) -> Picture {
        let burst = self
            .burst
            .and_then(|it| it.as_size().map(Size::as_bytes).or(it.as_packets().map(|n| n as f64)));
        match self.pace {
            _ if self.is_port() => Picture::Port(self.limit),
            Pace::Data(rate) => {
                Picture::Bucket { counted: Counted::Bytes, rate: rate.as_bytes_per_second(), burst }
            }
            Pace::Packets(rate) => Picture::Bucket { counted: Counted::Packets, rate, burst },
        }
    }
}
