//! The periodic cell, and the continuum that it stands for.

mod constants;
mod drawing;
mod homogenised;
mod paths;
mod periodic;

pub use constants::Constants;
pub use drawing::{Drawing, DrawnStrut};
pub use homogenised::Homogenised;
pub use periodic::Cell;
