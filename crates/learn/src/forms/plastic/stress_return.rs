//! The implicit return of a trial stress to the data's yield surface. The principal axes stay, so
//! the unknowns are Δλ, p and θ:
//!
//! ρᵗ cos(θᵗ − θ) = R + 2G Δλ,   ρᵗ sin(θᵗ − θ) = 2G Δλ ω,   pᵗ − p = K Δλ β.

use ddmorph_linalg::dense::{dot, norm};
use ddmorph_linalg::scalars::bisect;
use ddmorph_material::tensor::{Invariants, Tensor};

use super::flow::Flow;
use super::tensor::IsotropicModuli;

/// Of the residual, as a share of the trial stress. The tangent is taken by differences, and needs
/// nearly all the digits.
const TOLERANCE: f64 = 1e-13;
/// The tables have kinks, at which the iteration can stop short. It has converged below this share.
const ACCEPTABLE: f64 = 1e-3;
const DIFFERENCE: f64 = 1e-7;
/// A smaller β than this is rounding, and cannot tell Δλ at an apex.
const LEAST_DILATANCY: f64 = 3e-4;
const MOST_ITERATIONS: usize = 30;
const MOST_HALVINGS: i32 = 8;

pub(super) struct Returned {
    pub(super) stress: Tensor,
    /// Δλ.
    pub(super) multiplier: f64,
    pub(super) q_gained: f64,
    pub(super) has_converged: bool,
}

struct Return<'a> {
    flow: &'a Flow,
    moduli: IsotropicModuli,
    trial: Invariants,
    kappa: f64,
    /// |σᵗ|, which scales the unknowns and the residual.
    scale: f64,
}

/// None if the trial stress is inside the surface.
pub(super) fn to_surface(
    flow: &Flow,
    moduli: IsotropicModuli,
    trial: &Tensor,
    kappa: f64,
) -> Option<Returned> {
    let problem = Return {
        flow,
        moduli,
        trial: Invariants::of(trial),
        kappa,
        scale: norm(trial),
    };
    let is_outside =
        problem.trial.radius > flow.radius([problem.trial.mean, problem.trial.lode, kappa]);
    (is_outside && problem.scale > 0.0)
        .then(|| problem.to_apex().unwrap_or_else(|| problem.to_side()))
}

impl Return<'_> {
    /// Where the surface has closed before the flow has used up the deviator. None elsewhere.
    fn to_apex(&self) -> Option<Returned> {
        let Invariants {
            mean, radius, lode, ..
        } = self.trial;
        let multiplier = radius / (2.0 * self.moduli.shear);
        let place = |mean: f64| [mean, lode, self.kappa + multiplier];
        let dilatancy = self.flow.dilatancy(place(mean));
        let outside = mean - self.moduli.bulk * multiplier * dilatancy;
        if self.flow.radius(place(outside)) > 0.0 {
            return None;
        }
        // The unstressed state is inside any surface that has some strength left.
        let inside = bisect([0.0, outside], |mean| self.flow.radius(place(mean)) > 0.0);
        let by_volume = (mean - inside) / (self.moduli.bulk * dilatancy);
        let multiplier = if dilatancy > LEAST_DILATANCY {
            by_volume.max(multiplier)
        } else {
            multiplier
        };
        Some(self.finish(multiplier, [inside, 0.0, lode]))
    }

    /// Newton's method on [2G Δλ, p] / |σᵗ| and θ.
    fn to_side(&self) -> Returned {
        let mut unknowns = [0.0, self.trial.mean / self.scale, self.trial.lode];
        let mut residual = self.residual(unknowns);
        for _ in 0..MOST_ITERATIONS {
            if norm(&residual) < TOLERANCE {
                break;
            }
            let step = solve(self.jacobian(unknowns, residual), residual);
            let attempt = |halvings: i32| {
                let next = [0, 1, 2].map(|i| unknowns[i] - step[i] * 0.5_f64.powi(halvings));
                let next_residual = self.residual(next);
                (norm(&next_residual) < norm(&residual)).then_some((next, next_residual))
            };
            let Some(better) = (0..=MOST_HALVINGS).find_map(attempt) else {
                break;
            };
            (unknowns, residual) = better;
        }
        let (multiplier, place) = self.place(unknowns);
        let stress = [place[0], self.flow.radius(place).max(0.0), place[1]];
        Returned {
            has_converged: norm(&residual) < ACCEPTABLE,
            ..self.finish(multiplier.max(0.0), stress)
        }
    }

    /// Δλ, and (p, θ, κ) after the return.
    fn place(&self, [relaxed, mean, lode]: [f64; 3]) -> (f64, [f64; 3]) {
        let multiplier = relaxed * self.scale / (2.0 * self.moduli.shear);
        (
            multiplier,
            [mean * self.scale, lode, self.kappa + multiplier],
        )
    }

    fn residual(&self, unknowns: [f64; 3]) -> [f64; 3] {
        let ((multiplier, place), flow) = (self.place(unknowns), self.flow);
        let (sine, cosine) = (self.trial.lode - place[1]).sin_cos();
        let relaxed = 2.0 * self.moduli.shear * multiplier;
        [
            self.trial.radius * cosine - flow.radius(place) - relaxed,
            self.trial.mean - place[0] - self.moduli.bulk * multiplier * flow.dilatancy(place),
            self.trial.radius * sine - relaxed * flow.swerve(place),
        ]
        .map(|stress| stress / self.scale)
    }

    /// Column by column.
    fn jacobian(&self, unknowns: [f64; 3], residual: [f64; 3]) -> [[f64; 3]; 3] {
        [0, 1, 2].map(|column| {
            let mut moved = unknowns;
            moved[column] += DIFFERENCE;
            let changed = self.residual(moved);
            [0, 1, 2].map(|row| (changed[row] - residual[row]) / DIFFERENCE)
        })
    }

    fn finish(&self, multiplier: f64, [mean, radius, lode]: [f64; 3]) -> Returned {
        Returned {
            stress: self.trial.moved_to(mean, radius, lode),
            multiplier,
            q_gained: multiplier * self.flow.q_rate([mean, lode, self.kappa + multiplier]),
            has_converged: true,
        }
    }
}

/// Cramer's rule.
fn solve([a, b, c]: [[f64; 3]; 3], side: [f64; 3]) -> [f64; 3] {
    let cross = |u: [f64; 3], v: [f64; 3]| {
        [0, 1, 2].map(|i| u[(i + 1) % 3] * v[(i + 2) % 3] - u[(i + 2) % 3] * v[(i + 1) % 3])
    };
    let determinant = dot(&a, &cross(b, c));
    [cross(b, c), cross(c, a), cross(a, b)].map(|dual| dot(&side, &dual) / determinant)
}
