//! `simwait queue`: from flags to a question about a queue.

mod question;

use simwait::prelude::*;
use simwait::queueing::{Measure, Queue, QueueBuilder};

pub use question::{Question, Target, Unknown, Words};

use crate::answer::Answer;
use crate::input::{self, Maybe};
use crate::print::short;
use crate::values::{MAX_COUNT, Spread, Typed};
use crate::{Context, Failure, args};

/// A bare number is the mean of an exponential.
pub fn exponential(spread: &Spread) -> Result<Dist, Failure> {
    match spread {
        Spread::Number(mean) => Ok(Dist::exp_mean(*mean)?),
        Spread::Dist(dist) => Ok(dist.clone()),
    }
}

/// Beyond these, the shorter of a gap and a service is lost in the clock's last digits.
pub fn check_load(load: f64) -> Result<(), Failure> {
    match load {
        1e-8..=1e7 => Ok(()),
        _ => Err(format!(
            "the load is {}, and must be from 1e-8 to 1e7: check the units",
            short(load)
        )
        .into()),
    }
}

/// Round robin takes an event for each quantum.
fn check_quantum(notation: &str, mean_service: f64) -> Result<(), Failure> {
    let quantum =
        notation.split(['(', ')']).nth(1).and_then(|text| text.trim().parse::<f64>().ok());
    match quantum.filter(|&quantum| quantum > 0.0 && mean_service > 1000.0 * quantum) {
        Some(_) => {
            Err("a mean service may take at most 1000 quanta: use a longer quantum, or PS".into())
        }
        None => Ok(()),
    }
}

/// The builder with its customers, and words for them.
fn traffic(args: &args::Queue, context: &Context) -> Result<(QueueBuilder, String), Failure> {
    let builder = Queue::kendall(&args.notation);
    if let Some(trace) = input::customers(&args.trace, context)? {
        let work: f64 = trace.customers().map(|(_, service)| service).sum();
        check_quantum(&args.notation, work / trace.count() as f64)?;
        return Ok((
            builder.recorded(trace.customers()),
            format!("{} recorded customers", trace.count()),
        ));
    }
    let given = |spread: &Option<Typed<Spread>>| spread.as_ref().map(|spread| spread.value.clone());
    let (builder, rate) = match (args.arrival_rate, given(&args.arrivals)) {
        (Some(rate), _) => (builder.arrival_rate(rate), rate),
        (_, Some(Spread::Number(gap))) => (builder.arrival_rate(gap.recip()), gap.recip()),
        (_, Some(Spread::Dist(gaps))) => (builder.gaps(gaps.clone()), gaps.mean().recip()),
        _ => return Err("give the arrivals: --arrival-rate, --arrivals or --trace".into()),
    };
    let (builder, mean) = match (args.service_rate, given(&args.service)) {
        (Some(rate), _) => (builder.service_rate(rate), rate.recip()),
        (_, Some(Spread::Number(mean))) => (builder.mean_service(mean), mean),
        (_, Some(Spread::Dist(times))) => (builder.service(times.clone()), times.mean()),
        _ => return Err("give the service: --service-rate or --service".into()),
    };
    check_load(rate * mean)?;
    check_quantum(&args.notation, mean)?;
    Ok((builder, format!("arrival rate {}, mean service {}", short(rate), short(mean))))
}

fn targets(args: &args::Queue) -> Result<Vec<Target>, Failure> {
    let level = match (args.target_service_level, args.within) {
        (Some(share), Some(time)) => Some(Target::AtLeast(Measure::WaitAtMost(time), share)),
        (Some(_), None) => return Err("--target-service-level needs --within, such as 20s".into()),
        _ => None,
    };
    if args.target_abandonment.is_some() && args.patience.is_none() {
        return Err("--target-abandonment needs --patience".into());
    }
    let bounds = [
        (Measure::MeanWait, args.target_wait),
        (Measure::Blocking, args.target_blocking),
        (Measure::Abandonment, args.target_abandonment),
    ];
    Ok(bounds
        .into_iter()
        .filter_map(|(measure, most)| Some(Target::AtMost(measure, most?)))
        .chain(level)
        .collect())
}

pub fn answer(args: &args::Queue, context: &Context) -> Result<Answer, Failure> {
    let fields: Vec<_> = args.notation.split(['/', '-']).map(str::trim).collect();
    if fields.iter().any(|field| field.parse::<u128>().is_ok_and(|count| count > MAX_COUNT as u128))
    {
        return Err(format!(
            "{}: servers, capacity and population may each be at most {MAX_COUNT}",
            args.notation
        )
        .into());
    }
    let counts =
        [("servers", args.servers), ("capacity", args.capacity), ("population", args.population)];
    let field = |place: usize| fields.get(place + 2).copied().unwrap_or_default();
    let is_letter = |place| field(place).parse::<char>().is_ok_and(|c| c.is_ascii_alphabetic());
    let is_open = |place: usize| {
        is_letter(place)
            && counts[place].1.is_none()
            && (place != 1 || !field(1).eq_ignore_ascii_case(field(0)))
    };

    let targets = targets(args)?;
    let unknown = match (targets.is_empty(), is_open(0), is_open(1)) {
        (true, ..) => None,
        (false, true, _) => Some(Unknown::Servers),
        (false, false, true) if args.target_blocking.is_some() && targets.len() == 1 => {
            let servers = args.servers.or(field(0).parse().ok());
            Some(Unknown::Capacity { servers: servers.ok_or("with infinite servers nobody needs room to wait")? })
        }
        _ => return Err("a target finds a letter's value: write M/M/c for the servers, or with --target-blocking alone M/M/3/K for the capacity".into()),
    };
    let sought = unknown.map(|unknown| usize::from(unknown != Unknown::Servers));
    if let Some(place) = (0..3).find(|&place| is_open(place) && Some(place) != sought) {
        return Err(format!(
            "{}: give --{} for the {}",
            args.notation,
            counts[place].0,
            field(place)
        )
        .into());
    }

    let (builder, traffic) = traffic(args, context)?;
    let patience =
        args.patience.as_ref().map(|patience| exponential(&patience.value)).transpose()?;
    let builder = builder
        .maybe(args.servers, QueueBuilder::servers)
        .maybe(args.capacity, QueueBuilder::capacity)
        .maybe(args.population, QueueBuilder::population)
        .maybe(patience, QueueBuilder::patience);
    let title = |found: Option<usize>| {
        let count = |place: usize| {
            Some((counts[place].0, counts[place].1.or(found.filter(|_| sought == Some(place)))?))
        };
        let counts: String =
            (0..3).filter_map(count).map(|(name, count)| format!(", {name} {count}")).collect();
        format!("{}{counts}, {traffic}", args.notation.trim())
    };
    let words = Words {
        customer: "customer",
        servers: if field(0) == "1" { "the server" } else { "servers" },
        unit: "s",
    };
    Question { builder, title: &title, unknown, targets, within: args.within, words }
        .answer(&args.common, context)
}
