//! From a condition on a named set to values at the unknowns.

use std::collections::BTreeMap;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_mesh::Mesh;
use ddmorph_phase::Space;

use crate::{Condition, Value};

/// A condition's values, each with what its key means among the `known` ones.
pub(crate) fn look_up<Meaning: Copy>(
    condition: &Condition,
    known: &[(String, Meaning)],
) -> Result<Vec<(Meaning, Value)>> {
    let keys = Vec::from_iter(known.iter().map(|(key, _)| key.as_str())).join(", ");
    if condition.values.is_empty() {
        let message = format!("this gives no value; add one of: {keys}");
        return Err(Error::setting("set", message));
    }
    let mut values = Vec::new();
    for (key, &value) in &condition.values {
        let Some(&(_, meaning)) = known.iter().find(|(known, _)| known == key) else {
            let message = format!(
                "unknown key `{key}` for this mesh and continuum; use one of: set, history, {keys}"
            );
            return Err(Error::setting(key, message));
        };
        if !value.at([1.0; 3]).is_finite() {
            let message = format!("`{key}` is not finite; give a number");
            return Err(Error::setting(key, message));
        }
        values.push((meaning, value));
    }
    Ok(values)
}

pub(crate) fn prescribed_values(
    mesh: &Mesh,
    space: Space,
    condition: &Condition,
) -> Result<BTreeMap<usize, f64>> {
    let nodes = mesh
        .set(&condition.set)
        .map_err(|error| error.under("set"))?;
    let fields = space.field_names().into_iter().enumerate();
    let keys = Vec::from_iter(fields.map(|(field, (key, factor))| (key, (field, factor))));
    let mut entries = BTreeMap::new();
    for ((field, factor), value) in look_up(condition, &keys)? {
        for &node in &nodes {
            entries.insert(
                node * space.fields() + field,
                factor * value.at(mesh.nodes[node]),
            );
        }
    }
    Ok(entries)
}
