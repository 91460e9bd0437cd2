//! The shape of the yield surface across the pressure's axis: ρ(ξ), which is convex and of degree 1.

use ddmorph_material::tensor::square;
use serde::{Deserialize, Serialize};

use super::coordinates::{
    Matrix, Vector, deviator, inner, length, of_tensor, plus, scaled, times, to_tensor,
};

/// Without any of its terms it is von Mises's |ξ|.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Shape {
    /// B in Hill's ρ = |Bξ|.
    pub(super) anisotropy: Option<Matrix>,
    /// a and b in the term a cos 3θ + b cos 6θ of the factor on ρ.
    pub(super) lode: Option<[f64; 2]>,
    pub(super) distortion: Option<Distortion>,
}

/// The term a c + b c² + d c³ of that factor, where c = n·X / √(|X|² + X₀²). The surface then
/// sharpens towards its back stress X, and flattens behind.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Distortion {
    pub(super) coefficients: [f64; 3],
    /// X₀.
    pub(super) onset: f64,
}

impl Shape {
    #[inline]
    pub(super) fn is_round(&self) -> bool {
        self.anisotropy.is_none() && self.lode.is_none() && self.distortion.is_none()
    }

    /// ρ and ∂ρ/∂ξ.
    #[inline]
    pub(super) fn radius(&self, relative: &Vector, back_stress: &Vector) -> (f64, Vector) {
        let mapped = |vector: &Vector| {
            self.anisotropy
                .as_ref()
                .map_or(*vector, |map| times(map, vector))
        };
        let shaped = mapped(relative);
        let radius = length(&shaped);
        let unit = scaled(1.0 / radius.max(f64::MIN_POSITIVE), &shaped);
        let (mut factor, mut radial) = (1.0, unit);
        // A term F(c) whose c has the gradient (`towards` − c n)/|ξ|.
        let mut add = |[value, slope]: [f64; 2], cosine: f64, towards: &Vector| {
            factor += value;
            radial = plus(
                &plus(&radial, value - slope * cosine, &unit),
                slope,
                towards,
            );
        };
        if let Some([a, b]) = self.lode {
            // cos 3θ = √6 n·n², and |ξ| ∂cos 3θ/∂ξ = 3 (√6 dev n² − n cos 3θ).
            let squared = scaled(
                6.0_f64.sqrt(),
                &deviator(of_tensor(&square(&to_tensor(&unit)))),
            );
            let c = inner(&squared, &unit);
            add(
                [a * c + b * (2.0 * c * c - 1.0), 3.0 * (a + 4.0 * b * c)],
                c,
                &squared,
            );
        }
        if let Some(Distortion {
            coefficients: [a, b, d],
            onset,
        }) = self.distortion
        {
            let back = mapped(back_stress);
            let axis = scaled(1.0 / (inner(&back, &back) + onset * onset).sqrt(), &back);
            let c = inner(&axis, &unit);
            add(
                [c * (a + c * (b + c * d)), a + c * (2.0 * b + 3.0 * c * d)],
                c,
                &axis,
            );
        }
        (factor * radius, mapped(&radial))
    }
}
