//! A network as boxes and arrows, with its bottleneck marked.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::fmt::Write;

use super::layers::{Layers, layers};
use crate::report::html::escape;
use crate::scenario::{Answer, Diagram, EXIT, Kind, Role, Subject};
use crate::stats::rounded;

/// A larger network is drawn around its bottleneck.
const MAX_PARTS: usize = 30;
const MAX_ARROWS: usize = 90;
const WIDTH: f64 = 164.0;
const HEIGHT: f64 = 70.0;
const GAP: f64 = 84.0;
/// The room for an arrow that passes a column, and that above and below a box.
const LANE: f64 = 22.0;
const MARGIN: f64 = 24.0;
const INK: &str = "#1b1f24";
const QUIET: &str = "#555e68";
const BLUE: &str = "#0072b2";
const RED: &str = "#d55e00";

struct Arrow {
    ends: (usize, usize),
    label: String,
    is_dashed: bool,
}

/// The SVG and its caption, if the answer is of a network.
pub(super) fn of(answer: &Answer) -> Option<(String, String)> {
    let Subject::Network(model) = &answer.subject else { return None };
    let diagram = model.diagram();
    let (parts, is_whole) = shown(diagram, model.bottlenecks.first().copied().unwrap_or(1));
    let arrows = arrows(diagram, &parts);
    let roots: Vec<_> =
        (0..parts.len()).filter(|&node| diagram.parts[parts[node]].role == Role::Source).collect();
    let layers =
        layers(parts.len(), &arrows.iter().map(|arrow| arrow.ends).collect::<Vec<_>>(), &roots);
    let (centres, [width, height]) = centres(&layers, parts.len());
    let utilizations: HashMap<_, _> = answer
        .rows
        .iter()
        .filter_map(|row| Some((row.name.strip_suffix(".utilization")?, row.figure()?)))
        .collect();
    // Where all are alike, none is the bottleneck.
    let marks = model.bottlenecks.len() == 1
        || model.bottlenecks.len()
            < diagram.parts.iter().filter(|it| it.role == Role::Server).count()
        || model.bottlenecks.len() <= 3;

    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"The network\" \
         style=\"max-width:{width}px;min-width:{}px\" font-family=\"system-ui,sans-serif\" font-size=\"13\" text-anchor=\"middle\">\
         <marker id=\"head\" viewBox=\"0 0 10 10\" refX=\"9\" refY=\"5\" markerWidth=\"7\" markerHeight=\"7\" orient=\"auto-start-reverse\">\
         <path d=\"M0 0L10 5L0 10z\" fill=\"{QUIET}\"/></marker>",
        (0.7 * width).round()
    );
    draw_arrows(&mut svg, &arrows, &layers, &centres, &|node| {
        half_width(diagram.parts[parts[node]].role)
    });
    for (&index, &centre) in parts.iter().zip(&centres) {
        let members = diagram.parts[index].members();
        let busy = members.iter().map(|name| utilizations.get(name.as_str())).sum::<Option<f64>>();
        let busy = busy
            .filter(|_| diagram.parts[index].role == Role::Server)
            .map(|sum| sum / members.len() as f64);
        draw_part(
            &mut svg,
            diagram,
            index,
            centre,
            busy,
            marks && model.bottlenecks.contains(&index),
        );
    }
    let caption = match (is_whole, marks) {
        (true, true) => {
            "Each bar is a part's utilization, and the bottleneck is the busiest part.".to_owned()
        }
        (true, false) => "Each bar is a part's utilization. All are as busy.".to_owned(),
        (false, _) => format!(
            "The {} parts nearest the busiest, of {}. Each bar is a part's utilization.",
            parts.len(),
            diagram.parts.len() - 1
        ),
    };
    let has_alternatives =
        matches!(model.kind(), Kind::Calls(_)) && arrows.iter().any(|arrow| arrow.is_dashed);
    Some((
        svg + "</svg>",
        caption + if has_alternatives { " Dashed arrows are alternative routes." } else { "" },
    ))
}

/// The parts to draw, in the file's order, and whether they are all.
fn shown(diagram: &Diagram, centre: usize) -> (Vec<usize>, bool) {
    let mut neighbours = vec![Vec::new(); diagram.parts.len()];
    for link in &diagram.links {
        neighbours[link.from].push(link.to);
        neighbours[link.to].push(link.from);
    }
    let linked = (0..neighbours.len()).filter(|&part| !neighbours[part].is_empty());
    let pairs: BTreeSet<_> =
        diagram.links.iter().take(100 * MAX_ARROWS).map(|link| (link.from, link.to)).collect();
    if linked.clone().count() <= MAX_PARTS && pairs.len() <= MAX_ARROWS {
        return (linked.collect(), true);
    }
    let (mut chosen, mut open, mut arrows) = (BTreeSet::new(), VecDeque::from([centre]), 0);
    while let Some(part) =
        open.pop_front().filter(|_| chosen.len() < MAX_PARTS / 2 && arrows < MAX_ARROWS / 2)
    {
        if part != EXIT && chosen.insert(part) {
            arrows += neighbours[part].iter().filter(|other| chosen.contains(other)).count();
            open.extend(&neighbours[part]);
        }
    }
    (chosen.into_iter().collect(), false)
}

/// Links between the same two parts share an arrow.
fn arrows(diagram: &Diagram, parts: &[usize]) -> Vec<Arrow> {
    let mut all = BTreeMap::<_, Vec<&str>>::new();
    for link in &diagram.links {
        if let (Ok(from), Ok(to)) = (parts.binary_search(&link.from), parts.binary_search(&link.to))
        {
            let labels = all.entry(((from, to), link.is_secondary)).or_default();
            labels.extend(
                Some(link.label.as_str())
                    .filter(|it| !it.is_empty() && labels.len() < 4 && !labels.contains(it)),
            );
        }
    }
    all.into_iter()
        .map(|((ends, is_dashed), labels)| Arrow { ends, label: labels.join(", "), is_dashed })
        .collect()
}

fn half_width(role: Role) -> f64 {
    if role == Role::Exit { 26.0 } else { WIDTH / 2.0 }
}

/// Each slot's centre, and the size of the whole.
fn centres(layers: &Layers, nodes: usize) -> (Vec<(f64, f64)>, [f64; 2]) {
    let room = |&slot: &usize| if slot < nodes { HEIGHT + 2.0 * LANE } else { LANE };
    let height =
        layers.columns.iter().map(|column| column.iter().map(room).sum()).fold(0.0, f64::max)
            + MARGIN;
    let mut centres = vec![(0.0, 0.0); layers.slots];
    for (place, column) in layers.columns.iter().enumerate() {
        let mut top = (height + MARGIN - column.iter().map(room).sum::<f64>()) / 2.0;
        for slot in column {
            centres[*slot] =
                (4.0 + WIDTH / 2.0 + place as f64 * (WIDTH + GAP), top + room(slot) / 2.0);
            top += room(slot);
        }
    }
    (centres, [8.0 + layers.columns.len() as f64 * (WIDTH + GAP) - GAP, height])
}

fn shortened(text: &str, most: usize) -> String {
    let cut = text.chars().take(most - 1).chain(['…']);
    escape(&if text.chars().count() > most { cut.collect() } else { text.to_owned() })
}

fn draw_arrows(
    svg: &mut String,
    arrows: &[Arrow],
    layers: &Layers,
    centres: &[(f64, f64)],
    half_width: &dyn Fn(usize) -> f64,
) {
    // Arrows that meet one side of a box are spread along it, in the order of where they go.
    let mut sides = HashMap::<(usize, bool), Vec<(f64, usize)>>::new();
    for (arrow, (way, _)) in layers.ways.iter().enumerate().filter(|(_, (way, _))| way.len() > 1) {
        sides.entry((way[0], true)).or_default().push((centres[way[1]].1, arrow));
        sides
            .entry((way[way.len() - 1], false))
            .or_default()
            .push((centres[way[way.len() - 2]].1, arrow));
    }
    sides
        .values_mut()
        .for_each(|side| side.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))));
    let end = |node: usize, is_right: bool, arrow: usize| {
        let (side, half) = (&sides[&(node, is_right)], half_width(node));
        let place = side.iter().position(|it| it.1 == arrow).unwrap_or(0) as f64
            - (side.len() - 1) as f64 / 2.0;
        let step =
            ((if half < WIDTH / 2.0 { 26.0 } else { HEIGHT - 8.0 }) / side.len() as f64).min(24.0);
        (centres[node].0 + if is_right { half } else { -half }, centres[node].1 + place * step)
    };
    let mut labels = String::new();
    for (index, (arrow, (way, is_back))) in arrows.iter().zip(&layers.ways).enumerate() {
        let (path, (x, y)) = if let [only] = way[..] {
            let (x, y) = (centres[only].0 + 52.0, centres[only].1 - HEIGHT / 2.0);
            (format!("M{} {y}c0 -26 -36 -26 -36 0", x + 18.0), (x + 34.0, y - 8.0))
        } else {
            let passed = way[1..way.len() - 1].iter().flat_map(|&slot| {
                [-1.0, 1.0].map(|side| (centres[slot].0 + side * WIDTH / 2.0, centres[slot].1))
            });
            let points: Vec<_> = [end(way[0], true, index)]
                .into_iter()
                .chain(passed)
                .chain([end(way[way.len() - 1], false, index)])
                .collect();
            let curve = |pair: &[(f64, f64)]| {
                format!(
                    "C{0} {1} {0} {3} {2} {3}",
                    pair[0].0.midpoint(pair[1].0),
                    pair[0].1,
                    pair[1].0,
                    pair[1].1
                )
            };
            let near = if *is_back { &points[points.len() - 2..] } else { &points[..2] };
            let path = format!(
                "M{} {}{}",
                points[0].0,
                points[0].1,
                points.windows(2).map(curve).collect::<String>()
            );
            (path, (near[0].0.midpoint(near[1].0), near[0].1.midpoint(near[1].1) - 5.0))
        };
        let (head, dashes) = (
            if *is_back { "start" } else { "end" },
            if arrow.is_dashed { " stroke-dasharray=\"5 4\"" } else { "" },
        );
        let _ = write!(
            svg,
            "<path d=\"{path}\" fill=\"none\" stroke=\"{QUIET}\" stroke-width=\"1.4\" marker-{head}=\"url(#head)\"{dashes}/>"
        );
        if !arrow.label.is_empty() {
            let _ = write!(
                labels,
                "<text x=\"{x}\" y=\"{y}\"><title>{}</title>{}</text>",
                escape(&arrow.label),
                shortened(&arrow.label, 13)
            );
        }
    }
    let _ = write!(
        svg,
        "<g font-size=\"12\" fill=\"{INK}\" stroke=\"#fff\" stroke-width=\"4\" paint-order=\"stroke\">{labels}</g>"
    );
}

fn draw_part(
    svg: &mut String,
    diagram: &Diagram,
    index: usize,
    (x, y): (f64, f64),
    busy: Option<f64>,
    is_bottleneck: bool,
) {
    let part = &diagram.parts[index];
    let (half, height) =
        (half_width(part.role), if part.role == Role::Exit { 34.0 } else { HEIGHT });
    let (fill, radius) = match part.role {
        _ if is_bottleneck => ("#fdeee3", 4),
        Role::Source => ("#e6f1f8", 22),
        Role::Exit => ("#f4f6f8", 17),
        Role::Server => ("#fff", 4),
        Role::Delay | Role::Junction => ("#f4f6f8", 4),
    };
    let (stroke, weight) = if is_bottleneck { (RED, 3.0) } else { (QUIET, 1.2) };
    let copies =
        if part.copies.is_empty() { String::new() } else { format!(" × {}", part.copies.len()) };
    let (top, left) = (y - height / 2.0, x - half);
    let line = y + match (busy, part.detail.is_empty()) {
        (Some(_), _) => -15.0,
        (None, false) => -3.0,
        (None, true) => 5.0,
    };
    let _ = write!(
        svg,
        "<g><title>{}{copies}: {}</title><rect x=\"{left}\" y=\"{top}\" width=\"{}\" height=\"{height}\" rx=\"{radius}\" fill=\"{fill}\" stroke=\"{stroke}\" stroke-width=\"{weight}\"/>\
         <text x=\"{x}\" y=\"{line}\" font-size=\"15\" font-weight=\"600\" fill=\"{INK}\">{}{copies}</text>\
         <text x=\"{x}\" y=\"{}\" font-size=\"12\" fill=\"{QUIET}\">{}</text>",
        escape(&part.name),
        escape(&part.detail),
        2.0 * half,
        shortened(&part.name, 17 - copies.chars().count()),
        line + 17.0,
        shortened(&part.detail, 24),
    );
    if let Some(busy) = busy {
        let (length, colour) = (WIDTH - 66.0, if is_bottleneck { RED } else { BLUE });
        let bar = |width: f64, fill: &str| {
            format!(
                "<rect x=\"{}\" y=\"{}\" width=\"{width:.1}\" height=\"10\" fill=\"{fill}\"/>",
                left + 10.0,
                y + 14.0
            )
        };
        let _ = write!(
            svg,
            "{}{}<text x=\"{}\" y=\"{}\" text-anchor=\"end\" fill=\"{INK}\">{}%</text>",
            bar(length, "#d8dde3"),
            bar(length * busy.min(1.0), colour),
            x + half - 8.0,
            y + 24.0,
            rounded((1000.0 * busy).round() / 10.0, 4)
        );
    }
    if is_bottleneck {
        let _ = write!(
            svg,
            "<text x=\"{left}\" y=\"{}\" text-anchor=\"start\" font-weight=\"600\" fill=\"{RED}\">bottleneck</text>",
            top - 6.0
        );
    }
    svg.push_str("</g>");
}
