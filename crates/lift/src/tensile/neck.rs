//! The parts of an engineering curve: uniform flow, the neck, and the fracture.

use ddmorph_dataset::curve::{Point, end, peak, value_at};

use crate::ductile::{NECKED, near_ultimate};

/// Below this share of its ultimate stress, a specimen is in two pieces.
const PARTED: f64 = 0.3;
/// A neck loses less than this many ultimate stresses over its own strain, at its steepest.
/// A faster fall is the crack's.
const STEEPEST_NECK: f64 = 2.5;
/// The curve is averaged over windows whose ends have this ratio of strains.
const WINDOW: f64 = 1.1;
const SAMPLES: u32 = 16;

/// The strains between which the stress is near its ultimate value.
pub(super) fn summit(curve: &[Point]) -> [f64; 2] {
    let level = near_ultimate(curve);
    let last = curve
        .iter()
        .rposition(|point| point[1] >= level)
        .unwrap_or(1);
    // An upper yield point may be as high, but the stress then falls well below it.
    let valley = curve[..last]
        .iter()
        .rposition(|point| point[1] < (1.0 - 4.0 * NECKED) * level);
    let first = (valley.unwrap_or(0)..last).find(|&row| curve[row][1] >= level);
    [first.unwrap_or(last), last].map(|row| curve[row.max(1)][0])
}

/// Whether the stress ends clearly below its ultimate value.
pub(super) fn has_necked(curve: &[Point]) -> bool {
    curve[curve.len() - 1][1] < (1.0 - NECKED) * near_ultimate(curve)
}

/// Without the drop of the force as the specimen breaks.
pub(super) fn before_the_fracture(mut curve: Vec<Point>) -> Vec<Point> {
    let ([start, _], ultimate) = (summit(&curve), peak(&curve)[1]);
    let is_parted = |point: &Point| point[0] > start && point[1] < PARTED * ultimate;
    curve.truncate(curve.iter().position(is_parted).unwrap_or(curve.len()));
    let steepest = STEEPEST_NECK * ultimate / (end(&curve) - start).max(f64::MIN_POSITIVE);
    let height = |row: usize| curve[row][1] + steepest * (curve[row][0] - start);
    let necked = (0..curve.len()).filter(|&row| curve[row][0] >= start);
    let last = necked.max_by(|&a, &b| height(a).total_cmp(&height(b)));
    curve.truncate(last.map_or(curve.len(), |row| row + 1));
    curve
}

/// Stretches the later part of each curve that has necked, so that all break at their mean strain.
/// A mean at equal strains would mix one specimen's neck with another's uniform flow.
pub(super) fn align(curves: &mut [Vec<Point>]) {
    let mut necked = Vec::from_iter(curves.iter_mut().filter(|curve| has_necked(curve)));
    let mean_end = necked.iter().map(|curve| end(curve)).sum::<f64>() / necked.len() as f64;
    let pivot = necked
        .iter()
        .map(|curve| summit(curve)[0] / 2.0)
        .fold(f64::INFINITY, f64::min);
    for curve in &mut necked {
        let stretch = (mean_end - pivot) / (end(curve) - pivot);
        for point in curve.iter_mut().filter(|point| point[0] > pivot) {
            point[0] = pivot + stretch * (point[0] - pivot);
        }
    }
}

/// The straight part, and then means over windows up to the strain `last`. A neck answers to the
/// curve's slope, and so would start at any dip of noise.
pub(super) fn smoothed(curve: &[Point], last: f64) -> Vec<Point> {
    let (mut points, mut strain) = (Vec::new(), last);
    while strain > WINDOW * curve[1][0] {
        let half_width = (strain * (WINDOW.sqrt() - 1.0)).min(end(curve) - strain);
        let share = |sample: u32| f64::from(2 * sample + 1) / f64::from(SAMPLES) - 1.0;
        let stresses =
            (0..SAMPLES).map(|sample| value_at(curve, strain + share(sample) * half_width));
        points.push([strain, stresses.sum::<f64>() / f64::from(SAMPLES)]);
        strain /= WINDOW;
    }
    points.extend([curve[1], curve[0]]);
    points.reverse();
    points
}
