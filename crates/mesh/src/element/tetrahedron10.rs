//! The 10-node tetrahedron, in the volume coordinates L₀ to L₃.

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
        [0.5, 0.0, 0.0],
        [0.5, 0.5, 0.0],
        [0.0, 0.5, 0.0],
        [0.0, 0.0, 0.5],
        [0.5, 0.0, 0.5],
        [0.0, 0.5, 0.5],
    ],
    shape_functions,
    facets: &[
        &[0, 2, 1, 6, 5, 4],
        &[0, 1, 3, 4, 8, 7],
        &[1, 2, 3, 5, 9, 8],
        &[0, 3, 2, 7, 9, 6],
    ],
    mirrored: &[0, 2, 1, 3, 6, 5, 4, 7, 9, 8],
    material_rule: quadrature::tetrahedron_14,
    load_rule: quadrature::tetrahedron_14,
    gmsh_type: 11,
    gmsh_order: NodeOrder::Places(&[0, 1, 2, 3, 4, 5, 6, 7, 9, 8]),
    abaqus_types: &["C3D10", "DC3D10"],
    abaqus_order: NodeOrder::Same,
    vtk_type: 24,
    vtk_node_count: 10,
};

fn shape_functions([xi, eta, zeta]: [Dual; 3]) -> Vec<Dual> {
    let [l0, l1, l2, l3] = [1.0 - xi - eta - zeta, xi, eta, zeta];
    vec![
        // Corners
        l0 * (2.0 * l0 - 1.0),
        l1 * (2.0 * l1 - 1.0),
        l2 * (2.0 * l2 - 1.0),
        l3 * (2.0 * l3 - 1.0),
        // Edges
        4.0 * l0 * l1,
        4.0 * l1 * l2,
        4.0 * l2 * l0,
        4.0 * l0 * l3,
        4.0 * l1 * l3,
        4.0 * l2 * l3,
    ]
}
