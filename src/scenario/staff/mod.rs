//! Staffing a day: from its calls by period to a roster.

mod centre;
mod formula;
mod goals;
mod plan;
mod remarks;
mod search;

use std::sync::Arc;

use self::centre::{Centre, Period};
use self::formula::Erlang;
use self::goals::Goals;
pub(crate) use self::goals::{Figure, Standing};
pub(crate) use self::plan::{Plan, Planned, Staffed};
use self::plan::{Planner, Totals};
use super::answer::{Answer, Subject};
use super::description::Scenario;
use super::error::{Result, refusal, require};
use super::parameter::Inputs;
use super::scale::{counted, short};
use super::traces::Traces;
use super::values::Spread;
use crate::random::Dist;
use crate::replay::{Amounts, Day, Demand, Interval};

/// The calls in all the runs of one roster. A search costs about five times that.
const CALLS: f64 = 3e7;
const RUNS: std::ops::RangeInclusive<f64> = 30.0..=40_000.0;
/// The bytes that the runs of one roster usually keep at most, and ever.
const MEMORY: f64 = 1.5e8;
const MAX_MEMORY: f64 = 2e9;
const MAX_CALLS: f64 = 5e6;
const MAX_LOAD: f64 = 1e5;

pub(super) fn answer(scenario: &Scenario, traces: &Traces) -> Result<Answer> {
    let (inputs, goals) = (&*scenario.inputs, Goals::of(&scenario.inputs)?);
    let is_given = inputs.servers_column.is_some();
    let demand = read(scenario, traces)?;
    require(
        is_given || !goals.bounds.is_empty(),
        "give a target, such as --target-service-level 80% --within 20s, or name the roster's column with --servers-column",
    )?;
    let mut notes = Vec::new();
    let (days, shape) = periods(&demand, inputs, &mut notes)?;
    let longest =
        days.iter().flatten().filter(|it| it.calls > 0.0).map(|it| it.handle).fold(0.0, f64::max);
    require(
        is_given || inputs.target_sojourn.is_none_or(|it| it.value > longest),
        format_args!(
            "a mean handle time of {} s is itself as long as --target-sojourn: relax it",
            short(longest)
        ),
    )?;
    let patience =
        inputs.patience.as_ref().map(|it| it.value.value.or_exponential()).transpose()?;
    require(
        patience.iter().chain([&shape]).all(|it| it.least() >= 0.0),
        "a handle time or a patience can be negative: give a distribution that begins at 0 or above",
    )?;
    let erlang = Erlang {
        goals: &goals,
        patience: patience.as_ref().and_then(|it| Dist::exp_mean(it.mean()).ok()),
    };
    let runs = if inputs.theory_only { 0 } else { runs(&days, inputs)? };
    let centre = Centre {
        periods: Vec::new(),
        shape: &shape,
        patience: patience.as_ref(),
        within: goals.within,
        seed: inputs.seed(),
    };
    let planner = Planner { centre, goals: &goals, erlang, runs, progress: &*scenario.progress };

    let passes = u64::from(!goals.bounds.is_empty()) + if is_given { 1 } else { search::TICKS };
    scenario.progress.begin(
        "staffing",
        passes * days.iter().flatten().filter(|it| it.calls > 0.0).count() as u64,
    );
    let (present, mut totals, mut all) =
        (1.0 - inputs.shrinkage.unwrap_or(0.0), [runs; 2].map(Totals::new), Vec::new());
    for (day, periods) in demand.days.iter().enumerate().zip(&days) {
        let mut planned = planner.plan(day, periods, roster(day.1, present)?, &mut totals);
        require(
            runs > 0 || is_given || planned.iter().all(|it| it.formula.is_some()),
            "no formula meets these targets: leave out --theory-only",
        )?;
        for (it, interval) in planned.iter_mut().zip(&day.1.intervals) {
            it.scheduled =
                interval.servers.map_or((it.own.agents as f64 / present - 1e-9).ceil(), f64::round)
                    as usize;
        }
        all.extend(planned);
    }
    let [rows, formula_rows] = totals.map(|it| it.rows(patience.is_some()));
    let plan = Arc::new(Plan {
        periods: all,
        formula: planner.erlang.name(),
        formula_rows,
        bounds: goals.bounds.clone(),
        runs,
        is_given,
    });
    let calls: f64 = plan.periods.iter().map(|it| it.calls).sum();
    let span = if days.len() > 1 { format!(" of {} days", days.len()) } else { String::new() };
    let title = format!(
        "{}: {} in {}{span}",
        traces.name(scenario),
        counted(calls, "call"),
        counted(plan.periods.len() as f64, "period")
    );
    let mut answer =
        Answer::new(scenario, title, Subject::Plan(Arc::clone(&plan)), Vec::new(), None);
    (answer.rows, answer.notes) = (rows, notes);
    remarks::add(&mut answer, &plan, &demand, &goals);
    Ok(answer)
}

fn read(scenario: &Scenario, traces: &Traces) -> Result<Demand> {
    let inputs = &scenario.inputs;
    let is_named = inputs.service_column.is_some() || inputs.end_column.is_some();
    let amounts = match inputs.service.as_ref().map(|it| &it.value.value) {
        Some(Spread::Number(_)) => {
            require(
                !is_named,
                "--service gives one mean for all calls: leave it out to use the file's, or give a distribution for the shape",
            )?;
            Amounts::Ignored
        }
        Some(Spread::Dist(_)) if !is_named => Amounts::IfAny,
        _ => Amounts::Needed,
    };
    let columns = [inputs.calls_column.clone(), inputs.servers_column.clone()];
    let period = inputs.period.map(|it| it.value);
    require(
        period.is_none_or(|it| (1.0..=86_400.0).contains(&it)),
        "--period must be from a second to a day, such as 30min",
    )?;
    traces.digest(scenario, |reader, input| reader.demand(columns, period, amounts, input))
}

/// Each day's, and the shape of the handle times.
fn periods(
    demand: &Demand,
    inputs: &Inputs,
    notes: &mut Vec<String>,
) -> Result<(Vec<Vec<Period>>, Dist)> {
    let all = || demand.days.iter().flat_map(|day| &day.intervals).filter(|it| it.calls > 0.0);
    require(all().next().is_some(), "no period has any calls")?;
    let service = inputs.service.as_ref().map(|it| &it.value.value);
    let is_one_mean = matches!(service, Some(Spread::Number(_)));
    let own = |it: &Interval| it.handle.filter(|_| !is_one_mean);
    let mean = Interval::mean_handle(all()).filter(|_| !is_one_mean);
    let shape = service.map_or(Dist::exp_mean(1.0), Spread::or_exponential)?;
    require(shape.mean().is_normal(), "--service needs a finite mean above zero")?;
    let usual = mean.or(service.map(Spread::mean));
    let usual = usual.ok_or_else(|| refusal("the file has no handle times: name their column with --service-column, or give --service, such as 4min"))?;
    notes.push(match (service, mean.is_some()) {
        (None, _) => "Handle times are exponential, with each period's mean.".to_owned(),
        (Some(_), true) => {
            "Handle times have the shape of --service, and each period's mean from the file."
                .to_owned()
        }
        (Some(_), false) => "Handle times are those of --service in every period.".to_owned(),
    });
    let lacking = all().filter(|it| own(it).is_none()).count();
    notes.extend((lacking > 0 && mean.is_some()).then(|| {
        format!("Periods with calls and no handle time take the file's mean: {lacking}.")
    }));
    let period = |it: &Interval| Period {
        start: it.start,
        length: it.length,
        calls: it.calls,
        handle: own(it).unwrap_or(usual),
    };
    let days: Vec<Vec<_>> =
        demand.days.iter().map(|day| day.intervals.iter().map(period).collect()).collect();
    require(
        days.iter().all(|day| day.iter().map(|it| it.calls).sum::<f64>() <= MAX_CALLS),
        "a day may have at most 5,000,000 calls: check the column of calls",
    )?;
    require(
        days.iter().flatten().all(|it| it.load() <= MAX_LOAD),
        "a period's load is over 100,000 erlangs: check the unit of the handle times",
    )?;
    Ok((days, shape))
}

/// The agents on the phones, if the file has a roster. `present` is the share that shrinkage leaves.
fn roster(day: &Day, present: f64) -> Result<Option<Vec<usize>>> {
    let roster: Option<Vec<_>> =
        day.intervals.iter().map(|it| Some((it.servers? * present + 1e-9) as usize)).collect();
    let is_deserted = roster.as_ref().is_some_and(|it| it.iter().all(|&agents| agents == 0))
        && day.intervals.iter().any(|it| it.calls > 0.0);
    require(
        !is_deserted,
        format_args!(
            "{} has calls and no agent at all: mend its roster, or leave it out with --where",
            if day.date.is_empty() { "the day" } else { &day.date }
        ),
    )?;
    Ok(roster)
}

/// Many days share the work, so that a month takes about five times as long as a day.
fn runs(days: &[Vec<Period>], inputs: &Inputs) -> Result<usize> {
    let most = |size: fn(&Period) -> f64| {
        days.iter().map(|day| day.iter().map(size).sum()).fold(0.0, f64::max)
    };
    let (calls, bytes) = (most(|it| it.calls + 10.0), most(|it| 250.0 + 12.0 * it.load()));
    let usual = (CALLS / calls).min(MEMORY / bytes).min(*RUNS.end()) / (days.len() as f64).sqrt();
    let chosen = (usual * inputs.effort.unwrap_or(1.0)).min(MAX_MEMORY / bytes).max(*RUNS.start());
    let round = 10f64.powf(chosen.log10().floor() - 1.0);
    let runs = inputs.replications.map_or((chosen / round).floor() * round, |it| it as f64);
    require(runs >= 2.0, "a roster is judged on intervals, which need 2 or more --replications")?;
    require(
        runs * bytes <= MAX_MEMORY,
        format_args!(
            "so many runs would not fit in memory: give at most {} --replications",
            (MAX_MEMORY / bytes).floor()
        ),
    )?;
    Ok(runs as usize)
}
