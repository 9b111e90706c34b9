//! Kendall's notation: arrivals / service / servers / capacity / population / discipline.

use super::station::Discipline;
use crate::random::{Dist, DistError, Sampler};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Kendall {
    pub(crate) arrivals: Letter,
    pub(crate) service: Letter,
    pub(crate) servers: Count,
    pub(crate) capacity: Count,
    pub(crate) population: Count,
    pub(crate) discipline: Option<Discipline>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Letter {
    Markov,
    Deterministic,
    Erlang(u32),
    /// A whole number of slots, each one unit of time long.
    Geometric,
    General,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Count {
    Number(usize),
    Infinite,
    /// A letter, as in M/M/c, whose value is given apart.
    Symbol(char),
}

impl Count {
    #[cfg(feature = "scenario")]
    pub(crate) fn number(self) -> Option<usize> {
        if let Self::Number(number) = self { Some(number) } else { None }
    }
}

impl Kendall {
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim().to_uppercase();
        // Lee and Taha write (M/M/1):(GD/∞/∞).
        let halves = text.split_once(':').and_then(|(first, second)| {
            let bare =
                |half: &'_ str| Some(half.trim().strip_prefix('(')?.strip_suffix(')')?.to_owned());
            Some(format!("{}/{}", bare(first)?, bare(second)?))
        });
        let text = halves.unwrap_or(text);
        // A discipline may also hang on with a hyphen, as in M/G/1-PS.
        let text = match text.split_once('-') {
            Some((queue, order)) if order.trim_start().starts_with(char::is_alphabetic) => {
                format!("{queue}/{order}")
            }
            _ => text,
        };
        let mut fields: Vec<_> = text.split('/').map(str::trim).collect();
        // It comes last, or straight after the servers.
        let is_word = |&place: &usize| {
            place >= 3
                && fields
                    .get(place)
                    .is_some_and(|it| it.starts_with(char::is_alphabetic) && count(it).is_err())
        };
        let place = [fields.len() - 1, 3].into_iter().find(is_word);
        let discipline = place.map(|place| discipline(fields.remove(place))).transpose()?;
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
        ("GEOM" | "GEO", ..) => Ok(Letter::Geometric),
        (_, Some(phases), _) => Ok(Letter::Erlang(phases)),
        ("G" | "GI" | "PH", ..) | (_, _, Some(_)) => Ok(Letter::General),
        _ => Err(format!(
            "{field:?} is no kind of distribution: use M, D, G, Geom, or E with a number, as in E3"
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

/// In any letter case, and with the library's own words for them.
#[cfg(feature = "scenario")]
pub(crate) fn read_discipline(text: &str) -> Result<Discipline, String> {
    let text = text.trim().to_uppercase().replace([' ', '_'], "-");
    discipline(match text.as_str() {
        "FIRST-COME" => "FCFS",
        "LAST-COME" => "LCFS",
        "SHORTEST-FIRST" => "SPF",
        "SHORTEST-REMAINING" => "SRPT",
        "PROCESSOR-SHARING" => "PS",
        other => other,
    })
}

fn discipline(field: &str) -> Result<Discipline, String> {
    let quantum =
        field.strip_prefix("RR(").and_then(|rest| rest.strip_suffix(')')?.trim().parse().ok());
    match (field, quantum) {
        // A general discipline is any that ignores service times, and they share their means.
        ("FCFS" | "FIFO" | "GD", _) => Ok(Discipline::FirstCome),
        ("LCFS" | "LIFO", _) => Ok(Discipline::LastCome),
        ("SIRO" | "RANDOM" | "ROS" | "RSS", _) => Ok(Discipline::Random),
        ("PRIORITY" | "PRIO" | "PRI" | "PQ" | "NP" | "HOL", _) => Ok(Discipline::Priority),
        ("PREEMPTIVE" | "PR", _) => Ok(Discipline::Preemptive),
        ("SPF" | "SJF" | "SPT", _) => Ok(Discipline::ShortestFirst),
        ("SRPT" | "SRTF" | "SRT", _) => Ok(Discipline::ShortestRemaining),
        ("PS", _) => Ok(Discipline::ProcessorSharing),
        (_, Some(quantum)) => Ok(Discipline::RoundRobin(quantum)),
        ("RR", _) => Ok(Discipline::RoundRobin(f64::NAN)),
        _ => Err(format!(
            "{field:?} is no discipline: use FCFS, LCFS, SIRO, PRIO, PR, SPF, SRPT, PS or RR(quantum)"
        )),
    }
}

impl Letter {
    /// The distribution of this kind and mean, unless a mean is not enough to say.
    pub(crate) fn with_mean(self, mean: f64) -> Option<Result<Dist, DistError>> {
        match self {
            Self::Markov => Some(Dist::exp_mean(mean)),
            Self::Deterministic => Some(Dist::deterministic(mean)),
            Self::Erlang(phases) => Some(Dist::erlang(phases as usize, mean)),
            Self::Geometric if mean < 1.0 => Some(Err(DistError::BadParameter {
                problem: "Geom counts slots of one unit of time, so its rate is a chance per slot, and at most 1".into(),
            })),
            Self::Geometric => Some(Dist::geometric(mean.recip())),
            Self::General => None,
        }
    }

    /// Whether a distribution can be of this kind, as far as is known.
    pub(crate) fn admits(self, sampler: &Sampler) -> bool {
        let Some(moments) = sampler.moments() else { return true };
        let squared_cv = moments.variance() / moments.mean().powi(2);
        match self {
            Self::Markov => sampler.exponential_mean().is_some(),
            Self::Deterministic => moments.variance() == 0.0,
            Self::Erlang(phases) => (squared_cv * f64::from(phases) - 1.0).abs() < 1e-9,
            Self::Geometric => (squared_cv + moments.mean().recip() - 1.0).abs() < 1e-9,
            Self::General => true,
        }
    }
}
