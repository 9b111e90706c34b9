//! A roster for each day, and how it fares.

use super::centre::{Centre, Period};
use super::formula::Erlang;
use super::goals::{Figure, Goals, Standing};
use super::search::Days;
use crate::experiment::{Estimate, Progress};
use crate::replay::{Day, clock};
use crate::scenario::answer::{Rank, Row};
use crate::stats::{Observation, Theory};

const DAY: f64 = 86_400.0;

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    /// Those of all days, in order.
    pub(crate) periods: Vec<Planned>,
    /// `Erlang C` or `Erlang A`.
    pub(crate) formula: &'static str,
    /// Of all periods together, on the formula's roster.
    pub(crate) formula_rows: Vec<Row>,
    pub(crate) bounds: Vec<(Figure, f64)>,
    /// Of each day.
    pub(crate) runs: usize,
    pub(crate) is_given: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Planned {
    /// Which of the file's, from 0.
    pub(crate) day: usize,
    pub(crate) date: String,
    pub(crate) start: f64,
    /// False for times that count on through several days.
    pub(crate) is_by_the_clock: bool,
    pub(crate) length: f64,
    pub(crate) calls: f64,
    pub(crate) handle: f64,
    /// The agents with those that shrinkage takes away.
    pub(crate) scheduled: usize,
    pub(crate) own: Staffed,
    pub(crate) formula: Option<Staffed>,
    /// Whether one agent fewer likely meets the targets too.
    pub(crate) is_undecided: bool,
    /// Whether its calls are known to have come far from evenly.
    pub(crate) is_uneven: bool,
}

/// One period on one roster.
#[derive(Clone, Debug)]
pub(crate) struct Staffed {
    pub(crate) agents: usize,
    /// One for each [`Figure`], with what the formula says of these agents.
    pub(crate) rows: Vec<Row>,
    pub(crate) standing: Standing,
}

impl Planned {
    /// In erlangs.
    pub(crate) fn load(&self) -> f64 {
        self.calls * self.handle / self.length
    }

    /// As `09:30`.
    pub(crate) fn time(&self) -> String {
        clock(if self.is_by_the_clock { self.start % DAY } else { self.start })
    }
}

impl Plan {
    pub(crate) fn days(&self) -> impl Iterator<Item = &[Planned]> {
        self.periods.chunk_by(|a, b| a.day == b.day)
    }

    pub(crate) fn hours(&self, agents: impl Fn(&Planned) -> usize) -> f64 {
        self.periods.iter().map(|it| agents(it) as f64 * it.length).sum::<f64>() / 3600.0
    }
}

/// Every period's observations added up, for each figure and each run.
pub(super) struct Totals(Vec<Vec<Observation>>);

impl Totals {
    pub(super) fn new(runs: usize) -> Self {
        Self(vec![vec![None.into(); runs]; Figure::ALL.len()])
    }

    pub(super) fn rows(&self, has_patience: bool) -> Vec<Row> {
        let row = |(figure, runs): (Figure, &Vec<_>)| {
            row(figure, estimate(figure, runs, has_patience), None)
        };
        Figure::ALL.into_iter().zip(&self.0).map(row).collect()
    }
}

/// Where nobody can give up, that is certain and needs no upper bound.
fn estimate(figure: Figure, runs: &[Observation], has_patience: bool) -> Option<Estimate> {
    runs.iter().any(|it| it.weight > 0.0).then(|| match figure {
        Figure::Abandonment if !has_patience => {
            Estimate::of_repeats(&[0.0.into(), 0.0.into()], 0.95)
        }
        _ => Estimate::of_repeats(runs, 0.95),
    })
}

fn row(figure: Figure, estimate: Option<Estimate>, formula: Option<f64>) -> Row {
    Row {
        name: figure.name().into(),
        dimension: figure.dimension(),
        rank: Rank::Headline,
        theory: formula.map(Theory::Approximate),
        estimate,
    }
}

/// What all days share.
pub(super) struct Planner<'a> {
    /// With no periods.
    pub(super) centre: Centre<'a>,
    pub(super) goals: &'a Goals,
    pub(super) erlang: Erlang<'a>,
    /// None, for the formula alone.
    pub(super) runs: usize,
    pub(super) progress: &'a dyn Progress,
}

impl Planner<'_> {
    /// The periods that are open, and their places. Through one that is not, the agents before it
    /// stay for those who still wait.
    fn centre(
        &self,
        number: usize,
        periods: &[Period],
        roster: &[usize],
    ) -> (Centre<'_>, Vec<usize>) {
        let places: Vec<_> =
            (0..periods.len()).filter(|&it| periods[it].calls > 0.0 || roster[it] > 0).collect();
        // From the day's first start, since a Unix time would leave the clock few digits.
        let open = places
            .iter()
            .map(|&it| Period { start: periods[it].start - periods[0].start, ..periods[it] });
        let seed = crate::random::split_mix(self.centre.seed) ^ number as u64;
        (Centre { periods: open.collect(), seed, ..self.centre }, places)
    }

    fn staffed(
        &self,
        periods: &[Period],
        roster: &[usize],
        days: Option<(&Days<'_>, &[usize])>,
        totals: &mut Totals,
    ) -> Vec<Staffed> {
        let mut one = |(place, (period, &agents)): (usize, (&Period, &usize))| {
            let run =
                days.and_then(|(days, places)| Some((days, places.binary_search(&place).ok()?)));
            let formula = self.erlang.solve(period, agents);
            let rows = Figure::ALL.into_iter().zip(&mut totals.0).map(|(figure, totals)| {
                let counts = run.iter().flat_map(|(days, place)| &days.counts[*place]);
                let runs: Vec<_> =
                    counts.map(|it| self.goals.observe(figure, it, period, agents)).collect();
                totals.iter_mut().zip(&runs).for_each(|(total, run)| *total = total.plus(*run));
                row(
                    figure,
                    estimate(figure, &runs, self.centre.patience.is_some()),
                    formula(figure),
                )
            });
            Staffed {
                agents,
                rows: rows.collect(),
                standing: run.map_or(Standing::Meets, |(days, place)| days.standings[place]),
            }
        };
        periods.iter().zip(roster).enumerate().map(&mut one).collect()
    }

    fn fares(
        &self,
        number: usize,
        periods: &[Period],
        roster: &[usize],
        totals: &mut Totals,
    ) -> Vec<Staffed> {
        let (centre, places) = self.centre(number, periods, roster);
        let mut agents: Vec<_> = places.iter().map(|&it| roster[it]).collect();
        if let Some(last) = agents.iter().rposition(|&it| it > 0) {
            let staying = agents[last];
            agents[last..].fill(staying);
        }
        let days = (self.runs > 0)
            .then(|| Days::run(&centre, self.goals, agents, self.runs, self.progress));
        self.staffed(periods, roster, days.as_ref().map(|days| (days, &places[..])), totals)
    }

    /// `totals` are those of its own roster, and of the formula's.
    pub(super) fn plan(
        &self,
        (number, day): (usize, &Day),
        periods: &[Period],
        given: Option<Vec<usize>>,
        totals: &mut [Totals; 2],
    ) -> Vec<Planned> {
        let need = |it: &Period| if it.calls > 0.0 { self.erlang.agents(it) } else { Some(0) };
        let needs: Option<Vec<_>> =
            if self.goals.bounds.is_empty() { None } else { periods.iter().map(need).collect() };
        let formula =
            needs.as_ref().map(|roster| self.fares(number, periods, roster, &mut totals[1]));
        let mut undecided = Vec::new();
        let own = match given.or(needs.clone().filter(|_| self.runs == 0)) {
            Some(roster) => self.fares(number, periods, &roster, &mut totals[0]),
            None => {
                let mut roster = needs.unwrap_or_else(|| {
                    periods.iter().map(|it| it.load().ceil() as usize).collect()
                });
                let (centre, places) = self.centre(number, periods, &roster);
                let guess = places.iter().map(|&it| roster[it].max(1)).collect();
                let (days, close) =
                    Days::search(&centre, self.goals, guess, self.runs, self.progress);
                places
                    .iter()
                    .zip(&days.roster)
                    .for_each(|(&place, &agents)| roster[place] = agents);
                undecided = close.into_iter().map(|it| places[it]).collect();
                self.staffed(periods, &roster, Some((&days, &places)), &mut totals[0])
            }
        };
        let mut formula = formula.into_iter().flatten();
        let planned = |(place, (&Period { start, length, calls, handle }, own)): (
            usize,
            (&Period, Staffed),
        )| Planned {
            day: number,
            date: day.date.clone(),
            is_by_the_clock: periods[0].start < DAY
                && periods[periods.len() - 1].start < periods[0].start + DAY,
            start,
            length,
            calls,
            handle,
            scheduled: own.agents,
            own,
            formula: formula.next(),
            is_undecided: undecided.contains(&place),
            is_uneven: day.intervals[place].is_uneven,
        };
        periods.iter().zip(own).enumerate().map(planned).collect()
    }
}
