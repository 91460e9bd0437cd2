//! Why the data may not support a point's state, and what test would.

use serde::{Deserialize, Serialize};

/// What the data lack.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Gap {
    /// Any state near this one, at this relative distance.
    States {
        distance: f64,
    },
    Direction,
    Strain {
        reached: f64,
        in_data: f64,
    },
    Unloading,
    Reversal,
    Damage {
        reached: f64,
        in_data: f64,
    },
    Length,
    Pressure {
        reached: f64,
        in_data: f64,
    },
    LodeAngle {
        reached: f64,
        in_data: f64,
    },
    PlasticStrain {
        reached: f64,
        in_data: f64,
    },
    Scatter {
        share: f64,
    },
}

#[derive(Clone, Copy)]
pub(crate) struct Doubt {
    /// How far the point lies outside what the data support. Above 1 it is doubtful.
    pub(crate) size: f64,
    pub(crate) gap: Gap,
    /// The energy per volume that may be wrong if it is.
    pub(crate) energy_at_stake: f64,
}

impl Default for Doubt {
    fn default() -> Self {
        Self::NONE
    }
}

impl Doubt {
    pub(crate) const NONE: Self = Self {
        size: 0.0,
        gap: Gap::Direction,
        energy_at_stake: 0.0,
    };

    pub(crate) fn is_doubtful(&self) -> bool {
        self.size > 1.0
    }

    /// The graver of two.
    pub(crate) fn or(self, other: Self) -> Self {
        let is_graver = match self.is_doubtful() && other.is_doubtful() {
            true => (other.energy_at_stake, other.size) > (self.energy_at_stake, self.size),
            false => other.size > self.size,
        };
        if is_graver { other } else { self }
    }
}

/// Four significant digits, without an exponent.
pub(crate) fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}

impl Gap {
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other)
    }

    /// What was met, as a clause.
    pub(crate) fn finding(&self) -> String {
        let beyond = |what: &str, reached: f64, in_data: f64| {
            format!(
                "{what} reaches {}, and the data stop at {}",
                rounded(reached),
                rounded(in_data)
            )
        };
        match *self {
            Self::States { distance } => {
                format!("the state is {:.0}% from the data", 100.0 * distance)
            }
            Self::Direction => "the strain has a direction that no test had".into(),
            Self::Strain { reached, in_data } => beyond("the strain", reached, in_data),
            Self::Unloading => "the material unloads, and no test did".into(),
            Self::Reversal => "the material yields after a turn unlike any in the data".into(),
            Self::Damage { reached, in_data } => beyond("q", reached, in_data),
            Self::Length => {
                "damage is uneven, and the data do not fix the material's length".into()
            }
            Self::Pressure { reached, in_data } => {
                beyond("the mean stress at yield", reached, in_data)
            }
            Self::LodeAngle { reached, in_data } => beyond(
                "the Lode angle in degrees",
                reached.to_degrees(),
                in_data.to_degrees(),
            ),
            Self::PlasticStrain { reached, in_data } => {
                beyond("the plastic strain", reached, in_data)
            }
            Self::Scatter { share } => format!("the data disagree by {:.0}%", 100.0 * share),
        }
    }

    /// The test that would close the gap, as a sentence without its stop.
    pub(crate) fn cure(&self) -> String {
        match *self {
            Self::States { .. } => "Add a test of a specimen whose points pass through such states".into(),
            Self::Direction => {
                "Add a test that strains the material as it is strained there, or declare isotropy with `data.copies`".into()
            }
            Self::Strain { reached, .. } => format!("Add a test that goes on to a strain of {}", rounded(reached)),
            Self::Unloading => "Add a test that unloads from about that strain".into(),
            Self::Reversal => "Add a cyclic test with about that amplitude".into(),
            Self::Damage { .. } => "Add a test that goes on until its crack has formed, with q measured in it".into(),
            Self::Length => "Add more points of a notched specimen, with their `q_laplacian`".into(),
            Self::Pressure { reached, .. } => {
                format!("Add a triaxial test that yields at a mean stress near {}", rounded(reached))
            }
            Self::LodeAngle { reached, .. } => {
                let tests = ["triaxial extension or tension", "shear or plane-strain", "triaxial compression"];
                format!("Add a {} test", tests[((reached.to_degrees() / 20.0) as usize).min(2)])
            }
            Self::PlasticStrain { reached, .. } => {
                format!("Add a test that goes on to a plastic strain of {}", rounded(reached))
            }
            Self::Scatter { .. } => "Check that the tests are of one material at one rate, and repeat those that differ".into(),
        }
    }
}
