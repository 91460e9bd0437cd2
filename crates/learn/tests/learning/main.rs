//! The learner, held against laws of its own kind and of others, through the point driver.

mod bench;
mod laws;
mod micro;
mod mixtures;
mod other_forms;
mod proofs;
mod stability;
