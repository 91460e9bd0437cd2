use faer::MatMut;
use faer::linalg::solvers::Solve;
use faer::sparse::SparseColMatRef;
use faer::sparse::linalg::solvers;

use crate::SparseMatrix;

/// The pivoted LU factors of an unsymmetric [`SparseMatrix`].
pub struct Lu(solvers::Lu<usize, f64>);

impl Lu {
    /// None if the matrix is plainly singular.
    pub fn factorise(matrix: &SparseMatrix) -> Option<Self> {
        // Compressed rows, read as compressed columns, are the transpose.
        SparseColMatRef::new(matrix.pattern(), &matrix.values)
            .sp_lu()
            .ok()
            .map(Self)
    }

    pub fn solve(&self, side: &mut [f64]) {
        let size = side.len();
        self.0
            .solve_transpose_in_place(MatMut::from_column_major_slice_mut(side, size, 1));
    }
}
