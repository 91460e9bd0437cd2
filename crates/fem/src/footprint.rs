//! The memory that the finite elements of a mesh will take, in bytes, from its counts alone.

use ddmorph_linalg::Fill;
use ddmorph_mesh::{Census, Jet};

use crate::inverse::Reuse;

const DOUBLE: f64 = size_of::<f64>() as f64;
/// Multigrid's levels, at the height of their setup, over the matrix.
const MULTIGRID_SHARE: f64 = 1.3;

/// Of a [`crate::Discretisation`], with its mesh.
pub fn of_grid(census: Census) -> f64 {
    let of_point = census.nodes_per_cell * size_of::<Jet>() as f64 + 6.0 * DOUBLE;
    let of_cell = (8.0 + 5.0 * census.nodes_per_cell) * DOUBLE;
    census.points * of_point + census.cells * of_cell
}

/// Of a matrix with so many unknowns at a node, and of its factor or its multigrid.
pub fn of_system(census: Census, fields: usize) -> f64 {
    let (nodes, block) = (census.nodes, fields as f64);
    let neighbours = census.nodes_per_cell * 1.5_f64.powi(census.dimension as i32);
    let entries = nodes * neighbours * block * block;
    // Nested dissection of a line, a square and a cube (George 1973).
    let (of_factor, operations) = match census.dimension {
        1 => (6.0 * nodes, 50.0 * nodes),
        2 => (4.0 * nodes * nodes.log2(), 20.0 * nodes.powf(1.5)),
        _ => (10.0 * nodes.powf(4.0 / 3.0), 15.0 * nodes * nodes),
    };
    let fill = Fill {
        entries: of_factor * block.powi(2),
        operations: operations * block.powi(3),
    };
    let of_inverse = match Reuse::Several.favours_factor(fill, entries as usize) {
        true => fill.entries,
        false => MULTIGRID_SHARE * entries,
    };
    (entries + of_inverse + nodes * neighbours) * DOUBLE
}
