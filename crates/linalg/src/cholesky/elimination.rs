//! The numerical factorisation. With the pivots p and the border b of a front F,
//!
//! F_pp = L_p L_pᵀ,  L_b = F_bp L_p⁻ᵀ,  and the update F_bb − L_b L_bᵀ goes to the parent.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};

use super::front::{Front, both};
use crate::SparseMatrix;

/// A border of more rows than this is halved, for two threads.
const TILE: usize = 256;

impl Front {
    /// Factorises the subtree, and gives the lower triangle of its update, column after column.
    /// None if a pivot is not positive.
    pub(super) fn eliminate(&mut self, matrix: &SparseMatrix, order: &[usize]) -> Option<Vec<f64>> {
        let updates = match self.children.as_deref_mut() {
            Some([low, high]) => both(
                self.subtree_size,
                || low.eliminate(matrix, order),
                || high.eliminate(matrix, order),
            ),
            None => [None, None],
        };
        let (width, height) = (self.width(), self.height());
        let border = height - width;
        self.load(matrix, order);
        let mut update = vec![0.0; border * border];
        for (child, of_child) in self.children.iter().flat_map(|pair| &**pair).zip(updates) {
            let (rows, of_child) = (&child.rows_in_parent, of_child?);
            for (j, values) in of_child.chunks(rows.len().max(1)).enumerate() {
                let (column, first_row) = match (rows[j] as usize).checked_sub(width) {
                    None => (&mut self.columns[rows[j] as usize * height..], 0),
                    Some(column) => (&mut update[column * border..], width),
                };
                for (&row, value) in rows[j..].iter().zip(&values[j..]) {
                    column[row as usize - first_row] += value;
                }
            }
        }
        let columns = MatMut::from_column_major_slice_mut(&mut self.columns, height, width);
        let (mut pivots, mut below) = columns.split_at_row_mut(width);
        factorise_dense(pivots.rb_mut())?;
        divide(below.rb_mut(), pivots.rb());
        let target = MatMut::from_column_major_slice_mut(&mut update, border, border);
        subtract_square(target, below.rb());
        Some(update)
    }

    /// Sets the pivots' columns to those of the matrix.
    fn load(&mut self, matrix: &SparseMatrix, order: &[usize]) {
        let (block, height, width) = (self.block, self.height(), self.width());
        self.columns.clear();
        self.columns.resize(height * width, 0.0);
        for source in &self.sources {
            let (pivot, place) = (source.pivot as usize, source.place as usize);
            let values = matrix.block_at(order[self.pivots.start + pivot], source.slot as usize);
            for i in 0..block {
                let column = &mut self.columns[(pivot * block + i) * height + place * block..];
                (0..block).for_each(|j| column[j] = values.at(i, j));
            }
        }
    }
}

fn factorise_dense(matrix: MatMut<f64>) -> Option<()> {
    let scratch = cholesky_in_place_scratch::<f64>(matrix.nrows(), Par::Seq, Default::default());
    let mut buffer = MemBuffer::new(scratch);
    let (regularisation, stack) = (Default::default(), MemStack::new(&mut buffer));
    let outcome = cholesky_in_place(matrix, regularisation, Par::Seq, stack, Default::default());
    outcome.ok().map(drop)
}

/// B ← B L⁻ᵀ.
fn divide(b: MatMut<f64>, l: MatRef<f64>) {
    if b.nrows() <= TILE {
        return solve_lower_triangular_in_place(l, b.transpose_mut(), Par::Seq);
    }
    let half = b.nrows() / 2;
    let (top, bottom) = b.split_at_row_mut(half);
    rayon::join(|| divide(top, l), || divide(bottom, l));
}

/// The lower triangle of C ← C − B Bᵀ.
fn subtract_square(c: MatMut<f64>, b: MatRef<f64>) {
    use BlockStructure::{Rectangular, TriangularLower};
    if b.nrows() <= TILE {
        let transpose = b.transpose();
        return triangular::matmul(
            c,
            TriangularLower,
            Accum::Add,
            b,
            Rectangular,
            transpose,
            Rectangular,
            -1.0,
            Par::Seq,
        );
    }
    let half = b.nrows() / 2;
    let ((first, _, between, second), (top, bottom)) =
        (c.split_at_mut(half, half), b.split_at_row(half));
    rayon::join(
        || {
            rayon::join(
                || subtract_square(first, top),
                || subtract_square(second, bottom),
            )
        },
        || subtract_product(between, bottom, top),
    );
}

/// C ← C − A Bᵀ.
fn subtract_product(c: MatMut<f64>, a: MatRef<f64>, b: MatRef<f64>) {
    if b.nrows() <= TILE {
        return matmul(c, Accum::Add, a, b.transpose(), -1.0, Par::Seq);
    }
    let half = b.nrows() / 2;
    let ((left, right), (top, bottom)) = (c.split_at_col_mut(half), b.split_at_row(half));
    rayon::join(
        || subtract_product(left, a, top),
        || subtract_product(right, a, bottom),
    );
}
