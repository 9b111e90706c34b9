//! A recording in Chrome's trace format, which Perfetto opens.

use std::io;
use std::path::Path;

use serde_json::{Value, json};

use super::html;
use super::lanes::Lanes;
use crate::engine::Noun;
use crate::recording::Recording;

/// The trace has a group of the processes' tracks, and one of the levels'.
const PROCESSES: u32 = 1;
const LEVELS: u32 = 2;

fn microseconds_in(unit: Option<&str>) -> f64 {
    match unit {
        Some("ns") => 1e-3,
        Some("us" | "µs") => 1.0,
        Some("ms") => 1e3,
        Some("min") => 60e6,
        Some("h") => 3600e6,
        Some("d") => 86_400e6,
        _ => 1e6,
    }
}

impl Recording {
    /// The recording as Chrome trace JSON, which Perfetto opens.
    ///
    /// Each process is a track of what it held and waited for, with a mark for each entry. Levels
    /// and queue lengths are counters. See [`time_unit`](Self::time_unit) for the scale.
    pub fn to_trace(&self) -> String {
        let (recorder, extent @ (from, to)) = (self.recorder(), self.extent());
        let scale = microseconds_in(self.time_unit.as_deref());
        // Whole nanoseconds, or a viewer's own rounding would make neighbours overlap.
        let nanos = |time: f64| (time * scale * 1e3).round();
        let stamp = |time: f64| nanos(time) / 1e3;
        let named = |kind: &str, pid: u32, tid: usize, name: &str| json!({ "ph": "M", "name": kind, "pid": pid, "tid": tid, "args": { "name": name } });
        let title = self.title.as_deref().unwrap_or("processes");
        let mut events: Vec<Value> = vec![
            named("process_name", PROCESSES, 0, title),
            named("process_name", LEVELS, 0, "levels"),
        ];

        // A track's id must differ from the groups', or it is taken for a group's main track.
        let lanes = Lanes::new(&recorder.spans(), extent);
        let track = |lane: Option<usize>| lane.map_or(3, |lane| lane + 4);
        events.push(named("thread_name", PROCESSES, track(None), "the program"));
        for (number, lane) in lanes.lanes.iter().enumerate() {
            let tid = track(Some(number));
            events.push(named("thread_name", PROCESSES, tid, &lane.name()));
            events.extend(lane.stretches.iter().map(|stretch| {
                let (ts, dur) =
                    (stamp(stretch.from), (nanos(stretch.to) - nanos(stretch.from)) / 1e3);
                json!({
                    "ph": "X", "name": stretch.label, "cat": stretch.activity,
                    "pid": PROCESSES, "tid": tid, "ts": ts, "dur": dur,
                })
            }));
        }
        for (line, entry) in recorder.lines.iter().zip(self.entries()) {
            events.push(json!({
                "ph": "i", "s": "t", "name": entry.to_string(), "cat": format!("{:?}", entry.kind()),
                "pid": PROCESSES, "tid": track(lanes.place_of(line.actor.as_deref())),
                "ts": stamp(line.time),
                "args": { "time": line.time, "process": entry.process(), "resource": entry.resource() },
            }));
        }
        for place in recorder.places() {
            let tracks = match place.noun {
                Noun::Resource => vec![("in use", &place.level), ("waiting", &place.waiting)],
                Noun::Store | Noun::Container => {
                    vec![("level", &place.level), ("waiting", &place.waiting)]
                }
                Noun::Meter => vec![("level", &place.level)],
                Noun::Event | Noun::State => continue,
            };
            for (key, track) in tracks {
                events.extend(track.over(from, to).into_iter().map(|(time, value)| {
                    json!({
                        "ph": "C", "name": place.name(), "id": place.serial, "pid": LEVELS,
                        "ts": stamp(time), "args": { key: value },
                    })
                }));
            }
        }
        let cuts: Vec<_> = self.cuts().into_iter().flatten().collect();
        events.extend(self.cuts().into_iter().zip([from, to]).filter_map(|(cut, time)| {
            Some(json!({ "ph": "i", "s": "g", "name": cut?, "pid": PROCESSES, "ts": stamp(time) }))
        }));
        json!({ "traceEvents": events, "otherData": { "cuts": cuts } }).to_string()
    }

    /// Writes [that trace](Self::to_trace) to a file, by custom a `.json`.
    ///
    /// # Errors
    ///
    /// If it cannot be written. The error names it.
    pub fn save_trace(&self, path: impl AsRef<Path>) -> io::Result<()> {
        html::save(path.as_ref(), &self.to_trace())
    }
}
