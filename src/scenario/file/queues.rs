//! A file's sources, classes and routes, as a network of queues.

use std::collections::HashSet;

use super::arrivals::{self, Span};
use super::diagram::{Diagram, EXIT, Role};
use super::document::{Place, nearest};
use super::model::{Built, Kind};
use super::reader::{Field, Reader, Section};
use super::{stations, traces};
use crate::queueing::{Class, Dispatch, Network, NetworkBuilder};
use crate::replay::Subject;
use crate::scenario::choices::one_of;
use crate::scenario::error::Result;
use crate::scenario::scale::{counted, short};
use crate::scenario::values;
use crate::theory::TheoryError;

pub(super) const TABLES: [&str; 5] = ["source", "jobs", "station", "fork", "class"];
const SOURCE: [&str; 5] = ["to", "choose", "path", "class", "batch"];
const MAX_STATIONS: usize = 100_000;

/// Each node that a route leads to, or none for the exit, with its chance.
type Routes = Vec<(Option<String>, f64)>;

struct Queues<'a> {
    reader: &'a Reader<'a>,
    diagram: Diagram,
    network: NetworkBuilder,
    classes: Vec<(&'a str, Class)>,
    /// The parts that a source's path goes on from.
    passed: HashSet<usize>,
    /// The classes that some customer begins in, or changes to.
    taken: HashSet<usize>,
    /// How many stations the routes name, with every copy.
    named: usize,
}

pub(super) fn read(top: Section<'_>) -> Result<Built> {
    let [sources, jobs, stations, forks, classes] = TABLES.map(|kind| top.sections(kind));
    let (sources, jobs, stations, forks) = (sources?, jobs?, stations?, forks?);
    let (reader, mut span) = (top.reader, Span::default());
    let mut all = Queues {
        reader,
        diagram: Diagram::new(),
        network: Network::builder(),
        classes: Vec::new(),
        passed: HashSet::new(),
        taken: HashSet::new(),
        named: 0,
    };
    let declared = classes?;
    declared.iter().try_for_each(|&class| all.add_class(class))?;
    for lot in &jobs {
        if all.class_named(lot.name).is_none() {
            all.classes.push((lot.name, Class::new(lot.name)));
        }
    }
    let mut names = Vec::new();
    stations.iter().try_for_each(|&station| all.add_station(station, &mut names))?;
    let keys = [&arrivals::KEYS[..], &SOURCE, &traces::keys(Subject::Customers)].concat();
    for (sections, what, keys, role) in [
        (&forks, "a fork", &["branches", "to", "choose"][..], Role::Junction),
        (&sources, "a source", &keys, Role::Source),
        (&jobs, "a lot of jobs", &["count", "start"], Role::Source),
    ] {
        sections
            .iter()
            .try_for_each(|it| all.diagram.add(it.allow(what, keys)?, role).map(drop))?;
    }
    if sources.is_empty() == jobs.is_empty() {
        let problem =
            "give either sources, as [source.NAME], or for a closed network jobs, as [jobs.NAME]";
        return Err(reader.error(jobs.first().map_or(Place::default(), |lot| lot.at), problem));
    }
    sources.iter().try_for_each(|&source| all.add_source(source, &mut span))?;
    jobs.iter().try_for_each(|&lot| all.add_jobs(lot, &mut span))?;
    stations.iter().chain(&forks).try_for_each(|&node| all.add_routes(node))?;
    forks.iter().try_for_each(|&fork| all.add_fork(fork))?;
    all.diagram.check_reached(reader, "name it in a `to`")?;
    if let Some((_, class)) =
        declared.iter().enumerate().find(|(class, _)| !all.taken.contains(class))
    {
        return Err(class.error(format_args!("no customer is ever of this class: give a source class = \"{}\", or name it in a `becomes`", class.name)));
    }

    let Queues { diagram, network, classes, .. } = all.with_joins(&forks);
    let sizes =
        top.with("sizes", |field| field.check(field.read(values::sizes)?.value.or_constant()))?;
    let network = classes.into_iter().fold(network, |network, (_, class)| network.class(class));
    let network = sizes
        .into_iter()
        .fold(network, NetworkBuilder::sizes)
        .build()
        .map_err(|error| diagram.blame(reader, &error))?;
    let unstable = network.theory().err().map(|error| match error {
        TheoryError::Unstable { load, servers, station: Some(index) } => {
            let problem = TheoryError::Unstable { load, servers, station: None }.to_string();
            let name = &names[index];
            let own = stations.iter().find(|it| diagram.named(it.name) == diagram.named(name));
            let absence = ["shifts", "uptime"]
                .into_iter()
                .any(|key| own.is_some_and(|it| it.field(key).is_some()));
            let how = if absence { ", allowing for its servers' time off" } else { "" };
            (
                diagram.place_of(name),
                problem.replacen("unstable", &format!("unstable at {name}{how}"), 1),
            )
        }
        other => (Place::default(), other.to_string()),
    });
    let about = format!(
        "{} network of {}",
        if jobs.is_empty() { "an open" } else { "a closed" },
        counted(names.len() as f64, "station")
    );
    Ok(Built { kind: Kind::Queues(network, names), diagram, span, about, unstable })
}

fn dispatch(text: &str) -> std::result::Result<Dispatch, String> {
    let word = text.trim().to_lowercase().replace([' ', '_'], "-");
    let rules: [(&[&str], _); _] = [
        (&["random"], Dispatch::Random),
        (&["in-turn", "round-robin", "turn"], Dispatch::InTurn),
        (&["shortest"], Dispatch::Shortest),
    ];
    match word.strip_prefix("best-of-") {
        Some(count) => values::count(count).map(Dispatch::BestOf),
        None => one_of(&word, &rules)
            .map(|it| it.value)
            .map_err(|problem| problem + ", or best-of-2 with any number"),
    }
}

impl<'a> Queues<'a> {
    fn edit(&mut self, change: impl FnOnce(NetworkBuilder) -> NetworkBuilder) {
        self.network = change(std::mem::take(&mut self.network));
    }

    fn edit_class(&mut self, class: usize, change: impl FnOnce(Class) -> Class) {
        self.classes[class].1 = change(std::mem::take(&mut self.classes[class].1));
    }

    fn part(&self, section: Section<'_>) -> usize {
        self.diagram.named(section.name).unwrap_or(EXIT)
    }

    fn class_named(&self, name: &str) -> Option<usize> {
        self.classes.iter().position(|class| class.0 == name)
    }

    fn find_class(&self, name: &str, at: Place) -> Result<usize> {
        self.class_named(name).ok_or_else(|| {
            let mend = match self.classes.is_empty() {
                true => format!("add [class.{name}]"),
                false => nearest(name, self.classes.iter().map(|class| class.0)),
            };
            self.reader.error(at, format_args!("no class is called \"{name}\": {mend}"))
        })
    }

    fn add_class(&mut self, section: Section<'a>) -> Result<()> {
        Diagram::check_name(section.allow("a class", &["priority"])?)?;
        if self.classes.len() == 1000 {
            return Err(section.error("a file may have at most 1,000 classes"));
        }
        let priority = section.get("priority", values::priority)?.unwrap_or(0);
        self.classes.push((section.name, Class::new(section.name).priority(priority)));
        Ok(())
    }

    fn add_station(&mut self, section: Section<'a>, names: &mut Vec<String>) -> Result<()> {
        let (station, words, is_delay) =
            stations::read(section.allow("a station", &stations::KEYS)?)?;
        if section.one_of(&["service", "service_rate"])?.is_none()
            && section.field("class").is_none()
        {
            section.need("service", "\"exp(mean=3min)\"")?;
        }
        let part = self.diagram.add(section, if is_delay { Role::Delay } else { Role::Server })?;
        let copies = section.get("copies", values::count)?;
        if names.len() + copies.unwrap_or(1) > MAX_STATIONS {
            return Err(section.error("a network may have at most 100,000 stations"));
        }
        let copies: Vec<_> =
            (1..=copies.unwrap_or(0)).map(|number| format!("{}_{number}", section.name)).collect();
        copies.iter().try_for_each(|name| self.diagram.claim(section, name, part))?;
        (self.diagram.parts[part].detail, self.diagram.parts[part].copies) = (words, copies);
        for name in self.diagram.parts[part].members().to_vec() {
            self.edit(|network| network.station(station.clone().renamed(&name)));
            names.push(name);
        }
        Ok(())
    }

    /// The nodes that a name stands for, and their part. There are none for the exit.
    fn nodes(&mut self, (name, at): (&str, Place)) -> Result<(Vec<String>, usize)> {
        let index = self.diagram.find(self.reader, (name, at), "station")?;
        let part = &self.diagram.parts[index];
        let nodes = match index {
            EXIT => Vec::new(),
            _ if part.name == name => part.members().to_vec(),
            _ => vec![name.to_owned()],
        };
        self.count_routes(nodes.len(), at).map(|()| (nodes, index))
    }

    fn count_routes(&mut self, more: usize, at: Place) -> Result<()> {
        self.named += more;
        match self.named {
            ..=2_000_000 => Ok(()),
            _ => Err(self
                .reader
                .error(at, "with every copy, a file may have at most 2,000,000 routes")),
        }
    }

    /// A section's `to` and `choose`. Any dispatchers that they need are named after the `owner`.
    fn routes(
        &mut self,
        section: Section<'a>,
        (from, owner): (usize, &str),
        label: &str,
    ) -> Result<Option<Routes>> {
        let Some(to) = section.field("to") else {
            return section.only_with(false, "to", &["choose"]).map(|()| None);
        };
        let rule = section.get("choose", dispatch)?;
        let names = |field: Field<'_>| {
            field
                .items()
                .into_iter()
                .map(|it| Ok((it.text()?, it.at())))
                .collect::<Result<Vec<_>>>()
        };
        let choices = match to.table() {
            Some(table) => to
                .chances(table)?
                .into_iter()
                .map(|(it, chance)| (vec![(it.key.to_owned(), it.key_at)], Some(chance)))
                .collect(),
            None => vec![(names(to)?, None)],
        };
        let (mut routes, mut has_choice) = (Routes::new(), false);
        for (names, chance) in choices {
            let mut nodes = Vec::new();
            for (name, at) in &names {
                let (more, part) = self.nodes((name, *at))?;
                if part == EXIT && names.len() > 1 {
                    return Err(self.reader.error(*at, "a list is of stations to choose among: to leave by chance, write a table, as { disk = 0.6, exit = 0.4 }"));
                }
                let how = (names.len() > 1 || more.len() > 1)
                    .then(|| section.with("choose", Field::text))
                    .transpose()?;
                let words = [
                    Some(label.to_owned()),
                    chance.map(short),
                    how.map(|it| it.unwrap_or("random".into())),
                ];
                let words: Vec<_> =
                    words.into_iter().flatten().filter(|it| !it.is_empty()).collect();
                self.diagram.link(from, part, words.join(" "));
                nodes.extend(more);
            }
            has_choice |= names.len() > 1
                || names.iter().any(|it| {
                    self.diagram
                        .named(&it.0)
                        .is_some_and(|part| !self.diagram.parts[part].copies.is_empty())
                });
            let node = match &nodes[..] {
                [] if names.is_empty() => return Err(to.error("name at least one station")),
                [] | [_] => nodes.pop(),
                _ => {
                    let name = format!(
                        "{owner}.to{}",
                        if routes.is_empty() {
                            String::new()
                        } else {
                            format!(" {}", routes.len() + 1)
                        }
                    );
                    self.edit(|network| {
                        network.dispatcher(&name, rule.unwrap_or(Dispatch::Random), nodes)
                    });
                    Some(name)
                }
            };
            routes.push((node, chance.unwrap_or(1.0)));
        }
        section.only_with(
            has_choice,
            "several stations to choose among, as to = [\"a\", \"b\"]",
            &["choose"],
        )?;
        Ok(Some(routes))
    }

    /// A node that stands for one station or one fork.
    fn single(&mut self, field: Field<'_>) -> Result<(String, usize)> {
        match self.nodes((&field.text()?, field.at()))? {
            (mut nodes, part) if nodes.len() == 1 => Ok((nodes.remove(0), part)),
            _ => Err(field.error("name one station")),
        }
    }

    fn add_source(&mut self, section: Section<'a>, span: &mut Span) -> Result<()> {
        let (part, (arrivals, words)) = (self.part(section), arrivals::read(section, span)?);
        self.diagram.parts[part].detail = words;
        let class = match section.field("class") {
            Some(field) => Some(self.find_class(&field.text()?, field.at())?),
            None => self.class_named(section.name),
        };
        self.taken.extend(class);
        let mut path = Vec::new();
        let routes = match section.one_of(&["to", "path"])? {
            Some(("path", field)) => {
                section.only_with(false, "to", &["choose"])?;
                let mut from = part;
                for item in field.items() {
                    let (node, to) = self.single(item)?;
                    self.diagram.link(from, to, if from == part { "" } else { section.name });
                    self.passed.insert(std::mem::replace(&mut from, to));
                    path.push(node);
                }
                Routes::new()
            }
            _ => section
                .need("to", "\"cpu\"")
                .and_then(|_| self.routes(section, (part, section.name), ""))?
                .unwrap_or_default(),
        };
        if routes.iter().any(|route| route.0.is_none()) {
            return Err(section
                .need("to", "")?
                .error("a source sends to stations: for fewer customers, lower its rate"));
        }
        match &routes[..] {
            [] => {}
            [(node, _)] => path.extend(node.clone()),
            _ => {
                let name = format!("{}.split", section.name);
                let outputs =
                    routes.iter().filter_map(|(node, chance)| Some((node.clone()?, *chance)));
                self.edit(|network| network.splitter(&name, outputs));
                path.push(name);
            }
        }
        match class {
            Some(class) => {
                self.edit_class(class, |class| class.source(section.name, arrivals, path))
            }
            None => self.edit(|network| network.source(section.name, arrivals, path)),
        }
        Ok(())
    }

    fn add_jobs(&mut self, section: Section<'a>, span: &mut Span) -> Result<()> {
        let (part, count) = (self.part(section), section.need("count", "10")?.read(values::count)?);
        let (start, to) = self.single(section.need("start", "\"cpu\"")?)?;
        span.add(section, None);
        self.taken.extend(self.class_named(section.name));
        self.diagram.parts[part].detail = counted(count as f64, "job");
        self.diagram.link_secondary(part, to, "start");
        self.edit_class(self.find_class(section.name, section.at)?, |class| {
            class.jobs(count, start)
        });
        Ok(())
    }

    /// Those of a station or a fork, and all that a station says of each class.
    fn add_routes(&mut self, section: Section<'a>) -> Result<()> {
        let (part, classes) = (self.part(section), section.sections("class")?);
        let members = self.diagram.parts[part].members().to_vec();
        let (common, mut routed) = (self.routes(section, (part, section.name), "")?, 0);
        self.count_routes(members.len() * common.as_ref().map_or(0, Vec::len), section.at)?;
        for (from, (to, chance)) in
            members.iter().flat_map(|from| common.iter().flatten().map(move |it| (from, it)))
        {
            self.edit(|network| match to {
                Some(to) => network.route(from, to, *chance),
                None => network.exit(from, *chance),
            });
        }
        let all_changes =
            classes.iter().map(|own| self.changes(*own)).collect::<Result<Vec<_>>>()?;
        let results: HashSet<_> = all_changes.iter().flatten().map(|it| it.0).collect();
        let taken: Vec<_> = results.iter().filter_map(|name| self.class_named(name)).collect();
        self.taken.extend(taken);
        for (own, changes) in classes.iter().zip(all_changes) {
            let class = self.find_class(own.name, own.at)?;
            own.allow(
                "a class at a station",
                &["service", "service_rate", "to", "choose", "becomes"],
            )?;
            let (service, changing) =
                (stations::service(*own)?, changes.iter().map(|it| it.1).sum::<f64>());
            if let Some(to) =
                own.field("to").filter(|_| changing > 1.0 - 1e-9 && !results.contains(own.name))
            {
                return Err(to.error(format_args!("a customer changes class first, and then takes its new class's route: put this under [station.{}.class.{}]", section.name, changes[0].0)));
            }
            let routes = self
                .routes(*own, (part, &format!("{}.{}", section.name, own.name)), own.name)?
                .unwrap_or_default();
            routed += usize::from(!routes.is_empty());
            self.count_routes(members.len() * (1 + routes.len() + changes.len()), own.at)?;
            for station in &members {
                self.edit_class(class, |class| {
                    let class = service
                        .iter()
                        .fold(class, |class, service| class.service(station, service.clone()));
                    let class = changes.iter().fold(class, |class, (other, chance)| {
                        class.becomes(station, other, *chance)
                    });
                    routes.iter().fold(class, |class, (to, chance)| match to {
                        Some(to) => class.route(station, to, *chance),
                        None => class.exit(station, *chance),
                    })
                });
            }
        }
        if common.is_none()
            && (routed == 0 || routed < self.classes.len())
            && !self.passed.contains(&part)
        {
            self.diagram.link(part, EXIT, "");
        }
        Ok(())
    }

    fn changes(&self, section: Section<'a>) -> Result<Vec<(&'a str, f64)>> {
        let Some(field) = section.field("becomes") else { return Ok(Vec::new()) };
        let named = |name: &str, at| self.find_class(name, at).map(|class| self.classes[class].0);
        match field.table() {
            Some(table) => {
                table.fields().map(|it| Ok((named(it.key, it.key_at)?, it.chance()?))).collect()
            }
            None => Ok(vec![(named(&field.text()?, field.at())?, 1.0)]),
        }
    }

    fn add_fork(&mut self, section: Section<'a>) -> Result<()> {
        let (fork, mut branches) = (self.part(section), Vec::new());
        for item in section.need("branches", "[\"a\", \"b\"]")?.items() {
            let (nodes, part) = self.nodes((&item.text()?, item.at()))?;
            if part == EXIT {
                return Err(item.error("name a station"));
            }
            self.diagram.link_secondary(fork, part, "");
            branches.extend(nodes);
        }
        self.diagram.parts[fork].detail = "fork".into();
        self.edit(|network| network.fork(section.name, branches));
        Ok(())
    }

    /// Draws each fork's join, where its branches end and from which its own routes go on.
    fn with_joins(mut self, forks: &[Section<'_>]) -> Self {
        // A larger network is drawn only in part.
        let parts: Vec<_> = forks.iter().take(50).map(|&fork| self.part(fork)).collect();
        let (diagram, outputs) = (self.diagram.clone(), self.diagram.outputs());
        for (fork, section) in parts.iter().copied().zip(forks) {
            let join = self.diagram.add_unnamed(section.name, Role::Junction, section.at);
            self.diagram.parts[join].detail = "join".into();
            let (branches, onward): (Vec<usize>, Vec<usize>) =
                outputs[fork].iter().partition(|&&it| diagram.links[it].is_secondary);
            onward.into_iter().for_each(|link| self.diagram.links[link].from = join);
            branches.iter().for_each(|&link| self.diagram.links[link].is_secondary = false);
            let (mut seen, mut open) = (HashSet::new(), branches);
            while let Some(link) = open.pop() {
                match diagram.links[link].to {
                    EXIT => self.diagram.links[link].to = join,
                    to if seen.insert(to) => open
                        .extend(outputs[to].iter().filter(|&&it| !diagram.links[it].is_secondary)),
                    _ => {}
                }
            }
        }
        self
    }
}
