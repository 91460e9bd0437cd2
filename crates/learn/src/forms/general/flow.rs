//! The general material's plastic flow. With the pressure p and ξ = dev σ − X,
//!
//! ```text
//! f = √(ρ(ξ)² + A² (p − L)²) − μp − Y(κ) Z(v) ≤ V(λ̇),    ε̇ᵖ = λ̇ N,    κ̇ = λ̇
//! ```
//!
//! N is ∂f/∂σ with the dilation β in the place of the friction μ. Each term is a piece that the data
//! may do without: what is left at the least is von Mises's |dev σ| − Y(κ).

use serde::{Deserialize, Serialize};

use super::coordinates::{ROOT_3, Vector, at, deviator, length, plus, scaled};
use super::hidden::{Course, Hidden, MOST_HIDDEN};
use super::law::{BACK_STRESSES, COMPACTION, DAMAGE, KAPPA, PLASTIC_STRAIN};
use super::micro::Trial;
use super::spline::Spline;
use super::surface::Shape;

pub(super) const BACK_STRESS_TERMS: usize = 3;
/// A cone's apex is rounded over this share of Y, so that it has a normal.
const APEX: f64 = 0.02;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Flow {
    /// The stress in which Y is measured.
    pub(super) unit: f64,
    /// ln Y against κ.
    pub(super) hardening: Spline,
    /// Its shift against the field q.
    pub(super) weakening: Option<Spline>,
    pub(super) shape: Shape,
    pub(super) friction: Option<Friction>,
    pub(super) cap: Option<Cap>,
    pub(super) back_stresses: Vec<BackStress>,
    pub(super) transformation: Option<Transformation>,
    pub(super) viscosity: Option<Viscosity>,
    /// n in the back stresses' recovery with time, if they have one.
    pub(super) recovery_exponent: Option<f64>,
    pub(super) hidden: Hidden,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Friction {
    /// μ = μ₀ Yⁿ.
    pub(super) coefficient: f64,
    pub(super) exponent: f64,
    /// β/μ. Up to 1, the dissipation cannot be negative.
    pub(super) dilation: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Cap {
    /// A below and above the pressure L.
    pub(super) aspects: [f64; 2],
    /// n, which squares the ellipse off: the leg A (p − L) has the factor (A |p − L| / YZ)ⁿ⁻¹.
    pub(super) power: f64,
    /// L/Z and ln Z against v.
    pub(super) centre: Spline,
    pub(super) size: Spline,
    /// The share of a dilation that takes compaction back.
    pub(super) recovery: f64,
}

/// Armstrong and Frederick's Ẋ = C dev ε̇ᵖ − γ λ̇ X, less Chaboche's static recovery (|X|/X₀)ⁿ X/τ.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct BackStress {
    pub(super) modulus: f64,
    pub(super) recall: f64,
    /// 1/τ, where X₀ is the unit of Y.
    pub(super) recovery: f64,
}

/// A back stress h(r) along dev εᵖ, whose size is r. It pulls εᵖ back to zero on unloading.
///
/// ```text
/// h = h₀ r/√(r² + r₀²) + h₁ r + h₂ ⟨r − r₂⟩
/// ```
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Transformation {
    /// h₀ and r₀.
    pub(super) plateau: f64,
    pub(super) onset: f64,
    /// h₁.
    pub(super) slope: f64,
    /// h₂, r₂ and the width over which that corner is rounded.
    pub(super) locking: f64,
    pub(super) exhausted_at: f64,
    pub(super) rounding: f64,
}

/// V = a Yⁿ ((1 + λ̇/r₀)ᵐ − 1): Perzyna's and Norton's powers, and a logarithm as m → 0.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Viscosity {
    pub(super) amplitude: f64,
    pub(super) hardening_exponent: f64,
    pub(super) least_rate: f64,
    pub(super) exponent: f64,
}

/// A plastic increment Δεᵖ = Δλ m.
#[derive(Clone, Copy, Default)]
pub(super) struct Slip {
    pub(super) multiplier: f64,
    pub(super) direction: Vector,
}

/// The rates that the start of a substep decides for the whole of it.
#[derive(Clone, Copy, Default)]
pub(super) struct Rates {
    /// γ, and the Δt/τ, of each back stress.
    recalls: [[f64; 2]; BACK_STRESS_TERMS],
    hidden: [Course; MOST_HIDDEN],
}

/// What a return starts from.
pub(super) struct Before<'a> {
    pub(super) state: &'a [f64],
    pub(super) rates: Rates,
    pub(super) micro: Option<Trial<'a>>,
}

/// The surface, as a stress sees it.
pub(super) struct Yield {
    /// f.
    pub(super) excess: f64,
    /// N.
    pub(super) normal: Vector,
    /// ln Y.
    pub(super) hardening: f64,
    /// The root in f without τ and μ, and their part in N·CN.
    pub(super) classical_root: f64,
    pub(super) micro_stiffness: f64,
}

impl Flow {
    pub(super) fn first_hidden(&self) -> usize {
        BACK_STRESSES + 6 * self.back_stresses.len()
    }

    /// Whether its state changes with time alone.
    pub(super) fn recovers(&self) -> bool {
        self.recovery_exponent.is_some()
            || self.hidden.variables.iter().any(|own| own.recovery > 0.0)
    }

    /// For a substep of this `duration`, whose effective trial `stress` is given when it is needed.
    #[inline]
    pub(super) fn rates(
        &self,
        stress: impl FnOnce() -> Vector,
        state: &[f64],
        duration: f64,
    ) -> Rates {
        let mut rates = Rates::default();
        let terms = self
            .back_stresses
            .iter()
            .zip(state[BACK_STRESSES..].as_chunks().0);
        for ((term, stress), rates) in terms.zip(&mut rates.recalls) {
            let age =
                |exponent| duration * term.recovery * (length(stress) / self.unit).powf(exponent);
            *rates = [term.recall, self.recovery_exponent.map_or(0.0, age)];
        }
        if !self.hidden.variables.is_empty() {
            rates.hidden = self.hidden.courses(self, &stress(), state, duration);
            for (term, [recall, _]) in rates.recalls.iter_mut().enumerate() {
                *recall *= self.hidden.on_recall(&rates.hidden, term);
            }
        }
        rates
    }

    /// Whether the surface is von Mises's, about back stresses that only fade and follow the flow.
    #[inline]
    pub(super) fn is_radial(&self) -> bool {
        self.shape.is_round()
            && self.friction.is_none()
            && self.cap.is_none()
            && self.transformation.is_none()
    }

    /// ln Y.
    #[inline]
    pub(super) fn hardening_after(
        &self,
        Before { state, rates, .. }: &Before,
        multiplier: f64,
    ) -> f64 {
        self.hardening.at(state[KAPPA] + multiplier)
            + self.hidden.on_strength(&rates.hidden, multiplier)
            + self
                .weakening
                .as_ref()
                .map_or(0.0, |shift| shift.at(state[DAMAGE]))
    }

    /// On such a surface the flow is along η = dev σᵗ − (the X that is kept), and |ξ| = |η| − (2G + H) Δλ.
    /// Gives η and H.
    #[inline]
    pub(super) fn radial(
        &self,
        trial: &Vector,
        Before { state, rates, .. }: &Before,
        multiplier: f64,
    ) -> (Vector, f64) {
        let (mut relative, mut modulus) = (deviator(*trial), 0.0);
        let terms = self.back_stresses.iter().zip(&rates.recalls);
        for ((term, [recall, age]), stress) in terms.zip(state[BACK_STRESSES..].as_chunks().0) {
            let [kept, gained] = fading(recall * multiplier + age);
            (relative, modulus) = (
                plus(&relative, -kept, stress),
                modulus + gained * term.modulus,
            );
        }
        (relative, modulus)
    }

    /// For the effective `stress` after a `slip`.
    #[inline]
    pub(super) fn at(&self, stress: &Vector, before: &Before, slip: &Slip) -> Yield {
        let (state, hardening) = (before.state, self.hardening_after(before, slip.multiplier));
        let (mut strength, pressure) = (self.unit * hardening.exp(), -stress[0] / ROOT_3);
        let back_stress = self.back_stress(before, slip);
        let (radius, radial) = self
            .shape
            .radius(&plus(&deviator(*stress), -1.0, &back_stress), &back_stress);

        // The second leg under the root, and its derivative by p.
        let (mut leg, mut aspect) = (0.0, 0.0);
        if let Some(cap) = &self.cap {
            let compaction = cap.compaction(state, slip);
            let size = cap.size.at(compaction).exp();
            let beyond_centre = pressure - size * cap.centre.at(compaction);
            aspect = cap.aspects[usize::from(beyond_centre > 0.0)];
            (leg, strength) = (aspect * beyond_centre, strength * size);
            let factor = (leg.abs() / strength).powf(cap.power - 1.0);
            (leg, aspect) = (factor * leg, cap.power * factor * aspect);
        }
        let (mut apex, mut friction, mut dilation) = (0.0, 0.0, 0.0);
        if let Some(own) = &self.friction {
            friction = own.coefficient * (own.exponent * hardening).exp();
            (apex, dilation) = (APEX * strength, own.dilation * friction);
        }
        if before.micro.as_ref().is_some_and(Trial::has_friction) {
            apex = APEX * strength;
        }

        let classical_root = (radius * radius + leg * leg + apex * apex).sqrt();
        let (mut root, mut micro_stiffness) = (classical_root.max(f64::MIN_POSITIVE), 0.0);
        let mut beside = -friction * pressure;
        if let Some(trial) = &before.micro {
            let micro = trial.returned(slip.multiplier, classical_root);
            (root, beside, micro_stiffness) =
                (micro.root, beside + micro.friction, micro.stiffness);
        }
        let mut normal = scaled(radius / root, &radial);
        normal[0] = (dilation - aspect * leg / root) / ROOT_3;
        Yield {
            excess: root + beside - strength,
            normal,
            hardening,
            classical_root,
            micro_stiffness,
        }
    }

    /// Adds a `slip` to the state.
    pub(super) fn commit(&self, state: &mut [f64], rates: &Rates, slip: &Slip) {
        if let Some(cap) = &self.cap {
            state[COMPACTION] = cap.compaction(state, slip);
        }
        state[KAPPA] += slip.multiplier;
        let plastic_strain = plus(&at(state, PLASTIC_STRAIN), slip.multiplier, &slip.direction);
        state[PLASTIC_STRAIN..KAPPA].copy_from_slice(&plastic_strain);
        let terms = self.back_stresses.iter().zip(&rates.recalls);
        for ((term, recall), stress) in terms.zip(state[BACK_STRESSES..].as_chunks_mut().0) {
            *stress = term.after(stress, recall, slip);
        }
        let courses = &rates.hidden[..self.hidden.variables.len()];
        for (value, course) in state[self.first_hidden()..].iter_mut().zip(courses) {
            *value = course.after(slip.multiplier);
        }
    }

    /// X.
    #[inline]
    fn back_stress(&self, Before { state, rates, .. }: &Before, slip: &Slip) -> Vector {
        let (mut sum, terms) = ([0.0; 6], self.back_stresses.iter().zip(&rates.recalls));
        for ((term, recall), stress) in terms.zip(state[BACK_STRESSES..].as_chunks().0) {
            sum = plus(&sum, 1.0, &term.after(stress, recall, slip));
        }
        if let Some(transformation) = &self.transformation {
            let strain = deviator(plus(
                &at(state, PLASTIC_STRAIN),
                slip.multiplier,
                &slip.direction,
            ));
            sum = plus(&sum, transformation.secant(length(&strain)), &strain);
        }
        sum
    }
}

impl Cap {
    #[inline]
    fn compaction(&self, state: &[f64], slip: &Slip) -> f64 {
        let gain = -ROOT_3 * slip.multiplier * slip.direction[0];
        state[COMPACTION]
            + if gain > 0.0 {
                gain
            } else {
                self.recovery * gain
            }
    }
}

/// Where ẋ = u − x z over a unit of time, x ends at these shares of its start and of u. They are
/// exp(−z) and (1 − exp(−z))/z, with 1 + z + z²/2 for exp z.
#[inline]
pub(super) fn fading(z: f64) -> [f64; 2] {
    let kept = 1.0 / (1.0 + z + z * z / 2.0);
    [kept, (1.0 + z / 2.0) * kept]
}

impl BackStress {
    /// The solution along a fixed direction.
    #[inline]
    fn after(&self, stress: &Vector, [recall, age]: &[f64; 2], slip: &Slip) -> Vector {
        let [kept, gained] = fading(recall * slip.multiplier + age);
        plus(
            &scaled(kept, stress),
            self.modulus * slip.multiplier * gained,
            &deviator(slip.direction),
        )
    }
}

impl Transformation {
    /// h/r.
    #[inline]
    fn secant(&self, size: f64) -> f64 {
        let ramp = |x: f64| (x + (x * x + self.rounding.powi(2)).sqrt()) / 2.0;
        let locked = ramp(size - self.exhausted_at) - ramp(-self.exhausted_at);
        self.plateau / (size * size + self.onset.powi(2)).sqrt()
            + self.slope
            + self.locking * locked / size.max(f64::MIN_POSITIVE)
    }
}

impl Viscosity {
    #[inline]
    pub(super) fn overstress(&self, rate: f64, hardening: f64) -> f64 {
        self.scale(hardening) * (self.exponent * (rate / self.least_rate).ln_1p()).exp_m1()
    }

    /// The inverse of [`Viscosity::overstress`].
    pub(super) fn rate(&self, overstress: f64, hardening: f64) -> f64 {
        self.least_rate * ((overstress / self.scale(hardening)).ln_1p() / self.exponent).exp_m1()
    }

    #[inline]
    fn scale(&self, hardening: f64) -> f64 {
        self.amplitude * (self.hardening_exponent * hardening).exp()
    }
}
