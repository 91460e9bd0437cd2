//! Sparse Cholesky on two cores, with the same rounding on any number of them.
//!
//! The mesh is cut in two. Each half is factorised with the separator s ordered last, so that the
//! trailing block of its factor gives LₛLₛᵀ = Kₛₛ − KₛᵢKᵢᵢ⁻¹Kᵢₛ. The separator's Schur complement is
//! the sum of both less Kₛₛ.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::{factor as dense_llt, solve as dense_solve};
use faer::linalg::matmul::matmul;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::supernodal::SupernodalLltRef;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering,
    factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};
use pulp::{Arch, Simd, WithSimd};

use crate::SparseMatrix;
use crate::dense::{add_scaled, dot};
use crate::dissection::Dissection;

/// Below this many unknowns a second thread costs more than it saves.
const SMALLEST_THREADED: usize = 2000;

/// The factor of a symmetric positive-definite [`SparseMatrix`].
pub struct Cholesky {
    halves: [Half; 2],
    separator: Vec<usize>,
    schur_factor: Mat<f64>,
    size: usize,
}

impl Cholesky {
    /// The symbolic analysis, which serves every matrix with this pattern.
    pub fn analyse(matrix: &SparseMatrix, node_positions: &[[f64; 3]]) -> Self {
        let mut dissection = Dissection::new(&matrix.graph, node_positions);
        let [low, high, separator] = dissection.bisect(&Vec::from_iter(0..matrix.graph.len()));
        let unknowns = |nodes: Vec<usize>| -> Vec<usize> {
            nodes
                .into_iter()
                .flat_map(|node| node * matrix.block..(node + 1) * matrix.block)
                .collect()
        };
        let separator = unknowns(separator);
        let halves = [low, high]
            .map(|nodes| Half::analyse(matrix, unknowns(dissection.order(nodes)), &separator));
        Self {
            halves,
            separator,
            schur_factor: Mat::new(),
            size: matrix.size(),
        }
    }

    /// False if the matrix is plainly not positive definite. A singular one may pass.
    #[must_use]
    pub fn factorise(&mut self, matrix: &SparseMatrix) -> bool {
        let [low, high] = &mut self.halves;
        let (Some(from_low), Some(from_high)) = both(
            self.size,
            || low.factorise(matrix),
            || high.factorise(matrix),
        ) else {
            return false;
        };
        let mut schur = from_low + from_high;
        for (j, column) in (low.interior..low.unknowns.len()).enumerate() {
            for entry in low.pattern.col_range(column) {
                if let Some(i) = low.pattern.row_idx()[entry].checked_sub(low.interior) {
                    schur[(j, i)] -= matrix.values[low.sources[entry]];
                }
            }
        }
        let mut buffer = MemBuffer::new(dense_llt::cholesky_in_place_scratch::<f64>(
            schur.nrows(),
            Par::Seq,
            Default::default(),
        ));
        let stack = MemStack::new(&mut buffer);
        let outcome = dense_llt::cholesky_in_place(
            schur.as_mut(),
            Default::default(),
            Par::Seq,
            stack,
            Default::default(),
        );
        self.schur_factor = schur;
        outcome.is_ok()
    }

    /// Solves in place. `sides` holds one right-hand side after another.
    pub fn solve(&self, sides: &mut [f64]) {
        let [low, high] = &self.halves;
        let mut work: [Vec<f64>; 2] = both(
            self.size,
            || low.forward(sides, self.size),
            || high.forward(sides, self.size),
        )
        .into();
        for (number, side) in sides.chunks_mut(self.size).enumerate() {
            let mut shared: Vec<_> = self
                .separator
                .iter()
                .map(|&unknown| side[unknown])
                .collect();
            for (half, work) in self.halves.iter().zip(&work) {
                add_scaled(&mut shared, 1.0, &work[half.separator_range(number)]);
            }
            let column = MatMut::from_column_major_slice_mut(&mut shared, self.separator.len(), 1);
            dense_solve::solve_in_place(
                self.schur_factor.as_ref(),
                column,
                Par::Seq,
                MemStack::new(&mut []),
            );
            for (half, work) in self.halves.iter().zip(&mut work) {
                work[half.separator_range(number)].copy_from_slice(&shared);
            }
        }
        let [low_work, high_work] = &mut work;
        both(
            self.size,
            || low.substitute(low_work, false),
            || high.substitute(high_work, false),
        );
        for (half, work) in self.halves.iter().zip(&work) {
            for (side, work) in sides
                .chunks_mut(self.size)
                .zip(work.chunks(half.unknowns.len().max(1)))
            {
                half.unknowns
                    .iter()
                    .zip(work)
                    .for_each(|(&unknown, &value)| side[unknown] = value);
            }
        }
    }
}

fn both<T: Send>(
    size: usize,
    a: impl FnOnce() -> T + Send,
    b: impl FnOnce() -> T + Send,
) -> (T, T) {
    if size < SMALLEST_THREADED {
        (a(), b())
    } else {
        rayon::join(a, b)
    }
}

/// One half of the mesh, followed by the separator.
struct Half {
    unknowns: Vec<usize>,
    interior: usize,
    /// The upper triangle, and where each of its entries lies in the whole matrix.
    pattern: SymbolicSparseColMat<usize>,
    sources: Vec<usize>,
    symbolic: SymbolicCholesky<usize>,
    factor: Vec<f64>,
}

/// Columns of the factor that share a pattern: a dense triangle, then the rows `below`.
struct Panel<'a> {
    start: usize,
    below: &'a [usize],
    values: MatRef<'a, f64>,
}

impl Half {
    fn analyse(matrix: &SparseMatrix, interior: Vec<usize>, separator: &[usize]) -> Self {
        let unknowns = [&interior, separator].concat();
        let mut local = vec![usize::MAX; matrix.size()];
        unknowns
            .iter()
            .enumerate()
            .for_each(|(place, &unknown)| local[unknown] = place);
        let (mut starts, mut entries) = (vec![0], Vec::new());
        for (column, &unknown) in unknowns.iter().enumerate() {
            let row = (matrix.starts[unknown]..matrix.starts[unknown + 1])
                .map(|entry| (local[matrix.columns[entry]], entry));
            entries.extend(row.filter(|&(row, _)| row <= column));
            entries[starts[column]..].sort_unstable();
            starts.push(entries.len());
        }
        let (rows, sources) = entries.into_iter().unzip();
        let pattern =
            SymbolicSparseColMat::new_checked(unknowns.len(), unknowns.len(), starts, None, rows);
        let options = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
            ..Default::default()
        };
        let symbolic = factorize_symbolic_cholesky(
            pattern.as_ref(),
            Side::Upper,
            SymmetricOrdering::Identity,
            options,
        )
        .expect("the factor fits in memory");
        Self {
            unknowns,
            interior: interior.len(),
            pattern,
            sources,
            factor: vec![0.0; symbolic.len_val()],
            symbolic,
        }
    }

    /// The lower triangle of LₛLₛᵀ.
    fn factorise(&mut self, matrix: &SparseMatrix) -> Option<Mat<f64>> {
        let values: Vec<_> = self
            .sources
            .iter()
            .map(|&entry| matrix.values[entry])
            .collect();
        let upper = SparseColMatRef::new(self.pattern.as_ref(), &values);
        let mut buffer = MemBuffer::new(
            self.symbolic
                .factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()),
        );
        let stack = MemStack::new(&mut buffer);
        self.symbolic
            .factorize_numeric_llt(
                &mut self.factor,
                upper,
                Side::Upper,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .ok()?;
        let size = self.unknowns.len() - self.interior;
        let mut trailing = Mat::<f64>::zeros(size, size);
        for panel in self.panels() {
            let width = panel.values.ncols();
            let rows = (panel.start..panel.start + width).chain(panel.below.iter().copied());
            for j in self.interior.saturating_sub(panel.start)..width {
                for (i, row) in rows.clone().enumerate().skip(j) {
                    trailing[(row - self.interior, panel.start + j - self.interior)] =
                        panel.values[(i, j)];
                }
            }
        }
        let mut product = Mat::zeros(size, size);
        matmul(
            &mut product,
            Accum::Replace,
            &trailing,
            trailing.transpose(),
            1.0,
            Par::Seq,
        );
        Some(product)
    }

    fn panels(&self) -> impl DoubleEndedIterator<Item = Panel<'_>> {
        // faer makes a matrix with no entry off its diagonal simplicial, whatever it is asked.
        let supernodal = match self.symbolic.raw() {
            SymbolicCholeskyRaw::Supernodal(symbolic) => Some(symbolic),
            SymbolicCholeskyRaw::Simplicial(_) => None,
        };
        (0..supernodal.map_or(self.unknowns.len(), |symbolic| symbolic.n_supernodes())).map(
            move |number| match supernodal {
                Some(symbolic) => {
                    let node = SupernodalLltRef::new(symbolic, &self.factor).supernode(number);
                    Panel {
                        start: node.start(),
                        below: node.pattern(),
                        values: node.val(),
                    }
                }
                None => Panel {
                    start: number,
                    below: &[],
                    values: MatRef::from_column_major_slice(&self.factor[number..=number], 1, 1),
                },
            },
        )
    }

    fn separator_range(&self, side: usize) -> std::ops::Range<usize> {
        side * self.unknowns.len() + self.interior..(side + 1) * self.unknowns.len()
    }

    /// Eliminates the interior, which leaves its share of the separator's right-hand side.
    fn forward(&self, sides: &[f64], size: usize) -> Vec<f64> {
        let mut work = Vec::new();
        for side in sides.chunks(size) {
            work.extend(
                self.unknowns[..self.interior]
                    .iter()
                    .map(|&unknown| side[unknown]),
            );
            work.resize(work.len() + self.unknowns.len() - self.interior, 0.0);
        }
        self.substitute(&mut work, true);
        work
    }

    fn substitute(&self, work: &mut [f64], forward: bool) {
        Arch::new().dispatch(Substitution {
            half: self,
            work,
            forward,
        });
    }
}

/// Forward or back substitution through a half's interior columns.
struct Substitution<'a> {
    half: &'a Half,
    work: &'a mut [f64],
    forward: bool,
}

impl WithSimd for Substitution<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let mut panels = self.half.panels();
        let mut gathered = Vec::new();
        while let Some(panel) = if self.forward {
            panels.next()
        } else {
            panels.next_back()
        } {
            let own = panel.start..panel.start + panel.values.ncols();
            let columns = 0..own.end.min(self.half.interior).saturating_sub(own.start);
            let column = |j| {
                panel
                    .values
                    .col(j)
                    .try_as_col_major()
                    .expect("columns are contiguous")
                    .as_slice()
            };
            for work in self.work.chunks_mut(self.half.unknowns.len()) {
                gathered.clear();
                gathered.extend_from_slice(&work[own.clone()]);
                gathered.extend(panel.below.iter().map(|&row| work[row]));
                if self.forward {
                    for j in columns.clone() {
                        gathered[j] /= column(j)[j];
                        let value = gathered[j];
                        add_scaled(&mut gathered[j + 1..], -value, &column(j)[j + 1..]);
                    }
                    panel
                        .below
                        .iter()
                        .zip(&gathered[own.len()..])
                        .for_each(|(&row, &value)| work[row] = value);
                } else {
                    for j in columns.clone().rev() {
                        gathered[j] = (gathered[j] - dot(&column(j)[j + 1..], &gathered[j + 1..]))
                            / column(j)[j];
                    }
                }
                work[own.clone()].copy_from_slice(&gathered[..own.len()]);
            }
        }
    }
}
