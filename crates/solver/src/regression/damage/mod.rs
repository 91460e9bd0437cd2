//! Damage: the stress is a secant share of the undamaged one, and q is a field with a balance law.

mod closure;
mod crushing;
mod field;
mod growth_fit;
mod resistance;
mod secant;

use ddmorph_linalg::dense::{add_scaled, dot, norm};

use super::elasticity::Elasticity;
use super::rows::Rows;
use crate::doubt::{Doubt, Gap};
use crushing::Crushing;
pub(super) use field::{DamageField, Field};
use resistance::Resistance;
use secant::Secant;
pub(super) use secant::has_one_secant;

/// The data reach this share of their range of q past their greatest.
const Q_MARGIN: f64 = 0.05;
/// A point is doubtful when the standard error of its resistance is above this share.
const TOLERATED_ERROR: f64 = 0.1;

pub(super) struct Damage {
    secant: Secant,
    resistance: Resistance,
    crushing: Option<Crushing>,
    /// The least and the greatest q in the data.
    q_range: [f64; 2],
    /// a at each of them.
    shares_at_ends: [f64; 2],
}

impl Damage {
    /// The error says why the data are not those of damage.
    pub(super) fn read(rows: Rows, elasticity: &Elasticity) -> Result<Self, String> {
        let crushing = Crushing::read(rows, elasticity);
        let secant = Secant::read(rows, elasticity, crushing.is_some())?;
        let resistance = Resistance::read(rows, elasticity, &secant)?;
        let q_range = [rows.first_q, rows.material.greatest_q];
        Ok(Self {
            shares_at_ends: q_range.map(|q| secant.share(q)[0]),
            secant,
            resistance,
            crushing,
            q_range,
        })
    }

    /// a(q), if it serves every strain.
    pub(super) fn scalar_secant(&self, q: f64) -> Option<f64> {
        self.secant.scalar(q).filter(|_| !self.crushes())
    }

    /// Whether compression has a curve of its own, and so a memory.
    pub(super) fn crushes(&self) -> bool {
        self.crushing.is_some()
    }

    /// Writes the stress. Takes κ as it was, and gives it as it is.
    pub(super) fn respond(
        &self,
        elasticity: &Elasticity,
        strain: &[f64],
        q: f64,
        mut reach: f64,
        stress: &mut [f64],
    ) -> f64 {
        let strain = &elasticity.whiten(strain)[..strain.len()];
        let mut whitened = self.secant.stress(strain, q);
        if let Some(crushing) = &self.crushing
            && reach.max(norm(strain)) > crushing.onset()
            && let Some(kept) = self.secant.kept_stress(strain)
        {
            reach = reach.max(norm(&kept));
            add_scaled(&mut whitened, -crushing.loss(reach), &kept);
        }
        elasticity.unwhiten_stress(&whitened, stress);
        reach
    }

    /// For a point that has been compressed as far as κ.
    pub(super) fn crushing_doubt(
        &self,
        elasticity: &Elasticity,
        strain: &[f64],
        reach: f64,
    ) -> Doubt {
        self.crushing.as_ref().map_or(Doubt::NONE, |crushing| {
            let space = elasticity.moduli.space();
            let whitened = elasticity.whiten(strain);
            let kept = self.secant.kept_stress(&whitened[..strain.len()]);
            let tension = closure::tension(space, 0, &kept.unwrap_or(whitened));
            crushing.doubt(reach, norm(&strain[space.blocks()[0].clone()]), tension)
        })
    }

    /// ψ₊: the part of the undamaged energy that damage can release.
    pub(super) fn releasable_energy(&self, elasticity: &Elasticity, strain: &[f64]) -> f64 {
        self.secant
            .releasable_energy(&elasticity.whiten(strain)[..strain.len()])
    }

    pub(super) fn describe(&self) -> String {
        let [least, greatest] = self.q_range;
        format!(
            "damage for q from {least:.3} to {greatest:.3}; {}{}; {}",
            self.secant.describe(),
            if self.crushes() {
                "; compression has a curve of its own"
            } else {
                ""
            },
            self.resistance.describe()
        )
    }

    /// `unevenness` is the point's q less the mean of its material.
    pub(super) fn doubt(
        &self,
        elasticity: &Elasticity,
        strain: &[f64],
        q: f64,
        unevenness: f64,
    ) -> Doubt {
        let whitened = &elasticity.whiten(strain)[..strain.len()];
        let [least, greatest] = self.q_range;
        let margin = Q_MARGIN * (greatest - least);
        let ([share, _], energy) = (self.secant.share(q), dot(whitened, whitened) / 2.0);
        // The energy that the point would hold in addition, had q stopped there.
        let [released_since_least, released_since_greatest] = self
            .shares_at_ends
            .map(|earlier| (earlier - share).abs() * energy);
        let beyond_data = Doubt {
            size: (q - greatest) / margin,
            gap: Gap::Damage {
                reached: q,
                in_data: greatest,
            },
            energy_at_stake: released_since_greatest,
        };
        let unsure_resistance = Doubt {
            size: match self.resistance.relative_error() {
                Some(error) => error / TOLERATED_ERROR * f64::from(q > least + margin),
                None => unevenness / margin,
            },
            gap: Gap::Length,
            energy_at_stake: released_since_least,
        };
        let unsure_stress = self.secant.doubt(whitened, (1.0 - share).abs() * energy);
        beyond_data.or(unsure_resistance).or(unsure_stress)
    }
}
