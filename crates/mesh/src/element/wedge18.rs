//! The 18-node wedge: the 6-node triangle, in the area coordinates L₀, L₁ and L₂, times the
//! 3-node line on −1 ≤ ζ ≤ 1.

use super::definition::{Element, Figure, NodeOrder};
use super::dual::Dual;
use super::parabolas::{high, low, middle};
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
        [0.5, 0.0, 0.0],
        [0.5, 0.5, 0.0],
        [0.0, 0.5, 0.0],
    ],
    shape_functions,
    facets: &[
        &[0, 2, 1, 8, 7, 6],
        &[3, 4, 5, 9, 10, 11],
        &[0, 1, 4, 3, 6, 13, 9, 12, 15],
        &[1, 2, 5, 4, 7, 14, 10, 13, 16],
        &[2, 0, 3, 5, 8, 12, 11, 14, 17],
    ],
    mirrored: &[0, 2, 1, 3, 5, 4, 8, 7, 6, 11, 10, 9, 12, 14, 13, 17, 16, 15],
    material_rule: quadrature::wedge_18,
    load_rule: quadrature::wedge_18,
    gmsh_type: 13,
    gmsh_order: NodeOrder::Places(&[0, 1, 2, 3, 4, 5, 6, 9, 7, 12, 14, 13, 8, 10, 11, 15, 17, 16]),
    abaqus_types: &[],
    abaqus_order: NodeOrder::Same,
    vtk_type: 32,
    vtk_node_count: 18,
};

fn shape_functions([xi, eta, zeta]: [Dual; 3]) -> Vec<Dual> {
    let [l0, l1, l2] = [1.0 - xi - eta, xi, eta];
    vec![
        // Corners
        l0 * (2.0 * l0 - 1.0) * low(zeta),
        l1 * (2.0 * l1 - 1.0) * low(zeta),
        l2 * (2.0 * l2 - 1.0) * low(zeta),
        l0 * (2.0 * l0 - 1.0) * high(zeta),
        l1 * (2.0 * l1 - 1.0) * high(zeta),
        l2 * (2.0 * l2 - 1.0) * high(zeta),
        // Edges of the triangles
        4.0 * l0 * l1 * low(zeta),
        4.0 * l1 * l2 * low(zeta),
        4.0 * l2 * l0 * low(zeta),
        4.0 * l0 * l1 * high(zeta),
        4.0 * l1 * l2 * high(zeta),
        4.0 * l2 * l0 * high(zeta),
        // Edges between the triangles
        l0 * (2.0 * l0 - 1.0) * middle(zeta),
        l1 * (2.0 * l1 - 1.0) * middle(zeta),
        l2 * (2.0 * l2 - 1.0) * middle(zeta),
        // Quadrilateral faces
        4.0 * l0 * l1 * middle(zeta),
        4.0 * l1 * l2 * middle(zeta),
        4.0 * l2 * l0 * middle(zeta),
    ]
}
