//! How a result was made: the version, the method, and what was read from which file.

use std::fmt::Write;
use std::path::Path;

use ddmorph_diagnostics::Result;

use super::{Section, Sheet};
use crate::markup::escape;

/// What the stages recorded about their work. It starts empty.
#[derive(Default)]
pub struct Provenance {
    facts: Vec<(String, String)>,
    notes: Vec<String>,
    files: Vec<FileRead>,
    assumptions: Vec<String>,
    observations: Vec<String>,
    /// The stem of a file's name, and its SVG.
    pub(super) figures: Vec<(String, String)>,
    /// As HTML.
    pub(super) identification: String,
    pub(super) sections: Vec<Section>,
}

struct FileRead {
    heading: String,
    columns: Vec<(String, String)>,
    notes: Vec<String>,
}

impl Provenance {
    /// A named fact, such as the method.
    pub fn add_fact(&mut self, name: &str, value: &str) {
        self.facts.push((name.into(), value.into()));
    }

    /// A remark of the solver's.
    pub fn add_note(&mut self, note: &str) {
        self.notes.push(note.into());
    }

    /// An imported file, with each quantity and the column that it came from.
    pub fn add_file(&mut self, heading: &str, columns: &[(String, String)], notes: &[String]) {
        self.files.push(FileRead {
            heading: heading.into(),
            columns: columns.to_vec(),
            notes: notes.to_vec(),
        });
    }

    /// What was assumed in lifting the tests of a material, and what they showed.
    pub fn add_lifting(&mut self, region: Option<&str>, assumed: &[String], measured: &[String]) {
        let place = region.map_or(String::new(), |name| format!("Region {name}: "));
        let placed = |sentence: &String| format!("{place}{sentence}");
        self.assumptions.extend(assumed.iter().map(placed));
        self.observations.extend(measured.iter().map(placed));
    }

    /// A plot of imported data. The SVG is shown as it is, so it must come from [`crate::Plot`].
    pub fn add_figure(&mut self, stem: &str, svg: String) {
        self.figures.push((stem.into(), svg));
    }

    /// How the data were identified. The sheet's pictures lie in `folder`.
    pub fn add_identification(&mut self, sheet: &Sheet, folder: &Path) -> Result<()> {
        self.identification = format!("<h2>Identification</h2>\n{}", sheet.html(folder)?);
        Ok(())
    }

    /// Whether the rows of the data were made from tests and assumptions.
    pub(super) fn is_lifted(&self) -> bool {
        !self.assumptions.is_empty()
    }

    pub(super) fn lifting_section(&self) -> String {
        if !self.is_lifted() {
            return String::new();
        }
        format!(
            "<h2>Assumptions <small>no test showed these</small></h2>\n{}<h2>Measured</h2>\n{}",
            list("assumptions", &self.assumptions),
            list("notes", &self.observations)
        )
    }

    /// It is shown after the response.
    pub fn add_section(&mut self, section: Section) {
        self.sections.push(section);
    }

    pub(super) fn method_section(&self) -> String {
        if self.facts.is_empty() && self.notes.is_empty() {
            return String::new();
        }
        let (facts, notes) = (table(&self.facts), list("notes", &self.notes));
        format!("<h2>How this was made</h2>\n{facts}{notes}")
    }

    pub(super) fn files_section(&self) -> String {
        if self.files.is_empty() {
            return String::new();
        }
        let mut html = String::from("<h2>The files as read</h2>\n");
        for file in &self.files {
            let _ = writeln!(html, "<h3>{}</h3>", escape(&file.heading));
            html += &table(&file.columns);
            html += &list("notes", &file.notes);
        }
        let figures: String = self.figures.iter().map(|(_, svg)| svg.as_str()).collect();
        format!("{html}<div class=\"gallery\">{figures}</div>\n")
    }
}

pub(super) fn table(rows: &[(String, String)]) -> String {
    let mut html = String::from("<table class=\"facts\">\n");
    for (name, value) in rows {
        let _ = writeln!(html, "<tr><th>{}<td>{}", escape(name), escape(value));
    }
    html + "</table>\n"
}

pub(super) fn list(class: &str, items: &[String]) -> String {
    if items.is_empty() {
        return String::new();
    }
    let mut html = format!("<ul class=\"{class}\">");
    for item in items {
        let _ = write!(html, "<li>{}", escape(item));
    }
    html + "</ul>\n"
}
