//! Why the data may not support a point's state, and what test would.

use ddmorph_diagnostics::rounded;
use serde::{Deserialize, Serialize};

/// What the data lack.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Gap {
    /// Any state near this one.
    States {
        /// To the nearest, as a share of the state's size.
        distance: f64,
    },
    /// A strain in this direction.
    Direction,
    /// So large a strain.
    Strain {
        /// The point's strain.
        reached: f64,
        /// The nearest in the data.
        in_data: f64,
    },
    /// Any unloading.
    Unloading,
    /// Yield after such a turn.
    Reversal,
    /// So much damage.
    Damage {
        /// The point's q.
        reached: f64,
        /// The nearest in the data.
        in_data: f64,
    },
    /// The material's length.
    Length,
    /// Yield at this mean stress.
    Pressure {
        /// The point's mean stress.
        reached: f64,
        /// The nearest in the data.
        in_data: f64,
    },
    /// Yield at this Lode angle.
    LodeAngle {
        /// The point's angle, in radians.
        reached: f64,
        /// The nearest in the data.
        in_data: f64,
    },
    /// So much plastic flow.
    PlasticStrain {
        /// The point's accumulated plastic strain.
        reached: f64,
        /// The nearest in the data.
        in_data: f64,
    },
    /// Agreement among themselves.
    Scatter {
        /// Their scatter, as a share of the stress.
        share: f64,
    },
    /// Loading at this rate.
    Rate {
        /// The point's rate of strain.
        reached: f64,
        /// The nearest in the data.
        in_data: f64,
    },
    /// So long a time under load.
    Hold {
        /// Since the loading began.
        time: f64,
    },
    /// So high a stress without a crack.
    Strength {
        /// The point's stress, over the greatest in the data.
        ratio: f64,
    },
    /// A test at so low a confining pressure.
    Confinement {
        /// The point's least compression.
        reached: f64,
        /// The lowest that was tested.
        in_data: f64,
    },
    /// A test at this void ratio.
    Density {
        /// The case's void ratio.
        reached: f64,
        /// The nearest in the data.
        in_data: f64,
    },
    /// Nothing: they are at several densities, and the case does not say which it has.
    UnknownDensity,
    /// Compression without shear, to so high a confinement.
    Compression {
        /// The point's greatest confinement.
        reached: f64,
    },
    /// Nothing: it is the learned material that does not reproduce them.
    Misfit {
        /// Its miss, as a share of the stress.
        error: f64,
    },
    /// What a metal does once it has begun to break.
    Fracture,
}

/// How far a point lies outside what its material is known for.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Doubt {
    /// Above 1 the point is doubtful.
    pub size: f64,
    /// Why.
    pub gap: Gap,
    /// The energy per volume that may be wrong if it is.
    pub energy_at_stake: f64,
}

impl Default for Doubt {
    fn default() -> Self {
        Self::NONE
    }
}

impl Doubt {
    /// No doubt.
    pub const NONE: Self = Self {
        size: 0.0,
        gap: Gap::Direction,
        energy_at_stake: 0.0,
    };

    /// A doubt that puts no energy at stake yet.
    #[inline]
    pub fn new(size: f64, gap: Gap) -> Self {
        Self {
            size,
            gap,
            ..Self::NONE
        }
    }

    /// With this energy at stake.
    #[inline]
    #[must_use]
    pub fn staking(self, energy_at_stake: f64) -> Self {
        Self {
            energy_at_stake,
            ..self
        }
    }

    /// Whether its size is above 1.
    #[inline]
    pub fn is_doubtful(&self) -> bool {
        self.size > 1.0
    }

    /// The graver of two.
    #[inline]
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        let is_graver = match self.is_doubtful() && other.is_doubtful() {
            true => (other.energy_at_stake, other.size) > (self.energy_at_stake, self.size),
            false => other.size > self.size,
        };
        if is_graver { other } else { self }
    }
}

impl Gap {
    /// Whether both are of one kind.
    pub fn is_like(&self, other: &Self) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other)
    }

    /// What was met, as a clause.
    pub fn finding(&self) -> String {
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
            Self::Strength { ratio } => format!(
                "the stress is {} times the greatest in the data, and no crack relieves it",
                rounded(ratio)
            ),
            Self::Confinement { reached, in_data } => {
                beyond("the confining pressure at yield", reached, in_data)
            }
            Self::Density { reached, in_data } => beyond("the void ratio", reached, in_data),
            Self::UnknownDensity => {
                "the tests are at several densities, and the case names none".into()
            }
            Self::Compression { reached } => format!(
                "the soil is pressed together to a confinement of {}, and no test was",
                rounded(reached)
            ),
            Self::Rate { reached, in_data } => beyond("the rate of strain", reached, in_data),
            Self::Hold { time } => format!(
                "the load is held until the time {}, and no test was so slow",
                rounded(time)
            ),
            Self::Fracture => "the metal is strained past its fracture".into(),
            Self::Misfit { error } => format!(
                "the learned material misses the data's stress by {:.0}%",
                100.0 * error
            ),
        }
    }

    /// The test that would close the gap, as a sentence without its stop.
    pub fn cure(&self) -> String {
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
            Self::Strength { .. } => "Refine the mesh there, or give the material a wider band".into(),
            Self::Confinement { reached, .. } => format!("Add a triaxial test at a cell pressure near {}", rounded(reached.max(0.0))),
            Self::Density { reached, .. } => format!("Add triaxial tests at a void ratio near {}", rounded(reached)),
            Self::UnknownDensity => "Give `initial.void_ratio`".into(),
            Self::Compression { .. } => "Add an oedometer test that goes so far".into(),
            Self::Rate { reached, .. } => format!("Add a test at a rate of strain near {}", rounded(reached)),
            Self::Hold { time } => format!("Add a creep or relaxation test that lasts about {}", rounded(time)),
            Self::Fracture => "No test here shows how the crack runs on, so take the first such step for the part's limit".into(),
            Self::Misfit { .. } => {
                "The fault is ddmorph's and not the data's: none of its forms holds this material. The report shows where it misses".into()
            }
        }
    }
}
