//! What the rest of the toolkit asks of an element.

use std::sync::LazyLock;

use super::{CellKind, Sample};

/// An element's shape functions at the points where they are needed in every cell.
struct Tabulation {
    material_points: Vec<Sample>,
    load_points: Vec<Sample>,
    nodes: Vec<Sample>,
}

static TABULATIONS: LazyLock<[Tabulation; CellKind::ALL.len()]> = LazyLock::new(|| {
    CellKind::ALL
        .map(CellKind::element)
        .map(|element| Tabulation {
            material_points: element.samples((element.material_rule)()),
            load_points: element.samples((element.load_rule)()),
            nodes: Vec::from_iter(element.nodes.iter().map(|&node| element.sample(node, 0.0))),
        })
});

impl CellKind {
    /// The number of nodes of the largest element.
    pub const MOST_NODES: usize = {
        let (mut most, mut place) = (0, 0);
        while place < Self::ALL.len() {
            if Self::ALL[place].node_count() > most {
                most = Self::ALL[place].node_count();
            }
            place += 1;
        }
        most
    };

    pub fn dimension(self) -> usize {
        self.element().figure.dimension()
    }

    pub const fn node_count(self) -> usize {
        self.element().nodes.len()
    }

    pub(crate) fn corner_count(self) -> usize {
        self.element().figure.corner_count()
    }

    /// The degree of the polynomials that the element reproduces: 1 or 2.
    pub fn order(self) -> usize {
        if self.node_count() == self.corner_count() {
            1
        } else {
            2
        }
    }

    /// The local nodes of each end, edge or face, ordered so that its normal points outward.
    pub fn facets(self) -> &'static [&'static [usize]] {
        self.element().facets
    }

    /// The material points of the reference element.
    pub fn material_points(self) -> &'static [Sample] {
        &TABULATIONS[self as usize].material_points
    }

    /// Points that integrate a linear load over the element.
    pub fn load_points(self) -> &'static [Sample] {
        &TABULATIONS[self as usize].load_points
    }

    pub(crate) fn samples_at_nodes(self) -> &'static [Sample] {
        &TABULATIONS[self as usize].nodes
    }

    /// VTK's number for this type of cell.
    pub fn vtk_type(self) -> u8 {
        self.element().vtk_type
    }

    /// How many of the nodes, from the first, VTK's cell takes.
    pub fn vtk_node_count(self) -> usize {
        self.element().vtk_node_count
    }

    /// The element with this many nodes in this dimension.
    pub(crate) fn with_nodes(dimension: usize, count: usize) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|kind| kind.dimension() == dimension && kind.node_count() == count)
    }

    /// The element of this one's corners alone.
    pub(crate) fn first_order(self) -> Self {
        Self::with_nodes(self.dimension(), self.corner_count())
            .expect("every figure has an element of the first order")
    }
}

impl std::fmt::Display for CellKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Cell;
    use crate::vector::dot;

    fn reference_cell(kind: CellKind) -> Cell {
        Cell::new(kind, (0..kind.node_count()).collect())
    }

    fn volume(kind: CellKind, nodes: &[[f64; 3]]) -> f64 {
        let points = kind.material_points().iter();
        points
            .map(|point| point.map(nodes, kind.dimension()).weight)
            .sum()
    }

    #[test]
    fn each_shape_function_is_one_at_its_node_and_zero_at_the_others() {
        for kind in CellKind::ALL {
            for (node, sample) in kind.samples_at_nodes().iter().enumerate() {
                assert_eq!(sample.jets.len(), kind.node_count());
                for (function, jet) in sample.jets.iter().enumerate() {
                    assert_eq!(jet[0], f64::from(function == node), "{kind} at {node}");
                }
            }
        }
    }

    #[test]
    fn polynomials_of_the_elements_order_are_reproduced_with_their_gradients() {
        let slope = [0.7, -1.3, 0.4];
        for kind in CellKind::ALL {
            let (nodes, order) = (kind.element().nodes, kind.order() as i32);
            for sample in kind.load_points() {
                let base = 2.0 + dot(slope, sample.position(nodes));
                let interpolated = |entry: usize| -> f64 {
                    let terms = sample.jets.iter().zip(nodes);
                    terms
                        .map(|(jet, &x)| jet[entry] * (2.0 + dot(slope, x)).powi(order))
                        .sum()
                };
                assert!((interpolated(0) - base.powi(order)).abs() < 1e-13, "{kind}");
                for (axis, slope) in slope.iter().enumerate().take(kind.dimension()) {
                    let exact = f64::from(order) * base.powi(order - 1) * slope;
                    assert!((interpolated(1 + axis) - exact).abs() < 1e-13, "{kind}");
                }
            }
        }
    }

    /// ∮ x·n dA = dV, in d dimensions.
    #[test]
    fn the_facets_enclose_the_volume() {
        for kind in CellKind::ALL
            .into_iter()
            .filter(|kind| kind.dimension() > 1)
        {
            let shifted = Vec::from_iter(kind.element().nodes.iter().map(|x| x.map(|x| x + 3.0)));
            let mut flux = 0.0;
            for number in 0..kind.facets().len() {
                let facet = reference_cell(kind).facet(number).unwrap();
                let nodes = facet.positions(&shifted);
                for point in facet.kind.load_points() {
                    let area = point.area_vector(&nodes, facet.kind.dimension());
                    flux += dot(point.position(&nodes), area);
                }
            }
            let expected = kind.dimension() as f64 * volume(kind, &shifted);
            assert!((flux - expected).abs() < 1e-12, "{kind}");
        }
    }

    #[test]
    fn a_mirror_image_is_turned_and_keeps_its_volume() {
        for kind in CellKind::ALL {
            let nodes = kind.element().nodes;
            let image = Vec::from_iter(nodes.iter().map(|&[x, y, z]| [-x, y, z]));
            let mut cell = reference_cell(kind);
            assert!(cell.orient(&image), "{kind}");
            let turned = volume(kind, &cell.positions(&image));
            assert!((turned - volume(kind, nodes)).abs() < 1e-13, "{kind}");
        }
    }
}
