mod closed_forms;
mod elements;
mod relaxed;

use ddmorph_fem::{Condition, Discretisation, LoadSpec, Loading, Value};
use ddmorph_mesh::Mesh;
use ddmorph_models::{Model, Simulation, Step};
use ddmorph_phase::{Continuum, Space};

fn run(mesh: &Mesh, continuum: Continuum, model: Model, loads: &LoadSpec) -> Vec<Step> {
    let (grid, space) = (
        Discretisation::new(mesh.clone()),
        Space::new(mesh.dimension, continuum),
    );
    let loading = Loading::new(mesh, space, loads).unwrap();
    let (models, model_of_cell) = ([model], vec![0; mesh.cells.len()]);
    let mut simulation = Simulation::new(&grid, space, &loading, &models, &model_of_cell).unwrap();
    (0..loads.steps)
        .map(|_| simulation.advance().unwrap())
        .collect()
}

fn supports(steps: usize, fix: &[(&str, &[(&str, f64)])]) -> LoadSpec {
    LoadSpec {
        steps,
        fix: fix
            .iter()
            .map(|(set, values)| Condition::new(set, values))
            .collect(),
        ..LoadSpec::default()
    }
}

fn linear([x, y, z]: [f64; 3]) -> Value {
    Value::Linear {
        constant: 0.0,
        x,
        y,
        z,
    }
}
