//! A file's flows and the parts that carry them, as a network of packets.

mod flows;
mod parts;
mod theory;
mod wiring;

use std::collections::HashMap;
use std::ops::Range;

use self::flows::Flow;
use self::parts::Part;
use super::arrivals::Span;
use super::diagram::{Diagram, EXIT, Role};
use super::model::{Built, Kind};
use super::reader::{Field, Section};
use crate::engine::Simulation;
use crate::queueing::Formula;
use crate::scenario::error::Result;
use crate::scenario::scale::{counted, short};
use crate::stats::Theory;

pub(super) const TABLES: [&str; 9] = [
    "flow",
    "sender",
    "port",
    "token_bucket",
    "leaky_bucket",
    "marker",
    "link",
    "processor",
    "router",
];
const MAX_PARTS: usize = 2000;

#[derive(Debug)]
pub(crate) struct PacketNetwork {
    flows: Vec<Flow>,
    parts: Vec<Part>,
    /// By the measure's name.
    theory: HashMap<String, Theory>,
    pub(super) formulas: Vec<Formula>,
    /// A part that may be unstable, for all that theory can tell.
    pub(super) suspect: Option<String>,
}

/// A part, or none for the packet's own destination.
type Hop = Option<usize>;

/// Where a part sends, each with its chance.
type Next = Vec<(Hop, f64)>;

/// What the parts of a file need to know of each other.
struct Wiring<'a> {
    diagram: Diagram,
    /// Each flow's name and numbers, once they are known.
    flows: Vec<(&'a str, Range<u32>)>,
    /// The part by which acknowledgements return, and their sender.
    acks: Vec<(usize, usize)>,
}

impl Wiring<'_> {
    /// Draws the way of acknowledgements from the exit back to their sender.
    fn with_acks(self) -> Diagram {
        let (plain, mut diagram) = (&self.diagram, self.diagram.clone());
        let sources = (0..plain.parts.len()).filter(|&part| plain.parts[part].role == Role::Source);
        let carries_data = plain.reached(sources.collect());
        for &(back, sender) in &self.acks {
            diagram.link_secondary(EXIT, back, "acks");
            let carries_acks = plain.reached(vec![back]);
            let ends = plain.links.iter().filter(|link| link.to == EXIT && carries_acks[link.from]);
            ends.for_each(|link| diagram.link_secondary(link.from, sender, ""));
        }
        diagram.links.retain(|link| link.to != EXIT || carries_data[link.from]);
        diagram
    }

    /// The parts follow the exit in the diagram, in their own order.
    fn hop(
        &mut self,
        from: Section<'_>,
        name: (&str, super::document::Place),
        label: &str,
    ) -> Result<Hop> {
        let part = self.diagram.find(from.reader, name, "part")?;
        self.diagram.link(self.diagram.named(from.name).unwrap_or(EXIT), part, label);
        Ok(part.checked_sub(1))
    }

    fn next(&mut self, section: Section<'_>, field: Option<Field<'_>>) -> Result<Next> {
        let Some(to) = field else {
            return Ok(vec![(self.hop(section, ("exit", section.at), "")?, 1.0)]);
        };
        let share = (to.items().len() as f64).recip();
        let choices = match to.table() {
            Some(table) => to
                .chances(table)?
                .into_iter()
                .map(|(it, chance)| (it.key.to_owned(), it.key_at, chance))
                .collect(),
            None => to
                .items()
                .into_iter()
                .map(|it| Ok((it.text()?, it.at(), share)))
                .collect::<Result<Vec<_>>>()?,
        };
        if choices.is_empty() {
            return Err(to.error("name at least one part"));
        }
        let label = |chance| if chance < 1.0 { short(chance) } else { String::new() };
        choices
            .into_iter()
            .map(|(name, at, chance)| Ok((self.hop(section, (&name, at), &label(chance))?, chance)))
            .collect()
    }
}

pub(super) fn read(top: Section<'_>) -> Result<Built> {
    let (reader, mut span) = (top.reader, Span::default());
    let mut sections = Vec::new();
    for kind in TABLES {
        sections.extend(top.sections(kind)?.into_iter().map(|section| (kind, section)));
    }
    sections.sort_by_key(|(_, section)| section.at);
    if let Some((_, section)) = sections.get(MAX_PARTS) {
        return Err(section.error("a network of packets may have at most 2,000 flows and parts"));
    }
    let (senders, carriers): (Vec<_>, Vec<_>) =
        sections.into_iter().partition(|(kind, _)| TABLES[..2].contains(kind));
    if senders.is_empty() {
        return Err(
            reader.error(top.at, "nothing sends packets: add a [flow.NAME] or a [sender.NAME]")
        );
    }
    let mut wiring = Wiring { diagram: Diagram::new(), flows: Vec::new(), acks: Vec::new() };
    for &(kind, section) in carriers.iter().chain(&senders) {
        let role = match kind {
            "flow" | "sender" => Role::Source,
            "link" | "processor" => Role::Delay,
            "marker" | "router" => Role::Junction,
            _ => Role::Server,
        };
        wiring.diagram.add(section, role)?;
    }
    let flows =
        senders.iter().map(|&(kind, section)| Flow::read(kind, section, &mut wiring, &mut span));
    let flows = flows.collect::<Result<Vec<_>>>()?;
    let parts = carriers.iter().map(|&(kind, section)| Part::read(kind, section, &mut wiring));
    let mut network = PacketNetwork {
        parts: parts.collect::<Result<_>>()?,
        flows,
        theory: HashMap::new(),
        formulas: Vec::new(),
        suspect: None,
    };
    let diagram = wiring.with_acks();
    diagram.check_reached(reader, "name it in a `to`")?;
    let unstable = network.solve().map_err(|error| diagram.blame(reader, &error))?;
    network
        .wire(&Simulation::new(0).env())
        .net
        .check()
        .map_err(|error| diagram.blame(reader, &error))?;
    let about = format!(
        "{} of packets through {}",
        counted(senders.len() as f64, "flow"),
        counted(carriers.len() as f64, "part")
    );
    let unstable = unstable.map(|(name, problem)| (diagram.place_of(&name), problem));
    Ok(Built { kind: Kind::Packets(network.into()), diagram, span, about, unstable })
}
