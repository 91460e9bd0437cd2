//! The 9-node biquadratic quadrilateral, on −1 ≤ ξ, η ≤ 1.
//! Abaqus has no such solid, and Gmsh writes it as the membrane M3D9.

use super::definition::{Element, Figure, NodeOrder};
use super::dual::Dual;
use super::parabolas::{high, low, middle};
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
        [0.0, 0.0, 0.0],
    ],
    shape_functions,
    facets: &[&[0, 1, 4], &[1, 2, 5], &[2, 3, 6], &[3, 0, 7]],
    mirrored: &[0, 3, 2, 1, 7, 6, 5, 4, 8],
    material_rule: quadrature::square_9,
    load_rule: quadrature::square_9,
    gmsh_type: 10,
    gmsh_order: NodeOrder::Same,
    abaqus_types: &["CPE9", "CPS9", "M3D9"],
    abaqus_order: NodeOrder::Same,
    vtk_type: 28,
    vtk_node_count: 9,
};

fn shape_functions([xi, eta, _]: [Dual; 3]) -> Vec<Dual> {
    vec![
        // Corners
        low(xi) * low(eta),
        high(xi) * low(eta),
        high(xi) * high(eta),
        low(xi) * high(eta),
        // Edges
        middle(xi) * low(eta),
        high(xi) * middle(eta),
        middle(xi) * high(eta),
        low(xi) * middle(eta),
        // Centre
        middle(xi) * middle(eta),
    ]
}
