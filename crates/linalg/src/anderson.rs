use std::collections::VecDeque;

use crate::dense::{add_scaled, dot, solve_positive};

struct Iterate {
    image: Vec<f64>,
    step: Vec<f64>,
    weighted_step: Vec<f64>,
}

/// Anderson acceleration of a fixed-point iteration x ← x + f(x).
pub struct Anderson {
    depth: usize,
    last: Option<Iterate>,
    differences: VecDeque<Iterate>,
}

impl Anderson {
    /// Remembers `depth` earlier steps.
    pub fn new(depth: usize) -> Self {
        Self { depth, last: None, differences: VecDeque::new() }
    }

    /// Moves `x` to the mixture of iterates whose step is least in the norm f·Wf,
    /// given `step` = f(x) and `weighted_step` = W f(x).
    pub fn advance(&mut self, x: &mut [f64], step: Vec<f64>, weighted_step: Vec<f64>) {
        add_scaled(x, 1.0, &step);
        let current = Iterate { image: x.to_vec(), step, weighted_step };
        if let Some(mut last) = self.last.take() {
            add_scaled(&mut last.image, -1.0, &current.image);
            add_scaled(&mut last.step, -1.0, &current.step);
            add_scaled(&mut last.weighted_step, -1.0, &current.weighted_step);
            self.differences.push_front(last);
            self.differences.truncate(self.depth);
        }
        let size = self.differences.len();
        let mut gram = vec![0.0; size * size];
        for (i, a) in self.differences.iter().enumerate() {
            for (j, b) in self.differences.iter().enumerate().take(i + 1) {
                // The enlarged diagonal keeps nearly parallel steps from being amplified.
                gram[i * size + j] = dot(&a.step, &b.weighted_step) * if i == j { 1.0 + 1e-8 } else { 1.0 };
            }
        }
        let mut shares: Vec<_> = self.differences.iter().map(|a| -dot(&a.step, &current.weighted_step)).collect();
        if solve_positive(&mut gram, size, &mut shares) {
            shares
                .iter()
                .zip(&self.differences)
                .for_each(|(&share, difference)| add_scaled(x, share, &difference.image));
        } else {
            self.differences.clear();
        }
        self.last = Some(current);
    }
}
