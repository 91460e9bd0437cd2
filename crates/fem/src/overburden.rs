//! The vertical stress in level ground under its own weight.

use ddmorph_diagnostics::Result;

use crate::{Discretisation, LoadSpec};

/// The weight of the ground above each point, per area.
#[non_exhaustive]
pub struct Overburden {
    /// The vertical axis.
    pub axis: usize,
    /// At each point, positive in compression.
    pub stresses: Vec<f64>,
}

impl Overburden {
    /// Under the body forces that act at the time 0. None if there are none. Where the cells at one
    /// height differ in weight, their mean counts.
    pub fn of(grid: &Discretisation, loads: &LoadSpec) -> Result<Option<Self>> {
        let mesh = grid.mesh();
        let mut forces = vec![[0.0; 3]; mesh.cells.len()];
        for load in &loads.load {
            let factor = load.history.as_ref().unwrap_or(&loads.history).factor(0.0);
            for (axis, key) in ["bx", "by", "bz"].into_iter().enumerate() {
                let Some(force) = load.values.get(key) else {
                    continue;
                };
                for cell in mesh.loaded_cells(&load.set)? {
                    forces[cell][axis] += factor * force.at(mesh.centre(&mesh.cells[cell]));
                }
            }
        }
        let totals = [0, 1, 2].map(|axis| forces.iter().map(|force| force[axis]).sum::<f64>());
        let Some(axis) = (0..3)
            .filter(|&axis| totals[axis] != 0.0)
            .max_by(|&a, &b| totals[a].abs().total_cmp(&totals[b].abs()))
        else {
            return Ok(None);
        };
        let down = totals[axis].signum();

        // Going down, each cell joins the level's section at its top and leaves it at its bottom.
        let mut events = Vec::new();
        for (number, cell) in mesh.cells.iter().enumerate() {
            let depths = || cell.nodes.iter().map(|&node| down * mesh.nodes[node][axis]);
            let (top, bottom) = (
                depths().fold(f64::INFINITY, f64::min),
                depths().fold(f64::NEG_INFINITY, f64::max),
            );
            let area = grid.weights()[grid.points_of(number)].iter().sum::<f64>() / (bottom - top);
            let weight = down * forces[number][axis] * area;
            events.extend([(top, [area, weight]), (bottom, [-area, -weight])]);
        }
        events.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut levels, mut section) = (vec![[events[0].0, 0.0, 0.0]], [0.0; 2]);
        for (depth, [area, weight]) in events {
            let [last, stress, unit_weight] = levels[levels.len() - 1];
            section = [section[0] + area, section[1] + weight];
            let below = if section[0] > 1e-9 * area.abs() {
                section[1] / section[0]
            } else {
                0.0
            };
            levels.push([depth, stress + unit_weight * (depth - last), below]);
        }
        let stress = |position: &[f64; 3]| {
            let depth = down * position[axis];
            let [top, stress, unit_weight] =
                levels[levels.partition_point(|level| level[0] <= depth).max(1) - 1];
            stress + unit_weight * (depth - top)
        };
        Ok(Some(Self {
            axis,
            stresses: grid.positions().iter().map(stress).collect(),
        }))
    }
}
