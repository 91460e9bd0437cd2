//! How the force F at each reading w changes with each unknown, from one solve.
//!
//! The fields make the energy Π stationary, so an unknown θ changes it only through the material:
//!
//! ```text
//! Π_θ = ∫ a_θ(q) ψ₊ + w_θ(q) + ½ c_θ |∇q|²
//! ```
//!
//! The force is Π's rate, so F_θ is in proportion to the growth of Π_θ over a step. Two scalings
//! fix the factor, whatever the gauge reads. To scale E and the strength scales F. To scale the
//! openings and 1/E scales w. With logarithms for unknowns,
//!
//! ```text
//! F_E + F_strength = F,    F_strength + Σ F_piece = F − w F′.
//! ```

use ddmorph_data::BrittleSolid;
use ddmorph_diagnostics::Result;
use ddmorph_linalg::dense::dot;
use ddmorph_solver::Step;

use crate::Table;
use crate::table::{STRENGTH, UNKNOWNS, YOUNG};

/// a and w are interpolated between this many even levels of q.
const LEVELS: usize = 1000;
/// The step of a finite difference in an unknown.
const DIFFERENCE: f64 = 1e-4;

/// ∂/∂θ of the material.
struct Change {
    secant: Vec<f64>,
    dissipation: Vec<f64>,
    gradient_modulus: f64,
}

pub(crate) struct Sensitivity {
    solid: BrittleSolid,
    /// For each unknown but E.
    changes: Vec<Change>,
    /// Π_θ at rest, and then at each step.
    energies: Vec<[f64; UNKNOWNS]>,
}

impl Sensitivity {
    pub(crate) fn new(
        table: &Table,
        solid_of: impl Fn(&Table) -> Result<BrittleSolid>,
    ) -> Result<Self> {
        let solid = solid_of(table)?;
        let at_levels = |solid: &BrittleSolid, of: fn(&BrittleSolid, f64) -> f64| {
            Vec::from_iter((0..=LEVELS).map(|level| of(solid, level as f64 / LEVELS as f64)))
        };
        let slope = |from: &[f64], to: Vec<f64>| {
            Vec::from_iter(
                to.iter()
                    .zip(from)
                    .map(|(to, from)| (to - from) / DIFFERENCE),
            )
        };
        let secant = at_levels(&solid, BrittleSolid::secant);
        let dissipation = at_levels(&solid, BrittleSolid::dissipation);
        let change = |place: usize| {
            let other = solid_of(&table.nudged(place, DIFFERENCE))?;
            Ok(Change {
                secant: slope(&secant, at_levels(&other, BrittleSolid::secant)),
                dissipation: slope(&dissipation, at_levels(&other, BrittleSolid::dissipation)),
                gradient_modulus: (other.gradient_modulus() - solid.gradient_modulus())
                    / DIFFERENCE,
            })
        };
        Ok(Self {
            changes: (STRENGTH..UNKNOWNS).map(change).collect::<Result<_>>()?,
            solid,
            energies: vec![[0.0; UNKNOWNS]],
        })
    }

    /// Takes Π_θ of the next step.
    pub(crate) fn observe(&mut self, weights: &[f64], step: &Step, laplacians: &[f64]) {
        let size = step.mechanical.len() / weights.len();
        // The volume and the ψ₊ at each level of q, and ∫ |∇q|² = −∫ q ∇²q.
        let (mut volumes, mut energies) = (vec![0.0; LEVELS + 1], vec![0.0; LEVELS + 1]);
        let mut squared_gradient = 0.0;
        for (point, (&q, &weight)) in step.q.iter().zip(weights).enumerate() {
            let energy = self
                .solid
                .releasable_energy(&step.mechanical[point * size..][..size / 2]);
            let place = q.clamp(0.0, 1.0) * LEVELS as f64;
            let below = (place as usize).min(LEVELS - 1);
            for level in [below, below + 1] {
                let share = 1.0 - (place - level as f64).abs();
                volumes[level] += share * weight;
                energies[level] += share * weight * energy;
            }
            squared_gradient -= weight * q * laplacians[point];
        }
        let mut of_unknowns = [0.0; UNKNOWNS];
        for (energy, change) in of_unknowns[STRENGTH..].iter_mut().zip(&self.changes) {
            *energy = dot(&change.secant, &energies)
                + dot(&change.dissipation, &volumes)
                + change.gradient_modulus * squared_gradient / 2.0;
        }
        self.energies.push(of_unknowns);
    }

    /// F_θ at each step of the `curve` of [w, F].
    pub(crate) fn slopes(&self, curve: &[[f64; 2]]) -> Vec<[f64; UNKNOWNS]> {
        let curve = [&[[0.0; 2]], curve].concat();
        let at_step = |step: usize| {
            let (before, after) = (step - 1, (step + 1).min(curve.len() - 1));
            let [reading, force] = curve[step];
            let rise = (curve[after][1] - curve[before][1]) / (curve[after][0] - curve[before][0]);
            let growth: [f64; UNKNOWNS] = std::array::from_fn(|place| {
                self.energies[after][place] - self.energies[before][place]
            });
            let whole: f64 = growth.iter().sum();
            // Before the crack starts, only E counts.
            let factor = if whole > 0.0 {
                (force - reading * rise) / whole
            } else {
                0.0
            };
            let mut slopes = growth.map(|growth| factor * growth);
            slopes[YOUNG] = force - slopes[STRENGTH];
            slopes
        };
        (1..curve.len()).map(at_step).collect()
    }
}
