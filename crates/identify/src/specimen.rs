//! The specimen in its grips, and the measure in which two fields on it are compared.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::{Discretisation, LoadCell, Loading, Operator};
use ddmorph_linalg::dense::{add_scaled, dot};
use ddmorph_phase::{Metric, Space};

use crate::view::component;
use crate::{View, difference, median};

/// No field is taken to be known better than this share of its size.
const LEAST_NOISE: f64 = 1e-4;
/// Nor better than the digits of its greatest value, which a rigid motion may give.
const ROUNDING: f64 = 1e-8;

pub struct Specimen<'a> {
    pub(crate) grid: &'a Discretisation,
    pub(crate) space: Space,
    pub(crate) operator: Operator,
    pub(crate) cell: LoadCell,
    rigid_motions: Vec<Vec<f64>>,
}

impl<'a> Specimen<'a> {
    /// The loading tells where forces act, and along what the load cell reads. Its sizes and its
    /// history are not used.
    pub fn new(grid: &'a Discretisation, space: Space, loading: &Loading) -> Result<Self> {
        if space.is_axisymmetric() {
            return Err(Error::setting(
                "idealisation",
                "no camera sees the section of an axisymmetric part; identify from a plate",
            )
            .under("mesh"));
        }
        if space.continuum.is_relaxed() {
            let message = "the coupled moduli of a relaxed continuum are not identified from images; use \"micromorphic\"";
            return Err(Error::setting("continuum", message));
        }
        let refuse = |message: &str| Error::setting("load", message);
        let cell = loading.load_cell(space).ok_or_else(|| {
            refuse("the load has no resultant for a load cell to read; move a grip with a [[fix]]")
        })?;
        if cell.loaded.len() >= grid.mesh().nodes.len() {
            return Err(refuse(
                "forces act on most nodes, which leaves no balance to identify from; load only the grips, on a finer mesh",
            ));
        }
        Ok(Self {
            grid,
            space,
            operator: Operator::new(space),
            cell,
            rigid_motions: rigid_motions(&grid.mesh().nodes, space),
        })
    }

    pub(crate) fn strains(&self, nodal: &[f64]) -> Vec<f64> {
        self.grid.strains(&self.operator, nodal)
    }

    /// f − Σ w Bᵀs, where f is any set of forces on the grip that the load cell reads as `force`.
    pub(crate) fn residual(&self, force: f64, stresses: &[f64]) -> Vec<f64> {
        difference(
            &self.grip_forces(force),
            &self.grid.forces(&self.operator, stresses),
        )
    }

    /// What the load cell would read under these stresses.
    pub(crate) fn carried_force(&self, stresses: &[f64]) -> f64 {
        dot(
            &self.cell.motion,
            &self.grid.forces(&self.operator, stresses),
        )
    }

    pub(crate) fn grip_forces(&self, force: f64) -> Vec<f64> {
        let share = force / dot(&self.cell.motion, &self.cell.motion);
        self.cell.motion.iter().map(|value| share * value).collect()
    }

    /// Σ w a·b over the material points.
    pub(crate) fn integral(&self, a: &[f64], b: &[f64]) -> f64 {
        let size = self.space.strain_size();
        let products = a.chunks(size).zip(b.chunks(size)).map(|(a, b)| dot(a, b));
        dot(self.grid.weights(), &Vec::from_iter(products))
    }

    /// At each point, the b with which ∫ b |∇v|² is the sum of v's squared changes across the cells.
    pub(crate) fn gradient_weights(&self) -> Vec<f64> {
        let grid = self.grid;
        let volume = |cell: usize| grid.weights()[grid.points_of(cell)].iter().sum::<f64>();
        let volumes = grid.spread(&Vec::from_iter((0..grid.mesh().cells.len()).map(volume)));
        let sizes = grid.cell_sizes().into_iter();
        sizes.zip(volumes).map(|(h, v)| h * h / v).collect()
    }

    /// The diagonal of the box around the mesh.
    pub(crate) fn length(&self) -> f64 {
        let [low, high] = self.grid.mesh().bounds();
        ddmorph_linalg::dense::squared_gap(&low, &high).sqrt()
    }

    /// The root mean square of the measured ε.
    pub(crate) fn typical_strain(&self, view: &View) -> f64 {
        let mut strains = self.strains(&view.nodal);
        for strain in strains.chunks_mut(self.space.strain_size()) {
            strain[self.space.blocks()[0].end..].fill(0.0);
        }
        let volume: f64 = self.grid.weights().iter().sum();
        (self.integral(&strains, &strains) / volume).sqrt()
    }

    /// The noise of each field over all images, and at least a little.
    pub(crate) fn noise(&self, views: &[View]) -> Vec<f64> {
        let strains = views.iter().map(|view| self.typical_strain(view));
        let (strain, dimension) = (strains.fold(0.0, f64::max), self.space.dimension);
        let values = views.iter().flat_map(|view| &view.nodal);
        let rounding = values.fold(0.0_f64, |most, value| most.max(ROUNDING * value.abs()));
        let of_field = |field: usize| {
            // A displacement differs from its mean over about a quarter of the specimen.
            let arm = if field < dimension {
                self.length() / 4.0
            } else {
                1.0
            };
            let measured = views.iter().filter_map(|view| view.noise.as_ref());
            median(measured.map(|noise| noise[field]))
                .max(LEAST_NOISE * strain * arm)
                .max(rounding)
        };
        (0..self.space.fields()).map(of_field).collect()
    }
}

/// M e at every point.
pub(crate) fn linear_stresses(moduli: &Metric, strains: &[f64]) -> Vec<f64> {
    let size = moduli.space().strain_size();
    let rows = Vec::from_iter(moduli.stiffness().iter().copied());
    let stress = |strain| rows.chunks(size).map(move |row| dot(row, strain));
    strains.chunks(size).flat_map(stress).collect()
}

/// Translations, and rotations in which χ turns along.
fn rigid_motions(nodes: &[[f64; 3]], space: Space) -> Vec<Vec<f64>> {
    let (dimension, fields) = (space.dimension, space.fields());
    let mut motions = Vec::new();
    for (i, j) in (0..dimension).flat_map(|i| (i..dimension).map(move |j| (i, j))) {
        let mut motion = vec![0.0; nodes.len() * fields];
        for (node, values) in nodes.iter().zip(motion.chunks_mut(fields)) {
            if i == j {
                values[i] = 1.0;
                continue;
            }
            (values[i], values[j]) = (node[j] - nodes[0][j], nodes[0][i] - node[i]);
            for (value, part) in values[dimension..].iter_mut().zip(space.micro_basis()) {
                *value = part.tensor[i][j] - part.tensor[j][i];
            }
        }
        motions.push(motion);
    }
    motions
}

/// A view with its norm: |v|² = v·Wv sums (v / noise)² over the image's points and fields.
pub(crate) struct Observation<'a> {
    pub(crate) view: &'a View,
    pub(crate) noise: &'a [f64],
    /// Orthonormal rigid motions r, each with W r.
    rigid: Vec<[Vec<f64>; 2]>,
}

impl<'a> Observation<'a> {
    pub(crate) fn new(specimen: &Specimen, view: &'a View, noise: &'a [f64]) -> Self {
        let mut observation = Self {
            view,
            noise,
            rigid: Vec::new(),
        };
        for mut motion in specimen.rigid_motions.clone() {
            observation.remove_rigid_motion(&mut motion);
            let weighed = observation.weigh(&motion);
            let size = dot(&motion, &weighed).sqrt();
            let unit = |vector: Vec<f64>| vector.iter().map(|value| value / size).collect();
            observation.rigid.push([motion, weighed].map(unit));
        }
        observation
    }

    /// W v.
    pub(crate) fn weigh(&self, nodal: &[f64]) -> Vec<f64> {
        let (fields, mut weighed) = (self.noise.len(), vec![0.0; nodal.len()]);
        for (field, noise) in self.noise.iter().enumerate() {
            let sampled = (self.view.sampling).multiply(&component(nodal, field, fields));
            for (slot, value) in weighed.iter_mut().skip(field).step_by(fields).zip(sampled) {
                *slot = value / (noise * noise);
            }
        }
        weighed
    }

    pub(crate) fn remove_rigid_motion(&self, nodal: &mut [f64]) {
        for [motion, weighed] in &self.rigid {
            let amount = dot(weighed, nodal);
            add_scaled(nodal, -amount, motion);
        }
    }

    /// |v|², apart from rigid motion.
    fn squared_size(&self, mut nodal: Vec<f64>) -> f64 {
        self.remove_rigid_motion(&mut nodal);
        dot(&nodal, &self.weigh(&nodal))
    }

    /// How far a field lies from the measured one.
    pub(crate) fn misfit(&self, nodal: &[f64]) -> Misfit {
        Misfit {
            total: self.squared_size(difference(nodal, &self.view.nodal)),
            noise: self.view.degrees_of_freedom * self.noise.len() as f64,
            signal: self.squared_size(self.view.nodal.clone()),
        }
    }
}

/// Squared sizes, in the norm of an [`Observation`].
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Misfit {
    pub(crate) total: f64,
    /// What the noise alone would leave.
    pub(crate) noise: f64,
    /// Of the measured field.
    pub(crate) signal: f64,
}

impl Misfit {
    pub(crate) fn excess(self) -> f64 {
        (self.total - self.noise).max(0.0)
    }

    /// The share of the measured field that is neither explained nor noise.
    pub(crate) fn share(self) -> f64 {
        (self.excess() / self.signal.max(self.noise)).sqrt()
    }
}

impl std::iter::Sum for Misfit {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |sum, part| Self {
            total: sum.total + part.total,
            noise: sum.noise + part.noise,
            signal: sum.signal + part.signal,
        })
    }
}
