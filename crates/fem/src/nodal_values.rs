//! From a condition on a named set to values at the unknowns.

use std::collections::BTreeMap;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::dense::norm;
use ddmorph_mesh::Mesh;
use ddmorph_phase::Space;

use crate::element::facet_samples;
use crate::{Condition, Value};

/// A value, with its key's place among the keys that a condition may have.
type Keyed = (usize, Value);

/// A condition's nodes and values.
fn look_up(
    mesh: &Mesh,
    condition: &Condition,
    keys: &[String],
) -> Result<(Vec<usize>, Vec<Keyed>)> {
    let nodes = mesh
        .set(&condition.set)
        .map_err(|error| error.under("set"))?;
    if condition.values.is_empty() {
        return Err(Error::setting(
            "set",
            format!("this gives no value; add one of: {}", keys.join(", ")),
        ));
    }
    let place = |(key, &value): (&String, &Value)| match keys.iter().position(|known| known == key)
    {
        Some(_) if !value.at([1.0; 3]).is_finite() => Err(Error::setting(
            key,
            format!("`{key}` is not finite; give a number"),
        )),
        Some(field) => Ok((field, value)),
        None => Err(Error::setting(
            key,
            format!(
                "unknown key `{key}` for this mesh and continuum; use one of: set, history, {}",
                keys.join(", ")
            ),
        )),
    };
    Ok((
        nodes,
        condition.values.iter().map(place).collect::<Result<_>>()?,
    ))
}

pub(crate) fn prescribed_values(
    mesh: &Mesh,
    space: Space,
    condition: &Condition,
) -> Result<BTreeMap<usize, f64>> {
    let (keys, factors): (Vec<_>, Vec<_>) = space.field_names().into_iter().unzip();
    let (nodes, values) = look_up(mesh, condition, &keys)?;
    let mut entries = BTreeMap::new();
    for node in nodes {
        entries.extend(values.iter().map(|&(field, value)| {
            (
                node * space.fields() + field,
                factors[field] * value.at(mesh.nodes[node]),
            )
        }));
    }
    Ok(entries)
}

/// Integrates tractions over the boundary facets whose nodes all lie in the set.
pub(crate) fn nodal_loads(
    mesh: &Mesh,
    space: Space,
    condition: &Condition,
) -> Result<BTreeMap<usize, f64>> {
    let conjugate = |(name, factor): (String, f64)| {
        (name.replacen('u', "t", 1).replacen("chi", "m", 1), factor)
    };
    let (mut keys, factors): (Vec<_>, Vec<_>) =
        space.field_names().into_iter().map(conjugate).unzip();
    keys.push("pressure".into());
    let (set, values) = look_up(mesh, condition, &keys)?;
    let mut entries = BTreeMap::<usize, f64>::new();
    for owners in mesh.facet_owners() {
        let [(cell, facet)] = owners[..] else {
            continue;
        };
        let cell = &mesh.cells[cell];
        let nodes: Vec<_> = cell.kind.facets()[facet]
            .iter()
            .map(|&local| cell.nodes[local])
            .collect();
        if !nodes.iter().all(|node| set.binary_search(node).is_ok()) {
            continue;
        }
        let corners: Vec<_> = nodes.iter().map(|&node| mesh.nodes[node]).collect();
        let scale = if mesh.dimension == 1 && facet == 0 {
            -cell.section
        } else {
            cell.section
        };
        for sample in facet_samples(nodes.len()) {
            let area = sample.area_vector(&corners).map(|entry| entry * scale);
            for (&node, jet) in nodes.iter().zip(&sample.jets) {
                for &(field, value) in &values {
                    let share = jet[0] * value.at(sample.position(&corners));
                    let mut add = |field, force| {
                        *entries.entry(node * space.fields() + field).or_default() += force
                    };
                    match factors.get(field) {
                        Some(factor) => add(field, share * factor * norm(&area)),
                        None => {
                            (0..space.dimension).for_each(|axis| add(axis, -share * area[axis]))
                        }
                    }
                }
            }
        }
    }
    if entries.is_empty() {
        let message = format!(
            "the set `{}` covers no end, edge or face on the boundary; loads need one that does",
            condition.set
        );
        return Err(Error::setting("set", message));
    }
    Ok(entries)
}
