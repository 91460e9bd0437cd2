//! A mesh as a file numbers it, and the checks that every format needs.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use ddmorph_diagnostics::{Error, Result};

use crate::{Cell, CellKind, Mesh, SIZE_LIMIT};

/// The number of a part's instance (0 where there are none), then the number in the file.
pub(super) type Id = (usize, u64);

type Numbering = HashMap<Id, usize>;

#[derive(Clone)]
pub(super) struct Element {
    pub(super) id: Id,
    /// The kind, or the name of one that is not supported.
    pub(super) kind: Result<CellKind, String>,
    pub(super) dimension: usize,
    pub(super) nodes: Vec<Id>,
}

#[derive(Default, Clone)]
pub(super) struct RawMesh {
    pub(super) nodes: Vec<(Id, [f64; 3])>,
    pub(super) elements: Vec<Element>,
    pub(super) node_sets: BTreeMap<String, Vec<Id>>,
    /// By place in `elements`.
    pub(super) element_sets: BTreeMap<String, Vec<usize>>,
}

impl RawMesh {
    pub(super) fn into_mesh(self) -> Result<Mesh> {
        if self.nodes.len().max(self.elements.len()) > SIZE_LIMIT {
            return Err(Error::new(format!(
                "the limit is {SIZE_LIMIT} nodes and as many elements; coarsen the mesh"
            )));
        }
        let dimension = self
            .elements
            .iter()
            .map(|element| element.dimension)
            .max()
            .filter(|&dimension| dimension > 0);
        let dimension = dimension.ok_or_else(|| {
            Error::new("there are no elements; mesh the geometry before saving it")
        })?;
        let (numbers, nodes) = self.used_nodes(dimension)?;
        let mut mesh = Mesh::unnamed(dimension, nodes, Vec::new());
        flatten(&mut mesh)?;
        // Gmsh 2.2 repeats an element for each group that holds it.
        let mut known = HashMap::new();
        let mut cell_of = vec![None; self.elements.len()];
        for (element, slot) in self
            .elements
            .iter()
            .zip(&mut cell_of)
            .filter(|(element, _)| element.dimension == dimension)
        {
            let mut cell = Cell::new(
                element.kind.clone().map_err(Error::new)?,
                element.nodes.iter().map(|id| numbers[id]).collect(),
            );
            if !cell.orient(&mesh.nodes) {
                return Err(Error::new(format!(
                    "element {} ({}) is tangled or flat; mend it, or mesh again",
                    element.id.1, cell.kind
                )));
            }
            *slot = Some(
                *known
                    .entry(BTreeSet::from_iter(cell.nodes.iter().copied()))
                    .or_insert_with(|| {
                        mesh.cells.push(cell);
                        mesh.cells.len() - 1
                    }),
            );
        }
        let mut node_sets = self.node_sets;
        for (name, members) in &self.element_sets {
            insert_sorted(
                &mut mesh.regions,
                name,
                members.iter().filter_map(|&member| cell_of[member]),
            );
            // A node set of the same name is the more precise.
            node_sets.entry(name.clone()).or_insert_with(|| {
                members
                    .iter()
                    .flat_map(|&member| self.elements[member].nodes.clone())
                    .collect()
            });
        }
        for (name, ids) in node_sets {
            insert_sorted(
                &mut mesh.sets,
                &name,
                ids.iter().filter_map(|id| numbers.get(id).copied()),
            );
        }
        mesh.name_sides();
        Ok(mesh)
    }

    /// The new number of each node that a cell uses, and their positions.
    fn used_nodes(&self, dimension: usize) -> Result<(Numbering, Vec<[f64; 3]>)> {
        let mut is_used = HashMap::new();
        if let Some((id, _)) = self
            .nodes
            .iter()
            .find(|(id, _)| is_used.insert(*id, false).is_some())
        {
            return Err(Error::new(format!(
                "node {} is given twice; renumber the mesh",
                id.1
            )));
        }
        for element in self
            .elements
            .iter()
            .filter(|element| element.dimension == dimension)
        {
            if let Err(name) = &element.kind {
                return Err(Error::new(format!(
                    "element {} is a {name}, which is not supported; mesh with first-order lines, triangles, quadrilaterals, tetrahedra or hexahedra",
                    element.id.1
                )));
            }
            for id in &element.nodes {
                let missing = || {
                    Error::new(format!(
                        "element {} uses node {}, which is not in the file; save the mesh again",
                        element.id.1, id.1
                    ))
                };
                *is_used.get_mut(id).ok_or_else(missing)? = true;
            }
        }
        let used = self.nodes.iter().filter(|(id, _)| is_used[id]);
        if let Some((id, _)) = used
            .clone()
            .find(|(_, position)| !position.iter().all(|x| x.abs() < 1e50))
        {
            return Err(Error::new(format!(
                "node {} has a coordinate that is not a finite number; mend it",
                id.1
            )));
        }
        Ok(used
            .enumerate()
            .map(|(number, &(id, position))| ((id, number), position))
            .unzip())
    }
}

/// Drops the coordinates past the dimension, which must not vary.
fn flatten(mesh: &mut Mesh) -> Result<()> {
    let [low, high] = mesh.bounds();
    if (mesh.dimension..3).any(|axis| high[axis] - low[axis] > 1e3 * mesh.tolerance()) {
        let place = if mesh.dimension == 1 {
            "along the x axis"
        } else {
            "in the x-y plane"
        };
        return Err(Error::new(format!(
            "the elements are {}D but do not lie {place}; turn the mesh, or save its solid elements too (in Gmsh, give them a physical group)",
            mesh.dimension
        )));
    }
    mesh.nodes
        .iter_mut()
        .for_each(|node| node[mesh.dimension..].fill(0.0));
    Ok(())
}

fn insert_sorted(
    groups: &mut BTreeMap<String, Vec<usize>>,
    name: &str,
    members: impl Iterator<Item = usize>,
) {
    let members = Vec::from_iter(BTreeSet::from_iter(members));
    if !members.is_empty() {
        groups.insert(name.to_owned(), members);
    }
}
