//! Orthonormal bases of second-order tensors.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

pub(crate) const AXES: [char; 3] = ['x', 'y', 'z'];

/// One tensor of an orthonormal basis, named after its entry (i, j).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Component {
    pub i: usize,
    pub j: usize,
    pub tensor: [[f64; 3]; 3],
}

impl Component {
    /// Entry (j, i) is `mirror` times entry (i, j).
    fn new(i: usize, j: usize, mirror: f64) -> Self {
        let mut tensor = [[0.0; 3]; 3];
        if i == j || mirror == 0.0 {
            tensor[i][j] = 1.0;
        } else {
            tensor[i][j] = FRAC_1_SQRT_2;
            tensor[j][i] = mirror * FRAC_1_SQRT_2;
        }
        Self { i, j, tensor }
    }

    /// The stored coefficient over the tensor's entry (i, j): √2 for a Mandel shear, else 1.
    pub fn mandel_factor(&self) -> f64 {
        if self.tensor[self.i][self.j] == 1.0 {
            1.0
        } else {
            SQRT_2
        }
    }

    /// Such as `xy`.
    pub fn label(&self) -> String {
        [AXES[self.i], AXES[self.j]].iter().collect()
    }

    pub(crate) fn trace(&self) -> f64 {
        (0..3).map(|i| self.tensor[i][i]).sum()
    }

    /// The contraction with another component, and exactly 1 with itself.
    pub(crate) fn share_of(&self, other: &Self) -> f64 {
        if self == other {
            1.0
        } else {
            self.contract(|i, j| other.tensor[i][j])
        }
    }

    /// The contraction with the tensor whose entries are `entry(i, j)`.
    pub(crate) fn contract(&self, entry: impl Fn(usize, usize) -> f64) -> f64 {
        (0..9)
            .map(|n| self.tensor[n / 3][n % 3] * entry(n / 3, n % 3))
            .sum()
    }
}

fn shears(dimension: usize) -> impl Iterator<Item = (usize, usize)> {
    [(1, 2), (0, 2), (0, 1)]
        .into_iter()
        .filter(move |&(_, j)| j < dimension)
}

/// xx, yy, zz, yz, xz, xy.
pub(crate) fn symmetric(dimension: usize) -> Vec<Component> {
    let normals = (0..dimension).map(|i| (i, i));
    normals
        .chain(shears(dimension))
        .map(|(i, j)| Component::new(i, j, 1.0))
        .collect()
}

/// xx, yy, zz, xy.
pub(crate) fn axisymmetric() -> Vec<Component> {
    let entries = [(0, 0), (1, 1), (2, 2), (0, 1)];
    entries.map(|(i, j)| Component::new(i, j, 1.0)).into()
}

/// yz, xz, xy.
pub(crate) fn skew(dimension: usize) -> Vec<Component> {
    shears(dimension)
        .map(|(i, j)| Component::new(i, j, -1.0))
        .collect()
}

/// xx, xy, xz, yx, ...
pub(crate) fn full(dimension: usize) -> Vec<Component> {
    (0..dimension * dimension)
        .map(|n| Component::new(n / dimension, n % dimension, 0.0))
        .collect()
}
