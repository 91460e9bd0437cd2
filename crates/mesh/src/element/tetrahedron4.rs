//! The 4-node tetrahedron, on ξ, η, ζ ≥ 0 and ξ + η + ζ ≤ 1.

use super::definition::{Element, Figure, NodeOrder};
use super::dual::Dual;
use super::quadrature;

pub(super) const ELEMENT: Element = Element {
    figure: Figure::Tetrahedron,
    nodes: &[
        [0.0, 0.0, 0.0],
        [1.0, 0.0, 0.0],
        [0.0, 1.0, 0.0],
        [0.0, 0.0, 1.0],
    ],
    shape_functions,
    facets: &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[0, 3, 2]],
    mirrored: &[0, 2, 1, 3],
    material_rule: quadrature::tetrahedron_1,
    load_rule: quadrature::tetrahedron_4,
    gmsh_type: 4,
    gmsh_order: NodeOrder::Same,
    abaqus_types: &["C3D4", "DC3D4"],
    abaqus_order: NodeOrder::Same,
    vtk_type: 10,
    vtk_node_count: 4,
};

fn shape_functions([xi, eta, zeta]: [Dual; 3]) -> Vec<Dual> {
    vec![1.0 - xi - eta - zeta, xi, eta, zeta]
}
