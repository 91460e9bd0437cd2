//! Isotropic plasticity: elastic inside a yield surface, and flowing on it as the data flow.
//!
//! It works on 3D tensors, so that plane strain keeps σ_zz and plane stress ε_zz. Only ε has a
//! plastic part.

mod flow;
mod plane_stress;
mod stages;
mod stress_return;
mod tensor;

use ddmorph_linalg::dense::{dot, norm};
use ddmorph_phase::{Idealisation, Supplement};
use serde::{Deserialize, Serialize};

use super::elasticity::Elasticity;
use super::rows::Rows;
use crate::doubt::Doubt;
use flow::Flow;
use tensor::{Invariants, IsotropicModuli, Tensor, ZZ, embed, extract, out_of_plane_column};

/// γ and ζ count as elastic, and the moduli as isotropic, within this misfit.
const TOLERATED_MISFIT: f64 = 0.03;

pub(super) struct Plasticity {
    moduli: IsotropicModuli,
    flow: Flow,
    /// The number of components of ε.
    classical: usize,
    is_plane_stress: bool,
    first_q: f64,
}

/// What a point remembers.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct PlasticState {
    plastic_strain: Tensor,
    /// κ: the deviatoric plastic strain, accumulated along the stress.
    kappa: f64,
    /// Since the start.
    q_gained: f64,
    /// The stress of the last step, if the point flowed in it.
    flowing_at: Option<Tensor>,
}

impl PlasticState {
    pub(super) fn is_flowing(&self) -> bool {
        self.flowing_at.is_some()
    }
}

impl Plasticity {
    /// The column without which the plastic strain cannot be told, if the data lack it.
    pub(super) fn missing_column(rows: Rows) -> Option<Supplement> {
        out_of_plane_column(rows.space()).filter(|&column| rows.column(column).is_none())
    }

    /// The error says why the data are not those of such a material.
    pub(super) fn read(rows: Rows, elasticity: &Elasticity) -> Result<Self, String> {
        if rows.space().continuum.is_relaxed() {
            return Err(
                "plasticity is not read in a relaxed continuum, whose σ depends on γ".into(),
            );
        }
        let classical = rows.space().blocks()[0].end;
        if elasticity.misfit(rows, classical..elasticity.size()) > TOLERATED_MISFIT {
            return Err("γ and ζ are not elastic in the data".into());
        }
        let (moduli, misfit) = IsotropicModuli::read(rows);
        if misfit > TOLERATED_MISFIT {
            return Err("the data's elastic moduli are not isotropic".into());
        }
        Ok(Self {
            flow: Flow::read(rows, moduli)?,
            moduli,
            classical,
            is_plane_stress: rows.space().idealisation == Idealisation::PlaneStress,
            first_q: rows.first_q,
        })
    }

    /// Overwrites σ in `stress`, and gives the new state.
    pub(super) fn respond(
        &self,
        strain: &[f64],
        old: &PlasticState,
        stress: &mut [f64],
    ) -> PlasticState {
        let mut strain = self.strain_in_3d(strain, old);
        if self.is_plane_stress {
            strain[ZZ] += self.thickening_by_flow(&strain, old);
        }
        let trial = self.elastic_stress(&strain, old);
        let Some(returned) = stress_return::to_surface(&self.flow, self.moduli, &trial, old.kappa)
        else {
            extract(&trial, &mut stress[..self.classical]);
            return PlasticState {
                flowing_at: None,
                ..old.clone()
            };
        };
        extract(&returned.stress, &mut stress[..self.classical]);
        let elastic_strain = self.moduli.strain(&returned.stress);
        PlasticState {
            plastic_strain: std::array::from_fn(|i| strain[i] - elastic_strain[i]),
            kappa: old.kappa + returned.multiplier,
            q_gained: old.q_gained + returned.q_gained,
            flowing_at: Some(returned.stress),
        }
    }

    /// In plane stress, ε_zz is that which leaves σ_zz = 0 without further flow.
    fn strain_in_3d(&self, strain: &[f64], state: &PlasticState) -> Tensor {
        let mut strain = embed(&strain[..self.classical]);
        if self.is_plane_stress {
            strain[ZZ] = -self.elastic_stress(&strain, state)[ZZ] / self.moduli.constrained();
        }
        strain
    }

    /// σ = C (ε − εᵖ).
    fn elastic_stress(&self, strain: &Tensor, state: &PlasticState) -> Tensor {
        let elastic_strain: Tensor = std::array::from_fn(|i| strain[i] - state.plastic_strain[i]);
        self.moduli.stress(&elastic_strain)
    }

    /// What ε_zz must gain for σ_zz to vanish after the return too.
    fn thickening_by_flow(&self, strain: &Tensor, old: &PlasticState) -> f64 {
        let stress_at = |gain: f64| {
            let mut strain = *strain;
            strain[ZZ] += gain;
            let trial = self.elastic_stress(&strain, old);
            let returned = stress_return::to_surface(&self.flow, self.moduli, &trial, old.kappa);
            returned.map_or(trial, |returned| returned.stress)[ZZ]
        };
        let scale = norm(&self.elastic_stress(strain, old));
        plane_stress::free_faces(stress_at, self.moduli.constrained(), scale)
    }

    pub(super) fn q(&self, state: &PlasticState) -> f64 {
        self.first_q + state.q_gained
    }

    pub(super) fn describe(&self) -> String {
        format!("isotropic plasticity; {}", self.flow.describe())
    }

    pub(super) fn doubt(&self, strain: &[f64], state: &PlasticState) -> Doubt {
        let strain = self.strain_in_3d(strain, state);
        let stress = self.elastic_stress(&strain, state);
        let invariants = Invariants::of(&stress);
        let opposed_strain = -dot(&invariants.radial, &state.plastic_strain);
        Doubt {
            // A point weighs by its work, of which flow takes far more than the elastic strain holds.
            energy_at_stake: dot(&stress, &strain).abs() / 2.0,
            ..self
                .flow
                .doubt(&invariants, state.kappa, state.is_flowing(), opposed_strain)
        }
    }
}
