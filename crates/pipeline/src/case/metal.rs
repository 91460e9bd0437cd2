//! The keys of `[data]` that tell how a metal's tests were made, for finite strain.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// An entry of `data.directions`: along which a file's specimens were cut.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(
    untagged,
    expecting = "give an angle from x in degrees, or a direction such as [0, 0, 1]"
)]
pub(crate) enum Cut {
    Angle(f64),
    Axis([f64; 3]),
}

impl Cut {
    pub(crate) fn axis(self) -> [f64; 3] {
        match self {
            Self::Angle(degrees) => [degrees.to_radians().cos(), degrees.to_radians().sin(), 0.0],
            Self::Axis(axis) => axis,
        }
    }
}

/// An entry of `data.specimens`: another test of the same metal.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SpecimenSpec {
    /// Its mesh and its loads.
    pub(crate) case: PathBuf,
    /// Its force against that case's load.
    pub(crate) measured: Vec<PathBuf>,
    /// Whether the records end at its fracture.
    #[serde(default)]
    pub(crate) broke: bool,
}
