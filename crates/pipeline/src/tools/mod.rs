//! What is done beside the stages of a run.

pub mod cache;
pub mod campaign;
mod clean;
mod compare;
mod coupon;
mod identify;
mod inspect;
mod point;
mod project;
mod umat;

pub use coupon::{learn_without_part, space_of_part};
pub use point::point;
pub use umat::umat;
pub use {
    clean::clean, compare::compare, identify::identify, inspect::inspect, project::Templates,
};
