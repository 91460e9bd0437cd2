//! What an element's file says.

use super::dual::Dual;
use super::quadrature::Rule;
use super::sample::Sample;

pub(crate) struct Element {
    pub(crate) figure: Figure,
    /// The reference coordinates (ξ, η, ζ) of each node.
    pub(crate) nodes: &'static [[f64; 3]],
    /// Nᵢ(ξ, η, ζ) of each node. Their derivatives follow from the arithmetic of [`Dual`].
    pub(super) shape_functions: fn([Dual; 3]) -> Vec<Dual>,
    /// The nodes of each end, edge or face, as an element of one dimension less whose normal
    /// points outward. They are in the order of Abaqus's S1, S2, ...
    pub(crate) facets: &'static [&'static [usize]],
    /// The nodes in the order that turns the element inside out.
    pub(crate) mirrored: &'static [usize],
    /// The material points. Stored runs depend on their order.
    pub(super) material_rule: fn() -> Rule,
    /// Exact for a shape function times a linear load.
    pub(super) load_rule: fn() -> Rule,
    pub(crate) gmsh_type: i32,
    pub(crate) gmsh_order: NodeOrder,
    /// Without the letters after the number of nodes.
    pub(crate) abaqus_types: &'static [&'static str],
    pub(crate) abaqus_order: NodeOrder,
    pub(crate) vtk_type: u8,
    /// VTK's cell takes this many of the nodes, from the first.
    pub(crate) vtk_node_count: usize,
}

impl Element {
    /// The shape functions at a point of the reference element.
    pub(crate) fn sample(&self, point: [f64; 3], weight: f64) -> Sample {
        let functions = (self.shape_functions)(Dual::coordinates(point));
        Sample {
            weight,
            jets: functions.into_iter().map(Dual::jet).collect(),
        }
    }

    pub(super) fn samples(&self, rule: Rule) -> Vec<Sample> {
        rule.into_iter()
            .map(|point| self.sample(point.position, point.weight))
            .collect()
    }
}

/// What an element's corners span.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Figure {
    Line,
    Triangle,
    Quadrilateral,
    Tetrahedron,
    Hexahedron,
    Wedge,
    Pyramid,
}

impl Figure {
    pub(crate) fn dimension(self) -> usize {
        match self {
            Self::Line => 1,
            Self::Triangle | Self::Quadrilateral => 2,
            Self::Tetrahedron | Self::Hexahedron | Self::Wedge | Self::Pyramid => 3,
        }
    }

    pub(crate) fn corner_count(self) -> usize {
        match self {
            Self::Line => 2,
            Self::Triangle => 3,
            Self::Quadrilateral | Self::Tetrahedron => 4,
            Self::Pyramid => 5,
            Self::Wedge => 6,
            Self::Hexahedron => 8,
        }
    }
}

/// How a file format lists an element's nodes.
pub(crate) enum NodeOrder {
    Same,
    /// For each of our nodes, its place in the format's list.
    Places(&'static [usize]),
}

impl NodeOrder {
    /// From the format's order to ours.
    pub(crate) fn arrange<T: Copy>(&self, listed: Vec<T>) -> Vec<T> {
        match self {
            Self::Same => listed,
            Self::Places(places) => places.iter().map(|&place| listed[place]).collect(),
        }
    }
}
