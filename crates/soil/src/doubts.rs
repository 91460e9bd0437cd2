//! Where a point goes beyond the tests. Each doubt stakes a share of the point's work: about how
//! far its stress may be off.

use ddmorph_material::{Doubt, Gap};

use crate::elasticity::Principal;
use crate::fit::DENSITY_MARGIN;
use crate::shear::sine_of;
use crate::soil::Soil;
use crate::stress_return::{Past, least_of};

/// A sample's void ratio is not known more closely than this.
const SAME_DENSITY: f64 = 0.02;
/// The friction of the nearest test holds within this factor of its pressure,
const PRESSURE_FACTOR: f64 = 3.0;
/// unless the trend between the tests would by then have changed the stress by this share.
const TOLERATED_CHANGE: f64 = 0.1;
/// A strain is one of compression once its loss of volume is this share of its greatest shortening.
const COMPRESSIVE: f64 = 0.9;
/// Without a cap, about this share of such a strain is missed.
const MISSED_COMPRESSION: f64 = 0.5;

impl Soil {
    /// `given` is 0 if the case gives none.
    pub(crate) fn density_doubt(&self, given: f64) -> Doubt {
        let Some([least, greatest]) = self.tested_void_ratios else {
            return Doubt::NONE;
        };
        let margin = match self.void_ratios() {
            Some(_) if given == 0.0 => return Doubt::new(2.0, Gap::UnknownDensity).staking(1.0),
            Some(_) => SAME_DENSITY.max(DENSITY_MARGIN * (greatest - least)),
            None if given == 0.0 => return Doubt::NONE,
            None => SAME_DENSITY,
        };
        let in_data = given.clamp(least, greatest);
        Doubt::new(
            (given - in_data).abs() / margin,
            Gap::Density {
                reached: given,
                in_data,
            },
        )
        .staking(1.0)
    }

    /// Outside the tested pressures ρ is held, and might as well have gone on with its trend.
    pub(crate) fn pressure_doubt(&self, past: Past, strain: Principal) -> Doubt {
        let (shear, last) = (&self.shear, self.pressures.len() - 1);
        let (nearest, next) = match past.confinement {
            _ if past.stage == 0.0 || self.is_ductile => return Doubt::NONE,
            // The oedometer's tests began with no pressure at all.
            _ if self.has_cap() && is_compressive(strain) => return Doubt::NONE,
            low if low < self.confinements[0] => (0, last.min(1)),
            high if high > self.confinements[1] => (last, last.saturating_sub(1)),
            _ => return Doubt::NONE,
        };
        let level = (past.confinement + shear.attraction)
            .max(f64::MIN_POSITIVE)
            .ln();
        let beyond = (level - shear.levels[nearest]).abs();
        // sin φ gives q at the same mean stress.
        let sine = |test: usize| {
            let top = shear.read(
                self.density(past.void_ratio),
                shear.level(self.pressures[test]),
                |own| own.top,
            );
            sine_of(top)
        };
        let between = (shear.levels[next] - shear.levels[nearest])
            .abs()
            .max(f64::MIN_POSITIVE);
        let change = (sine(next) / sine(nearest) - 1.0).abs() * beyond / between;
        let size = (beyond / PRESSURE_FACTOR.ln()).max(change / TOLERATED_CHANGE);
        let gap = Gap::Confinement {
            reached: if self.is_cohesive {
                past.confinement
            } else {
                past.confinement.max(0.0)
            },
            in_data: self.pressures[nearest],
        };
        // No test tells what a cohesive soil carries in tension.
        match past.confinement < -TOLERATED_CHANGE * self.triaxial(0.0, past.stage)[0]
            && self.is_cohesive
        {
            true => Doubt::new(size.max(2.0), gap).staking(1.0),
            false => Doubt::new(size.min(100.0), gap).staking(change.max(TOLERATED_CHANGE)),
        }
    }

    /// Past the end of the tests.
    pub(crate) fn residual_doubt(&self, past: Past) -> Doubt {
        let (density, level) = (
            self.density(past.void_ratio),
            self.shear.level(past.confinement),
        );
        let reach = self.shear.read(density, level, |own| own.reach);
        let change = self.shear.read(density, level, |own| own.uncertainty)
            * (past.stage / reach - 1.0).clamp(0.0, 1.0);
        Doubt::new(
            change / TOLERATED_CHANGE,
            Gap::PlasticStrain {
                reached: past.stage,
                in_data: reach,
            },
        )
        .staking(change)
    }

    /// Where the soil is pressed together under a rising confinement, further than any test did.
    pub(crate) fn compression_doubt(&self, past: Past, first: f64, strain: Principal) -> Doubt {
        let known = self
            .compression
            .reach()
            .unwrap_or_default()
            .max(first + self.shear.attraction);
        match is_compressive(strain) && !self.is_cohesive {
            true => Doubt::new(
                past.preconsolidation / (PRESSURE_FACTOR * known),
                Gap::Compression {
                    reached: past.preconsolidation,
                },
            )
            .staking(MISSED_COMPRESSION),
            false => Doubt::NONE,
        }
    }
}

fn is_compressive(strain: Principal) -> bool {
    strain.iter().sum::<f64>() > -COMPRESSIVE * least_of(strain.map(|own| -own))
}
