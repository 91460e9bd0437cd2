use serde::{Deserialize, Serialize};

/// A first-order element. Nodes are in VTK's order, which Gmsh and Abaqus share.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum CellKind {
    Line,
    Triangle,
    Quadrilateral,
    Tetrahedron,
    Hexahedron,
}

impl CellKind {
    pub const ALL: [Self; 5] = [
        Self::Line,
        Self::Triangle,
        Self::Quadrilateral,
        Self::Tetrahedron,
        Self::Hexahedron,
    ];

    pub fn dimension(self) -> usize {
        match self {
            Self::Line => 1,
            Self::Triangle | Self::Quadrilateral => 2,
            Self::Tetrahedron | Self::Hexahedron => 3,
        }
    }

    pub fn node_count(self) -> usize {
        match self {
            Self::Line => 2,
            Self::Triangle => 3,
            Self::Quadrilateral | Self::Tetrahedron => 4,
            Self::Hexahedron => 8,
        }
    }

    /// The local nodes of each end, edge or face, ordered so that its normal points outward.
    pub fn facets(self) -> &'static [&'static [usize]] {
        match self {
            Self::Line => &[&[0], &[1]],
            Self::Triangle => &[&[0, 1], &[1, 2], &[2, 0]],
            Self::Quadrilateral => &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]],
            Self::Tetrahedron => &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[0, 3, 2]],
            Self::Hexahedron => &[
                &[0, 3, 2, 1],
                &[4, 5, 6, 7],
                &[0, 1, 5, 4],
                &[1, 2, 6, 5],
                &[2, 3, 7, 6],
                &[3, 0, 4, 7],
            ],
        }
    }
}

impl std::fmt::Display for CellKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Cell {
    pub kind: CellKind,
    pub nodes: Vec<usize>,
    /// The cross-section in 1D, the thickness in 2D, and 1 in 3D.
    pub section: f64,
}

impl Cell {
    pub(crate) fn new(kind: CellKind, nodes: Vec<usize>) -> Self {
        Self {
            kind,
            nodes,
            section: 1.0,
        }
    }

    /// Turns an inside-out cell the right way. False if it is flat or tangled: that is, if the
    /// volumes spanned by the edges at its corners do not share one sign.
    #[must_use]
    pub(crate) fn orient(&mut self, positions: &[[f64; 3]]) -> bool {
        let (corners, mirrored): (&[&[usize]], &[usize]) = match self.kind {
            CellKind::Line => (&[&[0, 1]], &[1, 0]),
            CellKind::Triangle => (&[&[0, 1, 2]], &[0, 2, 1]),
            CellKind::Quadrilateral => (
                &[&[0, 1, 3], &[1, 2, 0], &[2, 3, 1], &[3, 0, 2]],
                &[0, 3, 2, 1],
            ),
            CellKind::Tetrahedron => (&[&[0, 1, 2, 3]], &[0, 2, 1, 3]),
            CellKind::Hexahedron => (
                &[
                    &[0, 1, 3, 4],
                    &[1, 2, 0, 5],
                    &[2, 3, 1, 6],
                    &[3, 0, 2, 7],
                    &[4, 7, 5, 0],
                    &[5, 4, 6, 1],
                    &[6, 5, 7, 2],
                    &[7, 6, 4, 3],
                ],
                &[4, 5, 6, 7, 0, 1, 2, 3],
            ),
        };
        let sine = |corner: &&[usize]| {
            let mut edges = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
            for (edge, &end) in edges.iter_mut().zip(&corner[1..]) {
                *edge = std::array::from_fn(|axis| {
                    positions[self.nodes[end]][axis] - positions[self.nodes[corner[0]]][axis]
                });
            }
            let [a, b, c] = edges;
            let volume: f64 = (0..3)
                .map(|i| a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3]))
                .sum();
            let lengths: f64 = edges
                .iter()
                .map(|edge| edge[0].hypot(edge[1]).hypot(edge[2]))
                .product();
            if volume == 0.0 { 0.0 } else { volume / lengths }
        };
        // A collapsed or straight corner is allowed: the material points lie inside.
        let sines: Vec<f64> = corners.iter().map(sine).collect();
        let (positive, negative) = (
            sines.iter().any(|&sine| sine > 1e-10),
            sines.iter().any(|&sine| sine < -1e-10),
        );
        if negative {
            self.nodes = mirrored.iter().map(|&local| self.nodes[local]).collect();
        }
        positive != negative && sines.iter().all(|sine| sine.is_finite())
    }
}
