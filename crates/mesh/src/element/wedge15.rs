//! The 15-node serendipity wedge: a triangle in the area coordinates L₀, L₁ and L₂, times
//! −1 ≤ ζ ≤ 1.

use super::definition::{Element, Figure, NodeOrder};
use super::dual::Dual;
use super::quadrature;

pub(super) const ELEMENT: Element = Element {
    figure: Figure::Wedge,
    nodes: &[
        [0.0, 0.0, -1.0],
        [1.0, 0.0, -1.0],
        [0.0, 1.0, -1.0],
        [0.0, 0.0, 1.0],
        [1.0, 0.0, 1.0],
        [0.0, 1.0, 1.0],
        [0.5, 0.0, -1.0],
        [0.5, 0.5, -1.0],
        [0.0, 0.5, -1.0],
        [0.5, 0.0, 1.0],
        [0.5, 0.5, 1.0],
        [0.0, 0.5, 1.0],
        [0.0, 0.0, 0.0],
        [1.0, 0.0, 0.0],
        [0.0, 1.0, 0.0],
    ],
    shape_functions,
    facets: &[
        &[0, 2, 1, 8, 7, 6],
        &[3, 4, 5, 9, 10, 11],
        &[0, 1, 4, 3, 6, 13, 9, 12],
        &[1, 2, 5, 4, 7, 14, 10, 13],
        &[2, 0, 3, 5, 8, 12, 11, 14],
    ],
    mirrored: &[0, 2, 1, 3, 5, 4, 8, 7, 6, 11, 10, 9, 12, 14, 13],
    material_rule: quadrature::wedge_18,
    load_rule: quadrature::wedge_18,
    gmsh_type: 18,
    gmsh_order: NodeOrder::Places(&[0, 1, 2, 3, 4, 5, 6, 9, 7, 12, 14, 13, 8, 10, 11]),
    abaqus_types: &["C3D15", "DC3D15"],
    abaqus_order: NodeOrder::Same,
    vtk_type: 26,
    vtk_node_count: 15,
};

fn shape_functions([xi, eta, zeta]: [Dual; 3]) -> Vec<Dual> {
    let [l0, l1, l2] = [1.0 - xi - eta, xi, eta];
    vec![
        // Corners
        l0 * (1.0 - zeta) * (2.0 * l0 - zeta - 2.0) / 2.0,
        l1 * (1.0 - zeta) * (2.0 * l1 - zeta - 2.0) / 2.0,
        l2 * (1.0 - zeta) * (2.0 * l2 - zeta - 2.0) / 2.0,
        l0 * (1.0 + zeta) * (2.0 * l0 + zeta - 2.0) / 2.0,
        l1 * (1.0 + zeta) * (2.0 * l1 + zeta - 2.0) / 2.0,
        l2 * (1.0 + zeta) * (2.0 * l2 + zeta - 2.0) / 2.0,
        // Edges of the triangles
        2.0 * l0 * l1 * (1.0 - zeta),
        2.0 * l1 * l2 * (1.0 - zeta),
        2.0 * l2 * l0 * (1.0 - zeta),
        2.0 * l0 * l1 * (1.0 + zeta),
        2.0 * l1 * l2 * (1.0 + zeta),
        2.0 * l2 * l0 * (1.0 + zeta),
        // Edges between the triangles
        l0 * (1.0 - zeta * zeta),
        l1 * (1.0 - zeta * zeta),
        l2 * (1.0 - zeta * zeta),
    ]
}
