//! Anderson's acceleration of a fixed-point iteration x ← g(x).

use std::collections::VecDeque;

use crate::dense::{add_scaled, dot, norm, solve_positive};

/// So many earlier iterates are mixed.
const DEPTH: usize = 8;
/// The share of its diagonal that is added to the normal matrix, whose columns grow alike.
const RIDGE: f64 = 1e-8;

/// Mixes the last images so that their residuals g(x) − x cancel as far as they can.
///
/// Mixing converges to unstable fixed points too, such as damage that should localise and has not.
/// So it starts afresh whenever a residual grows, and a plain iteration is free to leave them.
#[derive(Default)]
pub struct Anderson {
    /// Each image, and its residual.
    earlier: VecDeque<(Vec<f64>, Vec<f64>)>,
}

impl Anderson {
    /// The next iterate, from the last one and its image.
    pub fn next(&mut self, iterate: &[f64], image: Vec<f64>) -> Vec<f64> {
        let residual = difference(&image, iterate);
        let last_size = self.earlier.back().map(|(_, last)| norm(last));
        if last_size.is_some_and(|size| norm(&residual) >= size) {
            self.earlier.clear();
        }
        let mut mixed = image.clone();
        for (weight, (earlier, _)) in self.weights(&residual).iter().zip(&self.earlier) {
            add_scaled(&mut mixed, -weight, &difference(&image, earlier));
        }
        if self.earlier.len() == DEPTH {
            self.earlier.pop_front();
        }
        self.earlier.push_back((image, residual));
        mixed
    }

    /// The γ that minimise |f − Σ γᵢ (f − fᵢ)|. Empty if they are not determined.
    fn weights(&self, residual: &[f64]) -> Vec<f64> {
        let changes = self
            .earlier
            .iter()
            .map(|(_, own)| difference(residual, own));
        let changes = Vec::from_iter(changes);
        let count = changes.len();
        let entry = |place: usize| {
            let (row, column) = (place / count, place % count);
            dot(&changes[row], &changes[column]) * (1.0 + RIDGE * f64::from(row == column))
        };
        let mut matrix = Vec::from_iter((0..count * count).map(entry));
        let mut weights = Vec::from_iter(changes.iter().map(|change| dot(change, residual)));
        match solve_positive(&mut matrix, count, &mut weights) {
            true => weights,
            false => Vec::new(),
        }
    }
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// x ← 1 + rates (x − 1), from near its fixed point.
    fn iterate(rates: [f64; 3], turns: usize) -> Vec<f64> {
        let (mut mixing, mut x) = (Anderson::default(), vec![0.9; 3]);
        for _ in 0..turns {
            let image = (0..3).map(|i| 1.0 + rates[i] * (x[i] - 1.0)).collect();
            x = mixing.next(&x, image);
        }
        x
    }

    #[test]
    fn a_slow_contraction_ends_in_a_few_turns() {
        let found = iterate([0.99, 0.9, 0.5], 8);
        assert!(found.iter().all(|x| (x - 1.0).abs() < 1e-5), "{found:?}");
    }

    #[test]
    fn a_growing_mode_is_left_to_grow() {
        assert!(iterate([1.2, 1.1, 1.0], 10)[0] < 0.5);
    }
}
