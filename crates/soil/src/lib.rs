//! A soil or a rock, as tables from its laboratory tests. docs/soils.md gives the equations.
//!
//! A [`Laboratory`] holds the tests. [`Soil::fit`] makes them one material for every pressure and
//! density, and [`Soil::solid`] is that material at a point. Within this crate compression is
//! positive, as it is in a soil laboratory.

#![warn(missing_docs)]

mod blend;
mod compression;
mod doubts;
mod elasticity;
mod fit;
mod laboratory;
mod meridian;
mod replay;
mod shear;
mod soil;
mod solid;
mod stress_return;

pub use laboratory::{Laboratory, Oedometer, Reading, Triaxial};
pub use replay::Replay;
pub use soil::Soil;
