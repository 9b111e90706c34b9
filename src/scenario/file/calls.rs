//! A file's trunk groups and calls.

use super::arrivals::{self, Span};
use super::diagram::{Diagram, EXIT, Role};
use super::model::{Built, Kind};
use super::reader::{Field, Section};
use super::traces;
use crate::queueing::{Calls, LossNetwork};
use crate::random::{Arrivals, Dist};
use crate::replay::Subject;
use crate::scenario::error::Result;
use crate::scenario::scale::counted;
use crate::scenario::values;

pub(super) const TABLES: [&str; 2] = ["trunks", "calls"];
const CALLS: [&str; 7] = ["load", "holding", "batch", "over", "alternative", "units", "leave_free"];

pub(super) fn read(top: Section<'_>) -> Result<Built> {
    let (reader, mut diagram, mut span) = (top.reader, Diagram::new(), Span::default());
    let mut network = LossNetwork::builder();
    for section in top.sections("trunks")? {
        section.allow("a trunk group", &["count", "reserved"])?;
        let count = section.need("count", "24")?.read(values::count_or_zero)?;
        let reserved = section.get("reserved", values::count_or_zero)?.unwrap_or(0);
        let part = diagram.add(section, Role::Server)?;
        let note = if reserved > 0 { format!(", {reserved} reserved") } else { String::new() };
        diagram.parts[part].detail = counted(count as f64, "trunk") + &note;
        network = network.trunks(section.name, count).reserve(section.name, reserved);
    }
    let keys = [&CALLS[..], &arrivals::KEYS, &traces::keys(Subject::Customers)].concat();
    for section in top.sections("calls")? {
        let part = diagram.add(section.allow("a kind of call", &keys)?, Role::Source)?;
        let (mut calls, words) = traffic(section, &mut span)?;
        let units = section.get("units", values::count)?.unwrap_or(1);
        diagram.parts[part].detail =
            if units > 1 { format!("{words}, {units} trunks each") } else { words };
        calls = calls
            .units(units)
            .leave_free(section.get("leave_free", values::count_or_zero)?.unwrap_or(0));
        let alternatives = section.field("alternative").map(|field| match field.items() {
            routes if routes.iter().any(|route| route.is_list()) => routes,
            _ => vec![field],
        });
        let routes = [section.need("over", "[\"a\", \"b\"]")?]
            .into_iter()
            .chain(alternatives.into_iter().flatten());
        for (place, route) in routes.enumerate() {
            for field in route.items() {
                match diagram.find_value(reader, field, "trunk group")? {
                    EXIT => return Err(field.error("name a trunk group")),
                    group if place == 0 => diagram.link(part, group, ""),
                    group => diagram.link_secondary(part, group, ""),
                }
            }
            let groups = route.items().into_iter().map(Field::text).collect::<Result<Vec<_>>>()?;
            calls = if place == 0 { calls.over(groups) } else { calls.alternative(groups) };
        }
        network = network.calls(calls);
    }
    diagram.check_reached(reader, "name it in the `over` of some calls")?;
    let network = network.build().map_err(|error| diagram.blame(reader, &error))?;
    let [groups, kinds] = [Role::Server, Role::Source]
        .map(|role| diagram.parts.iter().filter(|it| it.role == role).count() as f64);
    let about = format!("{} of call on {}", counted(kinds, "kind"), counted(groups, "trunk group"));
    Ok(Built { kind: Kind::Calls(network), diagram, span, about, unstable: None })
}

/// With a few words on it.
fn traffic(section: Section<'_>, span: &mut Span) -> Result<(Calls, String)> {
    let given = section.one_of(&[&["load", "trace"][..], &arrivals::KEYS].concat())?;
    let (key, field) = given
        .ok_or_else(|| section.error("it needs traffic: give load, or arrival_rate and holding"))?;
    if key != "load" {
        let (arrivals, words) = arrivals::read(section, span)?;
        return Ok((
            Calls::new(section.name, arrivals, section.need("holding", "\"3min\"")?.times()?),
            words,
        ));
    }
    section.only_with(false, "arrival_rate, and not load", &["batch"])?;
    section.only_with(false, "trace", &traces::keys(Subject::Customers))?;
    span.add(section, None);
    let holding = section.with("holding", Field::times)?.unwrap_or(Dist::exp_mean(1.0)?);
    let load = field.read(values::erlangs)?;
    let arrivals = field.check(Arrivals::poisson(load / holding.mean()))?;
    Ok((Calls::new(section.name, arrivals, holding), counted(load, "erlang")))
}
