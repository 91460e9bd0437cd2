//! How large a mesh is, or will be once it is built.

use crate::{CellKind, Mesh};

/// Counts, as floats: those of a shape that cannot be built may overflow an integer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Census {
    pub dimension: usize,
    pub nodes: f64,
    pub cells: f64,
    pub points: f64,
    /// The mean.
    pub nodes_per_cell: f64,
}

impl Census {
    /// Of a grid with so many boxes along each axis, and so many cells in a box.
    pub(crate) fn of_grid(divisions: &[f64], kind: CellKind, cells_per_box: usize) -> Self {
        let cells = divisions.iter().product::<f64>() * cells_per_box as f64;
        let nodes_along = |boxes: &f64| kind.order() as f64 * boxes + 1.0;
        Self {
            dimension: kind.dimension(),
            nodes: divisions.iter().map(nodes_along).product(),
            cells,
            points: cells * kind.material_points().len() as f64,
            nodes_per_cell: kind.node_count() as f64,
        }
    }
}

impl Mesh {
    pub fn census(&self) -> Census {
        let sum = |count: fn(CellKind) -> usize| {
            self.cells
                .iter()
                .map(|cell| count(cell.kind))
                .sum::<usize>() as f64
        };
        Census {
            dimension: self.dimension,
            nodes: self.nodes.len() as f64,
            cells: self.cells.len() as f64,
            points: sum(|kind| kind.material_points().len()),
            nodes_per_cell: sum(CellKind::node_count) / self.cells.len() as f64,
        }
    }
}
