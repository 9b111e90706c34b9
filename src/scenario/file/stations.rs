//! A station of a file, apart from its routes.

use super::reader::{Field, Section};
use crate::queueing::{Among, Discipline, Measure, Station, read_discipline};
use crate::random::Dist;
use crate::resources::Shifts;
use crate::scenario::Maybe;
use crate::scenario::choices::{self, Extra, one_of};
use crate::scenario::error::{Result, refusal};
use crate::scenario::scale::counted;
use crate::scenario::values::{self, Typed};

pub(super) const KEYS: [&str; 21] = [
    "service",
    "service_rate",
    "servers",
    "capacity",
    "discipline",
    "lines",
    "when_full",
    "retry",
    "retry_chance",
    "patience",
    "balking",
    "vacation",
    "shifts",
    "uptime",
    "repair",
    "within",
    "measure",
    "copies",
    "to",
    "choose",
    "class",
];

#[derive(Clone, Copy, PartialEq)]
enum WhenFull {
    Lose,
    Hold,
    Retry,
}

#[derive(Clone, Copy)]
enum Lines {
    One,
    Separate,
    Jockeying,
}

/// Of a station, or of a class there.
pub(super) fn service(section: Section<'_>) -> Result<Option<Dist>> {
    match section.one_of(&["service", "service_rate"])? {
        Some(("service", field)) => field.times().map(Some),
        Some((_, field)) => field.check(Dist::exp_rate(field.rate()?)).map(Some),
        None => Ok(None),
    }
}

/// `usize::MAX` stands for no limit.
fn count_or_infinite(text: &str) -> std::result::Result<usize, String> {
    let is_infinite =
        ["inf", "infinite", "infinity", "∞"].contains(&text.trim().to_lowercase().as_str());
    if is_infinite {
        Ok(usize::MAX)
    } else {
        values::count(text).map_err(|problem| problem + ", or \"inf\"")
    }
}

fn shifts(field: Field<'_>) -> Result<Shifts> {
    let shift = |item: Field<'_>| match item.items()[..] {
        [length, servers] => Ok((length.time()?, servers.read(values::count_or_zero)?)),
        _ => {
            Err(item.error("list each shift's length and servers, as [[\"8h\", 5], [\"16h\", 2]]"))
        }
    };
    field.check(Shifts::new(field.items().into_iter().map(shift).collect::<Result<Vec<_>>>()?))
}

fn when_full(section: Section<'_>, station: Station) -> Result<Station> {
    let choices: [(&[&str], _); _] = [
        (&["lose", "drop"], WhenFull::Lose),
        (&["hold", "block"], WhenFull::Hold),
        (&["retry"], WhenFull::Retry),
    ];
    let given = section
        .with("when_full", |field| field.read(|text| one_of(text, &choices)))?
        .map(|it| it.value);
    let rule = given.or(section.field("retry").map(|_| WhenFull::Retry)).unwrap_or(WhenFull::Lose);
    section.only_with(
        rule == WhenFull::Retry,
        "when_full = \"retry\"",
        &["retry", "retry_chance"],
    )?;
    Ok(match rule {
        WhenFull::Lose => station,
        WhenFull::Hold => station.holding_senders(),
        WhenFull::Retry => {
            let delay = section.need("retry", "\"exp(mean=2min)\"")?.times()?;
            station.retries(delay, section.with("retry_chance", Field::chance)?.unwrap_or(1.0))
        }
    })
}

/// Those that the station or the question asks for, beyond the usual ones.
fn further_measures(section: Section<'_>) -> Result<Vec<Measure>> {
    let inputs = &section.reader.scenario.inputs;
    let own =
        section.with("measure", |field| field.read_joined(choices::extras))?.unwrap_or_default();
    let measure = |extra: &Typed<Extra>| match extra.value {
        Extra::Queue(measure) => Ok(measure),
        Extra::DelayQuantile(_) => Err(refusal(format_args!(
            "{} is of packets: ask for p99_wait or p99_sojourn",
            extra.text
        ))),
    };
    let within =
        inputs.within.map(|time| time.value).or(section.with("within", Field::time_or_zero)?);
    let level = within.map(|time| Ok(Measure::ServiceLevel(time, Among::All)));
    own.iter().chain(&inputs.measure).map(measure).chain(level).collect()
}

/// With a few words on it, and whether it has a server for everyone.
pub(super) fn read(section: Section<'_>) -> Result<(Station, String, bool)> {
    let servers = section.get("servers", count_or_infinite)?;
    let capacity = section.get("capacity", count_or_infinite)?.filter(|&it| it < usize::MAX);
    if let Some(field) =
        section.field("capacity").filter(|_| capacity.is_some_and(|it| it < servers.unwrap_or(1)))
    {
        return Err(
            field.error("it counts those in service too, so it must be at least the servers")
        );
    }
    let discipline = section.get("discipline", read_discipline)?;
    if let (Some(Discipline::RoundRobin(quantum)), Some(service)) = (discipline, service(section)?)
        && service.mean() > 1000.0 * quantum
    {
        return Err(section
            .error("a mean service may take at most 1000 quanta: use a longer quantum, or PS"));
    }
    let layouts: [(&[&str], _); _] = [
        (&["one"], Lines::One),
        (&["separate"], Lines::Separate),
        (&["jockeying"], Lines::Jockeying),
    ];
    let station = Station::new(section.name)
        .maybe(service(section)?, Station::service)
        .maybe(servers, Station::servers)
        .maybe(capacity, Station::capacity)
        .maybe(discipline, Station::discipline)
        .maybe(section.with("patience", Field::times)?, Station::patience)
        .maybe(section.with("vacation", Field::times)?, Station::vacations)
        .maybe(section.with("shifts", shifts)?, Station::shifts)
        .maybe(
            section.with("balking", |field| field.read_joined(choices::balking))?,
            |station, balking| {
                station.balking(move |inside| balking.value.chance(inside, servers.unwrap_or(1)))
            },
        )
        .maybe(
            section.with("lines", |field| field.read(|text| one_of(text, &layouts)))?,
            |station, lines| match lines.value {
                Lines::One => station,
                Lines::Separate => station.separate_lines(),
                Lines::Jockeying => station.jockeying(),
            },
        )
        .also_measuring(further_measures(section)?);
    section.only_with(
        section.field("uptime").is_some(),
        "uptime, the time between breakdowns",
        &["repair"],
    )?;
    let station = match section.with("uptime", Field::times)? {
        Some(uptime) => {
            station.breakdowns(uptime, section.need("repair", "\"exp(mean=1h)\"")?.times()?)
        }
        None => station,
    };
    let staff = match servers {
        _ if section.field("shifts").is_some() => "shifts".to_owned(),
        Some(usize::MAX) => "no waiting".to_owned(),
        count => counted(count.unwrap_or(1) as f64, "server"),
    };
    let more =
        [capacity.map(|it| format!("room for {it}")), section.with("discipline", Field::text)?];
    let words =
        [staff].into_iter().chain(more.into_iter().flatten()).collect::<Vec<_>>().join(", ");
    Ok((when_full(section, station)?, words, servers == Some(usize::MAX)))
}
