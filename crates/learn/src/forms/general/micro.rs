//! The micro-stresses τ and μ of the general material. In each of their modes k,
//!
//! ```text
//! sₖ = g (mₖ (eₖ − eₖᵖ) + Σ Maxwell branches),    ξₖ = mₖ (eₖ − eₖᵖ) − Xₖ,    Ẋₖ = cₖ ėₖᵖ − γ λ̇ Xₖ.
//! ```
//!
//! They flow with ε, by Forest's combined yield function: each adds aₖ² |ξₖ|² under the root of f,
//! and a spherical one adds bₖ |ξₖ| beside it, where tr τ keeps its sign.

use std::ops::Range;

use ddmorph_linalg::dense::dot;
use serde::{Deserialize, Serialize};

use super::flow::fading;
use super::law::Maxwell;
use super::modes::MOST_MODES;

/// Newton's method for the root converges from below, and within a few iterations.
const MOST_ITERATIONS: usize = 30;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Micro {
    pub(super) modes: Vec<MicroMode>,
    /// γ.
    pub(super) recall: f64,
    /// The share of each bₖ that the flow has.
    pub(super) dilation: f64,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct MicroMode {
    pub(super) coordinates: Range<usize>,
    pub(super) is_signed: bool,
    /// m, a², b and c.
    pub(super) modulus: f64,
    pub(super) weight: f64,
    pub(super) friction: f64,
    pub(super) hardening: f64,
    /// A Maxwell branch has this share of the modulus that it has in shear.
    pub(super) relaxing: f64,
}

/// The micro-strains at a `share` of the way through an increment.
#[derive(Clone, Copy, Default)]
pub(super) struct MicroStrain<'a> {
    pub(super) before: &'a [f64],
    pub(super) after: &'a [f64],
    pub(super) share: f64,
}

impl MicroStrain<'_> {
    fn at(&self, i: usize) -> f64 {
        self.before[i] + self.share * (self.after[i] - self.before[i])
    }
}

/// The state holds eᵖ, then X, and then each Maxwell branch's stress.
impl Micro {
    pub(super) fn size(&self) -> usize {
        self.modes.last().map_or(0, |mode| mode.coordinates.end)
    }

    fn each(&self) -> impl Iterator<Item = (&MicroMode, usize)> {
        self.modes
            .iter()
            .flat_map(|mode| mode.coordinates.clone().map(move |i| (mode, i)))
    }

    /// Before the loss of stiffness.
    pub(super) fn stresses(&self, strain: &[f64], state: &[f64], stresses: &mut [f64]) {
        for (mode, i) in self.each() {
            let branches = state[i..].iter().step_by(strain.len()).skip(2);
            stresses[i] = mode.modulus * (strain[i] - state[i]) + branches.sum::<f64>();
        }
    }

    /// Of the plastic branch.
    pub(super) fn energy(&self, strain: &[f64], state: &[f64]) -> f64 {
        self.each()
            .map(|(mode, i)| mode.modulus * (strain[i] - state[i]).powi(2) / 2.0)
            .sum()
    }

    /// The plastic strain that the stress runs against, in each mode that can flow.
    pub(super) fn opposed(&self, strain: &[f64], state: &[f64]) -> f64 {
        let (mut work, mut square) = (0.0, f64::MIN_POSITIVE);
        for (mode, i) in self.each() {
            let normal = mode.weight * mode.modulus * (strain[i] - state[i]);
            (work, square) = (work + normal * state[i], square + normal * normal);
        }
        -work / square.sqrt()
    }

    pub(super) fn relax(
        &self,
        branches: &[Maxwell],
        strain: MicroStrain,
        duration: f64,
        state: &mut [f64],
    ) {
        let stresses = state.chunks_mut(self.size()).skip(2);
        for (branch, stress) in branches.iter().zip(stresses) {
            let [kept, share] = branch.decay(duration);
            for (mode, i) in self.each() {
                let change = strain.after[i] - strain.before[i];
                stress[i] = kept * stress[i] + mode.relaxing * branch.shear * share * change;
            }
        }
    }

    pub(super) fn trial(&self, strain: MicroStrain, state: &[f64]) -> Trial<'_> {
        let (mut sums, size) = ([[0.0; 3]; MOST_MODES], self.size());
        for (mode, sums) in self.modes.iter().zip(&mut sums) {
            for i in mode.coordinates.clone() {
                let (stress, back) = (mode.modulus * (strain.at(i) - state[i]), state[size + i]);
                *sums = match mode.is_signed {
                    true => [stress, back, 0.0],
                    false => [
                        sums[0] + stress * stress,
                        sums[1] + stress * back,
                        sums[2] + back * back,
                    ],
                };
            }
        }
        Trial { micro: self, sums }
    }

    pub(super) fn commit(&self, returned: &Returned, strain: MicroStrain, state: &mut [f64]) {
        let (plastic, back) = state.split_at_mut(self.size());
        for (mode, share) in self.modes.iter().zip(returned.flows) {
            for i in mode.coordinates.clone() {
                back[i] *= returned.kept;
                let flow = share * (mode.modulus * (strain.at(i) - plastic[i]) - back[i]);
                plastic[i] += flow;
                back[i] += mode.hardening * returned.gained * flow;
            }
        }
    }
}

/// The modes before a return. Each returns along its own η = sᵗ − (the X that is kept), so that only
/// its size is unknown.
pub(super) struct Trial<'a> {
    micro: &'a Micro,
    /// sᵗ·sᵗ, sᵗ·X and X·X, or sᵗ and X for a mode with a sign.
    sums: [[f64; 3]; MOST_MODES],
}

#[derive(Clone, Copy, Default)]
pub(super) struct Returned {
    /// The root in f, and the terms beside it.
    pub(super) root: f64,
    pub(super) friction: f64,
    /// The modes' parts in N·CN and in ξ·N.
    pub(super) stiffness: f64,
    pub(super) power: f64,
    /// Δeᵖ/η of each mode.
    flows: [f64; MOST_MODES],
    /// The shares of X and of c Δeᵖ that the recall leaves.
    kept: f64,
    gained: f64,
}

impl Trial<'_> {
    pub(super) fn has_friction(&self) -> bool {
        self.micro.modes.iter().any(|mode| mode.friction > 0.0)
    }

    /// After a flow by the `multiplier` Δλ. With the stiffness H of a mode and the root R,
    ///
    /// ```text
    /// |ξ| = (|η| − H Δλ β) R / (R + H Δλ a²),    R² = classical² + Σ a² |ξ|².
    /// ```
    pub(super) fn returned(&self, multiplier: f64, classical: f64) -> Returned {
        let (modes, [kept, gained]) = (&self.micro.modes, fading(self.micro.recall * multiplier));
        let (mut sizes, mut legs, mut shifts) =
            ([0.0; MOST_MODES], [0.0; MOST_MODES], [0.0; MOST_MODES]);
        let stiffness = |mode: &MicroMode| mode.modulus + mode.hardening * gained;
        for (k, (mode, sums)) in modes.iter().zip(&self.sums).enumerate() {
            let dilation = stiffness(mode) * multiplier * self.micro.dilation * mode.friction;
            (sizes[k], legs[k]) = if mode.is_signed {
                let size = sums[0] - kept * sums[1];
                (size, size - dilation)
            } else {
                let size = dot(sums, &[1.0, -2.0 * kept, kept * kept]).max(0.0).sqrt();
                (size, (size - dilation).max(0.0))
            };
            shifts[k] = stiffness(mode) * multiplier * mode.weight;
        }
        let terms = modes.iter().zip(legs).zip(shifts);
        let terms = terms.map(|((mode, leg), shift)| [mode.weight * leg * leg, shift]);
        let root = secular_root(terms.chain([[classical * classical, 0.0]]));

        let mut returned = Returned {
            root,
            kept,
            gained,
            ..Returned::default()
        };
        for (k, mode) in modes.iter().enumerate() {
            let size = legs[k] * root / (root + shifts[k]);
            returned.friction += mode.friction * size;
            returned.stiffness += stiffness(mode) * (mode.weight * size / root).powi(2);
            returned.power += mode.weight * size * size / root;
            if sizes[k] != 0.0 {
                returned.flows[k] = (1.0 - size / sizes[k]) / stiffness(mode);
            }
        }
        returned
    }
}

/// The R > 0 for which Σ A / (R + B)² = 1, from each [A, B]. The sum's inverse root is concave and
/// nearly straight in R.
fn secular_root(terms: impl Iterator<Item = [f64; 2]> + Clone) -> f64 {
    let alone = terms.clone().map(|[square, shift]| square.sqrt() - shift);
    let mut root = alone.fold(1e-100, f64::max);
    for _ in 0..MOST_ITERATIONS {
        let (mut sum, mut slope) = (0.0, 0.0);
        for [square, shift] in terms.clone() {
            let inverse = 1.0 / (root + shift);
            let term = square * inverse * inverse;
            (sum, slope) = (sum + term, slope + term * inverse);
        }
        let step = (sum.sqrt() - 1.0) * sum / slope;
        root += step.max(0.0);
        // The next step would be of the order of this one's square.
        if step.is_nan() || step < 1e-9 * root {
            break;
        }
    }
    root
}
