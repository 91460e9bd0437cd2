//! The implicit return of a trial deviator to the yield surface:
//!
//! ```text
//! s = sᵗ − 2G Δκ ∂φ/∂s,    φ(s) = σ_y(κ + Δκ).
//! ```

use std::array::from_fn;

use ddmorph_linalg::dense::{add_scaled, dot, norm, solve_positive};

use super::flow_curve::FlowCurve;
use super::surface::{Deviator, MISES, Surface};
use crate::ShorterStep;

/// Of the residual, as a share of the trial stress.
const TOLERANCE: f64 = 1e-12;
const MOST_ITERATIONS: usize = 60;
const MOST_HALVINGS: i32 = 20;
/// The step of the differences that give ∂²φ/∂s², as a share of the deviator.
const DIFFERENCE: f64 = 1e-7;

pub(super) struct Returned {
    pub(super) deviator: Deviator,
    /// Δκ.
    pub(super) flow: f64,
    /// ∂s/∂sᵗ, which is symmetric.
    pub(super) slopes: [Deviator; 5],
}

pub(super) struct Return<'a> {
    pub(super) surface: &'a Surface,
    pub(super) curve: &'a FlowCurve,
    /// 2G.
    pub(super) stiffness: f64,
    pub(super) trial: Deviator,
    pub(super) kappa: f64,
}

/// A guess, with ∂φ/∂s, σ_y′ and what is left of the two equations.
struct Guess {
    deviator: Deviator,
    flow: f64,
    normal: Deviator,
    hardening: f64,
    misfit: Deviator,
    overstress: f64,
}

impl Return<'_> {
    pub(super) fn solve(&self) -> Result<Returned, ShorterStep> {
        let is_round = *self.surface == Surface::default();
        let size = match is_round {
            true => MISES * norm(&self.trial),
            false => self.surface.at_deviator(&self.trial).0,
        };
        if size <= self.curve.at(self.kappa)[0] {
            return Ok(Returned {
                deviator: self.trial,
                flow: 0.0,
                slopes: from_fn(|i| from_fn(|j| f64::from(i == j))),
            });
        }
        let radial = self.radial(size);
        if is_round {
            Ok(radial)
        } else {
            self.closest(&radial)
        }
    }

    /// Along the trial deviator, whose equivalent stress is `size`. It is exact for von Mises's surface.
    fn radial(&self, size: f64) -> Returned {
        let squared = dot(&self.trial, &self.trial);
        let stiffness = self.stiffness * size * size / squared;
        let flow = self.curve.meet(self.kappa, size, stiffness);
        let [stress, hardening] = self.curve.at(self.kappa + flow);
        let (across, along) = (stress / size, hardening / (stiffness + hardening));
        let dyad = |i: usize, j: usize| self.trial[i] * self.trial[j] / squared;
        Returned {
            deviator: self.trial.map(|entry| across * entry),
            slopes: from_fn(|i| {
                from_fn(|j| across * f64::from(i == j) + (along - across) * dyad(i, j))
            }),
            flow,
        }
    }

    /// Newton's method, with A = 1 + 2G Δκ ∂²φ/∂s².
    fn closest(&self, start: &Returned) -> Result<Returned, ShorterStep> {
        let miss = |guess: &Guess| norm(&guess.misfit).hypot(guess.overstress);
        let mut guess = self.guess(start.deviator, start.flow);
        for _ in 0..MOST_ITERATIONS {
            let inverse = self.inverse(&guess).ok_or(ShorterStep)?;
            let [along, back] =
                [guess.normal, guess.misfit].map(|side| inverse.map(|row| dot(&row, &side)));
            let resistance = self.stiffness * dot(&guess.normal, &along) + guess.hardening;
            if miss(&guess) <= TOLERANCE * norm(&self.trial) {
                let share = self.stiffness / resistance;
                return Ok(Returned {
                    deviator: guess.deviator,
                    flow: guess.flow,
                    slopes: from_fn(|i| from_fn(|j| inverse[i][j] - share * along[i] * along[j])),
                });
            }
            let more_flow = (guess.overstress - dot(&guess.normal, &back)) / resistance;
            let attempt = |halvings: i32| {
                let (length, mut deviator) = (0.5_f64.powi(halvings), guess.deviator);
                add_scaled(&mut deviator, -length, &back);
                add_scaled(&mut deviator, -length * self.stiffness * more_flow, &along);
                let next = self.guess(deviator, (guess.flow + length * more_flow).max(0.0));
                (miss(&next) < miss(&guess)).then_some(next)
            };
            guess = (0..=MOST_HALVINGS).find_map(attempt).ok_or(ShorterStep)?;
        }
        Err(ShorterStep)
    }

    fn guess(&self, deviator: Deviator, flow: f64) -> Guess {
        let (size, normal) = self.surface.at_deviator(&deviator);
        let [stress, hardening] = self.curve.at(self.kappa + flow);
        Guess {
            misfit: from_fn(|i| deviator[i] - self.trial[i] + self.stiffness * flow * normal[i]),
            overstress: size - stress,
            deviator,
            flow,
            normal,
            hardening,
        }
    }

    /// A⁻¹.
    fn inverse(&self, at: &Guess) -> Option<[Deviator; 5]> {
        let step = DIFFERENCE * norm(&at.deviator);
        let mut matrix: [Deviator; 5] = from_fn(|i| {
            let mut moved = at.deviator;
            moved[i] += step;
            let turned = self.surface.at_deviator(&moved).1;
            let factor = self.stiffness * at.flow / step;
            from_fn(|j| f64::from(i == j) + factor * (turned[j] - at.normal[j]))
        });
        let mut inverse: [Deviator; 5] = from_fn(|i| from_fn(|j| f64::from(i == j)));
        solve_positive(matrix.as_flattened_mut(), 5, inverse.as_flattened_mut()).then_some(inverse)
    }
}
