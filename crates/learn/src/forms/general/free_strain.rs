//! An increment in which one strain is free, so that no stress is left along it.
//!
//! It does for a point and its neighbours together what `FreeFaces` does for any one material.

use ddmorph_linalg::dense::add_scaled;

use super::coordinates::{Vector, inner, plus, times};
use super::integration::{Conditions, Point, integrate};

/// The free strain is moved by this share of a substep, for the derivatives by it.
const DIFFERENCE: f64 = 1e-6;
/// It is found once Newton's step is below this share, after which that step is taken to first order.
const TOLERANCE: f64 = 1e-3;
const MOST_ITERATIONS: usize = 25;

/// The first point at a gain of the free strain.
struct Probe {
    /// The stress along the free strain, and its derivative by the gain.
    stress: f64,
    slope: f64,
    /// The derivative of the state.
    by_state: Vec<f64>,
}

impl Probe {
    fn of(point: &Point, conditions: Conditions, free: &Vector, gain: f64) -> Self {
        let (mut own, mut moved) = (point.state.to_vec(), point.state.to_vec());
        let step = DIFFERENCE * point.law.substep;
        let mut points = [(&mut own, gain), (&mut moved, gain + step)].map(|(state, gain)| Point {
            state,
            after: plus(&point.after, gain, free),
            ..*point
        });
        integrate(&mut points, conditions);
        let [stress, changed] = points.map(|point| inner(&point.stress(), free));
        moved
            .iter_mut()
            .zip(own)
            .for_each(|(moved, own)| *moved = (*moved - own) / step);
        Self {
            stress,
            slope: (changed - stress) / step,
            by_state: moved,
        }
    }
}

/// Like [`integrate`], and moves each point's strain `after` along the `free` direction, if there is one.
pub(super) fn integrate_freely(
    points: &mut [Point],
    conditions: Conditions,
    free: Option<Vector>,
) -> bool {
    let Some(free) = &free else {
        return integrate(points, conditions);
    };
    let (first, substep) = (&points[0], points[0].law.substep);
    let elastic = times(&first.law.stiffness, free);
    let least_slope = 1e-6 * inner(&elastic, free);
    let mut gain =
        -inner(&elastic, &plus(&first.after, -1.0, &first.before)) / inner(&elastic, free);
    let (mut bracket, longest) = ([f64::NEG_INFINITY, f64::INFINITY], first.travel() + substep);
    let mut probe = Probe::of(first, conditions, free, gain);
    for _ in 0..MOST_ITERATIONS {
        let newton = (-probe.stress / probe.slope.max(least_slope)).clamp(-longest, longest);
        if newton.abs() < TOLERANCE * substep || newton.is_nan() {
            break;
        }
        bracket[usize::from(probe.stress > 0.0)] = gain;
        gain += newton;
        if gain <= bracket[0] || gain >= bracket[1] {
            gain = (bracket[0] + bracket[1]) / 2.0;
        }
        probe = Probe::of(first, conditions, free, gain);
    }

    points
        .iter_mut()
        .for_each(|point| point.after = plus(&point.after, gain, free));
    let has_converged = integrate(points, conditions);
    for point in points {
        let rest =
            (-inner(&point.stress(), free) / probe.slope.max(least_slope)).clamp(-substep, substep);
        add_scaled(point.state, rest, &probe.by_state);
        point.after = plus(&point.after, rest, free);
    }
    has_converged
}
