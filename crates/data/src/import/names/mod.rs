//! What a column's heading says: its unit, and the quantity that its words name.
//!
//! Nothing here guesses. Each word is either in the [vocabulary](words) or is reported as not
//! understood, and the caller decides whether the rest of the table settles the matter.

mod companion;
mod force_curve;
mod heading;
mod meaning;
mod measure;
mod words;

pub(super) use companion::{Companion, is_effective};
pub use force_curve::Abscissa;
pub(crate) use force_curve::Statistic;
pub(super) use force_curve::names_a_force;
pub(super) use heading::{Heading, StatedUnit};
pub(super) use meaning::{Meaning, Shear};
pub(super) use measure::{measure_of, names_plastic_strain, names_yield_stress};
pub(super) use words::is_qualifier;
