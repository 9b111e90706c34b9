//! Drawing a chart with plotters.

use std::collections::HashSet;
use std::error::Error;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::{Axis, shortened};
use super::layout::Layout;
use super::{Chart, Layer, Point};
use crate::report::html::escape;

const WIDTH: i32 = 760;
const HEIGHT: i32 = 460;
/// Plotters rounds to whole units, so it draws this many times as large and the curves stay smooth.
const FINE: i32 = 4;
const TEXT: f64 = 17.0;
const LEGEND_ROW: i32 = 24;
const MAX_LEGEND_ROWS: i32 = 3;

const INK: RGBColor = RGBColor(0x1b, 0x1f, 0x24);
const RULE: RGBColor = RGBColor(0xe3, 0xe7, 0xeb);
/// Okabe and Ito's hues, which colour-blind readers can tell apart.
const HUES: [RGBColor; 5] = [
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0x56, 0xb4, 0xe9),
];
const MARKS: RGBColor = RGBColor(0xd5, 0x5e, 0x00);

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Pixel = (i32, i32);
type Drawn = Result<(), Box<dyn Error>>;

pub(super) fn svg(chart: &Chart) -> String {
    let mut svg = String::new();
    let size = ((WIDTH * FINE) as u32, (HEIGHT * FINE) as u32);
    draw(chart, &SVGBackend::with_string(&mut svg, size).into_drawing_area())
        .expect("drawing into a string cannot fail");
    let (_, body) = svg.split_once('>').unwrap_or_default();
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{HEIGHT}\" \
         viewBox=\"0 0 {} {}\" role=\"img\" aria-label=\"{}\" stroke-linejoin=\"round\">{body}",
        size.0,
        size.1,
        escape(&chart.title)
    )
}

fn font(size: f64) -> FontDesc<'static> {
    // Plotters divides a font's size by this.
    ("sans-serif", size * 1.24 * f64::from(FINE)).into_font()
}

/// A guess, since the font is the reader's.
fn text_width(text: &str, size: f64) -> i32 {
    let ems: f64 = text.chars().map(|c| if c >= '\u{2e80}' { 1.0 } else { 0.58 }).sum();
    (ems * size) as i32
}

fn write(canvas: &Canvas<'_>, text: &str, font: FontDesc<'_>, align: HPos, (x, y): Pixel) -> Drawn {
    let style = font.color(&INK).pos(Pos::new(align, VPos::Center));
    Ok(canvas.draw_text(text, &style, (x * FINE, y * FINE))?)
}

fn draw(chart: &Chart, canvas: &Canvas<'_>) -> Drawn {
    let Layout { x, y, layers } = Layout::of(chart);
    canvas.fill(&WHITE)?;
    let title = shortened(&chart.title, 80);
    let size =
        (21.0 * f64::from(WIDTH - 20) / f64::from(text_width(&title, 23.0).max(1))).min(21.0);
    write(canvas, &title, font(size).style(FontStyle::Bold), HPos::Left, (8, 16))?;

    let mut hues = HUES.into_iter().cycle();
    let pens: Vec<_> = layers.iter().map(|(_, layer)| Pen::new(canvas, layer, &mut hues)).collect();
    let top = legend(canvas, &layers, &pens)?;

    let ticks = y.ticks.iter().map(|(_, label)| text_width(label, TEXT + 1.0)).max().unwrap_or(0);
    let last = x.ticks.last().map_or(0, |(_, label)| text_width(label, TEXT) / 2);
    let mut plot = ChartBuilder::on(canvas)
        .margin_top(top * FINE)
        .margin_left(6 * FINE)
        .margin_bottom(6 * FINE)
        .margin_right(if chart.categories.is_empty() { last.max(12) } else { 12 } * FINE)
        .x_label_area_size(52 * FINE)
        .y_label_area_size((ticks + 42) * FINE)
        .build_cartesian_2d(x.clone(), y.clone())?;
    plot.configure_mesh()
        .bold_line_style(RULE.stroke_width(FINE as u32))
        .axis_style(INK.stroke_width(FINE as u32))
        .set_all_tick_mark_size(5 * FINE)
        .label_style(font(TEXT).color(&INK))
        .x_desc(shortened(&chart.x_label, 64))
        .y_desc(shortened(&chart.y_label, 40))
        .draw()?;

    if layers.iter().all(|(_, layer)| layer.corners().is_empty()) {
        write(canvas, "no data", font(TEXT), HPos::Center, (WIDTH / 2, HEIGHT / 2))?;
    }
    let pixel = |point: Point| plot.backend_coord(&point);
    // Bars lie under theory, and theory under the rest.
    let mut stack: Vec<_> = layers.iter().map(|(_, layer)| layer).zip(&pens).collect();
    stack.sort_by_key(|(layer, _)| match layer {
        Layer::Bars(..) => 0,
        Layer::Curve(_) => 1,
        _ => 2,
    });
    stack.into_iter().try_for_each(|(layer, pen)| pen.layer(layer, &y, pixel))?;
    Ok(canvas.present()?)
}

/// Draws it in rows under the title, and gives the height that both take.
fn legend(
    canvas: &Canvas<'_>,
    layers: &[(String, Layer)],
    pens: &[Pen<'_, '_>],
) -> Result<i32, Box<dyn Error>> {
    let (mut x, mut rows, mut seen) = (WIDTH, 0, HashSet::new());
    for ((name, layer), pen) in layers.iter().zip(pens) {
        if name.is_empty() || !seen.insert(name) {
            continue;
        }
        let name = shortened(name, 60);
        let width = 40 + text_width(&name, TEXT) + 14;
        if x + width > WIDTH + 14 {
            (x, rows) = (10, rows + 1);
        }
        if rows <= MAX_LEGEND_ROWS {
            let y = 22 + rows * LEGEND_ROW;
            pen.key(layer, ((x + 16) * FINE, y * FINE))?;
            write(canvas, &name, font(TEXT), HPos::Left, (x + 40, y))?;
        }
        x += width;
    }
    Ok(44 + rows.min(MAX_LEGEND_ROWS) * LEGEND_ROW)
}

/// Draws one layer, in the plot or in the legend.
struct Pen<'a, 'b> {
    canvas: &'a Canvas<'b>,
    hue: RGBColor,
}

impl<'a, 'b> Pen<'a, 'b> {
    fn new(
        canvas: &'a Canvas<'b>,
        layer: &Layer,
        hues: &mut impl Iterator<Item = RGBColor>,
    ) -> Self {
        let hue = match layer {
            Layer::Curve(_) | Layer::Values(_) | Layer::Dots(_) => INK,
            Layer::Marks(_) => MARKS,
            _ => hues.next().unwrap_or(INK),
        };
        Self { canvas, hue }
    }

    fn layer(&self, layer: &Layer, y: &Axis, pixel: impl Fn(Point) -> Pixel) -> Drawn {
        let pixels =
            |points: &[Point]| points.iter().map(|&point| pixel(point)).collect::<Vec<_>>();
        let is_inside = |point: &&Point| y.contains(point.1);
        match layer {
            Layer::Level(points) => {
                let corners = points.windows(2).flat_map(|pair| [pair[0], (pair[1].0, pair[0].1)]);
                self.line(corners.chain(points.last().copied()).map(&pixel).collect())
            }
            Layer::Line(points) => self.line(pixels(points)),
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

    fn key(&self, layer: &Layer, at @ (x, y): Pixel) -> Drawn {
        let across = vec![(x - 16 * FINE, y), (x + 16 * FINE, y)];
        match layer {
            Layer::Level(_) | Layer::Line(_) => self.line(across),
            Layer::Marks(_) => self.cross(at),
            Layer::Bars(..) => {
                self.bar((x - 12 * FINE, y - 8 * FINE), (x + 12 * FINE, y + 8 * FINE))
            }
            Layer::Estimates(_) => self.estimate(at, Some([y - 9 * FINE, y + 9 * FINE])),
            Layer::Curve(_) => self.dashes(across),
            Layer::Dots(_) => self.dot(at),
            Layer::Values(_) => self.dashes(across).and_then(|()| self.dot(at)),
        }
    }

    fn stroke(&self, width: f64) -> ShapeStyle {
        self.hue.stroke_width((width * f64::from(FINE)) as u32)
    }

    fn line(&self, mut pixels: Vec<Pixel>) -> Drawn {
        pixels.dedup();
        let width = if pixels.len() > 1500 { 1.25 } else { 2.25 };
        Ok(self.canvas.draw(&PathElement::new(pixels, self.stroke(width)))?)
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
