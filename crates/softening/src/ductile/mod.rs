//! A metal's hardening past the neck, the shape of its yield surface and its fracture.
//!
//! A [`Continuation`] carries the flow curve on from where the specimens stop flowing evenly. By
//! itself it is a guess. [`identify`] solves each [`Experiment`], such as the [`Coupon`] itself, and
//! moves the continuation's points until the forces are the measured ones.

mod continuation;
mod coupon;
mod directions;
mod experiment;
mod search;

pub use continuation::Continuation;
pub use coupon::Coupon;
pub use directions::{Direction, orthotropic_surface};
pub use experiment::Experiment;
pub use search::{Identified, MOST_SOLVES, identify};
