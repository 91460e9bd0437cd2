use serde::Serialize;

use crate::vector::{Vector, cross, difference, dot, length};
use crate::{CellKind, Sample};

/// A corner whose edges span a smaller share of their greatest volume is straight or collapsed.
const FLAT_SINE: f64 = 1e-10;
/// At a node of a curved cell, det J may be negative by this share of its greatest value. It
/// vanishes at the tip of a quarter-point element, where rounding gives it either sign.
const NODAL_OVERSHOOT: f64 = 0.05;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Cell {
    pub kind: CellKind,
    pub nodes: Vec<usize>,
    /// The cross-section in 1D, the thickness in 2D, and 1 in 3D.
    pub section: f64,
}

impl Cell {
    pub(crate) fn new(kind: CellKind, nodes: Vec<usize>) -> Self {
        Self {
            kind,
            nodes,
            section: 1.0,
        }
    }

    /// The positions of this cell's nodes, from those of the mesh's.
    pub fn positions(&self, of_mesh: &[[f64; 3]]) -> Vec<[f64; 3]> {
        self.nodes.iter().map(|&node| of_mesh[node]).collect()
    }

    pub(crate) fn corners(&self) -> &[usize] {
        &self.nodes[..self.kind.corner_count()]
    }

    pub fn facet_nodes(&self, facet: usize) -> Vec<usize> {
        let locals = self.kind.facets()[facet].iter();
        locals.map(|&local| self.nodes[local]).collect()
    }

    /// An edge or a face as a cell of its own, whose normal points outward. None for a line's end.
    pub fn facet(&self, facet: usize) -> Option<Self> {
        let nodes = self.facet_nodes(facet);
        Some(Self {
            kind: CellKind::with_nodes(self.kind.dimension() - 1, nodes.len())?,
            nodes,
            section: self.section,
        })
    }

    /// The nodes around a triangle or a quadrilateral, in turn.
    pub fn outline(&self) -> Vec<usize> {
        let mut outline = Vec::new();
        for edge in self.kind.facets() {
            outline.push(self.nodes[edge[0]]);
            outline.extend(edge.get(2).map(|&middle| self.nodes[middle]));
        }
        outline
    }

    /// Turns an inside-out cell the right way. False if it is flat or tangled: that is, if det J
    /// does not keep one sign.
    #[must_use]
    pub(crate) fn orient(&mut self, positions: &[Vector]) -> bool {
        if self.is_positive(positions) {
            return true;
        }
        let mirrored = self.kind.element().mirrored.iter();
        self.nodes = mirrored.map(|&local| self.nodes[local]).collect();
        self.is_positive(positions)
    }

    fn is_positive(&self, positions: &[Vector]) -> bool {
        // Measured from the first node, so that coincident nodes cancel exactly.
        let mut nodes = self.positions(positions);
        let origin = nodes[0];
        for node in &mut nodes {
            *node = difference(*node, origin);
        }
        let jacobians = |samples: &[Sample]| -> Vec<Jacobian> {
            let tangents = |sample: &Sample| sample.tangents(&nodes, self.kind.dimension());
            samples.iter().map(tangents).map(Jacobian::new).collect()
        };
        let at_nodes = jacobians(self.kind.samples_at_nodes());
        if self.kind.order() == 1 {
            // A collapsed or straight corner is allowed: the material points lie inside.
            return at_nodes.iter().any(|corner| corner.sine > FLAT_SINE)
                && at_nodes.iter().all(|corner| corner.sine >= -FLAT_SINE);
        }
        let inside = jacobians(self.kind.material_points());
        let greatest = inside
            .iter()
            .map(|point| point.determinant)
            .fold(0.0, f64::max);
        inside.iter().all(|point| point.sine > FLAT_SINE)
            && at_nodes
                .iter()
                .all(|node| node.determinant >= -NODAL_OVERSHOOT * greatest)
    }
}

struct Jacobian {
    determinant: f64,
    /// The determinant over the product of the tangents' lengths.
    sine: f64,
}

impl Jacobian {
    fn new([a, b, c]: [Vector; 3]) -> Self {
        let determinant = dot(a, cross(b, c));
        let lengths = length(a) * length(b) * length(c);
        Self {
            determinant,
            sine: if determinant == 0.0 {
                0.0
            } else {
                determinant / lengths
            },
        }
    }
}
