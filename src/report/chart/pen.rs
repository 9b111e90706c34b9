//! Drawing one layer of a chart.

use std::collections::HashSet;

use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::axis::Axis;
use super::draw::{Canvas, Drawn, FINE, INK, Pixel};
use super::{Layer, Point};

/// Okabe and Ito's hues, which colour-blind readers can tell apart.
const HUES: [RGBColor; 5] = [
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0x56, 0xb4, 0xe9),
];
const MARKS: RGBColor = RGBColor(0xd5, 0x5e, 0x00);

/// Draws one layer, in the plot or in the legend.
pub(super) struct Pen<'a, 'b> {
    canvas: &'a Canvas<'b>,
    hue: RGBColor,
    width: f64,
}

impl<'a, 'b> Pen<'a, 'b> {
    pub(super) fn for_each(canvas: &'a Canvas<'b>, layers: &[(String, Layer)]) -> Vec<Self> {
        let is_line = |layer: &Layer| matches!(layer, Layer::Level(_) | Layer::Line(_));
        let lines = || layers.iter().map(|(_, layer)| layer).filter(|layer| is_line(layer));
        // Earlier lines are wider, so that they show where a later one runs along them.
        let (thinnest, more) = match lines().map(|line| line.corners().len()).max() {
            Some(1000..) => (1.25, 0.0),
            Some(..=40) if lines().count() <= 3 => (2.25, 2.25),
            _ => (2.25, 0.0),
        };
        let (mut hues, mut later) = (HUES.into_iter().cycle(), lines().count());
        let pen = |(_, layer): &(String, Layer)| {
            let hue = match layer {
                Layer::Curve(_) | Layer::Values(_) | Layer::Dots(_) => INK,
                Layer::Marks(_) => MARKS,
                _ => hues.next().unwrap_or(INK),
            };
            later -= usize::from(is_line(layer));
            Self {
                canvas,
                hue,
                width: match layer {
                    Layer::Band(_) => 2.0,
                    _ if is_line(layer) => thinnest + more * later as f64,
                    _ => 1.25,
                },
            }
        };
        layers.iter().map(pen).collect()
    }

    pub(super) fn layer(&self, layer: &Layer, y: &Axis, pixel: impl Fn(Point) -> Pixel) -> Drawn {
        let pixels =
            |points: &[Point]| points.iter().map(|&point| pixel(point)).collect::<Vec<_>>();
        let is_inside = |point: &&Point| y.contains(point.1);
        // A logarithmic axis leaves points out, and a line breaks there.
        let line = |points: &[Point]| {
            points.split(|point| !is_inside(&point)).try_for_each(|run| match run {
                [] => Ok(()),
                [alone] => self.dot(pixel(*alone)),
                _ => self.line(pixels(run)),
            })
        };
        match layer {
            Layer::Level(points) => {
                let corners = points.windows(2).flat_map(|pair| [pair[0], (pair[1].0, pair[0].1)]);
                line(&corners.chain(points.last().copied()).collect::<Vec<_>>())
            }
            Layer::Line(points) => line(points),
            Layer::Marks(points) => {
                let mut taken = HashSet::new();
                let is_free = |&(x, y): &Pixel| taken.insert((x / (4 * FINE), y / (4 * FINE)));
                let marks = points.iter().filter(is_inside).map(|&point| pixel(point));
                marks.filter(is_free).try_for_each(|at| self.cross(at))
            }
            Layer::Bars(bars, _) => bars.iter().try_for_each(|bar| {
                self.bar(pixel((bar.left, bar.height)), pixel((bar.right, y.low.max(0.0))))
            }),
            Layer::Estimates(estimates) => estimates
                .iter()
                .filter(|(point, _)| is_inside(&point))
                .try_for_each(|&(point, interval)| {
                    let ends =
                        interval.map(|(low, high)| [low, high].map(|y| pixel((point.0, y)).1));
                    self.estimate(pixel(point), ends)
                }),
            Layer::Band(estimates) => {
                let edge = |side: usize| {
                    estimates.iter().map(move |&((x, y), ends)| {
                        (x, <[f64; 2]>::from(ends.unwrap_or((y, y)))[side])
                    })
                };
                self.area(edge(0).chain(edge(1).rev()).map(&pixel).collect())?;
                line(&estimates.iter().map(|&(point, _)| point).collect::<Vec<_>>())
            }
            Layer::Dots(points) => {
                points.iter().filter(is_inside).try_for_each(|&point| self.dot(pixel(point)))
            }
            Layer::Curve(points) | Layer::Values(points) => {
                let runs = points.chunk_by(|a, b| is_inside(&a) && is_inside(&b));
                runs.filter(|run| run.len() > 1).try_for_each(|run| self.dashes(pixels(run)))?;
                let dots = points.iter().filter(|_| matches!(layer, Layer::Values(_)));
                dots.filter(is_inside).try_for_each(|&point| self.dot(pixel(point)))
            }
        }
    }

    pub(super) fn key(&self, layer: &Layer, at @ (x, y): Pixel) -> Drawn {
        let across = vec![(x - 16 * FINE, y), (x + 16 * FINE, y)];
        match layer {
            Layer::Level(_) | Layer::Line(_) => self.line(across),
            Layer::Marks(_) => self.cross(at),
            Layer::Bars(..) => {
                self.bar((x - 12 * FINE, y - 8 * FINE), (x + 12 * FINE, y + 8 * FINE))
            }
            Layer::Estimates(_) => self.estimate(at, Some([y - 9 * FINE, y + 9 * FINE])),
            Layer::Band(_) => {
                let corners = [(-16, -6), (16, -6), (16, 6), (-16, 6)];
                self.area(corners.map(|(dx, dy)| (x + dx * FINE, y + dy * FINE)).into())?;
                self.line(across)
            }
            Layer::Curve(_) => self.dashes(across),
            Layer::Dots(_) => self.dot(at),
            Layer::Values(_) => self.dashes(across).and_then(|()| self.dot(at)),
        }
    }

    fn stroke(&self, width: f64) -> ShapeStyle {
        self.hue.stroke_width((width * f64::from(FINE)) as u32)
    }

    pub(super) fn line(&self, mut pixels: Vec<Pixel>) -> Drawn {
        pixels.dedup();
        Ok(self.canvas.draw(&PathElement::new(pixels, self.stroke(self.width)))?)
    }

    fn area(&self, outline: Vec<Pixel>) -> Drawn {
        Ok(self.canvas.draw(&Polygon::new(outline, self.hue.mix(0.25).filled()))?)
    }

    fn dashes(&self, pixels: Vec<Pixel>) -> Drawn {
        Ok(self.canvas.draw(&DashedPathElement::new(
            pixels,
            8 * FINE,
            4 * FINE,
            self.stroke(2.0),
        ))?)
    }

    fn dot(&self, at: Pixel) -> Drawn {
        Ok(self.canvas.draw(&Circle::new(at, 3 * FINE, self.hue.filled()))?)
    }

    fn cross(&self, (x, y): Pixel) -> Drawn {
        let arm = 5 * FINE;
        for rise in [arm, -arm] {
            self.canvas.draw(&PathElement::new(
                [(x - arm, y - rise), (x + arm, y + rise)],
                self.stroke(2.0),
            ))?;
        }
        Ok(())
    }

    fn bar(&self, (left, top): Pixel, (right, bottom): Pixel) -> Drawn {
        let gap = if right - left > 6 * FINE { FINE } else { 0 };
        let corners = [(left + gap, top), (right - gap, bottom)];
        Ok(self.canvas.draw(&Rectangle::new(corners, self.hue.mix(0.55).filled()))?)
    }

    fn estimate(&self, at @ (x, _): Pixel, interval: Option<[i32; 2]>) -> Drawn {
        if let Some([low, high]) = interval {
            let cap = |y| [(x - 8 * FINE, y), (x + 8 * FINE, y)];
            for line in [[(x, low), (x, high)], cap(low), cap(high)] {
                self.canvas.draw(&PathElement::new(line, self.stroke(2.0)))?;
            }
        }
        Ok(self.canvas.draw(&Circle::new(at, 11 * FINE / 2, self.hue.filled()))?)
    }
}
