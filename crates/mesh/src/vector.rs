//! Arithmetic on positions.

pub(crate) type Vector = [f64; 3];

pub(crate) fn difference(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

pub(crate) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(crate) fn cross(a: Vector, b: Vector) -> Vector {
    [
        a[1] * b[2] - a[2] * b[1],
        a[2] * b[0] - a[0] * b[2],
        a[0] * b[1] - a[1] * b[0],
    ]
}

pub(crate) fn length(a: Vector) -> f64 {
    a[0].hypot(a[1]).hypot(a[2])
}

/// The mean of some nodes. It is exact in a coordinate that the nodes share.
pub(crate) fn mean(nodes: &[usize], positions: &[Vector]) -> Vector {
    let first = positions[nodes[0]];
    std::array::from_fn(|axis| {
        let offsets = nodes
            .iter()
            .map(|&node| positions[node][axis] - first[axis]);
        first[axis] + offsets.sum::<f64>() / nodes.len() as f64
    })
}
