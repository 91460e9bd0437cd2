//! The strain ε_zz at which σ_zz vanishes, by the secant method within a bracket.

/// Of σ_zz, as a share of the trial stress. The tangent is taken by differences, and needs nearly
/// all the digits.
const TOLERANCE: f64 = 1e-12;
const MOST_ITERATIONS: usize = 60;
/// Until σ_zz has changed sign, no step is more than this many times the last.
const MOST_GROWTH: f64 = 4.0;

/// `stress_at` gives σ_zz for a change of ε_zz, and rises no faster than the elastic `stiffness`.
/// Gives the change that came nearest.
pub(super) fn free_faces(stress_at: impl Fn(f64) -> f64, stiffness: f64, scale: f64) -> f64 {
    let (mut strain, mut stress) = (0.0, stress_at(0.0));
    let (mut best_strain, mut least_stress) = (strain, stress.abs());
    let (mut below, mut above) = (f64::NEG_INFINITY, f64::INFINITY);
    let (mut slope, mut longest_step) = (stiffness, f64::INFINITY);
    for _ in 0..MOST_ITERATIONS {
        if least_stress <= TOLERANCE * scale {
            break;
        }
        if stress < 0.0 {
            below = strain;
        } else {
            above = strain;
        }
        let length = (stress / slope).abs().min(longest_step);
        let mut next = strain - length.copysign(stress);
        if next <= below || next >= above {
            next = (below + above) / 2.0;
        }
        if next == strain || !next.is_finite() {
            break;
        }
        let next_stress = stress_at(next);
        slope = (next_stress - stress) / (next - strain);
        longest_step = MOST_GROWTH * (next - strain).abs();
        (strain, stress) = (next, next_stress);
        if stress.abs() < least_stress {
            (best_strain, least_stress) = (strain, stress.abs());
        }
    }
    best_strain
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stress_that_levels_off_is_brought_to_zero() {
        for root in [-40.0, -0.3, 0.0, 2.0, 900.0] {
            let found = free_faces(|strain: f64| (strain - root).tanh(), 1.0, 1.0);
            assert!((found - root).abs() < 1e-10, "{found} for {root}");
        }
    }
}
