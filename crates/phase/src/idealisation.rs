use std::fmt;

use serde::{Deserialize, Serialize};

/// What a 2D body stands for. A bar and a solid have the default, which means nothing there.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Idealisation {
    /// A slice of a long body: ε_zz = 0.
    #[default]
    PlaneStrain,
    /// A thin plate: σ_zz = 0.
    PlaneStress,
    /// A body of revolution. x is the radius, y the axis and z the hoop direction: ε_zz = u_x / x.
    Axisymmetric,
}

impl Idealisation {
    pub const ALL: [Self; 3] = [Self::PlaneStrain, Self::PlaneStress, Self::Axisymmetric];

    /// As a case file spells it.
    fn name(self) -> &'static str {
        match self {
            Self::PlaneStrain => "plane-strain",
            Self::PlaneStress => "plane-stress",
            Self::Axisymmetric => "axisymmetric",
        }
    }

    /// For a message or a report.
    pub fn in_words(self) -> &'static str {
        match self {
            Self::PlaneStrain => "plane strain",
            Self::PlaneStress => "plane stress",
            Self::Axisymmetric => {
                "axisymmetric (x is the radius, zz the hoop, and forces are over the full circle)"
            }
        }
    }

    pub(crate) fn is_default(&self) -> bool {
        *self == Self::default()
    }
}

impl fmt::Display for Idealisation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
