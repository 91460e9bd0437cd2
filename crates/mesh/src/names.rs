//! What a name in a case stands for: nodes to a support, facets to a traction, and cells to a
//! body force.

use ddmorph_diagnostics::{Error, Result};

use crate::mesh::{Groups, is_synonym};
use crate::sides::Side;
use crate::{Facet, Mesh};

/// A hexahedron's.
const MOST_FACETS: usize = 6;

pub(crate) const EMPTY_GROUP_CURE: &str =
    "if Gmsh wrote the file, save it as version 4.1, or without Mesh.SaveAll";

impl Mesh {
    /// The nodes of a named set. Every mesh has the set `all`.
    pub fn set(&self, name: &str) -> Result<Vec<usize>> {
        Ok(match self.set_key(name)? {
            Some(key) => self.sets[key].clone(),
            None => (0..self.nodes.len()).collect(),
        })
    }

    /// The cells of a named region.
    pub fn region(&self, name: &str) -> Option<&[usize]> {
        spelling(&self.regions, name).map(|key| &self.regions[key][..])
    }

    /// The regions that a user has named, each once. Abaqus/CAE starts its own names with `_`.
    pub fn named_regions(&self) -> Vec<(&str, &[usize])> {
        let is_shown = |name: &str| {
            let is_internal = name.starts_with('_') || name.contains("._");
            let is_surface = (0..MOST_FACETS).any(|facet| name.ends_with(&surface_key("", facet)));
            !is_internal && !is_surface && !is_synonym(&self.regions, name)
        };
        let regions = self
            .regions
            .iter()
            .map(|(name, cells)| (&name[..], &cells[..]));
        regions.filter(|(name, _)| is_shown(name)).collect()
    }

    /// Where a traction on `name` acts: on the boundary facets of that surface, or else on those
    /// whose nodes all lie in that set.
    pub fn loaded_facets(&self, name: &str) -> Result<Vec<Facet>> {
        let key = self.set_key(name)?.unwrap_or(name);
        let owners = Vec::from_iter(
            (0..MOST_FACETS).map(|facet| self.regions.get(&surface_key(key, facet))),
        );
        let mut facets = self.boundary();
        if owners.iter().any(Option::is_some) {
            facets.retain(|facet| {
                owners[facet.number].is_some_and(|cells| cells.binary_search(&facet.cell).is_ok())
            });
        } else {
            facets = self.covered(&facets, &self.set(name)?);
        }
        if facets.is_empty() {
            return Err(Error::new(format!(
                "the set `{name}` covers no end, edge or face on the boundary; tractions need one that does, or give a force on its nodes (`fx`, ...)"
            )));
        }
        Ok(facets)
    }

    /// Where a body force on `name` acts: in that region, or else in the cells whose nodes all
    /// lie in that set.
    pub fn loaded_cells(&self, name: &str) -> Result<Vec<usize>> {
        let is_whole = name == "all" && !self.regions.contains_key(name);
        if let Some(cells) = self.region(name).filter(|_| !is_whole) {
            return Ok(cells.to_vec());
        }
        let set = self.set(name)?;
        let is_inside = |&cell: &usize| {
            let mut nodes = self.cells[cell].nodes.iter();
            nodes.all(|node| set.binary_search(node).is_ok())
        };
        let cells = Vec::from_iter((0..self.cells.len()).filter(is_inside));
        if cells.is_empty() {
            return Err(Error::new(format!(
                "the set `{name}` holds no whole cell; give a body force a region, or `all`"
            )));
        }
        Ok(cells)
    }

    /// Makes tractions on the set `name` act on these facets, or, with none, on all that it covers.
    pub(crate) fn define_surface(&mut self, name: &str, sorted_facets: &[Facet]) {
        for number in 0..MOST_FACETS {
            self.regions.remove(&surface_key(name, number));
        }
        for facet in sorted_facets {
            let key = surface_key(name, facet.number);
            self.regions.entry(key).or_default().push(facet.cell);
        }
    }

    /// The key in `sets` that a name stands for. None for `all`.
    fn set_key(&self, name: &str) -> Result<Option<&str>> {
        if name == "all" && !self.sets.contains_key(name) {
            return Ok(None);
        }
        let Some(key) = spelling(&self.sets, name) else {
            let known = Vec::from_iter(self.sets.keys().map(String::as_str).chain(["all"]));
            return Err(Error::new(format!(
                "the mesh has no set `{name}`; use one of: {}",
                known.join(", ")
            )));
        };
        if self.sets[key].is_empty() {
            return Err(Error::new(format!(
                "the mesh file names `{key}`, but gives it no node of the solid; {EMPTY_GROUP_CURE}"
            )));
        }
        if let Some(namesake) = self.namesake_of_side(key) {
            return Err(Error::new(format!(
                "`{key}` is ambiguous: it is a side of the bounding box, and the mesh has another set `{namesake}`; write `{namesake}`, or select the side with a box of another name in [mesh.sets]"
            )));
        }
        Ok(Some(key))
    }

    /// A different set whose name is that of the side `key` in other capitals.
    fn namesake_of_side(&self, key: &str) -> Option<&str> {
        let (side, nodes) = (Side::named(key)?, &self.sets[key]);
        let mut others = self.sets.iter().filter(|(_, other)| *other != nodes);
        let (namesake, _) = others.find(|(name, _)| name.eq_ignore_ascii_case(key))?;
        (side.nodes(self, self.file_tolerance()) == *nodes).then_some(namesake)
    }
}

/// As in Abaqus, facets count from S1.
fn surface_key(name: &str, facet: usize) -> String {
    format!("{name}:S{}", facet + 1)
}

/// The key that is `name`, or else one that differs from it only by capitals and quotes, if all
/// such have the same members.
fn spelling<'a>(groups: &'a Groups, name: &str) -> Option<&'a str> {
    if let Some((key, _)) = groups.get_key_value(name) {
        return Some(key);
    }
    let plain = name.replace('"', "");
    let mut alike = groups
        .iter()
        .filter(|(key, _)| key.eq_ignore_ascii_case(&plain));
    let (key, members) = alike.next()?;
    alike.all(|(_, others)| others == members).then_some(key)
}
