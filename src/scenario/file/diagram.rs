//! A file's parts and the links between them: to check that all are reached, and to draw.

use std::collections::HashMap;

use super::document::{Place, nearest};
use super::reader::{Field, Reader, Section};
use crate::model_error::ModelError;
use crate::scenario::error::{Result, ScenarioError};

/// The name by which a route leaves the network, and that part's place.
const EXIT_NAME: &str = "exit";
pub(crate) const EXIT: usize = 0;
const MAX_NAME: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Source,
    /// It has servers or a rate, and so may be the bottleneck.
    Server,
    /// It only takes time.
    Delay,
    /// It takes none.
    Junction,
    Exit,
}

#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) name: String,
    pub(crate) role: Role,
    /// A few words on what it is.
    pub(crate) detail: String,
    /// The names of its copies, where it stands for several.
    pub(crate) copies: Vec<String>,
    pub(super) at: Place,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Link {
    pub(crate) from: usize,
    pub(crate) to: usize,
    pub(crate) label: String,
    /// An alternative route, or the way of acknowledgements.
    pub(crate) is_secondary: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Diagram {
    pub(crate) parts: Vec<Part>,
    pub(crate) links: Vec<Link>,
    by_name: HashMap<String, usize>,
}

impl Part {
    /// The names under which it is measured.
    pub(crate) fn members(&self) -> &[String] {
        if self.copies.is_empty() { std::slice::from_ref(&self.name) } else { &self.copies }
    }
}

impl Diagram {
    pub(super) fn new() -> Self {
        let mut diagram = Self { parts: Vec::new(), links: Vec::new(), by_name: HashMap::new() };
        diagram.add_unnamed(EXIT_NAME, Role::Exit, Place::default());
        diagram.by_name.insert(EXIT_NAME.to_owned(), EXIT);
        diagram
    }

    pub(super) fn check_name(section: Section<'_>) -> Result<()> {
        let problem = match section.name {
            EXIT_NAME => "routes leave the network by this name: give the part another",
            name if name.trim().is_empty() || name.chars().count() > MAX_NAME => {
                "a name has 1 to 64 characters"
            }
            name if name.contains(|c: char| c.is_control() || ".$".contains(c)) => {
                "a name may have no dot or dollar, which mark measures and parameters"
            }
            _ => return Ok(()),
        };
        Err(section.reader.error(section.at, problem))
    }

    pub(super) fn add(&mut self, section: Section<'_>, role: Role) -> Result<usize> {
        Self::check_name(section)?;
        let part = self.add_unnamed(section.name, role, section.at);
        self.claim(section, section.name, part).map(|()| part)
    }

    /// One that the file cannot refer to.
    pub(super) fn add_unnamed(&mut self, name: &str, role: Role, at: Place) -> usize {
        self.parts.push(Part {
            name: name.to_owned(),
            role,
            detail: String::new(),
            copies: Vec::new(),
            at,
        });
        self.parts.len() - 1
    }

    pub(super) fn claim(&mut self, section: Section<'_>, name: &str, part: usize) -> Result<()> {
        let Some(other) = self.by_name.insert(name.to_owned(), part) else { return Ok(()) };
        let [first, second] = std::cmp::Ord::min(
            [self.parts[other].at, section.at],
            [section.at, self.parts[other].at],
        );
        let line = section.reader.file.document.line(first);
        Err(section.reader.error(
            second,
            format_args!("\"{name}\" is a name on line {line} too: give each part its own"),
        ))
    }

    pub(super) fn link(&mut self, from: usize, to: usize, label: impl Into<String>) {
        self.links.push(Link { from, to, label: label.into(), is_secondary: false });
    }

    pub(super) fn link_secondary(&mut self, from: usize, to: usize, label: impl Into<String>) {
        self.links.push(Link { from, to, label: label.into(), is_secondary: true });
    }

    pub(crate) fn named(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).copied()
    }

    /// The part that a route leads to. `noun` is what such parts are called.
    pub(super) fn find(
        &self,
        reader: &Reader<'_>,
        (name, at): (&str, Place),
        noun: &str,
    ) -> Result<usize> {
        let can_take = |part: &Part| part.role != Role::Source;
        match self.named(name) {
            Some(part) if can_take(&self.parts[part]) => Ok(part),
            Some(_) => Err(reader.error(
                at,
                format_args!("\"{name}\" only sends, and nothing can go to it: name a {noun}"),
            )),
            None => {
                let known = self
                    .parts
                    .iter()
                    .rev()
                    .filter(|part| can_take(part) && self.named(&part.name).is_some());
                let mend = nearest(name, known.map(|part| part.name.as_str()));
                Err(reader.error(at, format_args!("no {noun} is called \"{name}\": {mend}")))
            }
        }
    }

    /// The same, by a field's value.
    pub(super) fn find_value(
        &self,
        reader: &Reader<'_>,
        field: Field<'_>,
        noun: &str,
    ) -> Result<usize> {
        self.find(reader, (&field.text()?, field.at()), noun)
    }

    /// Each part's links out, as places among the links.
    pub(crate) fn outputs(&self) -> Vec<Vec<usize>> {
        let mut outputs = vec![Vec::new(); self.parts.len()];
        self.links.iter().enumerate().for_each(|(place, link)| outputs[link.from].push(place));
        outputs
    }

    /// For each part, whether the links lead to it from any that is `open`.
    pub(super) fn reached(&self, mut open: Vec<usize>) -> Vec<bool> {
        let (outputs, mut is_reached) = (self.outputs(), vec![false; self.parts.len()]);
        while let Some(part) = open.pop() {
            if !std::mem::replace(&mut is_reached[part], true) {
                open.extend(outputs[part].iter().map(|&link| self.links[link].to));
            }
        }
        is_reached
    }

    /// `mend` says how a part comes to be reached.
    pub(super) fn check_reached(&self, reader: &Reader<'_>, mend: &str) -> Result<()> {
        let starts = (0..self.parts.len())
            .filter(|&it| matches!(self.parts[it].role, Role::Source | Role::Exit));
        let is_reached = self.reached(starts.collect());
        let lonely = self
            .parts
            .iter()
            .zip(is_reached)
            .filter(|(_, is_reached)| !is_reached)
            .min_by_key(|(part, _)| part.at);
        lonely.map_or(Ok(()), |(part, _)| {
            Err(reader.error(
                part.at,
                format_args!("nothing reaches \"{}\": {mend}, or take it out", part.name),
            ))
        })
    }

    /// Where a part, or a hidden part of it such as `name.to`, is in the file.
    pub(super) fn place_of(&self, name: &str) -> Place {
        let owner = name.split('.').next().and_then(|name| self.named(name));
        owner.map_or(Place::default(), |part| self.parts[part].at)
    }

    /// Puts a fault of the built model at its part.
    pub(super) fn blame(&self, reader: &Reader<'_>, error: &ModelError) -> ScenarioError {
        reader.error(self.place_of(error.part()), error)
    }
}
