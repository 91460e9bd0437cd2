//! A load step: equilibrium and the balance of q in turn, until both hold.

mod damage_field;
mod equilibrium;
mod increments;
mod points;
mod relaxation;
mod settings;
mod snapshot;
mod start;
mod stepper;

pub use settings::{Accuracy, Clock};
pub use stepper::{Advance, Stepper};
