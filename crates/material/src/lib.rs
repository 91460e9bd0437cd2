//! A material at a point: the one interface between the laws, given or learned, and their users.
//!
//! A [`Material`] takes an [`Increment`] of strain and writes a [`Response`]. [`FreeFaces`] puts a
//! solid into plane or uniaxial stress, [`Turned`] into other axes, and a [`Driver`] takes a point
//! along any history. [`finite`] takes any material to finite strain.
//!
//! ```
//! use ddmorph_material::{Driver, Increment, Material, Response, ShorterStep, Target};
//! use ddmorph_phase::{Continuum, Metric, Moduli, Space};
//!
//! struct Hooke(Metric);
//!
//! impl Material for Hooke {
//!     fn moduli(&self) -> &Metric {
//!         &self.0
//!     }
//!     fn describe(&self) -> String {
//!         "linear elasticity".into()
//!     }
//!     fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
//!         response.set_elastic(&self.0, 1.0, step.after);
//!         Ok(())
//!     }
//! }
//!
//! let bar = Hooke(Moduli::new(200.0, 0.3, 1.0, 1.0).metric(Space::new(1, Continuum::Cauchy))?);
//! let mut point = Driver::new(&bar);
//! point.advance(&[Target::Stress(50.0)], 1.0)?;
//! assert!((point.strain()[0] - 0.25).abs() < 1e-12);
//! # Ok::<(), ddmorph_diagnostics::Error>(())
//! ```

#![warn(missing_docs)]

mod banded;
mod damage;
mod doubt;
mod driver;
pub mod finite;
mod free_faces;
mod interface;
pub mod metal;
mod mixed;
mod preloaded;
mod spectrum;
pub mod tensor;
mod turned;
mod undrained;

pub use banded::{Banded, Softening};
pub use damage::{Balance, DamageStep, GradientDamage};
pub use doubt::{Doubt, Gap};
pub use driver::{Driver, Target};
pub use free_faces::FreeFaces;
pub use interface::{Increment, Material, Point, Response, ShorterStep, Start};
pub use preloaded::Preloaded;
pub use spectrum::Spectrum;
pub use turned::Turned;
pub use undrained::Undrained;

/// The most strains that a point has: those of a full micromorphic continuum in 3D.
pub const MOST_STRAINS: usize = 42;
