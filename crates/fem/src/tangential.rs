//! In a relaxed continuum only curl χ costs energy, so on a surface χ has a tangential part and no
//! normal one. A value on the normal part would hold one layer of cells, and fade as they shrink.

use std::collections::BTreeSet;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_mesh::{Facet, Mesh};
use ddmorph_phase::Space;

use crate::{Condition, coupling};

/// An axis lies along a facet if the normal has less than this along it: a mesh file's rounding.
const MOST_TILT: f64 = 1e-3;

/// χ_ij may be prescribed in whole cells, and on facets along which the axis j lies.
pub(crate) fn check_support(mesh: &Mesh, space: Space, support: &Condition) -> Result<()> {
    for (key, axis) in given_entries(space, support, "chi") {
        let set = mesh.set(&support.set)?;
        let covers = |nodes: &[usize]| nodes.iter().all(|node| set.binary_search(node).is_ok());
        let (mut held, mut is_surface) = (BTreeSet::<usize>::new(), false);
        for (number, cell) in mesh.cells.iter().enumerate() {
            if covers(&cell.nodes) {
                held.extend(&cell.nodes);
            }
            for facet in facets_of(mesh, number) {
                let nodes = cell.facet_nodes(facet.number);
                if covers(&nodes) {
                    is_surface = true;
                    if lies_along(mesh, facet, axis) {
                        held.extend(nodes);
                    }
                }
            }
        }
        let Some(&node) = set.iter().find(|node| !held.contains(node)) else {
            continue;
        };
        let fault = if is_surface {
            "has a part normal to"
        } else {
            "has no edge or face to lie along in"
        };
        let cure = format!("or set `{} = true` beside the displacements", coupling::KEY);
        return Err(refusal(mesh, space, support, &key, fault, node, &cure));
    }
    Ok(())
}

/// A double force m_ij works on χ_ij, so the same holds for it.
pub(crate) fn check_load(mesh: &Mesh, space: Space, load: &Condition) -> Result<()> {
    for (key, axis) in given_entries(space, load, "m") {
        let facets = mesh.loaded_facets(&load.set)?;
        if let Some(facet) = facets.iter().find(|&&facet| !lies_along(mesh, facet, axis)) {
            let node = mesh.cells[facet.cell].facet_nodes(facet.number)[0];
            let (fault, cure) = ("has a part normal to", "or remove it");
            return Err(refusal(mesh, space, load, &key, fault, node, cure));
        }
    }
    Ok(())
}

/// The keys `{symbol}_ij` that a relaxed continuum's condition gives, each with its j.
fn given_entries(space: Space, condition: &Condition, symbol: &str) -> Vec<(String, usize)> {
    let entries = space.micro_basis().into_iter();
    entries
        .map(|entry| (format!("{symbol}_{}", entry.label()), entry.j))
        .filter(|(key, _)| space.continuum.is_relaxed() && condition.values.contains_key(key))
        .collect()
}

fn facets_of(mesh: &Mesh, cell: usize) -> impl Iterator<Item = Facet> {
    (0..mesh.cells[cell].kind.facets().len()).map(move |number| Facet { cell, number })
}

fn lies_along(mesh: &Mesh, facet: Facet, axis: usize) -> bool {
    let points = mesh.surface_points(facet);
    (points.iter()).all(|point| point.normal[axis].abs() < MOST_TILT)
}

fn refusal(
    mesh: &Mesh,
    space: Space,
    condition: &Condition,
    key: &str,
    fault: &str,
    node: usize,
    other_cure: &str,
) -> Error {
    let message = format!(
        "`{key}` {fault} the set `{}` at the node {:?}, and in a {} continuum only χ's tangential part is defined there; give entries whose second axis lies along an edge or a face, {other_cure}",
        condition.set,
        &mesh.nodes[node][..space.dimension],
        space.continuum,
    );
    Error::setting(key, message)
}
