//! From a load on a named set to the consistent forces at the unknowns.

use std::collections::BTreeMap;

use ddmorph_diagnostics::Result;
use ddmorph_linalg::dense::norm;
use ddmorph_mesh::{Facet, Mesh};
use ddmorph_phase::Space;

use crate::nodal_values::look_up;
use crate::{Condition, Value, platen, tangential};

/// What a key of a load means.
#[derive(Clone, Copy)]
enum Load {
    /// A traction or a double force, per unit area. `factor` gives its stored component.
    Traction { field: usize, factor: f64 },
    /// Per unit area, against the outward normal.
    Pressure,
    /// Per unit volume.
    BodyForce { axis: usize },
    /// On each node of the set.
    NodalForce { axis: usize },
    /// On the set as a whole, whose nodes move as one.
    PlatenForce { axis: usize },
}

fn keys(space: Space) -> Vec<(String, Load)> {
    let mut keys = Vec::new();
    for (field, (name, factor)) in space.field_names().into_iter().enumerate() {
        let conjugate = name.replacen('u', "t", 1).replacen("chi", "m", 1);
        keys.push((conjugate, Load::Traction { field, factor }));
    }
    keys.push(("pressure".into(), Load::Pressure));
    let axes = || "xyz".chars().enumerate().take(space.dimension);
    keys.extend(axes().map(|(axis, name)| (format!("b{name}"), Load::BodyForce { axis })));
    keys.extend(axes().map(|(axis, name)| (format!("f{name}"), Load::NodalForce { axis })));
    keys.extend(axes().map(|(axis, _)| (platen::KEYS[axis].into(), Load::PlatenForce { axis })));
    keys
}

pub(crate) fn nodal_loads(
    mesh: &Mesh,
    space: Space,
    condition: &Condition,
) -> Result<BTreeMap<usize, f64>> {
    let mut forces = Forces {
        mesh,
        space,
        entries: BTreeMap::new(),
    };
    for (load, value) in look_up(condition, &keys(space))? {
        let set = &condition.set;
        match load {
            Load::Traction { field, factor } => forces.add_traction(set, field, factor, value),
            Load::Pressure => forces.add_pressure(set, value),
            Load::BodyForce { axis } => forces.add_body_force(set, axis, value),
            Load::NodalForce { axis } => forces.add_nodal_force(set, axis, value),
            Load::PlatenForce { axis } => forces.add_platen_force(set, axis, value),
        }
        .map_err(|error| error.under("set"))?;
    }
    tangential::check_load(mesh, space, condition)?;
    Ok(forces.entries)
}

struct Forces<'a> {
    mesh: &'a Mesh,
    space: Space,
    entries: BTreeMap<usize, f64>,
}

impl Forces<'_> {
    fn add(&mut self, node: usize, field: usize, force: f64) {
        *self
            .entries
            .entry(node * self.space.fields() + field)
            .or_default() += force;
    }

    /// fᵢ = ∫ Nᵢ t dA
    fn add_traction(
        &mut self,
        set: &str,
        field: usize,
        factor: f64,
        traction: Value,
    ) -> Result<()> {
        for facet in self.mesh.loaded_facets(set)? {
            for term in surface_terms(self.mesh, facet) {
                let share = term.shape * traction.at(term.position);
                self.add(term.node, field, share * factor * norm(&term.area));
            }
        }
        Ok(())
    }

    /// fᵢ = −∫ Nᵢ p n dA
    fn add_pressure(&mut self, set: &str, pressure: Value) -> Result<()> {
        for facet in self.mesh.loaded_facets(set)? {
            for term in surface_terms(self.mesh, facet) {
                let share = term.shape * pressure.at(term.position);
                for axis in 0..self.space.dimension {
                    self.add(term.node, axis, -share * term.area[axis]);
                }
            }
        }
        Ok(())
    }

    /// fᵢ = ∫ Nᵢ b dV
    fn add_body_force(&mut self, set: &str, axis: usize, force: Value) -> Result<()> {
        let (mesh, extent) = (self.mesh, self.mesh.extent());
        for cell in mesh.loaded_cells(set)? {
            let cell = &mesh.cells[cell];
            let positions = cell.positions(&mesh.nodes);
            for point in cell.kind.load_points() {
                let position = point.position(&positions);
                let volume = point.map(&positions, mesh.dimension).weight * extent(cell, position);
                let resultant = force.at(position) * volume;
                for (&node, jet) in cell.nodes.iter().zip(&point.jets) {
                    self.add(node, axis, jet[0] * resultant);
                }
            }
        }
        Ok(())
    }

    fn add_nodal_force(&mut self, set: &str, axis: usize, force: Value) -> Result<()> {
        for node in self.mesh.set(set)? {
            self.add(node, axis, force.at(self.mesh.nodes[node]));
        }
        Ok(())
    }

    /// Any one node can take it, since the platen passes it on.
    fn add_platen_force(&mut self, set: &str, axis: usize, force: Value) -> Result<()> {
        let node = self.mesh.set(set)?[0];
        self.add(node, axis, force.at(self.mesh.nodes[node]));
        Ok(())
    }
}

/// One node's term at one quadrature point of a facet.
struct SurfaceTerm {
    node: usize,
    /// The node's shape function.
    shape: f64,
    position: [f64; 3],
    /// n dA, with the cell's section or over the full circle.
    area: [f64; 3],
}

fn surface_terms(mesh: &Mesh, facet: Facet) -> Vec<SurfaceTerm> {
    let cell = &mesh.cells[facet.cell];
    let Some(face) = cell.facet(facet.number) else {
        // The end of a bar: its first node faces −x.
        let node = cell.nodes[facet.number];
        let normal = if facet.number == 0 { -1.0 } else { 1.0 };
        return vec![SurfaceTerm {
            node,
            shape: 1.0,
            position: mesh.nodes[node],
            area: [normal * cell.section, 0.0, 0.0],
        }];
    };
    let positions = face.positions(&mesh.nodes);
    let (extent, mut terms) = (mesh.extent(), Vec::new());
    for point in face.kind.load_points() {
        let position = point.position(&positions);
        let area = point.area_vector(&positions, face.kind.dimension());
        for (&node, jet) in face.nodes.iter().zip(&point.jets) {
            terms.push(SurfaceTerm {
                node,
                shape: jet[0],
                position,
                area: area.map(|entry| entry * extent(cell, position)),
            });
        }
    }
    terms
}
