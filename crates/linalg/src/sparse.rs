use std::sync::Arc;

use faer::sparse::SymbolicSparseColMatRef;
use rayon::prelude::*;

use crate::dense::dot;

/// A square matrix of dense blocks with a symmetric pattern, in compressed rows.
/// Unknown `f` of node `a` is number `a × block + f`.
#[derive(Debug, Clone)]
pub struct SparseMatrix {
    pub(crate) block: usize,
    pub(crate) graph: Arc<[Vec<usize>]>,
    pub(crate) starts: Arc<[usize]>,
    pub(crate) columns: Arc<[usize]>,
    pub(crate) values: Vec<f64>,
}

impl SparseMatrix {
    /// Zeros. `graph` lists each node's neighbours and the node itself, in ascending order.
    pub fn from_graph(graph: &[Vec<usize>], block: usize) -> Self {
        let (mut starts, mut columns) = (vec![0], Vec::new());
        for neighbours in graph {
            for _ in 0..block {
                columns.extend(
                    neighbours
                        .iter()
                        .flat_map(|&node| node * block..(node + 1) * block),
                );
                starts.push(columns.len());
            }
        }
        Self {
            block,
            graph: graph.into(),
            starts: starts.into(),
            values: vec![0.0; columns.len()],
            columns: columns.into(),
        }
    }

    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    /// The stored entries, row after row.
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// Overwrites each node's rows, in parallel. `fill` gets the node, its neighbours, and its
    /// `block` rows as zeros, each with `block` entries for every neighbour.
    pub fn fill_rows(&mut self, fill: impl Fn(usize, &[usize], &mut [f64]) + Sync) {
        let mut rest = &mut self.values[..];
        let lengths = self
            .graph
            .iter()
            .map(|neighbours| neighbours.len() * self.block * self.block);
        let rows: Vec<_> = lengths
            .map(|length| {
                rest.split_off_mut(..length)
                    .expect("the rows tile the values")
            })
            .collect();
        rows.into_par_iter()
            .enumerate()
            .with_min_len(64)
            .for_each(|(node, rows)| {
                rows.fill(0.0);
                fill(node, &self.graph[node], rows);
            });
    }

    /// Decouples the `fixed` unknowns: their rows and columns become the identity's.
    pub fn constrain(&mut self, fixed: &[usize]) {
        for &row in fixed {
            for entry in self.starts[row]..self.starts[row + 1] {
                let column = self.columns[entry];
                let mirror = self.entry(column, row);
                self.values[mirror] = 0.0;
                self.values[entry] = f64::from(column == row);
            }
        }
    }

    /// (A + Aᵀ) / 2.
    pub fn symmetric_part(&self) -> Self {
        let mut part = self.clone();
        // Going down the rows meets each column's entries in the order of that column's own row.
        let mut mirrors = self.starts.to_vec();
        for (value, &column) in part.values.iter_mut().zip(self.columns.iter()) {
            *value = (*value + self.values[mirrors[column]]) / 2.0;
            mirrors[column] += 1;
        }
        part
    }

    pub fn diagonal(&self, row: usize) -> f64 {
        self.values[self.entry(row, row)]
    }

    pub fn multiply(&self, x: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; x.len()];
        product
            .par_chunks_mut(self.block)
            .enumerate()
            .with_min_len(256)
            .for_each_init(Vec::new, |gathered, (node, product)| {
                gathered.clear();
                for &other in &self.graph[node] {
                    gathered.extend_from_slice(&x[other * self.block..][..self.block]);
                }
                let rows = self.values[self.starts[node * self.block]..].chunks(gathered.len());
                product
                    .iter_mut()
                    .zip(rows)
                    .for_each(|(product, row)| *product = dot(row, gathered));
            });
        product
    }

    /// The pattern, which is also that of the transpose.
    pub(crate) fn pattern(&self) -> SymbolicSparseColMatRef<'_, usize> {
        SymbolicSparseColMatRef::new_checked(
            self.size(),
            self.size(),
            &self.starts,
            None,
            &self.columns,
        )
    }

    pub(crate) fn entry(&self, row: usize, column: usize) -> usize {
        let columns = &self.columns[self.starts[row]..self.starts[row + 1]];
        self.starts[row]
            + columns
                .binary_search(&column)
                .expect("the pattern is symmetric")
    }
}
