//! How close two coordinates must be to count as the same.

use crate::Mesh;
use crate::vector::{difference, length};

/// The error of computed coordinates, over the mesh's size.
const COMPUTED: f64 = 1e-9;
/// The error of coordinates in a file, over the greatest of them: a few roundings to single
/// precision, in which Abaqus/CAE writes nodes, or to seven digits.
const WRITTEN: f64 = 1e-6;
/// A tolerance stays below this share of the shortest edge, so that it never takes in a neighbour.
const EDGE_SHARE: f64 = 0.05;

impl Mesh {
    /// The longest side of the bounding box.
    pub(crate) fn size(&self) -> f64 {
        let [low, high] = self.bounds();
        difference(high, low).into_iter().fold(0.0, f64::max)
    }

    /// For a mesh that a generator made.
    pub(crate) fn tolerance(&self) -> f64 {
        COMPUTED * self.size()
    }

    /// For a mesh that a file gave.
    pub(crate) fn file_tolerance(&self) -> f64 {
        let coordinates = self.bounds().into_iter().flatten();
        let reach = coordinates.map(f64::abs).fold(self.size(), f64::max);
        (WRITTEN * reach)
            .min(EDGE_SHARE * self.shortest_edge())
            .max(self.tolerance())
    }

    /// The least distance between two corners of a cell, other than those collapsed into one.
    pub(crate) fn shortest_edge(&self) -> f64 {
        let (collapsed, mut shortest) = (self.tolerance(), f64::INFINITY);
        for corners in self.cells.iter().map(crate::Cell::corners) {
            for (place, &a) in corners.iter().enumerate() {
                for &b in &corners[..place] {
                    let distance = length(difference(self.nodes[a], self.nodes[b]));
                    if distance > collapsed {
                        shortest = shortest.min(distance);
                    }
                }
            }
        }
        shortest
    }
}
