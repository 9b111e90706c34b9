//! A queue with all its sizes, and the answer for it.

use super::customers::Customers;
use super::model::{QueueModel, service_level};
use crate::experiment::{Model, Outlook, Warning, WarningKind};
use crate::queueing::{Count, Discipline, Formula, Kendall, Letter, Measure, QueueBuilder};
use crate::scenario::Maybe;
use crate::scenario::answer::{Answer, Rank, Subject};
use crate::scenario::choices::Unknown;
use crate::scenario::description::{Scenario, System};
use crate::scenario::error::{Result, refusal, require};
use crate::scenario::runs::{Runs, check_load};
use crate::scenario::scale::Dimension;
use crate::scenario::sized::Sized;
use crate::theory::stable;

/// Round robin takes an event for each quantum, and an idle server one for each vacation.
const MAX_EVENTS_EACH: f64 = 1000.0;

#[derive(Clone)]
pub(in crate::scenario) struct Design<'a> {
    pub(super) scenario: &'a Scenario,
    pub(super) notation: &'a str,
    pub(super) kendall: Kendall,
    pub(super) customers: Customers,
    /// These override the notation.
    pub(super) servers: Option<usize>,
    pub(super) capacity: Option<usize>,
}

impl<'a> Design<'a> {
    pub(in crate::scenario) fn new(
        scenario: &'a Scenario,
        notation: &'a str,
        customers: Customers,
    ) -> Result<Self> {
        let (servers, capacity) = (scenario.inputs.servers, scenario.inputs.capacity);
        Ok(Self {
            scenario,
            notation,
            kendall: Kendall::parse(notation).map_err(refusal)?,
            customers,
            servers,
            capacity,
        })
    }

    pub(in crate::scenario) fn server_count(&self) -> usize {
        self.servers.or(self.kendall.servers.number()).unwrap_or(usize::MAX)
    }

    pub(super) fn has_capacity(&self) -> bool {
        self.capacity.is_some() || self.kendall.capacity != Count::Infinite
    }

    pub(super) fn population(&self) -> Option<usize> {
        self.scenario.inputs.population.or(self.kendall.population.number())
    }

    /// Why it is unstable, if even those who do not balk are too many. No formula says so.
    pub(super) fn overload(&self) -> Option<String> {
        let (inputs, servers) = (&self.scenario.inputs, self.server_count());
        let is_endless =
            !self.has_capacity() && self.population().is_none() && inputs.patience.is_none();
        let staying = 1.0 - inputs.balking.as_ref()?.value.chance(usize::MAX, servers);
        let unstable = stable(staying * self.customers.load(), servers).err();
        unstable
            .filter(|_| is_endless && self.customers.span().is_none())
            .map(|it| format!("{it} (the load is of those who do not balk)"))
    }

    pub(super) fn runs(&self) -> Runs<'a> {
        Runs {
            scenario: self.scenario,
            trace: self.customers.span().map(|span| (span, self.customers.count())),
        }
    }

    /// What recordings call a customer and the servers.
    pub(super) fn labels(&self) -> (&'static str, &'static str) {
        match (self.scenario.system, self.server_count()) {
            (System::Calls, 1) => ("call", "the trunk"),
            (System::Calls, _) => ("call", "trunks"),
            (_, 1) => ("customer", "the server"),
            _ => ("customer", "servers"),
        }
    }

    pub(in crate::scenario) fn builder(&self) -> Result<QueueBuilder> {
        let (inputs, servers) = (&self.scenario.inputs, self.server_count());
        if self.customers.span().is_none() {
            check_load(self.customers.load())?;
        }
        if let Some(Discipline::RoundRobin(quantum)) = self.kendall.discipline {
            let is_too_short =
                quantum > 0.0 && self.customers.mean_service() > MAX_EVENTS_EACH * quantum;
            require(
                !is_too_short,
                "a mean service may take at most 1000 quanta: use a longer quantum, or PS",
            )?;
        }
        let [patience, vacation] = [&inputs.patience, &inputs.vacation]
            .map(|given| given.as_ref().map(|it| it.value.value.or_exponential()).transpose());
        let (patience, vacation) = (patience?, vacation?);
        require(
            vacation.as_ref().is_none_or(|it| {
                servers as f64 <= MAX_EVENTS_EACH * it.mean() * self.customers.rate()
            }),
            "the servers may take at most 1000 vacations for each arrival: give a longer --vacation",
        )?;
        let balking = inputs.balking.as_ref().map(|balking| balking.value.clone());
        let (customer, server) = self.labels();
        Ok(self
            .customers
            .builder(self.notation)?
            .labels(customer, server)
            .maybe(self.servers, QueueBuilder::servers)
            .maybe(self.capacity, QueueBuilder::capacity)
            .maybe(inputs.population, QueueBuilder::population)
            .maybe(patience, QueueBuilder::patience)
            .maybe(vacation, QueueBuilder::vacations)
            .maybe(balking, |builder, balking| {
                builder.balking(move |inside| balking.chance(inside, servers))
            }))
    }

    /// Gives the design back with what was found for the `unknown`.
    pub(in crate::scenario) fn answer(
        self,
        unknown: Option<Unknown>,
        title: &dyn Fn(&Self) -> String,
    ) -> Result<(Self, Answer)> {
        let (design, sized) = match unknown {
            Some(unknown) => self.size(unknown).map(|(design, sized)| (design, Some(sized)))?,
            None => (self, None),
        };
        let (model, runs) = (QueueModel::in_full(&design)?, design.runs());
        let (rows, theory) = (model.rows(), model.queue.theory());
        let skipped =
            runs.skipped(theory.as_ref().ok().and_then(|it| it.get(Measure::MeanInSystem)));
        let made = sized.as_ref().map(Sized::runs).unwrap_or_default();
        let (results, of_splitting) = match (&made.0, &skipped, model.outlook()) {
            (None, Some(_), Outlook::Unstable(reason)) if !design.scenario.is_only_built => {
                return Err(refusal(reason));
            }
            (None, Some(_), _) => (None, None),
            _ => {
                let is_goal =
                    |name: &str| ["blocking", "mean_wait", "mean_sojourn"].contains(&name);
                let goals =
                    rows.iter().filter(|row| row.rank > Rank::Trivial && is_goal(&row.name));
                let loss =
                    rows.iter().find(|row| row.name == "blocking").expect("every answer has it");
                let (results, note) =
                    runs.run_or_split(&model, goals, made, &[loss], || design.rare())?;
                (Some(results), note)
            }
        };
        let formula = match (model.outlook(), theory.map(|theory| theory.formula())) {
            (Outlook::Unstable(reason), _) => Some(format!("It is {reason}.")),
            (_, Ok(Formula::None) | Err(_)) => None,
            (_, Ok(formula)) => Some(format!("Theory: {formula}.")),
        };
        let mut answer = Answer::new(
            design.scenario,
            title(&design),
            Subject::Queue(model.into()),
            rows,
            results,
        );
        answer.notes.extend(formula.into_iter().chain(skipped.flatten()).chain(of_splitting));
        design.explain(&mut answer);
        if let Some(sized) = sized {
            answer.set_sized(sized);
            design.tell_of_losses(&mut answer);
        }
        Ok((design, answer))
    }

    fn explain(&self, answer: &mut Answer) {
        let inputs = &self.scenario.inputs;
        if let Some((within, population)) = service_level(inputs) {
            let within = answer.scale.show(Dimension::Time, within);
            answer.notes.push(population.meaning(&within));
        }
        let has_priorities =
            matches!(self.kendall.discipline, Some(Discipline::Priority | Discipline::Preemptive));
        match (has_priorities, inputs.class.len() > 1) {
            (true, false) => {
                let finding =
                    "With one class of customers, priorities are first come, first served.";
                let mend = "Give a --class for each, best first, as in --class 20% --class 80%.";
                answer.warnings.push(Warning::new(WarningKind::NoEffect, finding, mend));
            }
            (false, true) => answer.notes.push(
                "The classes have no priorities: for those, end the notation in /PRIO or /PR."
                    .into(),
            ),
            _ => {}
        }
        let is_endless =
            !self.has_capacity() && inputs.patience.is_none() && inputs.balking.is_none();
        self.customers.span().into_iter().for_each(|span| answer.tell_of_idle_end(span));
        if is_endless && self.customers.span().is_some() {
            answer.tell_of_overload(
                self.customers.count(),
                self.customers.load() / self.server_count() as f64,
            );
        }
        if inputs.batch.is_some() {
            answer.notes.push("The arrival rate is that of batches.".into());
        }
        if [self.kendall.arrivals, self.kendall.service].contains(&Letter::Geometric) {
            let slot = if answer.scale.is_in_seconds() { "1 s" } else { "one unit of time" };
            answer.notes.push(format!("Geom counts slots of {slot}."));
        }
    }
}
