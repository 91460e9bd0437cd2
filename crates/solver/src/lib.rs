//! The data-driven solver. It sees the mesh, the loads and the data, and no material law.
//!
//! ```
//! use ddmorph_fem::{Condition, Discretisation, LoadSpec, Loading};
//! use ddmorph_mesh::{CellKind, generate};
//! use ddmorph_phase::{Continuum, Moduli, Space};
//! use ddmorph_search::{Index, IndexSpec, States};
//! use ddmorph_solver::{Material, Solver, SolverSpec};
//!
//! // One measured path through (strain, stress) = (0, 0), (1, 1) and (3, 2).
//! let space = Space::new(1, Continuum::Cauchy);
//! let states = States::new(2, vec![0.0, 0.0, 1.0, 1.0, 3.0, 2.0], vec![0.0; 3], vec![0; 3]);
//! let metric = Moduli::new(1.0, 0.0, 1.0, 1.0).metric(space)?;
//! let materials = [Material::new(Index::build(states, &IndexSpec::default()), metric, None)];
//!
//! let bar = Discretisation::new(generate::block(&[1.0], &[4], CellKind::Line));
//! let fix = vec![Condition::new("left", &[("ux", 0.0)]), Condition::new("right", &[("ux", 2.0)])];
//! let loading = Loading::new(bar.mesh(), space, &LoadSpec { steps: 1, fix, ..LoadSpec::default() })?;
//! let spec = SolverSpec::default();
//! let mut solver = Solver::new(&bar, &loading, &materials, &[0; 4], &spec)?;
//! assert!((solver.advance()?.force_mechanical - 1.5).abs() < 1e-6);
//! # Ok::<(), ddmorph_diagnostics::Error>(())
//! ```

mod answer;
mod choice;
mod finite;
mod matching;
mod material;
mod premises;
mod problem;
#[cfg(test)]
mod problem_tests;
mod regression;
mod solver;
mod spec;
mod tracking;
mod trust;
mod warnings;

pub use choice::Learning;
pub use material::Material;
pub use solver::{Solver, Step};
pub use spec::{Method, QConditions, SolverSpec};
