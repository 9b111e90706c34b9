//! Finding the distribution of a sample, by maximum likelihood.
//!
//! ```
//! use simwait::fit::Fits;
//! use simwait::prelude::*;
//!
//! let mut rng = Simulation::new(1).env().rng("calls");
//! let calls: Vec<f64> = Dist::lognormal(180.0, 1.2)?.sample_iter(&mut rng).take(2000).collect();
//! let fits = Fits::of(&calls)?;
//! println!("{fits}");
//! assert!(fits.best().dist().to_string().starts_with("lognormal") && fits.warnings().is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod checks;
mod family;
mod phases;
mod sample;

use std::error::Error;
use std::fmt;

use self::family::Family;
use self::sample::Sample;
use crate::experiment::{Warning, warning_lines};
use crate::random::Dist;
use crate::stats::{Table, rounded};

const LEAST_VALUES: usize = 5;

/// The exponential, Erlang, gamma, lognormal, Weibull, Pareto and two-phase hyperexponential that fit
/// a sample best, ranked by AIC. It prints as a table, with its [warnings](Self::warnings).
#[derive(Clone, Debug)]
pub struct Fits {
    fits: Vec<Fit>,
    empirical: Dist,
    warnings: Vec<Warning>,
    /// What was fitted, in rising order.
    pub(crate) values: Vec<f64>,
    pub(crate) mean: f64,
    pub(crate) cv: f64,
}

/// One family's best member.
#[derive(Clone, Debug)]
pub struct Fit {
    family: Family,
    dist: Dist,
    log_likelihood: f64,
    ks_distance: f64,
    fits_well: bool,
}

/// Why a sample cannot be fitted.
#[derive(Clone, PartialEq, Eq)]
pub struct FitError(String);

/// What a sample's values are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Source {
    Values,
    Gaps,
}

impl Fits {
    /// Fits values such as service times. Give them in the order in which they came, so that drift and
    /// correlation show. Zeros are left out, with a warning.
    ///
    /// # Errors
    ///
    /// If one is negative or not finite, fewer than five are above zero, or those are all alike.
    pub fn of(values: &[f64]) -> Result<Self, FitError> {
        Self::new(values, Source::Values)
    }

    /// Fits the gaps between arrivals, in order. Where a rounded clock makes some zero, the arrivals
    /// are spread at random within their ticks, so that the rate stays right.
    ///
    /// # Errors
    ///
    /// As for [`of`](Self::of).
    pub fn of_gaps(gaps: &[f64]) -> Result<Self, FitError> {
        Self::new(gaps, Source::Gaps)
    }

    pub(crate) fn new(values: &[f64], source: Source) -> Result<Self, FitError> {
        let sample = Sample::new(values, source)?;
        let mut fits: Vec<_> =
            Family::all(&sample).filter_map(|it| Fit::new(it, &sample)).collect();
        fits.sort_by(|a, b| a.aic().total_cmp(&b.aic()));
        let empirical = sample::empirical(values).ok().filter(|_| !fits.is_empty());
        let empirical = empirical.ok_or_else(|| {
            FitError("the values are too extreme to fit: change their unit".into())
        })?;
        let warnings = checks::warnings(values, &sample, &fits);
        Ok(Self {
            fits,
            empirical,
            warnings,
            mean: sample.mean,
            cv: sample.cv,
            values: sample.values,
        })
    }

    /// The one with the lowest AIC. It may still [fit badly](Fit::fits_well).
    pub fn best(&self) -> &Fit {
        &self.fits[0]
    }

    /// All, best first. A family whose best member is too extreme to draw from is left out.
    pub fn iter(&self) -> impl Iterator<Item = &Fit> {
        self.fits.iter()
    }

    /// The sample itself, zeros included. Beyond 100 different values, each group of neighbours is
    /// replaced by its mean, and the groups are smaller in the tail.
    pub fn empirical(&self) -> &Dist {
        &self.empirical
    }

    /// Why a model that draws from the best fit may be wrong. It is empty when all is well.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Under the headings of [`HEADINGS`].
    pub(crate) fn rows(&self) -> impl Iterator<Item = [String; 6]> {
        let figure = |it: f64| if it.is_finite() { rounded(it, 4) } else { "infinite".to_owned() };
        self.iter().map(move |fit| {
            [
                fit.dist.to_string(),
                format!("{:.1}", fit.aic() - self.best().aic()),
                format!("{:.4}", fit.ks_distance),
                if fit.fits_well { "yes" } else { "no" }.to_owned(),
                figure(fit.dist.mean()),
                figure(fit.dist.variance().sqrt() / fit.dist.mean()),
            ]
        })
    }
}

pub(crate) const HEADINGS: [&str; 6] =
    ["distribution", "AIC over best", "KS distance", "fits", "mean", "cv"];

impl Fit {
    fn new(family: Family, sample: &Sample) -> Option<Self> {
        let log_likelihood: f64 =
            sample.counted().map(|(value, count)| count * family.ln_density(value)).sum();
        let (ks_distance, fits_well) = checks::distance(family, sample);
        let dist = family.text().parse().ok().filter(|_| log_likelihood.is_finite())?;
        Some(Self { family, dist, log_likelihood, ks_distance, fits_well })
    }

    /// The distribution, with its parameters to six digits. It prints as the text that reads back.
    pub fn dist(&self) -> &Dist {
        &self.dist
    }

    /// The logarithm of the sample's likelihood.
    pub fn log_likelihood(&self) -> f64 {
        self.log_likelihood
    }

    /// Akaike's criterion: lower is better, and a difference below 2 means little.
    pub fn aic(&self) -> f64 {
        2.0 * (self.family.parameters() - self.log_likelihood)
    }

    /// Kolmogorov and Smirnov's: the greatest difference between its distribution function and the sample's.
    pub fn ks_distance(&self) -> f64 {
        self.ks_distance
    }

    /// Whether that distance, but for the sample's rounding, is below 0.02 or is what chance would give.
    pub fn fits_well(&self) -> bool {
        self.fits_well
    }

    /// Its probability density.
    #[cfg(feature = "scenario")]
    pub(crate) fn density(&self, value: f64) -> f64 {
        if value > 0.0 { self.family.ln_density(value).exp() } else { 0.0 }
    }

    /// The value that this share of its draws do not exceed.
    pub fn quantile(&self, share: f64) -> f64 {
        family::root(-700.0, 700.0, |log| self.family.at_most(log.exp()) - share).exp()
    }
}

impl fmt::Display for Fits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = Table::new(HEADINGS);
        self.rows().for_each(|row| table.push(row));
        let (count, mean, cv) = (self.values.len(), rounded(self.mean, 4), rounded(self.cv, 4));
        write!(
            f,
            "{table}\n({count} values, mean {mean}, cv {cv}){}",
            warning_lines(&self.warnings)
        )
    }
}

impl fmt::Display for FitError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The same as `Display`, which is what `?` in `main` should print.
impl fmt::Debug for FitError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for FitError {}
