//! How long a model remembers, from pilot runs.
//!
//! The pilots have replication numbers of their own, so what they find is the same whichever
//! replications are then run, and does not lean on those runs' luck.

use std::collections::BTreeMap;

use super::error::ExperimentError;
use super::runner::{Runner, replicate};
use super::series::{Series, Traits};
use crate::stats::{Entry, Kind, Measures, Role};

const PILOTS: u64 = 4;
pub(super) const FIRST_PILOT: u64 = u64::MAX - PILOTS;
const READINGS: usize = 128;
/// A pilot has measured the memory once it is this many times as long.
const RESOLVES: f64 = 16.0;
/// With a memory of more readings than this, the pilots may as well be random walks.
const LOST: f64 = 15.0;
/// With a memory of fewer readings than this, a shorter pilot takes a closer look.
const BLURRED: f64 = 2.5;

/// The relative error at which a queue's mean is no longer much skewed, and the same for a share and
/// for rare events.
const ERROR: f64 = 0.02;
const SHARE_ERROR: f64 = 0.04;
const RARE_ERROR: f64 = 0.1;
/// The pilots go on until they have this share of the time that those errors take.
const CLEAR: f64 = 0.08;
/// A [tail](super::series::Traits::tail) that makes the pilots go on, and one that is heavy.
const SUSPECT: f64 = 7.0;
const HEAVY: f64 = 9.0;

/// Reading more than this so often would cost more than the runs that are only being checked. The
/// live processes then stand for them all.
const MANY_MEASURES: usize = 200;
const PACE_STEPS: u64 = 2048;

/// What the pilots found, in the model's time.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Memory {
    /// How long the start is plainly unlike the rest.
    pub(super) transient: f64,
    /// How much time after that is worth one independent look, for the slowest measure.
    pub(super) correlation: f64,
    /// The total time that the noisiest measure needs.
    pub(super) needed: f64,
    /// The total time over which each measure's error would be as large as its mean, where the
    /// pilots saw enough to say.
    pub(super) noise: BTreeMap<String, f64>,
    /// For each plain number, what it would be per unit of time if it were a total.
    pub(super) rates: BTreeMap<String, f64>,
    /// The time of one reading.
    pub(super) span: f64,
    /// The measures that a few readings dominate, each with its tail.
    pub(super) tails: BTreeMap<String, f64>,
    /// Whether all that was measured happened at the start, as in a model of one day.
    pub(super) dies_out: bool,
    /// Whether a measure follows the clock, as with a rush hour every day.
    pub(super) has_cycle: bool,
    /// Whether the pilots were long enough for all this to be more than a lower bound.
    pub(super) is_resolved: bool,
    /// Whether they were so much too short that not even the memory's order of size is known.
    pub(super) is_lost: bool,
    /// Steps per unit of time at the pilots' end. A system that is filling has fewer at first.
    pub(super) pace: f64,
}

/// What the pilots must find out.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aim {
    Memory,
    /// Also how noisy the measures are, and whether their tails are heavy.
    RunLength,
}

impl Memory {
    /// Lengthens the pilots from `length` until they outlast the memory, or are as long as
    /// `longest` allows at their pace.
    pub(super) fn of(
        runner: Runner<'_>,
        aim: Aim,
        mut length: f64,
        longest: impl Fn(f64) -> f64,
    ) -> Result<(Self, f64), ExperimentError> {
        loop {
            let memory = Self::over(runner, aim, length)?;
            let longest = longest(memory.pace);
            let is_clear =
                CLEAR * memory.needed <= length * PILOTS as f64 && memory.tails.is_empty();
            if (memory.is_resolved && (is_clear || aim == Aim::Memory)) || 1.5 * length >= longest {
                return Ok((memory, length));
            }
            // An unresolved memory is longer than it looks, and each round starts afresh.
            length = if length * 6.0 > longest { longest } else { length * 4.0 };
        }
    }

    /// The same, with a memory that is shorter than a reading of `length` looked at more closely,
    /// for as long as that is at least `least`.
    pub(super) fn sharpened(
        self,
        runner: Runner<'_>,
        length: f64,
        least: f64,
    ) -> Result<Self, ExperimentError> {
        let span = length / READINGS as f64;
        if self.correlation > BLURRED * span || self.transient > 1.5 * span || length < least {
            return Ok(self);
        }
        let close = Self::over(runner, Aim::RunLength, length / RESOLVES)?;
        Ok(match close {
            Self { is_resolved: true, transient, correlation, .. } => {
                Self { transient, correlation, ..self }.sharpened(
                    runner,
                    length / RESOLVES,
                    least,
                )?
            }
            _ => self,
        })
    }

    fn over(runner: Runner<'_>, aim: Aim, length: f64) -> Result<Self, ExperimentError> {
        let span = length / READINGS as f64;
        let pilots = replicate(FIRST_PILOT..FIRST_PILOT + PILOTS, |number| {
            let mut run = runner.start(number)?;
            let is_costly = aim == Aim::Memory && run.measure(0.0)?.entries.len() > MANY_MEASURES;
            let read = |_| {
                let mut measures = if is_costly {
                    run.skip(span).map(|()| Measures::new())
                } else {
                    run.measure(span)
                }?;
                measures.entries.iter_mut().for_each(|entry| _ = entry.role.take_values());
                measures.tables = Default::default();
                Ok((measures, (run.live_processes() as f64, 1.0)))
            };
            let readings = (0..READINGS).map(read).collect::<Result<(Vec<_>, Vec<_>), _>>()?;
            Ok((readings, run.time_of(PACE_STEPS)?.unwrap_or(f64::INFINITY)))
        })?;
        let ((pilots, crowds), times): ((Vec<_>, Vec<_>), Vec<_>) = pilots.into_iter().unzip();
        // With no chance in it, a series differs only by roundings and by where its cycle is cut.
        let is_clockwork = pilots.iter().all(|pilot| *pilot == pilots[0])
            && crowds.iter().all(|crowd| *crowd == crowds[0]);
        // The processes that are alive show a system filling up, whatever is measured of it.
        let Traits { mut transient, correlation, .. } = Series(crowds).traits();
        let (mut correlation, mut needed) = (if is_clockwork { 1.0 } else { correlation }, 0f64);
        let (mut noise, mut tails) = (BTreeMap::new(), BTreeMap::new());
        let (mut began, mut goes_on, mut has_cycle) = (false, false, false);
        let mut rates = BTreeMap::new();
        for (name, (series, is_share)) in series(&pilots) {
            let later = || series.0.iter().flat_map(|readings| &readings[READINGS / 2..]);
            if !is_share && later().all(|&(_, weight)| weight == 1.0) {
                let mean = later().map(|(total, _)| total).sum::<f64>() / later().count() as f64;
                rates.insert(name.to_owned(), mean / span);
            }
            let (traits, (early, late)) = (series.traits(), series.activity());
            (began, goes_on) = (began || early, goes_on || late);
            transient = transient.max(traits.transient);
            if !(is_clockwork && series.is_level()) {
                correlation = correlation.max(traits.correlation);
                has_cycle |= traits.is_in_step && early && late;
                let error = if is_share { SHARE_ERROR } else { ERROR };
                needed =
                    needed.max(traits.noise / traits.tail.map_or(RARE_ERROR, |_| error).powi(2));
                noise.extend(traits.tail.map(|_| (name.to_owned(), traits.noise * span)));
                tails
                    .extend(traits.tail.filter(|&it| it > SUSPECT).map(|it| (name.to_owned(), it)));
            }
        }
        let is_long_enough = RESOLVES * correlation <= (READINGS - transient) as f64;
        // Runs that are still filling rise together too.
        let has_cycle = has_cycle && is_long_enough;
        if has_cycle {
            // What looks like noise or a heavy tail is then the timetable.
            (noise, tails) = Default::default();
        }
        Ok(Self {
            transient: transient as f64 * span,
            correlation: correlation * span,
            needed: needed * span,
            noise,
            rates,
            span,
            tails,
            dies_out: began && !goes_on,
            has_cycle,
            is_resolved: is_long_enough && transient < READINGS / 2,
            is_lost: transient >= READINGS / 2 || correlation > LOST,
            pace: (PILOTS * PACE_STEPS) as f64 / times.iter().sum::<f64>(),
        })
    }

    /// The warm-up that it needs. What is left of the start is then under 1%.
    pub(super) fn warm_up(&self) -> f64 {
        self.transient + 3.0 * self.correlation
    }

    /// Whether any measure may have a heavy tail, and so needs all the time that there is.
    pub(super) fn is_suspect(&self) -> bool {
        !self.tails.is_empty()
    }

    pub(super) fn has_heavy_tail(&self, measure: &str) -> bool {
        self.tails.get(measure).is_some_and(|&tail| tail > HEAVY)
    }

    /// Roughly how much time's worth of a run is still spoilt by its start, after a `warm_up`.
    pub(super) fn spoilt(&self, warm_up: f64) -> f64 {
        let fading = (-2.0 * (warm_up - self.transient).max(0.0) / self.correlation).exp();
        (self.transient - warm_up).max(0.0) + fading * self.correlation / 2.0
    }

    /// One that suits two models.
    pub(super) fn covering(&self, other: &Self) -> Self {
        Self {
            transient: self.transient.max(other.transient),
            correlation: self.correlation.max(other.correlation),
            needed: self.needed.max(other.needed),
            noise: BTreeMap::new(),
            rates: BTreeMap::new(),
            span: self.span,
            tails: self.tails.clone().into_iter().chain(other.tails.clone()).collect(),
            dies_out: self.dies_out || other.dies_out,
            has_cycle: self.has_cycle || other.has_cycle,
            is_resolved: self.is_resolved && other.is_resolved,
            is_lost: self.is_lost || other.is_lost,
            pace: self.pace.max(other.pace),
        }
    }
}

/// Each measure's readings, and whether it is a share.
///
/// A short reading's quantile or maximum says little, so those are left out unless there is
/// nothing else.
fn series(pilots: &[Vec<Measures>]) -> BTreeMap<&str, (Series, bool)> {
    let mut entries = pilots.iter().flatten().flat_map(|measures| &measures.entries);
    let is_average = |entry: &Entry| matches!(entry.role, Role::Average);
    let has_others = entries.any(is_average);
    let mut all = BTreeMap::new();
    for (run, pilot) in pilots.iter().enumerate() {
        for (reading, measures) in pilot.iter().enumerate() {
            for entry in measures.entries.iter().filter(|it| is_average(it) || !has_others) {
                let is_share = matches!(entry.observation.kind, Kind::Share | Kind::Fraction);
                let blank = || (Series(vec![vec![(0.0, 0.0); READINGS]; pilots.len()]), is_share);
                all.entry(entry.name.as_str()).or_insert_with(blank).0.0[run][reading] =
                    (entry.observation.total, entry.observation.weight);
            }
        }
    }
    all
}
