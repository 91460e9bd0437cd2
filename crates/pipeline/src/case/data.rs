//! `[data]`: where a material's data come from, and what is declared of them.

use std::path::PathBuf;

use ddmorph_data::lift::{Declarations, Measure, Multiaxial, Replicates, Tests};
use ddmorph_data::{Copies, ImportSpec, Noise, Sample, Sampling};
use ddmorph_diagnostics::{Error, Result, require_positive};
use ddmorph_linalg::dense::norm;
use ddmorph_softening::ductile::Coupon;
use serde::{Deserialize, Serialize};

use super::axes::Axes;
use super::metal::{Cut, SpecimenSpec};

/// The yield surface is convex for these `data.shear_ratio`.
const SHEAR_RATIOS: std::ops::RangeInclusive<f64> = 0.935..=1.069;

/// With neither `files` nor `cases`, the data come from the case's own reference run.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct DataSpec {
    // A cache goes by the content of these, not by their names.
    #[serde(skip_serializing)]
    pub(crate) files: Vec<PathBuf>,
    #[serde(skip_serializing)]
    pub(crate) cases: Vec<PathBuf>,
    /// Whether the data come from the images of `[fields]`.
    #[serde(skip)]
    pub(crate) is_identified: bool,
    pub(crate) sample: f64,
    pub(crate) sampling: Sampling,
    pub(crate) seed: u64,
    /// Go on with the steps of a reference run that stopped early.
    pub(crate) partial: bool,
    /// Without history, the order of the states is forgotten.
    pub(crate) history: bool,
    pub(crate) import: ImportSpec,
    pub(crate) copies: Copies,
    pub(crate) noise: Option<Noise>,
    // The declarations bear only on files, and the index goes by them only then.
    #[serde(skip_serializing)]
    pub(crate) multiaxial: Option<Multiaxial>,
    #[serde(skip_serializing)]
    pub(crate) poisson: Option<f64>,
    #[serde(skip_serializing)]
    pub(crate) gauge_length: Option<f64>,
    #[serde(skip_serializing)]
    pub(crate) material_length: Option<f64>,
    #[serde(skip_serializing)]
    pub(crate) cell_pressures: Option<Vec<f64>>,
    #[serde(skip_serializing)]
    pub(crate) replicates: Option<Replicates>,
    #[serde(skip_serializing)]
    pub(crate) measure: Option<Measure>,
    #[serde(skip_serializing)]
    pub(crate) coupon: Option<Coupon>,
    #[serde(skip_serializing)]
    pub(crate) shear_ratio: Option<f64>,
    #[serde(skip_serializing)]
    pub(crate) directions: Vec<Cut>,
    #[serde(skip_serializing)]
    pub(crate) specimens: Vec<SpecimenSpec>,
    #[serde(skip_serializing)]
    pub(crate) band_width: Option<f64>,
    #[serde(skip_serializing)]
    pub(crate) void_ratios: Option<Vec<f64>>,
    // These bear on what is learned and how it is used, and not on the index.
    #[serde(skip_serializing)]
    pub(crate) young: Option<f64>,
    #[serde(skip_serializing)]
    pub(crate) axes: Option<Axes>,
}

impl Default for DataSpec {
    fn default() -> Self {
        Self {
            files: Vec::new(),
            cases: Vec::new(),
            is_identified: false,
            sample: 1.0,
            sampling: Sampling::default(),
            seed: 0,
            partial: false,
            history: true,
            import: ImportSpec::default(),
            copies: Copies::default(),
            noise: None,
            multiaxial: None,
            poisson: None,
            gauge_length: None,
            material_length: None,
            cell_pressures: None,
            replicates: None,
            measure: None,
            coupon: None,
            shear_ratio: None,
            directions: Vec::new(),
            specimens: Vec::new(),
            band_width: None,
            void_ratios: None,
            young: None,
            axes: None,
        }
    }
}

impl DataSpec {
    pub(crate) fn sample(&self) -> Sample {
        Sample {
            share: self.sample,
            sampling: self.sampling,
            seed: self.seed,
        }
    }

    pub(crate) fn declarations(&self) -> Declarations {
        Declarations {
            multiaxial: self.multiaxial,
            poisson: self.poisson,
            gauge_length: self.gauge_length,
            material_length: self.material_length,
            cell_pressures: self.cell_pressures.clone(),
            replicates: self.replicates,
        }
    }

    /// The `tests`, with the declarations that only plastic flow has.
    pub(crate) fn declare(&self, tests: Tests) -> Result<Tests> {
        let tests = tests.with_band_width(self.band_width);
        match &self.void_ratios {
            Some(void_ratios) => tests.with_void_ratios(void_ratios),
            None => Ok(tests),
        }
    }

    pub(crate) fn is_own_run(&self) -> bool {
        self.files.is_empty() && self.cases.is_empty() && !self.is_identified
    }

    pub(crate) fn validate(&self) -> Result<()> {
        self.sample().validate()?;
        self.declarations().validate()?;
        self.young
            .map_or(Ok(()), |young| require_positive("young", young))?;
        self.band_width
            .map_or(Ok(()), |width| require_positive("band_width", width))?;
        (self.void_ratios.iter().flatten())
            .try_for_each(|&own| require_positive("void_ratios", own))?;
        self.import
            .validate()
            .map_err(|error| error.under("import"))?;
        self.noise
            .iter()
            .try_for_each(Noise::validate)
            .map_err(|error| error.under("noise"))?;
        self.files
            .iter()
            .try_for_each(|file| ddmorph_data::files_of(file).map(drop))
    }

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
