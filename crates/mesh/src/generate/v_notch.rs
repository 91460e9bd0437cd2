use ddmorph_diagnostics::{Error, Result, require_positive};
use serde::{Deserialize, Serialize};

use super::block::grid;
use super::{graded, require_counts};
use crate::{CellKind, Census, Mesh};

/// A strip with a V-notch in each long side at mid-height; with `extrude`, a prism.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct VNotch {
    width: f64,
    height: f64,
    notch_depth: f64,
    /// At the mouth.
    notch_width: f64,
    columns: usize,
    /// Rows on each side of the mid-plane grow geometrically from this height to the mouth.
    first_row: f64,
    notch_rows: usize,
    /// The rows beyond the mouth, each `growth` times the one before.
    outer_rows: usize,
    growth: f64,
    extrude: Option<Extrusion>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Extrusion {
    depth: f64,
    layers: usize,
}

impl VNotch {
    pub(crate) fn census(&self) -> Census {
        let (columns, rows) = (
            self.columns as f64,
            2.0 * (self.notch_rows as f64 + self.outer_rows as f64),
        );
        match &self.extrude {
            Some(Extrusion { layers, .. }) => {
                Census::of_grid(&[columns, rows, *layers as f64], CellKind::Hexahedron, 1)
            }
            None => Census::of_grid(&[columns, rows], CellKind::Quadrilateral, 1),
        }
    }

    pub(crate) fn build(&self) -> Result<Mesh> {
        self.validate()?;
        let (mouth, middle) = (self.notch_width / 2.0, self.height / 2.0);
        let mut offsets = graded(0.0, mouth, self.notch_rows, self.notch_ratio());
        offsets.extend(&graded(mouth, middle, self.outer_rows, self.growth)[1..]);
        let below = offsets[1..].iter().rev().map(|offset| middle - offset);
        let rows = below
            .chain(offsets.iter().map(|offset| middle + offset))
            .collect();
        let mut axes = vec![graded(0.0, 1.0, self.columns, 1.0), rows];
        axes.extend(
            self.extrude
                .iter()
                .map(|extrusion| graded(0.0, extrusion.depth, extrusion.layers, 1.0)),
        );
        let mut mesh = grid(
            &axes,
            if axes.len() == 2 {
                CellKind::Quadrilateral
            } else {
                CellKind::Hexahedron
            },
        );
        mesh.name_nodes("left-tip", |node| node[0] == 0.0 && node[1] == middle);
        mesh.name_nodes("right-tip", |node| node[0] == 1.0 && node[1] == middle);
        mesh.name_sides();
        for node in &mut mesh.nodes {
            let cut = self.notch_depth * (1.0 - (node[1] - middle).abs() / mouth).max(0.0);
            node[0] = cut + node[0] * (self.width - 2.0 * cut);
        }
        Ok(mesh)
    }

    /// The growth that makes the first row `first_row` high, by bisection.
    fn notch_ratio(&self) -> f64 {
        let (mut low, mut high) = (0.0, self.notch_width / self.first_row);
        for _ in 0..100 {
            let ratio = (low + high) / 2.0;
            let too_high =
                graded(0.0, self.notch_width / 2.0, self.notch_rows, ratio)[1] > self.first_row;
            *(if too_high { &mut low } else { &mut high }) = ratio;
        }
        high
    }

    fn validate(&self) -> Result<()> {
        require_positive("width", self.width)?;
        require_positive("height", self.height)?;
        require_positive("growth", self.growth)?;
        for (key, value, limit, what) in [
            (
                "notch_depth",
                self.notch_depth,
                self.width / 2.0,
                "half the width",
            ),
            ("notch_width", self.notch_width, self.height, "the height"),
            (
                "first_row",
                self.first_row,
                self.notch_width / 2.0,
                "half the notch's width",
            ),
        ] {
            if !(value > 0.0 && value < limit) {
                return Err(Error::setting(
                    key,
                    format!("`{key}` is {value}; give a value above 0 and below {what}, {limit}"),
                ));
            }
        }
        let layers = self
            .extrude
            .as_ref()
            .map_or(1, |extrusion| extrusion.layers);
        self.extrude.iter().try_for_each(|extrusion| {
            require_positive("depth", extrusion.depth).map_err(|error| error.under("extrude"))
        })?;
        require_counts(&[
            ("columns", self.columns),
            ("notch_rows", self.notch_rows),
            ("extrude", layers),
        ])?;
        require_counts(&[
            ("columns", self.columns),
            ("outer_rows", self.outer_rows),
            ("extrude", layers),
        ])
    }
}
