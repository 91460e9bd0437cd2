use std::sync::Arc;

use rayon::prelude::*;

use crate::dense::dot;
use crate::hardware::{pieces, starts_of, vectorised};

/// Work is shared out in runs of this many nodes.
pub(crate) const NODES_PER_TASK: usize = 128;

/// A square matrix of dense blocks with a symmetric pattern, in compressed rows.
/// Unknown `f` of node `a` is number `a × block + f`.
#[derive(Debug, Clone)]
pub struct SparseMatrix {
    pub(crate) block: usize,
    pub(crate) graph: Arc<[Vec<usize>]>,
    /// Where each node's rows begin among the values.
    starts: Arc<[usize]>,
    pub(crate) values: Vec<f64>,
}

impl SparseMatrix {
    /// Zeros. `graph` lists each node's neighbours and the node itself, in ascending order.
    pub fn from_graph(graph: &[Vec<usize>], block: usize) -> Self {
        let starts = starts_of(graph.iter().map(|row| row.len() * block * block));
        Self {
            block,
            graph: graph.into(),
            values: vec![0.0; starts[graph.len()]],
            starts: starts.into(),
        }
    }

    pub fn size(&self) -> usize {
        self.graph.len() * self.block
    }

    /// The number of stored entries.
    pub fn entry_count(&self) -> usize {
        self.values.len()
    }

    /// The stored entries, row after row.
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// Overwrites each node's rows, in parallel. `fill` gets the node, its neighbours, and its
    /// `block` rows as zeros, each with `block` entries for every neighbour.
    pub fn fill_rows(&mut self, fill: impl Fn(usize, &[usize], &mut [f64]) + Sync) {
        let lengths = self.starts.windows(2).map(|ends| ends[1] - ends[0]);
        pieces(&mut self.values, lengths)
            .into_par_iter()
            .enumerate()
            .with_min_len(NODES_PER_TASK)
            .for_each(|(node, rows)| {
                rows.fill(0.0);
                fill(node, &self.graph[node], rows);
            });
    }

    /// Decouples the `fixed` unknowns: their rows and columns become the identity's.
    pub fn constrain(&mut self, fixed: &[usize]) {
        let (graph, block) = (self.graph.clone(), self.block);
        for &row in fixed {
            for &other in &graph[row / block] {
                let (first, length) = (self.entry(other * block, row), graph[other].len() * block);
                (0..block).for_each(|field| self.values[first + field * length] = 0.0);
            }
            let (first, diagonal) = (self.row_start(row), self.entry(row, row));
            self.values[first..][..graph[row / block].len() * block].fill(0.0);
            self.values[diagonal] = 1.0;
        }
    }

    /// (A + Aᵀ) / 2.
    pub fn symmetric_part(&self) -> Self {
        let mut part = Self {
            block: self.block,
            graph: self.graph.clone(),
            starts: self.starts.clone(),
            values: vec![0.0; self.values.len()],
        };
        part.fill_rows(|node, neighbours, rows| {
            let length = neighbours.len() * self.block;
            for (slot, &other) in neighbours.iter().enumerate() {
                let own = self.block_at(node, slot);
                let mirror = self.block_at(other, self.slot(other, node));
                for i in 0..self.block {
                    for j in 0..self.block {
                        rows[i * length + slot * self.block + j] =
                            (own.at(i, j) + mirror.at(j, i)) / 2.0;
                    }
                }
            }
        });
        part
    }

    pub fn diagonal(&self, row: usize) -> f64 {
        self.values[self.entry(row, row)]
    }

    pub fn multiply(&self, x: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; x.len()];
        product
            .par_chunks_mut(NODES_PER_TASK * self.block)
            .enumerate()
            .with_min_len(2)
            .for_each(|(task, product)| {
                vectorised(
                    #[inline(always)]
                    || match self.block {
                        // The commonest blocks are too small for a loop of unknown length.
                        1 => self.multiply_rows(1, task * NODES_PER_TASK, x, product),
                        2 => self.multiply_rows(2, task * NODES_PER_TASK, x, product),
                        3 => self.multiply_rows(3, task * NODES_PER_TASK, x, product),
                        5 => self.multiply_rows(5, task * NODES_PER_TASK, x, product),
                        block => self.multiply_rows(block, task * NODES_PER_TASK, x, product),
                    },
                )
            });
        product
    }

    #[inline(always)]
    fn multiply_rows(&self, block: usize, first_node: usize, x: &[f64], product: &mut [f64]) {
        let mut gathered = Vec::new();
        for (node, product) in (first_node..).zip(product.chunks_exact_mut(block)) {
            gathered.resize(self.graph[node].len() * block, 0.0);
            for (values, &other) in gathered.chunks_exact_mut(block).zip(&self.graph[node]) {
                values.copy_from_slice(&x[other * block..][..block]);
            }
            let rows = &self.values[self.starts[node]..];
            for (field, product) in product.iter_mut().enumerate() {
                *product = dot(&rows[field * gathered.len()..][..gathered.len()], &gathered);
            }
        }
    }

    /// The columns of a row, and its values.
    pub(crate) fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let neighbours = self.graph[row / self.block].iter();
        let columns = neighbours.flat_map(|&node| node * self.block..(node + 1) * self.block);
        columns.zip(self.values[self.row_start(row)..].iter().copied())
    }

    /// The block between a node and the neighbour at this `slot` of its list.
    #[inline(always)]
    pub(crate) fn block_at(&self, node: usize, slot: usize) -> Block<'_> {
        Block {
            values: &self.values[self.starts[node] + slot * self.block..],
            strides: [self.graph[node].len() * self.block, 1],
        }
    }

    pub(crate) fn slot(&self, node: usize, neighbour: usize) -> usize {
        let slot = self.graph[node].binary_search(&neighbour);
        slot.expect("the pattern is symmetric")
    }

    pub(crate) fn entry(&self, row: usize, column: usize) -> usize {
        let slot = self.slot(row / self.block, column / self.block);
        self.row_start(row) + slot * self.block + column % self.block
    }

    fn row_start(&self, row: usize) -> usize {
        let node = row / self.block;
        self.starts[node] + row % self.block * self.graph[node].len() * self.block
    }
}

/// A small dense matrix inside a longer array.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    pub(crate) values: &'a [f64],
    /// From one row to the next, and from one column to the next.
    pub(crate) strides: [usize; 2],
}

impl Block<'_> {
    #[inline(always)]
    pub(crate) fn at(self, row: usize, column: usize) -> f64 {
        self.values[row * self.strides[0] + column * self.strides[1]]
    }

    #[inline(always)]
    pub(crate) fn transposed(self) -> Self {
        let strides = [self.strides[1], self.strides[0]];
        Self { strides, ..self }
    }
}
