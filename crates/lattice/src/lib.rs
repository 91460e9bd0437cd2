//! Plane lattices of rigidly jointed Euler-Bernoulli beams.
//!
//! A periodic [`Cell`] is loaded to give the stresses of a micropolar or a Cauchy continuum, and so
//! makes data. A [`Frame`] is a part cut from the same lattice, and [`Resolved`] loads it with
//! every strut in place. docs/lattices.md gives the equations.
//!
//! ```
//! use ddmorph_lattice::{Cell, Curve, Drawing, Homogenised, Section};
//!
//! let section = Section::new(0.1, Curve::linear(1000.0)?)?;
//! let cell = Cell::new(&Drawing::square(1.0, section))?;
//! let moduli = Homogenised::new(&cell).moduli();
//! assert!((moduli[[0, 0]] - 100.0).abs() < 1e-9); // C₁₁ = EA/L
//! # Ok::<(), ddmorph_diagnostics::Error>(())
//! ```

mod beam;
mod cell;
mod curve;
mod part;
mod plane;

pub use beam::Section;
pub use cell::{Cell, Constants, Drawing, DrawnStrut, Homogenised};
pub use curve::Curve;
pub use part::{Averages, Frame, Placement, Resolved, ResolvedStep};

/// Raise this when a change alters the results: it empties the cache.
pub const LATTICE_VERSION: u32 = 1;
