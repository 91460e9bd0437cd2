use ddmorph_diagnostics::{Error, Result, require_positive};
use serde::{Deserialize, Serialize};

use super::{graded, require_counts};
use crate::{Cell, CellKind, Mesh};

/// A rectangle or a box.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Block {
    size: Vec<f64>,
    divisions: Vec<usize>,
    element: Option<CellKind>,
}

impl Block {
    pub(crate) fn build(&self, whole: CellKind) -> Result<Mesh> {
        let dimension = whole.dimension();
        for (key, length) in [
            ("size", self.size.len()),
            ("divisions", self.divisions.len()),
        ] {
            if length != dimension {
                return Err(Error::setting(
                    key,
                    format!("`{key}` has {length} numbers; this shape needs {dimension}"),
                ));
            }
        }
        self.size
            .iter()
            .try_for_each(|&length| require_positive("size", length))?;
        require_counts(
            &self
                .divisions
                .iter()
                .map(|&count| ("divisions", count))
                .collect::<Vec<_>>(),
        )?;
        let kind = self.element.unwrap_or(whole);
        if kind.dimension() != dimension {
            return Err(Error::setting(
                "element",
                format!("this shape needs an element of dimension {dimension}"),
            ));
        }
        Ok(block(&self.size, &self.divisions, kind))
    }
}

/// An even grid, in the dimension of `kind`. The diagonals of triangles alternate like a
/// chessboard, rising to the right at the origin.
pub fn block(size: &[f64], divisions: &[usize], kind: CellKind) -> Mesh {
    let axes: Vec<_> = size
        .iter()
        .zip(divisions)
        .map(|(&length, &count)| graded(0.0, length, count, 1.0))
        .collect();
    let mut mesh = grid(&axes, kind);
    mesh.name_sides();
    mesh
}

/// The tensor product of the coordinates along each axis.
pub(super) fn grid(axes: &[Vec<f64>], kind: CellKind) -> Mesh {
    let axis = |k: usize| axes.get(k).map_or(&[0.0][..], Vec::as_slice);
    let [nx, ny, nz] = [0, 1, 2].map(|k| axis(k).len());
    let (mut nodes, mut cells) = (Vec::new(), Vec::new());
    for node in 0..nx * ny * nz {
        let at = [node % nx, node / nx % ny, node / (nx * ny)];
        nodes.push([0, 1, 2].map(|k| axis(k)[at[k]]));
        if (0..axes.len()).any(|k| at[k] + 1 == axis(k).len()) {
            continue;
        }
        let corner = |local: &usize| node + [0, 1, nx + 1, nx][local % 4] + local / 4 * nx * ny;
        let pieces: &[&[usize]] = match kind {
            CellKind::Line => &[&[0, 1]],
            CellKind::Triangle if (at[0] + at[1]) % 2 == 0 => &[&[0, 1, 2], &[0, 2, 3]],
            CellKind::Triangle => &[&[0, 1, 3], &[1, 2, 3]],
            CellKind::Quadrilateral => &[&[0, 1, 2, 3]],
            CellKind::Tetrahedron => &[
                &[0, 1, 2, 6],
                &[0, 2, 3, 6],
                &[0, 3, 7, 6],
                &[0, 7, 4, 6],
                &[0, 4, 5, 6],
                &[0, 5, 1, 6],
            ],
            CellKind::Hexahedron => &[&[0, 1, 2, 3, 4, 5, 6, 7]],
        };
        cells.extend(
            pieces
                .iter()
                .map(|piece| Cell::new(kind, piece.iter().map(corner).collect())),
        );
    }
    Mesh::unnamed(kind.dimension(), nodes, cells)
}
