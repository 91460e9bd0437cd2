//! Shape functions and quadrature of the first-order elements.

use ddmorph_mesh::CellKind;

/// A shape function's value, then its derivatives along the three axes.
pub(crate) type Jet = [f64; 4];

/// A quadrature point: its weight, and the jet of each node's shape function there.
pub(crate) struct Sample {
    pub(crate) weight: f64,
    pub(crate) jets: Vec<Jet>,
}

const CORNERS: [[f64; 3]; 8] = [
    [-1.0, -1.0, -1.0],
    [1.0, -1.0, -1.0],
    [1.0, 1.0, -1.0],
    [-1.0, 1.0, -1.0],
    [-1.0, -1.0, 1.0],
    [1.0, -1.0, 1.0],
    [1.0, 1.0, 1.0],
    [-1.0, 1.0, 1.0],
];

/// The material points of the reference element: the centre of a simplex, or 2ⁿ Gauss points.
pub(crate) fn reference_samples(kind: CellKind) -> Vec<Sample> {
    match kind {
        CellKind::Line | CellKind::Triangle | CellKind::Tetrahedron => {
            vec![simplex_centre(kind.dimension())]
        }
        CellKind::Quadrilateral | CellKind::Hexahedron => gauss_points(kind.dimension()),
    }
}

/// A rule on a facet with this many nodes.
pub(crate) fn facet_samples(nodes: usize) -> Vec<Sample> {
    match nodes {
        3 => {
            let near_corner = |corner| {
                let mut sample = simplex_centre(2);
                sample.jets.iter_mut().enumerate().for_each(|(node, jet)| {
                    jet[0] = if node == corner { 4.0 / 6.0 } else { 1.0 / 6.0 }
                });
                Sample {
                    weight: sample.weight / 3.0,
                    ..sample
                }
            };
            (0..3).map(near_corner).collect()
        }
        _ => gauss_points(nodes.ilog2() as usize),
    }
}

fn simplex_centre(dimension: usize) -> Sample {
    let jet = |node: usize| {
        let mut jet = [1.0 / (dimension + 1) as f64, 0.0, 0.0, 0.0];
        if node == 0 {
            jet[1..=dimension].fill(-1.0)
        } else {
            jet[node] = 1.0
        }
        jet
    };
    Sample {
        weight: 1.0 / (1..=dimension).product::<usize>() as f64,
        jets: (0..=dimension).map(jet).collect(),
    }
}

fn gauss_points(dimension: usize) -> Vec<Sample> {
    let corners = &CORNERS[..1 << dimension];
    let jet = |near: &[f64; 3], node: &[f64; 3]| -> Jet {
        let factor = |derivative: usize, axis: usize| {
            (if derivative == axis + 1 {
                node[axis]
            } else {
                1.0 + node[axis] * near[axis] / 3.0_f64.sqrt()
            }) / 2.0
        };
        std::array::from_fn(|derivative| {
            if derivative > dimension {
                0.0
            } else {
                (0..dimension)
                    .map(|axis| factor(derivative, axis))
                    .product()
            }
        })
    };
    corners
        .iter()
        .map(|near| Sample {
            weight: 1.0,
            jets: corners.iter().map(|node| jet(near, node)).collect(),
        })
        .collect()
}

impl Sample {
    /// The position, then the tangents ∂x/∂ξₖ.
    fn geometry(&self, nodes: &[[f64; 3]]) -> [[f64; 3]; 4] {
        std::array::from_fn(|k| {
            std::array::from_fn(|i| {
                self.jets
                    .iter()
                    .zip(nodes)
                    .map(|(jet, x)| jet[k] * x[i])
                    .sum()
            })
        })
    }

    pub(crate) fn position(&self, nodes: &[[f64; 3]]) -> [f64; 3] {
        self.geometry(nodes)[0]
    }

    /// The same point in a cell with these nodes: physical derivatives and volume.
    pub(crate) fn map(&self, nodes: &[[f64; 3]], dimension: usize) -> Self {
        let [_, mut tangents @ ..] = self.geometry(nodes);
        (dimension..3).for_each(|axis| tangents[axis][axis] = 1.0);
        let duals = [0, 1, 2].map(|k| cross(tangents[(k + 1) % 3], tangents[(k + 2) % 3]));
        let determinant: f64 = (0..3).map(|i| tangents[0][i] * duals[0][i]).sum();
        let physical = |jet: &Jet| {
            let [x, y, z] = [0, 1, 2]
                .map(|i| (0..3).map(|k| jet[k + 1] * duals[k][i]).sum::<f64>() / determinant);
            [jet[0], x, y, z]
        };
        Self {
            weight: self.weight * determinant,
            jets: self.jets.iter().map(physical).collect(),
        }
    }

    /// The outward normal times this point's share of the area, on a facet with these nodes.
    /// The right end of a bar is assumed.
    pub(crate) fn area_vector(&self, nodes: &[[f64; 3]]) -> [f64; 3] {
        let [_, along, across, _] = self.geometry(nodes);
        let normal = match nodes.len() {
            1 => [1.0, 0.0, 0.0],
            2 => cross(along, [0.0, 0.0, 1.0]),
            _ => cross(along, across),
        };
        normal.map(|entry| entry * self.weight)
    }
}

fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [0, 1, 2].map(|i| a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3])
}
