//! What theory says of a queue.

use std::fmt;

use super::measure::{Among, Measure};
use super::mg1_states::Mg1States;
use super::station::Station;
use crate::stats::Theory;
use crate::theory::{BusyCycle, Means, SteadyState};

/// The formula behind a [`Prediction`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Formula {
    /// Nothing is known, or only the throughput and the utilization.
    #[default]
    None,
    /// A birth-death chain, such as M/M/c/K or Erlang A.
    BirthDeath,
    /// The same, for a queue on which the service time acts only through its mean: one where nobody
    /// waits, or processor sharing.
    Insensitive,
    /// Pollaczek-Khinchine, with priorities, vacations or batches as the case may be.
    PollaczekKhinchine,
    /// Nobody ever waits, so Little's law says all.
    NoWaiting,
    /// Allen and Cunneen's approximation.
    AllenCunneen,
    /// A Jackson network.
    Jackson,
    /// A Jackson network as an approximation, for customers who keep their size on the way.
    Kleinrock,
    /// Mean value analysis of a closed network.
    MeanValueAnalysis,
    /// The Markov chain at the departures of M/G/1/K, or at the arrivals of G/M/1.
    EmbeddedChain,
    /// Schrage and Miller's, for M/G/1 with the shortest remaining time first.
    SchrageMiller,
    /// M/G/1 in which a service takes in its repairs.
    Breakdowns,
    /// The product form of a network with classes, or of a loss network.
    ProductForm,
    /// Flatto and Hahn's, for a fork over two like M/M/1 queues.
    TwoWayFork,
    /// Nelson and Tantawi's approximation, for a fork over more.
    NelsonTantawi,
    /// The Kaufman-Roberts recursion, for calls of several widths on one trunk group.
    KaufmanRoberts,
    /// The Erlang fixed point: an approximation that takes trunk groups to block independently.
    ErlangFixedPoint,
}

impl Formula {
    pub(super) fn label(self, value: f64) -> Theory {
        match self {
            Self::AllenCunneen | Self::Kleinrock | Self::NelsonTantawi | Self::ErlangFixedPoint => {
                Theory::Approximate(value)
            }
            _ => Theory::Exact(value),
        }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::None => "no formula",
            Self::BirthDeath => "a birth-death chain",
            Self::Insensitive => "a birth-death chain, which holds here for any service time",
            Self::PollaczekKhinchine => "Pollaczek-Khinchine",
            Self::NoWaiting => "Little's law",
            Self::AllenCunneen => "the Allen-Cunneen approximation",
            Self::Jackson => "Jackson's theorem",
            Self::Kleinrock => "Kleinrock's independence approximation",
            Self::MeanValueAnalysis => "mean value analysis",
            Self::EmbeddedChain => "an embedded Markov chain",
            Self::SchrageMiller => "Schrage and Miller's formula",
            Self::Breakdowns => "M/G/1 with breakdowns",
            Self::ProductForm => "the product form",
            Self::TwoWayFork => "Flatto and Hahn's formula for a fork of two",
            Self::NelsonTantawi => "Nelson and Tantawi's approximation for a fork",
            Self::KaufmanRoberts => "the Kaufman-Roberts recursion",
            Self::ErlangFixedPoint => "the Erlang fixed point, an approximation",
        })
    }
}

/// What theory says of one station in the long run.
#[derive(Clone, Debug, Default)]
pub struct Prediction {
    pub(super) formula: Formula,
    /// Throughput and utilization, which are exact even where the rest is unknown.
    pub(super) flow: Option<(f64, Option<f64>)>,
    pub(super) means: Option<Means>,
    pub(super) servers: usize,
    pub(super) chain: Option<SteadyState>,
    pub(super) mg1: Option<Mg1States>,
    pub(super) tails: Tails,
    pub(super) wait_probability: Option<f64>,
    pub(super) classes: Vec<Means>,
    /// Where a network has classes, its number for each of those here.
    pub(super) class_numbers: Vec<usize>,
    pub(super) cycle: Option<BusyCycle>,
    /// There is room for every source.
    pub(super) never_blocks: bool,
    pub(super) infinite: Vec<Measure>,
}

/// Which distributions of time follow from the number inside.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(super) enum Tails {
    #[default]
    Unknown,
    OfWaits,
    /// Of sojourns too.
    All,
}

impl Prediction {
    /// Which formula it is.
    pub fn formula(&self) -> Formula {
        self.formula
    }

    /// What the formula gives for `measure`, if it gives anything.
    pub fn get(&self, measure: Measure) -> Option<Theory> {
        let (means, chain) = (self.means.as_ref(), self.chain.as_ref());
        let measure = match measure {
            Measure::ClassWait(class) if !self.class_numbers.is_empty() => {
                Measure::ClassWait(self.class_numbers.iter().position(|&it| it == class)?)
            }
            other => other,
        };
        let value = match measure {
            _ if !measure.is_valid(usize::MAX) => return None,
            _ if self.infinite.contains(&measure) => return Some(Theory::Exact(f64::INFINITY)),
            Measure::Blocking if self.never_blocks => return Some(Theory::Exact(0.0)),
            Measure::Throughput => return Some(Theory::Exact(self.flow?.0)),
            Measure::Utilization => return self.flow?.1.map(Theory::Exact),
            Measure::MeanInSystem => means?.mean_in_system(),
            Measure::MeanInQueue => means?.mean_in_queue(),
            Measure::MeanWait => means?.mean_wait(),
            Measure::MeanSojourn => means?.mean_sojourn(),
            Measure::Blocking => chain?.blocking(),
            Measure::Balking => chain?.balking(),
            Measure::Abandonment => chain?.abandonment(),
            Measure::State(n) => match chain {
                Some(chain) => chain.states().probability(n),
                None => self.mg1.as_ref()?.probability(n)?,
            },
            Measure::AtLeast(n) => self.at_least(n)?,
            Measure::MeanNonemptyQueue => {
                let share = self.at_least(self.servers.checked_add(1)?).filter(|&it| it > 0.0)?;
                means?.mean_in_queue() / share
            }
            Measure::WaitProbability => self.wait_probability?,
            Measure::WaitAtMost(time) => self.wait_at_most(time)?,
            Measure::ServiceLevel(time, among) => self.service_level(time, among)?,
            Measure::WaitQuantile(share) => match self.in_order()? {
                (Some(chain), _) => chain.wait_quantile(share).ok()?,
                (_, mg1) => mg1?.wait_quantile(share)?,
            },
            Measure::SojournQuantile(share) => match self.in_order()? {
                (Some(chain), _) => {
                    chain.sojourn_quantile(share).filter(|_| self.tails == Tails::All)?
                }
                (_, mg1) => mg1?.wait_quantile(share)? + mg1?.constant()?,
            },
            Measure::ClassWait(class) => self.classes.get(class)?.mean_wait(),
            Measure::BusyPeriod => self.cycle?.busy_period(),
            Measure::IdlePeriod => self.cycle?.idle_period(),
            Measure::ServedPerBusyPeriod => self.cycle?.served(),
            Measure::FirstAttemptBlocking => return self.get(Measure::Blocking),
            Measure::MaxWait | Measure::MeanHeld | Measure::MeanRetrying => return None,
        };
        Some(self.formula.label(value))
    }

    fn at_least(&self, n: usize) -> Option<f64> {
        match &self.chain {
            Some(chain) => Some(chain.states().at_least(n)),
            None => self.mg1.as_ref()?.at_least(n),
        }
    }

    /// What the waits' distribution may be read from.
    fn in_order(&self) -> Option<(Option<&SteadyState>, Option<&Mg1States>)> {
        (self.tails >= Tails::OfWaits).then_some((self.chain.as_ref(), self.mg1.as_ref()))
    }

    fn wait_at_most(&self, time: f64) -> Option<f64> {
        match self.in_order()? {
            (Some(chain), _) => Some(1.0 - chain.wait_tail(time).ok()?),
            (_, mg1) => mg1?.wait_at_most(time),
        }
    }

    fn service_level(&self, time: f64, among: Among) -> Option<f64> {
        let (Some(chain), _) = self.in_order()? else { return self.wait_at_most(time) };
        let in_time = chain.service_level(time).ok()?;
        let counted = match among {
            Among::All => 1.0,
            Among::Answered => chain.entering() - chain.abandonment(),
            Among::Patient => 1.0 - (chain.entering() * self.wait_at_most(time)? - in_time),
        };
        Some((in_time / counted).min(1.0)).filter(|_| counted > 0.0)
    }

    /// For a station that serves all who come, at `rate`.
    pub(super) fn of_flow(station: &Station, rate: f64, mean_service: f64) -> Self {
        let servers = Some(station.server_count()).filter(|&servers| servers < usize::MAX);
        Self {
            servers: station.server_count(),
            flow: Some((rate, servers.map(|servers| rate * mean_service / servers as f64))),
            ..Self::default()
        }
    }

    pub(super) fn with_means(self, formula: Formula, means: Option<Means>) -> Self {
        Self { formula: means.map_or(Formula::None, |_| formula), means, ..self }
    }
}
