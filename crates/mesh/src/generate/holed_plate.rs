use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use ddmorph_diagnostics::{Error, Result, require_positive};
use serde::{Deserialize, Serialize};

use super::{graded, require_counts};
use crate::{Cell, CellKind, Census, Mesh};

/// A plate with a central hole: rings of quadrilaterals from the hole out to a square, and a
/// grid above and below the square.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct HoledPlate {
    width: f64,
    height: f64,
    radius: f64,
    /// Elements across the width.
    columns: usize,
    rings: usize,
}

impl HoledPlate {
    pub(crate) fn census(&self) -> Census {
        let columns = self.columns as f64;
        let rows = 4.0 * self.rings as f64 + columns * (self.height / self.width - 1.0);
        Census::of_grid(&[columns, rows], CellKind::Quadrilateral, 1)
    }

    pub(crate) fn build(&self) -> Result<Mesh> {
        self.validate()?;
        let (n, half) = (self.columns, self.width / 2.0);
        let centre = [half, self.height / 2.0];
        let mut nodes = Vec::new();
        for share in graded(
            0.0,
            1.0,
            self.rings,
            (half / self.radius).powf(1.0 / self.rings as f64),
        ) {
            // Each ring runs anticlockwise from the square's lower right corner.
            for spoke in 0..4 * n {
                let along = 2.0 * (spoke % n) as f64 / n as f64 - 1.0;
                let outer = [[1.0, along], [-along, 1.0], [-1.0, -along], [along, -1.0]][spoke / n];
                let (sine, cosine) = ((spoke / n) as f64 * FRAC_PI_2 + along * FRAC_PI_4).sin_cos();
                let [x, y] = [0, 1].map(|k| {
                    centre[k]
                        + (1.0 - share) * self.radius * [cosine, sine][k]
                        + share * half * outer[k]
                });
                nodes.push([x, y, 0.0]);
            }
        }
        let ring = |ring: usize, spokes: std::ops::RangeInclusive<usize>| -> Vec<usize> {
            spokes.map(|spoke| ring * 4 * n + spoke % (4 * n)).collect()
        };
        let mut cells: Vec<_> = (0..self.rings)
            .flat_map(|inner| strip(&ring(inner, 0..=4 * n), &ring(inner + 1, 0..=4 * n)))
            .collect();
        let margin = centre[1] - half;
        let rows = (margin / self.width * n as f64 - 1e-9).ceil() as usize;
        for (side, direction) in [(1, 1.0), (3, -1.0)] {
            let mut inner = ring(self.rings, side * n..=(side + 1) * n);
            for row in 1..=rows {
                let y = centre[1] + direction * (half + margin * row as f64 / rows as f64);
                let outer = Vec::from_iter(nodes.len()..=nodes.len() + n);
                inner
                    .iter()
                    .for_each(|&node| nodes.push([nodes[node][0], y, 0.0]));
                cells.extend(strip(&inner, &outer));
                inner = outer;
            }
        }
        let mut mesh = Mesh::unnamed(2, nodes, cells);
        mesh.sets.insert("hole".into(), (0..4 * n).collect());
        mesh.name_sides();
        Ok(mesh)
    }

    fn validate(&self) -> Result<()> {
        require_positive("width", self.width)?;
        require_positive("radius", self.radius)?;
        if !(self.width..=100.0 * self.width).contains(&self.height) {
            return Err(Error::setting(
                "height",
                "give a height from 1 to 100 times the width",
            ));
        }
        if self.radius >= self.width / 2.0 {
            return Err(Error::setting(
                "radius",
                "the hole does not fit; give a radius below half the width",
            ));
        }
        require_counts(&[("columns", self.columns), ("rings", self.rings)])?;
        require_counts(&[("columns", self.columns), ("columns", self.columns)])
    }
}

fn strip(inner: &[usize], outer: &[usize]) -> Vec<Cell> {
    let cell = |k: usize| {
        Cell::new(
            CellKind::Quadrilateral,
            vec![inner[k], outer[k], outer[k + 1], inner[k + 1]],
        )
    };
    (0..inner.len() - 1).map(cell).collect()
}
