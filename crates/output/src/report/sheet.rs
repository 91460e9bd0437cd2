//! How data were made from a test: a page of its own, and a section in the report of a run on them.

use std::fmt::Write as _;
use std::io::Write as _;
use std::path::Path;

use ddmorph_diagnostics::{InFile, Result};
use ddmorph_fem::Discretisation;
use ddmorph_store::write_atomically;
use serde::{Deserialize, Serialize};

use super::provenance::{list, table};
use crate::maps::Picture;
use crate::markup::{escape, short};
use crate::{Plot, Report};

#[derive(Default, Serialize, Deserialize)]
pub struct Sheet {
    pub verdict: String,
    /// Each figure's name, and its value as text.
    pub measures: Vec<(String, String)>,
    /// With any of these, the verdict is shown as untrusted.
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
    pub facts: Vec<(String, String)>,
    /// The stems of its pictures, which lie beside the page as SVG.
    pictures: Vec<String>,
}

impl Sheet {
    /// A number to about three significant digits.
    pub fn number(value: f64) -> String {
        short(value)
    }

    pub fn add_plot(&mut self, folder: &Path, stem: &str, plot: &Plot) -> Result<()> {
        self.add_picture(folder, stem, &plot.svg())
    }

    /// Maps of values at the material points, side by side on one scale. A bar has none.
    pub fn add_maps(
        &mut self,
        folder: &Path,
        [stem, label]: [&str; 2],
        grid: &Discretisation,
        fields: &[(&'static str, Vec<f64>)],
    ) -> Result<()> {
        if grid.mesh().dimension == 1 {
            return Ok(());
        }
        let cell_means = |(title, values): &(&'static str, Vec<f64>)| {
            let points = (0..grid.mesh().cells.len()).map(|cell| &values[grid.points_of(cell)]);
            let means = points.map(|own| own.iter().sum::<f64>() / own.len() as f64);
            (*title, Vec::from_iter(means))
        };
        let picture = Picture::new(grid.mesh());
        let panels = picture.panels_on_one_scale(&Vec::from_iter(fields.iter().map(cell_means)));
        self.add_picture(folder, stem, &picture.svg(label, &panels))
    }

    fn add_picture(&mut self, folder: &Path, stem: &str, svg: &str) -> Result<()> {
        self.pictures.push(stem.into());
        let path = folder.join(format!("{stem}.svg"));
        write_atomically(&path, |file| file.write_all(svg.as_bytes()))
    }

    /// Writes `report.html` into the folder that holds the pictures.
    pub fn write(&self, title: &str, folder: &Path) -> Result<()> {
        let page = format!("{}{}</html>\n", Report::head(title), self.html(folder)?);
        write_atomically(&folder.join("report.html"), |file| {
            file.write_all(page.as_bytes())
        })
    }

    pub(super) fn html(&self, folder: &Path) -> Result<String> {
        let class = if self.warnings.is_empty() {
            "trusted"
        } else {
            "untrusted"
        };
        let verdict = escape(&self.verdict);
        let mut html =
            format!("<p class=\"verdict {class}\">{verdict}</p>\n<div class=\"summary\">");
        for (name, value) in &self.measures {
            let _ = write!(html, "<div><b>{}</b>{}</div>", escape(value), escape(name));
        }
        html += "</div>\n";
        html += &list("warnings", &self.warnings);
        html += &list("notes", &self.notes);
        html += "<div class=\"gallery\">";
        for stem in &self.pictures {
            let path = folder.join(format!("{stem}.svg"));
            html += &std::fs::read_to_string(&path).in_file(&path)?;
        }
        Ok(format!("{html}</div>\n{}", table(&self.facts)))
    }
}
