//! The cells that a file's elements of the highest dimension make, and the checks on each.

use std::collections::{BTreeSet, HashMap};

use ddmorph_diagnostics::{Error, Result};
use ddmorph_phase::Idealisation;

use super::classes::Classes;
use super::raw::{Id, RawMesh};
use crate::{Cell, Mesh, SIZE_LIMIT};

/// Products of three such coordinates are still finite.
const LARGEST_COORDINATE: f64 = 1e50;
/// A flat mesh may leave its plane by this share of its size, or of its distance from z = 0.
const FLATNESS: f64 = 1e-6;

/// A mesh in the making, with the way back to its file's numbers.
pub(super) struct Solid<'a> {
    pub(super) raw: &'a RawMesh,
    pub(super) mesh: Mesh,
    pub(super) warnings: Vec<String>,
    /// The mesh's number for each of the file's nodes that a cell uses.
    pub(super) numbers: HashMap<Id, usize>,
    pub(super) cell_of_element: Vec<Option<usize>>,
    pub(super) element_of_cell: Vec<usize>,
}

impl<'a> Solid<'a> {
    pub(super) fn new(raw: &'a RawMesh) -> Result<Self> {
        if raw.nodes.len().max(raw.elements.len()) > SIZE_LIMIT {
            return Err(Error::new(format!(
                "the limit is {SIZE_LIMIT} nodes and as many elements; coarsen the mesh"
            )));
        }
        if raw.dimension() == 0 {
            return Err(Error::new(
                "there are no elements of a solid; mesh the geometry before saving it",
            ));
        }
        let mut solid = Self {
            raw,
            mesh: Mesh::unnamed(raw.dimension(), Vec::new(), Vec::new()),
            warnings: raw.warnings.clone(),
            numbers: HashMap::new(),
            cell_of_element: vec![None; raw.elements.len()],
            element_of_cell: Vec::new(),
        };
        solid.take_used_nodes()?;
        solid.flatten()?;
        solid.take_cells()?;
        Ok(solid)
    }

    /// The file's name for a cell.
    pub(super) fn label(&self, cell: usize) -> String {
        self.raw
            .label(self.raw.elements[self.element_of_cell[cell]].id)
    }

    /// The sorted numbers of those of the nodes that a cell uses.
    pub(super) fn numbered<'b>(&self, ids: impl IntoIterator<Item = &'b Id>) -> Vec<usize> {
        let numbers = ids
            .into_iter()
            .filter_map(|id| self.numbers.get(id).copied());
        Vec::from_iter(BTreeSet::from_iter(numbers))
    }

    pub(super) fn idealisation(&mut self) -> Result<Option<Idealisation>> {
        let elements = self
            .element_of_cell
            .iter()
            .map(|&place| &self.raw.elements[place]);
        let implied = BTreeSet::from_iter(elements.filter_map(|element| element.idealisation));
        if implied.len() < 2 {
            return Ok(implied.first().copied());
        }
        if implied.contains(&Idealisation::Axisymmetric) {
            return Err(Error::new(
                "axisymmetric (CAX) elements are mixed with plane ones; use one family",
            ));
        }
        self.warnings.push(
            "plane stress (CPS) and plane strain (CPE) elements are mixed, and all run in plane strain unless the case gives `idealisation`; use one family".into(),
        );
        Ok(None)
    }

    /// Makes one node of each pair, at the place of the first in the file.
    pub(super) fn merge_nodes(&mut self, pairs: &[[usize; 2]]) {
        let mut classes = Classes::new(self.mesh.nodes.len());
        for &[a, b] in pairs {
            classes.unite(a, b);
        }
        let renumbered = classes.numbered();
        let mut nodes = Vec::new();
        for (&position, &number) in self.mesh.nodes.iter().zip(&renumbered) {
            if number == nodes.len() {
                nodes.push(position);
            }
        }
        self.mesh.nodes = nodes;
        let of_cells = self.mesh.cells.iter_mut().flat_map(|cell| &mut cell.nodes);
        for node in of_cells.chain(self.numbers.values_mut()) {
            *node = renumbered[*node];
        }
    }

    fn take_used_nodes(&mut self) -> Result<()> {
        let raw = self.raw;
        let mut is_used = HashMap::new();
        for &(id, _) in &raw.nodes {
            if is_used.insert(id, false).is_some() {
                let node = raw.label(id);
                return Err(Error::new(format!(
                    "node {node} is given twice; renumber the mesh"
                )));
            }
        }
        for element in &raw.elements {
            if element.dimension < self.mesh.dimension {
                continue;
            }
            if let Err(name) = &element.kind {
                return Err(Error::new(format!(
                    "element {} is a {name}, which is not supported; mesh with bars, or 2D or 3D solid elements, of order 1 or 2",
                    raw.label(element.id)
                )));
            }
            for &id in &element.nodes {
                let missing = || {
                    Error::new(format!(
                        "element {} uses node {}, which is not in the file; save the mesh again",
                        raw.label(element.id),
                        id.1
                    ))
                };
                *is_used.get_mut(&id).ok_or_else(missing)? = true;
            }
        }
        for &(id, position) in raw.nodes.iter().filter(|(id, _)| is_used[id]) {
            if !position.iter().all(|x| x.abs() < LARGEST_COORDINATE) {
                return Err(Error::new(format!(
                    "node {} has a coordinate that is not a finite number; mend it",
                    raw.label(id)
                )));
            }
            self.numbers.insert(id, self.mesh.nodes.len());
            self.mesh.nodes.push(position);
        }
        Ok(())
    }

    /// Drops the coordinates past the dimension, which must not vary.
    fn flatten(&mut self) -> Result<()> {
        let mesh = &mut self.mesh;
        let ([low, high], size) = (mesh.bounds(), mesh.size());
        let varies = |axis: usize| high[axis] - low[axis] > FLATNESS * size.max(high[axis].abs());
        if (mesh.dimension..3).any(varies) {
            let place = match mesh.dimension {
                1 => "along the x axis",
                _ => "in the x-y plane",
            };
            return Err(Error::new(format!(
                "the elements are {}D but do not lie {place}; turn the mesh, or save its solid elements too (in Gmsh, give them a physical group)",
                mesh.dimension
            )));
        }
        for node in &mut mesh.nodes {
            node[mesh.dimension..].fill(0.0);
        }
        Ok(())
    }

    fn take_cells(&mut self) -> Result<()> {
        let mut cell_with_nodes = HashMap::new();
        let mut repeats = Vec::new();
        for (place, element) in self.raw.elements.iter().enumerate() {
            let kind = match element.kind {
                Ok(kind) if element.dimension == self.mesh.dimension => kind,
                _ => continue,
            };
            let mut cell = Cell {
                kind,
                nodes: element.nodes.iter().map(|id| self.numbers[id]).collect(),
                section: element.section,
            };
            if !cell.orient(&self.mesh.nodes) {
                return Err(Error::new(format!(
                    "element {} ({kind}) is tangled or flat; mend it, or mesh again",
                    self.raw.label(element.id)
                )));
            }
            let nodes = BTreeSet::from_iter(cell.nodes.iter().copied());
            let number = *cell_with_nodes
                .entry(nodes)
                .or_insert(self.mesh.cells.len());
            self.cell_of_element[place] = Some(number);
            if number == self.mesh.cells.len() {
                self.mesh.cells.push(cell);
                self.element_of_cell.push(place);
            } else if !self.raw.repeats_elements {
                repeats.push(element.id);
            }
        }
        if let Some(&first) = repeats.first() {
            self.warnings.push(format!(
                "element {} has the nodes of an earlier one; such repeats ({} in all) add no stiffness",
                self.raw.label(first),
                repeats.len()
            ));
        }
        Ok(())
    }
}
