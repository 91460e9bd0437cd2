//! A brittle solid: it softens in a band, unloads along its secant, and its cracks close.
//!
//! The curves are turned into the rows of a damage field that gives them back:
//! `tension` parts the curve at its peak, `band` finds the stiffness a(q) with which a band opens as
//! the softening says, `split` says which strains open a crack, and `rows` writes the paths.

mod band;
mod rows;
mod split;
mod tension;

use ddmorph_dataset::units::Quantity;
use ddmorph_dataset::{Dataset, Units};
use ddmorph_diagnostics::{Error, Result, require_positive, rounded};
use ddmorph_linalg::scalars::bisect;
use ddmorph_phase::{Moduli, Space};
use serde::{Deserialize, Serialize};

use crate::account::{number, with_unit};
use band::Band;
pub use rows::BrittleSolid;

/// c₁ in D = c₁C. A curve says nothing of χ, and so weak a coupling changes no force by more.
const MICRO_COUPLING: f64 = 0.01;
/// A curve that falls to this share of its peak is complete, and its last straight piece goes on to zero.
const COMPLETE: f64 = 0.05;
/// The narrower a band, the less q it takes to halve the stiffness. The solver resolves no less than this.
const LEAST_KNEE: f64 = 5e-5;

/// What is known of a brittle material.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Brittle {
    young: f64,
    poisson: f64,
    /// The width of a crack's band.
    material_length: f64,
    /// [inelastic strain over stress, stress] in tension, from the elastic limit to the peak.
    hardening: Vec<[f64; 2]>,
    /// [opening, stress] from the peak on. The opening rises and the stress falls.
    softening: Vec<[f64; 2]>,
    /// [strain, stress] in compression, as sizes, from the elastic limit to the peak.
    compression: Vec<[f64; 2]>,
}

impl Brittle {
    /// From [strain, stress] in each test, as sizes. `compression` may be empty. The strain in
    /// tension was measured over `gauge_length`, which held one crack.
    pub fn from_curves(
        tension: &[[f64; 2]],
        compression: &[[f64; 2]],
        young: f64,
        poisson: f64,
        gauge_length: f64,
        material_length: f64,
    ) -> Result<Self> {
        require_positive("gauge_length", gauge_length)?;
        let (hardening, softening) = tension::part_at_peak(tension, young, gauge_length)?;
        Ok(Self {
            hardening,
            compression: tension::up_to_peak(compression, young),
            ..Self::from_softening(&softening, young, poisson, material_length)?
        })
    }

    /// From [opening, stress] across a crack, in a material that is linear up to its strength.
    pub fn from_softening(
        softening: &[[f64; 2]],
        young: f64,
        poisson: f64,
        material_length: f64,
    ) -> Result<Self> {
        require_positive("material_length", material_length)?;
        let falls = |pair: &[[f64; 2]]| {
            pair[1][0] >= pair[0][0] && pair[1][1] < pair[0][1] && pair[1][1] >= 0.0
        };
        let (Some(&[0.0, strength]), Some(&[opening, _])) = (softening.first(), softening.last())
        else {
            return Err(Error::new("the softening must start at an opening of 0"));
        };
        if !(opening > 0.0 && opening.is_finite() && softening.windows(2).all(falls)) {
            return Err(Error::new(
                "the crack must open as its stress falls; check the curve past its peak",
            ));
        }
        Ok(Self {
            young,
            poisson,
            material_length,
            hardening: vec![[0.0, strength]],
            softening: softening.to_vec(),
            compression: Vec::new(),
        })
    }

    /// The same material in other units. A number without a unit stays as it is.
    pub fn converted(&self, from: &Units, to: &Units) -> Self {
        let [length, stress] = [Quantity::Length, Quantity::Stress].map(|quantity| {
            let sizes = from.size(quantity).zip(to.size(quantity));
            sizes.map_or(1.0, |(from, to)| from / to)
        });
        let scaled = |curve: &[[f64; 2]], abscissa: f64| {
            Vec::from_iter(curve.iter().map(|&[x, y]| [x * abscissa, y * stress]))
        };
        Self {
            young: self.young * stress,
            poisson: self.poisson,
            material_length: self.material_length * length,
            hardening: scaled(&self.hardening, 1.0 / stress),
            softening: scaled(&self.softening, length),
            compression: scaled(&self.compression, 1.0),
        }
    }

    /// The material in one space.
    pub fn solid(&self, space: Space) -> Result<BrittleSolid> {
        let micro_length = self.material_length / std::f64::consts::PI;
        let moduli = Moduli::new(self.young, self.poisson, MICRO_COUPLING, micro_length);
        BrittleSolid::new(&moduli, space, self.band())
    }

    pub fn dataset(&self, space: Space) -> Result<Dataset> {
        let (solid, last_share) = (self.solid(space)?, self.last_share());
        if solid.secant(LEAST_KNEE) < 0.5 {
            let knee = bisect([0.0, LEAST_KNEE], |q| solid.secant(q) > 0.5);
            let least = rounded(1.05 * self.material_length * LEAST_KNEE / knee);
            let message = format!(
                "so narrow a band cannot be lifted for this curve; give a `material_length` of {least} or more"
            );
            return Err(Error::setting("material_length", message));
        }
        let measured_down_to = if last_share > COMPLETE {
            last_share
        } else {
            0.0
        };
        let mut dataset = solid.cracking_paths(measured_down_to);
        dataset.append(solid.crushing_paths(&self.compression));
        Ok(dataset)
    }

    /// The work that parts a unit of area.
    pub fn fracture_energy(&self) -> f64 {
        self.band().fracture_energy()
    }

    /// What the dataset holds that no curve has shown, a sentence each.
    pub fn assumptions(&self, space: Space) -> Vec<String> {
        self.assumptions_in(space, &Units::default())
    }

    /// The same, with the names of the `units` that its numbers have.
    pub fn assumptions_in(&self, space: Space, units: &Units) -> Vec<String> {
        let work = match [Quantity::Force, Quantity::Length].map(|quantity| units.name(quantity)) {
            [force, length] if !force.is_empty() && !length.is_empty() => {
                format!(" {force}/{length}")
            }
            _ => String::new(),
        };
        let mut sentences = vec![
            "The material is isotropic, and cracks across its greatest tension. It unloads along its secant, and a crack that closes is as stiff as before.".to_owned(),
            format!(
                "A crack is a band of damage {} wide, and takes a work of {}{work} a unit of area. Cells should be a tenth of that width or less: each adds its own share of the width to the work.",
                with_unit(self.material_length, Quantity::Length, units),
                number(self.fracture_energy())
            ),
            match self.compression.last() {
                Some([_, strength]) => format!(
                    "Compression follows its own curve up to its peak, {}. Past it the stress is held, and is not trusted.",
                    with_unit(*strength, Quantity::Stress, units)
                ),
                None => "No curve bends in compression, so the material stays elastic there and never crushes.".into(),
            },
        ];
        if self.last_share() > COMPLETE {
            sentences.push(format!(
                "The softening stops at {:.0}% of the strength. That work is of the curve continued straight to zero, and a crack that opens further than the data is not trusted.",
                100.0 * self.last_share()
            ));
        }
        if space.micro_size() > 0 {
            sentences.push(format!(
                "A curve says nothing of χ, which gets {MICRO_COUPLING} of the stiffness. The length lies in the damage field."
            ));
        }
        sentences
    }

    /// The last measured stress, over the strength.
    fn last_share(&self) -> f64 {
        self.softening[self.softening.len() - 1][1] / self.softening[0][1]
    }

    fn band(&self) -> Band {
        let softening = tension::continued_to_zero(&self.softening);
        Band::new(&self.hardening, &softening, self.material_length)
    }
}
