//! Part 3 of a load step: the points share their q.
//!
//! A continuous field is fitted to the estimates q̂, trusting each as far as its best track fits.
//! Points that the data cover thus lend their q to neighbours that the data miss. Over each
//! material, with the cells' size d and the points' misfits m̄, the field minimises
//!
//! ```text
//! ∫ T (q − q̂)² + (0.04 d)² |∇q|² dV,    T = max(1, 0.5 / (m̄ + 0.003))⁴
//! ```

use ddmorph_fem::ScalarSystem;

use super::point::Point;
use super::trial::to_data_precision;
use crate::problem::Body;

/// Misfits below this are all as good, which bounds the trust and so the condition number.
const BEST_MISFIT: f64 = 0.003;
/// Misfits above this are all as bad: such a track tells next to nothing.
const WORST_MISFIT: f64 = 0.5;
/// In cell sizes. Just enough of a gradient term to settle nodes that too few points surround.
const SMOOTHING_LENGTH: f64 = 0.04;

pub(crate) struct Smoother<'a> {
    system: ScalarSystem<'a>,
    /// (0.04 d)² at each point.
    diffusion: Vec<f64>,
}

impl<'a> Smoother<'a> {
    pub(crate) fn new(body: &Body<'a>) -> Self {
        let grid = body.grid;
        let diffusion = |size: f64| (SMOOTHING_LENGTH * size).powi(2);
        Self {
            system: ScalarSystem::new(grid),
            diffusion: grid.cell_sizes().into_iter().map(diffusion).collect(),
        }
    }

    /// Each point's q, which is never below its last.
    pub(super) fn share_q(&mut self, body: &Body, points: &[Point]) -> Vec<f64> {
        let mut q: Vec<_> = points.iter().map(|point| point.estimate.q).collect();
        for material in 0..body.materials.len() {
            let has_history = body.materials[material].q_tolerance() > 0.0;
            if has_history {
                self.share_within(body, material, points, &mut q);
            }
        }
        for (number, (q, point)) in q.iter_mut().zip(points).enumerate() {
            let material = body.material(number);
            *q = material.admissible_q(point.last_q, to_data_precision(*q));
        }
        q
    }

    /// Replaces the estimates `q` at one material's points, unless the fit fails.
    fn share_within(&mut self, body: &Body, material: usize, points: &[Point], q: &mut [f64]) {
        let (field, ranges) = rayon::join(
            || self.fit(body, material, points),
            || nearby_ranges(body, material, points),
        );
        let Some(field) = field else { return };
        for (number, range) in ranges.iter().enumerate() {
            if body.material_of_point[number] == material {
                q[number] = field[number].max(range.least).min(range.greatest);
            }
        }
    }

    /// The minimising field, at the points.
    fn fit(&mut self, body: &Body, material: usize, points: &[Point]) -> Option<Vec<f64>> {
        let mut coefficients = vec![[0.0; 2]; points.len()];
        let mut sources = vec![0.0; points.len()];
        for (number, point) in points.iter().enumerate() {
            if body.material_of_point[number] == material {
                let trust = trust(point.misfit);
                coefficients[number] = [trust, self.diffusion[number]];
                sources[number] = trust * point.estimate.q;
            }
        }
        let mut nodal = self.system.source(&sources);
        self.system.assemble(&coefficients);
        let is_solved = self.system.solve(&[], &mut nodal);
        is_solved.then(|| self.system.at_points(&nodal))
    }
}

/// T.
fn trust(misfit: f64) -> f64 {
    (WORST_MISFIT / (misfit + BEST_MISFIT).min(WORST_MISFIT)).powi(4)
}

#[derive(Clone, Copy)]
struct Interval {
    least: f64,
    greatest: f64,
}

impl Interval {
    const EMPTY: Self = Self {
        least: f64::INFINITY,
        greatest: f64::NEG_INFINITY,
    };

    fn of(value: f64) -> Self {
        Self {
            least: value,
            greatest: value,
        }
    }

    fn include(&mut self, other: Self) {
        self.least = self.least.min(other.least);
        self.greatest = self.greatest.max(other.greatest);
    }
}

/// For each point, the range of a material's q̂ in the cells that touch its own. A fit that leans
/// on a few trusted points can overshoot them all, and q never comes back down.
fn nearby_ranges(body: &Body, material: usize, points: &[Point]) -> Vec<Interval> {
    let mesh = body.grid.mesh();
    let mut around_nodes = vec![Interval::EMPTY; mesh.nodes.len()];
    for (cell_number, cell) in mesh.cells.iter().enumerate() {
        let mut within_cell = Interval::EMPTY;
        for number in body.grid.points_of(cell_number) {
            if body.material_of_point[number] == material {
                within_cell.include(Interval::of(points[number].estimate.q));
            }
        }
        for &node in &cell.nodes {
            around_nodes[node].include(within_cell);
        }
    }
    let mut around_cells = vec![Interval::EMPTY; mesh.cells.len()];
    for (around_cell, cell) in around_cells.iter_mut().zip(&mesh.cells) {
        for &node in &cell.nodes {
            around_cell.include(around_nodes[node]);
        }
    }
    body.grid.spread(&around_cells)
}
