//! A section that a stage adds to the report.

use std::fmt::Write;

use crate::markup::escape;

/// Text and tables, and under them a gallery.
pub struct Section {
    body: String,
    /// The stem of a file's name, and its SVG.
    pub(super) figures: Vec<(String, String)>,
}

impl Section {
    pub fn new(heading: &str) -> Self {
        Self {
            body: format!("<h2>{}</h2>\n", escape(heading)),
            figures: Vec::new(),
        }
    }

    pub fn add_text(&mut self, paragraph: &str) {
        let _ = writeln!(self.body, "<p>{}</p>", escape(paragraph));
    }

    pub fn add_table(&mut self, heading: &[String], rows: &[Vec<String>]) {
        let line = |tag: &str, cells: &[String]| {
            let cells = Vec::from_iter(cells.iter().map(|cell| escape(cell)));
            format!("<tr>{tag}{}\n", cells.join(tag))
        };
        let rows: String = rows.iter().map(|row| line("<td>", row)).collect();
        let _ = writeln!(
            self.body,
            "<table>\n{}{rows}</table>",
            line("<th>", heading)
        );
    }

    /// The SVG is shown as it is, so it must come from this crate.
    pub fn add_figure(&mut self, stem: &str, svg: String) {
        self.figures.push((stem.into(), svg));
    }

    pub(super) fn html(&self) -> String {
        let figures: String = self.figures.iter().map(|(_, svg)| svg.as_str()).collect();
        format!("{}<div class=\"gallery\">{figures}</div>\n", self.body)
    }
}
