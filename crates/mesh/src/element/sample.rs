//! The isoparametric map x = Σ Nᵢ xᵢ at one point.

use std::array::from_fn;

use crate::vector::{Vector, cross, dot};

/// A shape function's value, then its derivatives along the three axes.
pub type Jet = [f64; 4];

/// A quadrature point: its weight, and the jet of each node's shape function there.
#[derive(Debug, Clone)]
pub struct Sample {
    pub weight: f64,
    pub jets: Vec<Jet>,
}

impl Sample {
    /// Σ xᵢ times one entry of the jets.
    fn interpolate(&self, nodes: &[Vector], entry: usize) -> Vector {
        from_fn(|axis| {
            let terms = self.jets.iter().zip(nodes);
            terms.map(|(jet, node)| jet[entry] * node[axis]).sum()
        })
    }

    /// Where this point lies in a cell with these nodes.
    pub fn position(&self, nodes: &[[f64; 3]]) -> [f64; 3] {
        self.interpolate(nodes, 0)
    }

    /// The columns ∂x/∂ξₖ of the Jacobian J, with unit vectors past the dimension.
    pub(crate) fn tangents(&self, nodes: &[Vector], dimension: usize) -> [Vector; 3] {
        from_fn(|k| match k < dimension {
            true => self.interpolate(nodes, 1 + k),
            false => from_fn(|axis| f64::from(axis == k)),
        })
    }

    /// The same point in a cell with these nodes: ∇N = J⁻ᵀ ∂N/∂ξ, and the volume w det J.
    pub fn map(&self, nodes: &[[f64; 3]], dimension: usize) -> Self {
        let [a, b, c] = self.tangents(nodes, dimension);
        let cofactors = [cross(b, c), cross(c, a), cross(a, b)];
        let determinant = dot(a, cofactors[0]);
        let physical = |&[value, xi, eta, zeta]: &Jet| {
            let [x, y, z] =
                from_fn(|i| dot([xi, eta, zeta], cofactors.map(|row| row[i])) / determinant);
            [value, x, y, z]
        };
        Self {
            weight: self.weight * determinant,
            jets: self.jets.iter().map(physical).collect(),
        }
    }

    /// The outward normal times this point's share of the area, on an edge (of `dimension` 1) or
    /// a face (2) with these nodes.
    pub fn area_vector(&self, nodes: &[[f64; 3]], dimension: usize) -> [f64; 3] {
        let [along, across, out_of_plane] = self.tangents(nodes, dimension);
        let second = if dimension == 1 { out_of_plane } else { across };
        cross(along, second).map(|entry| entry * self.weight)
    }
}
