//! Distances to eight points or boxes at once, written so that the compiler vectorises them.

pub(crate) const WIDTH: usize = 8;
pub(crate) type Lanes = [f32; WIDTH];

/// A query in the principal axes.
pub(crate) struct Probe<'a> {
    pub(crate) state: &'a [f32],
    /// Of strains and of stresses.
    pub(crate) weights: [f32; 2],
    pub(crate) window: [f32; 2],
}

#[inline(always)]
fn lanes(value: impl Fn(usize) -> f32) -> Lanes {
    [value(0), value(1), value(2), value(3), value(4), value(5), value(6), value(7)]
}

/// Unlike `f32::max`, this is one instruction.
#[inline(always)]
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

impl Probe<'_> {
    /// `points` holds each coordinate, then q. A point outside the window is infinitely far.
    #[inline(always)]
    pub(crate) fn to_points(&self, points: &[Lanes]) -> Lanes {
        let q = &points[self.state.len()];
        self.sum(points, [q, q], |x, point, lane| point[lane] - x)
    }

    /// `boxes` holds the least and greatest of each coordinate, then of q.
    #[inline(always)]
    pub(crate) fn to_boxes(&self, boxes: &[[Lanes; 2]]) -> Lanes {
        self.sum(boxes, boxes[self.state.len()].each_ref(), |x, [low, high], lane| {
            larger(larger(low[lane] - x, x - high[lane]), 0.0)
        })
    }

    #[inline(always)]
    fn sum<T>(&self, items: &[T], [least_q, greatest_q]: [&Lanes; 2], gap: impl Fn(f32, &T, usize) -> f32) -> Lanes {
        let half = self.state.len() / 2;
        let (mut strain, mut stress) = ([0.0; WIDTH], [0.0; WIDTH]);
        let strains = self.state[..half].iter().zip(&items[..half]);
        for ((&e, e_item), (&s, s_item)) in strains.zip(self.state[half..].iter().zip(&items[half..])) {
            let gaps = [lanes(|lane| gap(e, e_item, lane)), lanes(|lane| gap(s, s_item, lane))];
            strain = lanes(|lane| strain[lane] + gaps[0][lane] * gaps[0][lane]);
            stress = lanes(|lane| stress[lane] + gaps[1][lane] * gaps[1][lane]);
        }
        let total = lanes(|lane| self.weights[0] * strain[lane] + self.weights[1] * stress[lane]);
        lanes(|lane| {
            if (greatest_q[lane] >= self.window[0]) & (least_q[lane] <= self.window[1]) {
                total[lane]
            } else {
                f32::INFINITY
            }
        })
    }
}

/// A bit for each lane that is below `bound`.
#[inline(always)]
pub(crate) fn below(distances: &Lanes, bound: f32) -> u32 {
    (0..WIDTH).fold(0, |mask, lane| mask | u32::from(distances[lane] < bound) << lane)
}

/// Takes the lowest set bit out of `mask`.
#[inline(always)]
pub(crate) fn next_lane(mask: &mut u32) -> Option<usize> {
    let lane = (*mask != 0).then(|| mask.trailing_zeros() as usize % WIDTH);
    *mask &= mask.wrapping_sub(1);
    lane
}
