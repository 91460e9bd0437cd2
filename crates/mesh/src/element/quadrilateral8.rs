//! The 8-node serendipity quadrilateral, on −1 ≤ ξ, η ≤ 1.

use super::definition::{Element, Figure, NodeOrder};
use super::dual::Dual;
use super::quadrature;

pub(super) const ELEMENT: Element = Element {
    figure: Figure::Quadrilateral,
    nodes: &[
        [-1.0, -1.0, 0.0],
        [1.0, -1.0, 0.0],
        [1.0, 1.0, 0.0],
        [-1.0, 1.0, 0.0],
        [0.0, -1.0, 0.0],
        [1.0, 0.0, 0.0],
        [0.0, 1.0, 0.0],
        [-1.0, 0.0, 0.0],
    ],
    shape_functions,
    facets: &[&[0, 1, 4], &[1, 2, 5], &[2, 3, 6], &[3, 0, 7]],
    mirrored: &[0, 3, 2, 1, 7, 6, 5, 4],
    material_rule: quadrature::square_9,
    load_rule: quadrature::square_9,
    gmsh_type: 16,
    gmsh_order: NodeOrder::Same,
    abaqus_types: &["CPE8", "CPS8", "CAX8", "DC2D8", "DCAX8"],
    abaqus_order: NodeOrder::Same,
    vtk_type: 23,
    vtk_node_count: 8,
};

fn shape_functions([xi, eta, _]: [Dual; 3]) -> Vec<Dual> {
    vec![
        // Corners
        (1.0 - xi) * (1.0 - eta) * (-xi - eta - 1.0) / 4.0,
        (1.0 + xi) * (1.0 - eta) * (xi - eta - 1.0) / 4.0,
        (1.0 + xi) * (1.0 + eta) * (xi + eta - 1.0) / 4.0,
        (1.0 - xi) * (1.0 + eta) * (-xi + eta - 1.0) / 4.0,
        // Edges
        (1.0 - xi * xi) * (1.0 - eta) / 2.0,
        (1.0 + xi) * (1.0 - eta * eta) / 2.0,
        (1.0 - xi * xi) * (1.0 + eta) / 2.0,
        (1.0 - xi) * (1.0 - eta * eta) / 2.0,
    ]
}
