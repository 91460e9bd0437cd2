//! The 3-node line, on −1 ≤ ξ ≤ 1.

use super::definition::{Element, Figure, NodeOrder};
use super::dual::Dual;
use super::quadrature;

pub(super) const ELEMENT: Element = Element {
    figure: Figure::Line,
    nodes: &[[-1.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 0.0]],
    shape_functions,
    facets: &[&[0], &[1]],
    mirrored: &[1, 0, 2],
    material_rule: quadrature::line_3,
    load_rule: quadrature::line_3,
    gmsh_type: 8,
    gmsh_order: NodeOrder::Same,
    abaqus_types: &["T2D3", "T3D3"],
    abaqus_order: NodeOrder::Places(&[0, 2, 1]),
    vtk_type: 21,
    vtk_node_count: 3,
};

fn shape_functions([xi, _, _]: [Dual; 3]) -> Vec<Dual> {
    vec![xi * (xi - 1.0) / 2.0, xi * (xi + 1.0) / 2.0, 1.0 - xi * xi]
}
