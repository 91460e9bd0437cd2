//! Meshes: generators, readers and named sets.
//!
//! ```
//! use ddmorph_mesh::{CellKind, generate};
//!
//! let mesh = generate::block(&[2.0, 1.0], &[4, 2], CellKind::Quadrilateral);
//! assert_eq!(mesh.cells.len(), 8);
//! assert_eq!(mesh.set("left")?.len(), 3);
//! # Ok::<(), ddmorph_diagnostics::Error>(())
//! ```

mod cell;
mod folder;
pub mod generate;
mod mesh;
mod read;
mod spec;

pub use cell::{Cell, CellKind};
pub use mesh::Mesh;
pub use read::read;
pub use spec::{Bounds, MeshSpec, Shape};

/// The most nodes, and the most cells, that a mesh may have.
const SIZE_LIMIT: usize = 20_000_000;
