//! One strut: an Euler-Bernoulli beam of rectangular section and unit thickness.
//!
//! It deforms by v = (δ, s, b): its stretch δ, its sway s = (φ₁ + φ₂)/2 − ψ against the turn ψ of its
//! chord, and its bend b = φ₂ − φ₁. With ξ from −½ to ½ along it, the axial strain ε and the curvature
//! k give v = L ∫ (ε, ξk, k) dξ. The forces q that work on v give N = q₁ and M = ξq₂ + q₃.

use std::array::from_fn;
use std::sync::Arc;

use ddmorph_diagnostics::{Result, require_positive};
use ddmorph_linalg::dense::{dot, solve_positive};
use ddmorph_linalg::descent::{Descent, Iterate};
use serde::Serialize;

use crate::Curve;
use crate::plane::{Vector, length};

/// Simpson's rule on so many points gives the stations along a strut, and the fibres across it.
/// It is exact for a linear material, and has points at the ends and faces, which yield first.
const STATIONS: usize = 9;
/// With nine, the moment is 2% off once the elastic core is a quarter of the width.
const FIBRES: usize = 13;

/// (δ, s, b), or the forces that work on them.
pub(crate) type Triple = [f64; 3];

/// A strut's width in the plane, and its material.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Section {
    pub(crate) width: f64,
    #[serde(serialize_with = "by_value")]
    pub(crate) curve: Arc<Curve>,
}

fn by_value<S: serde::Serializer>(curve: &Curve, to: S) -> Result<S::Ok, S::Error> {
    curve.serialize(to)
}

#[derive(Clone, Copy)]
pub(crate) struct Response {
    pub(crate) energy: f64,
    pub(crate) forces: Triple,
    /// ∂q/∂v.
    pub(crate) tangent: [Triple; 3],
    /// The least and the greatest strain of any fibre.
    pub(crate) extreme_strains: [f64; 2],
}

/// A cross-section at some (ε, k).
struct Station {
    energy: f64,
    /// (N, M).
    forces: [f64; 2],
    /// ∂(ε, k)/∂(N, M).
    flexibility: [[f64; 2]; 2],
}

/// The places from −½ to ½ of Simpson's rule, each with its weight.
fn simpson<const POINTS: usize>() -> [(f64, f64); POINTS] {
    let spacing = 1.0 / (POINTS - 1) as f64;
    from_fn(|point| {
        let is_end = point == 0 || point == POINTS - 1;
        let factor = if is_end { 1.0 } else { [2.0, 4.0][point % 2] };
        (point as f64 * spacing - 0.5, factor * spacing / 3.0)
    })
}

/// The rows that give (δ, s, b) from (u_x, u_y, φ) at the start and at the end of a strut.
pub(crate) fn kinematics(span: Vector) -> [[f64; 6]; 3] {
    let length = length(span);
    let [x, y] = span.map(|entry| entry / length);
    [
        [-x, -y, 0.0, x, y, 0.0],
        [-y / length, x / length, 0.5, y / length, -x / length, 0.5],
        [0.0, 0.0, -1.0, 0.0, 0.0, 1.0],
    ]
}

impl Section {
    pub fn new(width: f64, curve: Curve) -> Result<Self> {
        require_positive("width", width)?;
        let curve = Arc::new(curve);
        Ok(Self { width, curve })
    }

    /// EA/L, 12EI/L and EI/L.
    pub(crate) fn stiffnesses(&self, length: f64) -> Triple {
        let axial = self.curve.young() * self.width / length;
        let bending = axial * self.width * self.width / 12.0;
        [axial, 12.0 * bending, bending]
    }

    /// How far along its curve the most strained fibre is, as a share of the whole.
    pub(crate) fn share_used(&self, response: &Response) -> f64 {
        let [least, greatest] = response.extreme_strains;
        (self.curve.share_used(least)).max(self.curve.share_used(greatest))
    }

    /// As if the curve went on along its first slope.
    pub(crate) fn respond_linearly(&self, length: f64, deformation: Triple) -> Response {
        let stiffnesses = self.stiffnesses(length);
        let forces = from_fn(|k| stiffnesses[k] * deformation[k]);
        let ends = [-0.5, 0.5].map(|place| linear_strains(length, deformation, place));
        Response {
            energy: dot(&forces, &deformation) / 2.0,
            forces,
            tangent: from_fn(|i| from_fn(|j| f64::from(i == j) * stiffnesses[i])),
            extreme_strains: self.extreme_strains(&ends),
        }
    }

    /// The stations' (ε, k) minimise the energy among those that add up to the `deformation`, so
    /// N is constant and M is linear, however the strut yields.
    pub(crate) fn respond(&self, length: f64, deformation: Triple) -> Option<Response> {
        let linear = self.respond_linearly(length, deformation);
        if linear.greatest_strain() <= self.curve.linear_limit() {
            return Some(linear);
        }
        let mut strains =
            simpson::<STATIONS>().map(|(place, _)| linear_strains(length, deformation, place));
        let last = Descent::EXACT.minimise(strains.as_flattened_mut(), |strains| {
            self.iterate(length, strains.as_chunks().0)
        })?;
        let (forces, tangent) = last.outcome;
        Some(Response {
            energy: last.potential - last.promise / 2.0,
            forces,
            tangent,
            extreme_strains: self.extreme_strains(&strains),
        })
    }

    /// With (N, M) = Pq and the stations' flexibilities f and forces r, the step f (Pq − r) leaves
    /// v as it is if q = (∫ PᵀfP)⁻¹ ∫ Pᵀf r.
    fn iterate(&self, length: f64, strains: &[[f64; 2]]) -> Option<Iterate<(Triple, [Triple; 3])>> {
        let stations: [_; STATIONS] = from_fn(|point| self.station(strains[point]));
        let (mut flexibility, mut energy) = ([[0.0; 3]; 3], 0.0);
        // The first side becomes q, and the others the tangent.
        let mut sides = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        for (station, (place, weight)) in stations.iter().zip(simpson::<STATIONS>()) {
            let columns = [[1.0, 0.0], [0.0, place], [0.0, 1.0]];
            energy += weight * length * station.energy;
            for (i, &column) in columns.iter().enumerate() {
                let strain = station.strain_under(column).map(|x| weight * length * x);
                sides[0][i] += dot(&strain, &station.forces);
                for (entry, other) in flexibility[i].iter_mut().zip(&columns) {
                    *entry += dot(&strain, other);
                }
            }
        }
        solve_positive(flexibility.as_flattened_mut(), 3, sides.as_flattened_mut()).then_some(())?;
        let [forces, tangent @ ..] = sides;
        let (mut step, mut promise) = (Vec::with_capacity(2 * STATIONS), 0.0);
        for (station, (place, weight)) in stations.iter().zip(simpson::<STATIONS>()) {
            let balanced = [forces[0], place * forces[1] + forces[2]];
            let lack = from_fn(|k| balanced[k] - station.forces[k]);
            let change = station.strain_under(lack);
            promise += weight * length * dot(&change, &lack);
            step.extend(change);
        }
        Some(Iterate {
            potential: energy,
            stored: energy,
            step,
            promise,
            outcome: (forces, tangent),
        })
    }

    /// A fibre at the height y has the strain ε − y k.
    fn station(&self, [strain, curvature]: [f64; 2]) -> Station {
        let (mut energy, mut forces) = (0.0, [0.0; 2]);
        let (mut axial, mut mixed, mut bending) = (0.0, 0.0, 0.0);
        for (place, weight) in simpson::<FIBRES>() {
            let (arm, area) = (-place * self.width, weight * self.width);
            let fibre = self.curve.at(strain + arm * curvature);
            energy += area * fibre.energy;
            forces[0] += area * fibre.stress;
            forces[1] += area * fibre.stress * arm;
            axial += area * fibre.slope;
            mixed += area * fibre.slope * arm;
            bending += area * fibre.slope * arm * arm;
        }
        let determinant = axial * bending - mixed * mixed;
        Station {
            energy,
            forces,
            flexibility: [[bending, -mixed], [-mixed, axial]]
                .map(|row| row.map(|x| x / determinant)),
        }
    }

    fn extreme_strains(&self, stations: &[[f64; 2]]) -> [f64; 2] {
        let widen = |[least, greatest]: [f64; 2], &[strain, curvature]: &[f64; 2]| {
            let bending = curvature.abs() * self.width / 2.0;
            [least.min(strain - bending), greatest.max(strain + bending)]
        };
        stations.iter().fold([0.0; 2], widen)
    }
}

impl Station {
    fn strain_under(&self, forces: [f64; 2]) -> [f64; 2] {
        self.flexibility
            .map(|row| row[0] * forces[0] + row[1] * forces[1])
    }
}

impl Response {
    /// The size of the strain in the most strained fibre.
    pub(crate) fn greatest_strain(&self) -> f64 {
        self.extreme_strains[1].max(-self.extreme_strains[0])
    }
}

/// (ε, k) at ξ = `place` in a linear strut.
fn linear_strains(length: f64, [stretch, sway, bend]: Triple, place: f64) -> [f64; 2] {
    [stretch / length, (bend + 12.0 * place * sway) / length]
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn forces_and_tangent_are_the_derivatives_of_the_energy() {
        let points = [
            [-0.05, -90.0],
            [-0.001, -60.0],
            [0.002, 140.0],
            [0.05, 210.0],
        ];
        let section = Section::new(0.1, Curve::through(&points).unwrap()).unwrap();
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for _ in 0..200 {
            let deformation = [0.01, 0.05, 0.2].map(|size| random.random_range(-size..size));
            let response = section.respond(1.3, deformation).unwrap();
            for k in 0..3 {
                let [behind, ahead] = [-1e-8, 1e-8].map(|change| {
                    let mut moved = deformation;
                    moved[k] += change;
                    section.respond(1.3, moved).unwrap()
                });
                let force = (ahead.energy - behind.energy) / 2e-8;
                assert!((force - response.forces[k]).abs() < 1e-5, "{deformation:?}");
                let slope = (ahead.forces[k] - behind.forces[k]) / 2e-8;
                let tangent = response.tangent[k][k];
                assert!((slope / tangent - 1.0).abs() < 1e-3, "{slope} {tangent}");
            }
        }
    }

    #[test]
    fn a_yielding_strut_meets_the_closed_forms_of_plastic_bending() {
        let (width, first_strain, strength) = (0.1, 0.002, 140.0);
        let curve = Curve::through(&[[first_strain, strength], [1.0, 1.001 * strength]]);
        let section = Section::new(width, curve.unwrap()).unwrap();
        let (curvature, moment) = (2.0 * first_strain / width, strength * width * width / 6.0);
        for ratio in [1.5, 2.0, 4.0] {
            // M/M_y = (3 − (k_y/k)²)/2.
            let expected = (3.0 - 1.0 / (ratio * ratio)) / 2.0;
            let bent = section.respond(1.0, [0.0, 0.0, ratio * curvature]).unwrap();
            assert!((bent.forces[2] / moment / expected - 1.0).abs() < 0.02);
        }
        for load in [1.2_f64, 1.35] {
            // A cantilever's deflection, over that at first yield, under `load` times that force.
            let travel = (5.0 - (3.0 + load) * (3.0 - 2.0 * load).sqrt()) / (load * load);
            let swayed = section.respond(1.0, [0.0, travel * curvature / 6.0, 0.0]);
            assert!((swayed.unwrap().forces[1] / 2.0 / moment / load - 1.0).abs() < 0.02);
        }
    }
}
