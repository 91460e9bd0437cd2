//! Block-sparse matrices in single precision, laid out for vector instructions.

use rayon::prelude::*;

use super::MOST_MODES;
use crate::hardware::{pieces, starts_of, vectorised};

/// Work is shared out in runs of rows with about this many entries.
const ENTRIES_PER_TASK: usize = 1 << 15;

/// Rows of blocks. Each block is stored column after column.
pub(super) struct Panels {
    height: usize,
    width: usize,
    starts: Vec<usize>,
    columns: Vec<u32>,
    /// With room at the end, since a column is read as a whole vector register.
    values: Vec<f32>,
}

impl Panels {
    /// Zeros, in blocks of `height` × `width`, at the columns that each row lists.
    pub(super) fn new<Row: Iterator<Item = usize>>(
        [height, width]: [usize; 2],
        rows: impl Iterator<Item = Row>,
    ) -> Self {
        let mut columns = Vec::new();
        let starts = starts_of(rows.map(|row| {
            let before = columns.len();
            columns.extend(row.map(|column| column as u32));
            columns.len() - before
        }));
        Self {
            height,
            width,
            starts,
            values: vec![0.0; columns.len() * height * width + MOST_MODES],
            columns,
        }
    }

    /// The length of a product.
    pub(super) fn size(&self) -> usize {
        (self.starts.len() - 1) * self.height
    }

    /// Each row's blocks, to be written.
    pub(super) fn rows_mut(&mut self) -> Vec<&mut [f32]> {
        let area = self.height * self.width;
        let lengths = self.starts.windows(2).map(|ends| ends[1] - ends[0]);
        pieces(&mut self.values, lengths.map(|blocks| blocks * area))
    }

    /// y += factor · A x.
    pub(super) fn add_product(&self, factor: f32, x: &[f32], y: &mut [f32]) {
        let rows_per_task = (ENTRIES_PER_TASK * self.starts.len()).div_ceil(self.values.len());
        let tasks = y.par_chunks_mut(rows_per_task * self.height).enumerate();
        tasks.for_each(|(task, y)| {
            vectorised(
                #[inline(always)]
                || {
                    for (row, y) in (task * rows_per_task..).zip(y.chunks_mut(self.height)) {
                        let sums = self.row_product(row, |column| &x[column * self.width..]);
                        y.iter_mut()
                            .zip(sums)
                            .for_each(|(y, sum)| *y += factor * sum);
                    }
                },
            )
        });
    }

    /// One row of blocks times a vector, whose values from a column on are `x(column)`.
    /// The entries past the blocks' height mean nothing.
    #[inline(always)]
    pub(super) fn row_product<'a>(
        &self,
        row: usize,
        x: impl Fn(usize) -> &'a [f32],
    ) -> [f32; MOST_MODES] {
        match [self.height, self.width] {
            [1, 1] => self.product_in::<1>([1, 1], row, x),
            [3, 3] => self.product_in::<4>([3, 3], row, x),
            shape @ [..=8, _] => self.product_in::<8>(shape, row, x),
            shape => self.product_in::<MOST_MODES>(shape, row, x),
        }
    }

    #[inline(always)]
    fn product_in<'a, const LANES: usize>(
        &self,
        [height, width]: [usize; 2],
        row: usize,
        x: impl Fn(usize) -> &'a [f32],
    ) -> [f32; MOST_MODES] {
        let mut sums = [0.0; LANES];
        for block in self.starts[row]..self.starts[row + 1] {
            let values = &self.values[block * height * width..];
            // A sum of its own lets the processor work on several blocks at once.
            let mut of_block = [0.0; LANES];
            for (k, x) in x(self.columns[block] as usize)[..width].iter().enumerate() {
                let column = &values[k * height..][..LANES];
                for lane in 0..LANES {
                    of_block[lane] += column[lane] * x;
                }
            }
            for lane in 0..LANES {
                sums[lane] += of_block[lane];
            }
        }
        let mut padded = [0.0; MOST_MODES];
        padded[..LANES].copy_from_slice(&sums);
        padded
    }
}
