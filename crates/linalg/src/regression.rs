//! Linear least squares: of any terms, of a symmetric matrix, and about one place.

use ndarray::{Array2, ArrayView2};

use crate::dense::{add_scaled, dot, map_spectrum, solve_positive, symmetric_eigen};

/// Added to the diagonal as a share of itself, so that terms that repeat each other share their
/// coefficient, and the equations can always be solved.
const RIDGE: f64 = 1e-12;

/// Minimises Σ w (y − x·β)² over β.
#[derive(Clone)]
pub struct LeastSquares {
    /// The lower triangle of Σ w x xᵀ.
    moments: Vec<f64>,
    /// Σ w y x.
    side: Vec<f64>,
}

impl LeastSquares {
    pub fn new(terms: usize) -> Self {
        Self {
            moments: vec![0.0; terms * terms],
            side: vec![0.0; terms],
        }
    }

    #[inline]
    pub fn add(&mut self, x: &[f64], y: f64, weight: f64) {
        for (i, row) in self.moments.chunks_mut(x.len()).enumerate() {
            if x[i] != 0.0 {
                add_scaled(&mut row[..=i], weight * x[i], &x[..=i]);
            }
        }
        add_scaled(&mut self.side, weight * y, x);
    }

    /// β. A term that no row has gets 0.
    pub fn solve(&self) -> Vec<f64> {
        self.solve_for(self.side.clone())
    }

    /// (Σ w x xᵀ)⁻¹ times each of the `sides`, which stand one after another.
    pub fn solve_for(&self, mut sides: Vec<f64>) -> Vec<f64> {
        let (terms, mut moments) = (self.side.len(), self.moments.clone());
        for diagonal in moments.iter_mut().step_by(terms + 1) {
            *diagonal = *diagonal * (1.0 + RIDGE) + f64::from(*diagonal == 0.0);
        }
        if !solve_positive(&mut moments, terms, &mut sides) {
            sides.fill(0.0);
        }
        sides
    }
}

/// The symmetric M for which s = M e holds best. It solves the Lyapunov equation
///
/// ```text
/// M E + E M + 2 p (M − m 1) = X + Xᵀ,    E = Σ e eᵀ,    X = Σ s eᵀ,
/// ```
///
/// so that a direction with less than the prior p of Σ e·e gets the mean stiffness m.
pub struct SymmetricFit {
    /// The eigenvalues and the eigenvectors of E, and M in those axes.
    moments: Vec<f64>,
    axes: Array2<f64>,
    in_axes: Array2<f64>,
    prior: f64,
}

impl SymmetricFit {
    /// From a row for each e and each s.
    pub fn new(strains: ArrayView2<f64>, stresses: ArrayView2<f64>, prior: f64, mean: f64) -> Self {
        let (moments, axes) = symmetric_eigen(&strains.t().dot(&strains));
        let cross = stresses.t().dot(&strains);
        let mut in_axes = axes.t().dot(&(&cross + &cross.t())).dot(&axes);
        for ((i, j), entry) in in_axes.indexed_iter_mut() {
            *entry = (*entry + 2.0 * prior * mean * f64::from(i == j))
                / (moments[i] + moments[j] + 2.0 * prior);
        }
        Self {
            moments,
            axes,
            in_axes,
            prior,
        }
    }

    /// Makes each direction that the rows leave open stiffer than its coupling to the others asks,
    /// so that M stays positive without a change to what they show.
    #[must_use]
    pub fn stiffened_where_open(mut self) -> Self {
        let (open, shown): (Vec<_>, Vec<_>) =
            (0..self.moments.len()).partition(|&axis| self.moments[axis] < self.prior);
        for axis in open {
            let coupling = |&other: &usize| {
                self.in_axes[[axis, other]].powi(2) / self.in_axes[[other, other]].abs()
            };
            let couplings: f64 = shown.iter().map(coupling).sum();
            self.in_axes[[axis, axis]] += couplings;
        }
        self
    }

    /// M, with its eigenvalues held between two bounds.
    pub fn within(&self, [softest, stiffest]: [f64; 2]) -> Array2<f64> {
        let matrix = self.axes.dot(&self.in_axes).dot(&self.axes.t());
        map_spectrum(&matrix, |value| value.clamp(softest, stiffest))
    }
}

/// Local linear regression, as the factors cₖ with which the neighbours' values add up to the value
/// at a place x. With the weights wₖ, the mean x̄ = Σ wₖ xₖ and the matrix X of rows √wₖ (xₖ − x̄),
///
/// ```text
/// cₖ = wₖ + √wₖ aₖ,    a = X (XᵀX + ρ 1)⁻¹ (x − x̄) = (XXᵀ + ρ 1)⁻¹ X (x − x̄).
/// ```
///
/// The smaller of the two systems is solved. The ridge ρ holds the slope at zero in directions that
/// the neighbours hardly span. This is room to work in, which may be kept from place to place.
#[derive(Default)]
pub struct LocalLinear {
    matrix: Vec<f64>,
    side: Vec<f64>,
}

impl LocalLinear {
    /// Turns the `weights`, whose sum is 1, into the factors. It overwrites the `neighbours`, which
    /// stand one after another, and the `place`. `ridge` gives ρ from |X|² + |x − x̄|². Where all
    /// the places coincide, the weights stay.
    #[inline]
    pub fn factors(
        &mut self,
        neighbours: &mut [f64],
        place: &mut [f64],
        weights: &mut [f64],
        ridge: impl FnOnce(f64) -> f64,
    ) {
        self.centre(neighbours, place, weights);
        let ridge = ridge(dot(neighbours, neighbours) + dot(place, place));
        let rows = || neighbours.chunks(place.len());
        let (is_dual, size) = (weights.len() <= place.len(), weights.len().min(place.len()));
        self.matrix.clear();
        self.matrix.resize(size * size, 0.0);
        self.side.clear();
        if is_dual {
            for (i, row) in rows().enumerate() {
                self.side.push(dot(row, place));
                for (j, other) in rows().take(i + 1).enumerate() {
                    self.matrix[i * size + j] = dot(row, other);
                }
            }
        } else {
            self.side.extend_from_slice(place);
            for row in rows() {
                for (line, &entry) in self.matrix.chunks_mut(size).zip(row) {
                    add_scaled(line, entry, row);
                }
            }
        }
        self.matrix
            .iter_mut()
            .step_by(size + 1)
            .for_each(|diagonal| *diagonal += ridge);
        if solve_positive(&mut self.matrix, size, &mut self.side) {
            for (k, (weight, row)) in weights.iter_mut().zip(rows()).enumerate() {
                *weight += weight.sqrt()
                    * if is_dual {
                        self.side[k]
                    } else {
                        dot(row, &self.side)
                    };
            }
        }
    }

    /// Forms X and x − x̄.
    #[inline]
    fn centre(&mut self, neighbours: &mut [f64], place: &mut [f64], weights: &[f64]) {
        let mean = &mut self.side;
        mean.clear();
        mean.resize(place.len(), 0.0);
        for (row, &weight) in neighbours.chunks(place.len()).zip(weights) {
            add_scaled(mean, weight, row);
        }
        for (row, weight) in neighbours.chunks_mut(place.len()).zip(weights) {
            let root = weight.sqrt();
            for (value, mean) in row.iter_mut().zip(&*mean) {
                *value = root * (*value - mean);
            }
        }
        add_scaled(place, -1.0, mean);
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn few_neighbours_and_many_give_a_linear_function_back() {
        let value = |x: &[f64]| 2.0 + x[0] - 3.0 * x[1] + x[2];
        let all = [
            [0.0, 0.0, 0.0],
            [1.0, 0.0, 0.0],
            [0.0, 2.0, 0.0],
            [1.0, 1.0, 1.0],
            [3.0, 0.0, 2.0],
        ];
        // Three neighbours span only the plane that the place lies in.
        for count in [3, 5] {
            let (mut neighbours, mut factors) =
                (all[..count].concat(), vec![1.0 / count as f64; count]);
            let place = [1.5, 0.7, 0.0];
            LocalLinear::default().factors(
                &mut neighbours,
                &mut place.clone(),
                &mut factors,
                |_| 1e-9,
            );
            let found = dot(&factors, &all.map(|x| value(&x))[..count]);
            assert!((found - value(&place)).abs() < 1e-6, "{found} from {count}");
        }
    }

    #[test]
    fn symmetric_moduli_are_found_and_an_unstrained_direction_gets_the_mean() {
        let moduli = array![[3.0, 1.0, 0.0], [1.0, 2.0, 0.0], [0.0, 0.0, 7.0]];
        let strains = array![[1.0, 0.0, 0.0], [1.0, 2.0, 0.0], [-1.0, 1.0, 0.0]];
        let found = SymmetricFit::new(strains.view(), strains.dot(&moduli).view(), 1e-12, 7.0);
        assert!(
            (found.within([0.1, 10.0]) - moduli)
                .iter()
                .all(|gap| gap.abs() < 1e-9)
        );
    }
}
