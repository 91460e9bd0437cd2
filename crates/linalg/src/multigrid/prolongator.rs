//! P = (1 − ω D⁻¹A) T, from the amplitudes of each aggregate's modes to the unknowns.
//!
//! T holds the modes, cut off at the aggregate's edge. The Jacobi step rounds that edge.

use rayon::prelude::*;

use super::MOST_MODES;
use super::aggregation::Aggregates;
use super::panels::Panels;
use super::smoother::{Smoother, inverse_of_diagonal};
use crate::SparseMatrix;
use crate::dense::{add_scaled, dot, norm};
use crate::hardware::vectorised;
use crate::sparse::{Block, NODES_PER_TASK};

/// ω times the largest eigenvalue of D⁻¹A. It gives the columns of P their least energy.
const DAMPING: f64 = 4.0 / 3.0;
/// A mode is dropped from an aggregate where the earlier ones leave less than this share of it.
const DEPENDENT: f64 = 1e-7;

pub(super) struct Prolongator {
    block: usize,
    pub(super) modes: usize,
    /// The modes, padded to fill vector registers.
    pub(super) lanes: usize,
    pub(super) rows: Vec<Row>,
    /// For each aggregate, the nodes that it moves, each with its slot in that node's row.
    pub(super) supports: Vec<Vec<(usize, usize)>>,
}

/// A node's blocks, each with `lanes` values for every unknown.
#[derive(Default)]
pub(super) struct Row {
    pub(super) aggregates: Vec<usize>,
    pub(super) values: Vec<f64>,
}

impl Prolongator {
    /// Also gives the modes in terms of the amplitudes.
    pub(super) fn new(
        matrix: &SparseMatrix,
        smoother: &Smoother,
        aggregates: &Aggregates,
        modes: &[f64],
    ) -> (Self, Vec<f64>) {
        let count = modes.len() / matrix.size();
        let mut prolongator = Self {
            block: matrix.block,
            modes: count,
            lanes: if count == 1 {
                1
            } else {
                count.next_multiple_of(MOST_MODES / 2)
            },
            rows: Vec::new(),
            supports: vec![Vec::new(); aggregates.members.len()],
        };
        let (tentative, coarse_modes) = prolongator.tentative(matrix, smoother, aggregates, modes);
        let damping = DAMPING / smoother.spectral_radius();
        let row = |node| prolongator.smoothed(node, matrix, aggregates, &tentative, damping);
        let nodes = (0..matrix.graph.len()).into_par_iter();
        prolongator.rows = nodes.with_min_len(NODES_PER_TASK).map(row).collect();
        for (node, row) in prolongator.rows.iter().enumerate() {
            for (slot, &aggregate) in row.aggregates.iter().enumerate() {
                prolongator.supports[aggregate].push((node, slot));
            }
        }
        (prolongator, coarse_modes)
    }

    /// T and R in modes = T R, where T is orthonormal in the scaled unknowns.
    fn tentative(
        &self,
        matrix: &SparseMatrix,
        smoother: &Smoother,
        aggregates: &Aggregates,
        modes: &[f64],
    ) -> (Vec<f64>, Vec<f64>) {
        let (block, count, scales) = (self.block, self.modes, smoother.scales());
        let factorise = |nodes: &Vec<usize>| {
            // An unknown that is held or follows another has no part in the modes.
            let is_coupled = |&row: &usize| {
                let mut entries = matrix.row(row);
                entries.any(|(column, value)| column != row && value != 0.0)
            };
            let unknowns = nodes
                .iter()
                .flat_map(|node| node * block..(node + 1) * block);
            let unknowns = Vec::from_iter(unknowns.filter(is_coupled));
            let column = |mode: usize| {
                let scaled = |&row: &usize| modes[row * count + mode] / scales[row];
                Vec::from_iter(unknowns.iter().map(scaled))
            };
            let mut columns = Vec::from_iter((0..count).map(column));
            let triangle = orthonormalise(&mut columns);
            (unknowns, columns, triangle)
        };
        let factors: Vec<_> = aggregates.members.par_iter().map(factorise).collect();
        let (mut tentative, mut coarse_modes) = (vec![0.0; matrix.size() * self.lanes], Vec::new());
        for (unknowns, columns, triangle) in factors {
            for (mode, column) in columns.iter().enumerate() {
                for (&row, value) in unknowns.iter().zip(column) {
                    tentative[row * self.lanes + mode] = value * scales[row];
                }
            }
            coarse_modes.extend(triangle);
        }
        (tentative, coarse_modes)
    }

    fn smoothed(
        &self,
        node: usize,
        matrix: &SparseMatrix,
        aggregates: &Aggregates,
        tentative: &[f64],
        damping: f64,
    ) -> Row {
        let Some(own) = aggregates.of_node[node] else {
            return Row::default();
        };
        let (neighbours, area) = (&matrix.graph[node], self.block * self.lanes);
        let mut reached = Vec::from_iter(neighbours.iter().flat_map(|&n| aggregates.of_node[n]));
        reached.sort_unstable();
        reached.dedup();
        let place = |aggregate: usize| area * reached.partition_point(|&other| other < aggregate);
        let mut jacobi = inverse_of_diagonal(matrix, node).expect("the smoother has inverted it");
        jacobi.iter_mut().for_each(|value| *value *= -damping);
        let jacobi = Block {
            values: &jacobi,
            strides: [self.block, 1],
        };
        let of_node = |node: usize| &tentative[node * area..][..area];
        let mut forces = vec![0.0; reached.len() * area];
        let mut values = forces.clone();
        values[place(own)..][..area].copy_from_slice(of_node(node));
        vectorised(
            #[inline(always)]
            || {
                for (slot, &other) in neighbours.iter().enumerate() {
                    if let Some(aggregate) = aggregates.of_node[other] {
                        let sum = &mut forces[place(aggregate)..][..area];
                        self.add_product(sum, matrix.block_at(node, slot), of_node(other));
                    }
                }
                for (values, forces) in values.chunks_mut(area).zip(forces.chunks(area)) {
                    self.add_product(values, jacobi, forces);
                }
            },
        );
        Row {
            aggregates: reached,
            values,
        }
    }

    #[inline(always)]
    pub(super) fn block_at(&self, node: usize, slot: usize) -> &[f64] {
        let area = self.block * self.lanes;
        &self.rows[node].values[slot * area..][..area]
    }

    /// C += A B, where the rows of C and B have `lanes` values.
    #[inline(always)]
    pub(super) fn add_product(&self, c: &mut [f64], a: Block, b: &[f64]) {
        match self.lanes {
            1 => add_product_in::<1>(c, a, b),
            MOST_MODES => add_product_in::<MOST_MODES>(c, a, b),
            _ => add_product_in::<{ MOST_MODES / 2 }>(c, a, b),
        }
    }

    /// P, into the smoother's vectors.
    pub(super) fn prolongation(&self, smoother: &Smoother) -> Panels {
        let columns = |&node: &usize| self.rows[node].aggregates.iter().copied();
        let mut panels = Panels::new([self.block, self.modes], smoother.order.iter().map(columns));
        let rows = panels.rows_mut().into_par_iter().zip(&smoother.order);
        rows.for_each(|(blocks, &node)| {
            for (slot, block) in blocks.chunks_mut(self.block * self.modes).enumerate() {
                self.write_scaled(smoother, (node, slot), block, [1, self.block]);
            }
        });
        panels
    }

    /// Pᵀ, from the smoother's vectors.
    pub(super) fn restriction(&self, smoother: &Smoother) -> Panels {
        let supports = self.supports.iter();
        let columns = supports.map(|nodes| nodes.iter().map(|&(node, _)| smoother.places[node]));
        let mut panels = Panels::new([self.modes, self.block], columns);
        let rows = panels.rows_mut().into_par_iter().zip(&self.supports);
        rows.for_each(|(blocks, support)| {
            for (block, &source) in blocks.chunks_mut(self.block * self.modes).zip(support) {
                self.write_scaled(smoother, source, block, [self.modes, 1]);
            }
        });
        panels
    }

    /// The `strides` lead to the next unknown, and to the next mode.
    fn write_scaled(
        &self,
        smoother: &Smoother,
        (node, slot): (usize, usize),
        target: &mut [f32],
        strides: [usize; 2],
    ) {
        for (field, row) in self.block_at(node, slot).chunks(self.lanes).enumerate() {
            let factor = smoother.scales()[node * self.block + field].recip();
            for (mode, value) in row[..self.modes].iter().enumerate() {
                target[field * strides[0] + mode * strides[1]] = (factor * value) as f32;
            }
        }
    }
}

#[inline(always)]
fn add_product_in<const LANES: usize>(c: &mut [f64], a: Block, b: &[f64]) {
    for (i, c) in c.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
        let mut sums = *c;
        for (k, b) in b.as_chunks::<LANES>().0.iter().enumerate() {
            let factor = a.at(i, k);
            for lane in 0..LANES {
                sums[lane] += factor * b[lane];
            }
        }
        *c = sums;
    }
}

/// Modified Gram-Schmidt. Gives the row-major R, and leaves zeros for a dependent column.
fn orthonormalise(columns: &mut [Vec<f64>]) -> Vec<f64> {
    let count = columns.len();
    let mut triangle = vec![0.0; count * count];
    for j in 0..count {
        let (earlier, rest) = columns.split_at_mut(j);
        let (column, whole) = (&mut rest[0], &mut triangle[j..]);
        let first_length = norm(column);
        for (i, other) in earlier.iter().enumerate() {
            whole[i * count] = dot(other, column);
            add_scaled(column, -whole[i * count], other);
        }
        let length = norm(column);
        if length > DEPENDENT * first_length {
            whole[j * count] = length;
            column.iter_mut().for_each(|value| *value /= length);
        } else {
            column.fill(0.0);
        }
    }
    triangle
}
