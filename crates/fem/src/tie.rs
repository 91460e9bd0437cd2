//! Ties between surfaces whose meshes differ: the nodes of one follow the cells of the other.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::Links;
use ddmorph_mesh::{Locator, Mesh};
use ddmorph_phase::Space;
use serde::{Deserialize, Serialize};

/// A node is tied within this share of a cell's width, since two meshes of a curve leave gaps.
const GAP: f64 = 0.1;
/// A smaller shape function is rounding, at a node off the facet.
const LEAST_SHAPE: f64 = 1e-8;

/// Two surfaces that move together.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tie {
    pub sets: [String; 2],
}

/// A node, and the shape functions of the other side's nodes at it.
struct TiedNode {
    node: usize,
    shapes: Vec<(usize, f64)>,
}

impl Tie {
    /// Links every field of the finer side's nodes, except the unknowns that `are_taken`.
    pub(crate) fn link(
        &self,
        mesh: &Mesh,
        space: Space,
        are_taken: impl Fn(usize) -> bool,
        links: &mut Links,
    ) -> Result<()> {
        for TiedNode { node, shapes } in self.tied_nodes(mesh)? {
            for field in 0..space.fields() {
                let unknown = |node: usize| node * space.fields() + field;
                if !are_taken(unknown(node)) && !links.is_follower(unknown(node)) {
                    let leaders = shapes.iter().map(|&(node, shape)| (unknown(node), shape));
                    links.add(unknown(node), &Vec::from_iter(leaders));
                }
            }
        }
        Ok(())
    }

    /// Those of the side that has more nodes on the other. The coarser side would leave gaps.
    fn tied_nodes(&self, mesh: &Mesh) -> Result<Vec<TiedNode>> {
        let [first, second] = &self.sets;
        if mesh.set(first)? == mesh.set(second)? {
            // Surfaces that matched were merged when the mesh was read, and lie inside it now.
            if mesh.loaded_facets(first).is_err() {
                return Ok(Vec::new());
            }
            return Err(Error::new(format!(
                "`{first}` and `{second}` have the same nodes; give the surface of each piece as a set of its own"
            )));
        }
        let (forward, backward) = (
            lying_on(mesh, first, second)?,
            lying_on(mesh, second, first)?,
        );
        if forward.is_empty() && backward.is_empty() {
            return Err(Error::new(format!(
                "`{first}` and `{second}` do not lie on each other; give two surfaces that touch"
            )));
        }
        Ok(if backward.len() > forward.len() {
            backward
        } else {
            forward
        })
    }
}

/// The nodes of a `set` that lie on a `surface` without being part of it.
fn lying_on(mesh: &Mesh, set: &str, surface: &str) -> Result<Vec<TiedNode>> {
    let own_nodes = mesh.set(surface)?;
    let facets = mesh.loaded_facets(surface).map_err(|_| {
        Error::new(format!(
            "the set `{surface}` covers no end, edge or face on the boundary; a tie needs two that do"
        ))
    })?;
    let locator = Locator::new(mesh, facets.iter().map(|facet| facet.cell));
    let mut tied = Vec::new();
    for node in mesh.set(set)? {
        if own_nodes.binary_search(&node).is_ok() {
            continue;
        }
        let Some(location) = locator.locate(mesh.nodes[node], GAP).into_iter().next() else {
            continue;
        };
        let mut shapes = location.shapes;
        shapes.retain(|(_, shape)| shape.abs() > LEAST_SHAPE);
        // The sum stays 1, so that a translation strains nothing.
        let sum: f64 = shapes.iter().map(|(_, shape)| shape).sum();
        shapes.iter_mut().for_each(|(_, shape)| *shape /= sum);
        // A node of the cell itself belongs to the surface's own piece.
        if shapes.iter().all(|&(leader, _)| leader != node) {
            tied.push(TiedNode { node, shapes });
        }
    }
    Ok(tied)
}
