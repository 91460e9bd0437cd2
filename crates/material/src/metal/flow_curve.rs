//! The flow stress against the equivalent plastic strain κ.

use serde::{Deserialize, Serialize};

/// Of σ ∝ κⁿ, in a structural metal that hardens little.
const MODEST_EXPONENT: f64 = 0.1;
/// Yield is told by this plastic strain, so any curve is known so far.
const PROOF_STRAIN: f64 = 0.002;

/// Points joined by straight lines. The last line goes on for ever, unless it falls.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FlowCurve {
    points: Vec<[f64; 2]>,
    /// The κ up to which tests have shown it.
    known_to: f64,
}

impl FlowCurve {
    /// From [κ, stress], where κ ascends from 0 and the stress is positive.
    /// None if they do not.
    pub fn new(points: Vec<[f64; 2]>, known_to: f64) -> Option<Self> {
        let rises = points.is_sorted_by(|a, b| a[0] < b[0]);
        let starts = points.first().is_some_and(|first| first[0] == 0.0);
        let is_finite = points
            .iter()
            .all(|&[kappa, stress]| (kappa + stress).is_finite() && stress > 0.0);
        (rises && starts && is_finite).then_some(Self { points, known_to })
    }

    /// [κ, stress].
    pub fn points(&self) -> &[[f64; 2]] {
        &self.points
    }

    /// The κ up to which tests have shown it. The rest is a continuation.
    pub fn known_to(&self) -> f64 {
        self.known_to
    }

    /// The stress and the hardening modulus.
    #[inline]
    pub fn at(&self, kappa: f64) -> [f64; 2] {
        self.along(self.piece_of(kappa), kappa)
    }

    /// The Δκ at which an `overstress` that falls by `stiffness` Δκ meets the curve, from `kappa`.
    pub(super) fn meet(&self, kappa: f64, overstress: f64, stiffness: f64) -> f64 {
        let is_short = |point: &[f64; 2]| overstress - stiffness * (point[0] - kappa) > point[1];
        let piece = self.points.partition_point(is_short).saturating_sub(1);
        let [stress, slope] = self.along(piece, kappa);
        (overstress - stress) / (stiffness + slope)
    }

    /// By what share of the stress a level continuation and a straight one differ at `kappa`.
    /// A curve that ends on a plateau may yet harden.
    pub(super) fn spread(&self, kappa: f64) -> f64 {
        let [stress, slope] = self.at(self.known_to);
        let straight = (kappa - self.known_to) * slope.abs() / stress;
        let power = MODEST_EXPONENT * (kappa / self.known_to.max(PROOF_STRAIN)).ln();
        straight.max(power).max(0.0)
    }

    fn piece_of(&self, kappa: f64) -> usize {
        let passed = self.points.partition_point(|point| point[0] <= kappa);
        passed.saturating_sub(1)
    }

    fn along(&self, piece: usize, kappa: f64) -> [f64; 2] {
        match self.points[piece.min(self.points.len().saturating_sub(2))..] {
            [[start, stress], [end, next], ..]
                if next >= stress || piece + 1 < self.points.len() =>
            {
                let slope = (next - stress) / (end - start);
                [stress + slope * (kappa - start), slope]
            }
            _ => [self.points[piece][1], 0.0],
        }
    }
}
