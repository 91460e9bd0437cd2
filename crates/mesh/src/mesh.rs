use std::collections::BTreeMap;

use serde::Serialize;

use crate::Cell;

/// Cells of one dimension, all positively oriented, and the nodes that they use.
///
/// Its serialised form is part of the key of every cached run.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Mesh {
    pub dimension: usize,
    /// Coordinates past the dimension are zero.
    pub nodes: Vec<[f64; 3]>,
    pub cells: Vec<Cell>,
    /// Named sets of nodes, each sorted.
    #[serde(serialize_with = "without_synonyms")]
    pub sets: Groups,
    /// Named sets of cells, each sorted. `NAME:S2` holds the cells whose second facet belongs to
    /// the surface `NAME`, where the nodes of the set `NAME` do not tell that. An internal
    /// region holds the [`Mesh::idealisation`].
    #[serde(serialize_with = "without_synonyms")]
    pub regions: Groups,
}

pub(crate) type Groups = BTreeMap<String, Vec<usize>>;

/// An end, edge or face of a cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Facet {
    pub cell: usize,
    /// Its place in [`crate::CellKind::facets`].
    pub number: usize,
}

impl Mesh {
    /// For each facet, the cells that have it, each with the facet's local number.
    /// A facet on the boundary has one.
    pub fn facet_owners(&self) -> Vec<Vec<(usize, usize)>> {
        // Facets with the same least node are few, so they are matched among themselves.
        let mut by_least_node = vec![Vec::new(); self.nodes.len()];
        for (number, cell) in self.cells.iter().enumerate() {
            for (facet, locals) in cell.kind.facets().iter().enumerate() {
                let least = locals.iter().map(|&local| cell.nodes[local]).min();
                by_least_node[least.expect("a facet has nodes")].push((number, facet));
            }
        }
        let (mut owners, mut facets) = (Vec::new(), Vec::new());
        for candidates in by_least_node {
            facets.clear();
            for (cell, facet) in candidates {
                let mut nodes = self.cells[cell].facet_nodes(facet);
                nodes.sort_unstable();
                facets.push((nodes, (cell, facet)));
            }
            facets.sort_unstable();
            let alike = facets.chunk_by(|a, b| a.0 == b.0);
            owners.extend(alike.map(|alike| alike.iter().map(|facet| facet.1).collect()));
        }
        owners
    }

    /// The facets that only one cell has.
    pub(crate) fn boundary(&self) -> Vec<Facet> {
        let lone = |owners: Vec<(usize, usize)>| match owners[..] {
            [(cell, number)] => Some(Facet { cell, number }),
            _ => None,
        };
        self.facet_owners().into_iter().filter_map(lone).collect()
    }

    pub(crate) fn nodes_of(&self, facet: Facet) -> Vec<usize> {
        self.cells[facet.cell].facet_nodes(facet.number)
    }

    /// A facet's corners in turn, without the repeats of a collapsed one.
    pub(crate) fn corners_of(&self, facet: Facet) -> Vec<usize> {
        let cell = &self.cells[facet.cell];
        let mut corners = Vec::new();
        for &local in cell.kind.facets()[facet.number] {
            if local < cell.kind.corner_count() && !corners.contains(&cell.nodes[local]) {
                corners.push(cell.nodes[local]);
            }
        }
        corners
    }

    /// Those of the `facets` whose nodes all lie in the sorted `set`.
    pub(crate) fn covered(&self, facets: &[Facet], set: &[usize]) -> Vec<Facet> {
        let is_covered = |facet: &Facet| {
            let cell = &self.cells[facet.cell];
            let mut locals = cell.kind.facets()[facet.number].iter();
            locals.all(|&local| set.binary_search(&cell.nodes[local]).is_ok())
        };
        facets.iter().copied().filter(is_covered).collect()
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

/// Whether `name` is `INSTANCE.NAME`, and `NAME` alone has the same members.
pub(crate) fn is_synonym<T: PartialEq>(groups: &BTreeMap<String, T>, name: &str) -> bool {
    name.match_indices('.')
        .any(|(dot, _)| groups.get(&name[dot + 1..]) == groups.get(name))
}

/// A synonym adds nothing to a mesh, so it must not change a cache key.
fn without_synonyms<S: serde::Serializer>(groups: &Groups, to: S) -> Result<S::Ok, S::Error> {
    let distinct = groups.iter().filter(|(name, _)| !is_synonym(groups, name));
    to.collect_map(Vec::from_iter(distinct))
}
