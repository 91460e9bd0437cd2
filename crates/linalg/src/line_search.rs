//! The least energy along a step, from the energy's slope alone.

const MOST_BISECTIONS: usize = 40;
/// The search ends where the slope is within this share of its first value from zero.
const FLAT: f64 = 0.5;

/// Bisects the length of a downhill step, from 1. For a length, `attempt` gives the state there, and
/// the slope as a share of the first one. The whole step is taken if it is still downhill.
///
/// Where the step closes a crack, the least energy lies just past the contact, which the next
/// tangent then knows of. Halving would stop short of it for ever.
pub fn least_energy_along<T>(mut attempt: impl FnMut(f64) -> Option<(T, f64)>) -> Option<T> {
    let (mut short, mut long) = (0.0, 2.0);
    for _ in 0..MOST_BISECTIONS {
        let length = (short + long) / 2.0;
        let (state, slope) = attempt(length)?;
        if slope < -FLAT || slope.is_nan() {
            long = length;
        } else if slope > FLAT && length < 1.0 {
            short = length;
        } else {
            return Some(state);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_ends_just_past_a_stiff_contact() {
        let contact = 3e-5;
        let slope = |length: f64| 1.0 - length - 1e8 * (length - contact).max(0.0);
        let found = least_energy_along(|length| Some((length, slope(length)))).unwrap();
        assert!(found > contact && found < contact + 2e-8, "{found}");
        assert_eq!(least_energy_along(|length| Some((length, 1.0))), Some(1.0));
    }
}
