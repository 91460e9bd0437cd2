//! The coarse matrix PᵀAP, an aggregate at a time, so that AP is never stored.

use rayon::prelude::*;

use super::prolongator::Prolongator;
use crate::SparseMatrix;
use crate::hardware::vectorised;
use crate::sparse::Block;

/// The diagonal grows by this share, since the columns of P need not be independent.
const SHIFT: f64 = 1e-13;
const AGGREGATES_PER_TASK: usize = 8;

pub(super) fn product(matrix: &SparseMatrix, prolongator: &Prolongator) -> SparseMatrix {
    let (modes, lanes, count) = (
        prolongator.modes,
        prolongator.lanes,
        prolongator.supports.len(),
    );
    let workspace = || {
        let forces = Sums::new(matrix.graph.len(), matrix.block * lanes);
        (forces, Sums::new(count, modes * lanes))
    };
    let row = |(forces, coarse): &mut (Sums, Sums), support: &Vec<(usize, usize)>| {
        vectorised(
            #[inline(always)]
            || multiply(matrix, prolongator, support, forces, coarse),
        );
        let mut neighbours = coarse.keys.clone();
        neighbours.sort_unstable();
        let mut rows = Vec::with_capacity(neighbours.len() * modes * modes);
        for mode in 0..modes {
            for &other in &neighbours {
                rows.extend(coarse.at(other).chunks(lanes).map(|column| column[mode]));
            }
        }
        (neighbours, rows)
    };
    let supports = prolongator.supports.par_iter();
    let supports = supports.with_min_len(AGGREGATES_PER_TASK);
    let (graph, rows): (Vec<_>, Vec<_>) = supports.map_init(workspace, row).unzip();
    let mut coarse = SparseMatrix::from_graph(&graph, modes);
    coarse.fill_rows(|aggregate, _, values| values.copy_from_slice(&rows[aggregate]));
    for row in 0..coarse.size() {
        let entry = coarse.entry(row, row);
        let diagonal = &mut coarse.values[entry];
        // A mode that was dropped leaves an empty row.
        *diagonal = if *diagonal == 0.0 {
            1.0
        } else {
            *diagonal * (1.0 + SHIFT)
        };
    }
    coarse
}

/// A P and then PᵀA P, for the columns of the aggregate with this `support`.
#[inline(always)]
fn multiply(
    matrix: &SparseMatrix,
    prolongator: &Prolongator,
    support: &[(usize, usize)],
    forces: &mut Sums,
    coarse: &mut Sums,
) {
    forces.clear();
    coarse.clear();
    for &(node, own_slot) in support {
        let motion = prolongator.block_at(node, own_slot);
        for (slot, &other) in matrix.graph[node].iter().enumerate() {
            let stiffness = matrix.block_at(node, slot).transposed();
            prolongator.add_product(forces.at(other), stiffness, motion);
        }
    }
    for (&node, force) in forces.keys.iter().zip(forces.values.chunks(forces.area)) {
        for (slot, &aggregate) in prolongator.rows[node].aggregates.iter().enumerate() {
            let motion = Block {
                values: prolongator.block_at(node, slot),
                strides: [1, prolongator.lanes],
            };
            prolongator.add_product(coarse.at(aggregate), motion, force);
        }
    }
}

/// Blocks that are summed under a few of many keys.
struct Sums {
    area: usize,
    keys: Vec<usize>,
    values: Vec<f64>,
    /// Where each key's block ends; 0 if it has none.
    ends: Vec<u32>,
}

impl Sums {
    fn new(key_count: usize, area: usize) -> Self {
        Self {
            area,
            keys: Vec::new(),
            values: Vec::new(),
            ends: vec![0; key_count],
        }
    }

    #[inline(always)]
    fn at(&mut self, key: usize) -> &mut [f64] {
        if self.ends[key] == 0 {
            self.keys.push(key);
            self.values.resize(self.values.len() + self.area, 0.0);
            self.ends[key] = self.values.len() as u32;
        }
        &mut self.values[self.ends[key] as usize - self.area..][..self.area]
    }

    fn clear(&mut self) {
        self.keys.drain(..).for_each(|key| self.ends[key] = 0);
        self.values.clear();
    }
}
