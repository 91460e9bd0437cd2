//! The share g of its stiffness that the general material keeps.

use serde::{Deserialize, Serialize};

use super::law::{DAMAGE, ENERGY, GREATEST_ENERGY, GREATEST_STRAIN, KAPPA};
use super::spline::Spline;

/// The share of its stiffness that a broken point keeps, so that the specimen stays in one piece.
const RESIDUAL_STIFFNESS: f64 = 1e-6;

/// g is the product of these factors.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Loss {
    /// ln g against κ, the greatest strain and the root of the greatest ψ₊.
    pub(super) by_flow: Option<Spline>,
    pub(super) by_strain: Option<Spline>,
    pub(super) by_energy: Option<Spline>,
    /// √a − 1 against the field q.
    pub(super) by_field: Option<Spline>,
    /// r, m and β in Ogden and Roxburgh's 1 − r tanh((ψ₊,max − ψ₊) / (m + β ψ₊,max)).
    pub(super) mullins: Option<[f64; 3]>,
    /// The share of a compressive pressure that loses nothing, because the cracks close.
    pub(super) closure: f64,
}

impl Loss {
    pub(super) fn reads_energy(&self) -> bool {
        self.by_energy.is_some() || self.by_field.is_some() || self.mullins.is_some()
    }

    /// Whether the material softens by what happens at the point alone.
    pub(super) fn is_local(&self) -> bool {
        self.by_strain.is_some() || self.by_energy.is_some() || self.mullins.is_some()
    }

    /// g.
    #[inline]
    pub(super) fn share(&self, state: &[f64]) -> f64 {
        let at = |loss: &Option<Spline>, x: f64| loss.as_ref().map_or(0.0, |loss| loss.at(x));
        let logarithm = at(&self.by_flow, state[KAPPA])
            + at(&self.by_strain, state[GREATEST_STRAIN])
            + at(&self.by_energy, state[GREATEST_ENERGY].sqrt());
        let mut share = if logarithm == 0.0 {
            1.0
        } else {
            logarithm.exp()
        };
        if let Some([depth, onset, growth]) = self.mullins {
            let (energy, greatest) = (state[ENERGY], state[GREATEST_ENERGY]);
            share *= 1.0 - depth * ((greatest - energy) / (onset + growth * greatest)).tanh();
        }
        if self.by_field.is_some() {
            share *= self.root(state[DAMAGE]).powi(2) + RESIDUAL_STIFFNESS;
        }
        share
    }

    /// √a.
    pub(super) fn root(&self, damage: f64) -> f64 {
        self.by_field
            .as_ref()
            .map_or(1.0, |root| (1.0 + root.at(damage)).max(0.0))
    }
}
