//! Adds the nodes of second-order elements to a first-order mesh.

use std::collections::HashMap;

use crate::vector::mean;
use crate::{Cell, CellKind, Mesh};

/// Makes every cell a `kind`, of which it has the corners. Edges stay straight.
pub(super) fn raise_order(mesh: &mut Mesh, kind: CellKind) {
    let linear = kind.first_order().element();
    let added_nodes = &kind.element().nodes[kind.corner_count()..];
    let samples = Vec::from_iter(added_nodes.iter().map(|&node| linear.sample(node, 0.0)));
    // Neighbours know a new node by the corners between which it lies.
    let mut node_between = HashMap::new();
    for cell in &mut mesh.cells {
        let mut nodes = cell.nodes.clone();
        for sample in &samples {
            let shares = cell.nodes.iter().zip(&sample.jets);
            let mut corners: Vec<_> = shares
                .filter(|(_, jet)| jet[0] != 0.0)
                .map(|(&corner, _)| corner)
                .collect();
            corners.sort_unstable();
            nodes.push(*node_between.entry(corners).or_insert_with_key(|corners| {
                mesh.nodes.push(mean(corners, &mesh.nodes));
                mesh.nodes.len() - 1
            }));
        }
        *cell = Cell::new(kind, nodes);
    }
}
