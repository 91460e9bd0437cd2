//! The material state that the data give for one point's mechanical state.

use ddmorph_linalg::dense::{add_scaled, dot, solve_positive};
use ddmorph_search::{Match, Query, States};

const CONVEX_ITERATIONS: usize = 100;
const ENTROPY_ITERATIONS: usize = 4;
const RIDGE: f64 = 0.003;

/// The weights of the point of the neighbours' convex hull that is nearest to the query, by
/// pairwise Frank-Wolfe steps from the nearest neighbour.
pub(super) fn convex_weights(offsets: &[Vec<f64>]) -> Vec<f64> {
    let count = offsets.len();
    let gram: Vec<_> = (0..count * count)
        .map(|entry| dot(&offsets[entry / count], &offsets[entry % count]))
        .collect();
    let mut weights = vec![0.0; count];
    weights[0] = 1.0;
    let mut slopes = gram[..count].to_vec();
    for _ in 0..CONVEX_ITERATIONS {
        let by_slope = |a: &usize, b: &usize| slopes[*a].total_cmp(&slopes[*b]);
        let (Some(to), Some(from)) = (
            (0..count).min_by(by_slope),
            (0..count).filter(|&k| weights[k] > 0.0).max_by(by_slope),
        ) else {
            break;
        };
        let gain = slopes[from] - slopes[to];
        if gain <= 1e-4 * gram[0] {
            break;
        }
        let shift = (gain
            / (gram[to * count + to] - 2.0 * gram[to * count + from] + gram[from * count + from]))
            .abs()
            .min(weights[from]);
        weights[from] -= shift;
        weights[to] += shift;
        (0..count)
            .for_each(|k| slopes[k] += shift * (gram[to * count + k] - gram[from * count + k]));
    }
    weights
}

/// Each neighbour less the query, scaled so that dot products are those of the query's metric.
pub(super) fn offsets(states: &States, query: &Query, found: &[Match]) -> Vec<Vec<f64>> {
    let (half, roots) = (states.size() / 2, query.weights.map(f64::sqrt));
    let offset = |row: usize| {
        states
            .state(row)
            .iter()
            .zip(query.state)
            .enumerate()
            .map(|(k, (&y, z))| roots[k / half] * (f64::from(y) - z))
            .collect()
    };
    found.iter().map(|found| offset(found.row)).collect()
}

/// The weights of greatest entropy, exp(−d²/T + λ·x), for neighbours at `offsets`.
///
/// The temperature T is the neighbours' own spread, so it anneals as the state nears the data, and
/// stops where a lone outlier can no longer outweigh a cluster. The multiplier λ keeps the mean at
/// the query along the data, x = strain + stress; without it the mean drifts to where data are dense.
pub(super) fn entropy_weights(offsets: &[Vec<f64>]) -> Vec<f64> {
    let half = offsets[0].len() / 2;
    let squares: Vec<_> = offsets.iter().map(|offset| dot(offset, offset)).collect();
    let temperature = ((squares[squares.len() - 1] - squares[0]) / 2.0).max(1e-100);
    let along = |offset: &Vec<f64>| {
        Vec::from_iter((0..half).map(|k| (offset[k] + offset[half + k]) / temperature.sqrt()))
    };
    let (places, mut multiplier): (Vec<_>, _) =
        (offsets.iter().map(along).collect(), vec![0.0; half]);
    // The farthest neighbour weighs nothing, so the mean does not jump when another replaces it.
    let prior = |square: &f64| {
        ((-(square - squares[0]) / temperature).exp() - (-2.0_f64).exp())
            .max(1e-12)
            .ln()
    };
    let priors: Vec<_> = squares.iter().map(prior).collect();
    let weigh = |multiplier: &[f64]| {
        let exponents: Vec<_> = places
            .iter()
            .zip(&priors)
            .map(|(x, prior)| dot(multiplier, x) + prior)
            .collect();
        let greatest = exponents.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let weights: Vec<_> = exponents
            .iter()
            .map(|exponent| (exponent - greatest).exp())
            .collect();
        let total: f64 = weights.iter().sum();
        Vec::from_iter(weights.into_iter().map(|weight| weight / total))
    };
    // Newton's method on ln Z + ½ ridge |λ|². The ridge bounds λ where the query lies outside the hull.
    for _ in 0..ENTROPY_ITERATIONS {
        let (mut step, mut hessian) = (vec![0.0; half], vec![0.0; half * half]);
        for (weight, x) in weigh(&multiplier).into_iter().zip(&places) {
            add_scaled(&mut step, weight, x);
            hessian
                .chunks_mut(half)
                .zip(x)
                .for_each(|(row, entry)| add_scaled(row, weight * entry, x));
        }
        add_scaled(&mut step, RIDGE, &multiplier);
        hessian
            .iter_mut()
            .step_by(half + 1)
            .for_each(|entry| *entry += RIDGE);
        if solve_positive(&mut hessian, half, &mut step) {
            add_scaled(&mut multiplier, -1.0, &step);
        }
    }
    weigh(&multiplier)
}
