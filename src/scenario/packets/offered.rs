//! The traffic that is offered.

use crate::net::{Rate, Sizes, Source};
use crate::random::Dist;
use crate::replay::PacketTrace;
use crate::scenario::choices::Unknown;
use crate::scenario::description::Scenario;
use crate::scenario::error::{Result, refusal};
use crate::scenario::runs::check_gaps;
use crate::scenario::scale::{Dimension, Scale, counted, short};
use crate::scenario::traces::Traces;

/// With more flows than this, only the totals are reported.
const MAX_LISTED_FLOWS: usize = 16;

#[derive(Clone, Debug)]
pub(crate) enum Offered {
    Trace(PacketTrace),
    /// Each flow's. The sizes are in bytes.
    Drawn {
        gaps: Dist,
        sizes: Dist,
        flows: u32,
    },
}

impl Offered {
    pub(super) fn of(
        scenario: &Scenario,
        traces: &Traces,
        unknown: Option<Unknown>,
    ) -> Result<Self> {
        if let Some(trace) = traces.packets(scenario)? {
            return Ok(Self::Trace(trace.clone()));
        }
        let inputs = &scenario.inputs;
        let gaps = inputs.arrival_rate.map(|rate| Dist::exp_rate(rate.value));
        let gaps = gaps.or(inputs.arrivals.as_ref().map(|gaps| gaps.value.value.or_constant()));
        let gaps = gaps.or((unknown == Some(Unknown::ArrivalRate)).then(|| Dist::exp_rate(1.0)));
        let both = gaps.zip(inputs.sizes.as_ref().map(|sizes| sizes.value.or_constant()));
        let (gaps, sizes) = both
            .ok_or_else(|| refusal("give the traffic: --trace, or both --arrivals and --sizes"))?;
        let (gaps, sizes) = (gaps?, sizes?);
        check_gaps(&gaps)?;
        Ok(Self::Drawn { gaps, sizes, flows: inputs.flows.unwrap_or(1) })
    }

    pub(crate) fn trace(&self) -> Option<&PacketTrace> {
        if let Self::Trace(trace) = self { Some(trace) } else { None }
    }

    pub(super) fn flows(&self) -> usize {
        match self {
            Self::Trace(trace) => trace.flows().len().max(1),
            Self::Drawn { flows, .. } => *flows as usize,
        }
    }

    pub(crate) fn flow_names(&self) -> &[String] {
        self.trace().map_or(&[], PacketTrace::flows)
    }

    pub(super) fn lists_flows(&self) -> bool {
        (2..=MAX_LISTED_FLOWS).contains(&self.flows())
    }

    /// Of all flows. A trace of one instant is taken to last a second.
    pub(in crate::scenario) fn packet_rate(&self) -> f64 {
        match self {
            Self::Trace(trace) => {
                trace.count() as f64 / Some(trace.span()).filter(|&it| it > 0.0).unwrap_or(1.0)
            }
            Self::Drawn { gaps, flows, .. } => f64::from(*flows) / gaps.mean(),
        }
    }

    pub(super) fn mean_bytes(&self) -> f64 {
        match self {
            Self::Trace(trace) => trace.volume().as_bytes() / trace.count() as f64,
            Self::Drawn { sizes, .. } => sizes.mean(),
        }
    }

    /// The largest packet, where it is known.
    pub(super) fn most_bytes(&self) -> Option<f64> {
        match self {
            Self::Trace(trace) => {
                trace.packets().map(|packet| packet.size().as_bytes()).reduce(f64::max)
            }
            Self::Drawn { sizes, .. } => sizes.greatest(),
        }
    }

    /// Whether a queue with no limit grows without end at this load.
    pub(super) fn overloads(&self, load: f64) -> bool {
        let Self::Drawn { gaps, sizes, .. } = self else { return false };
        load >= if gaps.variance() + sizes.variance() == 0.0 { 1.0 + 1e-12 } else { 1.0 - 1e-12 }
    }

    pub(super) fn describe(&self, scale: &Scale) -> String {
        match self {
            Self::Trace(trace) => format!(
                "{}, {} B in {}",
                counted(trace.count() as f64, "packet"),
                short(trace.volume().as_bytes()),
                scale.show(Dimension::Time, trace.span())
            ),
            Self::Drawn { sizes, .. } => {
                let rate = self.packet_rate();
                format!(
                    "{} a second, {}",
                    counted(rate, "packet"),
                    Rate::bytes_per_second(rate * sizes.mean())
                )
            }
        }
    }

    pub(super) fn sources(&self) -> Vec<Source> {
        match self {
            Self::Trace(trace) => vec![trace.source()],
            Self::Drawn { gaps, sizes, flows } => (0..*flows)
                .map(|_| Source::new(gaps.clone(), Sizes::bytes(sizes.clone())))
                .collect(),
        }
    }
}
