//! What is done beside the stages of a run.

pub mod cache;
pub mod campaign;
mod clean;
mod compare;
mod identify;
mod inspect;
mod one_cell;
mod point;
mod project;
mod umat;

pub use one_cell::{learn_without_part, space_of_part};
pub use point::point;
pub use umat::umat;
pub use {
    clean::clean, compare::compare, identify::identify, inspect::inspect, project::Templates,
};
