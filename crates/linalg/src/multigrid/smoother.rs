//! Block Gauss-Seidel on A = L + D + U, with the same result on any number of threads.
//!
//! The nodes are cut into compact patches, which are coloured so that no two of a colour touch.
//! A sweep takes colour after colour, and threads share out the patches of each. The unknowns are
//! scaled to give A a unit diagonal, which frees it of units.

use std::cmp::Ordering;
use std::ops::Range;

use rayon::prelude::*;

use super::MOST_MODES;
use super::panels::Panels;
use super::patches::coloured_patches;
use crate::SparseMatrix;
use crate::dense::solve_positive;
use crate::hardware::{pieces, starts_of, vectorised};
use crate::sparse::NODES_PER_TASK;

/// A patch has at most this many unknowns.
const PATCH_SIZE: usize = 1500;
/// Steps of the power method. Its estimate only damps the prolongator, and may be a little low.
const POWER_STEPS: usize = 8;

pub(super) struct Smoother {
    block: usize,
    /// The nodes in the order of the forward sweep, and each node's place in it.
    pub(super) order: Vec<usize>,
    pub(super) places: Vec<usize>,
    /// For each colour, the places at which its patches start, and at which the last ends.
    colours: Vec<Vec<usize>>,
    /// 1/√Aᵢᵢ, in the matrix's own order.
    scales: Vec<f64>,
    lower: Panels,
    upper: Panels,
    inverse_diagonal: Panels,
}

impl Smoother {
    /// None if a diagonal block is not positive definite.
    pub(super) fn new(matrix: &SparseMatrix, positions: &[[f64; 3]]) -> Option<Self> {
        let (graph, block) = (&matrix.graph, matrix.block);
        let (mut order, mut colours) = (Vec::new(), Vec::new());
        for patches in coloured_patches(graph, positions, PATCH_SIZE / block) {
            let starts = starts_of(patches.iter().map(Vec::len));
            colours.push(starts.iter().map(|start| start + order.len()).collect());
            order.extend(patches.concat());
        }
        let mut places = vec![0; order.len()];
        for (place, &node) in order.iter().enumerate() {
            places[node] = place;
        }
        let part = |side: Ordering| {
            let row = |(place, &node): (usize, &usize)| {
                let columns = graph[node].iter().map(|&other| places[other]);
                columns.filter(move |column| column.cmp(&place) == side)
            };
            Panels::new([block; 2], order.iter().enumerate().map(row))
        };
        let scale = |unknown| matrix.diagonal(unknown).sqrt().recip();
        let mut smoother = Self {
            lower: part(Ordering::Less),
            upper: part(Ordering::Greater),
            inverse_diagonal: part(Ordering::Equal),
            scales: (0..matrix.size()).into_par_iter().map(scale).collect(),
            block,
            order,
            places,
            colours,
        };
        smoother.load(matrix).then_some(smoother)
    }

    pub(super) fn scales(&self) -> &[f64] {
        &self.scales
    }

    /// Takes the values of a matrix with the first one's pattern, and keeps the scales.
    pub(super) fn load(&mut self, matrix: &SparseMatrix) -> bool {
        let rows = (
            self.lower.rows_mut(),
            self.upper.rows_mut(),
            self.inverse_diagonal.rows_mut(),
            &self.order,
        );
        let (block, scales, places) = (self.block, &self.scales, &self.places);
        let load_node = |scaled: &mut Vec<f32>,
                         (mut lower, mut upper, inverse, &node): (
            &mut [f32],
            &mut [f32],
            &mut [f32],
            &usize,
        )| {
            scale_rows(matrix, node, scales, scaled);
            let length = scaled.len() / block;
            for (slot, &other) in matrix.graph[node].iter().enumerate() {
                let triangle = match places[other].cmp(&places[node]) {
                    Ordering::Less => &mut lower,
                    Ordering::Greater => &mut upper,
                    Ordering::Equal => continue,
                };
                let target = triangle
                    .split_off_mut(..block * block)
                    .expect("the pattern is kept");
                for j in 0..block {
                    for i in 0..block {
                        target[j * block + i] = scaled[i * length + slot * block + j];
                    }
                }
            }
            let exact = inverse_of_diagonal(matrix, node)?;
            let own = &scales[node * block..][..block];
            for (entry, (target, value)) in inverse.iter_mut().zip(exact).enumerate() {
                *target = (value / (own[entry / block] * own[entry % block])) as f32;
            }
            Some(())
        };
        let rows = rows.into_par_iter().with_min_len(NODES_PER_TASK);
        rows.try_for_each_init(Vec::new, load_node).is_some()
    }

    /// A right-hand side, scaled and in the order of the sweep.
    pub(super) fn gather(&self, side: &[f64]) -> Vec<f32> {
        let mut gathered = vec![0.0; side.len()];
        for (values, &node) in gathered.chunks_exact_mut(self.block).zip(&self.order) {
            for (unknown, value) in (node * self.block..).zip(values) {
                *value = (side[unknown] * self.scales[unknown]) as f32;
            }
        }
        gathered
    }

    /// A solution, back in the matrix's order and units.
    pub(super) fn scatter(&self, x: &[f32], solution: &mut [f64]) {
        for (values, &node) in x.chunks_exact(self.block).zip(&self.order) {
            for (unknown, &value) in (node * self.block..).zip(values) {
                solution[unknown] = f64::from(value) * self.scales[unknown];
            }
        }
    }

    /// x = (L + D)⁻¹ b, and its residual b − A x = −U x.
    pub(super) fn sweep_forward(&self, b: &[f32]) -> (Vec<f32>, Vec<f32>) {
        let (mut x, mut residual) = (b.to_vec(), vec![0.0; b.len()]);
        for starts in &self.colours {
            self.relax(starts, true, &mut x);
        }
        self.upper.add_product(-1.0, &x, &mut residual);
        (x, residual)
    }

    /// (D + U)⁻¹ (b − L x).
    pub(super) fn sweep_backward(&self, mut b: Vec<f32>, x: &[f32]) -> Vec<f32> {
        self.lower.add_product(-1.0, x, &mut b);
        for starts in self.colours.iter().rev() {
            self.relax(starts, false, &mut b);
        }
        b
    }

    /// One colour's part of a triangular solve, in place.
    fn relax(&self, starts: &[usize], is_forward: bool, x: &mut [f32]) {
        let (block, first, end) = (self.block, starts[0], starts[starts.len() - 1]);
        let (before, rest) = x.split_at_mut(first * block);
        let (own, after) = rest.split_at_mut((end - first) * block);
        let (triangle, solved, first_solved) = match is_forward {
            true => (&self.lower, &*before, 0),
            false => (&self.upper, &*after, end),
        };
        let patches = Vec::from_iter(starts.windows(2).map(|ends| ends[0]..ends[1]));
        let shares = pieces(own, patches.iter().map(|patch| patch.len() * block));
        let relax_patch = |(own, patch): (&mut [f32], Range<usize>)| {
            vectorised(
                #[inline(always)]
                || {
                    for step in 0..patch.len() {
                        let local = if is_forward {
                            step
                        } else {
                            patch.len() - 1 - step
                        };
                        let mut rest = triangle.row_product(patch.start + local, |column| {
                            match patch.contains(&column) {
                                true => &own[(column - patch.start) * block..],
                                false => &solved[(column - first_solved) * block..],
                            }
                        });
                        let x = &mut own[local * block..][..block];
                        rest.iter_mut()
                            .zip(&*x)
                            .for_each(|(sum, b)| *sum = b - *sum);
                        let relaxed = self
                            .inverse_diagonal
                            .row_product(patch.start + local, |_| &rest);
                        x.iter_mut().zip(relaxed).for_each(|(x, new)| *x = new);
                    }
                },
            )
        };
        shares.into_par_iter().zip(patches).for_each(relax_patch);
    }

    /// The largest eigenvalue of D⁻¹A, from below.
    pub(super) fn spectral_radius(&self) -> f64 {
        let length = |x: &[f32]| x.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>().sqrt();
        // Any rough vector will do for a start.
        let rough = |k: usize| (k as u32).wrapping_pow(2).wrapping_mul(0x9E37_79B9) as i32 as f32;
        let mut x = Vec::from_iter((1..=self.scales.len()).map(rough));
        let mut before = 1.0;
        for _ in 0..POWER_STEPS {
            before = length(&x);
            let mut coupling = vec![0.0; x.len()];
            self.lower.add_product(1.0, &x, &mut coupling);
            self.upper.add_product(1.0, &x, &mut coupling);
            self.inverse_diagonal.add_product(1.0, &coupling, &mut x);
        }
        length(&x) / before
    }
}

/// Writes a node's rows of the scaled matrix. They are read in order, which memory serves fastest.
fn scale_rows(matrix: &SparseMatrix, node: usize, scales: &[f64], scaled: &mut Vec<f32>) {
    let of_node = |&node: &usize| &scales[node * matrix.block..][..matrix.block];
    let of_columns = Vec::from_iter(matrix.graph[node].iter().map(of_node)).concat();
    let rows = matrix.block_at(node, 0).values.chunks(of_columns.len());
    scaled.clear();
    for (left, row) in of_node(&node).iter().zip(rows) {
        let entries = row.iter().zip(&of_columns);
        scaled.extend(entries.map(|(value, right)| (left * value * right) as f32));
    }
}

/// A node's block of D⁻¹. None if that is not positive definite.
pub(super) fn inverse_of_diagonal(matrix: &SparseMatrix, node: usize) -> Option<Vec<f64>> {
    let (block, values) = (matrix.block, matrix.block_at(node, matrix.slot(node, node)));
    let (mut own, mut inverse) = ([0.0; MOST_MODES * MOST_MODES], vec![0.0; block * block]);
    for i in 0..block {
        inverse[i * block + i] = 1.0;
        (0..=i).for_each(|j| own[i * block + j] = values.at(i, j));
    }
    solve_positive(&mut own, block, &mut inverse).then_some(inverse)
}
