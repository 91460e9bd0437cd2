//! Vectors in the plane.

pub(crate) type Vector = [f64; 2];

pub(crate) fn difference(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1]]
}

/// a + factor · b.
pub(crate) fn moved(a: Vector, factor: f64, b: Vector) -> Vector {
    [a[0] + factor * b[0], a[1] + factor * b[1]]
}

pub(crate) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

pub(crate) fn cross(a: Vector, b: Vector) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

pub(crate) fn length(a: Vector) -> f64 {
    a[0].hypot(a[1])
}

pub(crate) fn distance(a: Vector, b: Vector) -> f64 {
    length(difference(a, b))
}

/// Turned anticlockwise by a right angle.
pub(crate) fn left_of(a: Vector) -> Vector {
    [-a[1], a[0]]
}

/// The factors of the two `axes` that add up to `a`.
pub(crate) fn coordinates(a: Vector, axes: [Vector; 2]) -> Vector {
    let area = cross(axes[0], axes[1]);
    [cross(a, axes[1]) / area, cross(axes[0], a) / area]
}

pub(crate) fn in_plane(position: [f64; 3]) -> Vector {
    [position[0], position[1]]
}

pub(crate) fn in_space(position: Vector) -> [f64; 3] {
    [position[0], position[1], 0.0]
}
