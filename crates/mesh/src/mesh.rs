use std::collections::BTreeMap;

use ddmorph_diagnostics::{Error, Result};
use serde::Serialize;

use crate::Cell;

/// Cells of one dimension, all positively oriented, and the nodes that they use.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Mesh {
    pub dimension: usize,
    /// Coordinates past the dimension are zero.
    pub nodes: Vec<[f64; 3]>,
    pub cells: Vec<Cell>,
    /// Named sets of nodes, each sorted.
    pub sets: BTreeMap<String, Vec<usize>>,
    /// Named sets of cells, each sorted.
    pub regions: BTreeMap<String, Vec<usize>>,
}

impl Mesh {
    /// The nodes of a named set. Every mesh has the set `all`.
    pub fn set(&self, name: &str) -> Result<Vec<usize>> {
        match self.sets.get(name) {
            Some(nodes) => Ok(nodes.clone()),
            None if name == "all" => Ok((0..self.nodes.len()).collect()),
            None => {
                let known: Vec<_> = self
                    .sets
                    .keys()
                    .map(String::as_str)
                    .chain(["all"])
                    .collect();
                Err(Error::new(format!(
                    "the mesh has no set `{name}`; use one of: {}",
                    known.join(", ")
                )))
            }
        }
    }

    /// For each facet, the cells that have it, each with the facet's local number.
    /// A facet on the boundary has one.
    pub fn facet_owners(&self) -> Vec<Vec<(usize, usize)>> {
        let mut owners = BTreeMap::<Vec<usize>, Vec<_>>::new();
        for (number, cell) in self.cells.iter().enumerate() {
            for (facet, local_nodes) in cell.kind.facets().iter().enumerate() {
                let mut nodes: Vec<_> =
                    local_nodes.iter().map(|&local| cell.nodes[local]).collect();
                nodes.sort_unstable();
                owners.entry(nodes).or_default().push((number, facet));
            }
        }
        owners.into_values().collect()
    }

    /// The least and the greatest coordinates.
    pub fn bounds(&self) -> [[f64; 3]; 2] {
        let extreme = |pick: fn(f64, f64) -> f64| {
            std::array::from_fn(|axis| {
                self.nodes
                    .iter()
                    .map(|node| node[axis])
                    .reduce(pick)
                    .unwrap_or_default()
            })
        };
        [extreme(f64::min), extreme(f64::max)]
    }

    /// The mean of a cell's nodes.
    pub fn centre(&self, cell: &Cell) -> [f64; 3] {
        std::array::from_fn(|axis| {
            cell.nodes
                .iter()
                .map(|&node| self.nodes[node][axis])
                .sum::<f64>()
                / cell.nodes.len() as f64
        })
    }

    /// Coordinates closer than this are the same.
    pub(crate) fn tolerance(&self) -> f64 {
        let [low, high] = self.bounds();
        1e-9 * (0..3)
            .map(|axis| high[axis] - low[axis])
            .fold(0.0, f64::max)
    }

    /// Names the nodes that pass `test`, unless there are none or the name is taken.
    pub(crate) fn name_nodes(&mut self, name: &str, test: impl Fn(&[f64; 3]) -> bool) {
        let nodes: Vec<_> = (0..self.nodes.len())
            .filter(|&node| test(&self.nodes[node]))
            .collect();
        if !nodes.is_empty() {
            self.sets.entry(name.to_owned()).or_insert(nodes);
        }
    }

    /// Names the sides of the bounding box, and the corners and mid-points of its outline.
    pub(crate) fn name_sides(&mut self) {
        let ([low, high], tolerance) = (self.bounds(), self.tolerance());
        let at = |node: &[f64; 3], axis: usize, share: f64| {
            (node[axis] - low[axis] - share * (high[axis] - low[axis])).abs() <= tolerance
        };
        for (axis, names) in [["left", "right"], ["bottom", "top"], ["back", "front"]]
            .iter()
            .enumerate()
            .take(self.dimension)
        {
            self.name_nodes(names[0], |node| at(node, axis, 0.0));
            self.name_nodes(names[1], |node| at(node, axis, 1.0));
        }
        if self.dimension > 1 {
            for (row, y) in [("bottom", 0.0), ("top", 1.0)] {
                for (column, x) in [("left", 0.0), ("middle", 0.5), ("right", 1.0)] {
                    self.name_nodes(&format!("{row}-{column}"), |node| {
                        at(node, 0, x) && at(node, 1, y)
                    });
                }
            }
        }
    }

    pub(crate) fn unnamed(dimension: usize, nodes: Vec<[f64; 3]>, cells: Vec<Cell>) -> Self {
        Self {
            dimension,
            nodes,
            cells,
            sets: BTreeMap::new(),
            regions: BTreeMap::new(),
        }
    }
}
