//! Strains for first-order quadrilaterals and hexahedra of a Cauchy continuum that do not lock.
//!
//! Wilson's incompatible modes G, condensed with the elastic moduli M, take out the shear that
//! bending should not have. The change of volume is then made constant over the cell, as in Hughes's
//! B-bar, so that flow at constant volume is free too:
//!
//! ```text
//! B′ = B − G (Σ w GᵀMG)⁻¹ Σ w GᵀMB,    B* = B̄ + c dev(B′ − B̄)
//! ```
//!
//! B̄ is the cell's mean, so the patch test holds. c gives bending back the energy that `dev` took.
//! Plane stress has no constraint on the volume, and takes B′.

use ddmorph_linalg::dense::{add_scaled, solve_positive};
use ddmorph_mesh::{CellKind, Jet};
use ddmorph_phase::{Idealisation, Metric, Moduli, Space};
use ndarray::{Array2, Axis, s};
use rayon::prelude::*;

use crate::{Discretisation, Operator};

/// Nearer to ½, the modes would be no different, and their matrix worse.
const MOST_POISSON: f64 = 0.499;

impl Discretisation {
    /// Gives assumed strains to the first-order quadrilaterals and hexahedra that have `moduli`, if
    /// those are of a Cauchy continuum. Other cells stay as they are.
    #[must_use]
    pub fn with_assumed_strains<'a>(
        mut self,
        moduli: impl Fn(usize) -> Option<&'a Metric> + Sync,
    ) -> Self {
        let of_cell = |cell: usize| {
            let is_box = matches!(
                self.mesh().cells[cell].kind,
                CellKind::Quadrilateral | CellKind::Hexahedron
            );
            let moduli = moduli(cell).filter(|moduli| is_box && moduli.space().micro_size() == 0);
            moduli
                .and_then(|moduli| self.assume(cell, moduli.space(), poisson_of(moduli)))
                .unwrap_or_default()
        };
        let assumed: Vec<_> = (0..self.mesh().cells.len())
            .into_par_iter()
            .map(of_cell)
            .collect();
        if assumed.iter().any(|matrices| !matrices.is_empty()) {
            self.assumed = assumed;
        }
        self
    }

    /// Whether a cell has assumed strains.
    pub fn has_assumed_strains(&self, cell: usize) -> bool {
        self.assumed
            .get(cell)
            .is_some_and(|matrices| !matrices.is_empty())
    }

    /// B*ᵀ at each of the cell's points: a row of strains for each of the cell's unknowns.
    fn assume(&self, cell: usize, space: Space, poisson: f64) -> Option<Vec<f64>> {
        let operator = Operator::new(space);
        let own = self
            .points_of(cell)
            .map(|point| strains_of(&operator, self.jets(point)));
        let assumed = self.assume_for(cell, space, poisson, own.collect())?;
        Some(assumed.into_iter().flatten().collect())
    }

    /// Aᵀ, row after row, where B* = A B over all the cell's points.
    pub(crate) fn mixing(&self, cell: usize, space: Space, poisson: f64) -> Option<Vec<f64>> {
        let (size, points) = (space.strain_size(), self.points_of(cell).len());
        let unit = Array2::eye(size * points);
        let own = unit
            .axis_chunks_iter(Axis(1), size)
            .map(|columns| columns.to_owned());
        let assumed = self.assume_for(cell, space, poisson, own.collect())?;
        let row = |row: usize| assumed.iter().flat_map(move |own| own.row(row).to_vec());
        Some((0..size * points).flat_map(row).collect())
    }

    /// The assumed strains for the points' own `strains`, which have a row for each deformation.
    fn assume_for(
        &self,
        cell: usize,
        space: Space,
        poisson: f64,
        mut strains: Vec<Array2<f64>>,
    ) -> Option<Vec<Array2<f64>>> {
        let (operator, points) = (Operator::new(space), self.points_of(cell));
        let moduli = Moduli::new(1.0, poisson, 1.0, 1.0).metric(space).ok()?;
        let weights = &self.weights()[points.clone()];
        let mean = |matrices: &[Array2<f64>]| {
            let mut sum = Array2::zeros(matrices[0].raw_dim());
            matrices
                .iter()
                .zip(weights)
                .for_each(|(matrix, &weight)| sum.scaled_add(weight, matrix));
            sum / weights.iter().sum::<f64>()
        };
        let kind = self.mesh().cells[cell].kind;
        let mut modes =
            Vec::from_iter(points.map(|point| {
                strains_of(&operator, &bubbles(self.jets(point), kind, space.dimension))
            }));
        let (mean_strain, mean_mode) = (mean(&strains), mean(&modes));
        modes.iter_mut().for_each(|mode| *mode -= &mean_mode);

        let against_modes = |matrices: &[Array2<f64>]| {
            let product = |(own, mode): (&Array2<f64>, &Array2<f64>)| {
                own.dot(moduli.stiffness()).dot(&mode.t())
            };
            Vec::from_iter(mean(&Vec::from_iter(
                matrices.iter().zip(&modes).map(product),
            )))
        };
        let (count, mut amplitudes) = (mean_mode.nrows(), against_modes(&strains));
        solve_positive(&mut against_modes(&modes), count, &mut amplitudes).then_some(())?;
        let amplitudes = Array2::from_shape_vec((mean_strain.nrows(), count), amplitudes).ok()?;

        for (strain, mode) in strains.iter_mut().zip(&modes) {
            *strain -= &amplitudes.dot(mode);
            if space.idealisation != Idealisation::PlaneStress {
                let varying = without_volume(&*strain - &mean_strain, space);
                *strain = varying * bending_factor(space, poisson) + &mean_strain;
            }
        }
        Some(strains)
    }

    /// B*ᵀ at the `number`-th point of a cell that has it.
    #[inline]
    pub(crate) fn assumed_at(&self, cell: usize, number: usize) -> &[f64] {
        let length = self.assumed[cell].len() / self.points_of(cell).len();
        &self.assumed[cell][number * length..][..length]
    }

    /// Adds Σ w B*ᵀ K B* of a cell to the `rows` of its node `local`. `tangent` gives a factor and K.
    pub(crate) fn add_assumed_rows<'a>(
        &self,
        (cell, local): (usize, usize),
        tangent: impl Fn(usize) -> (f64, &'a [f64]),
        neighbours: &[usize],
        rows: &mut [f64],
    ) {
        let (nodes, fields) = (&self.mesh().cells[cell].nodes, self.mesh().dimension);
        let mut sums = [[0.0; 24]; 3];
        for (number, point) in self.points_of(cell).enumerate() {
            let (strains, (factor, tangent)) = (self.assumed_at(cell, number), tangent(point));
            let size = strains.len() / (nodes.len() * fields);
            for (sums, test) in sums
                .iter_mut()
                .zip(strains[local * fields * size..].chunks(size))
                .take(fields)
            {
                let tested = &mut [0.0; 6][..size];
                for (entry, row) in test.iter().zip(tangent.chunks(size)) {
                    add_scaled(tested, factor * self.weights()[point] * entry, row);
                }
                for (sum, trial) in sums.iter_mut().zip(strains.chunks(size)) {
                    *sum += tested.iter().zip(trial).map(|(a, b)| a * b).sum::<f64>();
                }
            }
        }
        for (other, node) in nodes.iter().enumerate() {
            let slot = neighbours.partition_point(|known| known < node);
            for (field, sums) in sums.iter().enumerate().take(fields) {
                add_scaled(
                    &mut rows[(field * neighbours.len() + slot) * fields..][..fields],
                    1.0,
                    &sums[other * fields..],
                );
            }
        }
    }
}

/// Poisson's ratio of moduli that are about isotropic, in 2D or 3D.
pub fn poisson_of(moduli: &Metric) -> f64 {
    let stiffness = moduli.stiffness();
    let (normal, coupling) = (
        (stiffness[[0, 0]] + stiffness[[1, 1]]) / 2.0,
        stiffness[[0, 1]],
    );
    match moduli.space().idealisation {
        Idealisation::PlaneStress => coupling / normal,
        _ => coupling / (normal + coupling),
    }
    .clamp(0.0, MOST_POISSON)
}

/// Bᵀ for shape functions with these `jets`.
fn strains_of(operator: &Operator, jets: &[Jet]) -> Array2<f64> {
    let mut strains = Array2::zeros((jets.len() * operator.fields, operator.size));
    for (node, jet) in jets.iter().enumerate() {
        for term in &operator.terms {
            strains[[node * operator.fields + term.field, term.strain]] +=
                term.factor * jet[term.derivative];
        }
    }
    strains
}

/// The gradient of ξ²/2 for each natural coordinate ξ, which the shape functions interpolate.
fn bubbles(jets: &[Jet], kind: CellKind, dimension: usize) -> Vec<Jet> {
    let bubble = |axis: usize| {
        let mut natural = [0.0; 4];
        jets.iter()
            .zip(kind.natural_coordinates())
            .for_each(|(jet, corner)| add_scaled(&mut natural, corner[axis], jet));
        std::array::from_fn(|k| {
            if (1..=dimension).contains(&k) {
                natural[0] * natural[k]
            } else {
                0.0
            }
        })
    };
    (0..dimension).map(bubble).collect()
}

/// The normal strains in the mesh's own dimensions share the correction, since a plane has no other.
fn without_volume(mut strains: Array2<f64>, space: Space) -> Array2<f64> {
    let volume = strains
        .slice(s![.., ..space.normal_count()])
        .sum_axis(Axis(1))
        .insert_axis(Axis(1));
    let mut normals = strains.slice_mut(s![.., ..space.dimension]);
    normals -= &(volume / space.dimension as f64);
    strains
}

/// c: the root of a bent fibre's whole energy over that of its deviator.
fn bending_factor(space: Space, poisson: f64) -> f64 {
    match space.dimension {
        2 => (2.0 * (1.0 - poisson)).sqrt(),
        _ => (1.5 / (1.0 + poisson)).sqrt(),
    }
}
