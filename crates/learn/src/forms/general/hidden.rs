//! Hidden variables: scalars z that no test measures, and that have no meaning but what the fit gives
//! them. They are the cells of a small recurrent network, which runs with the plastic strain:
//!
//! ```text
//! ż = (t − z) λ̇ exp(s (t − z)) / ℓ − z/τ,    t = u / √(1 + u²),    u = w · invariants.
//! ```
//!
//! Each shifts ln Y, and the logarithm of each back stress's recall. Whatever its weights, z stays
//! within ±1 and those stay positive, so the material stays bounded and dissipates.

use ddmorph_linalg::dense::dot;
use serde::{Deserialize, Serialize};

use super::coordinates::{ROOT_3, Vector, at, deviator, inner, length, plus, scaled};
use super::flow::{BACK_STRESS_TERMS, Flow, fading};
use super::law::{BACK_STRESSES, KAPPA, PLASTIC_STRAIN};

pub(super) const MOST_HIDDEN: usize = 3;
/// 1, κ, the mean stress, how far the flow runs across the back stress, and the sizes of εᵖ and of each
/// back stress with their parts along the flow.
pub(super) const INVARIANTS: usize = 4 + 2 * (1 + BACK_STRESS_TERMS);
/// A back stress is measured against its saturation, and at least against this share of the stress.
const LEAST_SATURATION: f64 = 0.02;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Hidden {
    pub(super) variables: Vec<Variable>,
    /// The data's yield strain, and their greatest |dev εᵖ| and κ.
    pub(super) scales: [f64; 3],
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Variable {
    /// w, ℓ, s and 1/τ.
    pub(super) weights: [f64; INVARIANTS],
    pub(super) reach: f64,
    pub(super) asymmetry: f64,
    pub(super) recovery: f64,
    pub(super) on_strength: f64,
    pub(super) on_recalls: [f64; BACK_STRESS_TERMS],
}

/// How a variable moves over one substep, whose start decides it.
#[derive(Clone, Copy, Default)]
pub(super) struct Course {
    start: f64,
    target: f64,
    per_flow: f64,
    /// Δt/τ.
    age: f64,
}

impl Course {
    #[inline]
    pub(super) fn after(&self, multiplier: f64) -> f64 {
        let travel = self.per_flow * multiplier;
        let [kept, gained] = fading(travel + self.age);
        kept * self.start + gained * travel * self.target
    }
}

impl Hidden {
    /// From the effective trial `stress`.
    pub(super) fn courses(
        &self,
        flow: &Flow,
        stress: &Vector,
        state: &[f64],
        duration: f64,
    ) -> [Course; MOST_HIDDEN] {
        let [yield_strain, plastic_strain, kappa] = self.scales;
        let values = &state[flow.first_hidden()..][..self.variables.len()];
        let terms = state[BACK_STRESSES..flow.first_hidden()].as_chunks().0;
        let back_stress = terms
            .iter()
            .fold([0.0; 6], |sum, term| plus(&sum, 1.0, term));
        let relative = plus(&deviator(*stress), -1.0, &back_stress);
        let normal = scaled(1.0 / length(&relative).max(f64::MIN_POSITIVE), &relative);
        let (least, square) = (
            LEAST_SATURATION * flow.unit,
            inner(&back_stress, &back_stress),
        );

        let mut invariants = [0.0; INVARIANTS];
        invariants[..4].copy_from_slice(&[
            1.0,
            2.0 * (1.0 + state[KAPPA] / yield_strain).ln() / (1.0 + kappa / yield_strain).ln()
                - 1.0,
            stress[0] / ROOT_3 / flow.unit,
            (square - inner(&back_stress, &normal).powi(2)) / (square + least * least),
        ]);
        let saturations = flow
            .back_stresses
            .iter()
            .map(|term| term.modulus / term.recall + least);
        let plastic = (&deviator(at(state, PLASTIC_STRAIN)), plastic_strain / 2.0);
        let tensors = [plastic].into_iter().chain(terms.iter().zip(saturations));
        for ((tensor, unit), pair) in tensors.zip(invariants[4..].as_chunks_mut().0) {
            *pair = [length(tensor) / unit, inner(tensor, &normal) / unit];
        }

        let mut courses = [Course::default(); MOST_HIDDEN];
        for ((variable, &start), course) in self.variables.iter().zip(values).zip(&mut courses) {
            let sum = dot(&variable.weights, &invariants);
            let target = sum / (1.0 + sum * sum).sqrt();
            *course = Course {
                start,
                target,
                per_flow: (variable.asymmetry * (target - start)).exp() / variable.reach,
                age: variable.recovery * duration,
            };
        }
        courses
    }

    /// The factor on the recall of one back stress.
    pub(super) fn on_recall(&self, courses: &[Course], term: usize) -> f64 {
        let shifts = self.variables.iter().zip(courses);
        shifts
            .map(|(variable, course)| variable.on_recalls[term] * course.start)
            .sum::<f64>()
            .exp()
    }

    /// The shift of ln Y.
    #[inline]
    pub(super) fn on_strength(&self, courses: &[Course], multiplier: f64) -> f64 {
        let shifts = self.variables.iter().zip(courses);
        shifts
            .map(|(variable, course)| variable.on_strength * course.after(multiplier))
            .sum()
    }
}
