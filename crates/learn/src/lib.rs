//! Learns a material from its stress-strain paths, and proves it on paths left out. It knows no mesh.
//!
//! [`learn`] takes [`Data`] and gives a [`Learned`] material, which can be saved, loaded, driven at a
//! point and solved with. docs/materials.md gives the equations.
//!
//! ```
//! use ddmorph_learn::{Data, Hints, learn};
//! use ddmorph_material::Driver;
//! use ddmorph_phase::{Continuum, Moduli, Space};
//! use ddmorph_search::{Index, IndexSpec, States};
//!
//! // One path through (strain, stress) = (0, 0), (1, 1) and (3, 2).
//! let states = States::new(2, vec![0.0, 0.0, 1.0, 1.0, 3.0, 2.0], vec![0.0; 3], vec![0; 3]);
//! let metric = Moduli::new(1.0, 0.0, 1.0, 1.0).metric(Space::new(1, Continuum::Cauchy))?;
//! let data = Data::new(Index::build(states, &IndexSpec::default()), metric);
//!
//! let material = learn(&data, &Hints::default())?;
//! let mut point = Driver::new(&material);
//! point.strain_to(&[2.0], 1.0)?;
//! assert!((point.stress()[0] - 1.5).abs() < 1e-6);
//! # Ok::<(), ddmorph_diagnostics::Error>(())
//! ```

#![warn(missing_docs)]

mod data;
mod elasticity;
mod fit;
mod foot;
mod forms;
mod hints;
mod learned;
mod learner;
mod moduli;
mod necking;
mod pace;
mod proof;
mod rows;
mod spaces;

pub use data::Data;
pub use hints::Hints;
pub use learned::Learned;
pub use learner::learn;
pub use proof::{LeftOut, Proof, Replayed};
