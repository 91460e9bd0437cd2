//! A cell under the strains of a continuum.
//!
//! The joints move by u = εx + w and turn by φ = φ₀ + ∇φ·(x − c) + θ, where w and θ repeat from cell
//! to cell and c is the middle of the strut in hand. The axes turn with the material, so ω = 0. In
//! stored components χ = −√2 φ, which gives γ = √2 φ₀ and ζ = −√2 ∇φ. w and θ minimise the energy,
//! and the stresses are its derivatives by the strains, over the cell's area.

use std::array::from_fn;
use std::f64::consts::FRAC_1_SQRT_2;

use ddmorph_linalg::dense::{add_scaled, dot, solve_positive};
use ddmorph_linalg::descent::{Descent, Iterate};
use ndarray::Array2;

use super::Cell;
use crate::beam::{Response, Triple, kinematics};
use crate::plane::{Vector, length};

/// ε_xx, ε_yy, ε_xy, γ, ζ_x and ζ_y. They come first among the cell's values, before w and θ.
pub(crate) const STRAINS: usize = 6;
/// The place of γ among them.
pub(super) const GAMMA: usize = 3;

/// A deformation as a sum of some of the cell's values, each with its factor.
type Row = Vec<(usize, f64)>;

pub struct Homogenised<'a> {
    pub(super) cell: &'a Cell,
    /// (δ, s, b) of each strut.
    rows: Vec<[Row; 3]>,
    lengths: Vec<f64>,
    /// The number of values.
    pub(super) size: usize,
}

impl<'a> Homogenised<'a> {
    pub fn new(cell: &'a Cell) -> Self {
        let spans = Vec::from_iter(cell.struts.iter().map(|strut| cell.span(strut)));
        let fluctuations = fluctuations(cell);
        let size = fluctuations[0][0].len();
        let rows = cell.struts.iter().zip(&spans).map(|(strut, &span)| {
            kinematics(span).map(|factors| {
                let mut row = vec![0.0; size];
                let ends = strut.joints.iter().flat_map(|&joint| &fluctuations[joint]);
                for ((&factor, own), imposed) in factors.iter().zip(ends).zip(imposed(span)) {
                    add_scaled(&mut row, factor, own);
                    add_scaled(&mut row, factor, &imposed);
                }
                Row::from_iter(row.into_iter().enumerate().filter(|term| term.1 != 0.0))
            })
        });
        Self {
            cell,
            rows: rows.collect(),
            lengths: spans.iter().map(|&span| length(span)).collect(),
            size,
        }
    }

    /// ∂s/∂e at the start of the struts' curves, for the stored components of a micropolar state.
    pub fn moduli(&self) -> Array2<f64> {
        let columns = self.linear_modes().map(|values| {
            let responses = self.respond_linearly(&values);
            self.stress(responses.iter().map(|response| response.forces))
        });
        Array2::from_shape_fn((STRAINS, STRAINS), |(i, j)| {
            (columns[i][j] + columns[j][i]) / 2.0
        })
    }

    /// The stresses at these micropolar strains. None if the struts find no balance.
    pub fn respond(&self, strain: [f64; STRAINS]) -> Option<[f64; STRAINS]> {
        let mut values = vec![0.0; self.size];
        for (mode, strain) in self.linear_modes().iter().zip(strain) {
            add_scaled(&mut values, strain, mode);
        }
        let responses = self.relax(&mut values, &Vec::from_iter(STRAINS..self.size))?;
        Some(self.stress(responses.iter().map(|response| response.forces)))
    }

    /// The values of the linear cell under a unit of each strain.
    pub(super) fn linear_modes(&self) -> [Vec<f64>; STRAINS] {
        let (stiffness, free) = (self.linear_stiffness(), self.size - STRAINS);
        let rows = || stiffness.chunks(self.size).map(|row| &row[STRAINS..]);
        let mut matrix = Vec::from_iter(rows().skip(STRAINS).flatten().copied());
        let mut sides = Vec::from_iter(rows().take(STRAINS).flatten().map(|entry| -entry));
        if !solve_positive(&mut matrix, free, &mut sides) {
            sides.fill(f64::NAN);
        }
        from_fn(|strain| {
            let unit: [f64; STRAINS] = from_fn(|k| f64::from(k == strain));
            [&unit, &sides[strain * free..][..free]].concat()
        })
    }

    /// For each strut, the strains that a unit of each of its deformations stands for: the least
    /// squares, weighted by the stiffnesses, that undo [`Homogenised::deformations`].
    pub(crate) fn strain_gauges(&self) -> Vec<[[f64; STRAINS]; 3]> {
        let mut inverse = vec![0.0; STRAINS * self.size];
        inverse
            .iter_mut()
            .step_by(self.size + 1)
            .for_each(|x| *x = 1.0);
        if !solve_positive(&mut self.linear_stiffness(), self.size, &mut inverse) {
            inverse.fill(f64::NAN);
        }
        let columns = inverse.chunks(self.size);
        let forces = Vec::from_iter(columns.map(|column| self.respond_linearly(column)));
        (0..self.rows.len())
            .map(|strut| from_fn(|k| from_fn(|strain| forces[strain][strut].forces[k])))
            .collect()
    }

    /// Balances the `free` values, and gives each strut's response.
    pub(super) fn relax(&self, values: &mut [f64], free: &[usize]) -> Option<Vec<Response>> {
        if !free.is_empty() {
            Descent::EXACT.minimise(values, |values| self.iterate(values, free))?;
        }
        self.responses(values)
    }

    fn iterate(&self, values: &[f64], free: &[usize]) -> Option<Iterate<()>> {
        let responses = self.responses(values)?;
        let gradient = self.gradient(responses.iter().map(|response| response.forces));
        let stiffness = self.stiffness(&responses);
        let entries = free.iter().flat_map(|&i| free.iter().map(move |&j| (i, j)));
        let mut matrix = Vec::from_iter(entries.map(|(i, j)| stiffness[i * self.size + j]));
        let mut changes = Vec::from_iter(free.iter().map(|&i| -gradient[i]));
        solve_positive(&mut matrix, free.len(), &mut changes).then_some(())?;
        let mut step = vec![0.0; self.size];
        for (&i, change) in free.iter().zip(changes) {
            step[i] = change;
        }
        let energy = responses.iter().map(|response| response.energy).sum();
        Some(Iterate {
            potential: energy,
            stored: energy,
            promise: -dot(&gradient, &step),
            step,
            outcome: (),
        })
    }

    fn deformations(&self, strut: usize, values: &[f64]) -> Triple {
        let sum = |row: &Row| row.iter().map(|&(i, factor)| factor * values[i]).sum();
        self.rows[strut].each_ref().map(sum)
    }

    fn responses(&self, values: &[f64]) -> Option<Vec<Response>> {
        let struts = self.cell.struts.iter().enumerate();
        struts
            .map(|(n, strut)| {
                strut
                    .section
                    .respond(self.lengths[n], self.deformations(n, values))
            })
            .collect()
    }

    pub(super) fn respond_linearly(&self, values: &[f64]) -> Vec<Response> {
        let sections = self.cell.struts.iter().map(|strut| &strut.section);
        (sections.enumerate())
            .map(|(n, section)| {
                section.respond_linearly(self.lengths[n], self.deformations(n, values))
            })
            .collect()
    }

    /// From the forces in each strut.
    pub(crate) fn stress(&self, forces: impl Iterator<Item = Triple>) -> [f64; STRAINS] {
        let gradient = self.gradient(forces);
        from_fn(|k| gradient[k] / self.cell.area())
    }

    /// Σ Bᵀq.
    fn gradient(&self, forces: impl Iterator<Item = Triple>) -> Vec<f64> {
        let mut gradient = vec![0.0; self.size];
        for (row, force) in self.rows.iter().flatten().zip(forces.flatten()) {
            row.iter()
                .for_each(|&(i, factor)| gradient[i] += factor * force);
        }
        gradient
    }

    /// Σ Bᵀ(∂q/∂v)B, row-major.
    fn stiffness(&self, responses: &[Response]) -> Vec<f64> {
        let mut matrix = vec![0.0; self.size * self.size];
        for (rows, response) in self.rows.iter().zip(responses) {
            for (pair, tangent) in response.tangent.as_flattened().iter().enumerate() {
                for &(i, left) in &rows[pair / 3] {
                    for &(j, right) in &rows[pair % 3] {
                        matrix[i * self.size + j] += left * tangent * right;
                    }
                }
            }
        }
        matrix
    }

    fn linear_stiffness(&self) -> Vec<f64> {
        self.stiffness(&self.respond_linearly(&vec![0.0; self.size]))
    }
}

/// (u_x, u_y, φ) at the start and at the end of a strut, each as factors on the strains.
fn imposed([x, y]: Vector) -> [[f64; STRAINS]; 6] {
    let root = FRAC_1_SQRT_2;
    let turn = |place: f64| [0.0, 0.0, 0.0, root, -root * place * x, -root * place * y];
    [
        [0.0; STRAINS],
        [0.0; STRAINS],
        turn(-0.5),
        [x, 0.0, root * y, 0.0, 0.0, 0.0],
        [0.0, y, root * x, 0.0, 0.0, 0.0],
        turn(0.5),
    ]
}

/// (w_x, w_y, θ) at each joint, each as factors on the cell's values. The first joint has no
/// values: its w is zero, and its θ cancels the mean of all. That mean is weighted by the struts'
/// EI/L at each joint, so that φ₀ is not ruled by a joint that carries nothing.
fn fluctuations(cell: &Cell) -> Vec<[Vec<f64>; 3]> {
    let count = cell.joints.len();
    let mut weights = vec![0.0; count];
    for strut in &cell.struts {
        let [_, _, bending] = strut.section.stiffnesses(length(cell.span(strut)));
        strut
            .joints
            .iter()
            .for_each(|&joint| weights[joint] += bending);
    }
    let mut fluctuations = vec![from_fn(|_| vec![0.0; STRAINS + 3 * (count - 1)]); count];
    for joint in 1..count {
        let first = STRAINS + 3 * (joint - 1);
        for (field, factors) in fluctuations[joint].iter_mut().enumerate() {
            factors[first + field] = 1.0;
        }
        fluctuations[0][2][first + 2] = -weights[joint] / weights[0];
    }
    fluctuations
}
