//! An orthotropic yield surface from tensile tests in several directions.

use std::f64::consts::SQRT_2;

use ddmorph_data::lift::Tensile;
use ddmorph_linalg::dense::{add_scaled, dot, norm};
use ddmorph_material::metal::Surface;
use ddmorph_material::tensor::Tensor;

use crate::least_squares::{Term, step};

const COEFFICIENTS: usize = Surface::COEFFICIENTS;
/// A ratio of flow stresses is known to this share, and the lateral contraction to this much.
const STRESS_SCATTER: f64 = 0.002;
const CONTRACTION_SCATTER: f64 = 0.02;
/// A coefficient is likely to lie this far from isotropy. That decides only what the tests do not.
const LIKELY_ANISOTROPY: f64 = 0.3;
/// The misses are nearly linear in the coefficients.
const ITERATIONS: usize = 8;
const DIFFERENCE: f64 = 1e-7;

/// The tests along one direction of the material.
pub struct Direction {
    axis: [f64; 3],
    tensile: Tensile,
}

impl Direction {
    /// The `axis` has any length. A lateral strain is that across the width, in the xy plane.
    pub fn new(axis: [f64; 3], tensile: Tensile) -> Self {
        Self {
            axis: axis.map(|entry| entry / norm(&axis)),
            tensile,
        }
    }

    /// Its flow stress over that of the `reference`, at equal plastic work. It is the mean over all
    /// the work that both have seen.
    pub fn strength_beside(&self, reference: &Self) -> f64 {
        let [own, other] = [self, reference].map(|direction| {
            let mut work = 0.0;
            let piece = |ends: &[[f64; 2]]| {
                work += (ends[1][0] - ends[0][0]) * (ends[0][1] + ends[1][1]) / 2.0;
                [work, ends[1][0]]
            };
            Vec::from_iter(
                [[0.0; 2]]
                    .into_iter()
                    .chain(direction.tensile.flow.windows(2).map(piece)),
            )
        });
        let work = own[own.len() - 1][0].min(other[other.len() - 1][0]);
        let [own, other] =
            [own, other].map(|strains| ddmorph_dataset::curve::value_at(&strains, work));
        if work > 0.0 {
            other / own
        } else {
            self.tensile.flow[0][1] / reference.tensile.flow[0][1]
        }
    }
}

/// The `isotropic` surface, stretched so that its equivalent stress is the first direction's, and its
/// largest miss in a flow stress.
pub fn orthotropic_surface(isotropic: Surface, directions: &[Direction]) -> (Surface, f64) {
    let strengths = Vec::from_iter(
        directions
            .iter()
            .map(|own| own.strength_beside(&directions[0])),
    );
    let stress_misses = |surface: Surface| {
        let each = directions.iter().zip(&strengths);
        each.map(move |(own, strength)| surface.at(&dyad(own.axis)).0 * strength - 1.0)
    };
    let misses = |coefficients: [f64; COEFFICIENTS]| {
        let surface = isotropic.with_anisotropy(coefficients);
        let mut misses = Vec::from_iter(stress_misses(surface).map(|miss| miss / STRESS_SCATTER));
        misses.extend(directions.iter().filter_map(|own| {
            let [x, y, _] = own.axis;
            let (flow, width) = (
                surface.at(&dyad(own.axis)).1,
                [-y, x, 0.0].map(|entry| entry / x.hypot(y)),
            );
            let contraction = -dot(&flow, &dyad(width)) / dot(&flow, &dyad(own.axis));
            Some((contraction - own.tensile.contraction?) / CONTRACTION_SCATTER)
                .filter(|miss| miss.is_finite())
        }));
        let (diagonal, coupling) = coefficients.split_at(COEFFICIENTS - 1);
        let mean = diagonal.iter().sum::<f64>() / diagonal.len() as f64;
        let departures = diagonal.iter().map(|own| own - mean).chain([coupling[0]]);
        misses.extend(departures.map(|own| own / LIKELY_ANISOTROPY));
        misses
    };
    let mut coefficients = [0.0; COEFFICIENTS];
    for _ in 0..ITERATIONS {
        let nudged: [_; COEFFICIENTS] = std::array::from_fn(|place| {
            let mut moved = coefficients;
            moved[place] += DIFFERENCE;
            misses(moved)
        });
        let term = |(row, miss): (usize, f64)| Term {
            miss,
            slopes: nudged
                .each_ref()
                .map(|moved| (moved[row] - miss) / DIFFERENCE),
        };
        let terms = Vec::from_iter(misses(coefficients).into_iter().enumerate().map(term));
        add_scaled(&mut coefficients, 1.0, &step(&terms, 0.0));
    }
    let surface = isotropic.with_anisotropy(coefficients);
    (
        surface,
        stress_misses(surface).map(f64::abs).fold(0.0, f64::max),
    )
}

/// n ⊗ n.
fn dyad([x, y, z]: [f64; 3]) -> Tensor {
    [
        x * x,
        y * y,
        z * z,
        SQRT_2 * y * z,
        SQRT_2 * x * z,
        SQRT_2 * x * y,
    ]
}
