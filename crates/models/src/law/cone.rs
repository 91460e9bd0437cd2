//! The return to one Drucker-Prager cone, and its derivative.
//!
//! f = Q + A_φ Σ vᵢ pᵢ − strength, with Q² = (3/2) Σ cᵢ |dev sᵢ|² over the stresses sᵢ that the
//! cone acts on; pᵢ is a trace, or for μ the norm of its three traces. With A_θ in the potential,
//! the return scales each deviator by Q / (Q + 3GᵢcᵢΔλ) and lowers each pᵢ by 9KᵢvᵢA_θΔλ.

use std::ops::Range;

use ddmorph_linalg::dense::dot;

/// A symmetric tensor in 3D, in Mandel form.
pub(super) type Tensor = [f64; 6];

/// One of σ, τ and μ, as a cone sees it.
pub(super) struct Part {
    /// Among the tensors σ, τ, μ_x, μ_y, μ_z.
    pub(super) tensors: Range<usize>,
    pub(super) shear_modulus: f64,
    pub(super) bulk_modulus: f64,
    /// c and v.
    pub(super) shear_weight: f64,
    pub(super) pressure_weight: f64,
}

pub(super) struct Cone {
    pub(super) parts: Vec<Part>,
    pub(super) strength: f64,
    pub(super) friction: f64,
    pub(super) dilation: f64,
}

/// A trial stress outside the cone, and how far it returns.
pub(super) struct Return<'a> {
    cone: &'a Cone,
    trial: Vec<Tensor>,
    /// For each part, |dev s|² and p of the trial stress.
    invariants: Vec<[f64; 2]>,
    pub(super) multiplier: f64,
    /// Q after the return; 0 at the apex.
    radius: f64,
}

pub(super) enum Outcome<'a> {
    Elastic,
    Plastic(Return<'a>),
    /// Beyond the apex, with no dilation to bring the stress back.
    Stranded,
}

fn trace(tensor: &Tensor) -> f64 {
    tensor[0] + tensor[1] + tensor[2]
}

fn deviator(tensor: &Tensor) -> Tensor {
    compose(tensor, -trace(tensor))
}

/// Adds `trace` to a tensor's trace.
fn compose(tensor: &Tensor, trace: f64) -> Tensor {
    std::array::from_fn(|i| tensor[i] + if i < 3 { trace / 3.0 } else { 0.0 })
}

impl Part {
    fn is_gradient(&self) -> bool {
        self.tensors.len() > 1
    }

    /// dev a : dev b and tr a · tr b.
    fn products(&self, a: &[Tensor], b: &[Tensor]) -> [f64; 2] {
        let pairs = || self.tensors.clone().map(|k| (&a[k], &b[k]));
        [
            pairs().map(|(a, b)| dot(&deviator(a), b)).sum(),
            pairs().map(|(a, b)| trace(a) * trace(b)).sum(),
        ]
    }

    fn shear_rate(&self) -> f64 {
        3.0 * self.shear_modulus * self.shear_weight
    }

    fn pressure_rate(&self, cone: &Cone) -> f64 {
        9.0 * self.bulk_modulus * self.pressure_weight * cone.dilation
    }

    /// p after the return. A norm stops at zero.
    fn pressure(&self, cone: &Cone, trial: f64, multiplier: f64) -> f64 {
        let pressure = trial - self.pressure_rate(cone) * multiplier;
        if self.is_gradient() {
            pressure.max(0.0)
        } else {
            pressure
        }
    }
}

impl Cone {
    pub(super) fn check(&self, trial: &[Tensor]) -> Outcome<'_> {
        let invariant = |part: &Part| {
            let [shear, pressure] = part.products(trial, trial);
            [
                shear,
                if part.is_gradient() {
                    pressure.sqrt()
                } else {
                    trace(&trial[part.tensors.start])
                },
            ]
        };
        let invariants: Vec<_> = self.parts.iter().map(invariant).collect();
        let parts = || self.parts.iter().zip(&invariants);
        let radius = |multiplier: f64| {
            self.strength
                - self.friction
                    * parts()
                        .map(|(part, [_, p])| {
                            part.pressure_weight * part.pressure(self, *p, multiplier)
                        })
                        .sum::<f64>()
        };
        // Rises with Δλ, and turns positive once the returned stress is inside the cone.
        let margin = |multiplier: f64| {
            let radius = radius(multiplier);
            let share = |(part, [shear, _]): (&Part, &[f64; 2])| match part.shear_weight * shear {
                0.0 => 0.0,
                weighted => 1.5 * weighted / (radius + part.shear_rate() * multiplier).powi(2),
            };
            if radius > 0.0 {
                parts().map(share).sum::<f64>().sqrt().recip().min(2.0) - 1.0
            } else {
                -1.0
            }
        };
        if margin(0.0) >= 0.0 {
            return Outcome::Elastic;
        }
        let guess = self.strength / self.parts[0].shear_rate();
        let Some([outside, multiplier]) = bracket_root(margin, guess) else {
            return Outcome::Stranded;
        };
        let radius = if radius(outside) > 0.0 {
            radius(multiplier)
        } else {
            0.0
        };
        Outcome::Plastic(Return {
            cone: self,
            trial: trial.to_vec(),
            invariants,
            multiplier,
            radius,
        })
    }
}

/// Narrows onto the sign change of a rising function, which jumps at the apex: secant steps
/// alternate with bisection.
fn bracket_root(function: impl Fn(f64) -> f64, guess: f64) -> Option<[f64; 2]> {
    let mut high = (0..60)
        .map(|doubling| guess * 2_f64.powi(doubling))
        .map(|x| (x, function(x)))
        .find(|end| end.1 >= 0.0)?;
    let mut low = (0.0, function(0.0));
    for iteration in 0..300 {
        let secant = (low.0 * high.1 - high.0 * low.1) / (high.1 - low.1);
        let x = if iteration % 2 == 0 {
            secant
        } else {
            (low.0 + high.0) / 2.0
        };
        let value = function(x);
        if value.abs() < 1e-14 {
            return Some([x, x]);
        }
        *(if value < 0.0 { &mut low } else { &mut high }) = (x, value);
        if high.0 - low.0 <= 1e-15 * high.0 {
            break;
        }
    }
    Some([low.0, high.0])
}

impl Return<'_> {
    fn parts(&self) -> impl Iterator<Item = (&Part, f64, f64)> {
        self.cone
            .parts
            .iter()
            .zip(&self.invariants)
            .map(|(part, &[shear, pressure])| (part, shear, pressure))
    }

    fn denominator(&self, part: &Part) -> f64 {
        self.radius + part.shear_rate() * self.multiplier
    }

    fn shear_scale(&self, part: &Part) -> f64 {
        if part.shear_weight == 0.0 {
            1.0
        } else {
            self.radius / self.denominator(part)
        }
    }

    /// The factor on μ's traces.
    fn trace_scale(&self, part: &Part, trial: f64) -> f64 {
        if trial > 0.0 {
            part.pressure(self.cone, trial, self.multiplier) / trial
        } else {
            f64::from(part.pressure_rate(self.cone) == 0.0)
        }
    }

    /// Overwrites the stresses that the cone acts on.
    pub(super) fn apply(&self, stress: &mut [Tensor]) {
        for (part, _, pressure) in self.parts() {
            for k in part.tensors.clone() {
                let returned = match part.is_gradient() {
                    true => trace(&self.trial[k]) * self.trace_scale(part, pressure),
                    false => part.pressure(self.cone, pressure, self.multiplier),
                };
                stress[k] = compose(
                    &deviator(&self.trial[k]).map(|entry| entry * self.shear_scale(part)),
                    returned,
                );
            }
        }
    }

    /// Turns a change of the trial stress into the change of the returned stress.
    pub(super) fn differentiate(&self, change: &mut [Tensor]) {
        let cone = self.cone;
        let is_live = |part: &Part, pressure: f64| {
            !part.is_gradient() || part.pressure(cone, pressure, self.multiplier) > 0.0
        };
        let pressure_change =
            |part: &Part, pressure: f64, change: &[Tensor]| match part.is_gradient() {
                true => part.products(&self.trial, change)[1] / pressure,
                false => trace(&change[part.tensors.start]),
            };
        // dQ = direct + slope dΔλ, and on the cone: drive = by_radius dQ + by_multiplier dΔλ.
        let [
            mut direct,
            mut slope,
            mut drive,
            mut by_radius,
            mut by_multiplier,
        ] = [0.0; 5];
        for (part, shear, pressure) in self.parts() {
            if is_live(part, pressure) {
                direct -=
                    cone.friction * part.pressure_weight * pressure_change(part, pressure, change);
                slope += cone.friction * part.pressure_weight * part.pressure_rate(cone);
            }
            if part.shear_weight > 0.0 {
                let denominator = self.denominator(part);
                drive +=
                    part.shear_weight * part.products(&self.trial, change)[0] / denominator.powi(2);
                by_radius += part.shear_weight * shear / denominator.powi(3);
                by_multiplier +=
                    part.shear_weight * shear * part.shear_rate() / denominator.powi(3);
            }
        }
        let d_multiplier = if self.radius > 0.0 {
            (drive - by_radius * direct) / (by_radius * slope + by_multiplier)
        } else {
            -direct / slope
        };
        let d_radius = direct + slope * d_multiplier;
        for (part, _, pressure) in self.parts() {
            let d_scale = match part.shear_weight {
                0.0 => 0.0,
                _ => {
                    part.shear_rate() * (d_radius * self.multiplier - self.radius * d_multiplier)
                        / self.denominator(part).powi(2)
                }
            };
            let d_trial = if is_live(part, pressure) {
                pressure_change(part, pressure, change)
            } else {
                0.0
            };
            let d_pressure = d_trial - part.pressure_rate(cone) * d_multiplier;
            for k in part.tensors.clone() {
                let d_trace = if part.is_gradient() {
                    let scale = self.trace_scale(part, pressure);
                    let turning = if is_live(part, pressure) {
                        (d_pressure - scale * d_trial) / pressure
                    } else {
                        0.0
                    };
                    scale * trace(&change[k]) + turning * trace(&self.trial[k])
                } else {
                    d_pressure
                };
                let (old, new) = (deviator(&self.trial[k]), deviator(&change[k]));
                change[k] = compose(
                    &std::array::from_fn(|i| self.shear_scale(part) * new[i] + d_scale * old[i]),
                    d_trace,
                );
            }
        }
    }
}
