//! `report.html`: one file that needs no network.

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
        let added = provenance.sections.iter().flat_map(|added| &added.figures);
        for (stem, svg) in provenance.figures.iter().chain(added) {
            write_atomically(&plots.join(format!("{stem}.svg")), |file| {
                file.write_all(svg.as_bytes())
            })?;
        }
        let sections = [
            Self::head(self.title),
            provenance.lifting_section(),
            self.summary()?,
            self.warning_list(),
            self.measurement(plots)?,
            gallery("Response", histories(results, self.steps)?, plots)?,
            provenance.sections.iter().map(Section::html).collect(),
            self.fields(&components, plots)?,
            gallery("Data", clouds, plots)?,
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
            "<p class=\"verdict {class}\">{}</p>\n<div class=\"summary\">",
            escape(&summary.verdict)
        );
        for measure in &summary.measures {
            let name = escape(&measure.name);
            let _ = write!(html, "<div><b>{}</b>{name}</div>", measure.value);
        }
        Ok(html + "</div>\n")
    }

    fn warning_list(&self) -> String {
        let warnings = match self.warnings {
            [] => "<p>None. A small distance alone does not prove a solution right.</p>\n".into(),
            warnings => provenance::list("warnings", warnings),
        };
        format!("<h2>Warnings</h2>\n{warnings}")
    }

    fn measurement(&self, plots: &Path) -> Result<String> {
        let Some(overlay) = Overlay::new(self.results, self.steps)? else {
            return Ok(String::new());
        };
        let figure = ("measured".into(), overlay.plot());
        let lines = [overlay.lines(), overlay.measurement.notes.clone()].concat();
        let html = gallery("Against the measurement", vec![figure], plots)?;
        Ok(html + &provenance::list("notes", &lines))
    }

    /// Where data are missing, and then the solution: as profiles for a bar, and else as maps.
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
            let viewer = Viewer {
                results,
                steps: self.steps,
                picture: Picture::new(results.grid.mesh()),
                plots,
            };
            html += &viewer.html(components, doubts.as_ref())?;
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

/// A section of plots, which are also saved in the folder `plots`.
fn gallery(heading: &str, figures: Figures, plots: &Path) -> Result<String> {
    let mut html = format!("<h2>{heading}</h2>\n<div class=\"gallery\">");
    for (stem, plot) in figures {
        plot.save(&plots.join(format!("{stem}.svg")))?;
        html += &plot.svg();
    }
    Ok(html + "</div>\n")
}
