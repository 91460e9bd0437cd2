//! Fits a continuous field to the points' estimates of q, trusting each as far as its best track
//! fits. Points that the data cover thus lend their q to neighbours that the data miss.

use ddmorph_fem::ScalarSystem;

use super::follower::Follower;
use crate::problem::Body;

/// Misfits are told apart only within this range.
const MISFITS: [f64; 2] = [0.003, 0.5];
/// Just enough of a gradient term to settle nodes that too few points surround.
const SMOOTHING: f64 = 0.04;

pub(crate) struct Smoother<'a> {
    system: ScalarSystem<'a>,
    /// (0.04 h)² at each point, for its cell's size h.
    diffusion: Vec<f64>,
}

impl<'a> Smoother<'a> {
    pub(crate) fn new(body: &Body<'a>) -> Self {
        let (grid, mesh) = (body.grid, body.grid.mesh());
        let size = |cell: usize| {
            (grid.weights()[grid.points_of(cell)].iter().sum::<f64>() / mesh.cells[cell].section)
                .powf(1.0 / mesh.dimension as f64)
        };
        let diffusion = grid.spread(&Vec::from_iter(
            (0..mesh.cells.len()).map(|cell| (SMOOTHING * size(cell)).powi(2)),
        ));
        Self {
            system: ScalarSystem::new(grid),
            diffusion,
        }
    }

    /// Minimises Σ w [c (q − q̂)² + (0.04 h)² |∇q|²] over each material, with c = (0.5 / misfit)⁴.
    pub(super) fn smooth(&mut self, body: &Body, followers: &[Follower]) -> Vec<f64> {
        let mut q: Vec<_> = followers
            .iter()
            .map(|follower| follower.estimate.q)
            .collect();
        let trust = |follower: &Follower| {
            (MISFITS[1] / (follower.misfit + MISFITS[0]).min(MISFITS[1])).powi(4)
        };
        for material in (0..body.materials.len())
            .filter(|&material| body.materials[material].q_tolerance() > 0.0)
        {
            let is_own = |point: usize| body.material_of_point[point] == material;
            let coefficients = |point: usize| {
                if is_own(point) {
                    [trust(&followers[point]), self.diffusion[point]]
                } else {
                    [0.0; 2]
                }
            };
            let coefficients: Vec<_> = (0..q.len()).map(coefficients).collect();
            let fit = || {
                let mut nodal = self.system.source(&Vec::from_iter(
                    coefficients.iter().zip(&q).map(|([trust, _], q)| trust * q),
                ));
                self.system.assemble(&coefficients);
                self.system
                    .solve(&[], &mut nodal)
                    .then(|| self.system.at_points(&nodal))
            };
            if let (Some(field), ranges) = rayon::join(fit, || nearby_ranges(body, &q, is_own)) {
                for point in (0..q.len()).filter(|&point| is_own(point)) {
                    q[point] = field[point].max(ranges[point][0]).min(ranges[point][1]);
                }
            }
        }
        q
    }
}

/// For each point, the least and the greatest estimate in the cells that touch its own. A fit that
/// leans on a few trusted points can overshoot them all, and q never comes back down.
fn nearby_ranges(body: &Body, q: &[f64], is_own: impl Fn(usize) -> bool) -> Vec<[f64; 2]> {
    const EMPTY: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];
    let (mesh, join) = (body.grid.mesh(), |a: [f64; 2], b: [f64; 2]| {
        [a[0].min(b[0]), a[1].max(b[1])]
    });
    let mut at_nodes = vec![EMPTY; mesh.nodes.len()];
    for (number, cell) in mesh.cells.iter().enumerate() {
        let range = body
            .grid
            .points_of(number)
            .filter(|&point| is_own(point))
            .map(|point| [q[point]; 2])
            .fold(EMPTY, join);
        cell.nodes
            .iter()
            .for_each(|&node| at_nodes[node] = join(at_nodes[node], range));
    }
    body.grid
        .spread(&Vec::from_iter(mesh.cells.iter().map(|cell| {
            cell.nodes
                .iter()
                .map(|&node| at_nodes[node])
                .fold(EMPTY, join)
        })))
}
