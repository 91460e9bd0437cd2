//! The generalised strains of one point at finite strain, from its fields and their gradients.
//!
//! The continuum's own table is applied to objective measures. With R = exp(skew χ),
//!
//! ```text
//! ∇u → ε + skew(Rᵀ F G),    χ → sym χ,    ∇χ → ∇ sym χ + Rᵀ∇R.
//! ```
//!
//! So sym χ is a strain in the material's axes, and skew χ is the vector of a finite rotation.

use std::array::from_fn;

use ddmorph_linalg::dense::{add_scaled, dot};
use ddmorph_material::MOST_STRAINS;
use ddmorph_material::finite::matrix::{Matrix, UNIT, entries, product, sum, transpose};
use ddmorph_material::finite::{Frame, Stretch};
use ddmorph_material::tensor::Tensor;
use ddmorph_mesh::Jet;
use ddmorph_phase::{Space, Term};

use crate::discretisation::MOST_FIELDS;

/// Of the central differences that differentiate the terms in R. Only the angle enters those other
/// than linearly, so the step has no unit.
const DIFFERENCE: f64 = 1e-5;
/// Below this angle, the series of Rodrigues's factors lose fewer digits than their formulas.
const SMALL_ANGLE: f64 = 1e-2;

pub(super) type Jets = [Jet; MOST_FIELDS];
type Strains = [f64; MOST_STRAINS];

pub(super) struct Measures {
    dimension: usize,
    size: usize,
    /// The (field, derivative) that the strains depend on. Those of u come first.
    pub(super) variables: Vec<[usize; 2]>,
    /// The entry of F that each of u's is.
    entries: Vec<[usize; 2]>,
    /// Each strain's part of ε.
    of_strain: Vec<Tensor>,
    of_displacement: Vec<Term>,
    of_micro: Vec<Term>,
    /// The axial vector of the skew part of each of χ's basis tensors. Empty if none has one.
    axials: Vec<[f64; 3]>,
}

impl Measures {
    pub(super) fn new(space: Space) -> Self {
        let (n, size) = (space.dimension, space.strain_size());
        let (of_displacement, of_micro): (Vec<_>, Vec<_>) =
            (space.kinematics().into_iter()).partition(|term| term.field < n);
        let mut variables = Vec::from_iter((0..n * n).map(|entry| [entry / n, 1 + entry % n]));
        variables.extend(space.is_axisymmetric().then_some([0, 3]));
        let entry_of = |field: usize, derivative: usize| match derivative > n {
            true => [2, 2],
            false => [field, derivative - 1],
        };
        let of_f = Vec::from_iter(variables.iter().map(|own| entry_of(own[0], own[1])));
        variables.extend((n..space.fields()).flat_map(|field| (0..=n).map(move |k| [field, k])));

        let mut of_strain = vec![Tensor::default(); size];
        for term in &of_displacement {
            let [i, j] = entry_of(term.field, term.derivative);
            let part: Tensor = from_fn(|k| entries(&from_fn(|l| f64::from(k == l)))[i][j]);
            add_scaled(&mut of_strain[term.strain], term.factor, &part);
        }
        let mut axials = Vec::from_iter(space.micro_basis().iter().map(|own| axial(&own.tensor)));
        if axials.iter().all(|own| *own == [0.0; 3]) {
            axials.clear();
        }
        Self {
            dimension: n,
            entries: of_f,
            size,
            variables,
            of_strain,
            of_displacement,
            of_micro,
            axials,
        }
    }

    /// F − 1.
    pub(super) fn gradient(&self, jets: &Jets) -> Matrix {
        let mut gradient = Matrix::default();
        for (&[i, j], &[field, derivative]) in self.entries.iter().zip(&self.variables) {
            gradient[i][j] = jets[field][derivative];
        }
        gradient
    }

    pub(super) fn strains(&self, at: &Deformation, strains: &mut [f64]) {
        let (strain, turning) = (at.stretch.strain(), self.turning(at.frame, &at.jets));
        for ((own, part), turning) in strains.iter_mut().zip(&self.of_strain).zip(turning) {
            *own = dot(part, &strain) + turning;
        }
        for term in &self.of_micro {
            strains[term.strain] += term.factor * at.jets[term.field][term.derivative];
        }
    }

    /// ∂e/∂variable, one variable after another.
    pub(super) fn slopes(&self, at: &Deformation, slopes: &mut [f64]) {
        slopes.fill(0.0);
        for (column, &entry) in slopes.chunks_mut(self.size).zip(&self.entries) {
            let slope = at.stretch.slope(entry);
            for (own, part) in column.iter_mut().zip(&self.of_strain) {
                *own = dot(part, &slope);
            }
        }
        for term in &self.of_micro {
            let place = self.place_of(term.field) + term.derivative;
            slopes[place * self.size + term.strain] += term.factor;
        }
        if !self.axials.is_empty() {
            for (column, &variable) in slopes.chunks_mut(self.size).zip(&self.variables) {
                add_scaled(
                    column,
                    1.0,
                    &self.turning_slope(at.frame, &at.jets, variable),
                );
            }
        }
    }

    /// s·∂²e/∂variable², row after row.
    pub(super) fn curvature(&self, at: &Deformation, stress: &[f64], matrix: &mut [f64]) {
        let (count, mut conjugate) = (self.variables.len(), Tensor::default());
        for (&share, part) in stress.iter().zip(&self.of_strain) {
            add_scaled(&mut conjugate, share, part);
        }
        matrix.fill(0.0);
        (at.stretch).curvature(&conjugate, &self.entries, |i, j, value| {
            matrix[i * count + j] = value
        });

        let turns = (self.dimension..).zip(&self.axials);
        let angles = Vec::from_iter(
            turns
                .filter(|(_, own)| **own != [0.0; 3])
                .map(|(field, _)| field),
        );
        for &field in &angles {
            let row = self.place_of(field);
            for (column, &variable) in self.variables.iter().enumerate() {
                let [more, less] = [DIFFERENCE, -DIFFERENCE].map(|step| {
                    let jets = moved(&at.jets, [field, 0], step);
                    dot(
                        stress,
                        &self.turning_slope(at.frame, &jets, variable)[..self.size],
                    )
                });
                let value = (more - less) / (2.0 * DIFFERENCE);
                (matrix[row * count + column], matrix[column * count + row]) = (value, value);
            }
        }
    }

    /// Among the variables, of the value of a component of χ.
    fn place_of(&self, field: usize) -> usize {
        self.entries.len() + (field - self.dimension) * (1 + self.dimension)
    }

    fn turning_slope(&self, frame: &Frame, jets: &Jets, variable: [usize; 2]) -> Strains {
        let [more, less] =
            [DIFFERENCE, -DIFFERENCE].map(|step| self.turning(frame, &moved(jets, variable, step)));
        from_fn(|i| (more[i] - less[i]) / (2.0 * DIFFERENCE))
    }

    /// What the terms in R add to the strains of ε and χ.
    fn turning(&self, frame: &Frame, jets: &Jets) -> Strains {
        let mut strains = [0.0; MOST_STRAINS];
        if self.axials.is_empty() {
            return strains;
        }
        // The rotation vector φ, and then its derivatives.
        let vectors: [[f64; 3]; 4] = from_fn(|derivative| {
            let mut vector = [0.0; 3];
            for (jet, axial) in jets[self.dimension..].iter().zip(&self.axials) {
                add_scaled(&mut vector, jet[derivative], axial);
            }
            vector
        });
        let [inverse, rate] = rodrigues(vectors[0]);
        let relative = product(&inverse, &sum(&UNIT, &frame.relative(&self.gradient(jets))));
        for term in &self.of_displacement {
            let (i, j) = (term.field, term.derivative - 1);
            strains[term.strain] += term.factor * (relative[i][j] - relative[j][i]) / 2.0;
        }
        for term in &self.of_micro {
            let linear = &vectors[term.derivative];
            let finite = rate.map(|row| f64::from(term.derivative > 0) * dot(&row, linear));
            let axial = &self.axials[term.field - self.dimension];
            strains[term.strain] += 2.0 * term.factor * (dot(axial, &finite) - dot(axial, linear));
        }
        strains
    }
}

/// A point's fields, and the stretch that they give it.
pub(super) struct Deformation<'a> {
    pub(super) frame: &'a Frame,
    pub(super) jets: Jets,
    pub(super) stretch: Stretch,
}

fn moved(jets: &Jets, [field, derivative]: [usize; 2], step: f64) -> Jets {
    let mut jets = *jets;
    jets[field][derivative] += step;
    jets
}

fn axial(a: &Matrix) -> [f64; 3] {
    [a[2][1] - a[1][2], a[0][2] - a[2][0], a[1][0] - a[0][1]].map(|twice| twice / 2.0)
}

/// Rᵀ of the rotation vector φ, and the matrix that takes δφ to the axial vector of Rᵀ δR.
fn rodrigues([x, y, z]: [f64; 3]) -> [Matrix; 2] {
    let square = x * x + y * y + z * z;
    let angle = square.sqrt();
    let series = |first: f64, second: f64, third: f64| {
        (1.0 - square / second * (1.0 - square / third)) / first
    };
    let factors = match angle < SMALL_ANGLE {
        true => [
            series(1.0, 6.0, 20.0),
            series(2.0, 12.0, 30.0),
            series(6.0, 20.0, 42.0),
        ],
        false => [
            angle.sin() / angle,
            2.0 * (angle / 2.0).sin().powi(2) / square,
            (angle - angle.sin()) / (angle * square),
        ],
    };
    let back = transpose(&[[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]]);
    let twice = product(&back, &back);
    [0, 1].map(|k| {
        from_fn(|i| {
            from_fn(|j| UNIT[i][j] + factors[k] * back[i][j] + factors[k + 1] * twice[i][j])
        })
    })
}
