//! Block Gauss-Seidel on A = L + D + U, with the same result on any number of threads.
//!
//! The nodes are cut into compact patches, which are coloured so that no two of a colour touch.
//! A sweep takes colour after colour, and threads share out the patches of each. The unknowns are
//! scaled to give A a unit diagonal, which frees it of units.

use std::ops::Range;

use rayon::prelude::*;

use super::MOST_MODES;
use super::panels::Panels;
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
        let (mut nodes, mut patches) = (Vec::from_iter(0..graph.len()), Vec::new());
        cut_into_patches(&mut nodes, positions, PATCH_SIZE / block, &mut patches);
        let (mut order, mut colours) = (Vec::new(), Vec::new());
        for patches in colour(graph, patches) {
            let starts = starts_of(patches.iter().map(|patch| patch.len()));
            colours.push(starts.iter().map(|start| start + order.len()).collect());
            order.extend(patches.concat());
        }
        let mut places = vec![0; order.len()];
        for (place, &node) in order.iter().enumerate() {
            places[node] = place;
        }
        let part = |side: std::cmp::Ordering| {
            let row = |(place, &node): (usize, &usize)| {
                let columns = graph[node].iter().map(|&other| places[other]);
                columns.filter(move |column| column.cmp(&place) == side)
            };
            Panels::new([block; 2], order.iter().enumerate().map(row))
        };
        let scale = |unknown| matrix.diagonal(unknown).sqrt().recip();
        let mut smoother = Self {
            lower: part(std::cmp::Ordering::Less),
            upper: part(std::cmp::Ordering::Greater),
            inverse_diagonal: part(std::cmp::Ordering::Equal),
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
        let (block, area) = (self.block, self.block * self.block);
        let scales = |node: usize| &self.scales[node * block..][..block];
        let rows = (
            self.lower.rows_mut(),
            self.upper.rows_mut(),
            self.inverse_diagonal.rows_mut(),
            &self.order,
        );
        let rows = rows.into_par_iter().with_min_len(NODES_PER_TASK);
        rows.all(|(mut lower, mut upper, inverse, &node)| {
            for (slot, &other) in matrix.graph[node].iter().enumerate() {
                let target = match self.places[other].cmp(&self.places[node]) {
                    std::cmp::Ordering::Less => &mut lower,
                    std::cmp::Ordering::Greater => &mut upper,
                    std::cmp::Ordering::Equal => continue,
                };
                let target = target.split_off_mut(..area).expect("the pattern is kept");
                let values = matrix.block_at(node, slot);
                for (i, left) in scales(node).iter().enumerate() {
                    for (j, right) in scales(other).iter().enumerate() {
                        target[j * block + i] = (left * values.at(i, j) * right) as f32;
                    }
                }
            }
            let Some(exact) = inverse_of_diagonal(matrix, node) else {
                return false;
            };
            for (column, (j, right)) in inverse
                .chunks_mut(block)
                .zip(scales(node).iter().enumerate())
            {
                for (i, left) in scales(node).iter().enumerate() {
                    column[i] = (exact[j * block + i] / (left * right)) as f32;
                }
            }
            true
        })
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

/// Halves the nodes across their longest extent, until no more than `most` are left.
fn cut_into_patches<'a>(
    nodes: &'a mut [usize],
    positions: &[[f64; 3]],
    most: usize,
    patches: &mut Vec<&'a [usize]>,
) {
    if nodes.len() <= most {
        nodes.sort_unstable();
        return patches.push(nodes);
    }
    let extent = |axis: usize| {
        let along = || nodes.iter().map(|&node| positions[node][axis]);
        along().fold(f64::MIN, f64::max) - along().fold(f64::MAX, f64::min)
    };
    let extents = [0, 1, 2].map(extent);
    let longest = (0..3).max_by(|&a, &b| extents[a].total_cmp(&extents[b]));
    let along = |node: usize| positions[node][longest.unwrap_or_default()];
    let half = nodes.len() / 2;
    nodes.select_nth_unstable_by(half, |&a, &b| along(a).total_cmp(&along(b)).then(a.cmp(&b)));
    let (low, high) = nodes.split_at_mut(half);
    cut_into_patches(low, positions, most, patches);
    cut_into_patches(high, positions, most, patches);
}

/// The patches of each colour. Each takes the first colour that none of its neighbours has.
fn colour<'a>(graph: &[Vec<usize>], patches: Vec<&'a [usize]>) -> Vec<Vec<&'a [usize]>> {
    let (mut colours, mut of_node) = (Vec::<Vec<_>>::new(), vec![usize::MAX; graph.len()]);
    for patch in patches {
        let mut is_taken = vec![false; colours.len()];
        for &other in patch.iter().flat_map(|&node| &graph[node]) {
            if let Some(is_taken) = is_taken.get_mut(of_node[other]) {
                *is_taken = true;
            }
        }
        let free = is_taken.iter().take_while(|&&is_taken| is_taken).count();
        colours.resize(colours.len().max(free + 1), Vec::new());
        colours[free].push(patch);
        patch.iter().for_each(|&node| of_node[node] = free);
    }
    colours
}
