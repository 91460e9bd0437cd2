//! Identifies a brittle material's modulus and softening from the force on a specimen that cracks.
//!
//! The softening is a [`Table`] of openings at fixed shares of the strength. Each [`Trial`] lifts a
//! table to a dataset and solves the [`Specimen`] from it. The solve also tells how the force would
//! change with each entry, and from that a [`Fit`] takes a step of Gauss and Newton's method.
//!
//! [`ductile`] takes the same steps to find a metal's hardening from a specimen that necks.

pub mod ductile;
mod fit;
mod least_squares;
mod record;
mod sensitivity;
mod specimen;
mod table;

pub use fit::{Estimate, Finding, Fit, MOST_TRIALS};
pub use record::Record;
pub use specimen::{Specimen, Trial};
pub use table::Table;
