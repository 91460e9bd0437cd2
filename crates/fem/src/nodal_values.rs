//! From a condition on a named set to values at the unknowns.

use std::collections::BTreeMap;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_mesh::Mesh;
use ddmorph_phase::Space;

use crate::{Condition, Value, coupling, tangential};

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
        if matches!(value, Value::Switch(_)) != (key == coupling::KEY) {
            let wanted = match value {
                Value::Switch(_) => {
                    "a number, or a linear function such as { constant = 1, y = 0.5 }"
                }
                _ => "true or false",
            };
            return Err(Error::setting(key, format!("`{key}` takes {wanted}")));
        }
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
    let mut keys =
        Vec::from_iter(fields.map(|(field, (key, factor))| (key, Some((field, factor)))));
    if coupling::is_offered(space) {
        keys.push((coupling::KEY.into(), None));
    }
    let values = look_up(condition, &keys)?;
    tangential::check_support(mesh, space, condition)?;
    let mut entries = BTreeMap::new();
    for (field, value) in values {
        let Some((field, factor)) = field else {
            continue;
        };
        for &node in &nodes {
            entries.insert(
                node * space.fields() + field,
                factor * value.at(mesh.nodes[node]),
            );
        }
    }
    Ok(entries)
}
