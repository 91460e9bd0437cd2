//! A symmetric specimen may crack on either side of its mid-plane, and rounding decides on which,
//! in the reference too. Either crack is right, so the error is measured from the nearer one.

use std::collections::HashMap;

use ddmorph_fem::Discretisation;
use ddmorph_linalg::dense::{dot, squared_gap};
use ddmorph_phase::Space;

use crate::results::Frame;

/// Places are one within this share of the mesh's size. It is irrational, so that no round
/// coordinate falls between two bins.
const BIN: f64 = 1e-6 * std::f64::consts::PI;
/// A state that is this near to its image, as a share of its size, is symmetric.
const SYMMETRIC: f64 = 1e-3;
/// The image is taken where it leaves less than this share of the squared error in q.
const CLEARLY_NEARER: f64 = 0.5;

/// The mid-planes about which the mesh and the loading are symmetric.
#[derive(Default)]
pub(crate) struct Mirrors(Vec<Mirror>);

struct Mirror {
    /// Of each point.
    images: Vec<usize>,
    is_beyond: Vec<bool>,
    /// What it makes of the strains, or of the stresses, row after row.
    map: Vec<f64>,
}

impl Mirrors {
    /// The loading shows its symmetry in the reference's `first` states.
    pub(crate) fn find(grid: &Discretisation, space: Space, first: &[f64]) -> Self {
        let keeps_states = |mirror: &Mirror| {
            let images = (0..grid.point_count()).flat_map(|point| mirror.state(first, point));
            squared_gap(&Vec::from_iter(images), first) < SYMMETRIC.powi(2) * dot(first, first)
        };
        let of_mesh = (0..space.dimension).filter_map(|axis| Mirror::across(axis, grid, space));
        Self(of_mesh.filter(keeps_states).collect())
    }

    /// Mirrors the `reference` where that brings it nearer to the predicted `q`. The other planes
    /// cut it into pieces, whose cracks choose each for itself.
    pub(crate) fn align(&self, reference: &mut Frame, q: &[f64]) {
        for (number, mirror) in self.0.iter().enumerate() {
            let others = || (0..self.0.len()).filter(|&other| other != number);
            let piece = |point: usize| -> usize {
                let bit = |other: usize| usize::from(self.0[other].is_beyond[point]) << other;
                others().map(bit).sum()
            };
            let mut errors = [[0.0; 2]; 8];
            for (point, &image) in mirror.images.iter().enumerate() {
                errors[piece(point)][0] += (q[point] - reference.q[point]).powi(2);
                errors[piece(point)][1] += (q[point] - reference.q[image]).powi(2);
            }
            let is_turned = errors.map(|[plain, mirrored]| mirrored < CLEARLY_NEARER * plain);
            if is_turned.contains(&true) {
                mirror.apply(reference, |point| is_turned[piece(point)]);
            }
        }
    }
}

impl Mirror {
    /// None unless every material point has an image.
    fn across(axis: usize, grid: &Discretisation, space: Space) -> Option<Self> {
        let [low, high] = grid.mesh().bounds();
        let (middle, width) = (
            (low[axis] + high[axis]) / 2.0,
            BIN * squared_gap(&low, &high).sqrt(),
        );
        let bin = |place: [f64; 3]| place.map(|x| (x / width).round() as i64);
        let places = grid.positions().iter().copied();
        let points: HashMap<_, _> = places.clone().map(bin).zip(0..).collect();
        let image = |mut place: [f64; 3]| {
            place[axis] = 2.0 * middle - place[axis];
            points.get(&bin(place)).copied()
        };
        let mut matrix = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        matrix[axis][axis] = -1.0;
        Some(Self {
            images: places.clone().map(image).collect::<Option<_>>()?,
            is_beyond: places.map(|place| place[axis] > middle + width).collect(),
            map: space.transformation(&matrix).iter().copied().collect(),
        })
    }

    /// The state at a `point` of the mirrored `states`.
    fn state(&self, states: &[f64], point: usize) -> impl Iterator<Item = f64> {
        let size = self.map.len().isqrt();
        let halves = states[2 * size * self.images[point]..][..2 * size].chunks(size);
        halves.flat_map(move |half| self.map.chunks(size).map(|row| dot(row, half)))
    }

    fn apply(&self, frame: &mut Frame, is_turned: impl Fn(usize) -> bool) {
        let (states, q) = (frame.states.clone(), frame.q.clone());
        let size = states.len() / q.len();
        for point in (0..q.len()).filter(|&point| is_turned(point)) {
            frame.q[point] = q[self.images[point]];
            // A step whose states were not kept has none.
            if size > 0 {
                let own = frame.states[size * point..][..size].iter_mut();
                own.zip(self.state(&states, point))
                    .for_each(|(value, image)| *value = image);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use ddmorph_mesh::{CellKind, generate};
    use ddmorph_phase::Continuum;

    use super::*;

    #[test]
    fn one_crack_of_two_is_mirrored_unless_the_loading_has_no_symmetry() {
        let grid = Discretisation::new(generate::block(
            &[2.0, 2.0],
            &[2, 2],
            CellKind::Quadrilateral,
        ));
        // The left crack lies above the middle, and the right one on the given side. Its shear tells which.
        let cracked = |side: f64| {
            let height = |x: &[f64; 3]| {
                if x[0] < 1.0 {
                    x[1] - 1.0
                } else {
                    side * (x[1] - 1.0)
                }
            };
            let q = Vec::from_iter(grid.positions().iter().map(|x| height(x).max(0.0)));
            let state = |(q, x): (&f64, &[f64; 3])| [0.0, *q, q * (x[1] - 1.0), 0.0, 1.0, 0.0];
            Frame {
                states: q.iter().zip(grid.positions()).flat_map(state).collect(),
                q,
                nodal: Vec::new(),
                force: 0.0,
                doubt: None,
                pore_pressure: None,
            }
        };
        for (shear, is_symmetric) in [(0.0, true), (0.1, false)] {
            let first = [0.0, 1.0, shear, 0.0, 1.0, shear].repeat(grid.point_count());
            let (mut reference, predicted) = (cracked(1.0), cracked(-1.0));
            Mirrors::find(&grid, Space::new(2, Continuum::Cauchy), &first)
                .align(&mut reference, &predicted.q);
            assert_eq!(
                squared_gap(&reference.states, &predicted.states) < 1e-20,
                is_symmetric
            );
        }
    }
}
