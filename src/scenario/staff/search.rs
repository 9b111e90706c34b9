//! Many days of one roster, and changing it one period at a time.

use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::centre::{Backlog, Centre, Counts};
use super::goals::{Goals, Standing};
use crate::experiment::Progress;

/// A first search runs on one day in so many.
const ROUGH: usize = 16;
/// The units of progress that a search takes for each period.
pub(super) const TICKS: u64 = 3;

/// Each of its lists is by period, and then by day.
pub(super) struct Days<'a> {
    centre: &'a Centre<'a>,
    goals: &'a Goals,
    pub(super) roster: Vec<usize>,
    pub(super) counts: Vec<Vec<Counts>>,
    pub(super) standings: Vec<Standing>,
    backlogs: Vec<Vec<Backlog>>,
}

/// What another number of agents in one period leads to.
struct Change {
    roster: Vec<usize>,
    periods: Vec<Touched>,
    worst: Standing,
    /// The periods whose agents or backlogs had a part in it.
    reach: RangeInclusive<usize>,
}

struct Touched {
    period: usize,
    counts: Vec<Counts>,
    standing: Standing,
    /// Those that differ, each with its day.
    backlogs: Vec<(usize, Backlog)>,
}

impl<'a> Days<'a> {
    pub(super) fn run(
        centre: &'a Centre<'a>,
        goals: &'a Goals,
        roster: Vec<usize>,
        count: usize,
        progress: &dyn Progress,
    ) -> Self {
        let mut days = Self {
            centre,
            goals,
            roster,
            counts: Vec::new(),
            standings: Vec::new(),
            backlogs: Vec::new(),
        };
        for period in 0..centre.periods.len() {
            let run = |day| days.run_period(&days.roster, day, period, None);
            let (counts, backlogs): (Vec<_>, _) = (0..count).into_par_iter().map(run).unzip();
            days.standings.push(goals.standing(
                &counts,
                &centre.periods[period],
                days.roster[period],
            ));
            days.counts.push(counts);
            days.backlogs.push(backlogs);
            progress.advance(1);
        }
        days
    }

    fn run_period(
        &self,
        roster: &[usize],
        day: usize,
        period: usize,
        before: Option<&Backlog>,
    ) -> (Counts, Backlog) {
        let (empty, known) =
            (Backlog::default(), period.checked_sub(1).map(|it| &self.backlogs[it][day]));
        self.centre.run(roster, day, period, before.or(known).unwrap_or(&empty))
    }

    /// A day is run again only from the first call that waits into the period, and only until it has
    /// fallen in with what it was. It all stops at a period that stands below `least`.
    fn try_with(&self, place: usize, agents: usize, least: Standing) -> Change {
        let mut roster = self.roster.clone();
        roster[place] = agents;
        let reaches = |period: &usize| self.backlogs[*period].iter().any(|it| it.period >= place);
        let first = (0..place).rev().take_while(reaches).last().unwrap_or(place);
        let (mut periods, mut worst, mut last) = (Vec::<Touched>::new(), Standing::Meets, place);
        for (period, known) in self.backlogs.iter().enumerate().skip(first) {
            let mut befores = vec![None; known.len()];
            for (day, backlog) in periods.last().iter().flat_map(|it| &it.backlogs) {
                befores[*day] = Some(backlog);
            }
            let is_touched = |&day: &usize| {
                befores[day].is_some() || (period <= place && known[day].period >= place)
            };
            let touched: Vec<_> = (0..known.len()).filter(is_touched).collect();
            if touched.is_empty() && period > place {
                break;
            }
            let runs: Vec<_> = touched
                .par_iter()
                .map(|&day| self.run_period(&roster, day, period, befores[day]))
                .collect();
            let (mut counts, mut backlogs) = (self.counts[period].clone(), Vec::new());
            for (day, (own, backlog)) in touched.into_iter().zip(runs) {
                (counts[day], last) = (own, last.max(backlog.period));
                backlogs.extend((backlog != known[day]).then_some((day, backlog)));
            }
            let standing =
                self.goals.standing(&counts, &self.centre.periods[period], roster[period]);
            periods.push(Touched { period, counts, standing, backlogs });
            worst = worst.min(standing);
            if worst < least {
                break;
            }
        }
        Change { roster, periods, worst, reach: first.saturating_sub(1)..=last }
    }

    fn apply(&mut self, change: Change) {
        self.roster = change.roster;
        for Touched { period, counts, standing, backlogs } in change.periods {
            (self.counts[period], self.standings[period]) = (counts, standing);
            backlogs.into_iter().for_each(|(day, backlog)| self.backlogs[period][day] = backlog);
        }
    }

    /// Enough agents in a period leave none of its calls waiting, so this ends.
    fn add_until(&mut self, least: Standing) {
        let mut tries = vec![0; self.roster.len()];
        while let Some(place) = self.standings.iter().position(|&it| it < least) {
            self.apply(self.try_with(
                place,
                self.roster[place] + stride(tries[place]),
                Standing::Misses,
            ));
            tries[place] += 1;
        }
    }

    /// Takes from each period in turn, so that none gains at its neighbours' cost, until none can spare
    /// an agent. Gives the periods that likely could, though the intervals do not show it.
    fn take_while(&mut self, least: Standing, progress: &dyn Progress) -> Vec<usize> {
        let count = self.roster.len();
        let (mut streaks, mut refusals) =
            (vec![0; count], vec![None::<(Standing, RangeInclusive<usize>)>; count]);
        let mut is_first = true;
        while refusals.iter().any(Option::is_none) {
            for place in 0..count {
                progress.advance(u64::from(is_first) * (TICKS - 1));
                let step = stride(streaks[place]).min(self.roster[place] - 1);
                if refusals[place].is_some() || step == 0 {
                    refusals[place].get_or_insert((Standing::Misses, place..=place));
                    continue;
                }
                let change = self.try_with(place, self.roster[place] - step, Standing::LikelyMeets);
                if change.worst < least {
                    (streaks[place], refusals[place]) =
                        (0, (step == 1).then_some((change.worst, change.reach)));
                    continue;
                }
                let overlaps = |it: &RangeInclusive<usize>| {
                    it.start() <= change.reach.end() && change.reach.start() <= it.end()
                };
                refusals.iter_mut().for_each(|refusal| _ = refusal.take_if(|it| overlaps(&it.1)));
                streaks[place] += 1;
                self.apply(change);
            }
            is_first = false;
        }
        (0..count)
            .filter(|&place| {
                refusals[place].as_ref().is_some_and(|it| it.0 == Standing::LikelyMeets)
            })
            .collect()
    }

    /// A roster whose intervals meet the goals in every period, and do not with any one agent fewer.
    /// With it come the periods in which that agent may not be needed.
    pub(super) fn search(
        centre: &'a Centre<'a>,
        goals: &'a Goals,
        guess: Vec<usize>,
        count: usize,
        progress: &dyn Progress,
    ) -> (Self, Vec<usize>) {
        let mut rough = Self::run(centre, goals, guess, (count / ROUGH).max(count.min(10)), &());
        rough.add_until(Standing::LikelyMeets);
        rough.take_while(Standing::LikelyMeets, &());
        let mut days = Self::run(centre, goals, rough.roster, count, progress);
        days.add_until(Standing::Untested);
        let undecided = days.take_while(Standing::Untested, progress);
        (days, undecided)
    }
}

/// 1, 1, 1, 2, 4 and so on.
fn stride(streak: usize) -> usize {
    1 << streak.saturating_sub(2).min(20)
}
