//! Principal axes, in which boxes fit the data closely. Strains and stresses turn apart, so that
//! a query may weigh them differently.

use ddmorph_linalg::dense::symmetric_eigen;
use ndarray::{Array2, s};

use crate::States;

/// Enough rows to estimate a covariance.
const SAMPLED_ROWS: usize = 20_000;

/// Two square matrices, for strains and for stresses, whose columns are the axes.
pub(crate) fn principal_axes(states: &States) -> Vec<f32> {
    let (half, stride) = (states.size() / 2, states.rows().div_ceil(SAMPLED_ROWS));
    let shape = (states.rows().div_ceil(stride), states.size());
    let mut sample =
        Array2::from_shape_fn(shape, |(row, k)| f64::from(states.state(row * stride)[k]));
    sample -= &sample.mean_axis(ndarray::Axis(0)).expect("there are rows");
    let axes = |start: usize| {
        let part = sample.slice(s![.., start..start + half]);
        symmetric_eigen(&part.t().dot(&part))
            .1
            .slice(s![.., ..;-1])
            .iter()
            .map(|&entry| entry as f32)
            .collect::<Vec<_>>()
    };
    [axes(0), axes(half)].concat()
}

/// A state's coordinates along the axes.
#[inline(always)]
pub(crate) fn rotate(axes: &[f32], state: impl Iterator<Item = f32>, rotated: &mut [f32]) {
    let half = rotated.len() / 2;
    rotated.fill(0.0);
    for (k, (value, row)) in state.zip(axes.chunks_exact(half)).enumerate() {
        let part = if k < half {
            &mut rotated[..half]
        } else {
            &mut rotated[half..]
        };
        part.iter_mut()
            .zip(row)
            .for_each(|(sum, entry)| *sum += value * entry);
    }
}

/// One of those coordinates.
#[inline(always)]
pub(crate) fn coordinate(axes: &[f32], state: &[f32], axis: usize) -> f32 {
    let half = state.len() / 2;
    let start = if axis < half { 0 } else { half };
    state[start..start + half]
        .iter()
        .enumerate()
        .map(|(k, value)| value * axes[(start + k) * half + axis - start])
        .sum()
}
