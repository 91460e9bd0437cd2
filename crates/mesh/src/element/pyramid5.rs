//! The 5-node pyramid, on 0 ≤ ζ ≤ 1 and |ξ|, |η| ≤ r = 1 − ζ.
//! Its shape functions are rational, so that they are linear on the triangular faces.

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
    ],
    shape_functions,
    facets: &[
        &[0, 3, 2, 1],
        &[0, 1, 4],
        &[1, 2, 4],
        &[2, 3, 4],
        &[3, 0, 4],
    ],
    mirrored: &[0, 3, 2, 1, 4],
    material_rule: quadrature::pyramid_8,
    load_rule: quadrature::pyramid_8,
    gmsh_type: 7,
    gmsh_order: NodeOrder::Same,
    abaqus_types: &["C3D5", "DC3D5"],
    abaqus_order: NodeOrder::Same,
    vtk_type: 14,
    vtk_node_count: 5,
};

fn shape_functions([xi, eta, zeta]: [Dual; 3]) -> Vec<Dual> {
    let r = 1.0 - zeta;
    vec![
        (r - xi) * (r - eta) / (4.0 * r),
        (r + xi) * (r - eta) / (4.0 * r),
        (r + xi) * (r + eta) / (4.0 * r),
        (r - xi) * (r + eta) / (4.0 * r),
        zeta,
    ]
}
