use ddmorph_linalg::SparseMatrix;
use ddmorph_linalg::dense::add_scaled;
use ddmorph_linalg::hardware::pieces;
use rayon::prelude::*;

use crate::inverse::{Inverse, Reuse};
use crate::{Discretisation, Operator};

const MOST_ACTIVE_SET_ITERATIONS: usize = 200;
/// Rounding must not move a node on and off its bound for ever.
const BOUND_SLACK: f64 = 1e-13;
/// Fewer cells or nodes than this are not worth a thread.
const LEAST_SHARE: usize = 512;

/// The matrix Σ w (a Nᵢ Nⱼ + b ∇Nᵢ·∇Nⱼ) of one nodal field, such as damage.
pub struct ScalarSystem<'a> {
    grid: &'a Discretisation,
    matrix: SparseMatrix,
    inverse: Inverse,
}

impl<'a> ScalarSystem<'a> {
    pub fn new(grid: &'a Discretisation) -> Self {
        let matrix = grid.matrix(&Operator::value());
        Self {
            grid,
            inverse: Inverse::new(grid, &matrix, &[], Reuse::Once),
            matrix,
        }
    }

    /// The field at the material points.
    pub fn at_points(&self, nodal: &[f64]) -> Vec<f64> {
        let (grid, cells) = (self.grid, &self.grid.mesh().cells);
        let mut values = vec![0.0; grid.point_count()];
        let lengths = (0..cells.len()).map(|cell| grid.points_of(cell).len());
        let shares = pieces(&mut values, lengths).into_par_iter().enumerate();
        shares.with_min_len(LEAST_SHARE).for_each(|(cell, values)| {
            for (value, point) in values.iter_mut().zip(grid.points_of(cell)) {
                let terms = grid.jets(point).iter().zip(&cells[cell].nodes);
                *value = terms.map(|(jet, &node)| jet[0] * nodal[node]).sum();
            }
        });
        values
    }

    /// Σ w Nᵢ f.
    pub fn source(&self, at_points: &[f64]) -> Vec<f64> {
        let grid = self.grid;
        let at_node = |cells: &Vec<(usize, usize)>| {
            let mut sum = 0.0;
            for &(cell, local) in cells {
                for point in grid.points_of(cell) {
                    sum += grid.weights()[point] * at_points[point] * grid.jets(point)[local][0];
                }
            }
            sum
        };
        let nodes = grid.incidence.par_iter();
        nodes.with_min_len(LEAST_SHARE).map(at_node).collect()
    }

    /// From [a, b] at each point. A node with none but zeros around it is decoupled.
    pub fn assemble(&mut self, coefficients: &[[f64; 2]]) {
        let grid = self.grid;
        // A scalar has no gradient round the hoop, whose place in a jet holds N/r.
        let along_z = f64::from(grid.mesh().dimension == 3);
        self.matrix.fill_rows(|node, neighbours, row| {
            for &(cell, local) in &grid.incidence[node] {
                let (nodes, mut sums) = (
                    &grid.mesh().cells[cell].nodes,
                    [0.0; ddmorph_mesh::CellKind::MOST_NODES],
                );
                for point in grid.points_of(cell) {
                    let ([a, b], own) = (
                        coefficients[point].map(|value| value * grid.weights()[point]),
                        grid.jets(point)[local],
                    );
                    for (sum, other) in sums.iter_mut().zip(grid.jets(point)) {
                        *sum += a * own[0] * other[0]
                            + b * (own[1] * other[1]
                                + own[2] * other[2]
                                + along_z * own[3] * other[3]);
                    }
                }
                nodes.iter().zip(sums).for_each(|(other, sum)| {
                    row[neighbours.partition_point(|known| known < other)] += sum
                });
            }
            let diagonal = &mut row[neighbours.partition_point(|&known| known < node)];
            if *diagonal == 0.0 {
                *diagonal = 1.0;
            }
        });
    }

    pub fn matrix(&self) -> &SparseMatrix {
        &self.matrix
    }

    /// Minimises ½ x·Ax − source·x within `floor` ≤ x ≤ `ceiling`, by the primal-dual active-set
    /// method from the guess `field`. None if the set of nodes at their bounds does not settle.
    pub fn solve_within(
        &mut self,
        source: &[f64],
        floor: &[f64],
        ceiling: &[f64],
        mut field: Vec<f64>,
    ) -> Option<Vec<f64>> {
        let (mut earlier_sets, mut is_cycling) = (Vec::<Vec<(usize, f64)>>::new(), false);
        for _ in 0..MOST_ACTIVE_SET_ITERATIONS {
            let pull = self.descent(source, &field);
            let bound = |node: usize| {
                let wish = field[node] + pull[node] / self.matrix.diagonal(node);
                if ceiling[node] <= floor[node] || wish > ceiling[node] + BOUND_SLACK {
                    return Some((node, ceiling[node]));
                }
                (wish < floor[node] - BOUND_SLACK).then_some((node, floor[node]))
            };
            let mut held: Vec<_> = (0..field.len()).filter_map(bound).collect();
            // A mass matrix is no M-matrix, so the sets can go round in a circle. From then on
            // no node is released, which must end.
            is_cycling |= earlier_sets.iter().rev().skip(1).any(|set| *set == held);
            if is_cycling && let Some(last) = earlier_sets.last() {
                held = [&last[..], &held].concat();
                held.sort_by_key(|&(node, _)| node);
                held.dedup_by_key(|&mut (node, _)| node);
            }
            if earlier_sets.last() == Some(&held) {
                let within = |node: usize| field[node].min(ceiling[node]).max(floor[node]);
                return Some((0..field.len()).map(within).collect());
            }
            held.iter().for_each(|&(node, value)| field[node] = value);
            let mut step = self.descent(source, &field);
            if !self.solve(
                &Vec::from_iter(held.iter().map(|&(node, _)| node)),
                &mut step,
            ) {
                return None;
            }
            add_scaled(&mut field, 1.0, &step);
            earlier_sets.push(held);
        }
        None
    }

    /// source − A field.
    fn descent(&self, source: &[f64], field: &[f64]) -> Vec<f64> {
        let mut descent = source.to_vec();
        add_scaled(&mut descent, -1.0, &self.matrix.multiply(field));
        descent
    }

    /// Solves in place, for a field that vanishes at the `fixed` nodes.
    /// False if the matrix is not positive definite.
    #[must_use]
    pub fn solve(&mut self, fixed: &[usize], side: &mut [f64]) -> bool {
        let mut reduced = self.matrix.clone();
        reduced.constrain(fixed);
        fixed.iter().for_each(|&node| side[node] = 0.0);
        self.inverse.prepare(&reduced) && self.inverse.solve(&reduced, side, &|_| 0.0)
    }
}

impl Discretisation {
    /// At each point, the side of a cube or a square as large as its cell.
    pub fn cell_sizes(&self) -> Vec<f64> {
        let mesh = self.mesh();
        let extent = mesh.extent();
        let size = |cell: usize| {
            let share = |point: usize| {
                self.weights()[point] / extent(&mesh.cells[cell], self.positions()[point])
            };
            let measure: f64 = self.points_of(cell).map(share).sum();
            measure.powf(1.0 / mesh.dimension as f64)
        };
        self.spread(&Vec::from_iter((0..mesh.cells.len()).map(size)))
    }
}
