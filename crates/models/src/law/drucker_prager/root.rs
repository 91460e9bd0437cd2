//! The root of a rising function that may jump, as the return's residual does at the apex.

/// Enough to search 18 orders of magnitude above the scale given.
const MOST_DOUBLINGS: i32 = 60;
/// Every second iteration halves the bracket, so this is far more than rounding allows.
const MOST_ITERATIONS: usize = 300;
/// The rounding of a function of order 1, and that of its argument.
const VALUE_TOLERANCE: f64 = 1e-14;
const WIDTH_TOLERANCE: f64 = 1e-15;

/// Both sides of a change of sign. They coincide at a true root.
pub(super) struct Bracket {
    pub(super) below: f64,
    pub(super) above: f64,
}

/// Narrows onto the change of sign at x ≥ 0, by secant steps that alternate with bisection.
/// None if the function stays negative.
pub(super) fn bracket_root(function: impl Fn(f64) -> f64, scale: f64) -> Option<Bracket> {
    let (mut below, mut value_below) = (0.0, function(0.0));
    if value_below >= 0.0 {
        return Some(Bracket {
            below,
            above: below,
        });
    }
    let (mut above, mut value_above) = (0..MOST_DOUBLINGS)
        .map(|doublings| scale * 2_f64.powi(doublings))
        .map(|x| (x, function(x)))
        .find(|&(_, value)| value >= 0.0)?;
    for iteration in 0..MOST_ITERATIONS {
        let x = if iteration % 2 == 0 {
            (below * value_above - above * value_below) / (value_above - value_below)
        } else {
            (below + above) / 2.0
        };
        let value = function(x);
        if value.abs() < VALUE_TOLERANCE {
            return Some(Bracket { below: x, above: x });
        }
        if value < 0.0 {
            (below, value_below) = (x, value);
        } else {
            (above, value_above) = (x, value);
        }
        if above - below <= WIDTH_TOLERANCE * above {
            break;
        }
    }
    Some(Bracket { below, above })
}
