//! When customers come.

use std::fmt;
use std::sync::Arc;

use rand::RngExt;

use super::{Dist, DistError, IntoSampler, RandomStream, Sampler};
use crate::theory::{Range, require, shape};

/// An arrival process: when customers come, and how many at a time.
///
/// ```
/// use simwait::prelude::*;
///
/// async fn door(env: Env, arrivals: Arrivals, waiting: Store<f64>) {
///     for time in arrivals.times(env.rng("arrivals")) {
///         env.timeout_at(time).await;
///         waiting.put(time).await;
///     }
/// }
///
/// let mut sim = Simulation::new(1);
/// let (buses, waiting) = (Arrivals::renewal(10.0)?.in_batches(30.0)?, Store::new(&sim.env()));
/// sim.env().spawn(door(sim.env(), buses, waiting.clone()));
/// sim.run_until(25.0);
/// assert_eq!(waiting.len(), 60);
/// # Ok::<(), simwait::random::DistError>(())
/// ```
///
/// # Errors
///
/// Every constructor refuses times that are known to be negative, or to be always zero.
#[derive(Clone)]
pub struct Arrivals {
    pattern: Pattern,
    size: Option<Sampler>,
}

#[derive(Clone)]
enum Pattern {
    Renewal(Sampler),
    Varying { peak: f64, mean: Option<f64>, rate: Arc<dyn Fn(f64) -> f64 + Send + Sync> },
    OnOff { gap: Sampler, on: Box<Sampler>, off: Box<Sampler> },
    Recorded(Arc<[f64]>),
}

fn durations<M>(name: &'static str, source: impl IntoSampler<M>) -> Result<Sampler, DistError> {
    let sampler = Sampler::new(source);
    sampler.check_durations(name).map(|()| sampler)
}

impl Arrivals {
    fn of(pattern: Pattern) -> Self {
        Self { pattern, size: None }
    }

    /// A Poisson process of this rate.
    pub fn poisson(rate: f64) -> Result<Self, DistError> {
        Self::renewal(Dist::exp_rate(Range::Positive.check("arrival rate", rate)?)?)
    }

    /// Independent gaps. The first comes one gap after the start, and constant gaps do not drift.
    pub fn renewal<M>(gap: impl IntoSampler<M>) -> Result<Self, DistError> {
        Ok(Self::of(Pattern::Renewal(durations("gap between arrivals", gap)?)))
    }

    /// A Poisson process whose rate at each time is `rate(time)`, which is never above `peak`.
    ///
    /// # Panics
    ///
    /// Drawing from it panics where the rate is above the peak, negative or NaN.
    pub fn varying(
        peak: f64,
        rate: impl Fn(f64) -> f64 + Send + Sync + 'static,
    ) -> Result<Self, DistError> {
        let peak = Range::Positive.check("peak rate", peak)?;
        Ok(Self::of(Pattern::Varying { peak, mean: None, rate: Arc::new(rate) }))
    }

    /// A Poisson process that goes round a cycle of periods, each a duration and a rate.
    pub fn cycle(periods: impl IntoIterator<Item = (f64, f64)>) -> Result<Self, DistError> {
        let (mut ends, mut length, mut total, mut peak) = (Vec::new(), 0.0, 0.0, 0f64);
        for (duration, rate) in periods {
            length += Range::Positive.check("duration of a period", duration)?;
            total += duration * Range::NonNegative.check("arrival rate", rate)?;
            peak = peak.max(rate);
            ends.push((length, rate));
        }
        shape(peak > 0.0, "at least one period must have a rate above zero")?;
        let rate = move |time: f64| ends[ends.partition_point(|&(end, _)| end <= time % length)].1;
        Ok(Self::of(Pattern::Varying { peak, mean: Some(total / length), rate: Arc::new(rate) }))
    }

    /// Bursts: gaps pass only during `on` spells, with `off` spells between. It starts on.
    pub fn on_off<G, N, F>(
        gap: impl IntoSampler<G>,
        on: impl IntoSampler<N>,
        off: impl IntoSampler<F>,
    ) -> Result<Self, DistError> {
        let gap = durations("gap between arrivals", gap)?;
        Ok(Self::of(Pattern::OnOff {
            gap,
            on: durations("on spell", on)?.into(),
            off: durations("off spell", off)?.into(),
        }))
    }

    /// These times and no more. They must be in order.
    pub fn recorded(times: impl IntoIterator<Item = f64>) -> Result<Self, DistError> {
        let times: Arc<[f64]> = times.into_iter().collect();
        times.iter().try_fold(0.0, |last, &time| {
            let time = Range::NonNegative.check("time of an arrival", time)?;
            require(time >= last, "time of an arrival", time, "no earlier than the one before it")
        })?;
        Ok(Self::of(Pattern::Recorded(times)))
    }

    /// Makes each arrival a batch of a random, whole `size`.
    pub fn in_batches<M>(self, size: impl IntoSampler<M>) -> Result<Self, DistError> {
        let size = Sampler::new(size);
        size.check_counts("size of a batch")?;
        Ok(Self { size: Some(size), ..self })
    }

    /// Customers per unit of time in the long run, if that is known.
    pub fn rate(&self) -> Option<f64> {
        let batches = match &self.pattern {
            Pattern::Renewal(gap) => gap.mean()?.recip(),
            Pattern::Varying { mean, .. } => (*mean)?,
            Pattern::OnOff { gap, on, off } => {
                on.mean()? / (on.mean()? + off.mean()?) / gap.mean()?
            }
            Pattern::Recorded(_) => return None,
        };
        let rate = batches * self.size.as_ref().map_or(Some(1.0), Sampler::mean)?;
        Some(rate).filter(|rate| rate.is_finite() && *rate > 0.0)
    }

    /// The arrivals of one run, with times counted from its start.
    ///
    /// A batch may be empty. For a process per customer, use [`times`](Self::times).
    pub fn batches(&self, rng: RandomStream) -> Batches {
        Batches { arrivals: self.clone(), rng, count: 0, active: 0.0, on_until: None, paused: 0.0 }
    }

    /// The gaps, if they are independent and alike.
    pub(crate) fn gap(&self) -> Option<&Sampler> {
        if let Pattern::Renewal(gap) = &self.pattern { Some(gap) } else { None }
    }

    pub(crate) fn size(&self) -> Option<&Sampler> {
        self.size.as_ref()
    }

    pub(crate) fn is_poisson(&self) -> bool {
        let is_steady = self.gap().and_then(Sampler::exponential_mean).is_some();
        is_steady || matches!(self.pattern, Pattern::Varying { .. })
    }

    pub(crate) fn ends(&self) -> bool {
        matches!(self.pattern, Pattern::Recorded(_))
    }
}

impl fmt::Debug for Arrivals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.pattern {
            Pattern::Renewal(gap) => write!(f, "gaps of {gap:?}"),
            Pattern::Varying { peak, .. } => write!(f, "a rate that varies up to {peak}"),
            Pattern::OnOff { gap, on, off } => write!(f, "gaps of {gap:?}, on {on:?}, off {off:?}"),
            Pattern::Recorded(times) => write!(f, "{} recorded times", times.len()),
        }?;
        self.size.iter().try_for_each(|size| write!(f, ", in batches of {size:?}"))
    }
}

/// Customers who come together.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Batch {
    time: f64,
    size: usize,
}

impl Batch {
    /// When they come.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// How many they are. It may be zero: a varying rate gives empty batches in its quiet times,
    /// so that a model never has to search for an arrival that may not come.
    pub fn size(&self) -> usize {
        self.size
    }
}

/// The iterator of [`Arrivals::batches`].
#[derive(Debug)]
pub struct Batches {
    arrivals: Arrivals,
    rng: RandomStream,
    count: usize,
    /// The time so far, less the off spells.
    active: f64,
    /// The value of `active` at which this on spell ends.
    on_until: Option<f64>,
    paused: f64,
}

impl Iterator for Batches {
    type Item = Batch;

    #[inline(always)]
    fn next(&mut self) -> Option<Batch> {
        match &self.arrivals {
            Arrivals { pattern: Pattern::Renewal(gap), size: None } if gap.constant().is_none() => {
                self.active += gap.sample_amount(&self.rng, "a gap between arrivals");
                self.active.is_finite().then_some(Batch { time: self.active, size: 1 })
            }
            _ => self.next_of_any_kind(),
        }
    }
}

impl Batches {
    fn next_of_any_kind(&mut self) -> Option<Batch> {
        let Self { arrivals, rng, count, active, on_until, paused } = self;
        *count += 1;
        let after = |gap: &Sampler, rng: &mut RandomStream| match gap.constant() {
            Some(gap) => *count as f64 * gap,
            None => *active + gap.sample_amount(rng, "a gap between arrivals"),
        };
        let mut comes = true;
        *active = match &arrivals.pattern {
            Pattern::Renewal(gap) => after(gap, rng),
            Pattern::Recorded(times) => *times.get(*count - 1)?,
            // Thinning: offer arrivals at the peak rate, and keep each in proportion.
            Pattern::Varying { peak, rate, .. } => {
                let time = *active + rng.exp_rate(*peak);
                let share = rate(time) / peak;
                assert!(
                    (0.0..=1.0 + 1e-9).contains(&share),
                    "an arrival rate must be from 0 to its peak of {peak}, not {} at {time}",
                    rate(time)
                );
                comes = rng.random::<f64>() < share;
                time
            }
            Pattern::OnOff { gap, on, off } => {
                let time = Some(after(gap, rng)).filter(|time| time.is_finite())?;
                let end = on_until.get_or_insert_with(|| on.sample_amount(rng, "an on spell"));
                while *end < time {
                    *paused += off.sample_amount(rng, "an off spell");
                    *end += on.sample_amount(rng, "an on spell");
                }
                time
            }
        };
        let size = match &arrivals.size {
            Some(size) if comes => size.sample_amount(rng, "the size of a batch").round() as usize,
            _ => comes.into(),
        };
        Some(Batch { time: *active + *paused, size }).filter(|batch| batch.time.is_finite())
    }
}
