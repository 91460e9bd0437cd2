//! Isotropic plasticity: elastic inside a yield surface that is tabulated from the data, and flowing
//! on it as the data flow. Only ε has a plastic part.

mod flow;
mod stages;
mod stress_return;
mod tensor;

use ddmorph_linalg::dense::dot;
use ddmorph_material::tensor::{Invariants, Tensor, embed, extract};
use ddmorph_material::{Doubt, Increment, Material, Point, Response, ShorterStep};
use ddmorph_phase::Metric;
use serde::{Deserialize, Serialize};

use super::damage::has_one_secant;
use super::differences::{differentiate, set_to_moduli};
use super::form::{Form, Refusal, Saved};
use super::solid;
use crate::elasticity::Elasticity;
use crate::rows::Rows;
use flow::Flow;
use stress_return::Returned;
use tensor::{IsotropicModuli, out_of_plane_column};

/// γ and ζ count as elastic, and the moduli as isotropic, within this misfit.
const TOLERATED_MISFIT: f64 = 0.03;

/// The state starts with the six components of εᵖ. κ is the deviatoric plastic strain, accumulated
/// along the stress.
const KAPPA: usize = 6;
const Q_GAINED: usize = 7;
/// 1 if the point flowed in its last increment.
const IS_FLOWING: usize = 8;

#[derive(Serialize, Deserialize)]
pub(super) struct Plasticity {
    /// M of the data's space, until this is made a solid in its own.
    moduli: Metric,
    isotropic: IsotropicModuli,
    flow: Flow,
    first_q: f64,
}

impl Form for Plasticity {
    fn learn(rows: Rows, elasticity: &Elasticity) -> Result<Self, Refusal> {
        let (space, refuse) = (rows.space(), |why: &str| Err(Some(why.into())));
        if !rows.data.has_paths {
            return refuse("the states lie on no loading paths");
        }
        if rows.q_span() == 0.0 || space.strain_size() == 1 {
            return Err(None);
        }
        if has_one_secant(rows, elasticity) {
            return refuse("the data soften along their secant, and have no `q_laplacian`");
        }
        if let Some(missing) =
            out_of_plane_column(space).filter(|&column| rows.column(column).is_none())
        {
            return refuse(&format!(
                "q grows, and the data have neither `q_laplacian` nor `{}`",
                missing.name()
            ));
        }
        if space.continuum.is_relaxed() {
            return refuse("plasticity is not read in a relaxed continuum, whose σ depends on γ");
        }
        if elasticity.misfit(rows, space.blocks()[0].end..elasticity.size()) > TOLERATED_MISFIT {
            return refuse("γ and ζ are not elastic in the data");
        }
        let (isotropic, misfit) = IsotropicModuli::read(rows);
        if misfit > TOLERATED_MISFIT {
            return refuse("the data's elastic moduli are not isotropic");
        }
        Ok(Self {
            moduli: elasticity.moduli.clone(),
            flow: Flow::read(rows, isotropic)?,
            isotropic,
            first_q: rows.first_q,
        })
    }
}

impl Saved for Plasticity {
    fn in_space(self, moduli: Metric) -> Option<Self> {
        Some(Self { moduli, ..self })
    }

    fn into_material(self) -> Box<dyn Material> {
        solid::in_space_of(&self.moduli.clone(), |space| {
            let moduli = solid::moduli_of(space, |strain| self.isotropic.stress(strain));
            Box::new(Self { moduli, ..self })
        })
    }
}

impl Plasticity {
    /// Writes σ: the trial stress C (ε − εᵖ), or its return, which it then gives.
    fn respond(&self, strain: &[f64], state: &[f64], stress: &mut [f64]) -> Option<Returned> {
        let strain = embed(strain);
        let trial = self
            .isotropic
            .stress(&std::array::from_fn(|i| strain[i] - state[i]));
        let returned = stress_return::to_surface(&self.flow, self.isotropic, &trial, state[KAPPA]);
        extract(
            returned
                .as_ref()
                .map_or(&trial, |returned| &returned.stress),
            stress,
        );
        returned
    }
}

impl Material for Plasticity {
    fn moduli(&self) -> &Metric {
        &self.moduli
    }

    fn describe(&self) -> String {
        format!("isotropic plasticity; {}", self.flow.describe())
    }

    fn state_names(&self) -> Vec<String> {
        let plastic =
            ["xx", "yy", "zz", "yz", "xz", "xy"].map(|axes| format!("plastic_eps_{axes}"));
        plastic
            .into_iter()
            .chain(["kappa", "q_gained", "is_flowing"].map(String::from))
            .collect()
    }

    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
        let returned = self.respond(step.after, step.state, response.stress);
        response.state.copy_from_slice(step.state);
        response.state[IS_FLOWING] = f64::from(returned.is_some());
        let Some(returned) = returned else {
            response
                .tangent
                .iter_mut()
                .for_each(|tangent| set_to_moduli(&self.moduli, tangent));
            return Ok(());
        };
        let (strain, elastic_strain) = (embed(step.after), self.isotropic.strain(&returned.stress));
        for i in 0..KAPPA {
            response.state[i] = strain[i] - elastic_strain[i];
        }
        response.state[KAPPA] += returned.multiplier;
        response.state[Q_GAINED] += returned.q_gained;
        if let Some(tangent) = &mut response.tangent {
            differentiate(
                &self.moduli,
                [step.after, response.stress],
                tangent,
                |moved, stress| {
                    self.respond(moved, step.state, stress);
                },
            );
        }
        returned.has_converged.then_some(()).ok_or(ShorterStep)
    }

    fn q(&self, point: &Point) -> f64 {
        self.first_q + point.state[Q_GAINED]
    }

    fn doubt(&self, point: &Point) -> Doubt {
        let (strain, state) = (embed(point.strain), point.state);
        let stress: Tensor = self
            .isotropic
            .stress(&std::array::from_fn(|i| strain[i] - state[i]));
        let invariants = Invariants::of(&stress);
        let opposed_strain = -dot(&invariants.radial, &state[..KAPPA]);
        // A point weighs by its work, of which flow takes far more than the elastic strain holds.
        self.flow
            .doubt(
                &invariants,
                state[KAPPA],
                state[IS_FLOWING] > 0.0,
                opposed_strain,
            )
            .staking(dot(&stress, &strain).abs() / 2.0)
    }
}
