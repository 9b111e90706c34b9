//! Kendall's notation: arrivals / service / servers / capacity / population / discipline.

use super::station::Discipline;
use crate::random::{Dist, DistError, Sampler};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Kendall {
    pub(super) arrivals: Letter,
    pub(super) service: Letter,
    pub(super) servers: Count,
    pub(super) capacity: Count,
    pub(super) population: Count,
    pub(super) discipline: Option<Discipline>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Letter {
    Markov,
    Deterministic,
    Erlang(u32),
    General,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Count {
    Number(usize),
    Infinite,
    /// A letter, as in M/M/c, whose value is given apart.
    Symbol(char),
}

impl Kendall {
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim().to_uppercase();
        // A discipline may also hang on with a hyphen, as in M/G/1-PS.
        let text = match text.split_once('-') {
            Some((queue, order)) if order.trim_start().starts_with(char::is_alphabetic) => {
                format!("{queue}/{order}")
            }
            _ => text,
        };
        let mut fields: Vec<_> = text.split('/').map(str::trim).collect();
        let discipline = match fields[..] {
            [_, _, _, .., last]
                if last.starts_with(char::is_alphabetic) && count(last).is_err() =>
            {
                fields.pop();
                Some(discipline(last)?)
            }
            _ => None,
        };
        let [arrivals, service, servers, ref rest @ ..] = fields[..] else {
            return Err("give at least arrivals/service/servers, as in M/M/1".into());
        };
        if rest.len() > 2 {
            return Err("there are at most six fields, as in G/G/3/20/1500/SPF".into());
        }
        let optional =
            |place: usize| rest.get(place).map_or(Ok(Count::Infinite), |field| count(field));
        Ok(Self {
            arrivals: letter(arrivals)?,
            service: letter(service)?,
            servers: count(servers)?,
            capacity: optional(0)?,
            population: optional(1)?,
            discipline,
        })
    }
}

fn letter(field: &str) -> Result<Letter, String> {
    let order = |prefix: char| {
        field.strip_prefix(prefix)?.trim_start_matches('_').parse::<u32>().ok().filter(|&k| k > 0)
    };
    match (field, order('E'), order('H')) {
        ("M", ..) => Ok(Letter::Markov),
        ("D", ..) => Ok(Letter::Deterministic),
        (_, Some(phases), _) => Ok(Letter::Erlang(phases)),
        ("G" | "GI" | "PH", ..) | (_, _, Some(_)) => Ok(Letter::General),
        _ => Err(format!(
            "{field:?} is no kind of distribution: use M, D, G, or E with a number, as in E3"
        )),
    }
}

fn count(field: &str) -> Result<Count, String> {
    match (field, field.parse::<usize>(), field.parse::<char>()) {
        ("INF" | "INFINITY" | "∞", ..) => Ok(Count::Infinite),
        (_, Ok(number), _) => Ok(Count::Number(number)),
        (_, _, Ok(symbol)) if symbol.is_ascii_alphabetic() => Ok(Count::Symbol(symbol)),
        _ => Err(format!("{field:?} is no count: use a whole number, inf, or a letter such as c")),
    }
}

fn discipline(field: &str) -> Result<Discipline, String> {
    let quantum =
        field.strip_prefix("RR(").and_then(|rest| rest.strip_suffix(')')?.trim().parse().ok());
    match (field, quantum) {
        ("FCFS" | "FIFO", _) => Ok(Discipline::FirstCome),
        ("LCFS" | "LIFO", _) => Ok(Discipline::LastCome),
        ("SIRO" | "RANDOM" | "ROS" | "RSS", _) => Ok(Discipline::Random),
        ("PRIORITY" | "PRIO" | "PRI" | "PQ" | "NP" | "HOL", _) => Ok(Discipline::Priority),
        ("PREEMPTIVE" | "PR", _) => Ok(Discipline::Preemptive),
        ("SPF" | "SJF" | "SPT", _) => Ok(Discipline::ShortestFirst),
        ("PS", _) => Ok(Discipline::ProcessorSharing),
        (_, Some(quantum)) => Ok(Discipline::RoundRobin(quantum)),
        ("RR", _) => Ok(Discipline::RoundRobin(f64::NAN)),
        _ => Err(format!(
            "{field:?} is no discipline: use FCFS, LCFS, SIRO, PRIO, PR, SPF, PS or RR(quantum)"
        )),
    }
}

impl Letter {
    /// The distribution of this kind and mean, unless a mean is not enough to say.
    pub(super) fn with_mean(self, mean: f64) -> Option<Result<Dist, DistError>> {
        match self {
            Self::Markov => Some(Dist::exp_mean(mean)),
            Self::Deterministic => Some(Dist::deterministic(mean)),
            Self::Erlang(phases) => Some(Dist::erlang(phases as usize, mean)),
            Self::General => None,
        }
    }

    /// Whether a distribution can be of this kind, as far as is known.
    pub(super) fn admits(self, sampler: &Sampler) -> bool {
        let Some(moments) = sampler.moments() else { return true };
        let squared_cv = moments.variance() / moments.mean().powi(2);
        match self {
            Self::Markov => sampler.exponential_mean().is_some(),
            Self::Deterministic => moments.variance() == 0.0,
            Self::Erlang(phases) => (squared_cv * f64::from(phases) - 1.0).abs() < 1e-9,
            Self::General => true,
        }
    }
}
