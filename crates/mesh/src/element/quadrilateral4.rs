//! The 4-node bilinear quadrilateral, on −1 ≤ ξ, η ≤ 1.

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
    ],
    shape_functions,
    facets: &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]],
    mirrored: &[0, 3, 2, 1],
    material_rule: quadrature::square_4,
    load_rule: quadrature::square_4,
    gmsh_type: 3,
    gmsh_order: NodeOrder::Same,
    abaqus_types: &["CPE4", "CPS4", "CAX4", "DC2D4", "DCAX4"],
    abaqus_order: NodeOrder::Same,
    vtk_type: 9,
    vtk_node_count: 4,
};

fn shape_functions([xi, eta, _]: [Dual; 3]) -> Vec<Dual> {
    vec![
        (1.0 - xi) * (1.0 - eta) / 4.0,
        (1.0 + xi) * (1.0 - eta) / 4.0,
        (1.0 + xi) * (1.0 + eta) / 4.0,
        (1.0 - xi) * (1.0 + eta) / 4.0,
    ]
}
