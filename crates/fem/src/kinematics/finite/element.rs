//! One cell at finite strain: the strains that its materials are given, its forces and its matrix.
//!
//! The points' own strains e are first mixed into assumed ones, e* = A e, and then take the
//! projected change of volume. Both act in the material's axes, so the cell stays objective.

use ddmorph_linalg::dense::{add_scaled, dot};
use ddmorph_linalg::hardware::vectorised;
use ddmorph_mesh::Jet;

use super::measures::{Deformation, Measures};
use super::volume::project;

/// What keeps a cell from locking. Either part may be empty.
#[derive(Default)]
pub(super) struct Cure {
    /// Aᵀ, row after row.
    pub(super) mixing: Vec<f64>,
    /// Π.
    pub(super) projection: Vec<f64>,
    /// k.
    pub(super) restraint: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Sizes {
    pub(super) fields: usize,
    pub(super) strains: usize,
    pub(super) normals: usize,
}

pub(super) struct Element<'a> {
    measures: &'a Measures,
    cure: &'a Cure,
    sizes: Sizes,
    weights: &'a [f64],
    /// Of each shape function, point after point.
    shapes: &'a [Jet],
    points: Vec<Deformation<'a>>,
    /// Point after point.
    pub(super) strains: Vec<f64>,
    /// ∂ ln J̄/∂ ln J.
    volume_slopes: Vec<f64>,
    /// w k (ln J − ln J̄).
    restraining: Vec<f64>,
}

impl<'a> Element<'a> {
    pub(super) fn new(
        measures: &'a Measures,
        cure: &'a Cure,
        sizes: Sizes,
        (weights, shapes): (&'a [f64], &'a [Jet]),
        points: Vec<Deformation<'a>>,
    ) -> Self {
        let mut own = vec![0.0; points.len() * sizes.strains];
        for (point, strains) in points.iter().zip(own.chunks_mut(sizes.strains)) {
            measures.strains(point, strains);
        }
        let mut element = Self {
            measures,
            cure,
            sizes,
            weights,
            shapes,
            points,
            strains: Vec::new(),
            volume_slopes: Vec::new(),
            restraining: Vec::new(),
        };
        let mut swellings = Vec::new();
        if !cure.projection.is_empty() {
            let unprojected = element.traces(&own, 1);
            (swellings, element.volume_slopes) = project(&cure.projection, &unprojected);
            let restraining = |point: usize| {
                weights[point] * cure.restraint * (unprojected[point] - swellings[point])
            };
            element.restraining = (0..weights.len()).map(restraining).collect();
        }
        element.strains = element.assumed(own, &swellings, 1);
        element
    }

    /// The nodal forces of the points' `stresses`, node after node.
    pub(super) fn forces(&self, stresses: &[f64]) -> Vec<f64> {
        let (
            Sizes {
                fields, strains, ..
            },
            variables,
        ) = (self.sizes, &self.measures.variables);
        let (mut forces, mut slopes) = (
            vec![0.0; self.unknowns()],
            vec![0.0; variables.len() * strains],
        );
        for (number, stress) in self.conjugates(stresses).0.chunks(strains).enumerate() {
            self.measures.slopes(&self.points[number], &mut slopes);
            for (slope, &[field, derivative]) in slopes.chunks(strains).zip(variables) {
                let piola = dot(slope, stress);
                for (node, shape) in self.shapes_at(number).iter().enumerate() {
                    forces[node * fields + field] += piola * shape[derivative];
                }
            }
        }
        forces
    }

    /// ∂forces/∂nodal values, row after row. Each point's `slots` hold ∂s/∂e and then s.
    pub(super) fn matrix(&self, slots: &[f64]) -> Vec<f64> {
        vectorised(
            #[inline(always)]
            || self.sum_matrix(slots),
        )
    }

    #[inline(always)]
    fn sum_matrix(&self, slots: &[f64]) -> Vec<f64> {
        let (size, unknowns) = (self.sizes.strains, self.unknowns());
        let each_point = || {
            slots
                .chunks(size * size + size)
                .map(|own| own.split_at(size * size))
        };
        let stresses = Vec::from_iter(each_point().flat_map(|(_, stress)| stress).copied());
        let (conjugates, [pressures, own_pressures]) = self.conjugates(&stresses);
        let mut matrix = vec![0.0; unknowns * unknowns];
        self.add_geometric_stiffness(&conjugates, &mut matrix);

        let own = self.strain_slopes();
        let (own_swellings, mut swellings) = (self.traces(&own, unknowns), Vec::new());
        for shares in self.volume_slopes.chunks(self.points.len()) {
            swellings.extend(combination(shares, &own_swellings));
        }
        // ∂² ln J̄, less the part in ∂² ln J, which the geometric stiffness has.
        for (sign, pressures, slopes) in [
            (1.0, own_pressures, &own_swellings),
            (-1.0, pressures, &swellings),
        ] {
            for (pressure, slope) in pressures.iter().zip(slopes.chunks(unknowns)) {
                add_dyad(&mut matrix, sign * pressure, slope, slope);
            }
        }
        let mut unseen = swellings.clone();
        add_scaled(&mut unseen, -1.0, &own_swellings);
        for (slope, weight) in unseen.chunks(unknowns).zip(self.weights) {
            add_dyad(&mut matrix, weight * self.cure.restraint, slope, slope);
        }
        let slopes = self.assumed(own, &swellings, unknowns);
        for (((tangent, _), slopes), &weight) in each_point()
            .zip(slopes.chunks(size * unknowns))
            .zip(self.weights)
        {
            for (row, test) in tangent.chunks(size).zip(slopes.chunks(unknowns)) {
                add_dyad(&mut matrix, weight, test, &combination(row, slopes));
            }
        }
        matrix
    }

    fn unknowns(&self) -> usize {
        self.shapes_at(0).len() * self.sizes.fields
    }

    fn shapes_at(&self, point: usize) -> &[Jet] {
        let nodes = self.shapes.len() / self.points.len();
        &self.shapes[point * nodes..][..nodes]
    }

    /// tr ε at each point, of `rows` that have `width` entries for each strain of each point.
    fn traces(&self, rows: &[f64], width: usize) -> Vec<f64> {
        let (ones, points) = (
            &[1.0; 3][..self.sizes.normals],
            rows.chunks(self.sizes.strains * width),
        );
        let mut traces = vec![0.0; self.points.len() * width];
        for (trace, rows) in traces.chunks_mut(width).zip(points) {
            add_rows(trace, ones, rows);
        }
        traces
    }

    /// The assumed strains, or their slopes, from the points' `own` and the projected `swellings`.
    #[inline(always)]
    fn assumed(&self, mut own: Vec<f64>, swellings: &[f64], width: usize) -> Vec<f64> {
        if !self.cure.mixing.is_empty() {
            let mut mixed = vec![0.0; own.len()];
            for (shares, row) in self
                .cure
                .mixing
                .chunks(own.len() / width)
                .zip(own.chunks(width))
            {
                add_dyad(&mut mixed, 1.0, shares, row);
            }
            own = mixed;
        }
        if !self.cure.projection.is_empty() {
            let (mut lacking, normals) = (swellings.to_vec(), self.sizes.normals);
            add_scaled(&mut lacking, -1.0, &self.traces(&own, width));
            for (rows, lacking) in own
                .chunks_mut(self.sizes.strains * width)
                .zip(lacking.chunks(width))
            {
                add_dyad(
                    rows,
                    (normals as f64).recip(),
                    &[1.0; 3][..normals],
                    lacking,
                );
            }
        }
        own
    }

    /// The weighted stresses that work on the points' own strains. With them come the weighted mean
    /// stresses that work on ln J̄, and through it on ln J, if the volume is projected.
    fn conjugates(&self, stresses: &[f64]) -> (Vec<f64>, [Vec<f64>; 2]) {
        let Sizes {
            strains, normals, ..
        } = self.sizes;
        let each_point = stresses.chunks(strains).zip(self.weights);
        let mut weighted = Vec::from_iter(
            each_point.flat_map(|(stress, weight)| stress.iter().map(move |own| weight * own)),
        );
        let add_mean = |stresses: &mut [f64], sign: f64, means: &[f64]| {
            for (stress, mean) in stresses.chunks_mut(strains).zip(means) {
                stress[..normals]
                    .iter_mut()
                    .for_each(|own| *own += sign * mean);
            }
        };
        let mut means = [Vec::new(), Vec::new()];
        if !self.cure.projection.is_empty() {
            means[0] = Vec::from_iter(
                self.traces(&weighted, 1)
                    .iter()
                    .map(|own| own / normals as f64),
            );
            add_mean(&mut weighted, -1.0, &means[0]);
            add_scaled(&mut means[0], -1.0, &self.restraining);
            means[1] = combination(&means[0], &self.volume_slopes);
        }
        if !self.cure.mixing.is_empty() {
            let rows = self.cure.mixing.chunks(weighted.len());
            weighted = rows.map(|shares| dot(shares, &weighted)).collect();
        }
        add_mean(&mut weighted, 1.0, &means[1]);
        add_mean(&mut weighted, 1.0, &self.restraining);
        (weighted, means)
    }

    /// B: a row of the cell's unknowns for each of the points' own strains.
    fn strain_slopes(&self) -> Vec<f64> {
        let (
            Sizes {
                fields, strains, ..
            },
            variables,
        ) = (self.sizes, &self.measures.variables);
        let (unknowns, mut slopes) = (self.unknowns(), vec![0.0; variables.len() * strains]);
        let mut rows = vec![0.0; self.points.len() * strains * unknowns];
        for (number, rows) in rows.chunks_mut(strains * unknowns).enumerate() {
            self.measures.slopes(&self.points[number], &mut slopes);
            for (slope, &[field, derivative]) in slopes.chunks(strains).zip(variables) {
                for (row, slope) in rows.chunks_mut(unknowns).zip(slope) {
                    for (node, shape) in self.shapes_at(number).iter().enumerate() {
                        row[node * fields + field] += slope * shape[derivative];
                    }
                }
            }
        }
        rows
    }

    /// Σ s·∂²e, for weighted `stresses`.
    #[inline(always)]
    fn add_geometric_stiffness(&self, stresses: &[f64], matrix: &mut [f64]) {
        let (fields, variables, unknowns) =
            (self.sizes.fields, &self.measures.variables, self.unknowns());
        let (mut curvature, mut trial) = (vec![0.0; variables.len().pow(2)], vec![0.0; unknowns]);
        for (number, stress) in stresses.chunks(self.sizes.strains).enumerate() {
            self.measures
                .curvature(&self.points[number], stress, &mut curvature);
            let shapes = self.shapes_at(number);
            for (row, &[test_field, test]) in curvature.chunks(variables.len()).zip(variables) {
                trial.fill(0.0);
                for (value, &[field, derivative]) in row.iter().zip(variables) {
                    for (node, shape) in shapes.iter().enumerate() {
                        trial[node * fields + field] += value * shape[derivative];
                    }
                }
                for (node, shape) in shapes.iter().enumerate() {
                    let row = &mut matrix[(node * fields + test_field) * unknowns..][..unknowns];
                    add_scaled(row, shape[test], &trial);
                }
            }
        }
    }
}

/// matrix += factor a ⊗ b.
#[inline(always)]
fn add_dyad(matrix: &mut [f64], factor: f64, a: &[f64], b: &[f64]) {
    for (row, a) in matrix.chunks_mut(b.len()).zip(a) {
        add_scaled(row, factor * a, b);
    }
}

/// Adds the first of the `rows`, each times its share.
#[inline(always)]
fn add_rows(sum: &mut [f64], shares: &[f64], rows: &[f64]) {
    for (row, &share) in rows.chunks(sum.len()).zip(shares) {
        add_scaled(sum, share, row);
    }
}

/// The sum of the `rows`, each times its share.
#[inline(always)]
fn combination(shares: &[f64], rows: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; rows.len() / shares.len()];
    add_rows(&mut sum, shares, rows);
    sum
}
