//! The general material, whose pieces compose. docs/materials.md gives its equations.
//!
//! - The equations: `law`, with `flow`, `surface`, `loss`, `micro`, `hidden` and `field`.
//! - Their solution: `stress_return`, `integration` and `free_strain`.
//! - The material at a point: `mechanism` and `solid`, with the doubts of `coverage`.
//! - The learning: `pieces`, their `unknowns` and the `terms` that those give. `fitting` finds the
//!   unknowns, and `selection` the pieces.

mod coordinates;
mod coverage;
mod field;
mod fitting;
mod flow;
mod free_strain;
mod hidden;
mod integration;
mod law;
mod learning;
mod loss;
mod mechanism;
mod micro;
mod model;
mod modes;
mod pieces;
mod records;
mod replay;
mod scales;
mod selection;
mod solid;
mod spline;
mod stress_return;
mod surface;
mod terms;
mod unknowns;

pub(crate) use learning::{Draft, General};
