//! L y = b from the leaves to the root, and Lᵀx = y back again.

use super::front::{Front, both};
use crate::dense::{add_scaled, dot};
use crate::hardware::vectorised;

impl Front {
    /// Turns b into y throughout the `subtree`, and gives what that adds to the border's b.
    pub(super) fn forward(&self, subtree: &mut [f64]) -> Vec<f64> {
        let (width, height) = (self.width(), self.height());
        let (below, own) = subtree.split_at_mut(self.subtree_size - width);
        let mut rows = Vec::with_capacity(height);
        rows.extend_from_slice(own);
        rows.resize(height, 0.0);
        if let Some([low, high]) = self.children.as_deref() {
            let (first, second) = below.split_at_mut(low.subtree_size);
            let updates = both(
                self.subtree_size,
                || low.forward(first),
                || high.forward(second),
            );
            for (child, update) in [low, high].into_iter().zip(updates) {
                for (&row, value) in child.rows_in_parent.iter().zip(update) {
                    rows[row as usize] += value;
                }
            }
        }
        vectorised(
            #[inline(always)]
            || {
                for j in 0..width {
                    let column = &self.columns[j * height..][..height];
                    own[j] = rows[j] / column[j];
                    add_scaled(&mut rows[j + 1..], -own[j], &column[j + 1..]);
                }
            },
        );
        rows.drain(..width);
        rows
    }

    /// Turns y into x throughout the `subtree`, given x at the rows of the parent.
    pub(super) fn backward(&self, subtree: &mut [f64], of_parent: &[f64]) {
        let (width, height) = (self.width(), self.height());
        let (below, own) = subtree.split_at_mut(self.subtree_size - width);
        let mut rows = Vec::with_capacity(height);
        rows.extend_from_slice(own);
        rows.extend((self.rows_in_parent.iter()).map(|&row| of_parent[row as usize]));
        let (pivots, border) = rows.split_at_mut(width);
        vectorised(
            #[inline(always)]
            || {
                // These products wait for no pivot, so the processor can overlap them.
                for (j, pivot) in pivots.iter_mut().enumerate() {
                    *pivot -= dot(&self.columns[j * height..][width..height], border);
                }
                for j in (0..width).rev() {
                    let column = &self.columns[j * height..][..width];
                    pivots[j] = (pivots[j] - dot(&column[j + 1..], &pivots[j + 1..])) / column[j];
                }
            },
        );
        own.copy_from_slice(pivots);
        if let Some([low, high]) = self.children.as_deref() {
            let (first, second) = below.split_at_mut(low.subtree_size);
            both(
                self.subtree_size,
                || low.backward(first, &rows),
                || high.backward(second, &rows),
            );
        }
    }
}
