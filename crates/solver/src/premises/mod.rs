//! What every solve takes for granted, whatever its data: that the part keeps its shape, that the
//! mesh can show the answer, that a band has a width, and that stresses stay near those measured.

mod geometry;
mod localisation;
mod overstress;
mod resolution;

use ddmorph_diagnostics::rounded;
use ddmorph_fem::Stepper;
use ddmorph_linalg::dense::{norm, squared_gap};
use ddmorph_material::tensor::Tensor;
use serde::{Deserialize, Serialize};

use crate::answer::Answer;
use crate::problem::Body;
pub(crate) use localisation::Softening;
pub(crate) use overstress::overstressed;

/// A strain is uniform if no point's differs from the first's by this share.
const UNIFORM: f64 = 0.01;
const FINITE: &str = "Set kinematics = \"finite\", or lower the load";

/// A premise that does not hold.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Breach {
    Rotation(f64),
    LargeStrain,
    /// A material without a length has softened in a band.
    Localised,
    /// The cells' size across the band, and the band's width.
    CoarseBand([f64; 2]),
    /// Whether the cells are quadrilaterals or hexahedra, which can be cured.
    Locking(bool),
    /// The estimated error, as a share of the force.
    CoarseMesh(f64),
    /// At finite strain, the least disturbance would leave this balance.
    Unstable,
}

/// Breaches of one premise are signs of one cause, and share a warning.
#[derive(PartialEq)]
pub(crate) enum Premise {
    Geometry,
    Mesh,
}

impl Breach {
    pub(crate) fn premise(self) -> Premise {
        match self {
            Self::Rotation(_) | Self::LargeStrain | Self::Unstable => Premise::Geometry,
            _ => Premise::Mesh,
        }
    }

    /// Of a premise's breaches the gravest is told. A known cause is graver than any estimate.
    pub(crate) fn gravity(self) -> f64 {
        match self {
            Self::CoarseMesh(share) => share / (1.0 + share),
            Self::Rotation(angle) => 1.0 + angle,
            _ => 1.0,
        }
    }

    /// The cause and the cure. `place` is where it is worst.
    pub(crate) fn words(self, place: &str) -> [String; 2] {
        match self {
            Self::Rotation(angle) => [
                format!(
                    "the part turns by up to {} rad, and the theory holds for small rotations",
                    rounded(angle)
                ),
                FINITE.into(),
            ],
            Self::LargeStrain => [
                "the strains are not small, and the change of shape would move the force by over a tenth".into(),
                FINITE.into(),
            ],
            Self::Unstable => [
                "the balance is unstable, so the real part would buckle or neck before this".into(),
                "Give the mesh the part's imperfection, such as a slight taper or bow".into(),
            ],
            Self::Localised => [
                format!("the material softens in a band at {place} and has no length, so the falling force depends on the cells' size"),
                "Give it one: `data.material_length` for a crack, or `data.band_width` for a soil".into(),
            ],
            Self::CoarseBand([cell, band]) => [
                format!(
                    "cells of {} are wider than the crack's band of {}, so the crack takes too much work",
                    rounded(cell),
                    rounded(band)
                ),
                format!("Refine the mesh near {place} to {} or less", rounded(band / 10.0)),
            ],
            Self::Locking(is_curable) => [
                "these first-order cells lock where the volume is kept, so the part is too stiff"
                    .into(),
                if is_curable {
                    "Set mesh.integration = \"assumed-strain\""
                } else {
                    "Set mesh.order = 2"
                }
                .into(),
            ],
            Self::CoarseMesh(share) => [
                format!(
                    "the mesh is too coarse for the stresses, and may move the force by {:.0}%",
                    100.0 * share
                ),
                format!("Refine it near {place}, where the report maps the most error"),
            ],
        }
    }
}

/// A breach, with the point where it is worst.
pub(crate) type Finding = (Breach, usize);

/// What the case has chosen, and so what is left to be checked.
#[derive(Default)]
pub(crate) struct Premises {
    pub(crate) doubts_full_integration: bool,
    /// Whether the solve follows large strains and rotations.
    pub(crate) has_finite_kinematics: bool,
}

/// A load step's answer, and what is known of those before it.
#[derive(Clone, Copy)]
pub(crate) struct Situation<'a> {
    pub(crate) body: &'a Body<'a>,
    pub(crate) answer: &'a Answer,
    /// Only regression has one.
    pub(crate) stepper: Option<&'a Stepper<'a>>,
    /// Whether the mesh's error and the change of shape are to be estimated.
    pub(crate) is_estimate_due: bool,
    /// The greatest ∫ s·e dV so far.
    pub(crate) work: f64,
    /// Whether the force falls as the load goes on.
    pub(crate) is_softening: bool,
}

impl Situation<'_> {
    /// Whether a point's material scales its softening to a band of a given width.
    fn has_band(self, point: usize) -> bool {
        (self.stepper).is_some_and(|stepper| stepper.point(point).0.band_width().is_some())
    }
}

impl Premises {
    /// At most one for each premise, which is the most telling.
    pub(crate) fn breaches(&self, now: Situation) -> Vec<Finding> {
        let Situation { body, answer, .. } = now;
        let of_geometry = match self.has_finite_kinematics {
            true => {
                (now.stepper.is_some_and(Stepper::is_unstable)).then_some((Breach::Unstable, 0))
            }
            false => geometry::breach(now),
        };
        let of_known_cause = now.stepper.and_then(|stepper| {
            (now.is_softening
                .then(|| localisation::band(body, stepper, self.has_finite_kinematics)))
            .flatten()
            .or_else(|| resolution::coarse_band(body, stepper))
            .or_else(|| resolution::locking(body, stepper, answer, !self.doubts_full_integration))
        });
        let of_mesh =
            of_known_cause.or_else(|| resolution::coarse_mesh(now, !self.doubts_full_integration));
        of_geometry.into_iter().chain(of_mesh).collect()
    }
}

/// v ⊗ v.
fn dyad([x, y, z]: [f64; 3]) -> Tensor {
    let [yz, xz, xy] = [y * z, x * z, x * y].map(|entry| std::f64::consts::SQRT_2 * entry);
    [x * x, y * y, z * z, yz, xz, xy]
}

fn is_uniform(body: &Body, answer: &Answer) -> bool {
    let (size, states) = (body.strain_size(), &answer.mechanical.values);
    let is_alike = |state: &[f64]| {
        squared_gap(&state[..size], &states[..size]).sqrt() <= UNIFORM * norm(&states[..size])
    };
    states.chunks(2 * size).all(is_alike)
}
