//! Points that disagree with their neighbours. The test needs no mesh, so a coarse one cannot
//! make a sharp feature look like a fault.

use ddmorph_linalg::dense::dot;
use ddmorph_linalg::regression::LeastSquares;
use ddmorph_search::{Index, IndexSpec, Query, States};
use rayon::prelude::*;

use crate::median;

/// The neighbours of a point, for each dimension.
const NEIGHBOURS_PER_AXIS: usize = 7;
/// This share of the neighbours may be outliers themselves.
const TRIMMED_SHARE: f64 = 0.25;
/// An outlier misses its neighbours' plane by this many median misses: about five standard
/// deviations of Gaussian noise.
const MEDIAN_MISSES: f64 = 7.5;
/// It also misses by this share of the spread among its neighbours, which a curved field does not.
const SHARE_OF_SPREAD: f64 = 0.5;
/// Keeps a plane defined through neighbours that lie on a line.
const RIDGE: f64 = 1e-9;

/// c₀ + c·x.
#[derive(Clone, Copy, Default)]
pub(crate) struct Plane([f64; 4]);

impl Plane {
    /// The least-squares plane through positions and their values.
    pub(crate) fn fit(samples: &[([f64; 3], f64)]) -> Self {
        let (mut fit, mut spread) = (LeastSquares::new(4), 0.0);
        for &([x, y, z], value) in samples {
            fit.add(&[1.0, x, y, z], value, 1.0);
            spread += x * x + y * y + z * z;
        }
        for axis in 1..4 {
            let slope = [0, 1, 2, 3].map(|term| f64::from(term == axis));
            fit.add(&slope, 0.0, RIDGE * spread);
        }
        let coefficients = fit.solve();
        Self(std::array::from_fn(|term| coefficients[term]))
    }

    /// The same, without the samples that miss it most.
    fn fit_trimmed(mut samples: Vec<([f64; 3], f64)>) -> Self {
        for _ in 0..(TRIMMED_SHARE * samples.len() as f64) as usize {
            let plane = Self::fit(&samples);
            let miss = |&place: &usize| (samples[place].1 - plane.at(samples[place].0)).abs();
            let worst = (0..samples.len()).max_by(|a, b| miss(a).total_cmp(&miss(b)));
            samples.swap_remove(worst.unwrap_or_default());
        }
        Self::fit(&samples)
    }

    pub(crate) fn at(&self, position: [f64; 3]) -> f64 {
        self.0[0] + dot(&self.0[1..], &position)
    }

    pub(crate) fn slope(&self, axis: usize) -> f64 {
        self.0[1 + axis]
    }
}

/// Whether each point is an outlier in any of its fields. `values` holds a point after another.
pub(crate) fn find(positions: &[[f64; 3]], values: &[f64], dimension: usize) -> Vec<bool> {
    let count = NEIGHBOURS_PER_AXIS * dimension;
    let mut is_outlier = vec![false; positions.len()];
    if positions.len() <= count {
        return is_outlier;
    }
    let (neighbours, fields) = (nearest(positions, count), values.len() / positions.len());
    for field in 0..fields {
        let value = |point: usize| values[point * fields + field];
        let miss_and_spread = |(point, others): (usize, &Vec<usize>)| {
            let sample = |&other: &usize| {
                let arm = std::array::from_fn(|k| positions[other][k] - positions[point][k]);
                (arm, value(other))
            };
            let plane = Plane::fit_trimmed(others.iter().map(sample).collect());
            let middle = median(others.iter().map(|&other| value(other)));
            let spread = median(others.iter().map(|&other| (value(other) - middle).abs()));
            ((value(point) - plane.at([0.0; 3])).abs(), spread)
        };
        let tests: Vec<_> = (neighbours.par_iter().enumerate())
            .map(miss_and_spread)
            .collect();
        let typical = median(tests.iter().map(|&(miss, _)| miss));
        for (point, &(miss, spread)) in tests.iter().enumerate() {
            // Beside a crack all points miss their planes.
            let nearby = median(neighbours[point].iter().map(|&other| tests[other].0));
            let limit = MEDIAN_MISSES * typical.max(nearby);
            is_outlier[point] |= miss > limit.max(SHARE_OF_SPREAD * spread);
        }
    }
    is_outlier
}

/// The `count` other points that lie nearest to each.
fn nearest(positions: &[[f64; 3]], count: usize) -> Vec<Vec<usize>> {
    // The index holds states: a position stands for the strain, and the stress is zero.
    let state = |position: &[f64; 3]| -> [f64; 6] {
        std::array::from_fn(|k| position.get(k).map_or(0.0, |x| x - positions[0][k]))
    };
    let stored = positions.iter().flat_map(state).map(|x| x as f32).collect();
    let paths = (0..positions.len() as u32).collect();
    let states = States::new(6, stored, vec![0.0; positions.len()], paths);
    let index = Index::build(states, &IndexSpec::default());
    let around = |(point, position): (usize, &[f64; 3])| {
        let found = index.nearest_rows(&Query::new(&state(position)), count + 1, &[]);
        let rows = found.iter().map(|found| found.row);
        rows.filter(|&row| row != point).collect()
    };
    positions.par_iter().enumerate().map(around).collect()
}
