//! Colour maps of fields on a 2D mesh, or on the surface of a 3D one.

use std::collections::BTreeMap;
use std::fmt::Write;

use ddmorph_diagnostics::Result;
use ddmorph_mesh::{Cell, Mesh};
use serde::Serialize;

use crate::Results;
use crate::markup::{escape, short};
use crate::results::Frame;

/// The longer side of a picture, in its own integer coordinates.
const EXTENT: f64 = 2000.0;
/// Faces smaller than a tile are drawn as the tile, which bounds the size of the report.
const TILE: i32 = 12;
const MOST_FACES: usize = 20_000;
/// The same at every step, with the limit of 1 in the middle of the colours.
const DOUBT_RANGE: [f64; 2] = [0.0, 2.0];

/// The visible faces, from the back to the front.
#[derive(Serialize)]
pub(crate) struct Picture {
    pub(crate) size: [i32; 2],
    /// x, y, x, y, ... with y downward.
    polygons: Vec<Vec<i32>>,
    #[serde(skip)]
    pub(crate) cells: Vec<usize>,
}

/// One field at one step.
pub(crate) struct Panel {
    pub(crate) title: &'static str,
    pub(crate) range: [f64; 2],
    pub(crate) is_gap: bool,
    /// A place in the colour map for each face.
    pub(crate) shades: Vec<u8>,
}

/// Viridis for values and magma for gaps: both are perceptually uniform.
pub(crate) fn colour(is_gap: bool, shade: u8) -> String {
    format!(
        "#{:x}",
        if is_gap {
            colorous::MAGMA
        } else {
            colorous::VIRIDIS
        }
        .eval_rational(shade.into(), 256)
    )
}

impl Picture {
    pub(crate) fn new(mesh: &Mesh) -> Self {
        Self::at(mesh, &mesh.nodes)
    }

    /// With the mesh's nodes at these `places`.
    pub(crate) fn at(mesh: &Mesh, places: &[[f64; 3]]) -> Self {
        // Across, up and towards the viewer; a solid is seen from the front, right and above.
        let view = |&[x, y, z]: &[f64; 3]| match mesh.dimension {
            3 => [
                0.87 * x - 0.5 * z,
                -0.17 * x + 0.94 * y - 0.3 * z,
                0.47 * x + 0.34 * y + 0.81 * z,
            ],
            _ => [x, y, 0.0],
        };
        let seen: Vec<_> = places.iter().map(view).collect();
        let [low, high] = [f64::min, f64::max].map(|pick| {
            [0, 1].map(|axis| {
                seen.iter()
                    .map(|node| node[axis])
                    .reduce(pick)
                    .unwrap_or_default()
            })
        });
        let scale = EXTENT / (high[0] - low[0]).max(high[1] - low[1]);
        let mut faces = visible_faces(mesh, &seen);
        let depth = |nodes: &[usize]| {
            nodes.iter().map(|&node| seen[node][2]).sum::<f64>() / nodes.len() as f64
        };
        faces.sort_by(|a, b| depth(&a.1).total_cmp(&depth(&b.1)));
        let (mut drawn, mut tiles, is_crowded) =
            (Vec::new(), BTreeMap::new(), faces.len() > MOST_FACES);
        for (cell, nodes) in faces {
            let corner = |&node: &usize| {
                [seen[node][0] - low[0], high[1] - seen[node][1]]
                    .map(|x| (x * scale).round() as i32)
            };
            let polygon: Vec<_> = nodes.iter().flat_map(corner).collect();
            if is_crowded
                && polygon
                    .iter()
                    .enumerate()
                    .all(|(place, x)| (x - polygon[place % 2]).abs() < TILE)
            {
                tiles.extend(
                    polygon
                        .chunks(2)
                        .map(|corner| ([corner[0] / TILE * TILE, corner[1] / TILE * TILE], cell)),
                );
            } else {
                drawn.push((cell, polygon));
            }
        }
        drawn.extend(tiles.into_iter().map(|([x, y], cell)| {
            (
                cell,
                vec![x, y, x + TILE, y, x + TILE, y + TILE, x, y + TILE],
            )
        }));
        let (cells, polygons) = drawn.into_iter().unzip();
        Self {
            size: [0, 1].map(|axis| ((high[axis] - low[axis]) * scale).ceil() as i32),
            polygons,
            cells,
        }
    }

    /// For each named field: the reference, the prediction and their gap, or the prediction alone.
    pub(crate) fn panels(
        &self,
        results: &Results,
        step: usize,
        names: &[String],
    ) -> Result<Vec<Vec<Panel>>> {
        let frame = results.mechanical.frame(step)?;
        let mut predicted = cell_fields(results, &frame);
        let distances = results.cell_means(&results.data_distance.step(step)?);
        predicted.insert("data_distance".into(), distances);
        let mut references = match results.reference(step)? {
            Some(reference) => cell_fields(results, &reference),
            None => BTreeMap::new(),
        };
        references.retain(|name, _| results.is_comparable(name));
        let mut fields = Vec::new();
        for name in names {
            let values = &predicted[name];
            fields.push(match (name.as_str(), &frame.doubt, references.get(name)) {
                ("doubt", Some(doubt), _) => vec![self.doubt_panel(results, "prediction", doubt)],
                (_, _, Some(reference)) => self.comparison(reference, values),
                (_, _, None) => {
                    let is_gap = name == "data_distance";
                    vec![self.panel("prediction", values, extremes(values.iter()), is_gap)]
                }
            });
        }
        Ok(fields)
    }

    fn comparison(&self, reference: &[f64], predicted: &[f64]) -> Vec<Panel> {
        let range = extremes(reference.iter().chain(predicted));
        let gaps = Vec::from_iter(predicted.iter().zip(reference).map(|(a, b)| (a - b).abs()));
        let [_, largest_gap] = extremes(gaps.iter());
        vec![
            self.panel("reference", reference, range, false),
            self.panel("prediction", predicted, range, false),
            self.panel("absolute error", &gaps, [0.0, largest_gap], true),
        ]
    }

    /// A panel for each title and its values of the cells.
    pub(crate) fn panels_on_one_scale(&self, fields: &[(&'static str, Vec<f64>)]) -> Vec<Panel> {
        let range = extremes(fields.iter().flat_map(|(_, values)| values));
        let panel =
            |(title, values): &(&'static str, Vec<f64>)| self.panel(title, values, range, false);
        fields.iter().map(panel).collect()
    }

    /// Each cell shows its most doubtful point, which a mean would hide.
    pub(crate) fn doubt_panel(
        &self,
        results: &Results,
        title: &'static str,
        of_points: &[f64],
    ) -> Panel {
        let worst = |cell: usize| extremes(of_points[results.grid.points_of(cell)].iter())[1];
        let of_cells = Vec::from_iter((0..results.grid.mesh().cells.len()).map(worst));
        self.panel(title, &of_cells, DOUBT_RANGE, true)
    }

    pub(crate) fn panel(
        &self,
        title: &'static str,
        of_cells: &[f64],
        range: [f64; 2],
        is_gap: bool,
    ) -> Panel {
        let shade = |&cell: &usize| {
            (255.0 * (of_cells[cell] - range[0]) / (range[1] - range[0])).round() as u8
        };
        Panel {
            title,
            range,
            is_gap,
            shades: self.cells.iter().map(shade).collect(),
        }
    }

    /// An SVG path for each.
    pub(crate) fn faces(&self, panel: &Panel) -> String {
        let mut svg = String::new();
        for (polygon, &shade) in self.polygons.iter().zip(&panel.shades) {
            let points: Vec<_> = polygon.iter().map(i32::to_string).collect();
            let _ = writeln!(
                svg,
                "<path d=\"M{}z\" fill=\"{1}\" stroke=\"{1}\"/>",
                points.join(" "),
                colour(panel.is_gap, shade)
            );
        }
        svg
    }

    /// The panels side by side, each over its colour bar.
    pub(crate) fn svg(&self, label: &str, panels: &[Panel]) -> String {
        let ([width, height], bar) = (self.size, self.size[0].max(800));
        let (pitch, total_height) = (bar + 160, height + 480);
        let total_width = pitch * panels.len() as i32;
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {total_width} {total_height}\" width=\"{}\" font-family=\"sans-serif\" font-size=\"64\" stroke-width=\"2\">\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n",
            total_width / 4
        );
        for (place, panel) in panels.iter().enumerate() {
            let text = |x: i32, y: i32, anchor: &str, text: &str| {
                format!(
                    "<text x=\"{x}\" y=\"{y}\" text-anchor=\"{anchor}\">{}</text>\n",
                    escape(text)
                )
            };
            let _ = write!(
                svg,
                "<g transform=\"translate({} 140)\">\n<g transform=\"translate({})\">\n",
                80 + pitch * place as i32,
                (bar - width) / 2
            );
            svg += &self.faces(panel);
            svg += "</g>\n";
            for band in 0..64 {
                let fill = colour(panel.is_gap, (band * 4 + 2) as u8);
                let _ = writeln!(
                    svg,
                    "<rect x=\"{}\" y=\"{}\" width=\"{}\" height=\"50\" fill=\"{fill}\"/>",
                    band * bar / 64,
                    height + 60,
                    bar / 64 + 2
                );
            }
            svg += &text(bar / 2, -50, "middle", panel.title);
            svg += &text(0, height + 190, "start", &short(panel.range[0]));
            svg += &text(bar, height + 190, "end", &short(panel.range[1]));
            svg += &text(bar / 2, height + 280, "middle", label);
            svg += "</g>\n";
        }
        svg + "</svg>\n"
    }
}

pub(crate) fn extremes<'a>(values: impl Iterator<Item = &'a f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &value| {
        [low.min(value), high.max(value)]
    })
}

/// Each field's mean over each cell.
fn cell_fields(results: &Results, frame: &Frame) -> BTreeMap<String, Vec<f64>> {
    let mut fields = BTreeMap::new();
    for (name, values) in results.nodal_fields(frame) {
        let mean = |cell: &Cell| {
            cell.nodes.iter().map(|&node| values[node]).sum::<f64>() / cell.nodes.len() as f64
        };
        fields.insert(name, results.grid.mesh().cells.iter().map(mean).collect());
    }
    for (name, values) in results.point_fields(frame) {
        fields.insert(name, results.cell_means(&values));
    }
    fields
}

/// A 2D mesh's cells, or the boundary faces of a solid that look at the viewer.
fn visible_faces(mesh: &Mesh, seen: &[[f64; 3]]) -> Vec<(usize, Vec<usize>)> {
    if mesh.dimension == 2 {
        return mesh.cells.iter().map(Cell::outline).enumerate().collect();
    }
    let face = |owners: Vec<(usize, usize)>| {
        let [(cell, facet)] = owners[..] else {
            return None;
        };
        let nodes = mesh.cells[cell].facet(facet)?.outline();
        let area: f64 = nodes
            .iter()
            .zip(nodes.iter().cycle().skip(1))
            .map(|(&a, &b)| seen[a][0] * seen[b][1] - seen[a][1] * seen[b][0])
            .sum();
        (area > 0.0).then_some((cell, nodes))
    };
    mesh.facet_owners().into_iter().filter_map(face).collect()
}
