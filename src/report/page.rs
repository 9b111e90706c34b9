//! A page of text, tables and charts.

use std::fmt::Display;
use std::io;
use std::path::Path;

use super::chart::Chart;
use super::file;
use super::html::{self, escape};

/// The most characters in a figure, and across a table that fits beside the charts.
const FIGURE: usize = 30;
const COLUMN: usize = 62;

/// One HTML file, with its text and tables on the left and its charts on the right.
///
/// With a wide table, the charts come first and the rest below.
///
/// ```
/// use simwait::report::{Chart, Page};
///
/// let page = Page::new("A day at the bank")
///     .table("Inputs", [["input", "value"], ["tellers", "2"]])
///     .chart(&Chart::new("The queue").level("waiting", [(0.0, 0.0), (1.0, 2.0), (3.0, 1.0)]));
/// assert!(page.to_html().contains("<svg"));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Page {
    title: String,
    warnings: String,
    lead: String,
    words: String,
    charts: String,
    is_wide: bool,
}

impl Page {
    /// An empty page.
    pub fn new(title: impl Display) -> Self {
        Self {
            title: title.to_string(),
            warnings: String::new(),
            lead: String::new(),
            words: String::new(),
            charts: String::new(),
            is_wide: false,
        }
    }

    /// Adds a paragraph.
    pub fn text(mut self, text: impl Display) -> Self {
        self.words += &format!("<p>{}</p>\n", escape(&text.to_string()));
        self
    }

    /// Adds a warning, which stands across the top, above all else.
    pub fn warning(mut self, text: impl Display) -> Self {
        let text = escape(&text.to_string());
        self.warnings +=
            &format!("<p class=\"warning\" role=\"alert\"><strong>Warning.</strong> {text}</p>\n");
        self
    }

    /// Puts a paragraph across the page, under the warnings.
    #[cfg(feature = "scenario")]
    pub(super) fn gist(mut self, text: &str) -> Self {
        self.lead += &format!("<p>{}</p>\n", escape(text));
        self
    }

    /// Puts a drawing across the page, under the warnings.
    #[cfg(feature = "scenario")]
    pub(super) fn lead(mut self, svg: &str, caption: &str) -> Self {
        self.lead += &format!(
            "<figure class=\"lead\"><div>{svg}</div><figcaption>{}</figcaption></figure>\n",
            escape(caption)
        );
        self
    }

    /// Adds a table. Its first row holds the columns' headings.
    pub fn table<Row: IntoIterator<Item: Display>>(
        mut self,
        heading: impl Display,
        rows: impl IntoIterator<Item = Row>,
    ) -> Self {
        let (mut table, mut widths) = (String::new(), Vec::new());
        for (number, row) in rows.into_iter().enumerate() {
            let tag = if number == 0 { "th" } else { "td" };
            table += "<tr>";
            for (column, cell) in row.into_iter().map(|cell| cell.to_string()).enumerate() {
                widths.resize(widths.len().max(column + 1), 0);
                widths[column] = cell.chars().count().max(widths[column]);
                table += &format!("<{tag}>{}</{tag}>", escape(&cell));
            }
            table += "</tr>\n";
        }
        // Short cells are figures, which must not be broken over lines.
        let is_name = |column: usize| column == 0 && widths.len() > 3 && widths[0] <= COLUMN;
        let has_figures = (0..widths.len()).all(|it| widths[it] <= FIGURE || is_name(it));
        self.is_wide |= has_figures && widths.iter().sum::<usize>() > COLUMN;
        let class = if has_figures { "table figures" } else { "table" };
        let heading = escape(&heading.to_string());
        self.words +=
            &format!("<h2>{heading}</h2>\n<div class=\"{class}\"><table>\n{table}</table></div>\n");
        self
    }

    /// Adds a chart.
    pub fn chart(mut self, chart: &Chart) -> Self {
        self.charts += &format!("<figure>{}</figure>\n", chart.to_svg());
        self
    }

    /// The whole file.
    pub fn to_html(&self) -> String {
        let column = |class: &str, content: &str| match content {
            "" => String::new(),
            _ => format!("<div class=\"{class}\">\n{content}</div>\n"),
        };
        let (words, charts) = (column("words", &self.words), column("charts", &self.charts));
        let class = if self.is_wide { "wide" } else { "beside" };
        let body = format!(
            "<h1>{}</h1>\n{}{}<main class=\"{class}\">\n{words}{charts}</main>\n",
            escape(&self.title),
            self.warnings,
            self.lead
        );
        html::document(&self.title, include_str!("page.css"), &body)
    }

    /// Writes the file.
    ///
    /// # Errors
    ///
    /// If it cannot be written. The error names it.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        file::save(path.as_ref(), &self.to_html())
    }
}
