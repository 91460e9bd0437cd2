//! `[initial]`: how the part is found before its first step.

use ddmorph_diagnostics::{Error, Result, require_positive};
use serde::{Deserialize, Serialize};

/// Stresses are effective, and positive in compression.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct InitialSpec {
    /// In every direction, or with `k0` on the ground's surface.
    pub(crate) pressure: Option<f64>,
    /// The horizontal stress over the vertical one, in level ground under the case's own weight.
    pub(crate) k0: Option<f64>,
    pub(crate) void_ratio: Option<f64>,
    /// Whether the water stays in the pores from then on.
    pub(crate) undrained: bool,
}

impl InitialSpec {
    pub(crate) fn has_stress(&self) -> bool {
        self.pressure.is_some_and(|pressure| pressure > 0.0) || self.k0.is_some()
    }

    pub(super) fn validate(&self, dimension: usize) -> Result<()> {
        let given = [
            ("pressure", self.pressure.filter(|&own| own != 0.0)),
            ("k0", self.k0),
            ("void_ratio", self.void_ratio),
        ];
        for (key, value) in given {
            value.map_or(Ok(()), |value| require_positive(key, value))?;
        }
        match self.k0.is_some() && dimension == 1 {
            true => Err(Error::setting(
                "k0",
                "a bar has no horizontal stress; remove this",
            )),
            false => Ok(()),
        }
    }
}
