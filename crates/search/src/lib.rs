//! Nearest-state search with a window on q.
//!
//! An [`Index`] holds whitened states in the order of their loading paths, and finds those nearest
//! to a query by a tree of boxes or by a navigable graph.
//!
//! ```
//! use ddmorph_search::{Index, IndexSpec, Query, States};
//!
//! // Three (strain, stress) states on one path, with their q.
//! let states = States::new(2, vec![0.0, 0.0, 1.0, 0.9, 2.0, 1.0], vec![0.0, 0.1, 0.5], vec![0; 3]);
//! let index = Index::build(states, &IndexSpec::default());
//! let query = Query { window: [0.2, 1.0], ..Query::new(&[1.0, 1.0]) };
//! assert_eq!(index.nearest(&query, None).map(|found| found.row), Some(2));
//! ```

mod best;
mod frame;
mod graph;
mod index;
mod lanes;
mod runs;
mod states;
mod storage;
mod tree;

pub use best::Match;
pub use index::{Index, IndexKind, IndexSpec, Query};
pub use states::States;

/// A full micromorphic state in 3D.
const LARGEST_STATE: usize = 84;
