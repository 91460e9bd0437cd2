//! A smooth function of a variable that may span decades.

use serde::{Deserialize, Serialize};

/// Past its range a spline runs straight for this far in ln x, which is a factor of 1.5, and is then
/// constant. So no history takes it far from the data.
pub(super) const OVERRUN: f64 = 0.4;

/// A uniform quadratic B-spline in u = ln(1 + x/x₀).
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Spline {
    /// x₀.
    unit: f64,
    first_u: f64,
    pieces_per_u: f64,
    coefficients: Vec<f64>,
}

impl Spline {
    /// For x from 0 to `greatest`.
    pub(super) fn new(unit: f64, greatest: f64, coefficients: Vec<f64>) -> Self {
        Self::between(unit, [0.0, greatest], coefficients)
    }

    /// For a range that may start below 0, where u is odd in x.
    pub(super) fn between(unit: f64, range: [f64; 2], coefficients: Vec<f64>) -> Self {
        let [first_u, last_u] = range.map(|x| stretched(x / unit));
        Self {
            unit,
            first_u,
            pieces_per_u: (coefficients.len() - 2) as f64 / (last_u - first_u),
            coefficients,
        }
    }

    /// One that starts at 0 and never rises, from how far it `falls` between its coefficients.
    pub(super) fn falling(unit: f64, greatest: f64, falls: &[f64]) -> Self {
        let mut coefficients = vec![falls[0] / 2.0];
        for fall in falls {
            coefficients.push(coefficients[coefficients.len() - 1] - fall);
        }
        Self::new(unit, greatest, coefficients)
    }

    #[inline]
    pub(super) fn at(&self, x: f64) -> f64 {
        let pieces = self.coefficients.len() - 2;
        let u = stretched(x / self.unit) - self.first_u;
        let place = (u * self.pieces_per_u).clamp(
            -OVERRUN * self.pieces_per_u,
            pieces as f64 + OVERRUN * self.pieces_per_u,
        );
        let piece = (place as usize).min(pieces - 1);
        let [a, b, c] = [0, 1, 2].map(|k| self.coefficients[piece + k]);
        let along = place - piece as f64;
        let t = along.clamp(0.0, 1.0);
        let slope = (b - a) + t * (a - 2.0 * b + c);
        (a + b) / 2.0 + t * (b - a + slope) / 2.0 + (along - t) * slope
    }
}

#[inline]
fn stretched(x: f64) -> f64 {
    (1.0 + x.abs()).ln().copysign(x)
}
