//! Hyperelasticity that stiffens with the stress:
//!
//! σ = f(s) C e,   s² = K e·Ce,   f = ((s + s₀)/s_r)^m.
//!
//! It has a potential, since f depends on the linear energy alone. Under a pressure p the moduli
//! grow as pⁿ, with n = m/(1 + m).

use ddmorph_linalg::first_root;
use serde::{Deserialize, Serialize};

/// Principal values.
pub(crate) type Principal = [f64; 3];

/// An unloaded soil keeps this share of its reference stiffness, or no load could be put on it.
const LEAST_STIFFNESS: f64 = 0.03;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Elasticity {
    /// K and G of C.
    bulk: f64,
    shear: f64,
    /// m.
    power: f64,
    /// s_r and s₀.
    reference: f64,
    floor: f64,
}

impl Elasticity {
    /// With these tangent moduli at the `reference` pressure, and the `exponent` n.
    pub(crate) fn new(young: f64, poisson: f64, exponent: f64, reference: f64) -> Self {
        let power = exponent / (1.0 - exponent);
        Self {
            bulk: (1.0 - exponent) * young / (3.0 * (1.0 - 2.0 * poisson)),
            shear: young / (2.0 * (1.0 + poisson)),
            power,
            reference,
            floor: reference * LEAST_STIFFNESS.powf(power.recip()),
        }
    }

    /// n.
    pub(crate) fn exponent(&self) -> f64 {
        self.power / (1.0 + self.power)
    }

    /// The tangent E and ν under this `pressure`.
    pub(crate) fn moduli_at(&self, pressure: f64) -> [f64; 2] {
        let factor = self.factor_of_stress(pressure);
        let (bulk, shear) = (factor * (1.0 + self.power) * self.bulk, factor * self.shear);
        [
            9.0 * bulk * shear / (3.0 * bulk + shear),
            (1.5 * bulk - shear) / (3.0 * bulk + shear),
        ]
    }

    pub(crate) fn reference(&self) -> f64 {
        self.reference
    }

    pub(crate) fn stress(&self, strain: Principal) -> Principal {
        let volume = strain.iter().sum::<f64>();
        let linear = strain.map(|own| self.bulk * volume + 2.0 * self.shear * (own - volume / 3.0));
        let factor = self.factor(self.size(linear, strain));
        linear.map(|own| factor * own)
    }

    pub(crate) fn strain(&self, stress: Principal) -> Principal {
        let mean = stress.iter().sum::<f64>() / 3.0;
        let linear = stress.map(|own| mean / (3.0 * self.bulk) + (own - mean) / (2.0 * self.shear));
        let factor = self.factor_of_stress(self.size(stress, linear));
        linear.map(|own| own / factor)
    }

    /// s.
    fn size(&self, stress: Principal, strain: Principal) -> f64 {
        let energy = stress[0] * strain[0] + stress[1] * strain[1] + stress[2] * strain[2];
        (self.bulk * energy.max(0.0)).sqrt()
    }

    /// f.
    fn factor(&self, size: f64) -> f64 {
        match self.power > 0.0 {
            true => ((size + self.floor) / self.reference).powf(self.power),
            false => 1.0,
        }
    }

    /// f at the s for which f s is this size of the stress.
    fn factor_of_stress(&self, size: f64) -> f64 {
        let excess = |linear: f64| self.factor(linear) * linear - size;
        let linear = (size > 0.0).then(|| first_root(excess, -size, size, 1e-14 * size));
        self.factor(linear.flatten().unwrap_or_default())
    }
}
