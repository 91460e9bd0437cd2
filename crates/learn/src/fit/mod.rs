//! Regression that knows nothing of mechanics.

mod curve;
mod neighbours;
mod surface;

pub(crate) use curve::{Curve, Degree, Observation};
pub(crate) use ddmorph_linalg::regression::LeastSquares;
pub(crate) use ddmorph_linalg::scalars::{median, quantile};
pub(crate) use neighbours::Search;
pub(crate) use surface::{Sample, Surface};

/// The root mean square; 0 if there are no values.
pub(crate) fn root_mean_square(values: impl IntoIterator<Item = f64>) -> f64 {
    let (mut sum, mut count) = (0.0, 0_u32);
    for value in values {
        sum += value * value;
        count += 1;
    }
    (sum / f64::from(count.max(1))).sqrt()
}

/// The least and the greatest value.
pub(crate) fn range(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let widen = |[low, high]: [f64; 2], value: f64| [low.min(value), high.max(value)];
    values
        .into_iter()
        .fold([f64::INFINITY, f64::NEG_INFINITY], widen)
}

/// How far a value lies outside a range; 0 inside it.
pub(crate) fn excess(value: f64, [low, high]: [f64; 2]) -> f64 {
    (low - value).max(value - high).max(0.0)
}

/// The interval of at least two ascending `knots` that serves `x`, and x's share of the way along
/// it. Past either end the share leaves [0, 1].
pub(crate) fn locate(knots: &[f64], x: f64) -> (usize, f64) {
    let interval = knots
        .partition_point(|&knot| knot <= x)
        .clamp(1, knots.len() - 1)
        - 1;
    (
        interval,
        (x - knots[interval]) / (knots[interval + 1] - knots[interval]),
    )
}

/// The weight (1 − d³)³ of a neighbour at the share d of the neighbourhood's radius.
pub(crate) fn tricube(share_of_radius: f64) -> f64 {
    (1.0 - share_of_radius.powi(3)).max(0.0).powi(3)
}

/// Cauchy's weight, which lets a residual of many times the `scatter` count for little. At three
/// times the median residual it loses a tenth of the efficiency on Gaussian noise.
pub(crate) fn robust_weight(residual: f64, scatter: f64) -> f64 {
    1.0 / (1.0 + (residual / (3.0 * scatter)).powi(2))
}

/// Shortens a `miss` so that its square is Huber's loss, which beyond the `threshold` grows only in
/// proportion to it.
#[inline]
pub(crate) fn temper(miss: &mut [f64], threshold: f64) {
    let square = ddmorph_linalg::dense::dot(miss, miss);
    if square > threshold * threshold {
        let factor = (threshold * (2.0 * square.sqrt() - threshold) / square).sqrt();
        miss.iter_mut().for_each(|entry| *entry *= factor);
    }
}
