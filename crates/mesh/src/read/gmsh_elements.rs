//! Gmsh's element types.

use crate::CellKind;

/// The kind or the name, the dimension and the number of nodes of a type.
pub(super) fn describe(code: i32) -> Option<(Result<CellKind, String>, usize, usize)> {
    if let Some(&kind) = usize::try_from(code.wrapping_sub(1))
        .ok()
        .and_then(|place| CellKind::ALL.get(place))
    {
        return Some((Ok(kind), kind.dimension(), kind.node_count()));
    }
    let (shape, dimension, nodes) = match code {
        6 => ("wedge (prism)", 3, 6),
        7 => ("pyramid", 3, 5),
        8 => ("line", 1, 3),
        9 => ("triangle", 2, 6),
        10 => ("quadrilateral", 2, 9),
        11 => ("tetrahedron", 3, 10),
        12 => ("hexahedron", 3, 27),
        13 => ("wedge (prism)", 3, 18),
        14 => ("pyramid", 3, 14),
        15 => ("point", 0, 1),
        16 => ("quadrilateral", 2, 8),
        17 => ("hexahedron", 3, 20),
        18 => ("wedge (prism)", 3, 15),
        19 => ("pyramid", 3, 13),
        21 => ("triangle", 2, 10),
        26 => ("line", 1, 4),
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
