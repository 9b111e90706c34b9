//! How far the truth may lie from an estimate.

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::stats::Tally;

/// The sampling error of an estimate.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Spread {
    /// Each replication's pull on the estimate. Their mean is zero.
    pub(super) residuals: Vec<f64>,
    /// How many there are, or were before they were dropped.
    count: f64,
    pub(super) error: f64,
    /// That of the estimate, not of one replication.
    pub(super) skewness: f64,
}

impl Spread {
    /// There is none for fewer than two, or where there was nothing to average.
    pub(super) fn of(residuals: Vec<f64>) -> Option<Self> {
        residuals.iter().all(|residual| residual.is_finite()).then_some(())?;
        let count = residuals.len() as f64;
        let deviation = residuals.iter().copied().collect::<Tally>().std_dev()?;
        let cubes = residuals.iter().map(|residual| (residual / deviation).powi(3)).sum::<f64>();
        let skewness = if deviation > 0.0 { cubes / count.powf(1.5) } else { 0.0 };
        Some(Self { residuals, count, error: deviation / count.sqrt(), skewness })
    }

    /// Twenty runs seldom show all of their skew, and least when they miss. So a measure that lies
    /// `room` above its floor, or below its ceiling if that is negative, is taken to have at least
    /// the skew that is usual at its relative error.
    pub(super) fn leaning(self, room: f64, is_share: bool) -> Self {
        let relative = (self.error / room).abs();
        // A sum of rare clumps has about twice its relative error, and a queue's mean wait eight times.
        let usual =
            if is_share { 2.5 * relative } else { (8.0 * relative).min(0.6).max(2.0 * relative) };
        match usual.is_finite() && usual > self.skewness.abs() {
            true => Self { skewness: usual.copysign(room), ..self },
            false => self,
        }
    }

    /// Student's t for a two-sided interval.
    pub(super) fn student(&self, confidence: f64) -> f64 {
        let student = StudentsT::new(0.0, 1.0, self.count - 1.0);
        student.map_or(f64::INFINITY, |student| student.inverse_cdf(0.5 + confidence / 2.0))
    }

    /// How far the interval reaches below the estimate and above it, allowing for skew.
    ///
    /// Runs that miss a queue's long excursions give a low mean and a small error at once, so
    /// Student's interval misses on one side. That side gets the Cornish-Fisher term. The other
    /// keeps its length, since the skewness is itself a rough estimate.
    ///
    /// `other` is the error by other runs. The long side takes it if it is the greater.
    pub(super) fn reach(&self, confidence: f64, other: f64) -> (f64, f64) {
        let t = self.student(confidence);
        let long = self.error.max(other) * (t + self.skewness.abs() * (2.0 * t * t + 1.0) / 6.0);
        if self.skewness < 0.0 { (long, self.error * t) } else { (self.error * t, long) }
    }

    pub(super) fn scaled(&self, factor: f64) -> Self {
        let residuals = self.residuals.iter().map(|residual| residual * factor).collect();
        Self {
            residuals,
            count: self.count,
            error: self.error * factor.abs(),
            skewness: self.skewness * factor.signum(),
        }
    }
}
