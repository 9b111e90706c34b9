//! Finding a queue's servers, its capacity or one of its rates.

use super::customers::Customers;
use super::design::Design;
use super::model::{QueueModel, service_level};
use crate::queueing::{Among, Letter, Measure};
use crate::scenario::answer::Answer;
use crate::scenario::choices::{Population, Unknown};
use crate::scenario::error::{Result, require};
use crate::scenario::parameter::Inputs;
use crate::scenario::rare::Rare;
use crate::scenario::runs::LOADS;
use crate::scenario::scale::{Dimension, Scale, counted, percent, short};
use crate::scenario::sized::{Goal, Quest, Sized};
use crate::scenario::values::MAX_COUNT;
use crate::sizing::{Hint, Quantity, Sought, Target};

pub(super) fn goals(inputs: &Inputs) -> Result<Vec<Goal>> {
    inputs.check_targets()?;
    let level = |bound| {
        Goal(Target { measure: "service_level".into(), bound, is_ceiling: false }, Dimension::Share)
    };
    let goals = [
        Goal::at_most(Measure::MeanWait, Dimension::Time, inputs.target_wait.map(|it| it.value)),
        Goal::at_most(
            Measure::MeanSojourn,
            Dimension::Time,
            inputs.target_sojourn.map(|it| it.value),
        ),
        Goal::at_most(Measure::Blocking, Dimension::Share, inputs.target_blocking),
        Goal::at_most(Measure::Abandonment, Dimension::Share, inputs.target_abandonment),
        inputs.target_service_level.map(level),
    ];
    Ok(goals.into_iter().flatten().collect())
}

impl Design<'_> {
    pub(super) fn size(&self, unknown: Unknown) -> Result<(Self, Sized)> {
        require(
            self.scenario.inputs.target_blocking.is_none()
                || self.has_capacity()
                || unknown == Unknown::Capacity,
            "--target-blocking needs a queue with a capacity, such as M/M/c/20",
        )?;
        let is_of_one_service = matches!(unknown, Unknown::Servers | Unknown::ArrivalRate);
        let (inputs, service) = (&self.scenario.inputs, self.customers.mean_service());
        require(
            !is_of_one_service || inputs.target_sojourn.is_none_or(|it| it.value > service),
            "the mean service alone is as long as --target-sojourn: relax it, or find the service-rate",
        )?;
        match unknown {
            Unknown::Servers => self.fewest_servers(),
            Unknown::Capacity => self.least_capacity(),
            _ => self.best_rate(unknown),
        }
    }

    fn find<S: Quantity>(
        &self,
        quest: &Quest<'_, S>,
        at: impl Fn(S) -> Result<Self> + Sync,
    ) -> Result<(Self, Sized)> {
        let goals = goals(&self.scenario.inputs)?;
        let model = |size| {
            let model = QueueModel::to_solve(&at(size)?)?;
            Ok(if Goal::are_solved(&goals, &model) { model } else { model.measured() })
        };
        let rare = |size| at(size).map_or(Rare::Needless, |design| design.rare());
        let (size, sized) = quest.find(&self.runs(), &goals, model, rare)?;
        Ok((at(size)?, sized))
    }

    /// About how many servers the customers would keep busy.
    fn busy(&self) -> f64 {
        let load = self.customers.load();
        self.population().map_or(load, |sources| sources as f64 * load / (1.0 + load))
    }

    fn fewest_servers(&self) -> Result<(Self, Sized)> {
        let most = self.capacity.or(self.kendall.capacity.number()).unwrap_or(MAX_COUNT).max(1);
        let busy =
            if self.customers.span().is_some() { 1.0 } else { self.busy().ceil().min(most as f64) };
        let quest = Quest {
            name: "servers",
            dimension: Dimension::Number,
            sought: Sought::Least,
            sizes: 1..=most,
            hint: Hint {
                start: Some((busy as usize, (busy + busy.sqrt()) as usize)),
                ..Hint::default()
            },
            value: &|servers| servers as f64,
            words: &|servers| counted(servers as f64, "server"),
            mend: "relax it, or lower the load",
        };
        self.find(&quest, |servers| Ok(Self { servers: Some(servers), ..self.clone() }))
    }

    fn least_capacity(&self) -> Result<(Self, Sized)> {
        let servers = self.server_count();
        require(servers < usize::MAX, "with infinite servers nobody needs room to wait")?;
        let at = |capacity| Self { capacity: Some(capacity), ..self.clone() };
        // No room makes up for servers that are too few.
        let inputs = &self.scenario.inputs;
        let loses_otherwise =
            inputs.patience.is_some() || inputs.balking.is_some() || self.population().is_some();
        let floor = (1.0 - servers as f64 / self.customers.load())
            * f64::from(!loses_otherwise && self.customers.span().is_none());
        require(
            inputs.target_blocking.is_none_or(|target| floor < target || floor.is_nan()),
            format_args!(
                "no capacity brings blocking below {}: add servers, or relax the target",
                percent(floor)
            ),
        )?;
        let quest = Quest {
            name: "capacity",
            dimension: Dimension::Number,
            sought: Sought::Least,
            sizes: servers..=MAX_COUNT,
            hint: Hint { start: Some((servers, servers + servers.min(16))), ..Hint::default() },
            value: &|capacity| capacity as f64,
            words: &|capacity| format!("a capacity of {capacity}"),
            mend: "add servers, or relax it",
        };
        self.find(&quest, |capacity| Ok(at(capacity)))
    }

    /// The search is in the user's unit, so that the rate found is a short number there.
    fn best_rate(&self, unknown: Unknown) -> Result<(Self, Sized)> {
        let unit = Scale::of(self.scenario).unit(Dimension::PerTime, 1.0);
        let is_service = unknown == Unknown::ServiceRate;
        let drawn = match &self.customers {
            Customers::Drawn(drawn) => Some(drawn).filter(|_| !is_service),
            Customers::Recorded { .. } => None,
        };
        // A trace of one instant has no rate.
        let rate = Some(self.customers.rate()).filter(|it| it.is_finite()).unwrap_or(1.0);
        let rate_at = |load: f64| match drawn {
            None => rate / load / unit.size,
            Some(drawn) => drawn.arrival_rate() * load / self.customers.load() / unit.size,
        };
        let usual =
            0.8 * self.server_count().min(MAX_COUNT) as f64 / self.population().unwrap_or(1) as f64;
        let usual = usual.min(if self.server_count() == usize::MAX { 1.0 } else { usual });
        let [first, last] = [LOADS.start() * 1.01, LOADS.end() / 1.01].map(rate_at);
        let letter = if is_service { self.kendall.service } else { self.kendall.arrivals };
        let most = if letter == Letter::Geometric { unit.size.recip() } else { f64::INFINITY };
        let (name, words) = if is_service {
            ("service_rate", "a service rate")
        } else {
            ("arrival_rate", "an arrival rate")
        };
        let quest = Quest {
            name,
            dimension: Dimension::PerTime,
            sought: if is_service { Sought::Least } else { Sought::Greatest },
            sizes: first.min(last).min(most)..=first.max(last).min(most),
            hint: Hint { start: Some((rate_at(usual), rate_at(0.9 * usual))), ..Hint::default() },
            value: &|rate| rate * unit.size,
            words: &|rate| format!("{words} of {}", unit.after(&short(rate))),
            mend: "relax it, or add servers",
        };
        self.find(&quest, |rate| {
            let customers = match drawn {
                None => self.customers.served_at(letter, rate * unit.size)?,
                Some(drawn) => Customers::Drawn(drawn.arriving_at(letter, rate * unit.size)?),
            };
            Ok(Self { customers, ..self.clone() })
        })
    }

    pub(super) fn tell_of_losses(&self, answer: &mut Answer) {
        let inputs = &self.scenario.inputs;
        let counted = inputs
            .target_service_level
            .and(service_level(inputs))
            .map(|(_, population)| population);
        if counted == Some(Population::Among(Among::All)) {
            return;
        }
        if counted != Some(Population::Among(Among::Patient)) {
            answer.tell_of_loss("balking", "balk", "--target-service-level counts them.", None);
            if inputs.target_blocking.is_none() {
                answer.tell_of_loss(
                    "blocking",
                    "are blocked",
                    "Give --target-blocking to bound that.",
                    None,
                );
            }
        }
        if inputs.target_abandonment.is_none() {
            answer.tell_of_loss(
                "abandonment",
                "give up",
                "Give --target-abandonment to bound that.",
                None,
            );
        }
    }
}
