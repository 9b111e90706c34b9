//! Who comes to a queue, and what each needs.

use crate::queueing::{Kendall, Letter, Queue, QueueBuilder};
use crate::random::{Arrivals, Dist};
use crate::replay::{Amounts, ArrivalTrace, CustomerTrace, Subject};
use crate::scenario::choices::{Class, Unknown, Weight};
use crate::scenario::description::Scenario;
use crate::scenario::error::{Result, refusal, require};
use crate::scenario::parameter::Inputs;
use crate::scenario::runs::check_gaps;
use crate::scenario::scale::percent;
use crate::scenario::traces::Traces;
use crate::scenario::values::Spread;

#[derive(Clone)]
pub(in crate::scenario) enum Customers {
    Recorded { rest: Recorded, count: f64, span: f64 },
    Drawn(Drawn),
}

#[derive(Clone)]
pub(in crate::scenario) enum Recorded {
    /// With their service times, whose sum is the `work`.
    Whole {
        builder: Box<QueueBuilder>,
        work: f64,
    },
    Arrivals(Arrivals, Services),
}

#[derive(Clone)]
pub(in crate::scenario) struct Drawn {
    pub(super) gaps: Dist,
    pub(super) batch: Option<Dist>,
    pub(super) services: Services,
}

/// Each class's weight and service time, best first.
#[derive(Clone)]
pub(in crate::scenario) struct Services(pub(super) Vec<(f64, Dist)>);

impl Customers {
    /// Those of the scenario's trace, if it has one. With `services`, only their arrivals are read.
    pub(in crate::scenario) fn recorded(
        scenario: &Scenario,
        traces: &Traces,
        notation: &str,
        services: impl FnOnce() -> Result<Services>,
    ) -> Result<Option<Self>> {
        let inputs = &scenario.inputs;
        let services =
            (inputs.trace.is_some() && inputs.draws_amounts()).then(services).transpose()?;
        let amounts = if services.is_some() { Amounts::Ignored } else { Amounts::Needed };
        let Some(trace) = traces.read(scenario, Subject::Customers, amounts)? else {
            return Ok(None);
        };
        let rest = match services {
            Some(services) => Recorded::Arrivals(
                Arrivals::recorded(ArrivalTrace(trace.clone()).times())?,
                services,
            ),
            None => {
                let builder =
                    Queue::kendall(notation).recorded(CustomerTrace(trace.clone()).customers());
                Recorded::Whole { builder: builder.into(), work: trace.volume().as_bytes() }
            }
        };
        Ok(Some(Self::Recorded { rest, count: trace.count() as f64, span: trace.span() }))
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

    pub(in crate::scenario) fn mean_service(&self) -> f64 {
        match self {
            Self::Recorded { rest: Recorded::Whole { work, .. }, count, .. } => work / count,
            Self::Recorded { rest: Recorded::Arrivals(_, services), .. }
            | Self::Drawn(Drawn { services, .. }) => services.mean(),
        }
    }

    /// Every class is served faster or slower alike.
    pub(super) fn served_at(&self, letter: Letter, rate: f64) -> Result<Self> {
        let mut customers = self.clone();
        let (Self::Recorded { rest: Recorded::Arrivals(_, services), .. }
        | Self::Drawn(Drawn { services, .. })) = &mut customers
        else {
            return Err(refusal("the trace brings its own service times"));
        };
        let mean = services.mean();
        for (_, service) in &mut services.0 {
            *service = with_mean(letter, service, service.mean() / mean / rate)?;
        }
        Ok(customers)
    }

    pub(in crate::scenario) fn load(&self) -> f64 {
        self.rate() * self.mean_service()
    }

    /// Drawn customers never end.
    pub(in crate::scenario) fn count(&self) -> f64 {
        if let Self::Recorded { count, .. } = self { *count } else { f64::INFINITY }
    }

    pub(super) fn span(&self) -> Option<f64> {
        if let Self::Recorded { span, .. } = self { Some(*span) } else { None }
    }

    pub(super) fn builder(&self, notation: &str) -> Result<QueueBuilder> {
        let (arrivals, services) = match self {
            Self::Recorded { rest: Recorded::Whole { builder, .. }, .. } => {
                return Ok((**builder).clone());
            }
            Self::Recorded { rest: Recorded::Arrivals(arrivals, services), .. } => {
                (arrivals.clone(), services)
            }
            Self::Drawn(Drawn { gaps, batch: None, services }) => {
                (Arrivals::renewal(gaps.clone())?, services)
            }
            Self::Drawn(Drawn { gaps, batch: Some(size), services }) => {
                (Arrivals::renewal(gaps.clone())?.in_batches(size.clone())?, services)
            }
        };
        let builder = Queue::kendall(notation).arrivals(arrivals);
        Ok(services
            .0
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

/// What is to be found gets any value for now.
fn or_any(unknown: Option<Unknown>, sought: Unknown) -> Option<Spread> {
    (unknown == Some(sought)).then_some(Spread::Number(1.0))
}

fn weights(inputs: &Inputs) -> impl Iterator<Item = &Weight> {
    inputs.class.iter().map(|class| &class.value.weight)
}

impl Services {
    pub(in crate::scenario) fn alike(service: Dist) -> Self {
        Self(vec![(1.0, service)])
    }

    pub(super) fn of(inputs: &Inputs, kendall: &Kendall, unknown: Option<Unknown>) -> Result<Self> {
        let total: f64 = weights(inputs).map(Weight::amount).sum();
        let percents =
            weights(inputs).filter(|weight| matches!(weight, Weight::Percent(_))).count();
        let has_rates = weights(inputs)
            .any(|it| matches!(it, Weight::Rate(rate) if rate.written.unit.is_some()));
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
        require(
            !has_rates || inputs.trace.is_none(),
            "a trace brings its own times: give the classes shares, not rates",
        )?;
        require(
            !has_rates || (inputs.arrival_rate.is_none() && inputs.arrivals.is_none()),
            "the classes have rates of their own: leave out --arrival-rate, or give them shares",
        )?;
        let common = inputs.service_rate.map(|rate| Spread::Number(rate.value.recip()));
        let common = common.or(inputs.service.as_ref().map(|it| it.value.value.clone()));
        let common = common.or(or_any(unknown, Unknown::ServiceRate));
        let class = |weight: f64, own: Option<&Spread>| {
            let service = own.or(common.as_ref());
            let service =
                service.ok_or_else(|| refusal("give the service: --service-rate or --service"))?;
            Ok((weight, dist(kendall.service, service, "service", "--service")?))
        };
        let of_class =
            |it: &Class| class(it.weight.amount(), it.service.as_ref().map(|it| &it.value));
        Ok(Self(match &inputs.class[..] {
            [] => vec![class(1.0, None)?],
            all => all.iter().map(|it| of_class(&it.value)).collect::<Result<_>>()?,
        }))
    }

    fn mean(&self) -> f64 {
        let weighted = self.0.iter().map(|(weight, service)| weight * service.mean());
        weighted.sum::<f64>() / self.0.iter().map(|(weight, _)| weight).sum::<f64>()
    }
}

impl Drawn {
    pub(in crate::scenario) fn poisson(rate: f64, services: Services) -> Result<Self> {
        Ok(Self { gaps: Dist::exp_mean(rate.recip())?, batch: None, services })
    }

    pub(super) fn of(inputs: &Inputs, kendall: &Kendall, unknown: Option<Unknown>) -> Result<Self> {
        let given = inputs.arrival_rate.map(|rate| Spread::Number(rate.value.recip()));
        let given = given.or(inputs.arrivals.as_ref().map(|gaps| match gaps.value.value.clone() {
            // By way of the rate, as a builder has it: a seed's results are promised to the last bit.
            Spread::Number(gap) => Spread::Number(gap.recip().recip()),
            dist => dist,
        }));
        let total: f64 = weights(inputs).map(Weight::amount).sum();
        let are_rates = total > 0.0 && weights(inputs).any(|it| matches!(it, Weight::Rate(_)));
        let of_classes = are_rates.then(|| Spread::Number(total.recip()));
        let gaps = given.or(of_classes).or(or_any(unknown, Unknown::ArrivalRate));
        let gaps = gaps
            .ok_or_else(|| refusal("give the arrivals: --arrival-rate, --arrivals or --trace"))?;
        let gaps = dist(kendall.arrivals, &gaps, "gaps between arrivals", "--arrivals")?;
        check_gaps(&gaps)?;
        let batch = inputs.batch.as_ref().map(|size| size.value.clone());
        Ok(Self { gaps, batch, services: Services::of(inputs, kendall, unknown)? })
    }

    /// Of batches, where there are those.
    pub(super) fn arrival_rate(&self) -> f64 {
        self.gaps.mean().recip()
    }

    pub(super) fn arriving_at(&self, letter: Letter, rate: f64) -> Result<Self> {
        Ok(Self { gaps: with_mean(letter, &self.gaps, rate.recip())?, ..self.clone() })
    }
}
