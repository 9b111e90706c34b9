//! The traffic that is offered.

use super::design::Counted;
use crate::net::{Rate, Sizes, Source};
use crate::random::{Arrivals, Dist, DistError};
use crate::replay::{Amounts, ArrivalTrace, PacketTrace, Subject};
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
    /// Any sizes are drawn in place of its own, in bytes.
    Trace(PacketTrace, Option<Dist>),
    /// Each flow's. The sizes are in bytes.
    Drawn { gaps: Dist, batch: Option<Dist>, sizes: Dist, flows: u32 },
}

impl Offered {
    /// Where nothing counts bytes, packets may have no size: 0 stands for that.
    pub(super) fn of(
        scenario: &Scenario,
        traces: &Traces,
        unknown: Option<Unknown>,
        counts: Counted,
    ) -> Result<Self> {
        let inputs = &scenario.inputs;
        let sizes = inputs.sizes.as_ref().map(|sizes| sizes.value.or_constant()).transpose()?;
        let amounts = match (&sizes, counts) {
            (Some(_), _) => Amounts::Ignored,
            (None, Counted::Packets) => Amounts::IfAny,
            (None, Counted::Bytes) => Amounts::Needed,
        };
        if let Some(trace) = traces.read(scenario, Subject::Packets, amounts)? {
            return Ok(Self::Trace(trace.clone(), sizes));
        }
        let sizes = sizes.or(Dist::deterministic(0.0).ok().filter(|_| counts == Counted::Packets));
        let gaps = inputs.arrival_rate.map(|rate| Dist::exp_rate(rate.value));
        let gaps = gaps.or(inputs.arrivals.as_ref().map(|gaps| gaps.value.value.or_constant()));
        let gaps = gaps.or((unknown == Some(Unknown::ArrivalRate)).then(|| Dist::exp_rate(1.0)));
        let (gaps, sizes) = gaps
            .zip(sizes)
            .ok_or_else(|| refusal("give the traffic: --trace, or both --arrivals and --sizes"))?;
        let gaps = gaps?;
        check_gaps(&gaps)?;
        let batch = inputs.batch.as_ref().map(|size| size.value.clone());
        let drawn = Self::Drawn { gaps, batch, sizes, flows: inputs.flows.unwrap_or(1) };
        drawn.arrivals(Dist::exp_mean(1.0)?)?;
        Ok(drawn)
    }

    pub(crate) fn trace(&self) -> Option<&PacketTrace> {
        if let Self::Trace(trace, _) = self { Some(trace) } else { None }
    }

    pub(super) fn flows(&self) -> usize {
        match self {
            Self::Trace(trace, _) => trace.flows().len().max(1),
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
            Self::Trace(trace, _) => {
                trace.count() as f64 / Some(trace.span()).filter(|&it| it > 0.0).unwrap_or(1.0)
            }
            Self::Drawn { gaps, flows, .. } => f64::from(*flows) / gaps.mean() * self.mean_batch(),
        }
    }

    pub(super) fn batch(&self) -> Option<&Dist> {
        if let Self::Drawn { batch, .. } = self { batch.as_ref() } else { None }
    }

    pub(super) fn mean_batch(&self) -> f64 {
        self.batch().map_or(1.0, Dist::mean)
    }

    /// With these gaps between its batches.
    pub(super) fn arrivals(&self, gaps: Dist) -> std::result::Result<Arrivals, DistError> {
        self.batch()
            .into_iter()
            .try_fold(Arrivals::renewal(gaps)?, |all, size| all.in_batches(size.clone()))
    }

    pub(super) fn mean_bytes(&self) -> f64 {
        match self {
            Self::Trace(trace, None) => trace.volume().as_bytes() / trace.count() as f64,
            Self::Trace(_, Some(sizes)) | Self::Drawn { sizes, .. } => sizes.mean(),
        }
    }

    pub(crate) fn has_sizes(&self) -> bool {
        match self {
            Self::Trace(trace, sizes) => trace.has_sizes() || sizes.is_some(),
            Self::Drawn { sizes, .. } => sizes.mean() > 0.0,
        }
    }

    /// The largest packet, where it is known.
    pub(super) fn most_bytes(&self) -> Option<f64> {
        match self {
            Self::Trace(trace, None) => {
                trace.packets().map(|packet| packet.size().as_bytes()).reduce(f64::max)
            }
            Self::Trace(_, Some(sizes)) | Self::Drawn { sizes, .. } => sizes.greatest(),
        }
    }

    /// Whether a queue with no limit grows without end at this load.
    pub(super) fn overloads(&self, load: f64) -> bool {
        let Self::Drawn { gaps, sizes, .. } = self else { return false };
        load >= if gaps.variance() + sizes.variance() + self.batch().map_or(0.0, Dist::variance)
            == 0.0
        {
            1.0 + 1e-12
        } else {
            1.0 - 1e-12
        }
    }

    pub(super) fn describe(&self, scale: &Scale) -> String {
        let Self::Trace(trace, sizes) = self else {
            let rate = self.packet_rate();
            let data = self
                .has_sizes()
                .then(|| format!(", {}", Rate::bytes_per_second(rate * self.mean_bytes())));
            return format!("{} a second{}", counted(rate, "packet"), data.unwrap_or_default());
        };
        let bytes = match sizes {
            Some(sizes) => format!(" of {} B on average", short(sizes.mean())),
            None if trace.has_sizes() => format!(", {} B", short(trace.volume().as_bytes())),
            None => String::new(),
        };
        let span = scale.show(Dimension::Time, trace.span());
        format!("{}{bytes} in {span}", counted(trace.count() as f64, "packet"))
    }

    pub(super) fn sources(&self) -> Vec<Source> {
        match self {
            Self::Trace(trace, None) => vec![trace.source()],
            Self::Trace(trace, Some(sizes)) => {
                vec![ArrivalTrace(trace.clone()).source(Sizes::bytes(sizes.clone()))]
            }
            Self::Drawn { gaps, sizes, flows, .. } => (0..*flows)
                .map(|_| match self.arrivals(gaps.clone()) {
                    Ok(arrivals) => Source::from_arrivals(arrivals, Sizes::bytes(sizes.clone())),
                    // The net's check then says what is wrong with them.
                    Err(_) => Source::new(gaps.clone(), Sizes::bytes(sizes.clone())),
                })
                .collect(),
        }
    }
}
