//! Equilibrium in the deformed shape, written over the undeformed mesh.
//!
//! The materials give Kirchhoff's stress, which counts per undeformed volume. A sheet therefore
//! thins, and a bar narrows, without any term of its own.

mod element;
mod measures;
#[cfg(test)]
mod tests;
mod volume;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::SparseMatrix;
use ddmorph_linalg::dense::add_scaled;
use ddmorph_linalg::hardware::pieces;
use ddmorph_material::Material;
use ddmorph_material::finite::matrix::{UNIT, determinant, sum};
use ddmorph_material::finite::{Frame, flows};
use ddmorph_material::tensor::{embed, extract};
use ddmorph_phase::{Idealisation, Space};
use rayon::prelude::*;

use super::{Kinematics, Linearisation, Respond, Visit};
use crate::discretisation::field_jets;
use crate::{Discretisation, Level, Loading, Motion, Operator, Tangent, poisson_of};
use element::{Cure, Element, Sizes};
use measures::{Deformation, Measures};

/// From this Poisson's ratio on, an elastic material keeps its volume nearly as flow does.
const NEARLY_INCOMPRESSIBLE: f64 = 0.45;
const CELLS_PER_TASK: usize = 16;

pub(crate) struct FiniteStrain<'a> {
    grid: &'a Discretisation,
    space: Space,
    sizes: Sizes,
    measures: Measures,
    cures: Vec<Cure>,
    /// Whether each cell's frames move on.
    flows: Vec<bool>,
    /// Of each cell: ln J over the trace of Kirchhoff's stress, for a sheet.
    compliances: Vec<f64>,
    /// Of each point, now and in the last increment.
    frames: Vec<Frame>,
    last_frames: Vec<Frame>,
    /// Made when it is first needed.
    tangent: Option<Tangent>,
    is_unstable: bool,
    /// Whether a material forms bands. Its own softening then makes the tangent indefinite.
    has_bands: bool,
}

impl<'a> FiniteStrain<'a> {
    pub(crate) fn new(grid: &'a Discretisation, of_cell: &[&dyn Material]) -> Self {
        let space = of_cell[0].space();
        let flows = Vec::from_iter(of_cell.iter().map(|material| flows(*material)));
        let cure = |cell: usize| match space.dimension {
            1 => Cure::default(),
            _ => cure(grid, cell, of_cell[cell], flows[cell]),
        };
        // (1 − 2ν)/E, where a sheet's moduli begin with E/(1 − ν²).
        let compliance = |material: &&dyn Material| {
            let poisson = poisson_of(material.moduli());
            (1.0 - 2.0 * poisson)
                / (material.moduli().stiffness()[[0, 0]] * (1.0 - poisson * poisson))
        };
        let sheets = of_cell
            .iter()
            .filter(|_| space.idealisation == Idealisation::PlaneStress);
        let frames = vec![Frame::default(); grid.point_count()];
        Self {
            sizes: Sizes {
                fields: space.fields(),
                strains: space.strain_size(),
                normals: space.normal_count(),
            },
            measures: Measures::new(space),
            cures: (0..of_cell.len()).into_par_iter().map(cure).collect(),
            compliances: sheets.map(compliance).collect(),
            last_frames: frames.clone(),
            tangent: None,
            is_unstable: false,
            has_bands: of_cell
                .iter()
                .any(|material| material.band_width().is_some()),
            grid,
            space,
            flows,
            frames,
        }
    }

    fn deformation(&self, cell: usize, point: usize, nodal: &[f64]) -> Deformation<'_> {
        let (nodes, frame) = (&self.grid.mesh().cells[cell].nodes, &self.frames[point]);
        let jets = field_jets(self.sizes.fields, self.grid.jets(point), nodes, nodal);
        Deformation {
            stretch: frame.stretch(&self.measures.gradient(&jets)),
            frame,
            jets,
        }
    }

    /// Calls `work(element, first point, slots)` for every cell in parallel, with its points' slots.
    fn each_cell<T: Send>(
        &self,
        nodal: &[f64],
        slots: &mut [f64],
        work: impl Fn(&Element, usize, &mut [f64]) -> T + Sync,
    ) -> Vec<T> {
        let (grid, stride) = (self.grid, slots.len() / self.grid.point_count());
        let lengths = (0..self.cures.len()).map(|cell| grid.points_of(cell).len() * stride);
        let shares = pieces(slots, lengths).into_par_iter().enumerate();
        let run = |(cell, slots): (usize, &mut [f64])| {
            let points = grid.points_of(cell);
            let element = Element::new(
                &self.measures,
                &self.cures[cell],
                self.sizes,
                (&grid.weights()[points.clone()], grid.jets_of_cell(cell)),
                points
                    .clone()
                    .map(|point| self.deformation(cell, point, nodal))
                    .collect(),
            );
            work(&element, points.start, slots)
        };
        shares.with_min_len(CELLS_PER_TASK).map(run).collect()
    }

    /// ∂(internal − external forces)/∂nodal values.
    fn assemble(&self, loading: &Loading, at: &Linearisation, matrix: &mut SparseMatrix) {
        let (mesh, fields) = (self.grid.mesh(), self.sizes.fields);
        let stride = at.slots.len() / self.grid.point_count();
        let mut of_cells = self.each_cell(at.nodal, &mut [], |element, first, _| {
            let points = element.strains.len() / self.sizes.strains;
            element.matrix(&at.slots[first * stride..][..points * stride])
        });
        loading.add_follower_stiffness(mesh, at.level, at.nodal, &mut of_cells);
        matrix.fill_rows(|node, neighbours, rows| {
            for &(cell, local) in &self.grid.incidence[node] {
                let nodes = &mesh.cells[cell].nodes;
                let own = of_cells[cell]
                    .chunks(nodes.len() * fields)
                    .skip(local * fields);
                for (row, own) in rows.chunks_mut(neighbours.len() * fields).zip(own) {
                    for (other, block) in nodes.iter().zip(own.chunks(fields)) {
                        let slot = neighbours.partition_point(|known| known < other);
                        add_scaled(&mut row[slot * fields..][..fields], 1.0, block);
                    }
                }
            }
        });
    }

    fn cells_and_points(&self) -> impl ParallelIterator<Item = (usize, usize)> {
        let cells = (0..self.cures.len())
            .into_par_iter()
            .with_min_len(CELLS_PER_TASK);
        cells.flat_map_iter(|cell| self.grid.points_of(cell).map(move |point| (cell, point)))
    }
}

/// First-order boxes that are fully integrated stay so. Plane stress has no constraint on the volume.
fn cure(grid: &Discretisation, cell: usize, material: &dyn Material, flows: bool) -> Cure {
    let (space, poisson) = (material.space(), poisson_of(material.moduli()));
    let is_assumed = grid.has_assumed_strains(cell);
    let is_second_order = grid.mesh().cells[cell].kind.order() == 2;
    let is_curable = is_assumed || space.micro_size() > 0 || is_second_order;
    let may_lock = space.idealisation != Idealisation::PlaneStress
        && (flows || poisson >= NEARLY_INCOMPRESSIBLE);
    let mixing = is_assumed
        .then(|| grid.mixing(cell, space, poisson))
        .flatten();
    let projection = (is_curable && may_lock).then(|| volume::projection(grid, cell));
    let shear_modulus = material.moduli().stiffness().diag()[space.normal_count()] / 2.0;
    Cure {
        restraint: f64::from(is_second_order) * volume::RESTRAINT * shear_modulus,
        mixing: mixing.unwrap_or_default(),
        projection: projection.unwrap_or_default(),
    }
}

impl Kinematics for FiniteStrain<'_> {
    fn visit(&self, nodal: &[f64], slots: &mut [f64], visit: Visit) {
        let stride = slots.len() / self.grid.point_count();
        self.each_cell(nodal, slots, |element, first, slots| {
            for (number, strain) in element.strains.chunks(self.sizes.strains).enumerate() {
                visit(
                    first + number,
                    strain,
                    &mut slots[number * stride..][..stride],
                );
            }
        });
    }

    fn internal_forces(&self, nodal: &[f64], slots: &mut [f64], respond: Respond) -> Vec<f64> {
        let (
            stride,
            Sizes {
                fields, strains, ..
            },
        ) = (slots.len() / self.grid.point_count(), self.sizes);
        let of_cells = self.each_cell(nodal, slots, |element, first, slots| {
            let mut stresses = vec![0.0; element.strains.len()];
            let states = element
                .strains
                .chunks(strains)
                .zip(stresses.chunks_mut(strains));
            for (number, (strain, stress)) in states.enumerate() {
                respond(
                    first + number,
                    strain,
                    stress,
                    &mut slots[number * stride..][..stride],
                );
            }
            element.forces(&stresses)
        });
        let mut forces = vec![0.0; nodal.len()];
        for (cell, own) in self.grid.mesh().cells.iter().zip(of_cells) {
            for (&node, own) in cell.nodes.iter().zip(own.chunks(fields)) {
                add_scaled(&mut forces[node * fields..][..fields], 1.0, own);
            }
        }
        forces
    }

    fn newton_step(&mut self, loading: &Loading, at: &Linearisation) -> Option<Motion> {
        let mut tangent = (self.tangent.take())
            .unwrap_or_else(|| Tangent::under(loading, self.grid, &Operator::new(self.space)));
        self.assemble(loading, at, tangent.assembled());
        let controlled = loading.controlled_loads().map(|(unit, mut forces)| {
            loading.follow_controlled(self.grid.mesh(), at.nodal, &mut forces);
            add_scaled(&mut forces, -1.0, &tangent.assembled().multiply(&unit));
            (unit, forces)
        });
        let nodal = tangent.solve_assembled(loading.fixed(), at.residual);
        // A gauge holds a part on a branch that fixed loads could not.
        self.is_unstable = !tangent.is_positive() && controlled.is_none() && !self.has_bands;
        self.tangent
            .insert(tangent)
            .keep_reading(loading, nodal?, controlled)
    }

    fn is_linear(&self) -> bool {
        false
    }

    fn is_inverted(&self, nodal: &[f64]) -> bool {
        self.cells_and_points().any(|(cell, point)| {
            let nodes = &self.grid.mesh().cells[cell].nodes;
            let jets = field_jets(self.sizes.fields, self.grid.jets(point), nodes, nodal);
            determinant(&sum(&UNIT, &self.measures.gradient(&jets))) <= 0.0
        })
    }

    fn is_unstable(&self) -> bool {
        self.is_unstable
    }

    fn follow_surface(&self, loading: &Loading, level: Level, nodal: &[f64], internal: &mut [f64]) {
        loading.follow(self.grid.mesh(), level, nodal, internal);
    }

    fn accept(&mut self, nodal: &[f64]) {
        let next = |(cell, point): (usize, usize)| match self.flows[cell] {
            true => self.deformation(cell, point, nodal).stretch.next_frame(),
            false => Frame::default(),
        };
        let frames = self.cells_and_points().map(next).collect();
        self.last_frames = std::mem::replace(&mut self.frames, frames);
    }

    fn memory(&self) -> Vec<u8> {
        postcard::to_stdvec(&(&self.last_frames, self.is_unstable))
            .expect("frames can be serialised")
    }

    fn recall(&mut self, memory: &[u8]) -> Result<()> {
        let (frames, is_unstable): (Vec<_>, _) =
            postcard::from_bytes(memory).map_err(Error::new)?;
        if frames.len() != self.frames.len() {
            return Err(Error::new(
                "the snapshot is of another body; start the run again",
            ));
        }
        (self.frames, self.is_unstable) = (frames, is_unstable);
        Ok(())
    }

    /// A sheet's flow is taken to keep its volume. A bar has no Poisson's ratio, and keeps all of it.
    fn turn_to_space(&self, nodal: &[f64], states: &mut [f64]) {
        if self.space.dimension == 1 {
            return;
        }
        let (
            Sizes {
                strains, normals, ..
            },
            classical,
        ) = (self.sizes, self.space.blocks()[0].end);
        for cell in 0..self.cures.len() {
            for point in self.grid.points_of(cell) {
                let stretch = self.deformation(cell, point, nodal).stretch;
                let (strain, stress) =
                    states[2 * strains * point..][..2 * strains].split_at_mut(strains);
                let swelling = match self.compliances.get(cell) {
                    Some(compliance) => compliance * stress[..normals].iter().sum::<f64>(),
                    None => strain[..normals].iter().sum(),
                };
                stress.iter_mut().for_each(|own| *own /= swelling.exp());
                for own in [&mut strain[..classical], &mut stress[..classical]] {
                    extract(&stretch.in_space(&embed(own)), own);
                }
            }
        }
    }
}
