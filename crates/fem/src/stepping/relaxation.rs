//! A balance where Newton's method finds none: past a snap-back, or where points at the edge of a
//! band take turns to flow and to unload.
//!
//! The body creeps towards it against a viscous drag, by steps (K + θM) Δu = r that need not lower
//! the residual. The drag θ is let go as the body comes to rest, which gives Newton's method back.

use ddmorph_linalg::dense::norm;

use super::equilibrium::{Equilibrium, Iterate, Setting};

/// The first θ. A plastic tangent is about this share of the elastic one.
const FIRST_DRAG: f64 = 1e-2;
/// θ falls by this factor in each step, and rises by its square after one that overshoots.
const RELEASE: f64 = 2.0;
/// A step overshoots if it raises the residual by this factor.
const OVERSHOOT: f64 = 1.5;
const MOST_STEPS: usize = 150;

impl Equilibrium<'_> {
    /// The state of the least `imbalance` on the way, which ends once that is within the `tolerance`.
    pub(super) fn relax(
        &mut self,
        setting: Setting,
        start: Iterate,
        imbalance: impl Fn(&Iterate) -> f64,
        tolerance: f64,
    ) -> Iterate {
        let (mut current, mut best, mut drag) = (start.clone(), start, FIRST_DRAG);
        for _ in 0..MOST_STEPS {
            if imbalance(&best) <= tolerance {
                break;
            }
            self.iterations += 1;
            let direction = self.direction(setting, &current, drag);
            let next =
                direction.map(|own| self.evaluate(setting, current.motion.stepped(1.0, &own)));
            match next.filter(|next| norm(&next.residual) < OVERSHOOT * norm(&current.residual)) {
                Some(next) => (current, drag) = (next, drag / RELEASE),
                None => drag *= RELEASE * RELEASE,
            }
            if imbalance(&current) < imbalance(&best) {
                best = current.clone();
            }
        }
        best
    }
}
