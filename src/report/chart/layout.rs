//! Fitting axes to a chart's layers, and its formulas to the axes.

use super::axis::{Axis, Scale, span};
use super::{Bar, Bins, Chart, Layer, Point};

const CURVE_POINTS: u32 = 300;
/// Beyond this, dots at whole numbers would run together.
const MAX_DOTS: f64 = 80.0;
const MAX_BARS: usize = 500;
/// How far beyond the other layers a formula may stretch the axis.
const HEADROOM: f64 = 1.3;
/// How many characters of labels fit along the x axis.
const LABEL_ROOM: usize = 72;

pub(super) struct Layout {
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) layers: Vec<(String, Layer)>,
}

impl Layer {
    /// The points that the axes must take in.
    pub(super) fn corners(&self) -> Vec<Point> {
        match self {
            Self::Level(points) | Self::Line(points) | Self::Marks(points) => points.clone(),
            Self::Curve(points) | Self::Values(points) | Self::Dots(points) => points.clone(),
            Self::Bars(bars, _) => bars
                .iter()
                .flat_map(|bar| [(bar.left, bar.height), (bar.right, bar.height)])
                .collect(),
            Self::Estimates(estimates) | Self::Band(estimates) => {
                let ends = |&((x, y), interval): &(Point, Option<(f64, f64)>)| {
                    let (low, high) = interval.unwrap_or((y, y));
                    [(x, low), (x, y), (x, high)]
                };
                estimates.iter().flat_map(ends).collect()
            }
        }
    }

    /// Of many bars, those in one narrow column become its highest and its lowest.
    fn thinned(&self) -> Self {
        let Self::Bars(bars, bins) = self else { return self.clone() };
        if bars.len() <= MAX_BARS {
            return self.clone();
        }
        let (low, high) = span(bars.iter().map(|bar| bar.left)).unwrap_or_default();
        let column = |bar: &Bar| ((bar.left - low) / (high - low) * MAX_BARS as f64) as usize;
        let extremes = |group: &[Bar]| {
            let edges = group.iter().flat_map(|bar| [bar.left, bar.right]);
            let (left, right) = span(edges).unwrap_or_default();
            let (least, most) = span(group.iter().map(|bar| bar.height)).unwrap_or_default();
            let heights = [(most >= 0.0).then_some(most), (least < 0.0).then_some(least)];
            heights.into_iter().flatten().map(move |height| Bar { left, right, height })
        };
        Self::Bars(bars.chunk_by(|a, b| column(a) == column(b)).flat_map(extremes).collect(), *bins)
    }
}

impl Layout {
    pub(super) fn of(chart: &Chart) -> Self {
        let is_kept =
            |layer: &Layer| chart.formulas.is_empty() || !matches!(layer, Layer::Values(_));
        let layers = chart.layers.iter().filter(|(_, layer)| is_kept(layer));
        let mut layers: Vec<_> =
            layers.map(|(name, layer)| (name.clone(), layer.thinned())).collect();
        let has = |is_it: fn(&Layer) -> bool| layers.iter().any(|(_, layer)| is_it(layer));
        let is_discrete = has(|layer| matches!(layer, Layer::Bars(_, Bins::WholeNumbers)));
        let has_estimates = has(|layer| matches!(layer, Layer::Estimates(_)));

        let corners: Vec<_> = layers.iter().flat_map(|(_, layer)| layer.corners()).collect();
        let (left, right) = span(corners.iter().map(|&(x, _)| x)).unwrap_or((0.0, 1.0));
        let margin = if has_estimates { (right - left) / 25.0 } else { 0.0 };
        let is_whole =
            is_discrete || (has_estimates && corners.iter().all(|(x, _)| x.fract() == 0.0));
        let x = match chart.categories[..] {
            [] if chart.is_by_the_clock => Axis::clock(left, right),
            [] => Axis::new(
                (left - margin, right + margin),
                if is_whole { Scale::Whole } else { Scale::Linear },
            ),
            _ => Axis::named(&chart.categories, LABEL_ROOM),
        };

        let is_drawn = |y: &f64| y.is_finite() && (!chart.is_log || *y > 0.0);
        let mut heights: Vec<_> = corners.iter().map(|&(_, y)| y).filter(is_drawn).collect();
        let is_count = heights.iter().all(|y| y.fract() == 0.0);
        let reach = heights.iter().fold(0.0, |reach, y| y.abs().max(reach)) * HEADROOM;
        let reach = if reach > 0.0 { reach } else { f64::INFINITY };
        let (left, right) = if left < right { (left, right) } else { (x.low, x.high) };
        for (name, formula) in &chart.formulas {
            let has_dots = is_discrete && right - left <= MAX_DOTS;
            let across = (0..=CURVE_POINTS)
                .map(|n| left + (right - left) * f64::from(n) / f64::from(CURVE_POINTS));
            let whole = |x: f64| (x - 1e-9).round().max(left + 0.5);
            let mut xs: Vec<_> = across.map(|x| if is_discrete { whole(x) } else { x }).collect();
            xs.dedup();
            let points = xs.into_iter().filter_map(|x| Some((x, formula(x).filter(is_drawn)?)));
            let points: Vec<_> = points.collect();
            heights.extend(points.iter().map(|&(_, y)| y.clamp(-reach, reach)));
            if !points.is_empty() {
                layers.push((
                    name.clone(),
                    if has_dots { Layer::Values(points) } else { Layer::Curve(points) },
                ));
            }
        }

        let (bottom, top) = span(heights.into_iter()).unwrap_or((1.0, 1.0));
        let y = match (chart.is_log, is_count && top >= 1.0) {
            (true, _) => Axis::new((bottom.max(top * 1e-12), top), Scale::Log),
            (_, is_count) => Axis::new(
                (1.05 * bottom.min(0.0), 1.05 * top.max(0.0)),
                if is_count { Scale::Whole } else { Scale::Linear },
            ),
        };
        Self { x, y, layers }
    }
}
