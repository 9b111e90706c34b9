//! Finding the value of a file's parameter that meets targets.

use super::answer::build;
use super::diagram::Role;
use super::document::nearest;
use super::model::{Kind, NetworkModel};
use crate::scenario::description::Scenario;
use crate::scenario::error::{Result, ScenarioError, refusal, require};
use crate::scenario::parameter::Parameter;
use crate::scenario::runs::Runs;
use crate::scenario::scale::{Dimension, short};
use crate::scenario::sized::{Goal, Quest, Sized};
use crate::scenario::values::{self, MAX_COUNT};
use crate::sizing::{Hint, Size, Sought, Target};

/// An amount is sought within this factor of the file's own value.
const REACH: f64 = 1e4;

fn bound(text: &str, dimension: Dimension) -> std::result::Result<f64, String> {
    match dimension {
        Dimension::Time => Ok(values::time_or_zero(text)?.value),
        Dimension::PerTime => Ok(values::frequency(text)?.value),
        Dimension::BitRate => Ok(values::bit_rate(text)?.as_bits_per_second()),
        Dimension::Bytes => Ok(values::size(text)?.value.as_bytes()),
        Dimension::Share => {
            values::chance(text).ok_or_else(|| "a share is from 0 to 1: write 1% or 0.01".into())
        }
        Dimension::Number => values::positive(text),
    }
}

pub(super) fn goals(scenario: &Scenario, model: &NetworkModel) -> Result<Vec<Goal>> {
    let (inputs, mut goals) = (&scenario.inputs, Vec::new());
    for given in &inputs.target {
        let (measure, is_ceiling, text) = &given.value;
        let bad = |problem| ScenarioError::BadValue {
            parameter: Parameter::Target,
            text: given.text.clone(),
            problem,
        };
        let names = || model.rows.iter().map(|row| row.name.as_str());
        let row = model.rows.iter().find(|row| row.name == *measure);
        let row = row.ok_or_else(|| {
            bad(format!("no measure is called {measure}: {}", nearest(measure, names())))
        })?;
        let target = Target {
            measure: measure.clone(),
            bound: bound(text, row.dimension).map_err(bad)?,
            is_ceiling: *is_ceiling,
        };
        goals.push(Goal(target, row.dimension));
    }
    let time = |given: Option<values::Timed<f64>>| given.map(|time| time.value);
    let diagram = model.diagram();
    // A flag holds for each kind of call or flow, which a figure of the whole could hide.
    let each = |measure: &str, role: Role| {
        let parts =
            diagram.parts.iter().filter(|part| part.role == role).flat_map(|part| part.members());
        parts.map(|part| format!("{part}.{measure}")).collect::<Vec<_>>()
    };
    let (lost, through) = match model.kind() {
        Kind::Queues(..) => (vec!["loss".to_owned()], vec!["mean_sojourn".to_owned()]),
        Kind::Calls(_) => (each("blocking", Role::Source), Vec::new()),
        Kind::Packets(_) => (each("loss", Role::Source), each("mean_delay", Role::Source)),
    };
    for (parameter, bound, measures) in [
        (Parameter::TargetBlocking, inputs.target_blocking, lost.clone()),
        (Parameter::TargetLoss, inputs.target_loss, lost),
        (Parameter::TargetSojourn, time(inputs.target_sojourn), through.clone()),
        (Parameter::TargetMeanDelay, time(inputs.target_mean_delay), through),
        (Parameter::TargetP99Delay, time(inputs.target_p99_delay), each("p99_delay", Role::Source)),
        (Parameter::TargetWait, time(inputs.target_wait), each("mean_wait", Role::Server)),
        (
            Parameter::TargetAbandonment,
            inputs.target_abandonment,
            each("abandonment", Role::Server),
        ),
        (
            Parameter::TargetServiceLevel,
            inputs.target_service_level,
            each("service_level", Role::Server),
        ),
    ] {
        let Some(bound) = bound else { continue };
        let (measures, before) =
            (std::collections::HashSet::<String>::from_iter(measures), goals.len());
        for row in model.rows.iter().filter(|row| measures.contains(&row.name)) {
            let is_ceiling = parameter != Parameter::TargetServiceLevel;
            goals
                .push(Goal(Target { measure: row.name.clone(), bound, is_ceiling }, row.dimension));
        }
        let mend = if parameter == Parameter::TargetServiceLevel {
            "give --within"
        } else {
            "name one, as in --target 'cpu.mean_wait<=2s'"
        };
        require(
            goals.len() > before,
            format_args!("this network has no measure for {parameter}: {mend}"),
        )?;
    }
    Ok(goals)
}

/// The parameter that the targets are to find, if there are any.
pub(super) fn unknown<'a>(
    scenario: &'a Scenario,
    goals: &[Goal],
) -> Result<Option<(&'a str, &'a str)>> {
    let (inputs, all) = (&scenario.inputs, scenario.parameters());
    if goals.is_empty() {
        let problem = "--find and --greatest need a target, such as --target 'loss<=1%'";
        return require(inputs.find.is_none() && !inputs.greatest, problem).map(|()| None);
    }
    let names = || all.iter().map(|it| it.0);
    let free: Vec<_> =
        all.iter().filter(|it| !inputs.set.iter().any(|set| set.value.0 == it.0)).collect();
    match (&inputs.find, &free[..]) {
        _ if all.is_empty() => Err(refusal(
            "a target finds one of the file's [parameters]: add one, as room = 2, and use it as \"$room\"",
        )),
        (Some(find), _) => {
            let unknown = || {
                refusal(format_args!(
                    "--find: [parameters] has no \"{}\": {}",
                    find.text,
                    nearest(&find.text, names())
                ))
            };
            all.iter().find(|it| it.0 == find.text).copied().map(Some).ok_or_else(unknown)
        }
        (None, [only]) => Ok(Some(**only)),
        (None, _) => Err(refusal(format_args!(
            "say which parameter the target is to find: give --find with one of {}",
            names().collect::<Vec<_>>().join(", ")
        ))),
    }
}

/// Gives the scenario with the value that was found.
pub(super) fn find(
    runs: &Runs<'_>,
    (name, text): (&str, &str),
    goals: &[Goal],
) -> Result<(Scenario, Sized)> {
    let scenario = runs.scenario;
    let (value, unit) = values::split(text).map_err(|_| {
        refusal(format_args!("{name} is \"{text}\", and a target can find only a number"))
    })?;
    let with = |value: f64| {
        scenario.clone().with(Parameter::Set, format_args!("{name}={}{unit}", short(value)))
    };
    let builds = |value: f64| with(value).and_then(|it| build(&it)).is_ok();
    build(&with(value)?)?;
    let (sought, more) =
        if scenario.inputs.greatest { (Sought::Greatest, 0.8) } else { (Sought::Least, 1.25) };
    let search = Search { runs, goals, name, unit, sought, with: &with };
    if value.fract() == 0.0 && !builds(value + 0.5) && !builds(value - 0.5) {
        let (value, most) = (value as usize, (100 * value as usize).clamp(1000, MAX_COUNT));
        let edge = |far: usize| {
            furthest(
                value,
                far,
                |a, b| a.midpoint(b),
                |a, b| a.abs_diff(b) <= 1,
                |it| builds(it as f64),
            )
        };
        search.run(edge(0)..=edge(most.max(value)), (value, value + 1 + value / 4), |it| it as f64)
    } else {
        require(
            value > 0.0,
            format_args!("the search for {name} begins at its value: give it one above zero"),
        )?;
        let is_near = |a: f64, b: f64| (a / b).ln().abs() < 1e-3;
        let edge = |far: f64| furthest(value, far, |a, b| (a * b).sqrt(), is_near, builds);
        // A little inside, since the search rounds to a few digits.
        search.run(
            (edge(value / REACH) * 1.002).min(value)..=(edge(value * REACH) / 1.002).max(value),
            (value, value * more),
            |it| it,
        )
    }
}

/// How far from `near` towards `far` the file still makes sense.
fn furthest<S: Copy>(
    mut near: S,
    mut far: S,
    middle: fn(S, S) -> S,
    is_near: fn(S, S) -> bool,
    builds: impl Fn(S) -> bool,
) -> S {
    if builds(far) {
        return far;
    }
    while !is_near(near, far) {
        let middle = middle(near, far);
        *if builds(middle) { &mut near } else { &mut far } = middle;
    }
    near
}

struct Search<'a> {
    runs: &'a Runs<'a>,
    goals: &'a [Goal],
    name: &'a str,
    unit: &'a str,
    sought: Sought,
    with: &'a (dyn Fn(f64) -> Result<Scenario> + Sync),
}

impl Search<'_> {
    fn run<S: Size>(
        &self,
        sizes: std::ops::RangeInclusive<S>,
        start: (S, S),
        number: fn(S) -> f64,
    ) -> Result<(Scenario, Sized)> {
        let quest = Quest {
            name: self.name,
            dimension: Dimension::Number,
            sought: self.sought,
            sizes,
            hint: Hint { start: Some(start), ..Hint::default() },
            value: &number,
            words: &|size| format!("{} = {}{}", self.name, short(number(size)), self.unit),
            mend: match self.sought {
                Sought::Least => {
                    "relax it, or find another parameter; if less of this one is better, give --greatest"
                }
                Sought::Greatest => {
                    "relax it, or find another parameter; if more of this one is better, leave out --greatest"
                }
            },
        };
        let with = self.with;
        let (size, sized) =
            quest.find(self.runs, self.goals, |size| Ok(build(&with(number(size))?)?.model))?;
        Ok((with(number(size))?, sized))
    }
}
