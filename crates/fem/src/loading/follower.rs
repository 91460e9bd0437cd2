//! Pressures that follow the deformed surface. The loading's own forces are those on the undeformed
//! one, so only the difference is found here.

use ddmorph_diagnostics::Result;
use ddmorph_linalg::dense::add_scaled;
use ddmorph_mesh::{Cell, Facet, Mesh};

use super::{Level, Loading};
use crate::{Condition, Value};

/// As a share of the facet's size. Its forces are quadratic in its nodes' positions, so central
/// differences of any size are exact.
const DIFFERENCE: f64 = 0.1;

/// A load's pressure on one facet.
pub(super) struct Pressed {
    load: usize,
    facet: Facet,
    face: Cell,
    pressure: Value,
}

impl Pressed {
    /// The end of a bar is none: it has no surface to follow.
    pub(super) fn all(mesh: &Mesh, loads: &[Condition]) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for (load, condition) in loads.iter().enumerate() {
            let Some(&pressure) = condition.values.get("pressure") else {
                continue;
            };
            for facet in mesh.loaded_facets(&condition.set)? {
                let face = mesh.cells[facet.cell].facet(facet.number);
                all.extend(face.map(|face| Self {
                    load,
                    facet,
                    face,
                    pressure,
                }));
            }
        }
        Ok(all)
    }

    /// x = X + u of its nodes.
    fn positions(&self, mesh: &Mesh, nodal: &[f64]) -> Vec<[f64; 3]> {
        let (fields, mut positions) = (
            nodal.len() / mesh.nodes.len(),
            self.face.positions(&mesh.nodes),
        );
        for (position, node) in positions.iter_mut().zip(&self.face.nodes) {
            add_scaled(position, 1.0, &nodal[node * fields..][..mesh.dimension]);
        }
        positions
    }

    /// fᵢ = −∫ Nᵢ p n da, with the nodes at these `positions`. p stays with its material point.
    fn forces(&self, mesh: &Mesh, positions: &[[f64; 3]]) -> Vec<[f64; 3]> {
        let (kind, undeformed) = (self.face.kind, self.face.positions(&mesh.nodes));
        let (extent, mut forces) = (mesh.extent(), vec![[0.0; 3]; positions.len()]);
        for point in kind.load_points() {
            let area = point.area_vector(positions, kind.dimension());
            let pressure = self.pressure.at(point.position(&undeformed));
            let size = pressure * extent(&self.face, point.position(positions));
            for (force, jet) in forces.iter_mut().zip(&point.jets) {
                add_scaled(force, -size * jet[0], &area);
            }
        }
        forces
    }

    /// Adds `factor` times what its forces have gained by the deformation.
    fn add_gain(&self, mesh: &Mesh, nodal: &[f64], factor: f64, forces: &mut [f64]) {
        let fields = nodal.len() / mesh.nodes.len();
        let shapes = [
            self.positions(mesh, nodal),
            self.face.positions(&mesh.nodes),
        ];
        for (factor, positions) in [factor, -factor].into_iter().zip(shapes) {
            for (node, force) in self.face.nodes.iter().zip(self.forces(mesh, &positions)) {
                add_scaled(
                    &mut forces[node * fields..][..mesh.dimension],
                    factor,
                    &force,
                );
            }
        }
    }
}

impl Loading {
    /// Takes the pressures' gain off the `internal` forces.
    pub(crate) fn follow(&self, mesh: &Mesh, level: Level, nodal: &[f64], internal: &mut [f64]) {
        for pressed in &self.pressed {
            pressed.add_gain(
                mesh,
                nodal,
                -self.factor(&self.loads[pressed.load], level),
                internal,
            );
        }
    }

    /// Adds their gain to the `forces` of a unit of the controlled factor.
    pub(crate) fn follow_controlled(&self, mesh: &Mesh, nodal: &[f64], forces: &mut [f64]) {
        for pressed in self
            .pressed
            .iter()
            .filter(|own| self.loads[own.load].is_common)
        {
            pressed.add_gain(mesh, nodal, 1.0, forces);
        }
    }

    /// Takes the derivative of that gain off each cell's matrix.
    pub(crate) fn add_follower_stiffness(
        &self,
        mesh: &Mesh,
        level: Level,
        nodal: &[f64],
        of_cells: &mut [Vec<f64>],
    ) {
        let fields = nodal.len() / mesh.nodes.len();
        for pressed in &self.pressed {
            let (cell, positions) = (
                &mesh.cells[pressed.facet.cell],
                pressed.positions(mesh, nodal),
            );
            let (locals, unknowns) = (
                cell.kind.facets()[pressed.facet.number],
                cell.nodes.len() * fields,
            );
            let sides = positions
                .iter()
                .map(|own| ddmorph_linalg::dense::squared_gap(own, &positions[0]));
            let step = DIFFERENCE * sides.fold(f64::MIN_POSITIVE, f64::max).sqrt();
            let factor = self.factor(&self.loads[pressed.load], level) / (2.0 * step);
            let moves = (0..locals.len())
                .flat_map(|node| (0..mesh.dimension).map(move |axis| (node, axis)));
            for ((node, axis), sign) in moves.flat_map(|own| [(own, 1.0), (own, -1.0)]) {
                let (mut moved, column) = (positions.clone(), locals[node] * fields + axis);
                moved[node][axis] += sign * step;
                for (local, force) in locals.iter().zip(pressed.forces(mesh, &moved)) {
                    for (row, force) in (local * fields..).zip(&force[..mesh.dimension]) {
                        of_cells[pressed.facet.cell][row * unknowns + column] -=
                            sign * factor * force;
                    }
                }
            }
        }
    }
}
