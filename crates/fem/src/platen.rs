//! A rigid platen: nodes that share one displacement, and carry a total force along it.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::Links;
use ddmorph_mesh::Mesh;
use ddmorph_phase::Space;

use crate::{Condition, Value};

/// The keys of a load that make its set a platen, along each axis.
pub(crate) const KEYS: [&str; 3] = ["platen_fx", "platen_fy", "platen_fz"];

/// A platen's motion along one axis.
pub(crate) struct Platen {
    /// The number of the load that gives it.
    pub(crate) load: usize,
    pub(crate) force: f64,
    /// The displacements that are one, in ascending order.
    pub(crate) unknowns: Vec<usize>,
}

impl Platen {
    /// Those that the `loads` give. `fixed` is in ascending order.
    pub(crate) fn all(
        mesh: &Mesh,
        space: Space,
        loads: &[Condition],
        fixed: &[usize],
    ) -> Result<Vec<Self>> {
        let mut platens = Vec::new();
        for (number, load) in loads.iter().enumerate() {
            for (axis, key) in KEYS.into_iter().enumerate() {
                let refuse = |why: String| Error::setting(key, why).under(number).under("load");
                let force = match load.values.get(key) {
                    None => continue,
                    Some(&Value::Constant(force)) => force,
                    Some(_) => {
                        let why = format!("`{key}` is a total force; give one number");
                        return Err(refuse(why));
                    }
                };
                let nodes = mesh.set(&load.set)?.into_iter();
                let unknowns = Vec::from_iter(nodes.map(|node| node * space.fields() + axis));
                let is_fixed = |unknown: &&usize| fixed.binary_search(unknown).is_ok();
                if let Some(held) = unknowns.iter().find(is_fixed) {
                    let (field, _) = &space.field_names()[axis];
                    let place = &mesh.nodes[held / space.fields()][..space.dimension];
                    return Err(refuse(format!(
                        "the platen cannot move, since a [[fix]] gives `{field}` at its node {place:?}; take that node out of one of the two sets"
                    )));
                }
                platens.push(Self {
                    load: number,
                    force,
                    unknowns,
                });
            }
        }
        Ok(platens)
    }

    /// The unknown that stands for the platen. Platens that share a node have the same one.
    pub(crate) fn leader(&self, links: &Links) -> usize {
        links.resolve(self.unknowns[0])[0].0
    }

    /// Platens come before any other link, so that each unknown has a single leader.
    pub(crate) fn link(&self, links: &mut Links) {
        let leader = self.leader(links);
        for &unknown in &self.unknowns {
            links.add(links.resolve(unknown)[0].0, &[(leader, 1.0)]);
        }
    }
}
