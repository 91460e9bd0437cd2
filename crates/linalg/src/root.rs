//! The root of a function of one number, where each value is dear.

/// Enough to search 18 orders of magnitude beyond the first guess.
const MOST_WIDENINGS: usize = 60;
const MOST_ITERATIONS: usize = 150;
/// Secants crawl in a bracket that is far too wide. After so many, every second step halves it.
const PATIENCE: usize = 10;

/// An x > 0 at which a function, that is `at_zero` < 0 at first, has risen to within the `tolerance`
/// of zero. The search starts from the `guess`. None if the function stays negative.
///
/// It takes secant steps until it has a bracket, and then those of Anderson and Björck.
pub fn first_root(
    function: impl Fn(f64) -> f64,
    at_zero: f64,
    guess: f64,
    tolerance: f64,
) -> Option<f64> {
    let (mut other, mut last) = ([0.0, at_zero], [guess, function(guess)]);
    let secant = |[x0, y0]: [f64; 2], [x1, y1]: [f64; 2]| x1 - y1 * (x1 - x0) / (y1 - y0);
    for _ in 0..MOST_WIDENINGS {
        if last[1] >= -tolerance {
            break;
        }
        let ahead = secant(other, last);
        let x = match ahead > last[0] {
            true => ahead.min(8.0 * last[0]),
            false => 2.0 * last[0],
        };
        (other, last) = (last, [x, function(x)]);
    }
    if last[1] < -tolerance || last[1].is_nan() {
        return None;
    }
    for iteration in 0..MOST_ITERATIONS {
        if last[1].abs() <= tolerance || (last[0] - other[0]).abs() <= f64::EPSILON * last[0] {
            break;
        }
        let x = match iteration > PATIENCE && iteration % 2 == 0 {
            true => (other[0] + last[0]) / 2.0,
            false => secant(other, last),
        };
        let next = [x, function(x)];
        if (next[1] < 0.0) == (last[1] < 0.0) {
            let share = 1.0 - next[1] / last[1];
            other[1] *= if share > 0.0 { share } else { 0.5 };
        } else {
            other = last;
        }
        last = next;
    }
    Some(last[0])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roots_are_found_from_any_guess() {
        for guess in [1e-9, 0.3, 1e4] {
            let cubic = first_root(|x| x * x * x - 2.0, -2.0, guess, 1e-13).unwrap();
            let kinked = |x: f64| (x - 1.0).max(100.0 * (x - 0.9)) - 0.5;
            assert!((cubic - 2.0_f64.cbrt()).abs() < 1e-12);
            assert!((first_root(kinked, -1.5, guess, 1e-13).unwrap() - 0.905).abs() < 1e-12);
        }
        assert_eq!(
            first_root(|x| -1.0 / (1.0 + x) - 1.0, -2.0, 1.0, 1e-9),
            None
        );
    }
}
