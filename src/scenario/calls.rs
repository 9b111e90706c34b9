//! Calls: a queue with no room to wait.

use super::answer::{Answer, Subject};
use super::choices::Unknown;
use super::description::Scenario;
use super::error::{Result, refusal, require};
use super::queue::{BlockingCurve, Customers, Design, Drawn, Services};
use super::runs::check_load;
use super::scale::{Dimension, Scale, counted, percent};
use super::sized::Sized;
use super::traces::Traces;
use super::values::Spread;
use crate::theory::erlang_b_load;

const RECORDED: &str = "G/G/c/c";

pub(super) fn answer(scenario: &Scenario, traces: &Traces) -> Result<Answer> {
    let (inputs, scale) = (&scenario.inputs, Scale::of(scenario));
    let holding = inputs.holding.as_ref().map_or(Spread::Number(1.0), |it| it.value.value.clone());
    let mut sized = None;
    let services = || Ok(Services::alike(holding.or_exponential()?));
    let recorded = Customers::recorded(scenario, traces, RECORDED, services)?;
    let (notation, customers, traffic, load) = if let Some(customers) = recorded {
        let (traffic, load) = (counted(customers.count(), "recorded call"), customers.load());
        (RECORDED, customers, traffic, load)
    } else {
        let load =
            match (inputs.load, inputs.arrival_rate, inputs.servers.zip(inputs.target_blocking)) {
                (Some(load), ..) => load,
                (_, Some(rate), _) => {
                    require(
                        inputs.holding.is_some(),
                        "--arrival-rate needs --holding, the mean length of a call",
                    )?;
                    rate.value * holding.mean()
                }
                (.., Some((servers, blocking))) => {
                    let load = erlang_b_load(servers, blocking)?;
                    let rate = inputs
                        .holding
                        .as_ref()
                        .map(|_| scale.show(Dimension::PerTime, load / holding.mean()));
                    sized = Some(greatest_load(servers, blocking, load, rate));
                    load
                }
                _ => {
                    return Err(refusal(
                        "give the traffic: --load, or --arrival-rate and --holding, or --trace",
                    ));
                }
            };
        check_load(load)?;
        let rate = inputs.arrival_rate.map_or(load / holding.mean(), |rate| rate.value);
        let customers = Customers::Drawn(Drawn::poisson(rate, services()?)?);
        ("M/G/c/c", customers, counted(load, "erlang"), load)
    };
    let unknown = match (inputs.servers, inputs.target_blocking.filter(|_| sized.is_none())) {
        (Some(_), None) => None,
        (None, Some(_)) => Some(Unknown::Servers),
        (None, None) => return Err(refusal("give --servers, or --target-blocking to find them")),
        (Some(_), Some(_)) => {
            return Err(refusal(
                "--target-blocking finds the servers or the load: leave one of them out",
            ));
        }
    };
    let is_drawn = matches!(customers, Customers::Drawn(_));
    let design = Design::new(scenario, notation, customers)?;
    let title = |design: &Design<'_>| {
        format!("{traffic} on {}", counted(design.server_count() as f64, "server"))
    };
    let (design, mut answer) = design.answer(unknown, &title)?;
    sized.into_iter().for_each(|sized| answer.set_sized(sized));
    let has_no_holding = is_drawn && inputs.holding.is_none();
    if has_no_holding && scale.is_in_seconds() {
        answer.notes.push("With no --holding, a call lasts 1 s on average.".into());
    }
    if let Subject::Queue(model) = &mut answer.subject {
        let builder =
            is_drawn.then(|| design.builder()).transpose()?.map(|it| (it, model.arrival_rate));
        model.curve = load.is_normal().then_some(BlockingCurve {
            servers: design.server_count(),
            load,
            builder,
        });
        model.time_unit =
            if has_no_holding && !scale.is_in_seconds() { "mean holding times" } else { "s" };
    }
    Ok(answer)
}

fn greatest_load(servers: usize, blocking: f64, load: f64, rate: Option<String>) -> Sized {
    let sentence = format!(
        "The target allows {}{}, by formula: blocking {} on {}.",
        counted(load, "erlang"),
        rate.map(|rate| format!(", an arrival rate of {rate}")).unwrap_or_default(),
        percent(blocking),
        counted(servers as f64, "server"),
    );
    let dimension = Dimension::Number;
    Sized {
        name: "load".into(),
        dimension,
        value: load,
        undecided: None,
        sentence,
        doubt: None,
        results: None,
        split: None,
    }
}
