//! The 8-node trilinear hexahedron, on −1 ≤ ξ, η, ζ ≤ 1.

use super::definition::{Element, Figure, NodeOrder};
use super::dual::Dual;
use super::quadrature;

pub(super) const ELEMENT: Element = Element {
    figure: Figure::Hexahedron,
    nodes: &[
        [-1.0, -1.0, -1.0],
        [1.0, -1.0, -1.0],
        [1.0, 1.0, -1.0],
        [-1.0, 1.0, -1.0],
        [-1.0, -1.0, 1.0],
        [1.0, -1.0, 1.0],
        [1.0, 1.0, 1.0],
        [-1.0, 1.0, 1.0],
    ],
    shape_functions,
    facets: &[
        &[0, 3, 2, 1],
        &[4, 5, 6, 7],
        &[0, 1, 5, 4],
        &[1, 2, 6, 5],
        &[2, 3, 7, 6],
        &[3, 0, 4, 7],
    ],
    mirrored: &[4, 5, 6, 7, 0, 1, 2, 3],
    material_rule: quadrature::cube_8,
    load_rule: quadrature::cube_8,
    gmsh_type: 5,
    gmsh_order: NodeOrder::Same,
    abaqus_types: &["C3D8", "DC3D8"],
    abaqus_order: NodeOrder::Same,
    vtk_type: 12,
    vtk_node_count: 8,
};

fn shape_functions([xi, eta, zeta]: [Dual; 3]) -> Vec<Dual> {
    vec![
        (1.0 - xi) * (1.0 - eta) * (1.0 - zeta) / 8.0,
        (1.0 + xi) * (1.0 - eta) * (1.0 - zeta) / 8.0,
        (1.0 + xi) * (1.0 + eta) * (1.0 - zeta) / 8.0,
        (1.0 - xi) * (1.0 + eta) * (1.0 - zeta) / 8.0,
        (1.0 - xi) * (1.0 - eta) * (1.0 + zeta) / 8.0,
        (1.0 + xi) * (1.0 - eta) * (1.0 + zeta) / 8.0,
        (1.0 + xi) * (1.0 + eta) * (1.0 + zeta) / 8.0,
        (1.0 - xi) * (1.0 + eta) * (1.0 + zeta) / 8.0,
    ]
}
