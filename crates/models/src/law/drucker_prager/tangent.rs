//! The consistent tangent: the differential of the return, whose equations [`cone`](super::cone)
//! numbers.
//!
//! A change ds* of the trial stress changes Δλ and Q so that (3) and (4) still hold:
//!
//! ```text
//! dQ = δQ + ∂Q/∂Δλ dΔλ                   δQ = −A_φ Σ vᵢ dpᵢ*
//! 0  = δR + ∂R/∂Q dQ + ∂R/∂Δλ dΔλ        δR = 3 Σ cᵢ dev sᵢ* : dsᵢ* / Dᵢ²
//! ```
//!
//! At the apex, dQ = 0 takes the place of the second line. Then (1) and (2) give
//!
//! ```text
//! d dev sᵢ = θᵢ dev dsᵢ* + dθᵢ dev sᵢ*    dθᵢ = 3Gᵢcᵢ (Δλ dQ − Q dΔλ) / Dᵢ²
//! dpᵢ      = dpᵢ* − 9KᵢvᵢA_θ dΔλ
//! ```

use ddmorph_linalg::dense::dot;
use ddmorph_phase::Space;

use super::cone::{Return, Term};
use super::tensor::{Hooke, Tensors, add_spherical, deviator, place_in_3d, trace};

/// Writes ∂s/∂e, a column at a time: the change of stress for a unit change of one strain.
pub(super) fn write(space: Space, hooke: &Hooke, returns: &[Return], tangent: &mut [f64]) {
    let size = space.strain_size();
    for column in 0..size {
        let mut d_strain = Tensors::default();
        d_strain.as_flattened_mut()[place_in_3d(space, column)] = 1.0;
        let d_trial = hooke.stress(&d_strain);
        let mut d_stress = d_trial;
        for plastic in returns {
            write_stress_change(plastic, &d_trial, &mut d_stress);
        }
        for row in 0..size {
            tangent[row * size + column] = d_stress.as_flattened()[place_in_3d(space, row)];
        }
    }
}

/// dΔλ and dQ.
struct Change {
    d_multiplier: f64,
    d_q: f64,
}

/// Overwrites the changes of the stresses that the cone acts on.
fn write_stress_change(plastic: &Return, d_trial: &Tensors, d_stress: &mut Tensors) {
    let Return { trial, .. } = plastic;
    let change = stay_on_cone(plastic, d_trial);
    for term in &trial.terms {
        let theta = plastic.theta(term);
        let d_theta = d_theta(plastic, term, &change);
        for k in term.tensors.clone() {
            let mut d_deviator = deviator(&d_trial[k]);
            for (entry, trial_entry) in d_deviator.iter_mut().zip(trial.deviators[k]) {
                *entry = theta * *entry + d_theta * trial_entry;
            }
            let d_trace = if term.is_gradient() {
                plastic.beta(term) * trace(&d_trial[k])
                    + d_beta(plastic, term, d_trial, &change) * trial.traces[k]
            } else {
                trace(&d_trial[k]) - term.pressure_rate * change.d_multiplier
            };
            d_stress[k] = add_spherical(d_deviator, d_trace / 3.0);
        }
    }
}

/// Solves the differentials of (3) and (4). The latter is divided through by 3.
fn stay_on_cone(plastic: &Return, d_trial: &Tensors) -> Change {
    let Return { trial, .. } = plastic;
    let (mut delta_q, mut dq_dmultiplier) = (0.0, 0.0);
    let (mut delta_r, mut dr_dq, mut dr_dmultiplier) = (0.0, 0.0, 0.0);
    for term in &trial.terms {
        if !is_norm_at_zero(plastic, term) {
            delta_q -= trial.friction * term.v * d_trial_p(plastic, term, d_trial);
            dq_dmultiplier += trial.friction * term.v * term.pressure_rate;
        }
        if term.c > 0.0 {
            let denominator = term.denominator(plastic.q, plastic.multiplier);
            let mut contraction = 0.0;
            for k in term.tensors.clone() {
                contraction += dot(&trial.deviators[k], &d_trial[k]);
            }
            let shear = term.c * term.squared_deviator;
            delta_r += term.c * contraction / denominator.powi(2);
            dr_dq -= shear / denominator.powi(3);
            dr_dmultiplier -= shear * term.shear_rate / denominator.powi(3);
        }
    }
    let d_multiplier = if plastic.q > 0.0 {
        -(delta_r + dr_dq * delta_q) / (dr_dq * dq_dmultiplier + dr_dmultiplier)
    } else {
        -delta_q / dq_dmultiplier
    };
    Change {
        d_multiplier,
        d_q: delta_q + dq_dmultiplier * d_multiplier,
    }
}

/// Whether this is μ, and the return has taken its p to zero, where it stays.
fn is_norm_at_zero(plastic: &Return, term: &Term) -> bool {
    term.is_gradient() && term.p(plastic.multiplier) == 0.0
}

/// dpᵢ*: the change of a trace, or of the norm of μ's traces.
fn d_trial_p(plastic: &Return, term: &Term, d_trial: &Tensors) -> f64 {
    if !term.is_gradient() {
        return trace(&d_trial[term.tensors.start]);
    }
    let mut product = 0.0;
    for k in term.tensors.clone() {
        product += plastic.trial.traces[k] * trace(&d_trial[k]);
    }
    product / term.trial_p
}

fn d_theta(plastic: &Return, term: &Term, change: &Change) -> f64 {
    if term.c == 0.0 {
        return 0.0;
    }
    term.shear_rate * (plastic.multiplier * change.d_q - plastic.q * change.d_multiplier)
        / term.denominator(plastic.q, plastic.multiplier).powi(2)
}

/// dβ = (dp − β dp*) / p*, for μ.
fn d_beta(plastic: &Return, term: &Term, d_trial: &Tensors, change: &Change) -> f64 {
    if is_norm_at_zero(plastic, term) {
        return 0.0;
    }
    let d_trial_p = d_trial_p(plastic, term, d_trial);
    let d_p = d_trial_p - term.pressure_rate * change.d_multiplier;
    (d_p - plastic.beta(term) * d_trial_p) / term.trial_p
}
