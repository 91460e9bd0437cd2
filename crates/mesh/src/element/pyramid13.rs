//! The 13-node pyramid, on 0 ≤ ζ ≤ 1 and |ξ|, |η| ≤ r = 1 − ζ.
//! Its shape functions are rational, so that they are quadratic on the triangular faces.

use super::definition::{Element, Figure, NodeOrder};
use super::dual::Dual;
use super::quadrature;

pub(super) const ELEMENT: Element = Element {
    figure: Figure::Pyramid,
    nodes: &[
        [-1.0, -1.0, 0.0],
        [1.0, -1.0, 0.0],
        [1.0, 1.0, 0.0],
        [-1.0, 1.0, 0.0],
        [0.0, 0.0, 1.0],
        [0.0, -1.0, 0.0],
        [1.0, 0.0, 0.0],
        [0.0, 1.0, 0.0],
        [-1.0, 0.0, 0.0],
        [-0.5, -0.5, 0.5],
        [0.5, -0.5, 0.5],
        [0.5, 0.5, 0.5],
        [-0.5, 0.5, 0.5],
    ],
    shape_functions,
    facets: &[
        &[0, 3, 2, 1, 8, 7, 6, 5],
        &[0, 1, 4, 5, 10, 9],
        &[1, 2, 4, 6, 11, 10],
        &[2, 3, 4, 7, 12, 11],
        &[3, 0, 4, 8, 9, 12],
    ],
    mirrored: &[0, 3, 2, 1, 4, 8, 7, 6, 5, 9, 12, 11, 10],
    material_rule: quadrature::pyramid_27,
    load_rule: quadrature::pyramid_27,
    gmsh_type: 19,
    gmsh_order: NodeOrder::Places(&[0, 1, 2, 3, 4, 5, 8, 10, 6, 7, 9, 11, 12]),
    abaqus_types: &["C3D13"],
    abaqus_order: NodeOrder::Same,
    vtk_type: 27,
    vtk_node_count: 13,
};

fn shape_functions([xi, eta, zeta]: [Dual; 3]) -> Vec<Dual> {
    let r = 1.0 - zeta;
    vec![
        // Corners of the base
        (r - xi) * (r - eta) * (-xi - eta - 1.0) / (4.0 * r),
        (r + xi) * (r - eta) * (xi - eta - 1.0) / (4.0 * r),
        (r + xi) * (r + eta) * (xi + eta - 1.0) / (4.0 * r),
        (r - xi) * (r + eta) * (-xi + eta - 1.0) / (4.0 * r),
        // Apex
        zeta * (2.0 * zeta - 1.0),
        // Edges of the base
        (r * r - xi * xi) * (r - eta) / (2.0 * r),
        (r * r - eta * eta) * (r + xi) / (2.0 * r),
        (r * r - xi * xi) * (r + eta) / (2.0 * r),
        (r * r - eta * eta) * (r - xi) / (2.0 * r),
        // Edges to the apex
        zeta * (r - xi) * (r - eta) / r,
        zeta * (r + xi) * (r - eta) / r,
        zeta * (r + xi) * (r + eta) / r,
        zeta * (r - xi) * (r + eta) / r,
    ]
}
