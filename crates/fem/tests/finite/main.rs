//! Bodies at finite strain, against closed forms.

mod elastic;
mod metals;

use std::sync::Arc;

use ddmorph_fem::{Accuracy, Condition, Discretisation, LoadSpec, Loading, Stepper};
use ddmorph_material::Material;
use ddmorph_mesh::generate::block;
use ddmorph_mesh::{CellKind, Idealisation, Mesh};

struct Body {
    grid: Discretisation,
    loading: Loading,
    material: Arc<dyn Material>,
    of_cell: Vec<usize>,
}

impl Body {
    fn new(
        mesh: Mesh,
        material: Box<dyn Material>,
        steps: usize,
        fix: Vec<Condition>,
        load: Vec<Condition>,
    ) -> Self {
        let spec = LoadSpec {
            steps,
            fix,
            load,
            ..LoadSpec::default()
        };
        Self {
            loading: Loading::new(&mesh, material.space(), &spec).unwrap(),
            of_cell: vec![0; mesh.cells.len()],
            grid: Discretisation::new(mesh)
                .with_assumed_strains(|_| Some(material.moduli()))
                .with_finite_strain(),
            material: material.into(),
        }
    }

    fn stepper(&self) -> Stepper<'_> {
        let materials = vec![self.material.clone()];
        Stepper::new(
            &self.grid,
            &self.loading,
            materials,
            &self.of_cell,
            Accuracy::PREDICTION,
        )
    }

    /// The stepper at the end, and the force at each step.
    fn solve(&self) -> (Stepper<'_>, Vec<f64>) {
        let mut stepper = self.stepper();
        let force = |_| {
            let advance = stepper.advance().unwrap();
            assert_eq!(advance.failure, None);
            advance.force
        };
        let forces = (0..self.loading.steps()).map(force).collect();
        (stepper, forces)
    }
}

fn rectangle(
    size: [f64; 2],
    divisions: [usize; 2],
    kind: CellKind,
    idealisation: Idealisation,
) -> Mesh {
    let mut mesh = block(&size, &divisions, kind);
    mesh.idealise(idealisation).unwrap();
    mesh
}

/// On the two planes of symmetry.
fn rollers() -> Vec<Condition> {
    vec![
        Condition::new("left", &[("ux", 0.0)]),
        Condition::new("bottom", &[("uy", 0.0)]),
    ]
}

fn true_states(stepper: &Stepper) -> Vec<f64> {
    let mut states = stepper.states();
    stepper.turn_to_space(&mut states);
    states
}
