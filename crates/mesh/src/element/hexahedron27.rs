//! The 27-node triquadratic hexahedron, on −1 ≤ ξ, η, ζ ≤ 1.

use super::definition::{Element, Figure, NodeOrder};
use super::dual::Dual;
use super::parabolas::{high, low, middle};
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
        [-1.0, 0.0, 0.0],
        [1.0, 0.0, 0.0],
        [0.0, -1.0, 0.0],
        [0.0, 1.0, 0.0],
        [0.0, 0.0, -1.0],
        [0.0, 0.0, 1.0],
        [0.0, 0.0, 0.0],
    ],
    shape_functions,
    facets: &[
        &[0, 3, 2, 1, 11, 10, 9, 8, 24],
        &[4, 5, 6, 7, 12, 13, 14, 15, 25],
        &[0, 1, 5, 4, 8, 17, 12, 16, 22],
        &[1, 2, 6, 5, 9, 18, 13, 17, 21],
        &[2, 3, 7, 6, 10, 19, 14, 18, 23],
        &[3, 0, 4, 7, 11, 16, 15, 19, 20],
    ],
    mirrored: &[
        4, 5, 6, 7, 0, 1, 2, 3, 12, 13, 14, 15, 8, 9, 10, 11, 16, 17, 18, 19, 20, 21, 22, 23, 25,
        24, 26,
    ],
    material_rule: quadrature::cube_27,
    load_rule: quadrature::cube_27,
    gmsh_type: 12,
    gmsh_order: NodeOrder::Places(&[
        0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15, 22, 23, 21, 24, 20,
        25, 26,
    ]),
    abaqus_types: &["C3D27"],
    abaqus_order: NodeOrder::Places(&[
        0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 26, 24, 23, 25, 21,
        22, 20,
    ]),
    vtk_type: 29,
    vtk_node_count: 27,
};

fn shape_functions([xi, eta, zeta]: [Dual; 3]) -> Vec<Dual> {
    vec![
        // Corners
        low(xi) * low(eta) * low(zeta),
        high(xi) * low(eta) * low(zeta),
        high(xi) * high(eta) * low(zeta),
        low(xi) * high(eta) * low(zeta),
        low(xi) * low(eta) * high(zeta),
        high(xi) * low(eta) * high(zeta),
        high(xi) * high(eta) * high(zeta),
        low(xi) * high(eta) * high(zeta),
        // Edges
        middle(xi) * low(eta) * low(zeta),
        high(xi) * middle(eta) * low(zeta),
        middle(xi) * high(eta) * low(zeta),
        low(xi) * middle(eta) * low(zeta),
        middle(xi) * low(eta) * high(zeta),
        high(xi) * middle(eta) * high(zeta),
        middle(xi) * high(eta) * high(zeta),
        low(xi) * middle(eta) * high(zeta),
        low(xi) * low(eta) * middle(zeta),
        high(xi) * low(eta) * middle(zeta),
        high(xi) * high(eta) * middle(zeta),
        low(xi) * high(eta) * middle(zeta),
        // Faces
        low(xi) * middle(eta) * middle(zeta),
        high(xi) * middle(eta) * middle(zeta),
        middle(xi) * low(eta) * middle(zeta),
        middle(xi) * high(eta) * middle(zeta),
        middle(xi) * middle(eta) * low(zeta),
        middle(xi) * middle(eta) * high(zeta),
        // Centre
        middle(xi) * middle(eta) * middle(zeta),
    ]
}
