//! `report.html`: one file that needs no network.

use std::fmt::Write as _;
use std::io::Write as _;
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use ddmorph_diagnostics::Result;
use ddmorph_store::write_atomically;
use serde_json::json;

use crate::figures::{self, Figures};
use crate::maps::{Panel, Picture, colour};
use crate::markup::{escape, short};
use crate::{Results, Steps};

const MOST_FRAMES: usize = 33;
/// What the maps' shades may take, before base64.
const MAP_BYTES: usize = 4_500_000;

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
    /// Writes the page, and each of its figures as SVG into the folder `plots`.
    pub fn write(&self, page: &Path, plots: &Path) -> Result<()> {
        let results = self.results;
        let forces = self.steps.column("force_mechanical");
        let peak = (0..forces.len())
            .max_by(|&a, &b| forces[a].abs().total_cmp(&forces[b].abs()))
            .unwrap_or_default();
        let components = figures::leading_components(results, &results.mechanical.frame(peak)?);
        let gallery = |heading: &str, figures: Figures| -> Result<String> {
            figures
                .iter()
                .try_for_each(|(stem, plot)| plot.save(&plots.join(format!("{stem}.svg"))))?;
            Ok(format!(
                "<h2>{heading}</h2>\n<div class=\"gallery\">{}</div>\n",
                figures
                    .iter()
                    .map(|(_, plot)| plot.svg())
                    .collect::<String>()
            ))
        };
        let title = escape(self.title);
        let mut html = format!(
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n<title>{title}</title>\n<style>{}</style>\n<h1>{title}</h1>\n",
            include_str!("report.css")
        );
        html += &self.summary(peak);
        html += &gallery("Response", figures::histories(results, self.steps))?;
        html += &match results.space.dimension {
            1 => gallery(
                "Profiles <small>lines: reference; dots: prediction</small>",
                figures::profiles(results, self.steps)?,
            )?,
            _ => self.maps(&components, plots)?,
        };
        html += &gallery("Data", figures::clouds(results, self.data, &components)?)?;
        html += "<h2>Timings</h2>\n<table>\n<tr><th>stage<th>time [s]<th>peak memory [MB]\n";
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
        let _ = writeln!(
            html,
            "</table>\n<h2>Settings</h2>\n<pre>{}</pre>\n</html>",
            escape(self.settings)
        );
        write_atomically(page, |file| file.write_all(html.as_bytes()))
    }

    fn summary(&self, peak: usize) -> String {
        let last = |name: &str| {
            self.steps
                .column(name)
                .last()
                .copied()
                .filter(|value| value.is_finite())
        };
        let percent = |value: Option<f64>| value.map(|value| format!("{:.2}%", 100.0 * value));
        let entries = [
            (
                format!("peak {}", self.results.units.label("force")),
                Some(short(self.steps.column("force_mechanical")[peak])),
            ),
            ("largest q".into(), last("q_max").map(short)),
            (
                "final distance to the data".into(),
                percent(last("data_distance")),
            ),
            (
                "worst force gap, of the peak".into(),
                percent(self.steps.force_gap()),
            ),
            ("final error".into(), percent(last("error"))),
            ("final error in q".into(), percent(last("q_error"))),
        ];
        let cards = entries.iter().filter_map(|(name, value)| {
            Some(format!(
                "<div><b>{}</b>{}</div>",
                value.as_ref()?,
                escape(name)
            ))
        });
        let warnings = match self.warnings {
            [] => "<p>None. A small distance alone does not prove a solution right.</p>".into(),
            warnings => format!(
                "<ul class=\"warnings\">{}</ul>",
                warnings
                    .iter()
                    .map(|text| format!("<li>{}", escape(text)))
                    .collect::<String>()
            ),
        };
        format!(
            "<div class=\"summary\">{}</div>\n<h2>Warnings</h2>\n{warnings}\n",
            cards.collect::<String>()
        )
    }

    fn maps(&self, components: &[usize], plots: &Path) -> Result<String> {
        let (results, space) = (self.results, self.results.space);
        let picture = Picture::new(results.grid.mesh());
        let tensor = |component: usize| space.tensor_names()[component].0.clone();
        let mut names = vec![
            "q".into(),
            format!("u{}", &tensor(components[0])[4..5]),
            tensor(components[0]),
        ];
        names.extend(
            components
                .iter()
                .map(|component| tensor(component + space.strain_size())),
        );
        names.extend(
            components
                .get(1)
                .map(|&component| tensor(component).replace("gamma", "chi")),
        );
        names.push("data_distance".into());
        if self.steps.column("q_max").iter().all(|&q| q == 0.0) {
            names.remove(0);
        }
        let count = (MAP_BYTES / (3 * names.len() * picture.cells.len())).clamp(1, MOST_FRAMES);
        let mut frames = Vec::new();
        for step in results.chosen_steps(None, count) {
            let fields = picture.panels(results, step, &names)?;
            for (name, panels) in names
                .iter()
                .zip(&fields)
                .filter(|_| step + 1 == results.steps())
            {
                write_atomically(&plots.join(format!("map-{name}.svg")), |file| {
                    file.write_all(picture.svg(&results.units.label(name), panels).as_bytes())
                })?;
            }
            let encode = |panel: &Panel| json!({ "title": panel.title, "range": panel.range.map(short), "palette": usize::from(panel.is_gap), "shades": STANDARD.encode(&panel.shades) });
            let fields: Vec<Vec<_>> = fields
                .iter()
                .map(|panels| panels.iter().map(encode).collect())
                .collect();
            frames.push(json!({ "caption": format!("step {}, {} = {}", step + 1, results.units.label("load"), short(self.steps.column("load")[step])), "fields": fields }));
        }
        let palettes = [false, true].map(|is_gap| {
            (0..=255)
                .map(|shade| colour(is_gap, shade))
                .collect::<Vec<_>>()
        });
        let labels: Vec<_> = names.iter().map(|name| results.units.label(name)).collect();
        let data =
            json!({ "picture": picture, "palettes": palettes, "labels": labels, "frames": frames });
        Ok(format!(
            "<h2>Maps</h2>\n<p class=\"controls\"><label>field <select id=\"field\"></select></label> <label>step <input id=\"frame\" type=\"range\" min=\"0\"></label> <output id=\"caption\"></output></p>\n\
             <div id=\"maps\"></div>\n<script id=\"map-data\" type=\"application/json\">{}</script>\n<script>{}</script>\n",
            data.to_string().replace('<', "\\u003c"),
            include_str!("maps.js")
        ))
    }
}
