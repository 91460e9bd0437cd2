//! The 2-node line, on −1 ≤ ξ ≤ 1.

use super::definition::{Element, Figure, NodeOrder};
use super::dual::Dual;
use super::quadrature;

pub(super) const ELEMENT: Element = Element {
    figure: Figure::Line,
    nodes: &[[-1.0, 0.0, 0.0], [1.0, 0.0, 0.0]],
    shape_functions,
    facets: &[&[0], &[1]],
    mirrored: &[1, 0],
    material_rule: quadrature::line_1,
    load_rule: quadrature::line_2,
    gmsh_type: 1,
    gmsh_order: NodeOrder::Same,
    abaqus_types: &["T2D2", "T3D2"],
    abaqus_order: NodeOrder::Same,
    vtk_type: 3,
    vtk_node_count: 2,
};

fn shape_functions([xi, _, _]: [Dual; 3]) -> Vec<Dual> {
    vec![(1.0 - xi) / 2.0, (1.0 + xi) / 2.0]
}
