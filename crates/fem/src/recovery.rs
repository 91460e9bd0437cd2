//! What a solution tells of its own errors: that of the mesh, and that of small strains.
//!
//! The mesh's is Zienkiewicz and Zhu's estimate, in the form of work that also serves past yield
//! (Perić, Yu and Owen 1994). Each cell's states are carried to its nodes and averaged there. With
//! the gaps Δe and Δs between that continuous field and the cell's own,
//!
//! ```text
//! η² = Σ |∫ Δs·Δe dV| over the cells.
//! ```
//!
//! In an elastic body, η² over the work ∫ s·e dV estimates the relative error of the force. A
//! first-order quadrilateral or hexahedron has one pressure by design, so there only deviators count.

use std::collections::HashMap;

use ddmorph_linalg::dense::{add_scaled, dot, solve_positive};
use ddmorph_linalg::hardware::{pieces, starts_of};
use ddmorph_mesh::CellKind;
use ddmorph_phase::{Idealisation, Space};
use rayon::prelude::*;

use crate::{Discretisation, Operator};

/// Keeps a slope at zero along an axis on which a cell's points do not differ.
const RIDGE: f64 = 1e-12;
const CELLS_PER_TASK: usize = 256;

impl Discretisation {
    /// Each cell's part of η², from the strains and stresses of one point after another. States may
    /// jump between cells of different sections, and between those that are not `of_one_material`.
    pub fn errors_of_work(
        &self,
        space: Space,
        states: &[f64],
        of_one_material: impl Fn(usize, usize) -> bool + Sync,
    ) -> Vec<f64> {
        let (cells, size) = (&self.mesh().cells, space.state_size());
        let starts = starts_of(cells.iter().map(|cell| size * cell.nodes.len()));
        let at_nodes = self.carried_to_nodes(states, size);
        let own = |cell: usize, local: usize| &at_nodes[starts[cell] + size * local..][..size];
        let error = |(smooth, gap): &mut (Vec<f64>, Vec<f64>), cell: usize| {
            let is_joined = |&&(other, _): &&(usize, usize)| {
                cells[other].section == cells[cell].section && of_one_material(cell, other)
            };
            smooth.clear();
            smooth.resize(size * cells[cell].nodes.len(), 0.0);
            for (mean, &node) in smooth.chunks_mut(size).zip(&cells[cell].nodes) {
                let around = self.incidence[node].iter().filter(is_joined);
                let share = 1.0 / around.clone().count() as f64;
                around.for_each(|&(other, local)| add_scaled(mean, share, own(other, local)));
            }
            let (kind, points) = (cells[cell].kind, self.points_of(cell));
            // A lone point lies where the gap of a slope vanishes.
            let samples = if points.len() > 1 {
                kind.material_points()
            } else {
                kind.load_points()
            };
            let (mut work, mut weight) = (0.0, 0.0);
            for (sample, point) in samples.iter().zip(points.clone().cycle()) {
                gap.copy_from_slice(&states[point * size..][..size]);
                for (jet, mean) in sample.jets.iter().zip(smooth.chunks(size)) {
                    add_scaled(gap, -jet[0], mean);
                }
                work += sample.weight * work_of(gap, kind, space);
                weight += sample.weight;
            }
            (work / weight).abs() * self.weights()[points].iter().sum::<f64>()
        };
        let each_cell = (0..cells.len())
            .into_par_iter()
            .with_min_len(CELLS_PER_TASK);
        each_cell
            .map_init(|| (Vec::new(), vec![0.0; size]), error)
            .collect()
    }

    /// The axial vector of ω = skew ∇u at each point, from nodal values that start with u.
    pub fn spins(&self, nodal: &[f64]) -> Vec<[f64; 3]> {
        let mesh = self.mesh();
        let operator = Operator::spin(mesh.dimension, nodal.len() / mesh.nodes.len());
        let in_planes = self.strains(&operator, nodal);
        let axial = |spin: &[f64]| [-spin[2], spin[1], -spin[0]];
        in_planes.chunks(operator.size()).map(axial).collect()
    }

    /// Each cell's own states at its nodes.
    fn carried_to_nodes(&self, states: &[f64], size: usize) -> Vec<f64> {
        let (cells, mut of_kind) = (&self.mesh().cells, HashMap::new());
        for run in cells.chunk_by(|a, b| a.kind == b.kind) {
            let kind = run[0].kind;
            of_kind
                .entry(kind as usize)
                .or_insert_with(|| extrapolation(kind));
        }
        let lengths = || cells.iter().map(|cell| size * cell.nodes.len());
        let mut at_nodes = vec![0.0; lengths().sum()];
        let each_cell = pieces(&mut at_nodes, lengths()).into_par_iter().enumerate();
        (each_cell.with_min_len(CELLS_PER_TASK)).for_each(|(cell, own)| {
            let points = self.points_of(cell);
            let rows = of_kind[&(cells[cell].kind as usize)].chunks(points.len());
            for (at_node, row) in own.chunks_mut(size).zip(rows) {
                for (point, &factor) in points.clone().zip(row) {
                    add_scaled(at_node, factor, &states[point * size..][..size]);
                }
            }
        });
        at_nodes
    }
}

/// Δs·Δe.
fn work_of(gap: &[f64], kind: CellKind, space: Space) -> f64 {
    let (strain, stress) = gap.split_at(space.strain_size());
    let is_box = matches!(kind, CellKind::Quadrilateral | CellKind::Hexahedron);
    if !is_box || space.idealisation == Idealisation::PlaneStress {
        return dot(strain, stress);
    }
    let trace = |tensor: &[f64]| tensor[..space.normal_count()].iter().sum::<f64>();
    dot(strain, stress) - trace(strain) * trace(stress) / space.normal_count() as f64
}

/// For each node, the weights of the material points in the value there of the plane that fits them.
fn extrapolation(kind: CellKind) -> Vec<f64> {
    let nodes = kind.natural_coordinates();
    let points = kind.material_points().iter();
    let points = Vec::from_iter(points.map(|point| point.position(nodes)));
    let count = points.len() as f64;
    let arm = |place: &[f64; 3]| {
        [0, 1, 2].map(|k| place[k] - points.iter().map(|point| point[k]).sum::<f64>() / count)
    };
    let mut inertia = [RIDGE, 0.0, 0.0, 0.0, RIDGE, 0.0, 0.0, 0.0, RIDGE];
    for arm in points.iter().map(arm) {
        for (row, entry) in inertia.chunks_mut(3).zip(arm) {
            add_scaled(row, entry, &arm);
        }
    }
    let mut slopes = Vec::from_iter(points.iter().flat_map(arm));
    let is_solved = solve_positive(&mut inertia, 3, &mut slopes);
    assert!(is_solved, "the ridge makes the matrix positive");
    let row = |node| (slopes.chunks(3)).map(move |slope| 1.0 / count + dot(slope, &arm(node)));
    nodes.iter().flat_map(row).collect()
}
