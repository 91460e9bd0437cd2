//! A material that doubts nothing is still held to the stresses of its data.

use std::sync::Arc;

use ddmorph_fem::{Condition, Discretisation, LoadSpec, Loading};
use ddmorph_material::{Increment, Response, ShorterStep};
use ddmorph_mesh::{CellKind, generate};
use ddmorph_phase::{Continuum, Metric, Moduli, Space};
use ddmorph_search::{Index, IndexSpec, States};
use ddmorph_solver::{Material, Solver, SolverSpec};

struct Hooke(Metric);

impl ddmorph_material::Material for Hooke {
    fn moduli(&self) -> &Metric {
        &self.0
    }

    fn describe(&self) -> String {
        "a spring".into()
    }

    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
        response.set_elastic(&self.0, 1.0, step.after);
        Ok(())
    }
}

#[test]
fn twice_the_greatest_measured_stress_is_not_trusted() {
    let space = Space::new(1, Continuum::Cauchy);
    let metric = Moduli::new(1.0, 0.0, 1.0, 1.0).metric(space).unwrap();
    let states = States::new(2, vec![0.0, 0.0, 1.0, 1.0], vec![0.0; 2], vec![0; 2]);
    let index = Index::build(states, &IndexSpec::default());
    let data = [Material::new(index, metric.clone(), None)];
    let bar = Discretisation::new(generate::block(&[1.0], &[1], CellKind::Line));
    let fix = [("left", 0.0), ("right", 3.0)].map(|(set, ux)| Condition::new(set, &[("ux", ux)]));
    let loads = LoadSpec {
        steps: 2,
        fix: fix.into(),
        ..LoadSpec::default()
    };
    let (loading, spec) = (
        Loading::new(bar.mesh(), space, &loads).unwrap(),
        SolverSpec::default(),
    );
    let learn = || Ok(vec![Arc::new(Hooke(metric)) as _]);
    let mut solver = Solver::with_learning(&bar, &loading, &data, &[0], &spec, learn).unwrap();
    let verdicts = [(); 2].map(|()| solver.advance().unwrap().is_trusted);
    assert_eq!(verdicts, [true, false]);
    assert!(solver.warnings()[0].contains("reaches 3 times the greatest"));
}
