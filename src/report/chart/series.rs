//! Thinning a long series so that its peaks survive.

use std::collections::HashSet;

const GRID: f64 = 400.0;
/// More than a chart has pixels across.
const COLUMNS: f64 = 1000.0;
/// What a series in order of x is thinned to, at most.
const THINNED: usize = 4 * COLUMNS as usize + 4;

/// Points for a chart, gathered during a run. While x rises, they take bounded memory.
///
/// A long series keeps the first, the lowest, the highest and the last point of each thousandth of
/// its width, so its peaks survive. Points that are not finite are left out. A chart thins whatever
/// it is given in the same way: use this only to avoid keeping every point yourself.
///
/// ```
/// let mut backlog = simwait::report::Series::new();
/// for time in 0..1_000_000 {
///     backlog.push(time.into(), if time == 777_777 { 9.0 } else { 1.0 });
/// }
/// let points: Vec<_> = backlog.into_iter().collect();
/// assert!(points.len() < 5000 && points.contains(&(777_777.0, 9.0)));
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Series {
    points: Vec<(f64, f64)>,
    /// How many were left by the last thinning.
    kept: usize,
}

impl Series {
    /// A series with no points.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a point.
    pub fn push(&mut self, x: f64, y: f64) {
        if x.is_finite() && y.is_finite() {
            self.points.push((x, y));
        }
        if self.points.len() > 4 * self.kept.max(THINNED) {
            self.thin();
        }
    }

    fn thin(&mut self) {
        let (low, high) =
            super::axis::span(self.points.iter().map(|&(x, _)| x)).unwrap_or_default();
        let column = |&(x, _): &(f64, f64)| ((x - low) / (high - low) * COLUMNS) as usize;
        let mut thinned = Vec::with_capacity(THINNED);
        for run in self.points.chunk_by(|a, b| column(a) == column(b)) {
            let by_height = |a: &usize, b: &usize| run[*a].1.total_cmp(&run[*b].1);
            let (lowest, highest) =
                ((0..run.len()).min_by(by_height), (0..run.len()).max_by(by_height));
            let mut places = vec![0, lowest.unwrap_or(0), highest.unwrap_or(0), run.len() - 1];
            places.sort_unstable();
            places.dedup();
            thinned.extend(places.into_iter().map(|place| run[place]));
        }
        self.kept = thinned.len();
        self.points = thinned;
    }
}

impl FromIterator<(f64, f64)> for Series {
    fn from_iter<I: IntoIterator<Item = (f64, f64)>>(points: I) -> Self {
        let mut series = Self::new();
        points.into_iter().for_each(|(x, y)| series.push(x, y));
        series
    }
}

impl IntoIterator for Series {
    type Item = (f64, f64);
    type IntoIter = std::vec::IntoIter<(f64, f64)>;

    fn into_iter(mut self) -> Self::IntoIter {
        if self.points.len() > THINNED {
            self.thin();
        }
        self.points.into_iter()
    }
}

/// One point for each cell of a grid that is finer than a mark.
pub(super) fn scattered(points: impl IntoIterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
    let mut points: Vec<_> =
        points.into_iter().filter(|(x, y)| x.is_finite() && y.is_finite()).collect();
    if points.len() > THINNED {
        let across = super::axis::span(points.iter().map(|&(x, _)| x)).unwrap_or_default();
        let up = super::axis::span(points.iter().map(|&(_, y)| y)).unwrap_or_default();
        let cell =
            |value: f64, (low, high): (f64, f64)| ((value - low) / (high - low) * GRID) as u32;
        let mut taken = HashSet::new();
        points.retain(|&(x, y)| taken.insert((cell(x, across), cell(y, up))));
    }
    points
}
