//! A cell's change of volume, projected onto fewer values than it has points, so that flow at
//! constant volume does not lock it:
//!
//! ```text
//! tr ε → ln J̄,    J̄ = Π J.
//! ```
//!
//! Π takes the mean, or the linear part in a quadrilateral or hexahedron of the second order.
//!
//! In a cell of the second order, a swelling that Π does not see would then be free, and tension
//! would drive it. The energy ½ k (ln J − ln J̄)² holds it back.

use ddmorph_linalg::dense::{dot, solve_positive};

use crate::Discretisation;

/// k/G. That is some ten times a metal's flow stress, and so outweighs the tension. It is far below
/// the bulk modulus, which would lock.
pub(super) const RESTRAINT: f64 = 0.1;
/// A linear J̄ can pass zero in a cell that is about to turn inside out.
const LEAST_VOLUME: f64 = 1e-6;

/// Π, row after row.
pub(super) fn projection(grid: &Discretisation, cell: usize) -> Vec<f64> {
    let (points, kind) = (grid.points_of(cell), grid.mesh().cells[cell].kind);
    let (positions, weights) = (&grid.positions()[points.clone()], &grid.weights()[points]);
    let is_box = kind.facets().len() == 2 * kind.dimension();
    let terms = 1 + usize::from(is_box && kind.order() == 2) * kind.dimension();
    let monomials = |position: &[f64; 3]| {
        let [x, y, z] = [0, 1, 2].map(|axis| position[axis] - positions[0][axis]);
        [1.0, x, y, z].into_iter().take(terms)
    };
    let basis = Vec::from_iter(positions.iter().flat_map(monomials));
    let moment = |entry: usize| {
        let each = basis.chunks(terms).zip(weights);
        each.map(|(own, weight)| weight * own[entry / terms] * own[entry % terms])
            .sum()
    };
    let (mut mass, mut duals) = (
        Vec::from_iter((0..terms * terms).map(moment)),
        basis.clone(),
    );
    let has_volume = solve_positive(&mut mass, terms, &mut duals);
    assert!(has_volume, "a cell's points span its dimensions");
    let row = |own| {
        let each = duals.chunks(terms).zip(weights);
        each.map(move |(dual, weight)| weight * dot(own, dual))
    };
    basis.chunks(terms).flat_map(row).collect()
}

/// ln J̄ at each point, and ∂ ln J̄/∂ ln J row after row, from ln J at each.
pub(super) fn project(projection: &[f64], swellings: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let gains = Vec::from_iter(swellings.iter().map(|own| own.exp_m1()));
    let (mut projected, mut slopes) = (Vec::new(), Vec::with_capacity(projection.len()));
    for row in projection.chunks(gains.len()) {
        let gain = dot(row, &gains).max(LEAST_VOLUME - 1.0);
        projected.push(gain.ln_1p());
        let each = row.iter().zip(&gains);
        slopes.extend(each.map(|(share, own)| share * (1.0 + own) / (1.0 + gain)));
    }
    (projected, slopes)
}
