use std::ops::Range;

use ddmorph_linalg::dense::{add_scaled, dot};
use ddmorph_linalg::hardware::{pieces, starts_of};
use ddmorph_mesh::{Cell, Idealisation, Jet, Mesh};
use rayon::prelude::*;

use crate::Operator;

/// u and a full χ in 3D.
pub(crate) const MOST_FIELDS: usize = 12;
/// Work is shared out in runs of this many cells, whatever the number of threads.
const CELLS_PER_TASK: usize = 64;

/// A mesh with its material points, which are numbered cell after cell.
/// Nodal vectors hold each node's fields together, and point vectors each point's measures.
pub struct Discretisation {
    mesh: Mesh,
    weights: Vec<f64>,
    positions: Vec<[f64; 3]>,
    first_point: Vec<usize>,
    /// For each point, the jet of each of its cell's shape functions. In axisymmetry its last
    /// entry is N/r, which gives the hoop strain.
    jets: Vec<Jet>,
    first_jet: Vec<usize>,
    /// For each node, the cells around it, each with the node's local number.
    pub(crate) incidence: Vec<Vec<(usize, usize)>>,
    tasks: Vec<Task>,
    /// B*ᵀ at the points of each cell that has assumed strains. Empty if none has.
    pub(crate) assumed: Vec<Vec<f64>>,
    is_finite: bool,
}

/// A run of cells, with its own numbering of the nodes that they touch.
struct Task {
    cells: Range<usize>,
    nodes: Vec<usize>,
    local_nodes: Vec<usize>,
}

impl Task {
    fn new(mesh: &Mesh, cells: Range<usize>) -> Self {
        let connectivity: Vec<_> = mesh.cells[cells.clone()]
            .iter()
            .flat_map(|cell| cell.nodes.iter().copied())
            .collect();
        let mut nodes = connectivity.clone();
        nodes.sort_unstable();
        nodes.dedup();
        let local_nodes = connectivity
            .iter()
            .map(|node| nodes.partition_point(|other| other < node))
            .collect();
        Self {
            cells,
            nodes,
            local_nodes,
        }
    }
}

impl Discretisation {
    pub fn new(mesh: Mesh) -> Self {
        let points = |cell: &Cell| cell.kind.material_points().len();
        let of_points = |cell: &Cell| std::iter::repeat_n(cell.nodes.len(), points(cell));
        let first_point = starts_of(mesh.cells.iter().map(points));
        let first_jet = starts_of(mesh.cells.iter().flat_map(of_points));
        let count = first_jet.len() - 1;
        let (mut weights, mut positions) = (vec![0.0; count], vec![[0.0; 3]; count]);
        let mut jets = vec![[0.0; 4]; first_jet[count]];
        let jets_of_cell = |cell: &Cell| points(cell) * cell.nodes.len();
        let shares = (
            &mesh.cells,
            pieces(&mut weights, mesh.cells.iter().map(points)),
            pieces(&mut positions, mesh.cells.iter().map(points)),
            pieces(&mut jets, mesh.cells.iter().map(jets_of_cell)),
        );
        let extent = mesh.extent();
        let is_axisymmetric = mesh.idealisation() == Idealisation::Axisymmetric;
        let shares = shares.into_par_iter().with_min_len(CELLS_PER_TASK);
        shares.for_each(|(cell, weights, positions, jets)| {
            let nodes = cell.positions(&mesh.nodes);
            for (point, sample) in cell.kind.material_points().iter().enumerate() {
                let mut mapped = sample.map(&nodes, mesh.dimension);
                positions[point] = sample.position(&nodes);
                if is_axisymmetric {
                    for jet in &mut mapped.jets {
                        jet[3] = jet[0] / positions[point][0];
                    }
                }
                weights[point] = mapped.weight * extent(cell, positions[point]);
                jets[point * nodes.len()..][..nodes.len()].copy_from_slice(&mapped.jets);
            }
        });
        let mut incidence = vec![Vec::new(); mesh.nodes.len()];
        for (number, cell) in mesh.cells.iter().enumerate() {
            for (local, &node) in cell.nodes.iter().enumerate() {
                incidence[node].push((number, local));
            }
        }
        let starts = (0..mesh.cells.len())
            .into_par_iter()
            .step_by(CELLS_PER_TASK);
        let tasks = starts
            .map(|start| Task::new(&mesh, start..mesh.cells.len().min(start + CELLS_PER_TASK)))
            .collect();
        Self {
            mesh,
            weights,
            positions,
            first_point,
            jets,
            first_jet,
            incidence,
            tasks,
            assumed: Vec::new(),
            is_finite: false,
        }
    }

    /// A [`crate::Stepper`] then balances the body in its deformed shape. B stays that of small strain.
    #[must_use]
    pub fn with_finite_strain(mut self) -> Self {
        self.is_finite = true;
        self
    }

    /// See [`Discretisation::with_finite_strain`].
    pub fn is_finite(&self) -> bool {
        self.is_finite
    }

    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    pub fn point_count(&self) -> usize {
        self.weights.len()
    }

    /// The volume of each material point.
    #[inline]
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    pub fn positions(&self) -> &[[f64; 3]] {
        &self.positions
    }

    #[inline]
    pub fn points_of(&self, cell: usize) -> Range<usize> {
        self.first_point[cell]..self.first_point[cell + 1]
    }

    /// Repeats each cell's value at its points.
    pub fn spread<T: Copy>(&self, of_cells: &[T]) -> Vec<T> {
        of_cells
            .iter()
            .enumerate()
            .flat_map(|(cell, &value)| self.points_of(cell).map(move |_| value))
            .collect()
    }

    /// The jets of a cell's points, one point after another.
    #[inline(always)]
    pub(crate) fn jets_of_cell(&self, cell: usize) -> &[Jet] {
        let points = self.points_of(cell);
        &self.jets[self.first_jet[points.start]..self.first_jet[points.end]]
    }

    #[inline(always)]
    pub(crate) fn jets(&self, point: usize) -> &[Jet] {
        &self.jets[self.first_jet[point]..self.first_jet[point + 1]]
    }

    /// Bu at every point.
    pub fn strains(&self, operator: &Operator, nodal: &[f64]) -> Vec<f64> {
        let mut strains = vec![0.0; self.point_count() * operator.size];
        self.visit(
            operator,
            nodal,
            &mut strains,
            operator.size,
            |_, strain, out| out.copy_from_slice(strain),
        );
        strains
    }

    /// Σ w Bᵀs.
    pub fn forces(&self, operator: &Operator, stresses: &[f64]) -> Vec<f64> {
        self.forces_of(operator, |point, stress| {
            stress.copy_from_slice(&stresses[point * operator.size..][..operator.size])
        })
    }

    /// Σ w Bᵀs, where `write(point, stress)` gives each stress.
    pub fn forces_of(
        &self,
        operator: &Operator,
        write: impl Fn(usize, &mut [f64]) + Sync,
    ) -> Vec<f64> {
        self.sweep(
            operator,
            None,
            &mut [(); 0],
            0,
            true,
            |point, _, stress, _| write(point, stress),
        )
    }

    /// Calls `visit(point, strain, slots)` at every point in parallel, with the point's own
    /// `stride` entries of `slots`.
    pub fn visit<T: Send>(
        &self,
        operator: &Operator,
        nodal: &[f64],
        slots: &mut [T],
        stride: usize,
        visit: impl Fn(usize, &[f64], &mut [T]) + Sync,
    ) {
        self.sweep(
            operator,
            Some(nodal),
            slots,
            stride,
            false,
            |point, strain, _, slots| visit(point, strain, slots),
        );
    }

    /// Σ w Bᵀs in one pass, where `respond(point, strain, stress, slots)` writes each stress.
    pub fn respond<T: Send>(
        &self,
        operator: &Operator,
        nodal: &[f64],
        slots: &mut [T],
        stride: usize,
        respond: impl Fn(usize, &[f64], &mut [f64], &mut [T]) + Sync,
    ) -> Vec<f64> {
        self.sweep(operator, Some(nodal), slots, stride, true, respond)
    }

    fn sweep<T: Send>(
        &self,
        operator: &Operator,
        nodal: Option<&[f64]>,
        mut slots: &mut [T],
        stride: usize,
        scatter: bool,
        respond: impl Fn(usize, &[f64], &mut [f64], &mut [T]) + Sync,
    ) -> Vec<f64> {
        let fields = operator.fields;
        let points =
            |task: &Task| self.first_point[task.cells.end] - self.first_point[task.cells.start];
        let share = |task| {
            (
                task,
                slots
                    .split_off_mut(..points(task) * stride)
                    .expect("every point has its slots"),
            )
        };
        let run = |(task, mut slots): (&Task, &mut [T])| {
            let mut forces = vec![
                0.0;
                if scatter {
                    task.nodes.len() * fields
                } else {
                    0
                }
            ];
            let (mut strain, mut stress) = (vec![0.0; operator.size], vec![0.0; operator.size]);
            let mut local_nodes = &task.local_nodes[..];
            for cell in task.cells.clone() {
                let nodes = &self.mesh.cells[cell].nodes;
                let locals = local_nodes
                    .split_off(..nodes.len())
                    .expect("every node has a local number");
                let is_assumed = operator.is_cauchy && self.has_assumed_strains(cell);
                for (number, point) in self.points_of(cell).enumerate() {
                    match nodal {
                        Some(nodal) if is_assumed => {
                            gather_assumed(self.assumed_at(cell, number), nodes, nodal, &mut strain)
                        }
                        Some(nodal) => {
                            gather(operator, self.jets(point), nodes, nodal, &mut strain)
                        }
                        None => {}
                    }
                    respond(
                        point,
                        &strain,
                        &mut stress,
                        slots.split_off_mut(..stride).expect("the share is whole"),
                    );
                    if scatter && is_assumed {
                        scatter_assumed(
                            self.assumed_at(cell, number),
                            locals,
                            self.weights[point],
                            &stress,
                            &mut forces,
                        );
                    } else if scatter {
                        scatter_stress(
                            operator,
                            self.jets(point),
                            locals,
                            self.weights[point],
                            &stress,
                            &mut forces,
                        );
                    }
                }
            }
            forces
        };
        let shares: Vec<_> = self.tasks.iter().map(share).collect();
        let parts: Vec<_> = shares.into_par_iter().with_min_len(2).map(run).collect();
        let mut forces = vec![
            0.0;
            if scatter {
                self.mesh.nodes.len() * fields
            } else {
                0
            }
        ];
        for (task, part) in self.tasks.iter().zip(parts) {
            for (&node, values) in task.nodes.iter().zip(part.chunks(fields)) {
                add_scaled(&mut forces[node * fields..][..fields], 1.0, values);
            }
        }
        forces
    }
}

/// Each field's value and gradient at a point.
#[inline(always)]
pub(crate) fn field_jets(
    fields: usize,
    shapes: &[Jet],
    nodes: &[usize],
    nodal: &[f64],
) -> [Jet; MOST_FIELDS] {
    let mut jets = [[0.0; 4]; MOST_FIELDS];
    for (shape, &node) in shapes.iter().zip(nodes) {
        for (jet, value) in jets.iter_mut().zip(&nodal[node * fields..][..fields]) {
            *jet = std::array::from_fn(|k| jet[k] + value * shape[k]);
        }
    }
    jets
}

#[inline]
fn gather(operator: &Operator, shapes: &[Jet], nodes: &[usize], nodal: &[f64], strain: &mut [f64]) {
    let jets = field_jets(operator.fields, shapes, nodes, nodal);
    strain.fill(0.0);
    operator
        .terms
        .iter()
        .for_each(|term| strain[term.strain] += term.factor * jets[term.field][term.derivative]);
}

#[inline]
fn scatter_stress(
    operator: &Operator,
    shapes: &[Jet],
    nodes: &[usize],
    weight: f64,
    stress: &[f64],
    forces: &mut [f64],
) {
    let mut jets = [[0.0; 4]; MOST_FIELDS];
    operator
        .terms
        .iter()
        .for_each(|term| jets[term.field][term.derivative] += term.factor * stress[term.strain]);
    for (shape, &node) in shapes.iter().zip(nodes) {
        for (jet, force) in jets
            .iter()
            .zip(&mut forces[node * operator.fields..][..operator.fields])
        {
            *force += weight
                * ((jet[0] * shape[0] + jet[2] * shape[2])
                    + (jet[1] * shape[1] + jet[3] * shape[3]));
        }
    }
}

fn gather_assumed(strains: &[f64], nodes: &[usize], nodal: &[f64], strain: &mut [f64]) {
    let fields = strains.len() / (nodes.len() * strain.len());
    strain.fill(0.0);
    let values = nodes
        .iter()
        .flat_map(|&node| &nodal[node * fields..][..fields]);
    for (&value, row) in values.zip(strains.chunks(strain.len())) {
        add_scaled(strain, value, row);
    }
}

fn scatter_assumed(
    strains: &[f64],
    nodes: &[usize],
    weight: f64,
    stress: &[f64],
    forces: &mut [f64],
) {
    let fields = strains.len() / (nodes.len() * stress.len());
    let unknowns = nodes
        .iter()
        .flat_map(|&node| node * fields..(node + 1) * fields);
    for (unknown, row) in unknowns.zip(strains.chunks(stress.len())) {
        forces[unknown] += weight * dot(row, stress);
    }
}
