//! A recording in Chrome's trace format, which Perfetto opens.

use std::io;
use std::path::Path;

use serde_json::{Value, json};

use super::file;
use super::lanes::Lanes;
use crate::engine::Noun;
use crate::recording::Recording;
use crate::time_unit::TimeUnit;

/// The trace has a group of the processes' tracks, and one of the levels'.
const PROCESSES: u32 = 1;
const LEVELS: u32 = 2;

/// Viewers keep times as nanoseconds in a signed 64-bit integer.
const MAX_NANOS: f64 = 9e18;
/// About eleven days.
const MAX_FINE_NANOS: f64 = 1e15;

/// The nanoseconds that stand for a unit of time, and a notice if the run is too long for that.
fn scale(unit: Option<&str>, end: f64) -> (f64, Option<String>) {
    let true_scale =
        unit.and_then(TimeUnit::from_name).unwrap_or(TimeUnit::Seconds).to_seconds(1e9);
    if end * true_scale <= MAX_NANOS {
        return (true_scale, None);
    }
    let scale = 10f64.powf((MAX_NANOS / end).log10().floor());
    (scale, Some(format!("not to scale: a second here is {:.0e} units of time", 1e9 / scale)))
}

impl Recording {
    /// The recording as Chrome trace JSON, which Perfetto opens.
    ///
    /// Each process is a track of what it held and waited for, with a mark for each entry. Levels
    /// and queue lengths are counters. See [`time_unit`](Self::time_unit) for the scale.
    pub fn to_chrome_trace(&self) -> String {
        let (recorder, extent @ (from, to)) = (self.recorder(), self.extent());
        let (scale, notice) = scale(self.time_unit.as_deref(), to);
        // Whole ticks, or a viewer's own rounding would make neighbours overlap. It reads microseconds
        // as floats, which in a long run have no room for nanoseconds.
        let is_long = to * scale > MAX_FINE_NANOS;
        let ticks = |time: f64| (time * scale / if is_long { 1e3 } else { 1.0 }).round();
        let micros = |ticks: f64| if is_long { json!(ticks as u64) } else { json!(ticks / 1e3) };
        let stamp = |time: f64| micros(ticks(time));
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
                    (stamp(stretch.from), micros(ticks(stretch.to) - ticks(stretch.from)));
                json!({
                    "ph": "X", "name": stretch.label, "cat": stretch.activity,
                    "pid": PROCESSES, "tid": tid, "ts": ts, "dur": dur,
                })
            }));
        }
        for (line, entry) in recorder.lines.iter().zip(self.entries()) {
            events.push(json!({
                "ph": "i", "s": "t", "name": entry.to_string(), "cat": format!("{:?}", entry.kind()),
                "pid": PROCESSES, "tid": track(lanes.place_of(line.subject())),
                "ts": stamp(line.time),
                "args": { "time": line.time, "process": entry.process(), "resource": entry.resource() },
            }));
        }
        let mut ids = 1..;
        for place in recorder.places() {
            let (levels, waiting) = (place.levels(from, to), place.waiting.over(from, to));
            let counters = match place.noun {
                Noun::Resource => vec![("in use", levels), ("waiting", waiting)],
                Noun::Store | Noun::Container => vec![("level", levels), ("waiting", waiting)],
                Noun::Meter => vec![("level", levels)],
                Noun::Event | Noun::State => continue,
            };
            // Each has an id of its own, since every event of a counter must give all its keys.
            for (key, points) in counters {
                let id = ids.next();
                events.extend(points.into_iter().map(|(time, value)| {
                    json!({
                        "ph": "C", "name": place.name(), "id": id, "pid": LEVELS,
                        "ts": stamp(time), "args": { key: value },
                    })
                }));
            }
        }
        let cuts: Vec<_> = self.cuts().into_iter().flatten().collect();
        let notices = self.cuts().into_iter().chain([notice]).zip([from, to, from]);
        events.extend(notices.filter_map(|(cut, time)| {
            Some(json!({ "ph": "i", "s": "g", "name": cut?, "pid": PROCESSES, "ts": stamp(time) }))
        }));
        json!({ "traceEvents": events, "otherData": { "cuts": cuts } }).to_string()
    }

    /// Writes [that trace](Self::to_chrome_trace) to a file, by custom a `.json`.
    ///
    /// # Errors
    ///
    /// If it cannot be written. The error names it.
    pub fn save_chrome_trace(&self, path: impl AsRef<Path>) -> io::Result<()> {
        file::save(path.as_ref(), &self.to_chrome_trace())
    }
}
