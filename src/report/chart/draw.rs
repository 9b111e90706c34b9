//! Drawing a chart with plotters.

use std::collections::HashSet;
use std::error::Error;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::shortened;
use super::layout::Layout;
use super::pen::Pen;
use super::{Chart, Layer, Point};
use crate::report::html::escape;

const WIDTH: i32 = 760;
const HEIGHT: i32 = 460;
/// Plotters rounds to whole units, so it draws this many times as large and the curves stay smooth.
pub(super) const FINE: i32 = 4;
const TEXT: f64 = 17.0;
const LEGEND_ROW: i32 = 24;
const MAX_LEGEND_ROWS: i32 = 3;

pub(super) const INK: RGBColor = RGBColor(0x1b, 0x1f, 0x24);
const RULE: RGBColor = RGBColor(0xe3, 0xe7, 0xeb);

pub(super) type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Pixel = (i32, i32);
pub(super) type Drawn = Result<(), Box<dyn Error>>;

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
    let ems: f64 = text.chars().map(|c| if c >= '\u{2e80}' || c == 'm' { 1.0 } else { 0.58 }).sum();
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

    let pens = Pen::for_each(canvas, &layers);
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
    // With no theory to follow, a line leads the eye from one estimate to the next.
    let has_theory =
        stack.iter().any(|(layer, _)| matches!(layer, Layer::Curve(_) | Layer::Values(_)));
    for (layer, pen) in stack.iter().filter(|_| !has_theory && chart.categories.is_empty()) {
        if let Layer::Estimates(estimates) = layer {
            let points =
                estimates.iter().map(|&(point, _)| point).filter(|point| y.contains(point.1));
            let mut pixels: Vec<_> = points.map(pixel).collect();
            pixels.sort_unstable();
            pen.line(pixels)?;
        }
    }
    stack.into_iter().try_for_each(|(layer, pen)| pen.layer(layer, &y, pixel))?;
    Ok(canvas.present()?)
}

/// Draws it in rows under the title, and gives the height that both take.
fn legend(
    canvas: &Canvas<'_>,
    layers: &[(String, Layer)],
    pens: &[Pen<'_, '_>],
) -> Result<i32, Box<dyn Error>> {
    let mut seen = HashSet::new();
    let named =
        layers.iter().zip(pens).filter(|((name, _), _)| !name.is_empty() && seen.insert(name));
    let (mut x, mut rows, mut left_out) = (WIDTH, 0, 0);
    for ((name, layer), pen) in named {
        let name = shortened(name, 60);
        let width = 40 + text_width(&name, TEXT) + 14;
        if x + width > WIDTH + 14 {
            (x, rows) = (10, rows + 1);
        }
        if rows <= MAX_LEGEND_ROWS {
            let y = 22 + rows * LEGEND_ROW;
            pen.key(layer, ((x + 16) * FINE, y * FINE))?;
            write(canvas, &name, font(TEXT), HPos::Left, (x + 40, y))?;
        } else {
            left_out += 1;
        }
        x += width;
    }
    rows = rows.min(MAX_LEGEND_ROWS + 1);
    if left_out > 0 {
        let at = (10, 22 + rows * LEGEND_ROW);
        write(canvas, &format!("and {left_out} more"), font(TEXT), HPos::Left, at)?;
    }
    Ok(44 + rows * LEGEND_ROW)
}
