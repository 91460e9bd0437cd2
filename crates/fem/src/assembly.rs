//! The matrices Σ w BᵀMB, assembled node by node so that threads never share a row.

use ddmorph_linalg::SparseMatrix;
use ddmorph_linalg::dense::add_scaled;

use crate::operator::Form;
use crate::{Discretisation, Operator};

impl Discretisation {
    /// Zeros, in the pattern of this mesh and the operator's fields.
    pub fn matrix(&self, operator: &Operator) -> SparseMatrix {
        let neighbours = |cells: &Vec<(usize, usize)>| {
            let mut nodes: Vec<_> = cells
                .iter()
                .flat_map(|&(cell, _)| self.mesh().cells[cell].nodes.iter().copied())
                .collect();
            nodes.sort_unstable();
            nodes.dedup();
            nodes
        };
        SparseMatrix::from_graph(
            &self.incidence.iter().map(neighbours).collect::<Vec<_>>(),
            operator.fields,
        )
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
            // Σ w s (test jet) ⊗ (trial jet) for each neighbour, over cells that share a form.
            let mut moments = vec![[0.0; 16]; neighbours.len()];
            for cells in self.incidence[node].chunk_by(|a, b| std::ptr::eq(form(a.0), form(b.0))) {
                moments.fill([0.0; 16]);
                for &(cell, local) in cells {
                    for (other_local, other) in self.mesh().cells[cell].nodes.iter().enumerate() {
                        let sums = &mut moments[neighbours.partition_point(|known| known < other)];
                        for point in self.points_of(cell) {
                            let (jets, weight) =
                                (self.jets(point), self.weights()[point] * scales[point]);
                            let (test, trial) =
                                (jets[local].map(|value| weight * value), jets[other_local]);
                            sums.iter_mut()
                                .enumerate()
                                .for_each(|(k, sum)| *sum += test[k / 4] * trial[k % 4]);
                        }
                    }
                }
                for &([f, i, g, j], value) in &form(cells[0].0).entries {
                    let row =
                        &mut rows[f * neighbours.len() * fields..][..neighbours.len() * fields];
                    row.chunks_exact_mut(fields)
                        .zip(&moments)
                        .for_each(|(block, sums)| block[g] += value * sums[(4 * i + j) % 16]);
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
            let (mut tested, mut pulled_back) =
                (vec![0.0; fields * size], vec![[0.0; 4]; fields * fields]);
            for &(cell, local) in &self.incidence[node] {
                for point in self.points_of(cell) {
                    let (jets, tangent) = (self.jets(point), tangent(point));
                    tested.fill(0.0);
                    for term in &operator.terms {
                        let factor =
                            self.weights()[point] * term.factor * jets[local][term.derivative];
                        add_scaled(
                            &mut tested[term.field * size..][..size],
                            factor,
                            &tangent[term.strain * size..][..size],
                        );
                    }
                    pulled_back.fill([0.0; 4]);
                    for (row, tested) in pulled_back.chunks_mut(fields).zip(tested.chunks(size)) {
                        operator.terms.iter().for_each(|term| {
                            row[term.field][term.derivative] += term.factor * tested[term.strain]
                        });
                    }
                    for (other, trial) in self.mesh().cells[cell].nodes.iter().zip(jets) {
                        let start = neighbours.partition_point(|known| known < other) * fields;
                        for (row, jets) in
                            rows.chunks_mut(row_length).zip(pulled_back.chunks(fields))
                        {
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
