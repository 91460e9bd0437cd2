//! Gmsh's element types.

use crate::CellKind;

/// The kind or the name, the dimension and the number of nodes of a type.
pub(super) fn describe(code: i32) -> Option<(Result<CellKind, String>, usize, usize)> {
    let is_this = |kind: &CellKind| kind.element().gmsh_type == code;
    if let Some(kind) = CellKind::ALL.into_iter().find(is_this) {
        return Some((Ok(kind), kind.dimension(), kind.node_count()));
    }
    let (shape, dimension, nodes) = match code {
        15 => ("point", 0, 1),
        20 => ("triangle", 2, 9),
        21 => ("triangle", 2, 10),
        23 => ("triangle", 2, 15),
        26 => ("line", 1, 4),
        27 => ("line", 1, 5),
        29 => ("tetrahedron", 3, 20),
        36 => ("quadrilateral", 2, 16),
        _ => return None,
    };
    Some((
        Err(format!("{nodes}-node {shape}, Gmsh type {code}")),
        dimension,
        nodes,
    ))
}
