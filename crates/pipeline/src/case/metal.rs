//! The keys of `[data]` that tell how a metal's tests were made, for finite strain.

use std::path::PathBuf;

use ddmorph_data::lift::Multiaxial;
use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::dense::norm;
use serde::{Deserialize, Serialize};

use super::DataSpec;

/// The yield surface is convex for these `data.shear_ratio`.
const SHEAR_RATIOS: std::ops::RangeInclusive<f64> = 0.935..=1.069;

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

impl DataSpec {
    /// The first of the keys that only a ductile material at finite strain can use.
    pub(crate) fn key_of_a_metal(&self) -> Option<&'static str> {
        let keys = [
            ("coupon", self.coupon.is_some()),
            ("directions", !self.directions.is_empty()),
            ("specimens", !self.specimens.is_empty()),
            ("shear_ratio", self.shear_ratio.is_some()),
        ];
        keys.into_iter().find(|own| own.1).map(|own| own.0)
    }

    pub(super) fn validate_metal(&self, is_finite: bool) -> Result<()> {
        let Some(key) = self.key_of_a_metal() else {
            return Ok(());
        };
        if !is_finite {
            return Err(Error::setting(
                key,
                "this is for a metal at finite strain; put `kinematics = \"finite\"` at the top of the case, or remove it",
            ));
        }
        if self.multiaxial != Some(Multiaxial::Ductile) {
            return Err(Error::setting(
                key,
                "this is for the tensile tests of a metal; declare `data.multiaxial = \"ductile\"`, or remove it",
            ));
        }
        if let Some(coupon) = &self.coupon {
            coupon.validate().map_err(|error| error.under("coupon"))?;
        }
        if let Some(ratio) = self
            .shear_ratio
            .filter(|ratio| !SHEAR_RATIOS.contains(ratio))
        {
            let (least, most) = SHEAR_RATIOS.into_inner();
            return Err(Error::setting(
                "shear_ratio",
                format!(
                    "the yield surface is not convex at {ratio}; give {least} to {most}, where 1 is von Mises's"
                ),
            ));
        }
        let (cuts, files) = (self.directions.len(), self.files.len());
        if cuts > 0 && cuts != files {
            return Err(Error::setting(
                "directions",
                format!(
                    "there are {cuts} directions for {files} file(s); give one for each of `data.files`"
                ),
            ));
        }
        if !self
            .directions
            .iter()
            .all(|cut| norm(&cut.axis()).is_normal())
        {
            return Err(Error::setting(
                "directions",
                "give each a finite angle, or a vector other than zero",
            ));
        }
        for (number, specimen) in self.specimens.iter().enumerate() {
            let blame = |key: &str, error: Error| error.under(key).under(number).under("specimens");
            ddmorph_text::check_file(&specimen.case).map_err(|error| blame("case", error))?;
            for file in &specimen.measured {
                ddmorph_data::files_of(file).map_err(|error| blame("measured", error))?;
            }
        }
        Ok(())
    }
}
