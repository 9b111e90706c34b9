//! What is said of a plan: its gist, what it rests on, and why it may be wrong.

use super::goals::{Figure, Goals, Standing};
use super::plan::{Plan, Planned};
use crate::experiment::{Warning, WarningKind, listed};
use crate::queueing::Among;
use crate::replay::Demand;
use crate::scenario::answer::Answer;
use crate::scenario::choices::Population;
use crate::scenario::scale::{Dimension, Scale, counted, percent};
use crate::scenario::sized::Sized;

/// A share of callers that is worth a warning if no target counts it.
const MUCH_LOSS: f64 = 0.05;

/// As `09:00, 09:30 and 14:00`.
fn those(plan: &Plan, is_so: impl Fn(&Planned) -> bool) -> Option<String> {
    let has_days = plan.days().nth(1).is_some();
    let name =
        |it: &Planned| if has_days { format!("{} {}", it.date, it.time()) } else { it.time() };
    let names: Vec<_> = plan.periods.iter().filter(|it| is_so(it)).map(name).collect();
    listed(&names.iter().map(String::as_str).collect::<Vec<_>>())
}

/// Whether it has calls, and no agent then or later in its day.
fn is_after_hours(plan: &Plan, it: &Planned) -> bool {
    let is_staffed_later =
        |other: &Planned| other.day == it.day && other.start > it.start && other.own.agents > 0;
    it.calls > 0.0 && it.own.agents == 0 && !plan.periods.iter().any(is_staffed_later)
}

fn gist(plan: &Plan, scale: &Scale) -> String {
    let target = |&(figure, bound): &(Figure, f64)| {
        let side = if figure == Figure::ServiceLevel { "least" } else { "most" };
        format!("{} of at {side} {}", figure.name(), scale.show(figure.dimension(), bound))
    };
    let targets = plan.bounds.iter().map(target).collect::<Vec<_>>().join(" and ");
    let hours = |agents: fn(&Planned) -> usize| counted(plan.hours(agents), "agent-hour");
    let (own, peak) =
        (hours(|it| it.own.agents), plan.periods.iter().map(|it| it.own.agents).max().unwrap_or(0));
    let mut lines = vec![match (
        plan.is_given,
        those(plan, |it| it.own.standing < Standing::LikelyMeets),
    ) {
        (true, _) if targets.is_empty() || plan.runs == 0 => {
            format!("The roster has {own}, with {peak} at the peak.")
        }
        (true, Some(missed)) => format!("The roster's {own} miss a {targets} at {missed}."),
        (true, None) if plan.periods.iter().any(|it| is_after_hours(plan, it)) => {
            format!(
                "The roster's {own} give a {targets} only if its last agents stay on, for calls that come after them."
            )
        }
        _ if plan.runs == 0 => format!(
            "Row by row, {} needs {own} for a {targets}, with {peak} at the peak.",
            plan.formula
        ),
        _ => format!("{own} give a {targets} in every period, with {peak} at the peak."),
    }];
    if plan.periods.iter().any(|it| it.scheduled != it.own.agents) && !plan.is_given {
        lines.push(format!("With shrinkage, schedule {}.", hours(|it| it.scheduled)));
    }
    if plan.runs > 0 && plan.periods.iter().all(|it| it.formula.is_some()) {
        let missed =
            those(plan, |it| it.formula.as_ref().is_some_and(|it| it.standing == Standing::Misses));
        let fate = missed
            .map_or("are not seen to miss".to_owned(), |missed| format!("would miss at {missed}"));
        let hours = hours(|it| it.formula.as_ref().map_or(0, |it| it.agents));
        lines.push(format!("Row by row, {} asks for {hours}, which {fate}.", plan.formula));
    }
    lines.join("\n")
}

fn notes(answer: &Answer, plan: &Plan, demand: &Demand, goals: &Goals) -> Vec<String> {
    let (inputs, within) =
        (&answer.scenario.inputs, answer.scale.show(Dimension::Time, goals.within));
    let intervals = || demand.days.iter().flat_map(|day| &day.intervals);
    let has_holes =
        demand.days.iter().any(|day| day.intervals.windows(2).any(|it| it[0].end() < it[1].start));
    let notes = [
        (plan.runs > 0).then(|| format!("{} runs of each day from empty, seed {}; ± is the 95% interval.", plan.runs, inputs.seed())),
        Some(goals.population.meaning(&within)),
        Some("Each period's count is taken for the mean of Poisson calls: the intervals leave out the error of that forecast.".into()),
        demand.is_from_a_log.then(|| "The counts are those that happened. Another day's differ by chance, by about their square roots.".into()),
        has_holes.then(|| "Where a day has no row, no calls come, and the agents before stay for those who still wait.".into()),
        (plan.is_given && inputs.shrinkage.is_some()).then(|| "The roster is of those who are scheduled, and the agents are what shrinkage leaves of them.".into()),
        intervals().any(|it| it.servers.is_some_and(|it| it.fract() != 0.0)).then(|| "Fractions of agents are rounded down.".into()),
        answer.scale.bare_numbers(),
    ];
    notes.into_iter().flatten().collect()
}

fn warnings(answer: &Answer, plan: &Plan, demand: &Demand, goals: &Goals) -> Vec<Warning> {
    let inputs = &answer.scenario.inputs;
    let more = if inputs.replications.is_some() {
        "Give more --replications."
    } else {
        "Give --effort 10 for ten times the work."
    };
    let at = |kind, is_so: &dyn Fn(&Planned) -> bool, finding: &str, mend: &str| {
        those(plan, is_so)
            .map(|when| Warning::new(kind, format_args!("At {when}, {finding}."), mend))
    };
    let is_close =
        |it: &Planned| matches!(it.own.standing, Standing::LikelyMeets | Standing::LikelyMisses);
    let counts_losses = goals.bounds.iter().any(|(figure, _)| {
        *figure == Figure::Abandonment
            || (*figure == Figure::ServiceLevel
                && goals.population == Population::Among(Among::All))
    });
    let loses = |it: &Planned| {
        !plan.is_given
            && !counts_losses
            && it.own.rows[Figure::Abandonment as usize].figure() > Some(MUCH_LOSS)
    };
    let is_round_the_clock = demand.days.windows(2).zip(plan.days()).any(|(days, periods)| {
        days[0].runs_into(&days[1]) && periods.last().is_some_and(|it| it.load() >= 1.0)
    });
    let at_midnight = is_round_the_clock.then(|| {
        let finding = "Calls go on through midnight, and each day starts empty, so its first period looks better than it is.";
        Warning::new(WarningKind::StartsEmpty, finding, &format!("There, take no fewer agents than {} asks for.", plan.formula))
    });
    let is_heavy = inputs.service.as_ref().is_some_and(|it| {
        it.value.value.or_exponential().is_ok_and(|it| it.variance().is_infinite())
    });
    let heavy = is_heavy.then(|| Warning::new(WarningKind::FewEvents, "Handle times have an infinite variance, so a few very long calls decide the mean waits.", "Go by the service level, or bound the tail."));
    let steady = (plan.runs == 0).then(|| {
        let finding =
            "Each row is solved as if it were steady, which can be far out where the load changes.";
        Warning::new(
            WarningKind::Approximation,
            finding,
            "Leave out --theory-only to simulate the day.",
        )
    });
    let warnings = [
        at(
            WarningKind::Drift,
            &|it| it.is_uneven,
            "the calls came far from evenly within the period, so its busiest part will fare worse than is shown",
            "Give a shorter --period.",
        ),
        at(
            WarningKind::UncountedLoss,
            &loses,
            &format!("over {} give up, and the targets do not count them", percent(MUCH_LOSS)),
            "Give --target-abandonment to bound that.",
        ),
        at(
            WarningKind::UndecidedSizes,
            &|it| it.is_undecided,
            "one agent fewer may do: the estimates would meet the targets, and their intervals not",
            more,
        ),
        at(
            WarningKind::UndecidedSizes,
            &is_close,
            "the runs cannot tell whether the targets are met",
            more,
        ),
        at(
            WarningKind::FewEvents,
            &|it| it.own.standing == Standing::Untested,
            "nobody waited, but in too few calls to show so tight a target",
            more,
        ),
        at(
            WarningKind::DoubtfulTrace,
            &|it| is_after_hours(plan, it),
            "calls come after the last agents, who are taken to stay on for them",
            "Check the roster.",
        ),
        at_midnight,
        heavy,
        steady,
    ];
    warnings.into_iter().flatten().collect()
}

pub(super) fn add(answer: &mut Answer, plan: &Plan, demand: &Demand, goals: &Goals) {
    answer.notes.splice(..0, notes(answer, plan, demand, goals));
    answer.warnings = warnings(answer, plan, demand, goals);
    answer.sized = Some(Sized {
        name: "agent_hours".into(),
        dimension: Dimension::Number,
        value: plan.hours(|it| it.own.agents),
        undecided: None,
        sentence: gist(plan, &answer.scale),
        doubt: None,
        results: None,
        split: None,
    });
}
