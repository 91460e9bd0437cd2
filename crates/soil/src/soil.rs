//! What is known of a soil, for every pressure and density.

use ddmorph_material::Softening;
use serde::{Deserialize, Serialize};

use crate::blend::Between;
use crate::compression::Compression;
use crate::elasticity::{Elasticity, Principal};
use crate::shear::Shear;

/// Its band is held, near a free surface, as it is at this share of the lowest tested pressure.
const LEAST_HOLDING_PRESSURE: f64 = 0.1;

/// A soil's elasticity, its tables of strength and dilatancy, and its cap.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Soil {
    pub(crate) elasticity: Elasticity,
    pub(crate) shear: Shear,
    pub(crate) compression: Compression,
    /// The elastic strain at the apex.
    pub(crate) apex: Principal,
    /// The nodes of the tables of shear. There is one, unless the tests tell density from pressure.
    pub(crate) void_ratios: Vec<f64>,
    /// The least and the greatest of the triaxial tests' void ratios.
    pub(crate) tested_void_ratios: Option<[f64; 2]>,
    /// Their confinements.
    pub(crate) pressures: Vec<f64>,
    /// The least and the greatest in any of their rows.
    pub(crate) confinements: [f64; 2],
    pub(crate) is_cohesive: bool,
    pub(crate) is_ductile: bool,
    /// The elastic strain under the reference pressure.
    pub(crate) strain_scale: f64,
    pub(crate) band_width: Option<f64>,
}

impl Soil {
    /// The least and the greatest void ratio of its tests, if it depends on density.
    pub fn void_ratios(&self) -> Option<[f64; 2]> {
        self.tested_void_ratios
            .filter(|_| self.void_ratios.len() > 1)
    }

    /// The confinements of its triaxial tests, ascending.
    pub fn pressures(&self) -> &[f64] {
        &self.pressures
    }

    /// Whether it has any strength without confinement.
    pub fn is_cohesive(&self) -> bool {
        self.is_cohesive
    }

    /// Whether pressure alone makes it yield.
    pub fn has_cap(&self) -> bool {
        self.compression.reach().is_some()
    }

    /// Young's modulus and Poisson's ratio under an isotropic `pressure`.
    pub fn moduli_at(&self, pressure: f64) -> [f64; 2] {
        self.elasticity.moduli_at(pressure)
    }

    /// The power of the pressure by which its moduli grow.
    pub fn exponent(&self) -> f64 {
        self.elasticity.exponent()
    }

    /// The plastic shear strains κ of its tables, as far as its tests go at its middle density.
    pub fn measured_stages(&self) -> &[f64] {
        let reach = |&pressure: &f64| {
            self.shear
                .read(self.density(0.0), self.shear.level(pressure), |own| {
                    own.reach
                })
        };
        let shortest = self
            .pressures
            .iter()
            .map(reach)
            .fold(f64::INFINITY, f64::min);
        &self.shear.stages[..self
            .shear
            .stages
            .partition_point(|&stage| stage <= shortest)
            .max(2)]
    }

    /// The deviator q and the plastic loss of volume in drained triaxial compression, at its middle
    /// density.
    pub fn triaxial(&self, confinement: f64, kappa: f64) -> [f64; 2] {
        let (shear, density) = (&self.shear, self.density(0.0));
        [
            shear.strength(density, confinement, kappa),
            shear.compaction(density, shear.level(confinement), kappa),
        ]
    }

    /// The given void ratio, or for 0 the middle of the tested ones.
    pub(crate) fn void_ratio(&self, given: f64) -> f64 {
        match self.tested_void_ratios {
            Some([least, greatest]) if given == 0.0 => (least + greatest) / 2.0,
            _ => given,
        }
    }

    #[inline]
    pub(crate) fn density(&self, void_ratio: f64) -> Between {
        Between::of(&self.void_ratios, self.void_ratio(void_ratio))
    }

    pub(crate) fn stress_scale(&self) -> f64 {
        self.elasticity.reference()
    }

    pub(crate) fn strain_scale(&self) -> f64 {
        self.strain_scale
    }

    /// How it softens from this confinement and density.
    pub(crate) fn softening(&self, confinement: f64, void_ratio: f64) -> Softening {
        let confinement = confinement.max(LEAST_HOLDING_PRESSURE * self.pressures[0]);
        let (shear, density, level) = (
            &self.shear,
            self.density(void_ratio),
            self.shear.level(confinement),
        );
        Softening::new(
            shear.read(density, level, |own| own.loss) * (confinement + shear.attraction),
            shear.read(density, level, |own| own.softening_strain),
        )
    }
}
