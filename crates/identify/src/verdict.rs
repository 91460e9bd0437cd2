//! What was found, what the test cannot tell, and why its data may not be trusted.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::dense::{add_scaled, dot};

use crate::elastic::{Feature, Isotropy};
use crate::history::{LoadCurve, Response};
use crate::specimen::{Observation, linear_stresses};
use crate::{Frame, Specimen, View};

/// The deformation must be this many times the noise that the fit to the mesh keeps.
const LEAST_SIGNAL: f64 = 3.0;
/// Below this share of the mean strain, its variation over the specimen shows nothing.
const LEAST_VARIATION: f64 = 0.05;
/// Beyond this unexplained share of the fields, the stresses may be off by several times as much.
const TOLERATED_MISFIT: f64 = 0.04;
/// A band of damage is only a few cells wide.
const TOLERATED_FILTER_CELLS: f64 = 1.0;
/// Of the peak force.
const TOLERATED_FORCE_MISS: f64 = 0.05;
/// The standard errors of the scale of σ, and of τ and μ, above which it is unsure.
const TOLERATED_ERRORS: [f64; 3] = [0.05, 0.2, 0.2];
/// The share of all nodes, and of those in the grips, that no point needs to see.
const TOLERATED_BLIND_SHARE: f64 = 0.25;
const TOLERATED_OUTLIERS: f64 = 0.1;

pub(crate) fn require_strain(at_peak: &Observation) -> Result<()> {
    let sizes = at_peak.misfit(&at_peak.view.nodal);
    if sizes.signal > LEAST_SIGNAL.powi(2) * sizes.noise {
        return Ok(());
    }
    Err(Error::new(
        "at the greatest force the points move rigidly, within their noise, so there is no strain to pair a stress with; load the specimen further, or check the columns of the displacements",
    ))
}

pub(crate) struct Findings<'a> {
    pub(crate) specimen: &'a Specimen<'a>,
    pub(crate) views: &'a [View],
    pub(crate) curve: &'a LoadCurve,
    pub(crate) frames: &'a [Frame],
    pub(crate) response: Response,
    pub(crate) features: &'a [Feature],
    pub(crate) isotropy: &'a Isotropy,
    pub(crate) misfit: f64,
    /// Over which ∇²q is smoothed.
    pub(crate) filter_cells: f64,
}

impl Findings<'_> {
    fn is_nonlinear(&self) -> bool {
        (self.features.iter()).any(|&feature| feature != Feature::Anisotropy)
    }

    pub(crate) fn description(&self) -> String {
        let is_isotropic = (self.features.iter()).all(|&feature| feature == Feature::Nonlinearity);
        let symmetry = if is_isotropic {
            "an isotropic"
        } else {
            "an anisotropic"
        };
        let response = match self.response {
            Response::Elastic if self.is_nonlinear() => "whose stress is nonlinear in its strain",
            Response::Elastic => "whose stress is linear in its strain",
            Response::Softening => "that softens, with the damage q = 1 − √(secant / modulus)",
            Response::Plastic => "that unloads to a permanent set, with the dissipated work as q",
        };
        format!("{symmetry} material {response}")
    }

    pub(crate) fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        let unloads = self.curve.turns().iter().any(Option::is_some);
        if self.response == Response::Elastic && self.is_nonlinear() && !unloads {
            notes.push("the test never unloads, so it cannot tell elasticity from plasticity; the data are written as elastic, and hold only while the load rises".into());
        }
        if let [_, relative, gradient] = self.isotropy.errors[..] {
            let has_symmetric_part = (self.specimen.space.micro_basis().iter())
                .any(|part| part.tensor[part.i][part.j] + part.tensor[part.j][part.i] != 0.0);
            let how = if has_symmetric_part {
                "forces alone do not fix the scale of τ and μ, since (σ + (1 − s)τ, sτ, sμ) is balanced for any s; it is fixed by requiring an energy, that is symmetric moduli"
            } else {
                "balance fixes the scale of τ and μ, since a symmetric σ cannot take up a skew τ"
            };
            notes.push(format!(
                "{how}. Its standard error is {:.1}% for τ and {:.1}% for μ",
                100.0 * relative,
                100.0 * gradient
            ));
        }
        if self.views.iter().all(|view| view.noise.is_none()) {
            notes.push("there are hardly more points than nodes, so the noise cannot be measured; a coarser mesh would show it".into());
        }
        notes
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.misfit > TOLERATED_MISFIT {
            warnings.push(format!(
                "no balanced stress was found for {:.1}% of the measured fields, beyond their noise: the material may be uneven or have a memory that `fields.response` does not cover, the forces may belong to other images, or the case's grips may not be the test's",
                100.0 * self.misfit
            ));
        }
        let misses = self
            .frames
            .iter()
            .map(|at| (at.identified_force - at.force).abs());
        let miss = misses.fold(0.0, f64::max) / self.curve.forces[self.curve.peak()].abs();
        if miss > TOLERATED_FORCE_MISS {
            warnings.push(format!(
                "the identified stresses miss the load cell by up to {:.0}% of its peak; take images more often and more finely where the force changes fast",
                100.0 * miss
            ));
        }
        if self.response == Response::Softening && self.filter_cells > TOLERATED_FILTER_CELLS {
            warnings.push(format!(
                "the noise blurs ∇²q over {:.1} cells, so the material's length, and any force after a peak, may be off by tens of percent; image a smaller region, or average several images at each load",
                self.filter_cells
            ));
        }
        if self.specimen.space.dimension > 1 && self.variation() < LEAST_VARIATION {
            warnings.push(format!(
                "the field is uniform (its strain varies by {:.1}%), so it shows one state an image, and nothing of any other direction of strain; test a specimen with a hole or a notch",
                100.0 * self.variation()
            ));
        }
        let errors = self.isotropy.errors.iter().zip(TOLERATED_ERRORS);
        for ((&error, tolerated), name) in errors.zip(["σ", "τ", "μ"]) {
            if error > tolerated && !self.is_nonlinear() {
                warnings.push(format!(
                    "the scale of {name} is unsure by {:.0}%: its strain is too small or too even beside the noise and the misfit; load further, or use a sharper notch",
                    100.0 * error
                ));
            }
        }
        warnings.extend(self.coverage_warnings());
        warnings
    }

    /// The standard deviation of the strain at the peak over its root mean square, in energy.
    fn variation(&self) -> f64 {
        let (specimen, strains) = (self.specimen, &self.frames[self.curve.peak()].strains);
        let (size, moduli) = (specimen.space.strain_size(), &self.isotropy.moduli);
        let volume: f64 = specimen.grid.weights().iter().sum();
        let mut mean = vec![0.0; size];
        for (strain, weight) in strains.chunks(size).zip(specimen.grid.weights()) {
            add_scaled(&mut mean, weight / volume, strain);
        }
        let total = specimen.integral(strains, &linear_stresses(moduli, strains)) / volume;
        let uniform = dot(&mean, &linear_stresses(moduli, &mean));
        (1.0 - uniform / total).max(0.0).sqrt()
    }

    fn coverage_warnings(&self) -> Vec<String> {
        let view = &self.views[self.curve.peak()];
        let blind_share = |nodes: Vec<usize>| {
            nodes.iter().filter(|&&node| !view.sees(node)).count() as f64 / nodes.len() as f64
        };
        let fields = self.specimen.space.fields();
        let in_grips = (self.specimen.cell.loaded.iter()).map(|unknown| unknown / fields);
        let all = (0..view.sampling.size()).collect();
        let mut warnings = Vec::new();
        for (nodes, name) in [(all, "nodes"), (in_grips.collect(), "nodes in the grips")] {
            let share = blind_share(nodes);
            if share > TOLERATED_BLIND_SHARE {
                warnings.push(format!(
                    "too few points: none bears on {:.0}% of the {name}; use a coarser mesh, and end it where the points do",
                    100.0 * share
                ));
            }
        }
        let outliers = view.census.outliers.len() as f64;
        if outliers > TOLERATED_OUTLIERS * (outliers + view.census.used as f64) {
            warnings.push(format!(
                "{outliers} points at the greatest force are outliers, too many to tell from the rest; correlate the images again"
            ));
        }
        warnings
    }
}
