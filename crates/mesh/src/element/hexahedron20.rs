//! The 20-node serendipity hexahedron, on −1 ≤ ξ, η, ζ ≤ 1.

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
        [0.0, -1.0, -1.0],
        [1.0, 0.0, -1.0],
        [0.0, 1.0, -1.0],
        [-1.0, 0.0, -1.0],
        [0.0, -1.0, 1.0],
        [1.0, 0.0, 1.0],
        [0.0, 1.0, 1.0],
        [-1.0, 0.0, 1.0],
        [-1.0, -1.0, 0.0],
        [1.0, -1.0, 0.0],
        [1.0, 1.0, 0.0],
        [-1.0, 1.0, 0.0],
    ],
    shape_functions,
    facets: &[
        &[0, 3, 2, 1, 11, 10, 9, 8],
        &[4, 5, 6, 7, 12, 13, 14, 15],
        &[0, 1, 5, 4, 8, 17, 12, 16],
        &[1, 2, 6, 5, 9, 18, 13, 17],
        &[2, 3, 7, 6, 10, 19, 14, 18],
        &[3, 0, 4, 7, 11, 16, 15, 19],
    ],
    mirrored: &[
        4, 5, 6, 7, 0, 1, 2, 3, 12, 13, 14, 15, 8, 9, 10, 11, 16, 17, 18, 19,
    ],
    material_rule: quadrature::cube_27,
    load_rule: quadrature::cube_27,
    gmsh_type: 17,
    gmsh_order: NodeOrder::Places(&[
        0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15,
    ]),
    abaqus_types: &["C3D20", "DC3D20"],
    abaqus_order: NodeOrder::Same,
    vtk_type: 25,
    vtk_node_count: 20,
};

fn shape_functions([xi, eta, zeta]: [Dual; 3]) -> Vec<Dual> {
    vec![
        // Corners
        (1.0 - xi) * (1.0 - eta) * (1.0 - zeta) * (-xi - eta - zeta - 2.0) / 8.0,
        (1.0 + xi) * (1.0 - eta) * (1.0 - zeta) * (xi - eta - zeta - 2.0) / 8.0,
        (1.0 + xi) * (1.0 + eta) * (1.0 - zeta) * (xi + eta - zeta - 2.0) / 8.0,
        (1.0 - xi) * (1.0 + eta) * (1.0 - zeta) * (-xi + eta - zeta - 2.0) / 8.0,
        (1.0 - xi) * (1.0 - eta) * (1.0 + zeta) * (-xi - eta + zeta - 2.0) / 8.0,
        (1.0 + xi) * (1.0 - eta) * (1.0 + zeta) * (xi - eta + zeta - 2.0) / 8.0,
        (1.0 + xi) * (1.0 + eta) * (1.0 + zeta) * (xi + eta + zeta - 2.0) / 8.0,
        (1.0 - xi) * (1.0 + eta) * (1.0 + zeta) * (-xi + eta + zeta - 2.0) / 8.0,
        // Edges
        (1.0 - xi * xi) * (1.0 - eta) * (1.0 - zeta) / 4.0,
        (1.0 + xi) * (1.0 - eta * eta) * (1.0 - zeta) / 4.0,
        (1.0 - xi * xi) * (1.0 + eta) * (1.0 - zeta) / 4.0,
        (1.0 - xi) * (1.0 - eta * eta) * (1.0 - zeta) / 4.0,
        (1.0 - xi * xi) * (1.0 - eta) * (1.0 + zeta) / 4.0,
        (1.0 + xi) * (1.0 - eta * eta) * (1.0 + zeta) / 4.0,
        (1.0 - xi * xi) * (1.0 + eta) * (1.0 + zeta) / 4.0,
        (1.0 - xi) * (1.0 - eta * eta) * (1.0 + zeta) / 4.0,
        (1.0 - xi) * (1.0 - eta) * (1.0 - zeta * zeta) / 4.0,
        (1.0 + xi) * (1.0 - eta) * (1.0 - zeta * zeta) / 4.0,
        (1.0 + xi) * (1.0 + eta) * (1.0 - zeta * zeta) / 4.0,
        (1.0 - xi) * (1.0 + eta) * (1.0 - zeta * zeta) / 4.0,
    ]
}
