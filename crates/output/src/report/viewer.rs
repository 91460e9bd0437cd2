//! The report's maps, which `maps.js` paints, and their copies as SVG.

use std::io::Write;
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use ddmorph_diagnostics::Result;
use ddmorph_store::write_atomically;
use serde_json::{Value, json};

use crate::doubt::{self, Doubts};
use crate::histories::travel;
use crate::maps::{Panel, Picture, colour};
use crate::markup::short;
use crate::{Results, Steps, mesh_error};

const MOST_FRAMES: usize = 33;
/// What the maps' shades may take, before base64.
const MAP_BYTES: usize = 4_500_000;
/// The reference, the prediction and their gap.
const PANELS_OF_A_FIELD: usize = 3;
/// About what a face's outline takes, where each frame has its own.
const OUTLINE_BYTES: usize = 40;

pub(super) struct Viewer<'a> {
    pub(super) results: &'a Results<'a>,
    pub(super) steps: &'a Steps,
    pub(super) picture: Picture,
    /// The folder for the SVG files.
    pub(super) plots: &'a Path,
}

impl Viewer<'_> {
    /// `components` are the strains that do the most work.
    pub(super) fn html(
        &self,
        components: &[usize],
        doubts: Option<&Doubts>,
        of_mesh: Option<Panel>,
    ) -> Result<String> {
        let names = self.field_names(components)?;
        let mut missing = Vec::new();
        if let Some(doubts) = doubts {
            missing = doubts.panels(self.results, &self.picture);
            self.save(&self.picture, "missing-data", doubt::LABEL, &missing)?;
        }
        if of_mesh.is_some() {
            self.save(
                &self.picture,
                "mesh-error",
                mesh_error::LABEL,
                of_mesh.as_slice(),
            )?;
        }
        let palette = |is_gap| Vec::from_iter((0..=255).map(|shade| colour(is_gap, shade)));
        let data = json!({
            "picture": self.picture,
            "palettes": [palette(false), palette(true)],
            "labels": Vec::from_iter(names.iter().map(|name| self.label(name))),
            "frames": self.frames(&names)?,
            "fixed": {
                "missing": { "label": doubt::LABEL, "panels": encode(&missing) },
                "mesh-error": { "label": mesh_error::LABEL, "panels": encode(of_mesh.as_slice()) },
            },
        });
        Ok(format!(
            "<h2>Maps</h2>\n<p class=\"controls\"><label>field <select id=\"field\"></select></label> <label>step <input id=\"frame\" type=\"range\" min=\"0\"></label> <output id=\"caption\"></output></p>\n\
             <div id=\"maps\" class=\"maps\"></div>\n<script id=\"map-data\" type=\"application/json\">{}</script>\n<script>{}</script>\n",
            data.to_string().replace('<', "\\u003c"),
            include_str!("maps.js")
        ))
    }

    fn field_names(&self, components: &[usize]) -> Result<Vec<String>> {
        let space = self.results.space;
        let tensor = |component: usize| space.tensor_names()[component].0.clone();
        let mut names = Vec::new();
        if self.steps.try_column("q_max")?.iter().any(|&q| q != 0.0) {
            names.push("q".into());
        }
        let strain = tensor(components[0]);
        let axis = match &strain["eps_".len()..][..1] {
            // The hoop strain comes from the radial displacement.
            "z" if space.is_axisymmetric() => "x",
            axis => axis,
        };
        names.extend([format!("u{axis}"), strain]);
        for component in components {
            names.push(tensor(component + space.strain_size()));
        }
        if let Some(&relative) = components.get(1) {
            names.push(tensor(relative).replace("gamma", "chi"));
        }
        if self.results.mechanical.pore_pressure.is_some() {
            names.push("pore_pressure".into());
        }
        names.push("data_distance".into());
        if self.results.mechanical.doubt.is_some() {
            names.push("doubt".into());
        }
        Ok(names)
    }

    fn label(&self, name: &str) -> String {
        match name {
            "doubt" => doubt::LABEL.into(),
            _ => self.results.label(name),
        }
    }

    /// Also saves the last step's maps.
    fn frames(&self, names: &[String]) -> Result<Vec<Value>> {
        let results = self.results;
        let outline = if results.is_finite { OUTLINE_BYTES } else { 0 };
        let frame_bytes = (PANELS_OF_A_FIELD * names.len() + outline) * self.picture.cells.len();
        let count = (MAP_BYTES / frame_bytes).clamp(1, MOST_FRAMES);
        let mut frames = Vec::new();
        for step in self.results.chosen_steps(None, count) {
            let frame = results.is_finite.then(|| results.mechanical.frame(step));
            let deformed = (frame.transpose()?)
                .map(|frame| Picture::at(results.grid.mesh(), &results.deformed(&frame, 1.0)));
            let picture = deformed.as_ref().unwrap_or(&self.picture);
            let fields = picture.panels(self.results, step, names)?;
            if step + 1 == self.results.steps() {
                for (name, panels) in names.iter().zip(&fields) {
                    self.save(picture, name, &self.label(name), panels)?;
                }
            }
            let fields = Vec::from_iter(fields.iter().map(|panels| encode(panels)));
            frames.push(
                json!({ "caption": self.caption(step)?, "fields": fields, "picture": deformed }),
            );
        }
        Ok(frames)
    }

    fn caption(&self, step: usize) -> Result<String> {
        let (label, travel) = travel(self.results, self.steps)?;
        let is_untrusted = self.steps.try_column("trusted")?[step] == 0.0;
        Ok(format!(
            "step {}, {label} = {}{}",
            step + 1,
            short(travel[step]),
            if is_untrusted { " (untrusted)" } else { "" }
        ))
    }

    fn save(&self, picture: &Picture, name: &str, label: &str, panels: &[Panel]) -> Result<()> {
        write_atomically(&self.plots.join(format!("map-{name}.svg")), |file| {
            file.write_all(picture.svg(label, panels).as_bytes())
        })
    }
}

fn encode(panels: &[Panel]) -> Vec<Value> {
    let encode = |panel: &Panel| {
        json!({
            "title": panel.title,
            "range": panel.range.map(short),
            "palette": usize::from(panel.is_gap),
            "shades": STANDARD.encode(&panel.shades),
        })
    };
    panels.iter().map(encode).collect()
}
