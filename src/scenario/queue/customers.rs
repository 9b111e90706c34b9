//! Who comes to a queue, and what each needs.

use crate::queueing::{Kendall, Letter, Queue, QueueBuilder};
use crate::random::{Arrivals, Dist};
use crate::replay::CustomerTrace;
use crate::scenario::choices::{Unknown, Weight};
use crate::scenario::error::{Result, refusal, require};
use crate::scenario::parameter::Inputs;
use crate::scenario::runs::check_gaps;
use crate::scenario::scale::percent;
use crate::scenario::values::Spread;

#[derive(Clone)]
pub(in crate::scenario) enum Customers {
    Recorded { builder: Box<QueueBuilder>, count: f64, span: f64, work: f64 },
    Drawn(Drawn),
}

#[derive(Clone)]
pub(in crate::scenario) struct Drawn {
    gaps: Dist,
    batch: Option<Dist>,
    /// Each class's weight and service time, best first.
    classes: Vec<(f64, Dist)>,
}

impl Customers {
    pub(in crate::scenario) fn recorded(notation: &str, trace: &CustomerTrace) -> Self {
        let builder = Queue::kendall(notation).recorded(trace.customers()).into();
        let work = trace.customers().map(|(_, service)| service).sum();
        Self::Recorded { builder, count: trace.count() as f64, span: trace.span(), work }
    }

    /// Of single customers.
    pub(super) fn rate(&self) -> f64 {
        match self {
            Self::Recorded { count, span, .. } => count / span,
            Self::Drawn(drawn) => {
                drawn.arrival_rate() * drawn.batch.as_ref().map_or(1.0, Dist::mean)
            }
        }
    }

    pub(super) fn mean_service(&self) -> f64 {
        match self {
            Self::Recorded { count, work, .. } => work / count,
            Self::Drawn(drawn) => drawn.mean_service(),
        }
    }

    pub(in crate::scenario) fn load(&self) -> f64 {
        self.rate() * self.mean_service()
    }

    /// Drawn customers never end.
    pub(super) fn count(&self) -> f64 {
        if let Self::Recorded { count, .. } = self { *count } else { f64::INFINITY }
    }

    pub(super) fn span(&self) -> Option<f64> {
        if let Self::Recorded { span, .. } = self { Some(*span) } else { None }
    }

    pub(super) fn builder(&self, notation: &str) -> Result<QueueBuilder> {
        let drawn = match self {
            Self::Recorded { builder, .. } => return Ok((**builder).clone()),
            Self::Drawn(drawn) => drawn,
        };
        let mut arrivals = Arrivals::renewal(drawn.gaps.clone())?;
        if let Some(size) = &drawn.batch {
            arrivals = arrivals.in_batches(size.clone())?;
        }
        let builder = Queue::kendall(notation).arrivals(arrivals);
        Ok(drawn
            .classes
            .iter()
            .fold(builder, |all, (weight, service)| all.class(*weight, service.clone())))
    }
}

/// A number is the mean of what the notation's letter says.
fn dist(letter: Letter, spread: &Spread, what: &str, flag: &str) -> Result<Dist> {
    match spread {
        Spread::Dist(dist) => Ok(dist.clone()),
        Spread::Number(mean) => Ok(letter.with_mean(*mean).ok_or_else(|| {
            refusal(format_args!(
                "a rate or a mean does not say enough for G: give a distribution of the {what}, as in \
                 {flag} 'gamma(mean=2, cv=0.5)'"
            ))
        })??),
    }
}

/// A count of slots cannot be stretched, and gets another chance per slot.
fn with_mean(letter: Letter, dist: &Dist, mean: f64) -> Result<Dist> {
    let in_slots = letter.with_mean(mean).filter(|_| letter == Letter::Geometric);
    Ok(in_slots.unwrap_or_else(|| dist.with_mean(mean))?)
}

impl Drawn {
    pub(in crate::scenario) fn poisson(rate: f64, service: Dist) -> Result<Self> {
        Ok(Self { gaps: Dist::exp_mean(rate.recip())?, batch: None, classes: vec![(1.0, service)] })
    }

    /// A rate that is to be found gets any value for now.
    pub(super) fn of(inputs: &Inputs, kendall: &Kendall, unknown: Option<Unknown>) -> Result<Self> {
        let weights = || inputs.class.iter().map(|class| &class.value.weight);
        let total: f64 = weights().map(Weight::amount).sum();
        let percents = weights().filter(|weight| matches!(weight, Weight::Percent(_))).count();
        let has_rates =
            weights().any(|it| matches!(it, Weight::Rate(rate) if rate.written.unit.is_some()));
        require(
            percents == 0 || percents == inputs.class.len(),
            "give every --class a percentage, or none",
        )?;
        require(
            percents == 0 || (total - 100.0).abs() <= 0.1001,
            format_args!(
                "the classes' shares add up to {}: give a --class for each",
                percent(total / 100.0)
            ),
        )?;
        let or_any = |sought| (unknown == Some(sought)).then_some(Spread::Number(1.0));
        let given = inputs.arrival_rate.map(|rate| Spread::Number(rate.value.recip()));
        let given = given.or(inputs.arrivals.as_ref().map(|gaps| match gaps.value.value.clone() {
            // By way of the rate, as a builder has it: a seed's results are promised to the last bit.
            Spread::Number(gap) => Spread::Number(gap.recip().recip()),
            dist => dist,
        }));
        require(
            given.is_none() || !has_rates,
            "the classes have rates of their own: leave out --arrival-rate, or give them shares",
        )?;
        let of_classes = (percents == 0 && total > 0.0).then(|| Spread::Number(total.recip()));
        let gaps = given.or(of_classes).or(or_any(Unknown::ArrivalRate));
        let gaps = gaps
            .ok_or_else(|| refusal("give the arrivals: --arrival-rate, --arrivals or --trace"))?;
        let gaps = dist(kendall.arrivals, &gaps, "gaps between arrivals", "--arrivals")?;
        check_gaps(&gaps)?;

        let common = inputs.service_rate.map(|rate| Spread::Number(rate.value.recip()));
        let common = common.or(inputs.service.as_ref().map(|it| it.value.value.clone()));
        let common = common.or(or_any(Unknown::ServiceRate));
        let class = |weight: f64, own: Option<&Spread>| {
            let service = own.or(common.as_ref());
            let service =
                service.ok_or_else(|| refusal("give the service: --service-rate or --service"))?;
            Ok((weight, dist(kendall.service, service, "service", "--service")?))
        };
        let classes = match &inputs.class[..] {
            [] => vec![class(1.0, None)?],
            all => all
                .iter()
                .map(|it| {
                    class(it.value.weight.amount(), it.value.service.as_ref().map(|it| &it.value))
                })
                .collect::<Result<_>>()?,
        };
        Ok(Self { gaps, batch: inputs.batch.as_ref().map(|size| size.value.clone()), classes })
    }

    /// Of batches, where there are those.
    pub(super) fn arrival_rate(&self) -> f64 {
        self.gaps.mean().recip()
    }

    pub(super) fn mean_service(&self) -> f64 {
        let weighted = self.classes.iter().map(|(weight, service)| weight * service.mean());
        weighted.sum::<f64>() / self.classes.iter().map(|(weight, _)| weight).sum::<f64>()
    }

    pub(super) fn arriving_at(&self, letter: Letter, rate: f64) -> Result<Self> {
        Ok(Self { gaps: with_mean(letter, &self.gaps, rate.recip())?, ..self.clone() })
    }

    /// Every class is served faster or slower alike.
    pub(super) fn served_at(&self, letter: Letter, rate: f64) -> Result<Self> {
        let class = |(weight, service): &(f64, Dist)| {
            Ok((*weight, with_mean(letter, service, service.mean() / self.mean_service() / rate)?))
        };
        Ok(Self { classes: self.classes.iter().map(class).collect::<Result<_>>()?, ..self.clone() })
    }
}
