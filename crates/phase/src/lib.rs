//! Continua, their phase spaces and metrics.
//!
//! A state is the generalised strains (ε, γ, ζ) followed by the stresses (σ, τ, μ), each in an
//! orthonormal (Mandel) basis, so that dot products are tensor contractions.
//!
//! ```
//! use ddmorph_phase::{Continuum, Moduli, Space};
//!
//! let space = Space::new(2, Continuum::Microstrain);
//! assert_eq!(space.state_size(), 24);
//! let metric = Moduli::new(25_850.0, 0.18, 1.0, 12.5).metric(space)?;
//! assert_eq!(metric.stiffness().dim(), (12, 12));
//! # Ok::<(), ddmorph_diagnostics::Error>(())
//! ```

mod basis;
mod continuum;
mod curl;
mod idealisation;
mod metric;
mod moduli;
mod space;
mod supplement;

pub use basis::Component;
pub use continuum::Continuum;
pub use idealisation::Idealisation;
pub use metric::Metric;
pub use moduli::Moduli;
pub use space::{Space, Term};
pub use supplement::{Supplement, Supplements};
