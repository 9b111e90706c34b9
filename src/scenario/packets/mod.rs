//! Packets through one port or bucket: from the parameters to the answer.

mod design;
mod measure;
mod model;
mod offered;
mod parts;
mod rare;
mod size;
mod theory;

use self::design::Design;
pub(crate) use self::design::{Counted, Picture};
pub(crate) use self::model::PacketModel;
use self::offered::Offered;
pub(super) use self::parts::{Bucket, Component, weighted_scheduler};
use super::answer::{Answer, Row, Subject};
use super::choices::Scheduler;
use super::description::{Scenario, System};
use super::error::Result;
use super::in_step::{ALWAYS_IN_STEP, AlikeFlows};
use super::runs::Runs;
use super::scale::Scale;
use super::sized::Sized;
use super::traces::Traces;
use crate::experiment::{Model, Outlook, Warning, WarningKind};

pub(super) fn answer(scenario: &Scenario, traces: &Traces) -> Result<Answer> {
    let unknown = size::unknown(scenario)?;
    let design =
        Design::of(scenario, unknown, |counts| Offered::of(scenario, traces, unknown, counts))?;
    let runs =
        Runs { scenario, trace: design.offered.trace().map(|it| (it.span(), it.count() as f64)) };
    let (design, sized) = match unknown {
        Some(unknown) => {
            design.size(unknown, &runs).map(|(design, sized)| (design, Some(sized)))?
        }
        None => (design, None),
    };
    let model = PacketModel::new(&design)?;
    let (rows, outlook) = (model.rows(), model.outlook());
    let skipped =
        runs.skipped(rows.iter().find(|row| row.name == "mean_packets").and_then(|row| row.theory));
    let made = sized.as_ref().map(Sized::runs).unwrap_or_default();
    let (results, of_splitting) = match (&made.0, &skipped, &outlook) {
        (None, Some(_), Outlook::Unstable(reason)) if !scenario.is_only_built => {
            return Err(super::error::refusal(reason));
        }
        (None, Some(_), _) => (None, None),
        _ => {
            let goals = rows.iter().filter(|row| ["loss", "mean_delay"].contains(&&*row.name));
            let is_the_loss = |row: &&Row| {
                row.name == "loss" || (row.name.ends_with(".loss") && design.flows_lose_alike())
            };
            let losses: Vec<_> = rows.iter().filter(is_the_loss).collect();
            let (results, note) =
                runs.run_or_split(&model, goals, made, &losses, || design.rare())?;
            (Some(results), note)
        }
    };

    let mut notes = Vec::new();
    if let Outlook::Unstable(reason) = outlook {
        notes.push(format!("It is {reason}."));
    }
    notes.extend(model.formula().map(|formula| format!("Theory: {formula}.")));
    if results.as_ref().is_some_and(|results| results.runs().len() > 1) {
        notes.push("Counts and maxima are the means of each run's.".into());
    }
    notes.extend(
        scenario.inputs.batch.as_ref().map(|_| "The arrival rate is that of batches.".into()),
    );
    let listed =
        design.offered.flow_names().iter().enumerate().filter(|_| design.offered.lists_flows());
    notes.extend(listed.map(|(number, name)| format!("flow_{number} is {name:?}.")));
    let mut in_step = None;
    if let Offered::Drawn { gaps, flows: 2.., .. } = &design.offered {
        notes.extend((gaps.variance() == 0.0).then(|| ALWAYS_IN_STEP.into()));
        in_step = results.as_ref().and_then(|results| {
            let sent = ("arrived".into(), design.offered.packet_rate() * results.duration());
            AlikeFlows { gaps, sent }.warning(results)
        });
    }
    let title =
        format!("{}, offered {}", design.title(), design.offered.describe(&Scale::of(scenario)));
    let mut answer = Answer::new(scenario, title, Subject::Packets(model.into()), rows, results);
    answer.notes.extend(notes.into_iter().chain(skipped.flatten()).chain(of_splitting));
    answer.warnings.extend(in_step);

    let inputs = &scenario.inputs;
    let is_shaper =
        scenario.system == System::TokenBucket && design.limit.is_none() && !inputs.police;
    if is_shaper && answer.row("dropped").is_some_and(|row| row.value() > Some(0.0)) {
        answer
            .notes
            .push("The dropped packets are larger than --burst, and could never pass.".into());
    }
    if let Some(trace) = design.offered.trace() {
        answer.tell_of_idle_end(trace.span());
        if design.is_unbounded() {
            answer.tell_of_overload(trace.count() as f64, design.load());
        }
        if design.scheduler() != Scheduler::Fifo && design.offered.flows() == 1 {
            let finding = "The trace has one flow, so every scheduler is first in, first out.";
            let mend = "A table's flows come from --flow-column.";
            answer.warnings.push(Warning::new(WarningKind::NoEffect, finding, mend));
        }
    }
    if let Some(sized) = sized {
        answer.set_sized(sized);
        if inputs.target_loss.is_none() {
            let how = "of the packets are dropped";
            answer.tell_of_loss("loss", how, "Give --target-loss to bound that.", Some(1e-4));
        }
    }
    Ok(answer)
}
