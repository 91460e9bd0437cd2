//! The 6-node triangle, in the area coordinates L₀, L₁ and L₂.

use super::definition::{Element, Figure, NodeOrder};
use super::dual::Dual;
use super::quadrature;

pub(super) const ELEMENT: Element = Element {
    figure: Figure::Triangle,
    nodes: &[
        [0.0, 0.0, 0.0],
        [1.0, 0.0, 0.0],
        [0.0, 1.0, 0.0],
        [0.5, 0.0, 0.0],
        [0.5, 0.5, 0.0],
        [0.0, 0.5, 0.0],
    ],
    shape_functions,
    facets: &[&[0, 1, 3], &[1, 2, 4], &[2, 0, 5]],
    mirrored: &[0, 2, 1, 5, 4, 3],
    material_rule: quadrature::triangle_6,
    load_rule: quadrature::triangle_6,
    gmsh_type: 9,
    gmsh_order: NodeOrder::Same,
    abaqus_types: &["CPE6", "CPS6", "CAX6", "DC2D6", "DCAX6"],
    abaqus_order: NodeOrder::Same,
    vtk_type: 22,
    vtk_node_count: 6,
};

fn shape_functions([xi, eta, _]: [Dual; 3]) -> Vec<Dual> {
    let [l0, l1, l2] = [1.0 - xi - eta, xi, eta];
    vec![
        // Corners
        l0 * (2.0 * l0 - 1.0),
        l1 * (2.0 * l1 - 1.0),
        l2 * (2.0 * l2 - 1.0),
        // Edges
        4.0 * l0 * l1,
        4.0 * l1 * l2,
        4.0 * l2 * l0,
    ]
}
