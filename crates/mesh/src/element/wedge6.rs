//! The 6-node wedge: a triangle in the area coordinates L₀, L₁ and L₂, times −1 ≤ ζ ≤ 1.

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
    ],
    shape_functions,
    facets: &[
        &[0, 2, 1],
        &[3, 4, 5],
        &[0, 1, 4, 3],
        &[1, 2, 5, 4],
        &[2, 0, 3, 5],
    ],
    mirrored: &[0, 2, 1, 3, 5, 4],
    material_rule: quadrature::wedge_6,
    load_rule: quadrature::wedge_6,
    gmsh_type: 6,
    gmsh_order: NodeOrder::Same,
    abaqus_types: &["C3D6", "DC3D6"],
    abaqus_order: NodeOrder::Same,
    vtk_type: 13,
    vtk_node_count: 6,
};

fn shape_functions([xi, eta, zeta]: [Dual; 3]) -> Vec<Dual> {
    let [l0, l1, l2] = [1.0 - xi - eta, xi, eta];
    vec![
        l0 * (1.0 - zeta) / 2.0,
        l1 * (1.0 - zeta) / 2.0,
        l2 * (1.0 - zeta) / 2.0,
        l0 * (1.0 + zeta) / 2.0,
        l1 * (1.0 + zeta) / 2.0,
        l2 * (1.0 + zeta) / 2.0,
    ]
}
