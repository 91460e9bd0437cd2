//! The 14-node pyramid, on 0 ≤ ζ ≤ 1 and |ξ|, |η| ≤ r = 1 − ζ.
//! It is the 13-node pyramid with a bubble on its base. VTK has only that one, and is given it.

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
        [0.0, 0.0, 0.0],
    ],
    shape_functions,
    facets: &[
        &[0, 3, 2, 1, 8, 7, 6, 5, 13],
        &[0, 1, 4, 5, 10, 9],
        &[1, 2, 4, 6, 11, 10],
        &[2, 3, 4, 7, 12, 11],
        &[3, 0, 4, 8, 9, 12],
    ],
    mirrored: &[0, 3, 2, 1, 4, 8, 7, 6, 5, 9, 12, 11, 10, 13],
    material_rule: quadrature::pyramid_27,
    load_rule: quadrature::pyramid_27,
    gmsh_type: 14,
    gmsh_order: NodeOrder::Places(&[0, 1, 2, 3, 4, 5, 8, 10, 6, 7, 9, 11, 12, 13]),
    abaqus_types: &[],
    abaqus_order: NodeOrder::Same,
    vtk_type: 27,
    vtk_node_count: 13,
};

fn shape_functions([xi, eta, zeta]: [Dual; 3]) -> Vec<Dual> {
    let r = 1.0 - zeta;
    let bubble = (r * r - xi * xi) * (r * r - eta * eta) / (r * r);
    vec![
        // Corners of the base
        (r - xi) * (r - eta) * (-xi - eta - 1.0) / (4.0 * r) + bubble / 4.0,
        (r + xi) * (r - eta) * (xi - eta - 1.0) / (4.0 * r) + bubble / 4.0,
        (r + xi) * (r + eta) * (xi + eta - 1.0) / (4.0 * r) + bubble / 4.0,
        (r - xi) * (r + eta) * (-xi + eta - 1.0) / (4.0 * r) + bubble / 4.0,
        // Apex
        zeta * (2.0 * zeta - 1.0),
        // Edges of the base
        (r * r - xi * xi) * (r - eta) / (2.0 * r) - bubble / 2.0,
        (r * r - eta * eta) * (r + xi) / (2.0 * r) - bubble / 2.0,
        (r * r - xi * xi) * (r + eta) / (2.0 * r) - bubble / 2.0,
        (r * r - eta * eta) * (r - xi) / (2.0 * r) - bubble / 2.0,
        // Edges to the apex
        zeta * (r - xi) * (r - eta) / r,
        zeta * (r + xi) * (r - eta) / r,
        zeta * (r + xi) * (r + eta) / r,
        zeta * (r - xi) * (r + eta) / r,
        // Centre of the base
        bubble,
    ]
}
