//! Finding a buffer, a burst, or the rate of a link, a bucket or the traffic.

use super::design::{Design, pace_text};
use super::measure::PacketMeasure::{DelayQuantile, Loss, MaxBacklog, MaxDelay, MeanDelay};
use super::model::PacketModel;
use super::offered::Offered;
use crate::net::{Limit, Packets, Rate, Size};
use crate::scenario::choices::Unknown;
use crate::scenario::description::{Scenario, System};
use crate::scenario::error::{Result, refusal, require};
use crate::scenario::parameter::Inputs;
use crate::scenario::rare::Rare;
use crate::scenario::runs::{LOADS, Runs};
use crate::scenario::scale::{Dimension, Scale, counted, short};
use crate::scenario::sized::{Goal, Quest, Sized};
use crate::scenario::values::{Pace, Spread, Typed};
use crate::sizing::{self, Hint, Sought};

/// Bytes of drawn traffic are sized to this share, since the estimates are no finer.
const RESOLUTION: f64 = 0.01;
const MAX_PACKETS: usize = 1 << 23;

fn goals(inputs: &Inputs) -> Vec<Goal> {
    let delays = [
        (MeanDelay, inputs.target_mean_delay),
        (DelayQuantile(0.99), inputs.target_p99_delay),
        (MaxDelay, inputs.target_max_delay),
    ];
    let delays = delays
        .map(|(measure, most)| Goal::at_most(measure, Dimension::Time, most.map(|it| it.value)));
    [Goal::at_most(Loss, Dimension::Share, inputs.target_loss)]
        .into_iter()
        .chain(delays)
        .flatten()
        .collect()
}

/// What the targets are to find: what was named, or else what was left out.
pub(super) fn unknown(scenario: &Scenario) -> Result<Option<Unknown>> {
    let (inputs, is_token) = (&scenario.inputs, scenario.system == System::TokenBucket);
    let (count, named) = (goals(inputs).len(), inputs.find.as_ref().map(|find| find.value));
    if count == 0 {
        return require(named.is_none(), "--find needs a target, such as --target-loss")
            .map(|()| None);
    }
    let (is_drawn, has_delay) =
        (inputs.trace.is_none(), count > usize::from(inputs.target_loss.is_some()));
    let varies =
        |sizes: &Typed<Spread>| matches!(&sizes.value, Spread::Dist(it) if it.variance() > 0.0);
    require(
        !inputs.sizes.as_ref().is_some_and(varies)
            || is_drawn
            || (inputs.target_max_delay.is_none() && inputs.target_loss != Some(0.0)),
        "no size holds every packet to a target when the sizes are drawn: give --target-p99-delay, or a --target-loss above 0",
    )?;
    require(
        !is_drawn || inputs.target_max_delay.is_none(),
        "the longest delay of drawn traffic grows with the run: give a --trace, or --target-p99-delay",
    )?;
    require(
        !is_drawn || inputs.target_loss != Some(0.0),
        "--target-loss can be 0 only for a trace",
    )?;
    require(!has_delay || !inputs.police, "a policer delays nothing: give it --target-loss")?;
    let left_out = [
        (Unknown::Rate, inputs.rate.is_none()),
        (Unknown::Burst, is_token && inputs.burst.is_none()),
        (
            Unknown::ArrivalRate,
            is_drawn && inputs.arrivals.is_none() && inputs.arrival_rate.is_none(),
        ),
        (Unknown::Buffer, inputs.buffer.is_none() && !inputs.police),
    ];
    let unknown = named.or(left_out.iter().find(|(_, is_left_out)| *is_left_out).map(|it| it.0));
    let can_lose = inputs.buffer.is_some() || inputs.police || inputs.red.is_some();
    match unknown {
        Some(Unknown::Buffer) if inputs.police => {
            Err(refusal("a policer has no buffer: find its burst or its rate"))
        }
        Some(Unknown::Buffer) => require(
            !has_delay,
            "more room only lengthens the delays, so a buffer is found for --target-loss alone: for a delay, leave out --rate",
        ),
        Some(Unknown::Burst) => require(is_token, "only a token bucket has a burst"),
        Some(Unknown::ArrivalRate) if !is_drawn => Err(refusal("a trace brings its own times")),
        Some(Unknown::Rate | Unknown::ArrivalRate) => require(
            has_delay || can_lose,
            "with no limit on the buffer nothing is lost: give --rate to find the buffer, or --buffer to find a rate",
        ),
        Some(_) => Err(refusal("for packets, --find takes buffer, rate, burst or arrival-rate")),
        None => Err(refusal(
            "a target finds what is left out: leave out --buffer, --rate or the arrivals, or give --find",
        )),
    }?;
    require(
        !inputs.in_packets || unknown == Some(Unknown::Buffer),
        "--in-packets is for finding a buffer",
    )?;
    Ok(unknown)
}

impl Design {
    pub(super) fn size(&self, unknown: Unknown, runs: &Runs<'_>) -> Result<(Self, Sized)> {
        match unknown {
            Unknown::Buffer => self.least_buffer(runs),
            Unknown::Burst => self.least_burst(runs),
            Unknown::Rate => self.least_rate(runs),
            _ => self.greatest_arrival_rate(runs),
        }
    }

    fn find<S: sizing::Quantity>(
        &self,
        quest: &Quest<'_, S>,
        runs: &Runs<'_>,
        at: impl Fn(S) -> Result<Self> + Sync,
    ) -> Result<(Self, Sized)> {
        let rare = |size| at(size).map_or(Rare::Needless, |design| design.rare());
        let (size, sized) = quest.find(
            runs,
            &goals(&self.scenario.inputs),
            |size| PacketModel::new(&at(size)?),
            rare,
        )?;
        Ok((at(size)?, sized))
    }

    fn check_keeps_up(&self, what: &str) -> Result<()> {
        let load = self.carried_load();
        let problem =
            format_args!("unstable: at a load of {}, a larger {what}; raise --rate", short(load));
        require(!self.offered.overloads(load), problem)
    }

    fn least_buffer(&self, runs: &Runs<'_>) -> Result<(Self, Sized)> {
        self.check_keeps_up("buffer only fills up")?;
        let in_packets = self.scenario.inputs.in_packets || !self.offered.has_sizes();
        let limit = |size| {
            if in_packets { Limit::from(Packets(size)) } else { Size::bytes(size as f64).into() }
        };
        let bytes = self.offered.mean_bytes().ceil() as usize;
        let (guess, most) = match self.offered {
            _ if in_packets => (1, MAX_PACKETS),
            Offered::Drawn { .. } | Offered::Trace(_, Some(_)) => {
                (bytes.saturating_mul(4), bytes.saturating_mul(MAX_PACKETS))
            }
            Offered::Trace(_, None) => {
                let unbounded = PacketModel::new(&Self { limit: None, ..self.clone() })?;
                let results = runs.preliminary(&unbounded, "with no limit")?;
                let peaks = results.runs().iter().filter_map(|run| run.get(MaxBacklog));
                let most = 2 * peaks.fold(1.0, f64::max).ceil() as usize;
                ((most / 4).max(1), most)
            }
        };
        let quest = Quest {
            name: if in_packets { "buffer_packets" } else { "buffer_bytes" },
            dimension: if in_packets { Dimension::Number } else { Dimension::Bytes },
            sought: Sought::Least,
            sizes: 1..=most,
            hint: Hint { start: Some((guess, guess.saturating_mul(2))), resolution: RESOLUTION },
            value: &|size| size as f64,
            words: &|size| format!("a buffer of {}", exactly(limit(size))),
            mend: if self.is_port() {
                "RED alone drops more than that"
            } else {
                "some packets are larger than --burst"
            },
        };
        self.find(&quest, runs, |size| Ok(Self { limit: Some(limit(size)), ..self.clone() }))
    }

    fn least_burst(&self, runs: &Runs<'_>) -> Result<(Self, Sized)> {
        let inputs = &self.scenario.inputs;
        if self.is_unbounded() {
            self.check_keeps_up("burst only puts off the queue")?;
        }
        // A bucket that is too small for a packet drops it, and that would shorten the delays.
        let is_data = matches!(self.pace, Pace::Data(_));
        let least = match (is_data && inputs.target_loss.is_none())
            .then(|| self.offered.most_bytes())
        {
            Some(Some(bytes)) => (bytes.ceil() as usize).max(1),
            Some(None) => {
                return Err(refusal(
                    "packets larger than the burst are dropped, and these have no greatest size: give --target-loss too",
                ));
            }
            None => 1,
        };
        let each = if is_data { (self.offered.mean_bytes().ceil() as usize).max(1) } else { 1 };
        let packets = self.offered.trace().map_or(MAX_PACKETS, |trace| trace.count() as usize + 1);
        let guess = least.max(each.saturating_mul(4));
        let quest = Quest {
            name: if is_data { "burst_bytes" } else { "burst_packets" },
            dimension: if is_data { Dimension::Bytes } else { Dimension::Number },
            sought: Sought::Least,
            sizes: least..=each.saturating_mul(packets).max(least),
            hint: Hint { start: Some((guess, guess.saturating_mul(2))), resolution: RESOLUTION },
            value: &|size| size as f64,
            words: &|size| format!("a burst of {}", exactly(self.amount(size))),
            mend: "raise --rate or --peak, or relax it",
        };
        self.find(&quest, runs, |size| Ok(Self { burst: Some(self.amount(size)), ..self.clone() }))
    }

    fn least_rate(&self, runs: &Runs<'_>) -> Result<(Self, Sized)> {
        let is_data = matches!(self.pace, Pace::Data(_));
        let pace = |rate| {
            if is_data { Pace::Data(Rate::bits_per_second(rate)) } else { Pace::Packets(rate) }
        };
        let offered = self.offered.packet_rate()
            * if is_data { 8.0 * self.offered.mean_bytes() } else { 1.0 };
        let peak = match self.scenario.inputs.peak.as_ref().map(|peak| peak.value) {
            Some(Pace::Data(peak)) if is_data => peak.as_bits_per_second(),
            Some(Pace::Packets(peak)) if !is_data => peak,
            _ => f64::INFINITY,
        };
        let most = (offered / LOADS.start() / 1.01).min(peak * (1.0 - 1e-5));
        let quest = Quest {
            name: if is_data { "rate_bps" } else { "rate_pps" },
            dimension: if is_data { Dimension::BitRate } else { Dimension::Number },
            sought: Sought::Least,
            sizes: (1.01 * offered / LOADS.end()).min(most)..=most,
            hint: Hint { start: Some((1.25 * offered, 1.4 * offered)), ..Hint::default() },
            value: &|rate| rate,
            words: &|rate| format!("a rate of {}", pace_text(pace(rate))),
            mend: "relax it, or give more room",
        };
        self.find(&quest, runs, |rate| Ok(Self { pace: pace(rate), ..self.clone() }))
    }

    fn greatest_arrival_rate(&self, runs: &Runs<'_>) -> Result<(Self, Sized)> {
        let Offered::Drawn { gaps, batch, sizes, flows } = &self.offered else {
            return Err(refusal("a trace brings its own times"));
        };
        let unit = Scale::of(&self.scenario).unit(Dimension::PerTime, 1.0);
        let full =
            (self.mean_time() * f64::from(*flows) * self.offered.mean_batch() * unit.size).recip();
        let quest = Quest {
            name: "arrival_rate",
            dimension: Dimension::PerTime,
            sought: Sought::Greatest,
            sizes: 1.01 * LOADS.start() * full..=LOADS.end() * full / 1.01,
            hint: Hint { start: Some((0.8 * full, 0.7 * full)), ..Hint::default() },
            value: &|rate| rate * unit.size,
            words: &|rate| {
                format!(
                    "an arrival rate of {}{}",
                    unit.after(&short(rate)),
                    if *flows > 1 { " in each flow" } else { "" }
                )
            },
            mend: "relax it, or raise --rate",
        };
        self.find(&quest, runs, |rate| {
            let gaps = gaps.with_mean((rate * unit.size).recip())?;
            Ok(Self {
                offered: Offered::Drawn {
                    gaps,
                    batch: batch.clone(),
                    sizes: sizes.clone(),
                    flows: *flows,
                },
                ..self.clone()
            })
        })
    }
}

/// With every digit, since one byte less would not do.
fn exactly(limit: Limit) -> String {
    let bytes = limit.as_size().map(|size| format!("{} B", short(size.as_bytes())));
    bytes.unwrap_or_else(|| counted(limit.as_packets().unwrap_or(0) as f64, "packet"))
}
