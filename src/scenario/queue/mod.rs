//! A queue in Kendall's notation: from its parameters to its answer.

mod customers;
mod design;
mod model;
mod rare;
mod size;

pub(super) use self::customers::{Customers, Drawn, Services};
pub(super) use self::design::Design;
pub(crate) use self::model::{BlockingCurve, QueueModel};
use super::answer::Answer;
use super::choices::{Unknown, Weight};
use super::description::Scenario;
use super::error::{Result, refusal, require};
use super::parameter::Inputs;
use super::scale::{Dimension, Scale, counted};
use super::traces::Traces;
use super::values::MAX_COUNT;
use crate::queueing::{Count, Kendall};

pub(super) fn answer(scenario: &Scenario, traces: &Traces) -> Result<Answer> {
    let (inputs, notation) =
        (&scenario.inputs, scenario.notation.as_deref().unwrap_or_default().trim());
    let kendall = Kendall::parse(notation)
        .map_err(|problem| refusal(format_args!("{notation}: {problem}")))?;
    let counts = [kendall.servers, kendall.capacity, kendall.population];
    require(
        !counts.iter().any(|count| matches!(count, Count::Number(count) if *count > MAX_COUNT)),
        format_args!(
            "{notation}: servers, capacity and population may each be at most {MAX_COUNT}"
        ),
    )?;
    let open = |count, given: Option<usize>| match (count, given) {
        (Count::Symbol(letter), None) => Some(letter),
        _ => None,
    };
    let servers = open(kendall.servers, inputs.servers);
    let capacity =
        open(kendall.capacity, inputs.capacity).filter(|_| kendall.capacity != kendall.servers);
    let unknown = unknown(inputs, servers.is_some(), capacity.is_some())?;
    for (name, letter) in [
        ("servers", servers.filter(|_| unknown != Some(Unknown::Servers))),
        ("capacity", capacity.filter(|_| unknown != Some(Unknown::Capacity))),
        ("population", open(kendall.population, inputs.population)),
    ] {
        // The notation is read in capitals, and is quoted as it was written.
        let written = letter.and_then(|it| notation.chars().rfind(|c| c.eq_ignore_ascii_case(&it)));
        require(
            letter.is_none(),
            format_args!("{notation}: give --{name} for the {}", written.unwrap_or('?')),
        )?;
    }

    let services = || Services::of(inputs, &kendall, unknown);
    let customers = match Customers::recorded(scenario, traces, notation, services)? {
        Some(customers) => customers,
        None => Customers::Drawn(Drawn::of(inputs, &kendall, unknown)?),
    };
    let scale = Scale::of(scenario);
    let title = |design: &Design<'_>| {
        let counts = [
            ("servers", design.servers),
            ("capacity", design.capacity),
            ("population", inputs.population),
        ];
        let counts = counts
            .map(|(name, count)| count.map(|it| format!(", {name} {it}")).unwrap_or_default());
        let service = scale.show(Dimension::Time, design.customers.mean_service());
        let traffic = match &design.customers {
            Customers::Recorded { count, .. } if inputs.draws_amounts() => {
                format!("{}, mean service {service}", counted(*count, "recorded arrival"))
            }
            Customers::Recorded { count, .. } => counted(*count, "recorded customer"),
            Customers::Drawn(drawn) => {
                let rate = scale.show(Dimension::PerTime, drawn.arrival_rate());
                format!("arrival rate {rate}, mean service {service}")
            }
        };
        format!("{notation}{}, {traffic}", counts.concat())
    };
    Ok(Design::new(scenario, notation, customers)?.answer(unknown, &title)?.1)
}

/// What the targets are to find: what was named, or else what was left out.
fn unknown(inputs: &Inputs, lacks_servers: bool, lacks_capacity: bool) -> Result<Option<Unknown>> {
    let goals = size::goals(inputs)?;
    let named = inputs.find.as_ref().map(|find| find.value);
    if goals.is_empty() {
        return require(named.is_none(), "--find needs a target, such as --target-wait")
            .map(|()| None);
    }
    let is_drawn = inputs.trace.is_none();
    let has_own_rates =
        inputs.class.iter().any(|class| matches!(class.value.weight, Weight::Rate(_)));
    let has_own_services = inputs.class.iter().any(|class| class.value.service.is_some());
    let left_out = [
        (Unknown::Servers, lacks_servers),
        (Unknown::Capacity, lacks_capacity),
        (
            Unknown::ServiceRate,
            is_drawn
                && inputs.service.is_none()
                && inputs.service_rate.is_none()
                && !has_own_services,
        ),
        (
            Unknown::ArrivalRate,
            is_drawn
                && inputs.arrivals.is_none()
                && inputs.arrival_rate.is_none()
                && !has_own_rates,
        ),
    ];
    let unknown = named.or(left_out.iter().find(|(_, is_left_out)| *is_left_out).map(|it| it.0));
    match unknown {
        Some(Unknown::Capacity) => require(
            inputs.target_blocking.is_some() && goals.len() == 1,
            "more room only lengthens the waits, so a capacity is found for --target-blocking alone",
        ),
        Some(Unknown::ServiceRate) => require(
            is_drawn || inputs.draws_amounts(),
            "to find the service rate for a trace's arrivals, give --service, whose shape is kept",
        ),
        Some(Unknown::ArrivalRate) => {
            require(is_drawn, "a trace brings its own times: find the servers or the capacity")
        }
        Some(Unknown::Servers) => Ok(()),
        Some(_) => Err(refusal(
            "for a queue, --find takes servers, capacity, service-rate or arrival-rate",
        )),
        None => Err(refusal(
            "a target finds what is left out: write M/M/c for the servers or M/M/3/K for the capacity, \
             or give --find service-rate or --find arrival-rate",
        )),
    }?;
    Ok(unknown)
}
