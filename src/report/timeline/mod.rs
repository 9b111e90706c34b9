//! The timeline page: a recording as JSON, with the script that shows it.

mod parts;

use std::collections::HashMap;
use std::io;
use std::path::Path;

use serde::Serialize;
use serde_json::Value;

use self::parts::PartLook;
use super::lanes::{Activity, Lanes};
use super::{file, html};
use crate::engine::{Rank, Want};
use crate::recording::tape::{Span, State, Track};
use crate::recording::{EntryKind, Recording};
use crate::stats::significant;

const SCRIPT: &str = concat!(
    include_str!("shared.js"),
    include_str!("run.js"),
    include_str!("picture/system.js"),
    include_str!("picture/layout.js"),
    include_str!("picture/boxes.js"),
    include_str!("picture/picture.js"),
    include_str!("plot.js"),
    include_str!("panels.js"),
    include_str!("controls.js"),
);

/// What the script is given. Lanes and places are referred to by their index.
#[derive(Serialize)]
struct Run<'a> {
    title: &'a str,
    unit: Option<&'a str>,
    from: f64,
    to: f64,
    opens: Option<f64>,
    cuts: Vec<String>,
    /// The first is the state before any entry.
    steps: Vec<Step>,
    lanes: Vec<Lane>,
    places: Vec<Place>,
    /// Each in the order to show it in.
    timers: Vec<Item>,
    holds: Vec<Item>,
    waits: Vec<Item>,
    parts: Vec<PartLook>,
    /// Each is a step, a lane, a part, and what the lane does there from then on.
    moves: Vec<(usize, Option<usize>, usize, &'static str)>,
}

#[derive(Default, Serialize)]
struct Step {
    time: f64,
    clock: String,
    text: String,
    lane: Option<usize>,
    place: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mark: Option<Mark>,
    #[serde(skip_serializing_if = "Option::is_none")]
    goods: Option<&'static str>,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Mark {
    Lost,
    Broken,
    Note,
}

#[derive(Serialize)]
struct Lane {
    name: String,
    from: f64,
    to: f64,
    stretches: Vec<(f64, f64, Activity, String)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    packet: Option<Value>,
}

/// A track is a list of step, time and value. An infinite value is null.
#[derive(Serialize)]
struct Place {
    name: String,
    noun: String,
    level: Vec<(usize, f64, f64)>,
    capacity: Vec<(usize, f64, f64)>,
    waiting: Vec<(usize, f64, f64)>,
    refill: Option<Value>,
}

/// A timer, a hold or a wait, which is there from step `from` until before step `to`.
#[derive(Serialize)]
struct Item {
    from: usize,
    to: usize,
    lane: Option<usize>,
    place: Option<usize>,
    /// The time that is due, the units, or what is wanted.
    detail: String,
}

fn changes(track: &Track) -> Vec<(usize, f64, f64)> {
    track.0.borrow().iter().map(|&(at, value)| (at.step, at.time, value)).collect()
}

fn detail(want: Want) -> String {
    match want {
        Want::Units(1) | Want::GetItem | Want::Event => String::new(),
        Want::Units(units) => format!("{units} units"),
        Want::GetItems(count) => format!("for {count}"),
        Want::PutItem => "to put".to_owned(),
        Want::GetAmount(amount) => format!("for {}", significant(amount)),
        Want::PutAmount(amount) => format!("to put {}", significant(amount)),
        Want::Condition => "for a condition".to_owned(),
    }
}

fn mark(kind: EntryKind) -> Option<Mark> {
    match kind {
        EntryKind::Refused | EntryKind::GaveUp => Some(Mark::Lost),
        EntryKind::Preempted | EntryKind::Interrupted | EntryKind::Cancelled => Some(Mark::Broken),
        EntryKind::Note => Some(Mark::Note),
        _ => None,
    }
}

impl Recording {
    /// A page that works offline, in which to play the recording or step through it.
    ///
    /// One view has a lane for each process and packet, and the levels over time. The other is a moving
    /// picture of the system. At each step it shows the clock,
    /// the calendar, who holds and who waits, and what has just happened.
    pub fn to_timeline(&self) -> String {
        let json = self.to_timeline_json();
        // With no `<`, no name can end the element or open a comment in it.
        let json = json.replace('<', "\\u003c");
        let body = format!(
            "{}<script type=\"application/json\" id=\"run\">{json}</script>\n\
             <script>\n\"use strict\";\n{SCRIPT}</script>\n",
            include_str!("body.html")
        );
        html::document(self.title(), include_str!("timeline.css"), &body)
    }

    /// Writes [that page](Self::to_timeline) to a file.
    ///
    /// # Errors
    ///
    /// If it cannot be written. The error names it.
    pub fn save_timeline(&self, path: impl AsRef<Path>) -> io::Result<()> {
        file::save(path.as_ref(), &self.to_timeline())
    }

    pub(crate) fn to_timeline_json(&self) -> String {
        serde_json::to_string(&self.run()).expect("every key is a string")
    }

    fn title(&self) -> &str {
        self.title.as_deref().unwrap_or("Timeline")
    }

    fn run(&self) -> Run<'_> {
        let (recorder, clock, extent @ (from, to)) = (self.recorder(), self.clock(), self.extent());
        let (mut spans, places) = (recorder.spans(), recorder.places());
        let lanes = Lanes::new(&spans, extent);
        let indices: HashMap<_, _> =
            places.iter().zip(0..).map(|(place, n)| (place.serial, n)).collect();

        let text = "Press → to step, or Space to play".to_owned();
        let mut steps = vec![Step {
            time: from,
            clock: if from == 0.0 { clock.fixed(from) } else { clock.show(from) },
            text,
            ..Step::default()
        }];
        steps.extend(recorder.lines.iter().zip(self.entries()).map(|(line, entry)| Step {
            time: line.time,
            clock: clock.fixed(line.time),
            text: entry.to_string(),
            lane: lanes.place_of(line.subject()),
            place: line.place().and_then(|place| indices.get(&place.serial).copied()),
            // A packet's own lane shows all that a note would tell.
            mark:
                mark(entry.kind()).filter(|it| line.packet.is_none() || !matches!(it, Mark::Note)),
            goods: match entry.kind() {
                EntryKind::Put => Some("put"),
                EntryKind::Got => Some("got"),
                _ => None,
            },
        }));

        // The sort is stable, so equals stay in the order they came.
        spans.sort_by_key(|span| match span.state {
            State::Timer { due } => (due.to_bits(), Rank::default()),
            State::Waiting { rank, .. } => (0, rank),
            _ => (0, Rank::default()),
        });
        let [mut timers, mut holds, mut waits] = [const { Vec::new() }; 3];
        let mut moves = Vec::new();
        for Span { actor, state, from, to, .. } in spans {
            let (list, place, detail) = match state {
                State::Alive => continue,
                State::Visiting { part, stage } => {
                    moves.push((
                        from.step,
                        lanes.place_of(actor.as_deref()),
                        part.index,
                        parts::stage(*stage),
                    ));
                    continue;
                }
                State::Timer { due } => (&mut timers, None, clock.fixed(*due)),
                State::Holding { place, units } => {
                    (&mut holds, Some(place), detail(Want::Units(*units)))
                }
                State::Waiting { place, want, .. } => (&mut waits, Some(place), detail(*want)),
                State::Joining { target } => (&mut waits, None, format!("for {}", target.name())),
            };
            list.push(Item {
                from: from.step,
                to: to.map_or(steps.len(), |to| to.step),
                lane: lanes.place_of(actor.as_deref()),
                place: place.and_then(|place| indices.get(&place.serial).copied()),
                detail,
            });
        }

        let lanes = lanes.lanes.into_iter().map(|lane| Lane {
            name: lane.name(),
            packet: lane.actor.and_then(|it| it.packet).map(parts::packet),
            from: lane.from,
            to: lane.to,
            stretches: lane
                .stretches
                .into_iter()
                .map(|it| (it.from, it.to, it.activity, it.label))
                .collect(),
        });
        let places = places.into_iter().map(|place| Place {
            name: place.name(),
            noun: place.noun.to_string(),
            level: changes(&place.level),
            capacity: changes(&place.capacity),
            waiting: changes(&place.waiting),
            refill: place.refill.get().map(parts::refill),
        });
        Run {
            title: self.title(),
            opens: self.opens_at,
            unit: self.time_unit.as_deref(),
            from,
            to,
            cuts: self.cuts().into_iter().flatten().collect(),
            steps,
            lanes: lanes.collect(),
            places: places.collect(),
            timers,
            holds,
            waits,
            parts: recorder
                .sights
                .parts
                .iter()
                .map(|it| PartLook::of(it, |place| indices.get(&place.serial).copied()))
                .collect(),
            moves,
        }
    }
}
