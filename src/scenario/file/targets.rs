//! Finding the value of a file's parameter that meets targets.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use super::answer::build;
use super::diagram::Role;
use super::document::nearest;
use super::model::{Kind, NetworkModel};
use crate::scenario::description::Scenario;
use crate::scenario::error::{Result, ScenarioError, refusal, require};
use crate::scenario::parameter::Parameter;
use crate::scenario::rare::Rare;
use crate::scenario::runs::Runs;
use crate::scenario::scale::{Dimension, short};
use crate::scenario::sized::{Goal, Quest, Sized};
use crate::scenario::values::{self, MAX_COUNT};
use crate::sizing::{Hint, Quantity, Sought, Target};

/// An amount is sought within this factor of the file's own value.
const REACH: f64 = 1e4;
/// Of targets that may pull opposite ways, each costs a search.
const MAX_SOUGHT_ALONE: usize = 8;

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
        // A station's name stands for all its copies.
        let copies = measure.split_once('.').and_then(|(part, own)| {
            let whole = Some(&model.diagram().parts[model.diagram().named(part)?])
                .filter(|it| it.name == part)?;
            Some(whole.members().iter().map(|copy| format!("{copy}.{own}")).collect::<HashSet<_>>())
        });
        let is_meant =
            |name: &String| name == measure || copies.as_ref().is_some_and(|it| it.contains(name));
        let before = goals.len();
        for row in model.rows.iter().filter(|row| is_meant(&row.name)) {
            let bound = bound(text, row.dimension).map_err(bad)?;
            goals.push(Goal(
                Target { measure: row.name.clone(), bound, is_ceiling: *is_ceiling },
                row.dimension,
            ));
        }
        if goals.len() == before {
            return Err(bad(format!(
                "no measure is called {measure}: {}",
                nearest(measure, names())
            )));
        }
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
        let (measures, before) = (HashSet::<String>::from_iter(measures), goals.len());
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
    /// Targets may pull opposite ways, so that the sizes which meet them all are a band that a search
    /// strides over. The band begins at the most that any of them needs alone.
    fn run<S: Quantity>(
        &self,
        sizes: RangeInclusive<S>,
        start: (S, S),
        number: fn(S) -> f64,
    ) -> Result<(Scenario, Sized)> {
        let together = self.meet(self.goals, sizes.clone(), start, number).or_else(|error| {
            let alone = self.goals.chunks(1).filter(|_| (2..=MAX_SOUGHT_ALONE).contains(&self.goals.len()));
            let needs = alone.filter_map(|goal| Some((self.meet(goal, sizes.clone(), start, number).ok()?.0, &goal[0].0.measure)));
            let is_least = self.sought == Sought::Least;
            let most = needs.reduce(|a, b| if (b.0 > a.0) == is_least { b } else { a });
            let Some((most, measure)) = most else { return Err(error) };
            let band = if is_least { *sizes.start()..=most } else { most..=*sizes.end() };
            self.meet(self.goals, band, (most, most), number).map_err(|_| {
                refusal(format_args!("no value meets all the targets: {measure} takes {} = {}{}, and there another is missed; relax one, or find another parameter", self.name, short(number(most)), self.unit))
            })
        });
        together.and_then(|(size, sized)| Ok(((self.with)(number(size))?, sized)))
    }

    fn meet<S: Quantity>(
        &self,
        goals: &[Goal],
        sizes: RangeInclusive<S>,
        start: (S, S),
        number: fn(S) -> f64,
    ) -> Result<(S, Sized)> {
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
        quest.find(
            self.runs,
            goals,
            |size| Ok(build(&with(number(size))?)?.model),
            |_| Rare::Needless,
        )
    }
}
