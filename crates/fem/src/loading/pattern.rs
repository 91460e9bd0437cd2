//! One support or load, resolved to the unknowns.

use std::collections::BTreeMap;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::dense::norm;
use ddmorph_mesh::Mesh;
use ddmorph_phase::Space;

use crate::History;

/// Values whose resultant is a smaller share of their sizes cancel, as a pressure all round does.
const LEAST_RESULTANT: f64 = 1e-6;

/// Values at some of the unknowns, which a history scales.
pub(super) struct Pattern {
    pub(super) entries: BTreeMap<usize, f64>,
    pub(super) history: History,
    /// Whether it has the loading's history, and none of its own.
    pub(super) is_common: bool,
}

impl Pattern {
    pub(super) fn moves(&self, space: Space) -> bool {
        self.entries
            .iter()
            .any(|(&unknown, &value)| value != 0.0 && unknown % space.fields() < space.dimension)
    }

    /// The sum of the values along each axis. None if they cancel.
    pub(super) fn resultant(&self, space: Space) -> Option<[f64; 3]> {
        let (mut resultant, mut sizes) = ([0.0; 3], 0.0);
        for (unknown, value) in &self.entries {
            if unknown % space.fields() < space.dimension {
                resultant[unknown % space.fields()] += value;
                sizes += value.abs();
            }
        }
        (norm(&resultant) > LEAST_RESULTANT * sizes).then_some(resultant)
    }

    pub(super) fn is_active(&self) -> bool {
        self.entries.values().any(|&value| value != 0.0)
    }
}

pub(super) fn fixed_unknowns(
    mesh: &Mesh,
    space: Space,
    supports: &[Pattern],
) -> Result<Vec<usize>> {
    let mut seen = BTreeMap::<usize, (f64, &History)>::new();
    for (number, support) in supports.iter().enumerate() {
        for (&unknown, &value) in &support.entries {
            if let Some((earlier, history)) = seen.insert(unknown, (value, &support.history))
                && ((earlier - value).abs() > 1e-9 * value.abs()
                    || (value != 0.0 && *history != support.history))
            {
                let (key, _) = &space.field_names()[unknown % space.fields()];
                let place = &mesh.nodes[unknown / space.fields()][..space.dimension];
                let message = format!(
                    "an earlier [[fix]] gives `{key}` another value at the node {place:?}; keep one of them"
                );
                return Err(Error::setting(key, message).under(number).under("fix"));
            }
        }
    }
    Ok(seen.into_keys().collect())
}
