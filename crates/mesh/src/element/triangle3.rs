//! The 3-node triangle, on ξ, η ≥ 0 and ξ + η ≤ 1.

use super::definition::{Element, Figure, NodeOrder};
use super::dual::Dual;
use super::quadrature;

pub(super) const ELEMENT: Element = Element {
    figure: Figure::Triangle,
    nodes: &[[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]],
    shape_functions,
    facets: &[&[0, 1], &[1, 2], &[2, 0]],
    mirrored: &[0, 2, 1],
    material_rule: quadrature::triangle_1,
    load_rule: quadrature::triangle_3,
    gmsh_type: 2,
    gmsh_order: NodeOrder::Same,
    abaqus_types: &["CPE3", "CPS3", "CAX3", "DC2D3", "DCAX3"],
    abaqus_order: NodeOrder::Same,
    vtk_type: 5,
    vtk_node_count: 3,
};

fn shape_functions([xi, eta, _]: [Dual; 3]) -> Vec<Dual> {
    vec![1.0 - xi - eta, xi, eta]
}
