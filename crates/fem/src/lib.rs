//! Finite elements for any dimension, element and continuum.
//!
//! A [`Discretisation`] gives the operator B from nodal values to generalised strains, its
//! weighted transpose, and the matrices Σ w BᵀMB. A [`Loading`] gives the supports and loads,
//! and a [`Stepper`] takes a body of any materials through them.
//!
//! ```
//! use ddmorph_fem::{Discretisation, Operator};
//! use ddmorph_mesh::generate;
//! use ddmorph_phase::{Continuum, Space};
//!
//! let bar = Discretisation::new(generate::block(&[2.0], &[4], ddmorph_mesh::CellKind::Line));
//! let operator = Operator::new(Space::new(1, Continuum::Cauchy));
//! assert_eq!(bar.strains(&operator, &[0.0, 1.0, 2.0, 3.0, 4.0]), [2.0; 4]);
//! ```

mod assembly;
mod assumed_strain;
mod conditions;
mod control;
mod coupling;
mod discretisation;
pub mod footprint;
mod gauge;
mod history;
mod inverse;
mod kinematics;
mod laplacian;
mod loading;
mod nodal_loads;
mod nodal_values;
mod operator;
mod overburden;
mod platen;
mod recovery;
mod rigid;
mod scalar;
mod stepping;
mod stiffness;
mod system;
mod tangent;
mod tangential;
mod tie;

pub use assumed_strain::poisson_of;
pub use conditions::{Condition, LoadSpec, Value};
pub use control::Motion;
pub use discretisation::Discretisation;
pub use gauge::{Gauge, Place};
pub use history::History;
pub use laplacian::Laplacian;
pub use loading::{Level, LoadCell, Loading, MOST_STEPS};
pub use operator::Operator;
pub use overburden::Overburden;
pub use scalar::ScalarSystem;
pub use stepping::{Accuracy, Advance, Clock, Stepper};
pub use stiffness::Stiffness;
pub use tangent::Tangent;
pub use tie::Tie;
