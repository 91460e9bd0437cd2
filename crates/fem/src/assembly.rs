//! The matrices Σ w BᵀMB, assembled node by node so that threads never share a row.

use ddmorph_linalg::SparseMatrix;
use ddmorph_linalg::dense::add_scaled;

use crate::operator::Form;
use crate::{Discretisation, Operator};

impl Discretisation {
    /// Zeros, in the pattern of this mesh and the operator's fields.
    pub fn matrix(&self, operator: &Operator) -> SparseMatrix {
        let neighbours = |cells: &Vec<(usize, usize)>| {
            let mut nodes: Vec<_> =
                cells.iter().flat_map(|&(cell, _)| self.mesh().cells[cell].nodes.iter().copied()).collect();
            nodes.sort_unstable();
            nodes.dedup();
            nodes
        };
        SparseMatrix::from_graph(&self.incidence.iter().map(neighbours).collect::<Vec<_>>(), operator.fields)
    }

    /// M is `form(cell)` times a scale at each point.
    pub(crate) fn assemble_scaled<'a>(
        &self,
        matrix: &mut SparseMatrix,
        form: impl Fn(usize) -> &'a Form + Sync,
        scales: &[f64],
    ) {
        let fields = matrix.size() / self.incidence.len();
        matrix.fill_rows(|node, neighbours, rows| {
            let row_length = neighbours.len() * fields;
            for &(cell, local) in &self.incidence[node] {
                for (other_local, other) in self.mesh().cells[cell].nodes.iter().enumerate() {
                    let mut moments = [[0.0; 4]; 4];
                    for point in self.points_of(cell) {
                        let (jets, weight) = (self.jets(point), self.weights()[point] * scales[point]);
                        for (row, test) in moments.iter_mut().zip(jets[local]) {
                            add_scaled(row, weight * test, &jets[other_local]);
                        }
                    }
                    let block = &mut rows[neighbours.partition_point(|known| known < other) * fields..];
                    for &([f, i, g, j], value) in &form(cell).entries {
                        block[f * row_length + g] += value * moments[i][j];
                    }
                }
            }
        });
    }

    /// M is `tangent(point)`, row-major and not necessarily symmetric.
    pub fn assemble<'a>(
        &self,
        matrix: &mut SparseMatrix,
        operator: &Operator,
        tangent: impl Fn(usize) -> &'a [f64] + Sync,
    ) {
        let (fields, size) = (operator.fields, operator.size);
        matrix.fill_rows(|node, neighbours, rows| {
            let row_length = neighbours.len() * fields;
            let (mut tested, mut pulled_back) = (vec![0.0; fields * size], vec![[0.0; 4]; fields * fields]);
            for &(cell, local) in &self.incidence[node] {
                for point in self.points_of(cell) {
                    let (jets, tangent) = (self.jets(point), tangent(point));
                    tested.fill(0.0);
                    for term in &operator.terms {
                        let factor = self.weights()[point] * term.factor * jets[local][term.derivative];
                        add_scaled(
                            &mut tested[term.field * size..][..size],
                            factor,
                            &tangent[term.strain * size..][..size],
                        );
                    }
                    pulled_back.fill([0.0; 4]);
                    for (row, tested) in pulled_back.chunks_mut(fields).zip(tested.chunks(size)) {
                        operator
                            .terms
                            .iter()
                            .for_each(|term| row[term.field][term.derivative] += term.factor * tested[term.strain]);
                    }
                    for (other, trial) in self.mesh().cells[cell].nodes.iter().zip(jets) {
                        let start = neighbours.partition_point(|known| known < other) * fields;
                        for (row, jets) in rows.chunks_mut(row_length).zip(pulled_back.chunks(fields)) {
                            for (entry, jet) in row[start..].iter_mut().zip(jets) {
                                *entry += (0..4).map(|k| jet[k] * trial[k]).sum::<f64>();
                            }
                        }
                    }
                }
            }
        });
    }
}
