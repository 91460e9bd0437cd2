use ddmorph_diagnostics::{Error, Result, require_positive};
use serde::{Deserialize, Serialize};

use super::second_order::raise_order;
use super::{graded, require_counts};
use crate::element::Figure;
use crate::vector::mean;
use crate::{Cell, CellKind, Census, Mesh};

/// A rectangle or a box.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Block {
    size: Vec<f64>,
    divisions: Vec<usize>,
    element: Option<CellKind>,
}

impl Block {
    /// None if the dimensions disagree.
    pub(crate) fn census(&self, whole: CellKind) -> Option<Census> {
        let kind = self.element.unwrap_or(whole);
        let divisions = Vec::from_iter(self.divisions.iter().map(|&count| count as f64));
        let cells_per_box = pieces(kind.element().figure, true).len();
        let agree = [kind.dimension(), divisions.len()] == [whole.dimension(); 2];
        agree.then(|| Census::of_grid(&divisions, kind, cells_per_box))
    }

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
    let (mut nodes, mut boxes) = (Vec::new(), Vec::new());
    for node in 0..nx * ny * nz {
        let at = [node % nx, node / nx % ny, node / (nx * ny)];
        nodes.push([0, 1, 2].map(|k| axis(k)[at[k]]));
        if (0..axes.len()).any(|k| at[k] + 1 == axis(k).len()) {
            continue;
        }
        boxes.push((node, (at[0] + at[1]) % 2 == 0));
    }
    let (linear, figure) = (kind.first_order(), kind.element().figure);
    let mut cells = Vec::new();
    for (first, is_even) in boxes {
        let corner = |local: usize| first + [0, 1, nx + 1, nx][local % 4] + local / 4 * nx * ny;
        let mut points = Vec::from_iter((0..8).map(corner));
        if figure == Figure::Pyramid {
            nodes.push(mean(&points, &nodes));
            points.push(nodes.len() - 1);
        }
        for piece in pieces(figure, is_even) {
            cells.push(Cell::new(
                linear,
                piece.iter().map(|&local| points[local]).collect(),
            ));
        }
    }
    let mut mesh = Mesh::unnamed(kind.dimension(), nodes, cells);
    if kind != linear {
        raise_order(&mut mesh, kind);
    }
    mesh
}

/// The cells that fill one box of a grid, by the corners of a hexahedron. 8 is its centre.
fn pieces(figure: Figure, is_even: bool) -> &'static [&'static [usize]] {
    match figure {
        Figure::Line => &[&[0, 1]],
        Figure::Triangle if is_even => &[&[0, 1, 2], &[0, 2, 3]],
        Figure::Triangle => &[&[0, 1, 3], &[1, 2, 3]],
        Figure::Quadrilateral => &[&[0, 1, 2, 3]],
        Figure::Tetrahedron => &[
            &[0, 1, 2, 6],
            &[0, 2, 3, 6],
            &[0, 3, 7, 6],
            &[0, 7, 4, 6],
            &[0, 4, 5, 6],
            &[0, 5, 1, 6],
        ],
        Figure::Hexahedron => &[&[0, 1, 2, 3, 4, 5, 6, 7]],
        Figure::Wedge if is_even => &[&[0, 1, 2, 4, 5, 6], &[0, 2, 3, 4, 6, 7]],
        Figure::Wedge => &[&[0, 1, 3, 4, 5, 7], &[1, 2, 3, 5, 6, 7]],
        Figure::Pyramid => &[
            &[0, 1, 2, 3, 8],
            &[4, 7, 6, 5, 8],
            &[0, 4, 5, 1, 8],
            &[1, 5, 6, 2, 8],
            &[2, 6, 7, 3, 8],
            &[3, 7, 4, 0, 8],
        ],
    }
}
