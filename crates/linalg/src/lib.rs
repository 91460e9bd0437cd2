//! Small dense matrices, sparse factorisations and multigrid.
//!
//! faer does the dense work. It is wrapped here so that its generic code compiles once, and so that
//! no result depends on the number of threads.
//!
//! ```
//! use ddmorph_linalg::{Cholesky, SparseMatrix};
//!
//! let mut matrix = SparseMatrix::from_graph(&[vec![0, 1], vec![0, 1]], 1);
//! matrix.values_mut().copy_from_slice(&[2.0, 1.0, 1.0, 2.0]);
//! let mut cholesky = Cholesky::analyse(&matrix, &[[0.0; 3], [1.0; 3]]);
//! assert!(cholesky.factorise(&matrix));
//! let mut solution = [3.0, 3.0];
//! cholesky.solve(&mut solution);
//! assert!((solution[0] - 1.0).abs() < 1e-12);
//! ```

mod anderson;
mod cholesky;
pub mod dense;
pub mod descent;
mod dissection;
mod fill;
pub mod hardware;
mod iterative;
mod line_search;
mod links;
mod lu;
mod multigrid;
pub mod regression;
mod root;
pub mod scalars;
mod sparse;

pub use anderson::Anderson;
pub use cholesky::Cholesky;
pub use fill::Fill;
/// The name under which released programs call [`generalised_conjugate_residuals`].
#[doc(hidden)]
pub use iterative::generalised_conjugate_residuals as gmres;
pub use iterative::{
    conjugate_gradients, conjugate_gradients_by_products, conjugate_gradients_until,
    generalised_conjugate_residuals,
};
pub use line_search::least_energy_along;
pub use links::Links;
pub use lu::Lu;
pub use multigrid::Multigrid;
pub use root::first_root;
pub use sparse::SparseMatrix;
