//! `kinematics`: whether the part is balanced in its first shape or in its deformed one.

use ddmorph_diagnostics::{Error, Result};
use serde::Deserialize;

use super::Case;

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Kinematics {
    #[default]
    Small,
    Finite,
}

impl Case {
    pub(crate) fn is_finite(&self) -> bool {
        self.settings.kinematics == Kinematics::Finite
    }

    pub(super) fn check_kinematics(&self) -> Result<()> {
        if self.is_finite() && self.compare == Some(true) {
            return Err(self.locate(Error::setting(
                "kinematics",
                "a [model] runs at small strain, so it supplies data and is no reference here; leave COMPARE out, or remove this",
            )));
        }
        Ok(())
    }
}
