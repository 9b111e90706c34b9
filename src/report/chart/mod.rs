//! What a chart holds.

mod axis;
mod draw;
mod layout;
mod pen;
mod series;

use std::fmt::{self, Debug, Display};
use std::io;
use std::path::Path;
use std::sync::Arc;

pub use series::Series;
use series::scattered;

use super::file;
use super::html::printable;
use super::page::Page;
use crate::experiment::{Estimate, Periods, Sweep};
use crate::stats::{Histogram, ratio};

/// A chart in SVG, built up in layers. Each layer's name goes in the legend, unless it is empty.
///
/// Theory is black and dashed. Long series are [thinned](Series), and points that are not finite
/// are left out.
///
/// ```
/// use simwait::prelude::*;
/// use simwait::report::Chart;
/// use simwait::stats::Histogram;
///
/// let mut rng = Simulation::new(1).env().rng("gaps");
/// let mut gaps = Histogram::new(0.0, 3.0, 30)?;
/// (0..10_000).for_each(|_| gaps.add(rng.exp_rate(2.0)));
/// let chart = Chart::new("Gaps between Poisson arrivals")
///     .axes("gap (s)", "density (per s)")
///     .histogram("drawn", &gaps)
///     .theory("exponential", |gap| 2.0 * (-2.0 * gap).exp());
/// assert!(chart.to_svg().starts_with("<svg"));
/// # Ok::<(), simwait::stats::HistogramError>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Chart {
    title: String,
    x_label: String,
    y_label: String,
    is_log: bool,
    /// Whether x is the time of day, in hours.
    is_by_the_clock: bool,
    /// The names at 0, 1, 2 and so on, where x is no number.
    categories: Vec<String>,
    layers: Vec<(String, Layer)>,
    formulas: Vec<(String, Formula)>,
}

type Point = (f64, f64);
type Formula = Arc<dyn Fn(f64) -> Option<f64> + Send + Sync>;

#[derive(Clone)]
enum Layer {
    Level(Vec<Point>),
    Line(Vec<Point>),
    Marks(Vec<Point>),
    Bars(Vec<Bar>, Bins),
    Estimates(Vec<(Point, Option<(f64, f64)>)>),
    /// Estimates joined by a line, and their intervals by a band.
    Band(Vec<(Point, Option<(f64, f64)>)>),
    /// Theory, known everywhere.
    Curve(Vec<Point>),
    /// Theory, known at these points only.
    Values(Vec<Point>),
    /// Theory for categories, which have nothing between them.
    Dots(Vec<Point>),
}

#[derive(Clone, Copy)]
struct Bar {
    left: f64,
    right: f64,
    height: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Bins {
    Ranges,
    WholeNumbers,
}

fn thinned(points: impl IntoIterator<Item = Point>) -> Vec<Point> {
    Series::from_iter(points).into_iter().collect()
}

impl Chart {
    /// A chart with no layers.
    pub fn new(title: impl Display) -> Self {
        Self {
            title: printable(&title.to_string()),
            x_label: String::new(),
            y_label: String::new(),
            is_log: false,
            is_by_the_clock: false,
            categories: Vec::new(),
            layers: Vec::new(),
            formulas: Vec::new(),
        }
    }

    /// Labels the axes. Say the units too, as in `"time (s)"`.
    pub fn axes(self, x: impl Display, y: impl Display) -> Self {
        Self { x_label: printable(&x.to_string()), y_label: printable(&y.to_string()), ..self }
    }

    /// Makes the y axis logarithmic. What is not above zero is left out.
    pub fn log_y(self) -> Self {
        Self { is_log: true, ..self }
    }

    #[cfg(feature = "scenario")]
    pub(super) fn by_the_clock(self) -> Self {
        Self { is_by_the_clock: true, ..self }
    }

    fn with(mut self, name: impl Display, layer: Layer) -> Self {
        self.layers.push((printable(&name.to_string()), layer));
        self
    }

    /// Adds a level over time: each value holds until the next point.
    ///
    /// [`Recording::level`](crate::Recording::level) gives such points for any resource.
    pub fn level(self, name: impl Display, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(name, Layer::Level(thinned(points)))
    }

    /// Adds points joined by straight lines.
    pub fn line(self, name: impl Display, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(name, Layer::Line(thinned(points)))
    }

    /// Adds a cross at each point, for drops and the like.
    pub fn marks(self, name: impl Display, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(name, Layer::Marks(scattered(points)))
    }

    /// Adds a histogram as a density, so that a probability density lies over it.
    ///
    /// What fell outside the bins counts towards the whole, and is not drawn.
    pub fn histogram(self, name: impl Display, histogram: &Histogram) -> Self {
        let total = histogram.total();
        let bars = histogram.bins().filter(|_| total > 0.0).map(|bin| Bar {
            left: bin.low(),
            right: bin.high(),
            height: ratio(bin.weight(), total * (bin.high() - bin.low())),
        });
        self.with(name, Layer::Bars(bars.collect(), Bins::Ranges))
    }

    /// Adds a bar at each whole number, such as the share of the time in each state.
    ///
    /// A [`theory`](Self::theory) is then drawn at the whole numbers only.
    pub fn bars(self, name: impl Display, heights: impl IntoIterator<Item = (usize, f64)>) -> Self {
        let bars = heights.into_iter().filter(|(_, height)| height.is_finite());
        let bar = |(n, height)| Bar { left: n as f64 - 0.5, right: n as f64 + 0.5, height };
        self.with(name, Layer::Bars(bars.map(bar).collect(), Bins::WholeNumbers))
    }

    /// Adds estimates with their intervals, and a line through whatever theory they carry.
    ///
    /// Unless every x reads as a number, they are set side by side under their names. On a chart
    /// with a [`theory`](Self::theory), that curve takes the place of the line.
    pub fn estimates<'a>(
        mut self,
        name: impl Display,
        estimates: impl IntoIterator<Item = (impl Display, &'a Estimate)>,
    ) -> Self {
        let (labels, estimates): (Vec<_>, Vec<_>) =
            estimates.into_iter().map(|(x, estimate)| (x.to_string(), estimate)).unzip();
        let number = |label: &String| label.parse().ok().filter(|x: &f64| x.is_finite());
        let numbers: Option<Vec<_>> = labels.iter().map(number).collect();
        let xs =
            numbers.unwrap_or_else(|| labels.iter().map(|label| self.category(label)).collect());
        let pairs = || xs.iter().copied().zip(&estimates);
        let points = pairs().filter(|(_, estimate)| estimate.value().is_finite());
        let points = points.map(|(x, estimate)| ((x, estimate.value()), estimate.interval()));
        let mut theory = thinned(pairs().filter_map(|(x, it)| Some((x, it.theory()?.value()))));
        theory.sort_by(|a, b| a.0.total_cmp(&b.0));
        let is_exact = estimates.iter().filter_map(|it| it.theory()).all(|it| it.exact().is_some());
        let chart = self.with(name, Layer::Estimates(points.collect()));
        let name = if is_exact { "theory" } else { "approximation" };
        match (theory.is_empty(), chart.categories.is_empty()) {
            (true, _) => chart,
            (false, true) => chart.with(name, Layer::Values(theory)),
            (false, false) => chart.with(name, Layer::Dots(theory)),
        }
    }

    fn category(&mut self, label: &str) -> f64 {
        let label = printable(label);
        let place = self.categories.iter().position(|known| *known == label);
        place.unwrap_or_else(|| {
            self.categories.push(label);
            self.categories.len() - 1
        }) as f64
    }

    /// Adds one measure of a sweep, as [`estimates`](Self::estimates) does.
    ///
    /// # Panics
    ///
    /// If there is no such measure.
    #[track_caller]
    pub fn sweep<P: Debug>(
        self,
        name: impl Display,
        sweep: &Sweep<P>,
        measure: impl Display,
    ) -> Self {
        let mut estimates = Vec::new();
        for (label, results) in sweep.labelled() {
            estimates.push((label, &results[&measure]));
        }
        self.estimates(name, estimates)
    }

    /// Adds one measure of results by period: a curve through the middles of the periods, with a band
    /// for its intervals. For a model that settles, this is Welch's plot of its warm-up.
    ///
    /// # Panics
    ///
    /// If there is no such measure.
    #[track_caller]
    pub fn periods(self, name: impl Display, periods: &Periods, measure: impl Display) -> Self {
        let middles = (0..).map(|period| (f64::from(period) + 0.5) * periods.length());
        self.band(name, middles.zip(&periods[measure]), 1.0)
    }

    /// The estimates are shown in units of this `size`.
    pub(super) fn band<'a>(
        self,
        name: impl Display,
        estimates: impl Iterator<Item = (f64, &'a Estimate)>,
        size: f64,
    ) -> Self {
        let point = |(x, it): (f64, &Estimate)| {
            ((x, it.value() / size), it.interval().map(|(low, high)| (low / size, high / size)))
        };
        self.with(
            name,
            Layer::Band(estimates.map(point).filter(|((_, y), _)| y.is_finite()).collect()),
        )
    }

    /// Adds what a formula gives across the other layers. It may give `None` where it does not hold.
    ///
    /// A curve that rises far above the other layers runs off the top, and does not flatten them.
    pub fn theory<Y: Into<Option<f64>>>(
        mut self,
        name: impl Display,
        formula: impl Fn(f64) -> Y + Send + Sync + 'static,
    ) -> Self {
        self.formulas.push((printable(&name.to_string()), Arc::new(move |x| formula(x).into())));
        self
    }

    /// The chart as an SVG document, which can also stand in a page as it is.
    pub fn to_svg(&self) -> String {
        draw::svg(self)
    }

    /// Writes it as SVG, or as a [`Page`] of its own if `path` ends in `.html`.
    ///
    /// # Errors
    ///
    /// If the file cannot be written, or its name promises another format. The error names it.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let path = path.as_ref();
        match path.extension().map(|ending| ending.to_string_lossy().to_lowercase()).as_deref() {
            Some("html" | "htm") => Page::new(&self.title).chart(self).save(path),
            Some("png" | "jpg" | "jpeg" | "pdf" | "gif") => Err(io::Error::new(
                io::ErrorKind::InvalidInput,
                format!("{}: a chart is SVG, so end its name in .svg or .html", path.display()),
            )),
            _ => file::save(path, &self.to_svg()),
        }
    }
}

impl Debug for Chart {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chart").field("title", &self.title).finish_non_exhaustive()
    }
}
