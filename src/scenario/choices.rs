//! Values that are words, or small forms of their own.

use super::values::{self, Spread, Timed, Typed};
use crate::queueing::{Among, Measure};
use crate::replay::{DateOrder, DecimalMark, Midnight, Relation, Separator, SizeAt};

/// Each choice has its names, the first as it is echoed.
pub(super) fn one_of<T: Copy>(text: &str, choices: &[(&[&str], T)]) -> Result<Typed<T>, String> {
    let word = text.trim().replace('_', "-");
    let is_it = |(names, _): &&(&[&str], T)| names.iter().any(|it| it.eq_ignore_ascii_case(&word));
    let firsts = || choices.iter().map(|(names, _)| names[0]).collect::<Vec<_>>().join(", ");
    let &(names, value) =
        choices.iter().find(is_it).ok_or_else(|| format!("use one of {}", firsts()))?;
    Ok(Typed::new(names[0], value))
}

pub(super) fn switch(text: &str) -> Result<bool, String> {
    Ok(one_of(text, &[(&["true"], true), (&["false"], false)])?.value)
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Scheduler {
    #[default]
    Fifo,
    Priority,
    RoundRobin,
    Drr,
    Wfq,
    VirtualClock,
}

pub(super) fn scheduler(text: &str) -> Result<Typed<Scheduler>, String> {
    let choices: [(&[&str], _); _] = [
        (&["fifo"], Scheduler::Fifo),
        (&["priority", "sp"], Scheduler::Priority),
        (&["round-robin", "rr"], Scheduler::RoundRobin),
        (&["drr"], Scheduler::Drr),
        (&["wfq"], Scheduler::Wfq),
        (&["virtual-clock", "vc"], Scheduler::VirtualClock),
    ];
    one_of(text, &choices)
}

/// What targets find.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unknown {
    Servers,
    Capacity,
    ServiceRate,
    ArrivalRate,
    Buffer,
    Rate,
    Burst,
    /// One of a file's, by its name.
    Parameter,
}

pub(super) fn unknown(text: &str) -> Result<Typed<Unknown>, String> {
    let choices: [(&[&str], _); _] = [
        (&["servers"], Unknown::Servers),
        (&["capacity"], Unknown::Capacity),
        (&["service-rate"], Unknown::ServiceRate),
        (&["arrival-rate"], Unknown::ArrivalRate),
        (&["buffer"], Unknown::Buffer),
        (&["rate"], Unknown::Rate),
        (&["burst"], Unknown::Burst),
    ];
    one_of(text, &choices)
}

/// Whom a service level is a share of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Population {
    Among(Among),
    /// All who entered, and one who gave up in time counts as on time.
    Entered,
}

impl Population {
    /// A sentence on a service level of this time.
    pub(super) fn meaning(self, within: &str) -> String {
        let share = match self {
            Self::Among(Among::Answered) => {
                format!("of those answered that waited at most {within}")
            }
            Self::Among(Among::Patient) => {
                format!("answered within {within}, of all but those who gave up within that time")
            }
            Self::Among(_) => format!("of all who came that were answered within {within}"),
            Self::Entered => {
                format!("of those who entered that waited at most {within}, answered or not")
            }
        };
        format!("service_level is the share {share}.")
    }
}

pub(super) fn population(text: &str) -> Result<Typed<Population>, String> {
    let choices: [(&[&str], _); _] = [
        (&["all", "offered"], Population::Among(Among::All)),
        (&["answered"], Population::Among(Among::Answered)),
        (&["patient"], Population::Among(Among::Patient)),
        (&["entered"], Population::Entered),
    ];
    one_of(text, &choices)
}

pub(super) fn separator(text: &str) -> Result<Typed<Separator>, String> {
    let choices: [(&[&str], _); _] = [
        (&["comma", ","], Separator::Comma),
        (&["semicolon", ";"], Separator::Semicolon),
        (&["tab"], Separator::Tab),
        (&["bar", "|"], Separator::Bar),
        (&["spaces", "space"], Separator::Spaces),
    ];
    one_of(text, &choices)
}

pub(super) fn decimal(text: &str) -> Result<Typed<DecimalMark>, String> {
    one_of(text, &[(&["point", "."], DecimalMark::Point), (&["comma", ","], DecimalMark::Comma)])
}

pub(super) fn date_order(text: &str) -> Result<Typed<DateOrder>, String> {
    let choices: [(&[&str], _); _] = [
        (&["day-first"], DateOrder::DayFirst),
        (&["month-first"], DateOrder::MonthFirst),
        (&["year-first"], DateOrder::YearFirst),
    ];
    one_of(text, &choices)
}

pub(super) fn size_at(text: &str) -> Result<Typed<SizeAt>, String> {
    one_of(
        text,
        &[(&["captured"], SizeAt::Captured), (&["wire"], SizeAt::Wire), (&["ip"], SizeAt::Ip)],
    )
}

/// A column, and a value that it must or must not have.
pub(super) type Condition = (String, Relation, String);

pub(super) fn condition(text: &str) -> Result<Vec<Typed<Condition>>, String> {
    let form = "write COLUMN=VALUE or COLUMN!=VALUE";
    let (column, value) = text.split_once('=').ok_or(form)?;
    let (column, relation, value) = match column.strip_suffix('!') {
        Some(column) => (column, Relation::IsNot, value),
        None => (
            column,
            Relation::Is,
            value.strip_prefix('=').filter(|it| !it.is_empty()).unwrap_or(value),
        ),
    };
    if column.trim().is_empty() || column.ends_with(['<', '>', '~']) {
        return Err(form.into());
    }
    Ok(vec![Typed::new(text, (column.to_owned(), relation, value.to_owned()))])
}

pub(super) fn setting(text: &str) -> Result<Vec<Typed<(String, String)>>, String> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE, as in room=3")?;
    Ok(vec![Typed::new(
        text,
        (name.trim().trim_start_matches('$').to_owned(), value.trim().to_owned()),
    )])
}

/// A measure, whether it is to stay below, and the bound as it was written.
pub(super) type Bound = (String, bool, String);

pub(super) fn bound(text: &str) -> Result<Vec<Typed<Bound>>, String> {
    let form =
        "write MEASURE<=VALUE or MEASURE>=VALUE, in quotes so that the shell leaves it alone";
    let (measure, value) = text.rsplit_once(['<', '>', '≤', '≥']).ok_or(form)?;
    let is_ceiling = text[measure.len()..].starts_with(['<', '≤']);
    Ok(vec![Typed::new(
        text,
        (measure.trim().to_owned(), is_ceiling, value.trim_start_matches('=').trim().to_owned()),
    )])
}

pub(super) fn midnight(text: &str) -> Result<Typed<Midnight>, String> {
    one_of(text, &[(&["next-day"], Midnight::NextDay), (&["same-day"], Midnight::SameDay)])
}

#[derive(Clone, Debug)]
pub(crate) struct Class {
    pub(super) weight: Weight,
    pub(super) service: Option<Timed<Spread>>,
}

#[derive(Clone, Debug)]
pub(super) enum Weight {
    Percent(f64),
    /// A rate, or with no unit any weight.
    Rate(Timed<f64>),
}

impl Weight {
    pub(super) fn amount(&self) -> f64 {
        let (Self::Percent(amount) | Self::Rate(Timed { value: amount, .. })) = self;
        *amount
    }
}

pub(super) fn class(text: &str) -> Result<Vec<Typed<Class>>, String> {
    let (weight, service) = text.split_once(':').map_or((text, None), |(a, b)| (a, Some(b)));
    let weight = match weight.trim().strip_suffix('%') {
        Some(percent) => values::positive(percent).map(Weight::Percent),
        None => values::frequency(weight).map(Weight::Rate),
    };
    let weight =
        weight.map_err(|problem| format!("{problem}; a class is 20%, 20%:5min or 2/h:5min"))?;
    let service = service.map(values::times).transpose()?.map(|service| service.value);
    Ok(vec![Typed::new(text, Class { weight, service })])
}

#[derive(Clone, Debug)]
pub(crate) enum Balking {
    /// This share of those who find every server busy.
    WhenBusy(f64),
    /// By the number inside. The last holds from there on.
    ByState(Vec<f64>),
    /// With `n` inside, `n` in `n + 1`.
    Discouraged,
}

impl Balking {
    pub(super) fn chance(&self, inside: usize, servers: usize) -> f64 {
        match self {
            Self::WhenBusy(share) => share * f64::from(inside >= servers),
            Self::ByState(chances) => chances[inside.min(chances.len() - 1)],
            Self::Discouraged => inside as f64 / (inside as f64 + 1.0),
        }
    }
}

pub(super) fn balking(text: &str) -> Result<Typed<Balking>, String> {
    if text.trim().eq_ignore_ascii_case("discouraged") {
        return Ok(Typed::new(text, Balking::Discouraged));
    }
    let form = "write a share such as 30%, a list such as 0,0,0.5,1, or discouraged";
    let chances: Option<Vec<_>> = text.split(',').map(values::chance).collect();
    let balking = match chances.ok_or(form)? {
        one if one.len() == 1 => Balking::WhenBusy(one[0]),
        all if all[0] == 1.0 => {
            return Err("nobody would ever enter: the list begins with 0 inside".into());
        }
        all => Balking::ByState(all),
    };
    Ok(Typed::new(text, balking))
}

/// A measure that is reported only if it is asked for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Extra {
    Queue(Measure),
    DelayQuantile(f64),
}

/// By the names under which they are reported.
pub(super) fn extras(text: &str) -> Result<Vec<Typed<Extra>>, String> {
    use Measure::*;
    let extra = |name: &str| {
        let count =
            |prefix| name.strip_prefix(prefix)?.parse().ok().filter(|&n| n <= values::MAX_COUNT);
        let share = |suffix| {
            values::share(&format!("{}%", name.strip_prefix('p')?.strip_suffix(suffix)?)).ok()
        };
        let plain =
            [BusyPeriod, IdlePeriod, ServedPerBusyPeriod, MeanNonemptyQueue, WaitProbability];
        let measures = [
            count("state_").map(State),
            count("at_least_").map(AtLeast),
            share("_wait").map(WaitQuantile),
            share("_sojourn").map(SojournQuantile),
            plain.into_iter().find(|measure| measure.to_string() == name),
        ];
        measures
            .into_iter()
            .flatten()
            .next()
            .map(Extra::Queue)
            .or(share("_delay").map(Extra::DelayQuantile))
    };
    let read = |name: &str| {
        let name = name.trim().to_lowercase().replace('-', "_");
        extra(&name).map(|extra| Typed::new(&name, extra)).ok_or_else(|| {
            format!(
                "{name:?} is no further measure: use state_N, at_least_N, a percentile such as p99_wait, \
                 p99.9_sojourn or p95_delay, busy_period, idle_period, served_per_busy_period or \
                 mean_nonempty_queue"
            )
        })
    };
    text.split(',').map(read).collect()
}
