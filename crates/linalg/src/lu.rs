use faer::MatMut;
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers;
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};

use crate::SparseMatrix;

/// The pivoted LU factors of an unsymmetric [`SparseMatrix`].
pub struct Lu(solvers::Lu<usize, f64>);

impl Lu {
    /// None if the matrix is plainly singular.
    pub fn factorise(matrix: &SparseMatrix) -> Option<Self> {
        let (size, mut starts, mut columns) = (matrix.size(), vec![0], Vec::new());
        for row in 0..size {
            columns.extend(matrix.row(row).map(|(column, _)| column));
            starts.push(columns.len());
        }
        // Compressed rows, read as compressed columns, are the transpose.
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, &starts, None, &columns);
        let transpose = SparseColMatRef::new(pattern, &matrix.values);
        transpose.sp_lu().ok().map(Self)
    }

    pub fn solve(&self, side: &mut [f64]) {
        let size = side.len();
        self.0
            .solve_transpose_in_place(MatMut::from_column_major_slice_mut(side, size, 1));
    }
}
