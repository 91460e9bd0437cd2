//! The sets that a mesh gets from its bounding box.

use crate::Mesh;

/// A side of the bounding box, or a corner or mid-point of its outline.
pub(crate) struct Side {
    name: &'static str,
    /// Along each axis, its share of the way from the least to the greatest coordinate.
    place: [Option<f64>; 3],
}

const fn side(name: &'static str, place: [Option<f64>; 3]) -> Side {
    Side { name, place }
}

const SIDES: [Side; 12] = [
    side("left", [Some(0.0), None, None]),
    side("right", [Some(1.0), None, None]),
    side("bottom", [None, Some(0.0), None]),
    side("top", [None, Some(1.0), None]),
    side("back", [None, None, Some(0.0)]),
    side("front", [None, None, Some(1.0)]),
    side("bottom-left", [Some(0.0), Some(0.0), None]),
    side("bottom-middle", [Some(0.5), Some(0.0), None]),
    side("bottom-right", [Some(1.0), Some(0.0), None]),
    side("top-left", [Some(0.0), Some(1.0), None]),
    side("top-middle", [Some(0.5), Some(1.0), None]),
    side("top-right", [Some(1.0), Some(1.0), None]),
];

impl Side {
    pub(crate) fn named(name: &str) -> Option<&'static Self> {
        SIDES.iter().find(|side| side.name == name)
    }

    pub(crate) fn nodes(&self, mesh: &Mesh, tolerance: f64) -> Vec<usize> {
        if self.place[mesh.dimension..].iter().any(Option::is_some) {
            return Vec::new();
        }
        let [low, high] = mesh.bounds();
        let is_at = |node: usize, axis: usize| {
            self.place[axis].is_none_or(|share| {
                let offset = mesh.nodes[node][axis] - low[axis];
                (offset - share * (high[axis] - low[axis])).abs() <= tolerance
            })
        };
        (0..mesh.nodes.len())
            .filter(|&node| (0..3).all(|axis| is_at(node, axis)))
            .collect()
    }
}

impl Mesh {
    /// Names the nodes that pass `test`, unless there are none or the name is taken.
    pub(crate) fn name_nodes(&mut self, name: &str, test: impl Fn(&[f64; 3]) -> bool) {
        let nodes = (0..self.nodes.len()).filter(|&node| test(&self.nodes[node]));
        self.offer_set(name, nodes.collect());
    }

    /// Names the sides of a generated mesh.
    pub(crate) fn name_sides(&mut self) {
        self.name_sides_within(self.tolerance());
    }

    pub(crate) fn name_sides_within(&mut self, tolerance: f64) {
        for side in &SIDES {
            self.offer_set(side.name, side.nodes(self, tolerance));
        }
    }

    fn offer_set(&mut self, name: &str, nodes: Vec<usize>) {
        if !nodes.is_empty() {
            self.sets.entry(name.to_owned()).or_insert(nodes);
        }
    }
}
