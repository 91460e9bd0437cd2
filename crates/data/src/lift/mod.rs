//! Turns a laboratory's curves into the datasets of solids.

mod brittle;

pub use brittle::{Brittle, BrittleSolid};
