//! How the points of a file come to lie on the mesh.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use ddmorph_diagnostics::{Error, Result, require_positive};
use ddmorph_phase::Space;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(
    untagged,
    expecting = "expected a heading, or a column's number from 1"
)]
pub(super) enum ColumnName {
    Heading(String),
    Number(NonZeroUsize),
}

/// The keys of `[fields.import]`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct CloudSpec {
    pub(super) columns: BTreeMap<String, ColumnName>,
    /// The length of one of the file's units, where it names none or has pixels.
    pub(super) scale: Option<f64>,
    /// Between the entries of Ncorr's matrices, in the file's units.
    pub(super) spacing: Option<f64>,
    /// By default, where positions are in pixels.
    pub(super) y_down: Option<bool>,
    /// Turns y round once more.
    #[serde(skip)]
    is_mirrored: bool,
    /// The positions are those under load, x + u. By default, where the files show that.
    pub(super) deformed: Option<bool>,
    /// Turns the points anticlockwise, in degrees.
    pub(super) angle: f64,
    /// The file's coordinates of the mesh's origin, or of the middle of its box.
    pub(super) origin: Option<Vec<f64>>,
    pub(super) centre: Option<Vec<f64>>,
}

impl CloudSpec {
    /// If it `is_mirrored`, y points the other way than `y_down` says or the files suggest.
    #[must_use]
    pub fn mirrored(self, is_mirrored: bool) -> Self {
        Self {
            is_mirrored,
            ..self
        }
    }

    pub fn validate(&self, space: Space) -> Result<()> {
        for (key, length) in [("scale", self.scale), ("spacing", self.spacing)] {
            length.map_or(Ok(()), |length| require_positive(key, length))?;
        }
        let is_point = |x: &Vec<f64>| x.len() == space.dimension && x.iter().all(|x| x.is_finite());
        for (key, point) in [("origin", &self.origin), ("centre", &self.centre)] {
            if !point.as_ref().is_none_or(is_point) {
                let message = format!("give {} finite coordinate(s)", space.dimension);
                return Err(Error::setting(key, message));
            }
        }
        if self.origin.is_some() && self.centre.is_some() {
            return Err(Error::setting(
                "centre",
                "give `origin` or `centre`, and not both",
            ));
        }
        if !self.angle.is_finite() || (space.dimension == 1 && self.angle != 0.0) {
            return Err(Error::setting(
                "angle",
                "give a finite angle, and none for a bar",
            ));
        }
        let names = column_names(space);
        match self.columns.keys().find(|key| !names.contains(key)) {
            Some(key) => {
                let message = format!("`{key}` is not one of {}", names.join(", "));
                Err(Error::setting(key, message).under("columns"))
            }
            None => Ok(()),
        }
    }
}

/// The keys of `columns`: the coordinates, and then a node's fields.
pub(super) fn column_names(space: Space) -> Vec<String> {
    let coordinates = ["x", "y", "z"][..space.dimension]
        .iter()
        .map(|&axis| axis.into());
    let fields = space.field_names().into_iter().map(|(name, _)| name);
    coordinates.chain(fields).collect()
}

/// x_mesh = Q (x_file − anchor) + target.
pub(super) struct Placement {
    map: [[f64; 3]; 3],
    anchor: [f64; 3],
    target: [f64; 3],
    /// What Q makes of χ's components, row after row.
    micro_map: Vec<f64>,
    is_deformed: bool,
}

impl Placement {
    /// `unit` is the length of one of the units in which the file has its positions.
    pub(super) fn new(spec: &CloudSpec, target: &super::Target, unit: f64, is_image: bool) -> Self {
        let up = if spec.y_down.unwrap_or(is_image) != spec.is_mirrored {
            -1.0
        } else {
            1.0
        };
        let (sine, cosine) = spec.angle.to_radians().sin_cos();
        let map = [
            [cosine, -sine * up, 0.0],
            [sine, cosine * up, 0.0],
            [0.0, 0.0, 1.0],
        ];
        let anchor = spec.origin.iter().chain(&spec.centre).flatten();
        let [_, micro, _] = target.space.blocks();
        let turn = target.space.transformation(&map);
        Self {
            map,
            anchor: padded(&Vec::from_iter(anchor.map(|x| unit * x))),
            target: if spec.centre.is_some() {
                target.centre
            } else {
                [0.0; 3]
            },
            micro_map: Vec::from_iter(
                turn.slice(ndarray::s![micro.clone(), micro])
                    .iter()
                    .copied(),
            ),
            is_deformed: spec.deformed == Some(true),
        }
    }

    /// Adds a row of coordinates and fields to a cloud.
    pub(super) fn place(&self, row: &[f64], dimension: usize, cloud: &mut super::Cloud) {
        use ddmorph_linalg::dense::dot;
        let (position, fields) = row.split_at(dimension);
        let (displacement, micro) = (padded(&fields[..dimension]), &fields[dimension..]);
        let mut arm = padded(position);
        for k in 0..dimension {
            arm[k] -= self.anchor[k]
                + if self.is_deformed {
                    displacement[k]
                } else {
                    0.0
                };
        }
        let placed = |k: usize| dot(&self.map[k], &arm) + self.target[k];
        cloud
            .positions
            .push(padded(&Vec::from_iter((0..dimension).map(placed))));
        let turned = self.map[..dimension]
            .iter()
            .map(|row| dot(row, &displacement));
        let rows = self.micro_map.chunks(micro.len().max(1));
        cloud
            .values
            .extend(turned.chain(rows.map(|row| dot(row, micro))));
    }
}

fn padded(vector: &[f64]) -> [f64; 3] {
    std::array::from_fn(|k| vector.get(k).copied().unwrap_or_default())
}
