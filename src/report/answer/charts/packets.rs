//! The charts of a port and of a bucket.

use crate::net::{PacketOutcome, Size};
use crate::report::{Chart, Series};
use crate::scenario::{Counted, PacketModel, Picture, Rerun, counted, short};

/// A close-up has at most so many of the run's steps before the fullest moment, and after.
const BEFORE: usize = 250;
const AFTER: usize = 150;
/// A bucket's has only its busy period and so many steps around that, so that single packets show.
const MARGIN: usize = 12;

impl Counted {
    fn of(self, packets: usize, size: Size) -> f64 {
        if self == Self::Bytes { size.as_bytes() } else { packets as f64 }
    }

    /// A unit in which `most` reads well, and how many it is.
    fn unit(self, most: f64) -> (&'static str, f64) {
        match (self, most) {
            (Self::Packets, _) => ("packets", 1.0),
            (_, ..1e4) => ("B", 1.0),
            (_, ..1e7) => ("kB", 1e3),
            _ => ("MB", 1e6),
        }
    }
}

/// How things stand after one step.
#[derive(Clone, Copy, Default)]
struct Sample {
    time: f64,
    inside: f64,
    departed: f64,
    dropped: f64,
    has_drop: bool,
    largest: f64,
}

/// A stretch of the run, with the sums counted from its start.
#[derive(Default)]
struct Curves {
    start: Sample,
    last: Sample,
    most: f64,
    inside: Series,
    drops: Series,
    arrived: Series,
    departed: Series,
    /// The time and the departures from which the envelope is drawn.
    anchor: (f64, f64),
}

impl Curves {
    fn new(start: Sample) -> Self {
        let mut curves = Self { start, anchor: (start.time, 0.0), ..Self::default() };
        curves.add(Sample { has_drop: false, ..start });
        curves
    }

    fn add(&mut self, sample: Sample) {
        let (departed, dropped) =
            (sample.departed - self.start.departed, sample.dropped - self.start.dropped);
        self.inside.push(sample.time, sample.inside);
        self.departed.push(sample.time, departed);
        self.arrived.push(sample.time, departed + dropped + sample.inside);
        if sample.has_drop {
            self.drops.push(sample.time, sample.inside);
        }
        (self.last, self.most) = (sample, self.most.max(sample.inside));
    }

    /// The envelope holds from any moment. It is tightest from the last at which the bucket was full.
    fn tighten(&mut self, time: f64, rate: f64) {
        let departed = self.last.departed - self.start.departed;
        if departed - self.anchor.1 < rate * (time - self.anchor.0) {
            self.anchor = (time, departed);
        }
    }
}

/// The first run about its fullest moment, and the whole of a trace.
pub(super) fn charts(model: &PacketModel, rerun: Rerun) -> Vec<Chart> {
    model.picture().charts(model, rerun)
}

impl Picture {
    fn counted(self) -> Counted {
        match self {
            Self::Port(Some(limit)) if limit.as_packets().is_some() => Counted::Packets,
            Self::Port(_) => Counted::Bytes,
            Self::Bucket { counted, .. } => counted,
        }
    }

    fn charts(self, model: &PacketModel, rerun: Rerun) -> Vec<Chart> {
        let mut whole = Curves::new(Sample::default());
        let (mut steps, mut fullest, mut record) = (0, 0, (0.0, false));
        let (mut last_empty, mut busy) = (0, 0..0);
        for sample in self.samples(model, rerun) {
            if (sample.inside, sample.has_drop) > record {
                (fullest, record, busy) =
                    (steps, (sample.inside, sample.has_drop), last_empty..usize::MAX);
            }
            if sample.inside == 0.0 {
                (last_empty, busy.end) = (steps, busy.end.min(steps));
            }
            whole.add(sample);
            steps += 1;
        }
        let (mut first, mut end) = (usize::saturating_sub(fullest, BEFORE), fullest + AFTER);
        if let Self::Bucket { .. } = self {
            first = first.max(busy.start.saturating_sub(MARGIN));
            end = end.min(busy.end.saturating_add(MARGIN));
        }
        if steps <= 2 * (end - first) {
            return self.draw(whole, "");
        }

        let mut samples = (first..end).zip(self.samples(model, rerun).skip(first));
        let mut close = Curves::new(samples.next().map(|(_, sample)| sample).unwrap_or_default());
        for (step, sample) in samples {
            if let (Self::Bucket { rate, .. }, true) = (self, step <= fullest) {
                close.tighten(sample.time, rate);
            }
            close.add(sample);
        }
        let mut charts = self.draw(close, ", at the busiest");
        // A long run of drawn traffic looks the same all through.
        charts.extend(
            model
                .offered()
                .trace()
                .map(|_| self.draw(whole, ", over the whole trace"))
                .into_iter()
                .flatten(),
        );
        charts
    }

    fn samples(self, model: &PacketModel, rerun: Rerun) -> impl Iterator<Item = Sample> {
        let mut sim = rerun.simulation();
        let wired = model.wire(&sim.env());
        let (records, mut sample) = (wired.net.records(), Sample::default());
        std::iter::from_fn(move || {
            rerun.step(&mut sim).then_some(())?;
            let occupancy = wired.occupancy();
            let (packets, backlog) = (occupancy.packets(), occupancy.backlog());
            (sample.time, sample.inside) = (sim.now(), self.counted().of(packets, backlog));
            sample.has_drop = false;
            while let Some(record) = records.try_get() {
                let amount = self.counted().of(1, record.packet().size());
                if record.outcome() == PacketOutcome::Delivered {
                    (sample.departed, sample.largest) =
                        (sample.departed + amount, sample.largest.max(amount));
                } else {
                    (sample.dropped, sample.has_drop) = (sample.dropped + amount, true);
                }
            }
            Some(sample)
        })
    }

    fn draw(self, curves: Curves, when: &str) -> Vec<Chart> {
        let Curves { start, last, most, inside, drops, arrived, departed, anchor } = curves;
        let scaled =
            |series: Series, size: f64| series.into_iter().map(move |(x, y)| (x, y / size));
        let (unit, size) = self.counted().unit(most);
        let has_drops = last.dropped > start.dropped;
        let what =
            if let Self::Port(_) = self { "The port's occupancy" } else { "The bucket's queue" };
        let occupancy = Chart::new(format!("{what}{when}"))
            .axes("time (s)", format!("occupancy ({unit})"))
            .level("occupancy", scaled(inside, size))
            .marks(if has_drops { "a packet is dropped" } else { "" }, scaled(drops, size));

        let Self::Bucket { rate, burst, .. } = self else {
            let Self::Port(Some(limit)) = self else { return vec![occupancy] };
            let room = limit.as_size().map(Size::as_bytes).or(limit.as_packets().map(|n| n as f64));
            return vec![
                occupancy.theory(format!("limit of {limit}"), move |_| Some(room? / size)),
            ];
        };
        let (unit, size) = self.counted().unit(last.departed - start.departed + last.inside);
        let burst = burst.unwrap_or(last.largest);
        let per = if unit == "packets" && rate == 1.0 { "packet" } else { unit };
        let name = format!(
            "envelope: {} + {} {per}/s × t",
            if unit == "packets" {
                counted(burst, "packet")
            } else {
                format!("{} {unit}", short(burst / size))
            },
            short(rate / size)
        );
        let envelope = move |time: f64| {
            (time >= anchor.0).then(|| (anchor.1 + burst + rate * (time - anchor.0)) / size)
        };
        let cumulative = Chart::new(format!("Arrivals and departures{when}"))
            .axes("time (s)", format!("cumulative ({unit})"))
            .level(if has_drops { "arrived, drops too" } else { "arrived" }, scaled(arrived, size))
            .level("departed", scaled(departed, size))
            .theory(name, envelope);
        [cumulative].into_iter().chain((most > 0.0).then_some(occupancy)).collect()
    }
}
