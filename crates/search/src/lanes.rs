//! Distances to eight points or boxes at once. The vector operations are spelled out, because the
//! compiler's own choice for these loops is several times slower.

use bytemuck::{bytes_of, cast_slice, pod_read_unaligned};
use pulp::{Arch, Simd};

pub(crate) const WIDTH: usize = 8;
pub(crate) type Lanes = [f32; WIDTH];

/// The best instruction set whose vectors hold at most `WIDTH` values.
pub(crate) fn instruction_set() -> Arch {
    match Arch::new() {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Arch::V4(wide) => Arch::V3(*wide),
        other => other,
    }
}

/// A query in the principal axes.
pub(crate) struct Probe<'a, S> {
    pub(crate) simd: S,
    pub(crate) state: &'a [f32],
    /// Of strains and of stresses.
    pub(crate) weights: [f32; 2],
    pub(crate) window: [f32; 2],
}

/// What a node holds of its children along one axis.
pub(crate) trait Column {
    fn ends(&self) -> [&Lanes; 2];
    /// How far `x` lies outside, with either sign, for the lanes from `first` on.
    fn gap<S: Simd>(&self, simd: S, first: usize, x: S::f32s) -> S::f32s;
}

/// Points.
impl Column for Lanes {
    #[inline(always)]
    fn ends(&self) -> [&Lanes; 2] {
        [self; 2]
    }

    #[inline(always)]
    fn gap<S: Simd>(&self, simd: S, first: usize, x: S::f32s) -> S::f32s {
        simd.sub_f32s(load::<S>(self, first), x)
    }
}

/// The least and the greatest values of boxes.
impl Column for [Lanes; 2] {
    #[inline(always)]
    fn ends(&self) -> [&Lanes; 2] {
        self.each_ref()
    }

    #[inline(always)]
    fn gap<S: Simd>(&self, simd: S, first: usize, x: S::f32s) -> S::f32s {
        simd.sub_f32s(
            simd.min_f32s(
                simd.max_f32s(x, load::<S>(&self[0], first)),
                load::<S>(&self[1], first),
            ),
            x,
        )
    }
}

#[inline(always)]
fn load<S: Simd>(lanes: &Lanes, first: usize) -> S::f32s {
    pod_read_unaligned(cast_slice(&lanes[first..first + S::F32_LANES]))
}

impl<S: Simd> Probe<'_, S> {
    /// The squared distances to a node's children. `columns` holds each coordinate, then q.
    /// A child outside the window is infinitely far.
    #[inline(always)]
    pub(crate) fn distances(&self, columns: &[impl Column]) -> Lanes {
        let (simd, half, mut distances) = (self.simd, self.state.len() / 2, [0.0; WIDTH]);
        for first in (0..WIDTH).step_by(S::F32_LANES) {
            let (mut strain, mut stress) = (simd.splat_f32s(0.0), simd.splat_f32s(0.0));
            let strains = self.state[..half].iter().zip(&columns[..half]);
            for ((&e, e_column), (&s, s_column)) in
                strains.zip(self.state[half..].iter().zip(&columns[half..]))
            {
                let e_gap = e_column.gap(simd, first, simd.splat_f32s(e));
                let s_gap = s_column.gap(simd, first, simd.splat_f32s(s));
                strain = simd.add_f32s(strain, simd.mul_f32s(e_gap, e_gap));
                stress = simd.add_f32s(stress, simd.mul_f32s(s_gap, s_gap));
            }
            let total = simd.add_f32s(
                simd.mul_f32s(simd.splat_f32s(self.weights[0]), strain),
                simd.mul_f32s(simd.splat_f32s(self.weights[1]), stress),
            );
            let [least_q, greatest_q] = columns[self.state.len()].ends();
            let is_inside = simd.and_m32s(
                simd.less_than_or_equal_f32s(
                    simd.splat_f32s(self.window[0]),
                    load::<S>(greatest_q, first),
                ),
                simd.less_than_or_equal_f32s(
                    load::<S>(least_q, first),
                    simd.splat_f32s(self.window[1]),
                ),
            );
            let total = simd.select_f32s(is_inside, total, simd.splat_f32s(f32::INFINITY));
            distances[first..first + S::F32_LANES].copy_from_slice(cast_slice(bytes_of(&total)));
        }
        distances
    }

    /// The squared distance to one state, with a weight for each coordinate.
    #[inline(always)]
    pub(crate) fn distance(&self, state: &[f32], weights: &[f32]) -> f32 {
        let (simd, whole) = (self.simd, state.len() / WIDTH * WIDTH);
        let mut sums = [0.0; WIDTH];
        for first in (0..WIDTH).step_by(S::F32_LANES) {
            let mut sum = simd.splat_f32s(0.0);
            for ((a, b), weight) in state
                .as_chunks()
                .0
                .iter()
                .zip(self.state.as_chunks().0)
                .zip(weights.as_chunks().0)
            {
                let gap = simd.sub_f32s(load::<S>(a, first), load::<S>(b, first));
                sum = simd.add_f32s(
                    sum,
                    simd.mul_f32s(load::<S>(weight, first), simd.mul_f32s(gap, gap)),
                );
            }
            sums[first..first + S::F32_LANES].copy_from_slice(cast_slice(bytes_of(&sum)));
        }
        let mut total = ((sums[0] + sums[4]) + (sums[2] + sums[6]))
            + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
        for axis in whole..state.len() {
            total += weights[axis] * (state[axis] - self.state[axis]).powi(2);
        }
        total
    }
}

/// A bit for each lane that is below `bound`.
#[inline(always)]
pub(crate) fn below(distances: &Lanes, bound: f32) -> u32 {
    (0..WIDTH).fold(0, |mask, lane| {
        mask | u32::from(distances[lane] < bound) << lane
    })
}

/// Takes the lowest set bit out of `mask`.
#[inline(always)]
pub(crate) fn next_lane(mask: &mut u32) -> Option<usize> {
    let lane = (*mask != 0).then(|| mask.trailing_zeros() as usize % WIDTH);
    *mask &= mask.wrapping_sub(1);
    lane
}
