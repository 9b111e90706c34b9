//! From a file to its answer.

use std::collections::{HashMap, HashSet};

use super::diagram::Role;
use super::model::{Kind, NetworkModel};
use super::reader::{Reader, Section};
use super::{calls, packets, queues, targets};
use crate::experiment::{Warning, WarningKind, listed};
use crate::scenario::answer::{Answer, Rank, Row, Subject};
use crate::scenario::choices::Extra;
use crate::scenario::description::Scenario;
use crate::scenario::error::{Result, refusal, require};
use crate::scenario::in_step::ALWAYS_IN_STEP;
use crate::scenario::runs::Runs;
use crate::scenario::scale::FileUnits;
use crate::stats::{Theory, rounded};

const COMMON: [&str; 4] = ["format", "title", "parameters", "run"];
/// With more parts than this, a table has only the busiest.
const MAX_LISTED: usize = 24;
const BUSIEST: usize = 8;

/// A file, read with its parameters as they stand.
pub(super) struct Reading {
    pub(super) model: NetworkModel,
    title: Option<String>,
    units: FileUnits,
    /// The values that had no unit, though others did.
    doubt: Option<String>,
    notes: Vec<String>,
    trace_notes: Vec<String>,
    warnings: Vec<Warning>,
}

pub(super) fn build(scenario: &Scenario) -> Result<Reading> {
    let file = scenario.file.as_deref().ok_or_else(|| refusal("there is no model file"))?;
    let reader = Reader::new(file, scenario);
    let top = reader.top();
    type Read = for<'a> fn(Section<'a>) -> Result<super::model::Built>;
    let kinds: [(&str, &[&str], Read); 3] = [
        ("queues", &queues::TABLES, queues::read),
        ("calls", &calls::TABLES, calls::read),
        ("packets", &packets::TABLES, packets::read),
    ];
    top.allow(
        "a model file",
        &[&COMMON[..], &queues::TABLES, &calls::TABLES, &packets::TABLES, &["sizes"]].concat(),
    )?;
    let first = |tables: &[&str]| {
        tables.iter().filter_map(|kind| top.field(kind)).min_by_key(|field| field.key_at)
    };
    let mut found: Vec<_> = kinds
        .iter()
        .filter_map(|(name, tables, read)| Some((first(tables)?, name, read)))
        .collect();
    found.sort_by_key(|(field, ..)| field.key_at);
    let built = match found[..] {
        [] => return Err(reader.error(top.at, "it has no network: add stations, as [station.NAME]; trunks, as [trunks.NAME]; or packets, as [flow.NAME]")),
        [(_, name, read)] => top.only_with(*name == "queues", "a network of queues, or to stand under a [flow.NAME]", &["sizes"]).and_then(|()| read(top))?,
        [(first, ours, _), (second, theirs, _), ..] => {
            let problem = format_args!("{} is of a network of {theirs}, and {} of one of {ours}: keep one kind in a file", second.key, first.key);
            return Err(reader.error(second.key_at, problem));
        }
    };
    let title =
        top.with("title", |field| field.text())?.map(|title| title.replace(char::is_control, " "));
    reader.check_used()?;

    let (inputs, is_of_packets) = (&scenario.inputs, matches!(built.kind, Kind::Packets(_)));
    let has_stations = matches!(built.kind, Kind::Queues(..));
    require(has_stations || inputs.within.is_none(), "--within is for a network of queues")?;
    let mut quantiles = Vec::new();
    for extra in inputs.measure.iter().filter(|_| !has_stations) {
        match extra.value {
            Extra::DelayQuantile(share) if is_of_packets => {
                quantiles.extend((share != 0.99 && !quantiles.contains(&share)).then_some(share))
            }
            _ => {
                return Err(refusal(format_args!(
                    "this network has no {}: --measure is for stations, and for packets' percentiles of delay",
                    extra.text
                )));
            }
        }
    }
    let (units, traces) = (reader.units.take(), reader.traces.take());
    let is_in_seconds =
        is_of_packets || !traces.is_empty() || units.iter().any(|unit| unit.written.unit.is_some());
    let bare = units.iter().filter(|unit| is_in_seconds && unit.written.is_bare).take(20);
    let mut lines: Vec<_> = bare.map(|unit| file.document.line(unit.at)).collect();
    lines.sort_unstable();
    lines.dedup();
    let lines: Vec<_> = lines.iter().map(ToString::to_string).collect();
    let doubt = listed(&lines.iter().map(String::as_str).collect::<Vec<_>>()).map(|all| {
        format!(
            "A number with no unit is in seconds, or per second: check line{} {all}.",
            if lines.len() > 1 { "s" } else { "" }
        )
    });
    let plain = "A time that is given as a plain number is the mean of an exponential: for a constant, write \"det(value=…)\".";
    let written = |is_rate: bool| {
        let mut all: Vec<_> = units
            .iter()
            .filter(|it| it.is_rate == is_rate)
            .filter_map(|it| it.written.unit)
            .collect();
        all.dedup();
        all
    };
    Ok(Reading {
        model: NetworkModel::new(built, quantiles),
        title,
        units: FileUnits { is_in_seconds, rates: written(true), times: written(false) },
        doubt,
        notes: reader.has_plain_mean.get().then(|| plain.to_owned()).into_iter().collect(),
        trace_notes: traces.iter().flat_map(|it| it.notes.clone()).collect(),
        warnings: traces.into_iter().flat_map(|it| it.warnings).collect(),
    })
}

pub(in crate::scenario) fn answer(given: &Scenario) -> Result<Answer> {
    let mut reading = build(given)?;
    let scenario = &Scenario { file_units: reading.units.clone(), ..given.clone() };
    let (inputs, span) = (&scenario.inputs, reading.model.built.span.clone());
    let document =
        &scenario.file.as_ref().ok_or_else(|| refusal("there is no model file"))?.document;
    if let (Some((ending, at)), Some(endless), None) =
        (&span.first_to_end, &span.endless, inputs.until)
    {
        let problem = format_args!(
            "{ending} comes to an end and {endless} does not, so there is no long run: give --until, or until = \"…\" under [run]"
        );
        return Err(document.error(*at, problem));
    }
    let runs = Runs { scenario, trace: span.end.filter(|_| span.endless.is_none()) };
    let goals = targets::goals(scenario, &reading.model)?;
    let found = targets::unknown(scenario, &goals)?
        .map(|unknown| targets::find(&runs, unknown, &goals))
        .transpose()?;
    if let Some((scenario, _)) = &found {
        reading = build(scenario)?;
    }
    let (Reading { mut model, title, doubt, mut notes, trace_notes, mut warnings, .. }, sized) =
        (reading, found.map(|it| it.1));
    if let (Some((at, reason)), true) = (
        &model.built.unstable,
        !scenario.is_only_built && (inputs.until.is_none() || inputs.theory_only),
    ) {
        let doubt = doubt.map(|doubt| format!(". {doubt}")).unwrap_or_default();
        return Err(
            document.error(*at, format_args!("{reason}; to watch it grow, give --until{doubt}"))
        );
    }

    let skipped = runs.skipped(inside(&model));
    let results = match (sized.as_ref().and_then(|sized| sized.results.clone()), &skipped) {
        (Some(results), _) => Some(results),
        (None, Some(_)) => None,
        (None, None) => {
            let is_goal = |row: &&Row| row.rank == Rank::Headline && !row.name.contains("p99");
            Some(runs.run(&model, model.rows.iter().filter(is_goal))?)
        }
    };
    if let Some(part) = model.suspect().filter(|_| results.is_none()) {
        let finding =
            format!("{part} may be unstable: no formula here can tell whether it keeps up.");
        warnings.push(Warning::new(WarningKind::Unstable, finding, "Simulate it to see."));
    }
    if let Some(packets) = model.packets() {
        notes.extend(packets.has_flows_in_step().then(|| ALWAYS_IN_STEP.to_owned()));
        let warning = |results| packets.alike_flows().find_map(|flows| flows.warning(results));
        warnings.extend(results.as_ref().and_then(warning));
    }
    let title = title.unwrap_or_else(|| format!("{}: {}", document.name, model.built.about));
    let formulas: Vec<_> = model.formulas().iter().map(ToString::to_string).collect();
    let mut rows = std::mem::take(&mut model.rows);
    rows.iter_mut()
        .filter(|row| goals.iter().take(4).any(|goal| goal.0.measure == row.name))
        .for_each(|row| row.rank = Rank::Headline);
    let mut answer = Answer::new(scenario, title, Subject::Network(model.into()), rows, results);
    answer.notes.extend(answer_of_parts(&mut answer.rows, &mut answer.subject));
    answer
        .notes
        .extend((!formulas.is_empty()).then(|| format!("Theory: {}.", formulas.join("; "))));
    answer.notes.extend(skipped.flatten().into_iter().chain(notes).chain(doubt));
    if let Some(sized) = sized {
        answer.set_sized(sized);
        if !goals.iter().any(|goal| {
            ["loss", "blocking", "throughput", "service_level"]
                .iter()
                .any(|it| goal.0.measure.ends_with(it))
        }) {
            answer.tell_of_loss("loss", "are lost", "Give --target-loss to bound that.", None);
        }
    }
    Ok(answer.of_trace(trace_notes, warnings))
}

/// The mean number in the whole network, where theory knows it exactly.
fn inside(model: &NetworkModel) -> Option<Theory> {
    let rows = model
        .rows
        .iter()
        .filter(|row| row.name.ends_with(".mean_in_system") || row.name.ends_with(".mean_in_use"));
    rows.map(|row| row.theory?.exact()).sum::<Option<f64>>().map(Theory::Exact)
}

/// Finds the bottleneck, and leaves the quiet parts of a large network out of the table. Gives notes on both.
fn answer_of_parts(rows: &mut [Row], subject: &mut Subject) -> Vec<String> {
    let Subject::Network(model) = subject else { return Vec::new() };
    let (diagram, mut notes) = (model.diagram(), Vec::new());
    // Each one's utilization, and the most that it may be.
    let busy = |row: &Row| {
        let (name, value) = (row.name.strip_suffix(".utilization")?, row.figure()?);
        let interval = row
            .estimate
            .as_ref()
            .and_then(|it| it.interval())
            .filter(|_| row.theory.and_then(Theory::exact).is_none());
        let (low, high) = interval.unwrap_or((value, value));
        Some((name.to_owned(), value, (low * (1.0 - 1e-9), high)))
    };
    let mut servers: Vec<_> = rows.iter().filter_map(busy).collect();
    servers.sort_by(|a, b| b.1.total_cmp(&a.1));
    let tied: Vec<_> = servers
        .iter()
        .take_while(|it| it.2.1 >= servers[0].2.0 && it.1 > 0.0)
        .map(|it| it.0.as_str())
        .collect();
    let mut seen = HashSet::new();
    let bottlenecks: Vec<_> = tied
        .iter()
        .filter_map(|name| diagram.named(name))
        .filter(|&part| seen.insert(part))
        .collect();
    if let Some((first, share, _)) =
        servers.first().filter(|_| servers.len() > 1 && !tied.is_empty())
    {
        let share = rounded(100.0 * share, 3);
        notes.push(match listed(&tied) {
            Some(all) if tied.len() > 1 => {
                format!("The busiest are {all}, each about {share}% utilized.")
            }
            _ => format!("The bottleneck is {first}, which is {share}% utilized."),
        });
    }

    let role = |name: &str| diagram.named(name).map(|part| diagram.parts[part].role);
    let mut places: HashMap<_, _> = servers.iter().map(|it| it.0.clone()).zip(0..).collect();
    let mut counts = [0, servers.len()];
    for (part, _) in
        rows.iter().filter_map(|row| row.name.split_once('.')).filter(|it| role(it.0).is_some())
    {
        let count = &mut counts[usize::from(role(part) != Some(Role::Source))];
        places.entry(part.to_owned()).or_insert_with(|| std::mem::replace(count, *count + 1));
    }
    if places.len() > MAX_LISTED {
        let is_quiet = |row: &&mut Row| {
            row.name
                .split_once('.')
                .and_then(|it| places.get(it.0))
                .is_some_and(|&place| place >= BUSIEST)
        };
        rows.iter_mut()
            .filter(|row| row.rank == Rank::Plain)
            .filter(is_quiet)
            .for_each(|row| row.rank = Rank::Trivial);
        notes.push(format!("Of its {} parts, the table has the first sources and the busiest: --csv and --json give all.", places.len()));
    }
    model.bottlenecks = bottlenecks;
    notes
}
