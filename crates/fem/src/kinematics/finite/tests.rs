use ddmorph_linalg::dense::{dot, norm, squared_gap};
use ddmorph_material::finite::matrix::{Matrix, product};
use ddmorph_material::{Increment, Response, ShorterStep};
use ddmorph_mesh::{CellKind, generate};
use ddmorph_phase::{Continuum, Metric, Moduli};

use super::*;
use crate::{Condition, LoadSpec, Value};

/// Linear, and yet said to flow, so that its frames move and its volume is projected.
struct Hooke(Metric);

impl Material for Hooke {
    fn moduli(&self) -> &Metric {
        &self.0
    }
    fn describe(&self) -> String {
        "linear".into()
    }
    fn state_names(&self) -> Vec<String> {
        vec!["unused".into()]
    }
    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
        response.set_elastic(&self.0, 1.0, step.after);
        Ok(())
    }
}

/// One box of each kind of cell in each classical space, and of two kinds in each richer one.
fn bodies() -> Vec<(Discretisation, Hooke)> {
    let classical = CellKind::ALL.into_iter().flat_map(|kind| {
        let idealisations = &Idealisation::ALL[..if kind.dimension() == 2 { 3 } else { 1 }];
        idealisations
            .iter()
            .map(move |&own| (kind, Continuum::Cauchy, own))
    });
    let continua = Continuum::ALL[1..].iter().chain(&Continuum::RELAXED);
    let richer = continua.flat_map(|&own| {
        [CellKind::Quadrilateral, CellKind::Hexahedron]
            .map(|kind| (kind, own, Idealisation::PlaneStrain))
    });
    let body = |(kind, continuum, idealisation): (CellKind, _, _)| {
        let n = kind.dimension();
        let mut mesh = generate::block(&[1.0, 1.3, 0.8][..n], &[1; 3], kind);
        if n == 2 {
            mesh.idealise(idealisation).unwrap();
        }
        let space = Space::new(n, continuum).idealised(idealisation);
        let metric = Moduli::new(1.0, 0.3, 1.0, 1.0).metric(space).unwrap();
        let grid = Discretisation::new(mesh).with_assumed_strains(|_| Some(&metric));
        (grid, Hooke(metric))
    };
    classical.chain(richer).map(body).collect()
}

/// A smooth, uneven deformation of about this size.
fn wavy(grid: &Discretisation, space: Space, size: f64) -> Vec<f64> {
    let at_node = |node: &[f64; 3]| {
        let phase = dot(node, &[1.1, 0.7, -0.9]);
        let share = if space.is_axisymmetric() {
            node[0]
        } else {
            1.0
        };
        (0..space.fields())
            .map(move |field| share * size * (phase + 1.7 * field as f64 + size).sin())
    };
    grid.mesh().nodes.iter().flat_map(at_node).collect()
}

fn kinematics<'a>(grid: &'a Discretisation, material: &Hooke) -> FiniteStrain<'a> {
    FiniteStrain::new(
        grid,
        &vec![material as &dyn Material; grid.mesh().cells.len()],
    )
}

#[test]
fn the_matrix_is_the_derivative_of_the_forces() {
    for (grid, material) in bodies() {
        let (space, mut body) = (material.space(), kinematics(&grid, &material));
        let names = space.field_names();
        let zeros = Vec::from_iter(names.iter().map(|(name, _)| (name.as_str(), 0.0)));
        let mut clamp = Condition::new("left", &zeros);
        if space.continuum.is_relaxed() {
            clamp = Condition::new("left", &zeros[..space.dimension]);
            clamp
                .values
                .insert("consistent_coupling".into(), Value::Switch(true));
        }
        let spec = LoadSpec {
            steps: 1,
            fix: vec![clamp],
            load: vec![Condition::new("right", &[("pressure", 0.3)])],
            ..LoadSpec::default()
        };
        let loading = Loading::new(grid.mesh(), space, &spec).unwrap();
        body.accept(&wavy(&grid, space, 0.1));
        let (nodal, size) = (wavy(&grid, space, 0.3), space.strain_size());
        let mut slots = vec![0.0; grid.point_count() * (size * size + size)];
        body.visit(&nodal, &mut slots, &|_, strain, slots| {
            let (tangent, stress) = slots.split_at_mut(size * size);
            Response::new(stress, &mut [], Some(tangent)).set_elastic(&material.0, 1.0, strain);
        });
        let (mut matrix, level) = (grid.matrix(&Operator::new(space)), Level::from(1.0));
        let at = Linearisation {
            level,
            nodal: &nodal,
            slots: &slots,
            residual: &[],
        };
        body.assemble(&loading, &at, &mut matrix);

        let direction = Vec::from_iter((0..nodal.len()).map(|k| ((k * k) as f64).sin()));
        let [mut slope, less] = [1e-5, -1e-5].map(|step| {
            let mut moved = nodal.clone();
            add_scaled(&mut moved, step, &direction);
            let mut forces = body.internal_forces(&moved, &mut [], &|_, strain, stress, _| {
                Response::new(stress, &mut [], None).set_elastic(&material.0, 1.0, strain);
            });
            body.follow_surface(&loading, level, &moved, &mut forces);
            Vec::from_iter(forces.iter().map(|force| force / 2e-5))
        });
        add_scaled(&mut slope, -1.0, &less);
        let miss = squared_gap(&slope, &matrix.multiply(&direction)).sqrt() / norm(&slope);
        assert!(miss < 2e-6, "{space} {}: {miss}", grid.mesh().cells[0].kind);
    }
}

/// The rotation about z of the body, and of its micro-structure, which has so far turned about z too.
#[test]
fn a_rigid_rotation_changes_no_strain() {
    for (grid, material) in bodies() {
        let (space, angle) = (material.space(), 2.5_f64);
        if space.dimension == 1 || space.is_axisymmetric() {
            continue;
        }
        let (n, basis) = (space.dimension, space.micro_basis());
        let spin = |part: &Matrix| part[1][0] - part[0][1];
        let mut nodal = wavy(&grid, space, 0.2);
        for values in nodal.chunks_mut(space.fields()) {
            let out_of_plane = values[n..]
                .iter_mut()
                .zip(&basis)
                .filter(|(_, part)| part.i != part.j && part.i.max(part.j) == 2);
            out_of_plane.for_each(|(value, _)| *value = 0.0);
        }
        let (sine, cosine) = angle.sin_cos();
        let mut turned = nodal.clone();
        for (values, node) in turned.chunks_mut(space.fields()).zip(&grid.mesh().nodes) {
            let row = [node[0] + values[0], node[1] + values[1], 0.0];
            let [x, y, _] = product(
                &[row; 3],
                &[[cosine, sine, 0.0], [-sine, cosine, 0.0], [0.0; 3]],
            )[0];
            (values[0], values[1]) = (x - node[0], y - node[1]);
            for (value, part) in values[n..].iter_mut().zip(&basis) {
                *value += angle * spin(&part.tensor);
            }
        }
        let [still, turned] = [nodal, turned].map(|nodal| {
            let (mut body, mut strains) = (
                kinematics(&grid, &material),
                vec![0.0; grid.point_count() * space.strain_size()],
            );
            body.accept(&wavy(&grid, space, 0.1));
            body.visit(&nodal, &mut strains, &|_, strain, slots| {
                slots.copy_from_slice(strain)
            });
            strains
        });
        assert!(
            squared_gap(&still, &turned).sqrt() < 1e-12 * norm(&still),
            "{space}"
        );
    }
}

#[test]
fn small_strains_are_those_of_the_linear_theory() {
    for (grid, material) in bodies() {
        let (space, mut body) = (material.space(), kinematics(&grid, &material));
        body.cures
            .iter_mut()
            .for_each(|cure| cure.projection.clear());
        let nodal = wavy(&grid, space, 1e-8);
        let linear = grid.strains(&Operator::new(space), &nodal);
        let mut strains = vec![0.0; linear.len()];
        body.visit(&nodal, &mut strains, &|_, strain, slots| {
            slots.copy_from_slice(strain)
        });
        assert!(
            squared_gap(&linear, &strains).sqrt() < 1e-7 * norm(&linear),
            "{space}"
        );
    }
}
