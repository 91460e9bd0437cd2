//! `report.html`: one file that needs no network.

mod part;
mod provenance;
mod section;
mod sheet;
mod viewer;

use std::fmt::Write as _;
use std::io::Write as _;
use std::path::Path;

use ddmorph_diagnostics::Result;
use ddmorph_store::write_atomically;

use crate::doubt::Doubts;
use crate::figures::{self, Figures};
use crate::histories::histories;
use crate::maps::Picture;
use crate::markup::escape;
use crate::measurement::Overlay;
use crate::mesh_error::MeshError;
use crate::{Results, Steps, Summary};
pub use provenance::Provenance;
pub use section::Section;
pub use sheet::Sheet;
use viewer::Viewer;

/// What a stage cost.
pub struct StageCost {
    pub stage: String,
    pub seconds: f64,
    pub peak_memory_mb: Option<f64>,
}

pub struct Report<'a> {
    pub title: &'a str,
    pub results: &'a Results<'a>,
    pub steps: &'a Steps,
    /// A sample of the dataset, a state after another.
    pub data: &'a [f64],
    pub warnings: &'a [String],
    /// The case, as text.
    pub settings: &'a str,
    pub costs: &'a [StageCost],
}

impl Report<'_> {
    /// How every report begins, which tells it from other pages.
    pub const OPENING: &'static str = "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n<title>";

    /// Writes the page, and each of its figures as SVG into the folder `plots`.
    pub fn write(&self, page: &Path, plots: &Path) -> Result<()> {
        self.write_with(&Provenance::default(), page, plots)
    }

    /// Like [`Report::write`], and tells how the result was made.
    pub fn write_with(&self, provenance: &Provenance, page: &Path, plots: &Path) -> Result<()> {
        let results = self.results;
        let peak = results.kept_step_near(self.steps.peak()?);
        let at_peak = results.mechanical.frame(peak)?;
        let components = figures::leading_components(results, &at_peak);
        let clouds = figures::clouds(results, self.data, &components)?;
        let mut histories = histories(results, self.steps)?;
        let overlay = Overlay::new(results, self.steps)?;
        let mut response = histories.response;
        if let Some(overlay) = &overlay {
            let predicted = std::mem::replace(&mut response, ("measured".into(), overlay.plot()));
            histories.telling.insert(0, predicted);
        }
        // Lifted rows are no measurements. A learned material's replay stands in their place.
        let clouds = match provenance.is_lifted() && self.steps.is_of_one_state() {
            true => saved(clouds, plots).map(|_| String::new())?,
            false => gallery("Data", clouds, plots)?,
        };
        saved(histories.silent, plots)?;
        let added = provenance.sections.iter().flat_map(|added| &added.figures);
        for (stem, svg) in provenance.figures.iter().chain(added) {
            write_atomically(&plots.join(format!("{stem}.svg")), |file| {
                file.write_all(svg.as_bytes())
            })?;
        }
        let sections = [
            Self::head(self.title),
            self.summary()?,
            format!(
                "<div class=\"gallery answer\">{}{}</div>\n",
                saved(vec![response], plots)?,
                part::html(results, self.steps, components[0], plots)?
            ),
            overlay.as_ref().map_or(String::new(), against_measurement),
            part::shear_band(results, self.steps, plots)?,
            provenance.lifting_section(),
            gallery("Response", histories.telling, plots)?,
            provenance.sections.iter().map(Section::html).collect(),
            self.fields(&components, plots)?,
            clouds,
            provenance.identification.clone(),
            provenance.files_section(),
            provenance.method_section(),
            self.timings(),
            format!(
                "<h2>Settings</h2>\n<pre>{}</pre>\n</html>\n",
                escape(self.settings)
            ),
        ];
        write_atomically(page, |file| file.write_all(sections.concat().as_bytes()))
    }

    fn head(title: &str) -> String {
        let (title, style) = (escape(title), include_str!("report.css"));
        format!(
            "{}{title}</title>\n<style>{style}</style>\n<h1>{title}</h1>\n",
            Self::OPENING
        )
    }

    fn summary(&self) -> Result<String> {
        let summary = Summary::new(self.results, self.steps)?;
        let class = match summary.is_trusted {
            Some(true) => "trusted",
            Some(false) => "untrusted",
            None => "unknown",
        };
        let mut html = format!(
            "<p class=\"verdict {class}\">{}</p>\n{}<div class=\"summary\">",
            escape(&summary.verdict),
            provenance::list("warnings", self.warnings)
        );
        for measure in &summary.measures {
            let name = escape(&measure.name);
            let _ = write!(html, "<div><b>{}</b>{name}</div>", measure.value);
        }
        Ok(html + "</div>\n")
    }

    /// Where data are missing and the mesh is coarse, and then the solution: as profiles for a bar, and else as maps.
    fn fields(&self, components: &[usize], plots: &Path) -> Result<String> {
        const MISSING: &str = "Where data are missing";
        let results = self.results;
        let doubts = Doubts::read(results, self.steps)?;
        let mut html = String::new();
        if results.space.dimension == 1 {
            if let Some(doubts) = &doubts {
                let figure = ("profile-doubt".into(), doubts.profile(results));
                html += &gallery(MISSING, vec![figure], plots)?;
            }
            let heading = "Profiles <small>lines: reference; dots: prediction</small>";
            html += &gallery(heading, figures::profiles(results, self.steps)?, plots)?;
        } else {
            if doubts.is_some() {
                html += &format!("<h2>{MISSING}</h2>\n<div id=\"missing\" class=\"maps\"></div>\n");
            }
            let picture = Picture::new(results.grid.mesh());
            let of_mesh =
                MeshError::at_peak(results, self.steps)?.and_then(|error| error.panel(&picture));
            if of_mesh.is_some() {
                html += "<h2>Where the mesh errs <small>refine the bright cells first</small></h2>\n<div id=\"mesh-error\" class=\"maps\"></div>\n";
            }
            let viewer = Viewer {
                results,
                steps: self.steps,
                picture,
                plots,
            };
            html += &viewer.html(components, doubts.as_ref(), of_mesh)?;
        }
        Ok(html)
    }

    fn timings(&self) -> String {
        let mut html = String::from(
            "<h2>Timings</h2>\n<table>\n<tr><th>stage<th>time [s]<th>peak memory [MB]\n",
        );
        for cost in self.costs {
            let memory = cost
                .peak_memory_mb
                .map(|megabytes| format!("{megabytes:.0}"))
                .unwrap_or_default();
            let _ = writeln!(
                html,
                "<tr><td>{}<td>{:.2}<td>{memory}",
                escape(&cost.stage),
                cost.seconds
            );
        }
        html + "</table>\n"
    }
}

fn against_measurement(overlay: &Overlay) -> String {
    let lines = [overlay.lines(), overlay.measurement.notes.clone()].concat();
    format!(
        "<h2>Against the measurement</h2>\n{}",
        provenance::list("notes", &lines)
    )
}

/// A section of plots, unless there are none.
fn gallery(heading: &str, figures: Figures, plots: &Path) -> Result<String> {
    if figures.is_empty() {
        return Ok(String::new());
    }
    let svg = saved(figures, plots)?;
    Ok(format!(
        "<h2>{heading}</h2>\n<div class=\"gallery\">{svg}</div>\n"
    ))
}

/// Saves each plot in the folder `plots`, and gives their SVG.
fn saved(figures: Figures, plots: &Path) -> Result<String> {
    let mut svg = String::new();
    for (stem, plot) in figures {
        plot.save(&plots.join(format!("{stem}.svg")))?;
        svg += &plot.svg();
    }
    Ok(svg)
}
