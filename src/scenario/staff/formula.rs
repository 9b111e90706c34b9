//! Erlang C or A for one period, as if it went on for ever.

use super::centre::Period;
use super::goals::{Figure, Goals};
use crate::queueing::Queue;
use crate::random::Dist;
use crate::scenario::Maybe;
use crate::scenario::values::MAX_COUNT;

pub(super) struct Erlang<'a> {
    pub(super) goals: &'a Goals,
    /// Exponential.
    pub(super) patience: Option<Dist>,
}

impl Erlang<'_> {
    pub(super) fn name(&self) -> &'static str {
        if self.patience.is_some() { "Erlang A" } else { "Erlang C" }
    }

    /// It gives none where the queue would grow for ever.
    pub(super) fn solve(&self, period: &Period, agents: usize) -> impl Fn(Figure) -> Option<f64> {
        let queue = Queue::kendall("M/M/c")
            .arrival_rate(period.calls / period.length)
            .mean_service(period.handle)
            .servers(agents)
            .maybe(self.patience.clone(), |queue, patience| queue.patience(patience));
        let queue = queue.measuring([]).build().ok();
        move |figure| Some(queue.as_ref()?.theory().ok()?.get(self.goals.measure(figure))?.value())
    }

    /// The fewest agents that meet the goals.
    pub(super) fn agents(&self, period: &Period) -> Option<usize> {
        let meets = |agents| {
            let value = self.solve(period, agents);
            self.goals
                .bounds
                .iter()
                .all(|&(figure, bound)| value(figure).is_some_and(|it| figure.admits(bound, it)))
        };
        let (mut few, mut enough) = (0, period.load().ceil() as usize + 1);
        while !meets(enough) {
            (few, enough) = (enough, Some(enough + enough / 8 + 1).filter(|&it| it <= MAX_COUNT)?);
        }
        // Far too few make a long chain to solve, so the steps down begin short.
        let mut step = 1;
        while enough - few > 1 {
            let agents = enough - step.min((enough - few) / 2);
            if meets(agents) { (enough, step) = (agents, 2 * step) } else { few = agents }
        }
        Some(enough)
    }
}

impl Period {
    pub(super) fn load(&self) -> f64 {
        self.calls * self.handle / self.length
    }
}
