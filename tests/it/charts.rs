//! Charts and pages as text. `browser` looks at them as a reader would.

use simwait::prelude::*;
use simwait::queueing::Queue;
use simwait::report::{Chart, Page, Series};
use simwait::stats::Histogram;

pub const HOSTILE: &str = "</script><img src=x onerror=alert(1)>&amp;\"<!--\u{0}\n";

/// The numbers in an attribute of each tag that has `marker` in it.
fn numbers(svg: &str, marker: &str, attribute: &str) -> Vec<Vec<f64>> {
    let of = |tag: &str| {
        let (_, rest) = tag.split_once(&format!(" {attribute}=\""))?;
        Some(rest.split('"').next()?.split([' ', ',']).filter_map(|it| it.parse().ok()).collect())
    };
    svg.split('<').filter(|tag| tag.contains(marker)).filter_map(of).collect()
}

/// The longest blue line, in shares of its own width and height.
fn shape(chart: &Chart) -> Vec<(f64, f64)> {
    let lines = numbers(&chart.to_svg(), "#0072B2", "points");
    let line = lines.into_iter().max_by_key(Vec::len).unwrap();
    let shares = |first: usize| {
        let values: Tally = line.iter().skip(first).step_by(2).copied().collect();
        let (low, high) = (values.min().unwrap(), values.max().unwrap());
        line.iter()
            .skip(first)
            .step_by(2)
            .map(move |it| ((it - low) / (high - low) * 100.0).round() / 100.0)
    };
    shares(0).zip(shares(1).map(|down| 1.0 - down)).collect()
}

#[test]
fn level_holds_each_value_until_the_next() {
    let chart =
        Chart::new("").level("", [(0.0, 0.0), (1.0, 4.0), (f64::NAN, 9.0), (2.0, 1.0), (4.0, 1.0)]);
    assert_eq!(
        shape(&chart),
        [(0.0, 0.0), (0.25, 0.0), (0.25, 1.0), (0.5, 1.0), (0.5, 0.25), (1.0, 0.25)]
    );
}

#[test]
fn log_axis_spaces_powers_evenly() {
    let chart = Chart::new("").log_y().line("", [(0.0, 1e-4), (1.0, 1e-2), (2.0, 1.0)]);
    assert_eq!(shape(&chart), [(0.0, 0.0), (0.5, 0.5), (1.0, 1.0)]);
}

#[test]
fn thinning_keeps_every_peak_and_trough_and_both_ends() {
    let value = |n: u32| match n % 9973 {
        17 => f64::from(n),
        5000 => -f64::from(n),
        _ => f64::from(n % 2),
    };
    let series: Series = (0..1_000_000).map(|n| (f64::from(n), value(n))).collect();
    let kept: Vec<_> = series.into_iter().collect();
    assert!(kept.len() <= 4004 && kept.is_sorted_by(|a, b| a.0 < b.0));
    for n in (0..1_000_000).filter(|&n| value(n).abs() > 1.0 || n % 999_999 == 0) {
        assert!(kept.contains(&(f64::from(n), value(n))), "{n} is gone");
    }
}

#[test]
fn histogram_is_a_density_under_its_theory() {
    let mut histogram = Histogram::new(0.0, 1.0, 2).unwrap();
    [0.1, 0.2, 0.7, 5.0].into_iter().for_each(|value| histogram.add(value));
    // Half of all in a bin half a unit wide is a density of 1.
    let svg = Chart::new("").histogram("", &histogram).theory("", |_| 1.0).to_svg();
    let (tops, heights) = (numbers(&svg, "#0072B2", "y"), numbers(&svg, "#0072B2", "height"));
    assert!((heights[0][0] - 2.0 * heights[1][0]).abs() <= 2.0);
    let dashes = numbers(&svg, "stroke=\"#1B1F24\" stroke-width=\"8\"", "points");
    assert!(dashes.len() > 20 && dashes.iter().all(|dash| dash[1] == tops[0][0]));
}

#[test]
fn sweep_has_a_point_for_each_value_and_names_those_that_are_no_numbers() {
    let experiment = Experiment::new(1).warm_up(0.0).duration(50.0);
    let queue =
        |notation: &&str| Queue::kendall(notation).arrival_rate(0.5).service_rate(1.0).build();
    let sweep = experiment.try_sweep(["M/M/1", "M/D/1", "M/E2/1"], queue).unwrap();
    let svg = Chart::new("").sweep("", &sweep, "mean_wait").to_svg();
    assert_eq!(numbers(&svg, "#0072B2", "cy").len(), 3);
    assert!(svg.contains("\nM/E2/1\n") && svg.contains("\ntheory\n"));
    // Pollaczek-Khinchine gives 1, 1/2 and 3/4. The first dot is the legend's.
    let dots = numbers(&svg, "#1B1F24", "cy");
    assert!((dots[1][0] + dots[2][0] - 2.0 * dots[3][0]).abs() <= 2.0 && dots[1][0] < dots[2][0]);
}

#[test]
fn any_numbers_can_be_drawn() {
    let values = [0.0, -0.0, 1.0, -3.0, 1e-320, 1e18, f64::MAX, f64::MIN, f64::INFINITY, f64::NAN];
    for (a, b) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {
        let chart = Chart::new("")
            .level("a", [(a, b), (b, a)])
            .marks("b", [(a, a)])
            .theory("c", move |x| a / x);
        for svg in [chart.to_svg(), chart.log_y().to_svg()] {
            assert!(
                svg.len() < 200_000 && !svg.contains("NaN") && !svg.contains("\ninf"),
                "{a} {b}"
            );
        }
    }
    assert!(Chart::new("").to_svg().contains("no data"));
}

#[test]
fn text_stays_text() {
    let chart = Chart::new(HOSTILE).axes(HOSTILE, HOSTILE).line(HOSTILE, [(0.0, 1.0)]);
    let page =
        Page::new(HOSTILE).text(HOSTILE).table(HOSTILE, [[HOSTILE]; 2]).chart(&chart).to_html();
    assert!(["<img", "<!--", "</script", "\u{0}"].iter().all(|markup| !page.contains(markup)));
    assert!(page.contains("<td>&lt;/script&gt;&lt;img src=x onerror=alert(1)&gt;&amp;amp;&quot;"));
}

#[test]
fn saving_follows_the_name_and_a_failure_names_the_file() {
    let (folder, chart) = (tempfile::tempdir().unwrap(), Chart::new("Load"));
    let saved = |name: &str| {
        let path = folder.path().join(name);
        chart
            .save(&path)
            .map(|()| std::fs::read_to_string(path).unwrap())
            .unwrap_or_else(|it| it.to_string())
    };
    assert!(saved("a.svg").starts_with("<svg") && saved("a.HTML").starts_with("<!doctype"));
    assert!(saved("a.png").ends_with("a.png: a chart is SVG, so end its name in .svg or .html"));
    assert!(saved("no/a.svg").contains("a.svg cannot be written"));
}

#[test]
fn line_breaks_where_a_log_axis_has_no_place_for_it() {
    let points = [(0.0, 1.0), (1.0, 10.0), (2.0, 0.0), (3.0, 100.0), (4.0, -5.0)];
    let chart = Chart::new("").log_y().line("", points);
    assert_eq!(shape(&chart), [(0.0, 0.0), (1.0, 1.0)]);
    assert_eq!(numbers(&chart.to_svg(), "#0072B2", "cx").len(), 1, "the lone point is a dot");
}

#[test]
fn many_bars_keep_their_places_and_their_troughs() {
    let bars = (0..1000).map(|n| (n, if n == 500 { -50.0 } else { 1.0 })).chain([(5000, 1.0)]);
    let svg = Chart::new("").bars("", bars).to_svg();
    let [widths, heights] = ["width", "height"]
        .map(|size| numbers(&svg, "#0072B2", size).concat().into_iter().collect::<Tally>());
    // A five-hundredth of a chart that is 3,040 wide, and a rounding.
    assert!(widths.max().unwrap() <= 8.0, "{widths}");
    assert!(heights.max().unwrap() > 40.0 * heights.min().unwrap(), "{heights}");
}

#[test]
fn what_is_not_drawn_is_said() {
    let empty = Chart::new("").histogram("", &Histogram::new(0.0, 1.0, 5).unwrap());
    assert!(empty.to_svg().contains("no data"));
    let row = |chart: Chart, n| chart.line(format!("{n:x>50}"), [(0.0, 0.0), (1.0, 1.0)]);
    assert!((0..5).fold(Chart::new(""), row).to_svg().contains("and 2 more"));
}

#[cfg(unix)]
#[test]
fn saving_replaces_a_file_whole_and_does_not_write_into_it() {
    let folder = tempfile::tempdir().unwrap();
    let [path, other_name] = ["page.html", "old"].map(|name| folder.path().join(name));
    std::fs::write(&path, "good").unwrap();
    std::fs::hard_link(&path, &other_name).unwrap();
    let page = Page::new("new");
    page.save(&path).unwrap();
    let texts = [path, other_name].map(|path| std::fs::read_to_string(path).unwrap());
    assert_eq!(texts, [page.to_html(), "good".into()]);
}
